#include "problem/differences.h"

#include "base/scalar.h"
#include "base/text.h"
#include "linalg/operator/difference.h"
#include "linalg/operator/inspect.h"

static size_t coefficients(const problem_spec *problem) {
    return problem->a->cols - problem->ends_with_intercept;
}

static stencil stencil_of(const problem_spec *problem, size_t order, double scale) {
    const image_shape shape = problem->shape;
    return shape.rows > 1 && shape.cols > 1 ? (stencil){order, shape.rows, shape.cols, scale}
                                            : (stencil){order, 1, coefficients(problem), scale};
}

static size_t order_of(const problem_spec *problem) {
    return problem->difference.is_given ? problem->difference.order : 1;
}

static bool check_matrix(const gm_matrix *d, size_t n, gm_error *error) {
    if (d->cols != n)
        return fail_input(error, "--difference has %zu columns, but there are %zu variables",
                          d->cols, n);
    if (!matrix_has_entries(d))
        return fail_input(error, "--difference needs entries, so it cannot be matrix-free");
    return (d->largest <= 1e45 && (d->largest >= 1e-45 || d->largest == 0)) ||
           fail_input(error, "--difference has entries of size %g; rescale it", d->largest);
}

bool differences_check(const problem_spec *problem, gm_error *error) {
    const size_t n = coefficients(problem), order = order_of(problem);
    const image_shape shape = problem->shape;
    if (shape.rows && shape.rows * shape.cols != n)
        return fail_input(error, "--shape %zux%zu has %zu entries, but there are %zu variables",
                          shape.rows, shape.cols, shape.rows * shape.cols, n);
    if (!require_finite("--prior", problem->prior, n, error))
        return false;
    if (problem->difference.matrix)
        return check_matrix(problem->difference.matrix, n, error);
    if (order > HIGHEST_DIFFERENCE)
        return fail_input(error, "--difference must be from 0 to %d, not %zu", HIGHEST_DIFFERENCE,
                          order);
    return (problem->tv == 0 && problem->tikhonov == 0) ||
           stencil_rows(stencil_of(problem, order, 1)) > 0 ||
           fail_input(error,
                      "differences of order %zu need more than %zu variable%s in a row; "
                      "--difference 0 takes x itself",
                      order, order, order == 1 ? "" : "s");
}

const gm_matrix *difference_map(const problem_spec *problem, double scale, pool *pool,
                                gm_error *error) {
    const gm_matrix *given = problem->difference.matrix, *map;
    if (given) {
        triplets entries;
        csr rows;
        if (!matrix_list_entries(given, 0, &entries, error))
            return NULL;
        vec_scale(&(space){entries.count, {&kernels_portable, .threads = 1}}, entries.value, scale,
                  entries.value);
        if (!triplets_compress_in_pool(&entries, pool, &rows, error))
            return NULL;
        map = matrix_over_rows(given->rows, problem->a->cols, rows, pool);
    } else {
        map = matrix_of_differences(stencil_of(problem, order_of(problem), scale), problem->a->cols,
                                    pool);
    }
    return map ? map : null_memory(error);
}

static twofold row_of_prior(const problem_spec *problem, const gm_matrix *map, size_t i) {
    const matrix_row row = map->kind->row(map, i);
    twofold sum = {0};
    for (size_t k = 0; k < row.count; k++)
        twofold_add_product(&sum.high, &sum.low, row.value[k],
                            twofold_of(problem->prior[row_column(&row, k)]));
    return twofold_sum(sum.high, sum.low);
}

const double *difference_of_prior(const problem_spec *problem, const gm_matrix *map, pool *pool) {
    double *image = problem->prior ? pool_room(pool, map->rows, sizeof *image) : NULL;
    for (size_t i = 0; image && i < map->rows; i++)
        image[i] = row_of_prior(problem, map, i).high;
    return image;
}

double rounding_of_prior(const problem_spec *problem, const gm_matrix *map) {
    double sum = 0;
    for (size_t i = 0; problem->prior && i < map->rows; i++)
        sum += fabs(row_of_prior(problem, map, i).low);
    return sum;
}

static int order_sign(const problem_spec *problem) {
    return !problem->monotone ? 0 : text_is(problem->monotone, "increasing") ? 1 : -1;
}

size_t ordering_rows(const problem_spec *problem) {
    return problem->monotone ? stencil_rows(stencil_of(problem, 1, 1)) : 0;
}

ordering ordering_of(const problem_spec *problem, pool *pool) {
    return (ordering){ordering_rows(problem)
                          ? matrix_of_differences(stencil_of(problem, 1, 1), problem->a->cols, pool)
                          : NULL,
                      order_sign(problem)};
}

static bool is_even(const double *values, size_t count) {
    for (size_t j = 1; values && j < count; j++)
        if (values[j] != values[0])
            return false;
    return true;
}

bool problem_is_chain(const problem_spec *problem) {
    const set_spec *set = &problem->constraint;
    const size_t n = coefficients(problem);
    const bool is_alone = !problem->monotone && problem->l1 == 0 && !set->lower && !set->upper &&
                          !text_is(set->name, "nonneg");
    const bool has_plain_variation =
        problem->tv == 0 ||
        (!problem->difference.matrix && order_of(problem) == 1 && (!problem->prior || is_alone));
    return stencil_of(problem, 1, 1).height == 1 && has_plain_variation &&
           set_is_given_as_box(set) && is_even(set->lower, n) && is_even(set->upper, n) &&
           (problem->l1 == 0 || (!problem->standardize && is_even(problem->penalty_factors, n)));
}

chain chain_of(const problem_spec *problem, int threads, pool *pool) {
    return chain_new(coefficients(problem), problem->tv, order_sign(problem),
                     problem->tv > 0 ? problem->prior : NULL, threads, pool);
}

/* Beside an order, a sum or a half-space is a row. */
size_t problem_dual_count(const problem_spec *problem) {
    const set_spec *set = &problem->constraint;
    const size_t order = ordering_rows(problem),
                 has_row = order > 0 && (set->normal || set_is_given_a_sum(set));
    return set_is_given_as_ball(set) ? 1
                                     : (set->con_matrix ? set->con_matrix->rows : has_row) + order +
                                           problem->a->cols + problem->intercept;
}
