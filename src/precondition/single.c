/* A Cholesky factor in single precision, at half the time and memory. Conjugate gradients then do
 * the refinement. */
#include "base/scalar.h"
#include "linalg/blas_threads.h"
#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"
#include "precondition/preconditioner.h"

#include <cblas.h>
#include <lapacke.h>

/* Smaller entries would give products below the normal floats, which are slow. */
#define LEAST_ENTRY 1e-12

typedef struct single {
    preconditioner base;
    size_t n;
    double *scale; /* to a unit diagonal */
    float *factor, *work;
} single;

static void apply(void *single_of, const double *g, double *z) {
    const single *self = single_of;
    const blasint n = (blasint)self->n;
    double size = DBL_MIN;
    for (size_t j = 0; j < self->n; j++)
        size = larger(fabs(self->scale[j] * g[j]), size);
    for (size_t j = 0; j < self->n; j++)
        self->work[j] = (float)(self->scale[j] * g[j] / size);
    cblas_strsv(CblasColMajor, CblasLower, CblasNoTrans, CblasNonUnit, n, self->factor, n,
                self->work, 1);
    cblas_strsv(CblasColMajor, CblasLower, CblasTrans, CblasNonUnit, n, self->factor, n, self->work,
                1);
    for (size_t j = 0; j < self->n; j++)
        z[j] = self->scale[j] * self->work[j] * size;
}

typedef struct rounding_job {
    const single *self;
    const model *model;
    double share;
} rounding_job;

static void round_columns(void *job_of, int part) {
    const rounding_job *job = job_of;
    const single *self = job->self;
    const size_t n = self->n;
    for (size_t j = (size_t)part; j < n; j += (size_t)job->model->space.team.threads) {
        const double *column = job->model->product.matrix->dense + j * n;
#pragma omp simd
        for (size_t i = j; i < n; i++) {
            const double entry = self->scale[j] * column[i] * self->scale[i];
            self->factor[j * n + i] = (float)(fabs(entry) < LEAST_ENTRY ? 0 : entry);
        }
        self->factor[j * n + j] = (float)(1 + job->share);
    }
}

static bool factorise(void *job_of, double share) {
    rounding_job *job = job_of;
    const int threads = job->model->space.team.threads;
    const lapack_int n = (lapack_int)job->self->n;
    job->share = share;
    parallel_run(threads, round_columns, job);
    const blas_scope scope = blas_enter_factorisation(pow(n, 3) / 3, threads);
    bool is_definite = LAPACKE_spotrf_work(LAPACK_COL_MAJOR, 'L', n, job->self->factor, n) == 0;
    blas_leave(scope);
    for (size_t j = 0; j < job->self->n; j++) /* OpenBLAS passes a pivot that is NaN */
        is_definite &= isfinite(job->self->factor[j * (job->self->n + 1)]) != 0;
    return is_definite;
}

static preconditioner_cost cost(const model *model, const structure *structure) {
    (void)structure;
    return (preconditioner_cost){cholesky_dense_cost(model->space.n) / 2,
                                 product_cost(&model->product), .iterations = 6};
}

static preconditioner *set_up(model *model, const spectrum *spectrum, pool *pool, gm_error *error) {
    const size_t n = model->space.n;
    if (!memory_fits(square((double)n) * sizeof(float), "the factor", error))
        return NULL;
    single *self = pool_array(pool, 1, sizeof *self);
    const single layout = {{apply, .cost = cost(model, NULL).apply},
                           n,
                           pool_doubles(pool, n),
                           pool_room(pool, n * n, sizeof(float)),
                           pool_room(pool, n, sizeof(float))};
    if (!pool_ok(pool, error))
        return NULL;
    *self = layout;
    for (size_t j = 0; j < n; j++)
        self->scale[j] = spectrum->diagonal[j] > 0 ? 1 / sqrt(spectrum->diagonal[j]) : 0;
    if (isnan(shift_until_definite(factorise, &(rounding_job){self, model, 0},
                                   (shift_ladder){1e-4, 100, 1, .tries_zero = true})))
        return null_input(error, "--precondition single needs a positive definite A");
    return &self->base;
}

const preconditioner_kind precondition_single = {.name = "single",
                                                 .needs = "a dense quadratic",
                                                 .suits = has_dense_hessian,
                                                 .cost = cost,
                                                 .set_up = set_up};
