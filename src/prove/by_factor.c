/* Witnesses whose d comes from a factor of K. */
#include "base/random.h"
#include "prove/attempt.h"

enum { MOST_ROUNDS = 3, ROWS_FOR_A_COLUMN = 20, THINNING_SEED = 15 };

/* Of the budget. */
#define SHARE_FOR_ROWS 0.03

/* The margin for the next try, in multiples of the last d. */
#define WIDENING 4.0

/* Rows join K at once, unless they add this many times the entries that it has. */
#define MUCH_FILL 20.0

/* Of a row beside H, where only the equalities make the problem convex. */
#define STIFF_ROW 1e4

static double row_weight(const proof_attempt *self, const witness *witness, term_role role,
                         size_t i, double *fill) {
    const term *term = &self->model->terms.list[role];
    const piece h = term_piece(term, i);
    const interval domain = piece_domain(h);
    const double y = witness->y.of[role] ? witness->y.of[role][i] : 0;
    const double room =
        fmin(fmin(y - domain.low, domain.high - y), h.low == h.high ? INFINITY : fabs(y));
    const bool is_convex = self->checker->spectrum->convexity != CONVEX_ON_THE_SET;
    if (!(room > 0) || (!is_convex && !isinf(room)))
        return 0;
    const gm_matrix *map = entries_map(&self->checker->entries, role);
    const matrix_row row = map->kind->row(map, i);
    double length2 = 0;
    for (size_t t = 0; t < row.count; t++)
        length2 += square(row.value[t]) / self->checker->scales.weights[row_column(&row, t)];
    const double k = isfinite(h.weight) ? h.weight
                                        : ((is_convex                           ? 1
                                            : witness->metric == METRIC_TWOFOLD ? square(STIFF_ROW)
                                                                                : STIFF_ROW) /
                                           length2);
    if (!(length2 > 0 && room > witness->margin * sqrt(k)))
        return 0;
    *fill += square((double)row.count);
    return k;
}

/* Any of the rows will do, at the price of a larger d. Of a tall smooth loss, one in so many. */
static size_t thinning(const term *term, const witness *witness) {
    if (!term_is_curved(term))
        return 1;
    const double rows = (double)term->rows, fill = square((double)matrix_stored(term->map)) / rows;
    return (size_t)fmax(1, fmin(fill / (SHARE_FOR_ROWS * witness->most_cost),
                                rows / (ROWS_FOR_A_COLUMN * (double)term->map->cols)));
}

/* Gives a weight to each row whose multiplier has room. Returns the entries that they add to K. */
static double weigh_rows(proof_attempt *self, witness *witness) {
    double fill = 0;
    for (term_role role = 0; role < TERM_ROLES; role++) {
        const term *term = &self->model->terms.list[role];
        if (!term_has_rows(term))
            continue;
        if (!witness->k.of[role])
            witness->k.of[role] = pool_room(&self->scratch, term->rows, sizeof(double));
        const size_t one_in = thinning(term, witness);
        rng rng = {THINNING_SEED};
        for (size_t i = 0; witness->k.of[role] && i < term->rows; i++)
            witness->k.of[role][i] = one_in == 1 || rng_bits(&rng) % one_in == 0
                                         ? row_weight(self, witness, role, i, &fill)
                                         : 0;
    }
    return fill;
}

/* A variable or a row that turns out to lack room leaves the face, and the factor is made again. */
static factor_outcome bound_on_shrinking_face(proof_attempt *self, witness witness, bool with_rows,
                                              double enough, error_bound *bound) {
    for (int round = 0; round < MOST_ROUNDS && !self->scratch.failed; round++) {
        const double fill = with_rows ? weigh_rows(self, &witness) : 0;
        if (fill > witness.most_cost / (witness.metric == METRIC_TWOFOLD ? 10 : 1))
            return FACTOR_NONE;
        *bound = offer(self, &witness);
        self->out->cost += bound->cost <= witness.most_cost ? bound->cost : 0;
        if (!(bound->d >= 0))
            return FACTOR_NONE;
        if (has_passed(self) || bound->value <= enough)
            return FACTOR_TIGHT;
        if (!bound->lacks_room)
            break;
        witness.margin = WIDENING * fmax(bound->d, witness.margin);
    }
    return bound->rank == bound->free ? FACTOR_TOO_WIDE : FACTOR_NONE;
}

