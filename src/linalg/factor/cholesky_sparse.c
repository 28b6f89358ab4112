#include "linalg/blas_threads.h"
#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"
#include "linalg/factor/suitesparse.h"
#include <math.h>
#include <string.h>

/* Its many small BLAS calls need this many times more work than a dense one to gain by threads. */
#define SPARSE_THREAD_PENALTY 50.0

/* Nested dissection is tried where the factor under AMD costs this many times its ordering. */
#define DISSECT_FROM 4.0

typedef struct sparse_cholesky {
    cholesky base;
    cholesky_request request;
    pool *pool;
    double flops, entries;
    bool may_dissect; /* the first factor will try nested dissection */
    cholmod_common common;
    cholmod_sparse *source; /* M itself, or [F S] with M = FF' and S diagonal, for the shift */
    cholmod_factor *factor;
    cholmod_dense *solution, *work, *supernode_work;
} sparse_cholesky;

static void release(void *object) {
    sparse_cholesky *self = object;
    cholmod_l_free_sparse(&self->source, &self->common);
    cholmod_l_free_factor(&self->factor, &self->common);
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

/* Returns the part of the shift that is left for CHOLMOD to add. */
static double load_shift(sparse_cholesky *self, shift shift) {
    const size_t n = self->source->nrow;
    const SuiteSparse_long *start = self->source->p;
    const csr *a = &self->request.matrix->sparse;
    double *value = self->source->x;
    const double uniform = shift.uniform;
    shift.uniform = 0;
    if (self->request.form == GRAM_ITSELF)
        memcpy(value, a->value, a->start[n] * sizeof *value);
    for (size_t j = 0; j < n; j++)
        if (self->request.form == GRAM_ITSELF)
            value[start[j + 1] - 1] += shift_at(shift, j);
        else
            value[start[self->source->ncol - n + j]] = sqrt(shift_at(shift, j));
    return uniform;
}

static void note_analysis(sparse_cholesky *self) {
    const cholmod_factor *factor = self->factor;
    self->flops = self->common.fl;
    self->entries = self->common.lnz;
    self->base.cost = cholesky_sparse_cost(self->common.fl, self->common.lnz);
    self->base.bytes = factor->is_super
                           ? (double)(factor->xsize + factor->maxcsize) * sizeof(double)
                           : 16 * self->common.lnz;
}

/* AMD's order stays if METIS does no better, fails, or is not part of this CHOLMOD. */
static void dissect(sparse_cholesky *self) {
    cholmod_common *common = &self->common;
    const double flops = self->flops;
    cholmod_factor *other = analyse_by_metis(self->source, self->request.team.threads, common);
    self->may_dissect = false;
    if (other && common->fl < flops) {
        cholmod_factor *old = self->factor;
        self->factor = other;
        other = old;
    } else {
        common->fl = flops;
        common->lnz = self->entries;
    }
    cholmod_l_free_factor(&other, common);
    note_analysis(self);
}

static bool factor(cholesky *base, shift shift, bool *definite, gm_error *error) {
    sparse_cholesky *self = (sparse_cholesky *)base;
    if (self->may_dissect && memory_fits(base->bytes, "the factor", error))
        dissect(self);
    if (!memory_fits(base->bytes, "the factor", error) ||
        (team_must_stop(&self->request.team, self->entries) &&
         team_has_stopped(&self->request.team, error)))
        return false;
    cholmod_factor *l = self->factor;
    if (l->is_super && l->xtype == CHOLMOD_PATTERN &&
        cholmod_l_change_factor(CHOLMOD_REAL, true, true, true, true, l, &self->common))
        with_huge_pages(l->x, l->xsize * sizeof(double));
    double beta[2] = {load_shift(self, shift), 0};
    const blas_scope scope =
        blas_enter_factorisation(self->flops / SPARSE_THREAD_PENALTY, self->request.team.threads);
    cholmod_l_factorize_p(self->source, beta, NULL, 0, self->factor, &self->common);
    blas_leave(scope);
    *definite = factor_is_definite(l);
    return self->common.status >= CHOLMOD_OK || fail_cholmod(self, error);
}

static void solve_columns(sparse_cholesky *self, size_t count, const double *rhs, double *out) {
    const size_t n = self->factor->n;
    cholmod_dense given = {.nrow = n,
                           .ncol = count,
                           .nzmax = n * count,
                           .d = n,
                           .x = (double *)rhs,
                           .xtype = CHOLMOD_REAL};
    const bool solved = cholmod_l_solve2(CHOLMOD_A, self->factor, &given, NULL, &self->solution,
                                         NULL, &self->work, &self->supernode_work, &self->common);
    self->pool->failed |= !solved;
    for (size_t i = 0; i < n * count; i++)
        out[i] = solved ? ((const double *)self->solution->x)[i] : NAN;
}

static void solve(cholesky *base, const double *rhs, double *out) {
    solve_columns((sparse_cholesky *)base, 1, rhs, out);
}

static void solve_block(cholesky *base, size_t count, double *x) {
    solve_columns((sparse_cholesky *)base, count, x, x);
}

/* Frees a matrix that has served, without losing the status of the call that used it. */
static void discard(cholmod_sparse *spent, cholmod_common *common) {
    const int status = common->status;
    cholmod_l_free_sparse(&spent, common);
    common->status = status;
}

static cholmod_sparse *source_of(const gm_matrix *matrix, gram_form form, cholmod_common *common) {
    cholmod_sparse *f = transposed_copy(matrix, common);
    if (!f || form == GRAM_ITSELF)
        return f;
    if (form == GRAM_ROWS && !matrix->symmetric) {
        cholmod_sparse *transposed = cholmod_l_transpose(f, 1, common);
        discard(f, common);
        f = transposed;
    }
    cholmod_sparse *identity = f ? cholmod_l_speye(f->nrow, f->nrow, CHOLMOD_REAL, common) : NULL;
    /* This also unfolds a symmetric matrix. */
    cholmod_sparse *both = identity ? cholmod_l_horzcat(f, identity, true, common) : NULL;
    discard(f, common);
    discard(identity, common);
    return both;
}

double cholesky_sparse_cost(double flops, double entries) {
    return COST_SPARSE_FLOP * flops + 5 * COST_FACTOR_ENTRY * entries;
}

cholesky *cholesky_plan_sparse(cholesky_request request, const int *order, pool *pool,
                               gm_error *error) {
    sparse_cholesky *self = pool_array(pool, 1, sizeof *self);
    if (!pool_ok(pool, error))
        return NULL;
    cholmod_common *common = &self->common;
    cholmod_l_start(common);
    if (!pool_adopt(pool, self, release, error))
        return NULL;
    common->print = 0;
    common->final_ll = true; /* LDL' would accept an indefinite matrix */
    common->quick_return_if_not_posdef = true;
    prefer_wide_supernodes(common);
    self->request = request;
    self->pool = pool;
    self->source = source_of(request.matrix, request.form, common);
    self->factor = self->source ? analyse_in_order(self->source, order, common) : NULL;
    if (!self->factor) {
        fail_cholmod(self, error);
        return NULL;
    }
    self->base = (cholesky){.factor = factor, solve, solve_block};
    note_analysis(self);
    self->may_dissect = request.form == GRAM_ITSELF &&
                        self->base.cost > DISSECT_FROM * dissection_cost(self->source);
    if (self->may_dissect) { /* what it usually comes to */
        self->base.cost = dissection_cost(self->source) + self->base.cost / 2;
        self->base.bytes *= 0.7;
    }
    return &self->base;
}
