#include "measure/multipliers.h"

#include "base/scalar.h"
#include "measure/violation.h"

#include <string.h>

/* A constant can cancel F; the gap is then still asked to be only this much smaller than its terms.
 */
#define MOST_CANCELLATION 1e-3

/* What rounding the multipliers and x to doubles can leave, beside the terms of a sum. */
#define ROUNDING (8 * DBL_EPSILON)

/* Above this share of its scale, a measure does not count as rounding: the point is just far out.
 */
#define HIGHEST_FLOOR 1e-5

/* A point that has drifted off along a flat direction must not loosen its own test: its size counts
 * up to this many times the data's. */
#define MOST_REACHES 100.0

/* The gap is x'(dual residual) plus a term for each multiplier, all of them small near a solution.
 */
typedef struct tally {
    double objective, terms; /* F, and the size of what it is the sum of */
    double gap, gap_size;    /* with signs, and without */
    double gap_rounding;
    double slope;
    violation_size violation;
} tally;

static void set_least_scales(kkt_test *test) {
    const model *model = test->model;
    const double entry = model->product.matrix->largest,
                 b = vec_norm_max(&model->product.image, model->b);
    const bool is_quadratic = !model_is_fit(model);
    const double of_d = model->differences ? model->differences->matrix->largest : 0;
    const double bend = (is_quadratic ? entry : square(entry)) + model->l2 +
                        model->terms.list[TERM_TIKHONOV].weight * square(of_d),
                 slope = (is_quadratic ? b : entry * b) + model->prox.l1 +
                         model->terms.list[TERM_TV].most.value * of_d;
    /* The data set a length for x by a bound, or by where the slope is spent. */
    const double free_length = slope > 0 && bend > 0 ? slope / bend : NAN;
    const bound_sizes bounds =
        polyhedron_bound_sizes(&test->model->set, model->space.n, fmax(1, free_length));
    const double least = fmin(bounds.least, free_length), length = fmin(least, bounds.within);
    test->reach = bounds.within;
    const double at_zero = model_loss_of_share(model, 1);
    test->least_length = length;
    test->least_slope = test->tol * bend * length;
    test->least_objective = test->tol * (at_zero > 0 ? at_zero : length * (slope + bend * length));
}

bool kkt_init(kkt_test *test, model *model, const solve_settings *settings, pool *pool,
              gm_error *error) {
    const size_t n = model->space.n;
    *test = (kkt_test){model,
                       .tol = settings->tol,
                       .abs_tol = settings->abs_tol,
                       .sums = {pool_doubles(pool, n), pool_doubles(pool, n)},
                       .zeros = pool_doubles(pool, n),
                       .sizes = pool_doubles(pool, n),
                       .is_rough = !matrix_has_rows(model->product.matrix),
                       .values =
                           pool_room(pool,
                                     size_max(model->product.image.n,
                                              model->differences ? model->differences->image.n : 0),
                                     sizeof(double)),
                       .image = pool_room(pool, n, sizeof(double))};
    if (!pool_ok(pool, error) || !model_write_out(model, error))
        return false;
    set_least_scales(test);
    return true;
}

/* With no objective at all, any feasible point is optimal, and the set's multipliers are 0. A
 * method has no scale by which to bring its own there. */
static multipliers in_effect(const model *model, multipliers duals) {
    const gm_matrix *a = model->product.matrix;
    if (matrix_has_rows(a) && a->largest == 0 &&
        (model_is_fit(model) || vec_norm_max(&model->space, model->b) == 0) &&
        model->prox.l1 == 0 && model->l2 == 0 && !model->differences) {
        duals.of[TERM_ROWS] = duals.of[TERM_BOX] = duals.of[TERM_L1] = NULL;
        duals.ball = 0;
    }
    return duals;
}

static double multiplier_at(const multipliers *duals, term_role role, size_t i) {
    return duals->of[role] ? duals->of[role][i] : 0;
}

void multipliers_export(const model *model, const multipliers *found, double *out) {
    const multipliers duals = in_effect(model, *found);
    const size_t rows = model->set.rows, boxed = model->terms.list[TERM_BOX].rows;
    for (size_t k = 0; k < rows + model->space.n; k++)
        out[k] = k < rows           ? multiplier_at(&duals, TERM_ROWS, k)
                 : k - rows < boxed ? multiplier_at(&duals, TERM_BOX, k - rows)
                                    : 0;
}