factor_outcome offer_with_factor(proof_attempt *self, witness witness, metric last, double enough,
                                 error_bound *bound) {
    const model *model = self->model;
    const metric first = witness.metric < METRIC_HELD ? METRIC_HELD : witness.metric;
    *bound = (error_bound){INFINITY, .d = NAN};
    if (!self->checker->entries.stored || (witness.most_cost == 0 && !self->held))
        return FACTOR_NONE;
    const double fill = weigh_rows(self, &witness);
    const bool is_dense =
        fill > MUCH_FILL * (double)(matrix_stored(model->product.matrix) + model->space.n);
    witness.held = self->held;
    struct witness without_rows = witness;
    without_rows.k = (multipliers){.ball = 0};
    /* A method that holds an exact factor of all of H has tried the others. */
    const bool is_settled = inverse_is_exact(witness.held) && prox_is_zero(&model->prox) &&
                            witness.held->rank < model->space.n;
    factor_outcome outcome = FACTOR_NONE;
    for (metric metric = first; metric <= last && outcome == FACTOR_NONE; metric++) {
        if (metric > first && is_settled)
            break;
        witness.metric = without_rows.metric = metric;
        if (metric == METRIC_HELD
                ? witness.held && witness.held->quality != QUALITY_APPROXIMATE
                : is_dense && model_has_constant_hessian(model) && !model_is_linear(model))
            outcome = bound_on_shrinking_face(self, without_rows, false, enough, bound);
        if (metric != METRIC_HELD && outcome == FACTOR_NONE)
            outcome = bound_on_shrinking_face(self, witness, true, enough, bound);
    }
    return outcome;
}

static bool is_free_at(const terms *terms, size_t j, double x) {
    const interval slopes = variable_slopes(terms_of_variable(terms, j), x);
    return slopes.low == slopes.high;
}

/* Where the search in double-double precision costs next to nothing, it says more. */
static bool is_tiny(proof_attempt *self) {
    const inverse *held = self->held;
    enum { MOST_VARIABLES = 128 };
    size_t variables[MOST_VARIABLES], count = 0;
    for (size_t j = 0; j < self->model->space.n && count < MOST_VARIABLES; j++)
        if (is_free_at(&self->model->terms, j, self->at->x[j]))
            variables[count++] = j;
    return count < MOST_VARIABLES && !(held && held->quality == QUALITY_ACCURATE) &&
           active_set_prefers_twofold(&self->checker->entries, variables, count);
}

bool prove_by_newton_step(proof_attempt *self) {
    const model *model = self->model;
    const inverse *held = self->held;
    const solve_settings *settings = self->checker->settings;
    if (!model_has_constant_hessian(model) || !prox_is_separable(&model->prox) ||
        model->prox.is_costly || !self->checker->entries.stored || self->needs_precision ||
        is_tiny(self))
        return false;

    /* A method with a preconditioner has found a dear factor not worth making. */
    const bool was_bounded = has_passed(self), is_iterative = inverse_is_preconditioner(held);
    witness witness = {
        .most_cost = is_iterative && !settings->certify
                         ? fmin(self->budget.factor, was_bounded ? BUDGET_BRIEF : BUDGET_SLIGHT)
                         : self->budget.factor};
    error_bound bound;
    self->lacks_cholesky =
        offer_with_factor(self, witness, METRIC_CHOLESKY, 0, &bound) == FACTOR_NONE;
    if (self->lacks_cholesky && is_iterative)
        bound = offer(self, &(struct witness){.metric = METRIC_HELD, .held = held});
    if (!bound.step || !has_passed(self) || bound.lacks_room)
        return false;

    /* A preconditioner that is proven close has been iterated with until rounding ended it. */
    const bool is_proven = bound.evidence == EVIDENCE_FACTORISATION;
    const bool is_settled = is_iterative && (is_proven || was_bounded);
    const double x_error = scales_relative_error(&self->checker->scales, self->at->x, bound.step);
    if (!(x_error <= fmax(self->x_goal, is_settled ? sqrt(settings->tol) : 0)))
        return false;
    self->out->x_error = x_error;
    self->out->rank =
        self->lacks_cholesky && !is_proven ? NAN : (double)(bound.rank + model->offsets.is_centred);
    return true;
}
