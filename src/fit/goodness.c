#include "fit/goodness.h"

#include "linalg/blas_threads.h"
#include "linalg/operator/product.h"
#include "problem/terms.h"

static double total_weight(const problem_spec *problem) {
    double mass = 0;
    for (size_t i = 0; i < problem->a->rows; i++)
        mass += row_weight(problem, i);
    return mass;
}

/* The second pass takes out the rounding of the first. */
double fit_baseline(const problem_spec *problem) {
    const double mass = total_weight(problem);
    double mean = 0;
    for (int pass = 0; problem->intercept && pass < 2; pass++) {
        double sum = 0;
        for (size_t i = 0; i < problem->a->rows; i++)
            sum += row_weight(problem, i) * (problem->b[i] - mean);
        mean += sum / mass;
    }
    return mean;
}

/* A lasso uses few of a dense matrix's columns, and the rest need not be read. */
static bool apply_few_columns(product *product, const double *x, double *values, pool *pool) {
    enum { LEAST_SAVING = 16 };
    const gm_matrix *a = product->matrix;
    const size_t most = a->dense ? a->cols / LEAST_SAVING : 0;
    int32_t *columns = pool_room(pool, most + 1, sizeof *columns);
    double *weights = pool_room(pool, most + 1, sizeof *weights);
    size_t count = 0;
    for (size_t j = 0; j < a->cols && count < most && !pool->failed; count += x[j++] != 0) {
        columns[count] = (int32_t)j;
        weights[count] = x[j];
    }
    const bool are_few = count < most && !pool->failed;
    for (size_t i = 0; are_few && i < a->rows; i++)
        values[i] = product->domain.team.kernels->row_dot(&(matrix_row){count, columns, weights},
                                                          a->dense + i * a->cols);
    return are_few;
}

double *fit_values(const gm_matrix *a, const double *x, double t, int threads, pool *pool,
                   gm_error *error) {
    double *values = pool_room(pool, a->rows, sizeof *values);
    product product;
    if (!product_init(&product, a, (team){kernels_select(NULL, error), threads, .stopper = NULL},
                      pool, error))
        return NULL;
    const blas_scope scope = blas_enter_products(a);
    if (!apply_few_columns(&product, x, values, pool))
        product_apply(&product, x, values);
    blas_leave(scope);
    for (size_t i = 0; i < a->rows; i++)
        values[i] += t;
    return pool_ok(pool, error) ? values : NULL;
}

static bool sum_squares(const problem_spec *problem, const double *x, int threads, double *sum,
                        gm_error *error) {
    const gm_matrix *a = problem->a;
    pool scratch = {0};
    const double *fitted =
        fit_values(a, x, problem->intercept ? x[a->cols] : 0, threads, &scratch, error);
    const bool ok = fitted != NULL;
    *sum = 0;
    for (size_t i = 0; ok && i < a->rows; i++)
        *sum += row_weight(problem, i) * square(problem->b[i] - fitted[i]);
    pool_free(&scratch);
    return ok;
}

bool fit_goodness(const problem_spec *problem, const double *x, double objective, int threads,
                  goodness *out, gm_error *error) {
    *out = NO_GOODNESS;
    if (problem_loss(problem) == LOSS_NONE)
        return true;
    double squares = 2 * (objective - problem->constant), spread = 0;
    if ((problem_loss(problem) != LOSS_SQUARES || fit_is_penalised(problem)) &&
        !sum_squares(problem, x, threads, &squares, error))
        return false;
    const double baseline = fit_baseline(problem);
    for (size_t i = 0; i < problem->a->rows; i++)
        spread += row_weight(problem, i) * square(problem->b[i] - baseline);
    *out = (goodness){sqrt(squares / total_weight(problem)),
                      spread > 0 ? 1 - squares / spread : NAN, squares, NAN, NAN};
    return true;
}
