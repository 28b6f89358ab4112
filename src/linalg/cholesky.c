#include "linalg/cholesky.h"

#include "linalg/blas_threads.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <string.h>

typedef struct dense_cholesky {
    cholesky base;
    size_t n;
    int threads;
    const double *lower; /* of M */
    double *factor;
} dense_cholesky;

static bool factor(cholesky *base, double shift, bool *definite, gm_error *error) {
    (void)error;
    dense_cholesky *self = (dense_cholesky *)base;
    const size_t n = self->n;
    for (size_t j = 0; j < n; j++) {
        memcpy(self->factor + j * n + j, self->lower + j * n + j, (n - j) * sizeof(double));
        self->factor[j * n + j] += shift;
    }
    const blas_scope scope = blas_enter_factorisation(base->flops, self->threads);
    *definite =
        LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', (lapack_int)n, self->factor, (lapack_int)n) == 0;
    blas_leave(scope);
    return true;
}

/* Two dtrsv calls: dpotrs goes through dtrsm, which repacks the factor for a single column. */
static void solve(cholesky *base, const double *rhs, double *out) {
    const dense_cholesky *self = (dense_cholesky *)base;
    const blasint n = (blasint)self->n;
    memmove(out, rhs, self->n * sizeof *out);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, self->factor, n, out, 1);
    cblas_dtrsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, self->factor, n, out, 1);
}

bool cholesky_plan(const gm_matrix *matrix, gram_form form, double flop_budget, int threads,
                   pool *pool, cholesky **out, gm_error *error) {
    *out = NULL;
    if (!matrix_has_entries(matrix))
        return true;
    if (!matrix->dense)
        return cholesky_plan_sparse(matrix, form, flop_budget, threads, pool, out, error);
    const size_t n = gram_order(matrix, form);
    const double flops = pow((double)n, 3) / 3;
    if (flops + gram_flops(matrix, form) > flop_budget)
        return true;
    dense_cholesky *self = pool_array(pool, 1, sizeof *self);
    double *gram = form == GRAM_ITSELF ? NULL : pool_doubles(pool, n * n);
    double *storage = pool_doubles(pool, n * n);
    if (!pool_ok(pool, error))
        return false;
    if (gram)
        gram_to_dense(matrix, form, threads, gram);
    *self =
        (dense_cholesky){{flops, factor, solve}, n, threads, gram ? gram : matrix->dense, storage};
    *out = &self->base;
    return true;
}
