/* Incomplete Cholesky with no fill, IC(0), of H scaled to a unit diagonal. Each thread takes a
 * block of the diagonal, and the factor is kept in floats, since reading it is what a solve costs.
 * It can break down; a heavier diagonal cures that (Manteuffel). */
#include "base/scalar.h"
#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"
#include "linalg/operator/inspect.h"
#include "precondition/preconditioner.h"

/* More blocks would lose more in iterations than they gain. */
enum { MOST_BLOCKS = 8, GRAIN = 1 << 17, SHORT_ROW = 6 };

#define LEAST_PIVOT 1e-6

typedef struct incomplete {
    preconditioner base;
    const team *team; /* during the set-up */
    const csr *h;
    size_t n;
    int blocks;
    float *value; /* of L, with each diagonal entry inverted */
    double *scale, *work;
    double share;
    bool is_definite[MOST_BLOCKS];
    const double *g; /* for one application */
    double *z;
} incomplete;

/* Row i within its block, without the diagonal. */
static range entries_of(const incomplete *self, size_t i, range rows) {
    range entries = {self->h->start[i], self->h->start[i + 1] - 1};
    while ((size_t)self->h->col[entries.begin] < rows.begin)
        entries.begin++;
    return entries;
}

static inline double row_dot(const incomplete *self, range entries, const double *x) {
    const int32_t *col = self->h->col;
    const float *value = self->value;
    double even = 0, odd = 0;
    size_t k = entries.begin;
    for (; k + 4 <= entries.end; k += 4) {
        even += value[k] * x[col[k]] + value[k + 2] * x[col[k + 2]];
        odd += value[k + 1] * x[col[k + 1]] + value[k + 3] * x[col[k + 3]];
    }
    for (; k < entries.end; k++)
        even += value[k] * x[col[k]];
    return even + odd;
}

/* l_ij = (a_ij - sum_k l_ik l_jk) / l_jj, with row i spread out in `work`. */
static void factor_block(void *incomplete_of, int block) {
    incomplete *self = incomplete_of;
    const csr *h = self->h;
    const range rows = parallel_share(self->n, block, self->blocks);
    double pivot = 1;
    for (size_t i = rows.begin; i < rows.end && pivot > LEAST_PIVOT; i++) {
        const range entries = entries_of(self, i, rows);
        pivot = 1 + self->share;
        for (size_t k = entries.begin; k < entries.end; k++) {
            const size_t j = (size_t)h->col[k];
            const range above = entries_of(self, j, rows);
            const double entry =
                self->scale[i] * h->value[k] * self->scale[j] - row_dot(self, above, self->work);
            self->work[j] = self->value[k] = (float)(entry * self->value[above.end]);
            pivot -= square(self->work[j]);
        }
        for (size_t k = entries.begin; k < entries.end; k++)
            self->work[h->col[k]] = 0;
        self->value[entries.end] = (float)(1 / sqrt(pivot));
    }
    self->is_definite[block] = pivot > LEAST_PIVOT;
}

static bool factorise(void *incomplete_of, double share) {
    incomplete *self = incomplete_of;
    bool is_definite = true;
    self->share = share;
    if (team_must_stop(self->team, (double)self->h->start[self->n]))
        return true;
    parallel_run(self->blocks, factor_block, self);
    for (int block = 0; block < self->blocks; block++)
        is_definite &= self->is_definite[block];
    return is_definite;
}

static void solve_block(void *incomplete_of, int block) {
    const incomplete *self = incomplete_of;
    const range rows = parallel_share(self->n, block, self->blocks);
    const int32_t *col = self->h->col;
    const float *value = self->value;
    double *y = self->z;
    for (size_t i = rows.begin; i < rows.end; i++) {
        const range entries = entries_of(self, i, rows);
        y[i] = (self->scale[i] * self->g[i] - row_dot(self, entries, y)) * value[entries.end];
    }
    for (size_t i = rows.end; i-- > rows.begin;) {
        const range entries = entries_of(self, i, rows);
        const double entry = y[i] * value[entries.end];
        y[i] = entry * self->scale[i];
#pragma GCC unroll 4
        for (size_t k = entries.end; k > entries.begin; k--)
            y[col[k - 1]] -= value[k - 1] * entry;
    }
}

static void apply(void *incomplete_of, const double *g, double *z) {
    incomplete *self = incomplete_of;
    self->g = g;
    self->z = z;
    parallel_run(self->blocks, solve_block, self);
}

static preconditioner *set_up(model *model, const spectrum *spectrum, pool *pool, gm_error *error) {
    const gm_matrix *h = sparse_hessian(model, error);
    if (!h)
        return NULL;
    const size_t n = h->rows, stored = matrix_stored(h);
    const int threads =
        matrix_is_scattered(h) ? 1 : (int)size_min((size_t)model->space.team.threads, MOST_BLOCKS);
    incomplete *self = pool_array(pool, 1, sizeof *self);
    const incomplete layout = {{apply, .cost = 1.5 * COST_SPARSE_ENTRY * (double)stored},
                               &model->space.team,
                               &h->sparse,
                               n,
                               parallel_parts(threads, stored, GRAIN),
                               pool_room(pool, stored, sizeof(float)),
                               pool_doubles(pool, n),
                               .work = pool_doubles(pool, n)};
    if (!pool_ok(pool, error))
        return NULL;
    *self = layout;
    for (size_t j = 0; j < n; j++)
        self->scale[j] = spectrum->diagonal[j] > 0 ? 1 / sqrt(spectrum->diagonal[j]) : 0;
    if (isnan(shift_until_definite(factorise, self,
                                   (shift_ladder){1e-3, 4, 1e3, .tries_zero = true})))
        return null_input(error, "--precondition incomplete needs a positive semidefinite A");
    return &self->base;
}

/* It takes about a third of the iterations. A product by diagonals is so fast that the factor's
 * sequential solves never catch up. A tall fit with short rows iterates on A'A, which is smaller.
 */
static preconditioner_cost cost(const model *model, const structure *structure) {
    const gm_matrix *a = model->product.matrix;
    const double product = model_iteration_cost(model),
                 row = (double)matrix_stored(a) / (double)a->rows;
    const bool is_promising =
        !a->dense && !a->diagonals.value &&
        (!model_is_fit(model) || (row <= SHORT_ROW && a->rows >= 3 * a->cols));
    return (preconditioner_cost){(model_is_fit(model) ? 10 + 4 * row : 20) * product,
                                 model_is_fit(model) ? 0 : 1.2 * product,
                                 .iterations =
                                     is_promising ? structure->plain_iterations / 3 : INFINITY};
}

const preconditioner_kind precondition_incomplete = {.name = "incomplete",
                                                     .needs = "the entries of a sparse matrix",
                                                     .suits = has_sparse_hessian,
                                                     .cost = cost,
                                                     .set_up = set_up};