void multipliers_import(const model *model, multipliers *duals, const double *given) {
    const size_t rows = model->set.rows;
    for (size_t k = 0; k < rows + model->terms.list[TERM_BOX].rows; k++)
        *(k < rows ? &duals->of[TERM_ROWS][k] : &duals->of[TERM_BOX][k - rows]) = given[k];
}

static double rounded(twofold sum) {
    return sum.high + sum.low;
}

static twofold row_less(const kkt_test *test, const matrix_row *row, const double *x,
                        double bound) {
    const twofold sum = test->model->space.team.kernels->twofold_dot(
        row, (twofold_vector){(double *)x, test->zeros}, (twofold){-bound, 0});
    return twofold_sum(sum.high, sum.low);
}

static void add_row(const kkt_test *test, const matrix_row *row, twofold weight) {
    test->model->space.team.kernels->twofold_add(row, weight, test->sums);
    double *restrict sizes = test->sizes;
    for (size_t k = 0; row->col && k < row->count; k++)
        sizes[row->col[k]] += fabs(row->value[k] * weight.high);
    const size_t dense_count = row->col ? 0 : row->count;
#pragma omp simd
    for (size_t k = 0; k < dense_count; k++)
        sizes[k] += fabs(row->value[k] * weight.high);
}

static inline void add_entry(const kkt_test *test, size_t j, twofold value) {
    const twofold sum = twofold_sum(test->sums.high[j], value.high);
    twofold_put(test->sums, j, (twofold){sum.high, test->sums.low[j] + (sum.low + value.low)});
    test->sizes[j] += fabs(value.high);
}

static void add_to_gap(tally *tally, double term, double size) {
    tally->gap += term;
    tally->gap_size += fabs(term);
    tally->gap_rounding += ROUNDING * fabs(size);
}

static void add_image(const kkt_test *test) {
    for (size_t j = 0; j < test->model->space.n; j++)
        add_entry(test, j, twofold_of(test->image[j]));
}

static void add_quadratic(const kkt_test *test, const double *x, tally *tally) {
    model *model = test->model;
    const gm_matrix *a = model->product.matrix;
    if (test->is_rough) {
        product_apply(&model->product, x, test->image);
        add_image(test);
    }
    for (size_t i = 0; i < a->rows; i++) {
        add_entry(test, i, twofold_of(-model->b[i]));
        if (test->is_rough)
            continue;
        matrix_row row =
            a->dense ? (matrix_row){a->cols, NULL, a->dense + i * a->cols} : a->kind->row(a, i);
        if (x[i] != 0 && (row.count > 1 || row.value[0] != 0))
            add_row(test, &row, twofold_of(x[i]));
        if (a->dense || --row.count == 0)
            continue;
        add_entry(test, i, row_less(test, &row, x, 0));
        for (size_t k = 0; k < row.count; k++)
            test->sizes[i] += fabs(row.value[k] * x[row.col[k]]);
    }
    for (size_t j = 0; j < a->rows; j++) {
        const double image = rounded(twofold_at(test->sums, (ptrdiff_t)j)) + model->b[j];
        tally->objective += x[j] * (image / 2 - model->b[j]);
        tally->terms += larger(fabs(x[j] * image), fabs(x[j] * model->b[j]));
        tally->slope = larger(larger(fabs(image), fabs(model->b[j])), tally->slope);
    }
}

/* Of the loss, or a term of differences. Returns the largest multiplier. */
static double add_term(const kkt_test *test, term_role role, const double *x, const double *y,
                       tally *tally) {
    const term term = test->model->terms.list[role];
    product *product = model_product(test->model, role);
    const double of_x = role == TERM_LOSS || term.rows == 0
                            ? 0
                            : term.map->largest * vec_norm_max(&test->model->space, x);
    double sum = 0, largest = 0;
    if (test->is_rough && term.rows > 0)
        product_apply(product, x, test->values);
    for (size_t i = 0; i < term.rows; i++) {
        const matrix_row row = test->is_rough ? (matrix_row){0} : term.map->kind->row(term.map, i);
        const piece h = term_piece(&term, i);
        const twofold residual =
            test->is_rough ? twofold_of(test->values[i] - h.low) : row_less(test, &row, x, h.low);
        const double value = piece_value(h, residual.high);
        if (test->is_rough)
            test->values[i] = y ? y[i] : residual.high;
        else
            add_row(test, &row, y ? twofold_of(y[i]) : residual);
        sum += value;
        if (!y)
            continue;
        add_to_gap(tally, value - y[i] * (residual.high - y[i] / (2 * h.weight)),
                   isinf(h.weight) ? larger(-h.least, h.most) * (fabs(h.low) + of_x) : value);
        largest = larger(fabs(y[i]), largest);
    }
    if (test->is_rough && term.rows > 0) {
        product_transpose(product, test->values, test->image);
        add_image(test);
    }
    tally->objective += sum;
    tally->terms += sum;
    return largest;
}

