/* Random dense matrices with a chosen spectrum. */
#include "base/scalar.h"
#include "gen/gen.h"
#include "linalg/blas_threads.h"

#include <cblas.h>
#include <lapacke.h>

double rng_normal(rng *rng) {
    const double radius = sqrt(-2 * log(1 - rng_uniform(rng, 0, 1)));
    return radius * cos(rng_uniform(rng, 0, 2 * M_PI));
}

static void orthonormal_columns(size_t rows, size_t cols, rng *rng, double *q, double *work) {
    const lapack_int m = (lapack_int)rows, n = (lapack_int)cols;
    for (size_t k = 0; k < rows * cols; k++)
        q[k] = rng_normal(rng);
    LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, m, n, q, m, work, work + cols, 64 * n);
    LAPACKE_dorgqr_work(LAPACK_COL_MAJOR, m, n, n, q, m, work, work + cols, 64 * n);
}

bool gen_dense(generated *out, double spread, rng *rng, pool *pool, gm_error *error) {
    const size_t m = out->rows, n = out->cols, rank = size_min(m, n);
    double *u = pool_doubles(pool, m * rank), *v = pool_doubles(pool, n * rank),
           *work = pool_doubles(pool, 65 * rank);
    out->dense = pool_doubles(pool, m * n);
    if (!pool_ok(pool, error))
        return false;
    /* On one thread, so that the bits do not depend on the number of cores. */
    const blas_scope scope = blas_enter_factorisation(0, 1);
    orthonormal_columns(m, rank, rng, u, work);
    if (!out->is_symmetric)
        orthonormal_columns(n, rank, rng, v, work);
    for (size_t k = 0; k < rank; k++) {
        const double value = pow(spread, -(double)k / (double)size_max(1, rank - 1));
        for (size_t j = 0; j < n; j++)
            v[k * n + j] = value * (out->is_symmetric ? u : v)[k * n + j];
    }
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, (blasint)m, (blasint)n, (blasint)rank, 1,
                u, (blasint)m, v, (blasint)n, 0, out->dense, (blasint)m);
    blas_leave(scope);
    return true;
}
