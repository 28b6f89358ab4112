/* One level of dissection, with a thread for each half. CHOLMOD orders, analyses and factorises on
 * one thread, and on a flat mesh its blocks are too small for BLAS to share.
 *
 * Each half is factorised with the separator's block S last. If C is that corner of its factor, CC'
 * is S less the half's own term, so the Schur complement of the whole is C0 C0' + C1 C1' - S. */
#include "base/scalar.h"
#include "linalg/factor/cholesky.h"
#include "linalg/factor/suitesparse.h"

#include <cblas.h>
#include <string.h>

typedef struct half {
    size_t own, n;      /* without the separator, and with it */
    int32_t *variables; /* in the order of elimination */
    int32_t *slots;     /* of the diagonal entries in `source` */
    double *corner, *schur, *vector;
    double flops, entries;
    cholmod_common common;
    cholmod_sparse *source; /* the lower triangle, in that order */
    cholmod_factor *factor;
    cholmod_dense *solution, *work, *supernode_work;
    bool has_failed;
} half;

typedef struct split_cholesky {
    cholesky base;
    cholesky_request request;
    bisection parts;
    pool *pool;
    half halves[2];
    size_t width; /* of the separator */
    double *shared;
    shift shift; /* the rest is for one call */
    const double *rhs;
    double *out;
} split_cholesky;

static void release(void *object) {
    split_cholesky *self = object;
    for (half *half = self->halves; half < self->halves + 2; half++) {
        cholmod_free_sparse(&half->source, &half->common);
        cholmod_free_factor(&half->factor, &half->common);
        cholmod_free_dense(&half->solution, &half->common);
        cholmod_free_dense(&half->work, &half->common);
        cholmod_free_dense(&half->supernode_work, &half->common);
        cholmod_finish(&half->common);
    }
}

/* As an upper triangle, in the matrix's own order. Lists its rows in `members`. */
static cholmod_sparse *select_half(split_cholesky *self, int side, int32_t *members,
                                   int32_t *place) {
    const csr *a = &self->request.matrix->sparse;
    half *half = &self->halves[side];
    size_t count = 0, most = 0;
    for (size_t i = 0; i < self->request.matrix->rows; i++) {
        place[i] = self->parts.side[i] == 1 - side ? -1 : (int32_t)count;
        if (place[i] >= 0) {
            members[count++] = (int32_t)i;
            most += a->start[i + 1] - a->start[i];
        }
    }
    cholmod_sparse *part =
        cholmod_allocate_sparse(count, count, most, true, true, 1, CHOLMOD_REAL, &half->common);
    if (!part)
        return NULL;
    int *start = part->p, *index = part->i, used = 0;
    for (size_t j = 0; j < count; start[++j] = used)
        for (size_t k = a->start[members[j]]; k < a->start[members[j] + 1]; k++)
            if (place[a->col[k]] >= 0) {
                index[used] = place[a->col[k]];
                ((double *)part->x)[used++] = a->value[k];
            }
    return part;
}

static bool order_half(split_cholesky *self, int side, int32_t *work) {
    half *half = &self->halves[side];
    int32_t *members = work, *is_last = work + half->n, *order = half->variables;
    cholmod_sparse *part = select_half(self, side, members, is_last);
    for (size_t k = 0; k < half->n; k++)
        is_last[k] = self->parts.side[members[k]] == SEPARATOR;
    if (part && cholmod_camd(part, NULL, 0, is_last, order, &half->common)) {
        for (size_t k = 0, last = half->own; k < half->n; k++) /* the same order in both halves */
            if (is_last[k])
                order[last++] = (int32_t)k;
        half->source = cholmod_ptranspose(part, 1, order, NULL, 0, &half->common);
    }
    cholmod_free_sparse(&part, &half->common);
    for (size_t k = 0; half->source && k < half->n; k++) {
        half->variables[k] = members[order[k]];
        for (half->slots[k] = ((int *)half->source->p)[k];
             ((int *)half->source->i)[half->slots[k]] != (int)k;)
            half->slots[k]++;
    }
    return half->source != NULL;
}

