/* M = FF' + D, for a kernel or a covariance whose spectrum falls quickly to a floor. F is a partial
 * Cholesky factor with pivots drawn in proportion to the diagonal that is left (Chen, Epperly,
 * Tropp and Webber, 2022), so only those columns of A are read. D is what is left of the diagonal.
 */
#include "base/random.h"
#include "base/scalar.h"
#include "linalg/blas_threads.h"
#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"
#include "precondition/preconditioner.h"

#include <cblas.h>
#include <lapacke.h>
#include <stdlib.h>
#include <string.h>

enum { SEED = 18, BLOCK = 128, VARIABLES_PER_RANK = 8 };

/* Of its diagonal entry: a pivot below this is rounding. */
#define LEAST_PIVOT 1e-10

typedef struct low_rank {
    preconditioner base;
    size_t n, rank;
    double *scale, *scaled; /* D^-1/2, and that times g */
    double *factor;         /* G = D^-1/2 F, column after column */
    double *core;           /* the Cholesky factor of I + G'G */
    double *coefficients;
    product product; /* with G' */
} low_rank;

/* By Woodbury, M^-1 = D^-1/2 (I - G (I + G'G)^-1 G') D^-1/2. */
static void apply(void *low_rank_of, const double *g, double *z) {
    low_rank *self = low_rank_of;
    const space *space = &self->product.domain;
    vec_weigh(space, self->scaled, 1, self->scale, g, 0, NULL);
    product_apply(&self->product, self->scaled, self->coefficients);
    cholesky_solve_in_place(self->rank, self->core, self->coefficients);
    product_transpose(&self->product, self->coefficients, z);
    vec_axpy(space, z, self->scaled, -1, z);
    vec_weigh(space, z, 1, self->scale, z, 0, NULL);
}

typedef struct pivoting {
    const model *model;
    const double *diagonal;
    double *left;         /* of the diagonal */
    double *rows, *block; /* F and the Schur complement, at the pivots */
    size_t pivots[BLOCK];
    rng rng;
} pivoting;

/* Each falls in its own share of the total, so that they come out in order and differ. */
static size_t draw_pivots(pivoting *self, size_t wanted) {
    const size_t n = self->model->space.n;
    double total = 0, passed = 0;
    for (size_t i = 0; i < n; i++)
        total += self->left[i] > 0 ? self->left[i] / self->diagonal[i] : 0;
    const double offset = rng_uniform(&self->rng, 0, 1);
    size_t count = 0;
    for (size_t i = 0; i < n && count < wanted; i++) {
        if (!(self->left[i] > LEAST_PIVOT * self->diagonal[i]))
            continue;
        passed += self->left[i] / self->diagonal[i];
        if (passed > ((double)count + offset) * total / (double)wanted)
            self->pivots[count++] = i;
    }
    return count;
}

/* Returns how many columns it has added. It stops short of a pivot that is not positive. */
static size_t add_columns(low_rank *self, pivoting *work, size_t wanted) {
    const size_t n = self->n, count = draw_pivots(work, wanted);
    const blasint height = (blasint)n, width = (blasint)count;
    double *fresh = self->factor + self->rank * n;
    for (size_t k = 0; k < count; k++) {
        memcpy(fresh + k * n, work->model->product.matrix->dense + work->pivots[k] * n,
               n * sizeof *fresh);
        fresh[k * n + work->pivots[k]] += work->model->l2;
        for (size_t r = 0; r < self->rank; r++)
            work->rows[r * BLOCK + k] = self->factor[r * n + work->pivots[k]];
    }
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, height, width, (blasint)self->rank, -1,
                self->factor, height, work->rows, BLOCK, 1, fresh, height);
    for (size_t k = 0; k < count * count; k++)
        work->block[k / count * BLOCK + k % count] = fresh[k / count * n + work->pivots[k % count]];
    for (size_t k = 0; k < count; k++)
        work->block[k * BLOCK + k] += LEAST_PIVOT * work->diagonal[work->pivots[k]];
    const size_t added = cholesky_of_triangle('L', count, work->block, BLOCK) ? count : 0;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, height,
                (blasint)added, 1, work->block, BLOCK, fresh, height);
    for (size_t k = 0; k < added; k++)
