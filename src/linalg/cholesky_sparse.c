#include "linalg/blas_threads.h"
#include "linalg/cholesky.h"

#include <cholmod.h>
#include <math.h>
#include <string.h>

/* An ordering spends on each entry of M about the time of this many factorisation flops. */
#define ORDERING_FLOPS_PER_ENTRY 2000.0

/* Its many small BLAS calls need this many times more work than a dense one to gain by threads. */
#define SPARSE_THREAD_PENALTY 50.0

typedef struct sparse_cholesky {
    cholesky base;
    int threads;
    cholmod_common common;
    cholmod_sparse *source; /* M itself, or F with M = FF' */
    cholmod_factor *factor;
    cholmod_dense *rhs, *solution, *work, *supernode_work;
} sparse_cholesky;

static void release(void *object) {
    sparse_cholesky *self = object;
    cholmod_l_free_sparse(&self->source, &self->common);
    cholmod_l_free_factor(&self->factor, &self->common);
    cholmod_l_free_dense(&self->rhs, &self->common);
    cholmod_l_free_dense(&self->solution, &self->common);
    cholmod_l_free_dense(&self->work, &self->common);
    cholmod_l_free_dense(&self->supernode_work, &self->common);
    cholmod_l_finish(&self->common);
}

static bool fail_cholmod(const sparse_cholesky *self, gm_error *error) {
    const int status = self->common.status;
    if (status == CHOLMOD_OUT_OF_MEMORY || status == CHOLMOD_TOO_LARGE)
        return fail_memory(error);
    return fail_with(error, GM_ERROR_SYSTEM, "CHOLMOD failed with status %d", status);
}

static bool solve_loaded(sparse_cholesky *self) {
    return cholmod_l_solve2(CHOLMOD_A, self->factor, self->rhs, NULL, &self->solution, NULL,
                            &self->work, &self->supernode_work, &self->common);
}

static bool factor(cholesky *base, double shift, bool *definite, gm_error *error) {
    sparse_cholesky *self = (sparse_cholesky *)base;
    double beta[2] = {shift, 0};
    const blas_scope scope =
        blas_enter_factorisation(base->flops / SPARSE_THREAD_PENALTY, self->threads);
    cholmod_l_factorize_p(self->source, beta, NULL, 0, self->factor, &self->common);
    blas_leave(scope);
    if (self->common.status < CHOLMOD_OK)
        return fail_cholmod(self, error);
    *definite = self->factor->minor == self->factor->n;
    /* The first solve allocates the workspace that later ones reuse. */
    return !*definite || self->solution || solve_loaded(self) || fail_cholmod(self, error);
}

static void solve(cholesky *base, const double *rhs, double *out) {
    sparse_cholesky *self = (sparse_cholesky *)base;
    const size_t n = self->factor->n;
    memcpy(self->rhs->x, rhs, n * sizeof *rhs);
    const bool solved = solve_loaded(self);
    for (size_t i = 0; i < n; i++)
        out[i] = solved ? ((const double *)self->solution->x)[i] : NAN;
}

/* Our rows, read as CHOLMOD's columns, are A'; a lower triangle becomes an upper one. */
static cholmod_sparse *transposed_copy(const gm_matrix *matrix, cholmod_common *common) {
    const csr *a = &matrix->sparse;
    const size_t stored = matrix_stored(matrix);
    cholmod_sparse *copy = cholmod_l_allocate_sparse(matrix->cols, matrix->rows, stored, true, true,
                                                     matrix->symmetric, CHOLMOD_REAL, common);
    if (!copy)
        return NULL;
    SuiteSparse_long *start = copy->p, *index = copy->i;
    for (size_t i = 0; i <= matrix->rows; i++)
        start[i] = (SuiteSparse_long)a->start[i];
    for (size_t k = 0; k < stored; k++)
        index[k] = a->col[k];
    memcpy(copy->x, a->value, stored * sizeof *a->value);
    return copy;
}

static cholmod_sparse *source_of(const gm_matrix *matrix, gram_form form, cholmod_common *common) {
    cholmod_sparse *copy = transposed_copy(matrix, common);
    if (!copy || form == GRAM_ITSELF || (form == GRAM_COLUMNS && !matrix->symmetric))
        return copy;
    cholmod_sparse *whole = matrix->symmetric ? cholmod_l_copy(copy, 0, 1, common)
                                              : cholmod_l_transpose(copy, 1, common);
    const int status = common->status;
    cholmod_l_free_sparse(&copy, common);
    common->status = status;
    return whole;
}

bool cholesky_plan_sparse(const gm_matrix *matrix, gram_form form, double flop_budget, int threads,
                          pool *pool, cholesky **out, gm_error *error) {
    const double gram_entries =
        fmin(gram_flops(matrix, form), pow((double)gram_order(matrix, form), 2)) / 2;
    if (ORDERING_FLOPS_PER_ENTRY * fmax((double)matrix_stored(matrix), gram_entries) > flop_budget)
        return true;
    sparse_cholesky *self = pool_array(pool, 1, sizeof *self);
    if (!pool_ok(pool, error))
        return false;
    cholmod_common *common = &self->common;
    cholmod_l_start(common);
    if (!pool_adopt(pool, self, release, error))
        return false;
    common->print = 0;
    common->final_ll = true; /* LDL' would accept an indefinite matrix */
    common->quick_return_if_not_posdef = true;
    common->nmethods = 1; /* METIS keeps global state and handles signals */
    common->method[0].ordering = CHOLMOD_AMD;

    self->threads = threads;
    self->source = source_of(matrix, form, common);
    self->factor = self->source ? cholmod_l_analyze(self->source, common) : NULL;
    self->rhs = self->factor ? cholmod_l_zeros(self->factor->n, 1, CHOLMOD_REAL, common) : NULL;
    if (!self->rhs)
        return fail_cholmod(self, error);
    self->base = (cholesky){common->fl, factor, solve};
    if (common->fl <= flop_budget)
        *out = &self->base;
    return true;
}