static void analyse_half(void *split, int side) {
    split_cholesky *self = split;
    half *half = &self->halves[side];
    pool scratch = {0};
    int32_t *work = pool_room(&scratch, half->n + self->request.matrix->rows, sizeof *work);
    half->has_failed = !work || !order_half(self, side, work) ||
                       !(half->factor = cholmod_analyze(half->source, &half->common));
    half->flops = half->common.fl;
    half->entries = half->common.lnz;
    pool_free(&scratch);
}

static void copy_corner(const half *half, size_t width) {
    const cholmod_factor *l = half->factor;
    const int *first = l->super, *pattern = l->pi, *values = l->px, *rows = l->s;
    for (size_t s = l->nsuper; s-- > 0 && (size_t)first[s + 1] > half->own;) {
        const size_t height = (size_t)(pattern[s + 1] - pattern[s]), left = (size_t)first[s];
        for (size_t j = size_max(left, half->own); j < (size_t)first[s + 1]; j++)
            for (size_t k = j - left; k < height; k++)
                half->corner[(j - half->own) * width + (size_t)rows[(size_t)pattern[s] + k] -
                             half->own] =
                    ((const double *)l->x)[(size_t)values[s] + (j - left) * height + k];
    }
}

static void factor_half(void *split, int side) {
    split_cholesky *self = split;
    half *half = &self->halves[side];
    const csr *a = &self->request.matrix->sparse;
    cholmod_factor *l = half->factor;
    for (size_t k = 0; k < half->n; k++) {
        const size_t j = (size_t)half->variables[k];
        ((double *)half->source->x)[half->slots[k]] =
            a->value[a->start[j + 1] - 1] + shift_at(self->shift, j);
    }
    if (l->xtype == CHOLMOD_PATTERN &&
        cholmod_change_factor(CHOLMOD_REAL, true, true, true, true, l, &half->common))
        with_huge_pages(l->x, l->xsize * sizeof(double));
    cholmod_factorize(half->source, l, &half->common);
    if ((half->has_failed = half->common.status < CHOLMOD_OK) || l->minor < l->n || !self->width)
        return;
    const blasint width = (blasint)self->width;
    copy_corner(half, self->width);
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, width, width, 1, half->corner, width, 0,
                half->schur, width);
}

static bool factorise_separator(const split_cholesky *self) {
    const half *first = self->halves;
    const int *start = first->source->p, *index = first->source->i;
    const size_t width = self->width;
    for (size_t j = 0; j < width; j++) {
        for (size_t i = j; i < width; i++)
            first->schur[j * width + i] += self->halves[1].schur[j * width + i];
        for (int k = start[first->own + j]; k < start[first->own + j + 1]; k++)
            first->schur[j * width + (size_t)index[k] - first->own] -=
                ((const double *)first->source->x)[k];
    }
    return width == 0 || cholesky_in_place(width, first->schur, 1);
}

static bool has_failed(const split_cholesky *self) {
    return self->halves[0].has_failed || self->halves[1].has_failed;
}

static bool factor(cholesky *base, shift shift, bool *definite, gm_error *error) {
    split_cholesky *self = (split_cholesky *)base;
    const team *team = &self->request.team;
    if (!memory_fits(base->bytes, "the factor", error) ||
        (team_must_stop(team, base->bytes / sizeof(double)) && team_has_stopped(team, error)))
        return false;
    self->shift = shift;
    parallel_run(2, factor_half, self);
    if (has_failed(self))
        return fail_memory(error);
    *definite = factor_is_definite(self->halves[0].factor) &&
                factor_is_definite(self->halves[1].factor) && factorise_separator(self);
    return true;
}

static void substitute(half *half, int system) {
    cholmod_dense given = {.nrow = half->n,
                           .ncol = 1,
                           .nzmax = half->n,
                           .d = half->n,
                           .x = half->vector,
                           .xtype = CHOLMOD_REAL};
    half->has_failed = !cholmod_solve2(system, half->factor, &given, NULL, &half->solution, NULL,
                                       &half->work, &half->supernode_work, &half->common);
    for (size_t k = 0; k < half->n; k++)
        half->vector[k] = half->has_failed ? NAN : ((const double *)half->solution->x)[k];
}

