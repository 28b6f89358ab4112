/* d, with d^2 >= r'K^-1 r on the free variables, for any r within the rounding of ours. */
#include "analysis/restricted.h"
#include "certify/flow.h"
#include "certify/tally.h"
#include "linalg/operator/triplets.h"

/* A factor that has been tried has K >= this times its own matrix, and eigenvalues of at least the
 * second with a unit diagonal. */
#define TRIED_RATIO 0.99
#define TRIED_LEAST (100 * DBL_EPSILON)

/* Inverse iteration may put the least eigenvalue too high by this factor. */
#define TRIAL_DOUBT 10.0

static bool is_free(const tally *self, size_t j) {
    return !self->is_free || self->is_free[j];
}

/* `form` is r'K^-1 r, and `least` the least eigenvalue of K with a unit diagonal. */
static double with_rounding(const tally *self, double form, double least) {
    double own2 = 0;
    for (size_t j = 0; j < self->n; j++)
        own2 +=
            is_free(self, j) ? square(tally_own_rounding(self, j)) / tally_diagonal(self, j) : 0;
    return sqrt(form) + (self->noise + sqrt(own2)) / sqrt(least);
}

/* For K >= uniform I + share diag(H). */
static double above_diagonal(const tally *self, double uniform, double share) {
    double form = 0, widest = 0;
    if (!(uniform > 0 || share > 0))
        return NAN;
    for (size_t j = 0; j < self->n; j++) {
        const double diagonal = checker_diagonal(self->checker, j),
                     compliance = 1 / (uniform + share * diagonal);
        form += square(fabs(self->residual[j]) + tally_own_rounding(self, j)) * compliance;
        widest = larger(diagonal * compliance, widest);
    }
    return sqrt(form) + self->noise * sqrt(widest);
}

static double by_diagonal(tally *self) {
    const spectrum *spectrum = self->checker->spectrum;
    self->out.rank = self->n;
    const double least = spectrum->convexity == INDEFINITE ? spectrum->floor : spectrum->mu;
    return fmin(above_diagonal(self, least + self->sphere, 0),
                spectrum->scaled_mu > 0 ? above_diagonal(self, self->sphere, spectrum->scaled_mu)
                                        : NAN);
}

static double by_flow(tally *self) {
    double energy = NAN;
    self->out.rank = self->n;
    if (self->residual == self->certificate->claim.at->g)
        self->scratch.failed |= !flow_energy(self->checker->model, self->checker->spectrum,
                                             self->certificate->claim.at, &energy, &(gm_error){0});
    return sqrt(energy);
}

/* Those multipliers have no gap. */
static double by_chain(tally *self) {
    const model *model = self->checker->model;
    const double *g = self->certificate->claim.at->g, mu = self->checker->spectrum->mu;
    self->out.rank = self->n;
    if (self->residual != g || !prox_is_bare_chain(&model->prox) ||
        !model_has_constant_hessian(model) || !(mu > 0))
        return NAN;
    return (chain_residual(&model->prox.chain, self->x, g, INFINITY) +
            self->precision * vec_norm(&model->space, g) +
            self->noise * sqrt(self->checker->spectrum->radius)) /
           sqrt(mu);
}

/* r'M^-1 r, from above. `work` is as for inverse_apply. */
static double form_by(tally *self, const inverse *inverse, double *work) {
    double *step = self->checker->step, form = 0, terms = 0;
    vec_copy(&self->checker->model->space, step, self->residual);
    inverse_apply(inverse, self->n, step, work);
    for (size_t j = 0; j < self->n; j++) {
        form += self->residual[j] * step[j];
        terms += fabs(self->residual[j] * step[j]);
    }
    self->out.step = step;
    self->out.rank = self->out.free;
    return fabs(form) + 16 * DBL_EPSILON * terms;
}