#pragma omp simd
        for (size_t i = 0; i < n; i++)
            work->left[i] -= square(fresh[k * n + i]);
    return added;
}

/* The pivots have nothing left. They get the least of the others, which keeps I + G'G in range. */
static void fold_in_diagonal(low_rank *self, const pivoting *work) {
    double least = 1;
    for (size_t i = 0; i < self->n; i++)
        if (work->left[i] > 100 * LEAST_PIVOT * work->diagonal[i])
            least = fmin(least, work->left[i] / work->diagonal[i]);
    for (size_t i = 0; i < self->n; i++)
        self->scale[i] =
            work->diagonal[i] > 0 ? 1 / sqrt(fmax(work->left[i], least * work->diagonal[i])) : 0;
    for (size_t k = 0; k < self->rank; k++)
#pragma omp simd
        for (size_t i = 0; i < self->n; i++)
            self->factor[k * self->n + i] *= self->scale[i];
    const blasint rank = (blasint)self->rank, n = (blasint)self->n;
    cblas_dsyrk(CblasColMajor, CblasLower, CblasTrans, rank, n, 1, self->factor, n, 0, self->core,
                rank);
    for (size_t k = 0; k < self->rank; k++)
        self->core[k * self->rank + k] += 1;
}

static size_t most_rank(const model *model) {
    return size_min(model->space.n / VARIABLES_PER_RANK,
                    (size_t)(12 * sqrt((double)model->space.n))) +
           1;
}

static preconditioner_cost cost(const model *model, const structure *structure) {
    (void)structure;
    const double entries = (double)model->space.n * (double)most_rank(model);
    return (preconditioner_cost){
        entries * (COST_FACTOR_ENTRY + 2 * COST_DENSE_FLOP * (double)most_rank(model)),
        2 * COST_DENSE_ENTRY * entries, .iterations = 40};
}

static preconditioner *set_up(model *model, const spectrum *spectrum, pool *pool, gm_error *error) {
    const size_t n = model->space.n, most = most_rank(model);
    const team *team = &model->space.team;
    low_rank *self = pool_array(pool, 1, sizeof *self);
    pivoting work = {model,
                     spectrum->diagonal,
                     pool_doubles(pool, n),
                     pool_doubles(pool, most * BLOCK),
                     pool_doubles(pool, (size_t)BLOCK * BLOCK),
                     .rng = {SEED}};
    const low_rank layout = {{apply, .cost = cost(model, NULL).apply},
                             n,
                             0,
                             pool_doubles(pool, n),
                             pool_doubles(pool, n),
                             .core = pool_doubles(pool, most * most),
                             .coefficients = pool_doubles(pool, most)};
    if (!pool_ok(pool, error))
        return NULL;
    *self = layout;
    if (!(self->factor = array_new(most * n, sizeof *self->factor)))
        return null_memory(error);
    vec_copy(&model->space, work.left, spectrum->diagonal);
    const blas_scope scope =
        blas_enter_factorisation((double)n * square((double)most), team->threads);
    for (size_t added = 1;
         added > 0 && self->rank < most && !team_must_stop(team, square((double)n));
         self->rank += added)
        added = add_columns(self, &work, size_min(BLOCK, most - self->rank));
    if (self->rank > 0)
        fold_in_diagonal(self, &work);
    blas_leave(scope);
    if (self->rank == 0 || !cholesky_in_place(self->rank, self->core, team->threads)) {
        free(self->factor);
        return null_input(error, "--precondition low-rank needs a positive definite A");
    }
    const gm_matrix *columns = matrix_in_pool(
        matrix_adopt_dense(self->rank, n, self->factor, team->threads, error), pool, error);
    return columns && product_init(&self->product, columns, *team, pool, error) ? &self->base
                                                                                : NULL;
}

const preconditioner_kind precondition_low_rank = {.name = "low-rank",
                                                   .needs = "a dense quadratic",
                                                   .suits = has_dense_hessian,
                                                   .cost = cost,
                                                   .set_up = set_up};