static void add_terms(const kkt_test *test, const double *x, const multipliers *duals,
                      tally *tally) {
    const model *model = test->model;
    if (model_is_fit(model)) {
        add_term(test, TERM_LOSS, x, duals->of[TERM_LOSS], tally);
        tally->slope = model_is_smooth(model) ? vec_norm_max(&model->space, model->c)
                                              : model->product.matrix->largest * model->steepest;
    } else {
        add_quadratic(test, x, tally);
    }
    for (term_role role = TERM_TIKHONOV; model->differences && role <= TERM_TV; role++)
        tally->slope = fmax(tally->slope, model->differences->matrix->largest *
                                              add_term(test, role, x, duals->of[role], tally));
}

static void add_penalties(const kkt_test *test, const double *x, const multipliers *duals,
                          tally *tally) {
    const model *model = test->model;
    const double l1 = model->prox.l1, radius = model->terms.l1_radius;
    double norm1 = 0, norm2 = 0;
    if (l1 == 0 && model->l2 == 0 && !is_given(radius))
        return;
    for (size_t j = 0; j < model->prox.set.space.n; j++) {
        const double ridge = terms_ridge(&model->terms, j);
        if (ridge > 0)
            add_entry(test, j, twofold_times(twofold_of(ridge), twofold_of(x[j])));
        const double s = multiplier_at(duals, TERM_L1, j);
        add_entry(test, j, twofold_of(s));
        add_to_gap(tally,
                   (prox_l1_at(&model->prox, j) + (is_given(radius) ? duals->ball : 0)) *
                           fabs(x[j]) -
                       s * x[j],
                   s * x[j]);
        tally->slope = larger(ridge * fabs(x[j]), tally->slope);
        norm1 += fabs(x[j]);
        norm2 += ridge > 0 ? square(x[j]) : 0;
    }
    const double penalties = prox_penalty(&model->prox, x) + model->l2 / 2 * norm2;
    tally->objective += penalties;
    tally->terms += penalties;
    tally->slope = fmax(tally->slope, model->prox.least_l1);
    if (is_given(radius))
        add_to_gap(tally, duals->ball * (radius - norm1), duals->ball * radius);
}

static inline void add_slack(tally *tally, double multiplier, twofold value, interval bounds) {
    const double bound = multiplier > 0 ? bounds.high : bounds.low;
    if (isfinite(bound))
        add_to_gap(tally, multiplier * ((bound - value.high) - value.low), multiplier * bound);
    else
        add_to_gap(tally, INFINITY, 0);
}

static void add_ball(const kkt_test *test, const double *x, double multiplier, tally *tally) {
    const terms *terms = &test->model->terms;
    double length2 = 0;
    for (size_t j = 0; j < terms->ball.count; j++) {
        add_entry(test, j, twofold_of(multiplier * (x[j] - terms_center(terms, j))));
        length2 += square(x[j] - terms_center(terms, j));
    }
    add_to_gap(tally, multiplier * (square(terms->ball.radius) - length2) / 2,
               multiplier * length2);
}

static void add_constraints(const kkt_test *test, const double *x, const multipliers *duals,
                            tally *tally) {
    const polyhedron *set = &test->model->set;
    tally->violation = bounds_violation(set, test->model->space.n, x);
    for (size_t i = 0; i < set->rows; i++) {
        const matrix_row row = polyhedron_row(set, i);
        const interval bounds = {set->row_lower[i], set->row_upper[i]};
        const twofold value = row_less(test, &row, x, 0);
        tally->violation =
            worse_violation(tally->violation, row_violation_at(value, row, x, bounds, set->tol));
        if (multiplier_at(duals, TERM_ROWS, i) != 0) {
            add_row(test, &row, twofold_of(duals->of[TERM_ROWS][i]));
            add_slack(tally, duals->of[TERM_ROWS][i], value, bounds);
        }
    }
    for (size_t j = 0; j < test->model->terms.list[TERM_BOX].rows; j++)
        if (multiplier_at(duals, TERM_BOX, j) != 0) {
            add_entry(test, j, twofold_of(duals->of[TERM_BOX][j]));
            add_slack(tally, duals->of[TERM_BOX][j], twofold_of(x[j]),
                      (interval){set->lower[j], set->upper[j]});
        }
}