static double by_held(tally *self, double *work) {
    const inverse *held = self->witness->held;
    if (!inverse_covers(held, self->is_free, self->out.free) ||
        (!inverse_is_preconditioner(held) && held->rank < held->count))
        return NAN;
    if (held->quality == QUALITY_APPROXIMATE)
        return sqrt(form_by(self, held, work) / held->least);
    const double least =
        held->quality == QUALITY_ACCURATE
            ? TRIED_LEAST
            : inverse_least_eigenvalue(held, self->checker->scales.weights, work) / TRIAL_DOUBT;
    const double rounding = restricted_rounding(&self->checker->entries, held->count);
    const double ratio = held->quality == QUALITY_ACCURATE  ? TRIED_RATIO
                         : held->quality == QUALITY_BOUNDED ? held->least
                         : held->quality == QUALITY_ORTHOGONAL
                             ? 1 - 2 * rounding / sqrt(least)
                             : 1 - (rounding + held->shift) / least;
    return ratio > 0 ? with_rounding(self, form_by(self, held, work) / ratio, least * ratio) : NAN;
}

/* sqrt(k) M on the free variables, or NULL if no row has a weight. */
static const gm_matrix *weighted_rows(tally *self, restriction on) {
    triplets entries = {.cols = on.count};
    size_t capacity = 0;
    for (term_role role = 0; self->row_diagonal && role < TERM_ROLES; role++) {
        const term *term = &self->terms->list[role];
        const double *k = term_has_rows(term) ? self->witness->k.of[role] : NULL;
        const gm_matrix *map = k ? entries_map(&self->checker->entries, role) : NULL;
        for (size_t i = 0; k && i < term->rows && !self->scratch.failed; i++) {
            const matrix_row row = k[i] > 0 ? map->kind->row(map, i) : (matrix_row){0};
            if (entries.count + row.count > capacity)
                self->scratch.failed |=
                    !triplets_reserve(&entries, capacity = 2 * (entries.count + row.count));
            for (size_t t = 0; t < row.count && !self->scratch.failed; t++)
                if (on.place[row_column(&row, t)] >= 0)
                    triplets_add(&entries, entries.rows, (size_t)on.place[row_column(&row, t)],
                                 sqrt(k[i]) * row.value[t]);
            entries.rows += row.count > 0;
        }
    }
    if (entries.count == 0 || self->scratch.failed) {
        triplets_free(&entries);
        return NULL;
    }
    gm_error error;
    const gm_matrix *rows =
        matrix_in_pool(triplets_to_matrix(&entries, false, 1, &error), &self->scratch, &error);
    self->scratch.failed |= !rows;
    return rows;
}

/* If K less twice its rounding factorises, then K is above that factor by as much as the rounding.
 */
static double by_cholesky(tally *self, restriction on, double *work) {
    entries *entries = &self->checker->entries;
    const gm_matrix *rows = weighted_rows(self, on);
    restricted *k = restricted_plan(entries, on, rows, self->witness->most_cost, &self->scratch);
    double *diagonal = pool_room(&self->scratch, self->n, sizeof *diagonal);
    if (self->scratch.failed || (self->out.cost = k->cost) > self->witness->most_cost)
        return NAN;
    for (size_t j = 0; j < self->n; j++)
        diagonal[j] = tally_diagonal(self, j);
    const double rounding = restricted_rounding(entries, on.count) +
                            (rows ? 2 * DBL_EPSILON * sqrt((double)matrix_stored(rows)) : 0);
    return restricted_factor(k, self->sphere, -2 * rounding, diagonal)
               ? with_rounding(self, form_by(self, &k->inverse, work), rounding)
               : NAN;
}

static void add_weighted_rows(const tally *self, restriction on, const twofold_matrix *out) {
    for (term_role role = 0; self->row_diagonal && role < TERM_ROLES; role++) {
        const term *term = &self->terms->list[role];
        const double *k = term_has_rows(term) ? self->witness->k.of[role] : NULL;
        const gm_matrix *map = k ? entries_map(&self->checker->entries, role) : NULL;
        for (size_t i = 0; k && i < term->rows; i++) {
            const matrix_row row = k[i] > 0 ? map->kind->row(map, i) : (matrix_row){0};
            for (size_t s = 0; s < row.count * row.count; s++) {
                const int32_t a = on.place[row_column(&row, s / row.count)],
                              b = on.place[row_column(&row, s % row.count)];
                if (a >= 0 && b >= 0)
                    twofold_put(
                        out->entries, (size_t)a * on.count + (size_t)b,
                        twofold_plus_product(
                            twofold_entry(out, (size_t)a, (size_t)b),
                            twofold_times(twofold_of(k[i]), twofold_of(row.value[s / row.count])),
                            twofold_of(row.value[s % row.count])));
            }
        }
    }
}