static void times_corner(const half *half, enum CBLAS_TRANSPOSE form) {
    const blasint width = (blasint)(half->n - half->own);
    if (width > 0)
        cblas_dtrmv(CblasColMajor, CblasLower, form, CblasNonUnit, width, half->corner, width,
                    half->vector + half->own, 1);
}

/* Leaves the half's term of the separator's right-hand side at the end of its vector. */
static void solve_forward(void *split, int side) {
    split_cholesky *self = split;
    half *half = &self->halves[side];
    for (size_t k = 0; k < half->n; k++)
        half->vector[k] = k < half->own || side == 0 ? self->rhs[half->variables[k]] : 0;
    substitute(half, CHOLMOD_L);
    times_corner(half, CblasNoTrans);
}

static void solve_backward(void *split, int side) {
    split_cholesky *self = split;
    half *half = &self->halves[side];
    memcpy(half->vector + half->own, self->shared, self->width * sizeof *self->shared);
    times_corner(half, CblasTrans);
    substitute(half, CHOLMOD_Lt);
    for (size_t k = 0; k < half->own; k++)
        self->out[half->variables[k]] = half->vector[k];
}

static void solve(cholesky *base, const double *rhs, double *out) {
    split_cholesky *self = (split_cholesky *)base;
    const half *first = self->halves, *second = first + 1;
    self->rhs = rhs;
    self->out = out;
    parallel_run(2, solve_forward, self);
    self->pool->failed |= has_failed(self);
    for (size_t k = 0; k < self->width; k++)
        self->shared[k] = first->vector[first->own + k] + second->vector[second->own + k];
    if (self->width > 0)
        cholesky_solve_in_place(self->width, first->schur, self->shared);
    parallel_run(2, solve_backward, self);
    self->pool->failed |= has_failed(self);
    for (size_t k = 0; k < self->width; k++)
        out[first->variables[first->own + k]] = self->shared[k];
}

static void start_half(half *half, size_t own, size_t width, pool *pool) {
    *half = (struct half){own,
                          own + width,
                          pool_room(pool, own + width, sizeof(int32_t)),
                          pool_room(pool, own + width, sizeof(int32_t)),
                          pool_doubles(pool, width * width),
                          pool_doubles(pool, width * width),
                          .vector = pool_doubles(pool, own + width)};
    cholmod_common *common = &half->common;
    cholmod_start(common);
    common->print = 0;
    common->quick_return_if_not_posdef = true;
    common->supernodal = CHOLMOD_SUPERNODAL;
    common->nmethods = 1;
    common->method[0].ordering = CHOLMOD_NATURAL;
    common->postorder = false;
    prefer_wide_supernodes(common);
}

bool cholesky_plan_split(cholesky_request request, bisection parts, pool *pool, cholesky **out,
                         gm_error *error) {
    split_cholesky *self = pool_array(pool, 1, sizeof *self);
    if (!pool_ok(pool, error))
        return false;
    const size_t width = parts.count[SEPARATOR];
    *self =
        (split_cholesky){{.factor = factor, solve},          request, parts, pool, .width = width,
                         .shared = pool_doubles(pool, width)};
    for (int side = 0; side < 2; side++)
        start_half(&self->halves[side], parts.count[side], width, pool);
    if (!pool_adopt(pool, self, release, error) || !pool_ok(pool, error))
        return false;
    parallel_run(2, analyse_half, self);
    for (const half *half = self->halves; !has_failed(self) && half < self->halves + 2; half++) {
        self->base.cost = fmax(self->base.cost, cholesky_sparse_cost(half->flops, half->entries));
        self->base.bytes +=
            (double)(half->factor->xsize + half->factor->maxcsize + 2 * width * width) *
            sizeof(double);
    }
    *out = has_failed(self) ? NULL : &self->base; /* too large for 32 bits, perhaps */
    return true;
}