static double ratio(double value, double scale) {
    return value <= 0 ? 0 : value / scale;
}

kkt_measure kkt_evaluate(kkt_test *test, const double *x, const multipliers *found, double mu) {
    const model *model = test->model;
    const multipliers effective = in_effect(model, *found), *duals = &effective;
    const space *space = &model->space;
    const double size = vec_norm_max(space, x), tol = test->tol;
    const double trusted_size = fmin(size, MOST_REACHES * test->reach);
    tally tally = {0};
    vec_fill(space, test->sums.high, 0);
    vec_fill(space, test->sums.low, 0);
    vec_fill(space, test->sizes, 0);
    add_terms(test, x, duals, &tally);
    add_penalties(test, x, duals, &tally);
    add_constraints(test, x, duals, &tally);
    if (model->terms.ball.count > 0)
        add_ball(test, x, duals->ball, &tally);
    double dual = 0, beyond_rounding = 0, dual2 = 0, along_x = 0, along_x_size = 0;

    for (size_t j = 0; j < space->n; j++) {
        const double residual = rounded(twofold_at(test->sums, (ptrdiff_t)j));
        dual = larger(fabs(residual), dual);
        beyond_rounding = larger(fabs(residual) - ROUNDING * test->sizes[j], beyond_rounding);
        dual2 += square(residual);

        along_x += x[j] * residual;
        along_x_size += fabs(x[j]) * test->sizes[j];
    }
    const double lower_bound = mu > 0 ? tally.objective - tally.gap - dual2 / (2 * mu) -
                                            ROUNDING * (tally.terms + tally.gap_size)
                                      : NAN;
    add_to_gap(&tally, along_x, along_x_size);
    const double trusted_terms =
        fmax(fabs(tally.objective), tally.terms * (size > 0 ? trusted_size / size : 1));
    const double gap_scale = fmax(clamp(fabs(tally.objective + model->constant),
                                        MOST_CANCELLATION * trusted_terms, tally.terms),
                                  test->least_objective);
    const double slope = fmax(tally.slope, test->least_slope);
    const double strict = fmax(ratio(dual, slope), ratio(tally.gap_size, gap_scale));
    const double lenient =
        fmax(ratio(beyond_rounding, slope), ratio(tally.gap_size - tally.gap_rounding, gap_scale));
    const double relative = strict <= HIGHEST_FLOOR ? lenient : strict;
    const violation_size violation = tally.violation;
    return (kkt_measure){
        .objective = tally.objective,
        .primal = violation.absolute,
        .dual = isfinite(dual2) ? dual : NAN,
        .gap = fabs(tally.gap),
        .gap_allowed = given_or(test->abs_tol, tol * gap_scale),
        .relative_primal = violation.relative,
        .normwise_primal =
            fmin(violation.relative,
                 ratio(violation.distance, fmax(trusted_size, tol * test->least_length))),
        .relative_dual = relative,
        .beyond_rounding = lenient,
        .gap_estimate = tally.gap_size,
        .lower_bound = lower_bound,
        .rests_on_rounding = !is_given(test->abs_tol) && strict > tol,
        .is_exact = beyond_rounding <= DBL_EPSILON * slope && strict <= sqrt(DBL_EPSILON) &&
                    tally.gap_size <= tally.gap_rounding + ROUNDING * gap_scale &&
                    violation.relative <= 1e3 * DBL_EPSILON};
}

void kkt_fit_penalty(kkt_test *test, const double *x, multipliers *duals) {
    const prox *prox = &test->model->prox;
    kkt_evaluate(test, x, duals, 0);
    for (size_t j = 0; j < test->model->terms.list[TERM_L1].rows; j++)
        duals->of[TERM_L1][j] =
            clamp(duals->of[TERM_L1][j] - rounded(twofold_at(test->sums, (ptrdiff_t)j)),
                  -prox_l1_at(prox, j), prox_l1_at(prox, j));
}

double kkt_shortfall(const kkt_test *test, const kkt_measure *measure) {
    if (!isfinite(measure->objective + measure->primal + measure->dual + measure->gap))
        return INFINITY;
    if (is_given(test->abs_tol))
        return fmax(measure->primal, fmax(measure->dual, measure->gap)) / test->abs_tol;
    const double relative = fmax(measure->relative_dual, measure->normwise_primal - ROUNDING);
    return test->tol > 0 ? relative / test->tol : 2 + relative / DBL_EPSILON;
}