static double by_twofold(tally *self, restriction on) {
    checker *checker = self->checker;
    const size_t count = on.count;
    if ((self->out.cost = entries_factor_cost(&checker->entries, on.variables, count, count)) >
        self->witness->most_cost)
        return NAN;
    const twofold_matrix k =
        twofold_matrix_new(count, count, checker->model->space.team.kernels, &self->scratch);
    const twofold_vector step = twofold_vector_new(&self->scratch, count);
    size_t *order = pool_room(&self->scratch, count, sizeof *order);
    double *floors = pool_room(&self->scratch, count, sizeof *floors), least = 1;
    if (self->scratch.failed || !entries_hessian(&checker->entries, on.variables, on.place, &k))
        return NAN;
    add_weighted_rows(self, on, &k);
    for (size_t a = 0; a < count; a++) {
        const size_t j = on.variables[a];
        twofold_put(k.entries, a * count + a,
                    twofold_plus(twofold_entry(&k, a, a), twofold_of(self->sphere)));
        floors[a] =
            fmax(scales_curvature_floor(&checker->scales, j, count, self->sphere),
                 scales_twofold_rounding(&checker->scales, count) * tally_diagonal(self, j)) +
            DBL_MIN;
        least = smaller(floors[a] / tally_diagonal(self, j), least);
        order[a] = a;
        step.high[a] = self->residual[j];
    }
    twofold_ldl ldl;
    if (!twofold_ldl_factor(&ldl, &k, order, count, floors, &checker->model->space.team,
                            &self->scratch))
        return NAN;
    twofold_ldl_solve(&ldl, step);
    twofold form = {0};
    for (size_t t = 0; t < count; t++) {
        const size_t j = on.variables[order[t]];
        form =
            twofold_plus_product(form, twofold_get(step, order[t]), twofold_of(self->residual[j]));
        self->is_free[j] = t < ldl.rank;
    }
    self->out.rank = ldl.rank;
    return with_rounding(self, fabs(form.high) / TRIED_RATIO, least);
}

static double by_factor(tally *self) {
    checker *checker = self->checker;
    const size_t count = self->out.free;
    double *work = pool_room(&self->scratch, 2 * count, sizeof *work);
    if (!checker->step)
        checker->step = pool_room(checker->pool, self->n, sizeof *checker->step);
    if ((self->scratch.failed |= checker->pool->failed) || !checker->entries.stored)
        return NAN;
    if (self->witness->metric == METRIC_HELD)
        return by_held(self, work);
    size_t *variables = pool_room(&self->scratch, count, sizeof *variables), listed = 0;
    int32_t *place = pool_room(&self->scratch, self->n, sizeof *place);
    bool *marks = pool_room(&self->scratch, self->n, sizeof *marks);
    if (self->scratch.failed)
        return NAN;
    for (size_t j = 0; j < self->n; j++) {
        place[j] = (marks[j] = is_free(self, j)) ? (int32_t)listed : -1;
        if (marks[j])
            variables[listed++] = j;
    }
    self->is_free = marks;
    const restriction on = {count, variables, place};
    return self->witness->metric == METRIC_CHOLESKY ? by_cholesky(self, on, work)
                                                    : by_twofold(self, on);
}

double tally_metric(tally *self) {
    switch (self->out.free == 0 ? METRIC_NONE : self->witness->metric) {
    case METRIC_NONE:
        return 0;
    case METRIC_DIAGONAL:
        return by_diagonal(self);
    case METRIC_FLOW:
        return by_flow(self);
    case METRIC_CHAIN:
        return by_chain(self);
    case METRIC_ESTIMATE:
        self->out.rank = self->out.free;
        return self->witness->estimate;
    default:
        return by_factor(self);
    }
}
