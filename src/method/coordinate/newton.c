#include "method/coordinate/newton.h"

#include "base/scalar.h"
#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"

#include <cblas.h>
#include <string.h>

/* Beyond this many pins a fresh factor is cheaper. */
enum { MOST_PINS = 400 };

/* A pin needs a column of the inverse. After this many solves, all of it is cheaper. */
enum { PINS_BY_SOLVING = 40 };

/* Of the diagonal. With more free members than rows H is singular, and needs the larger. */
#define LEAST_SHIFT 1e-14
#define SINGULAR_SHIFT 1e-8

/* Along a path of weights, fresh pages for these would cost a tenth of each solve. */
typedef struct workspace {
    size_t capacity;
    double *matrix, *pins;
} workspace;

static const cache_key workspace_key = {sizeof(workspace), .outlives_values = true};

static workspace kept_workspace(cache *cache, size_t capacity, pool *pool) {
    workspace *kept = cache_find(cache, &workspace_key);
    if ((!kept || kept->capacity < capacity) &&
        (kept = cache_add(cache, &workspace_key, &(gm_error){0}))) {
        *kept = (workspace){
            0, pool_room(cache_pool(kept), capacity * capacity, sizeof(double)),
            pool_room(cache_pool(kept), capacity * size_min(capacity, MOST_PINS), sizeof(double))};
        kept->capacity = cache_pool(kept)->failed ? 0 : capacity;
    }
    pool->failed |= !kept || kept->capacity < capacity;
    return kept ? *kept : (workspace){0};
}

void newton_init(newton *self, const subset *set, pool *pool) {
    const size_t capacity = columns_gram_capacity(set->columns);
    const workspace kept = kept_workspace(set->model->cache, capacity, pool);
    *self = (newton){.capacity = capacity,
                     .free = pool_array(pool, capacity, sizeof(size_t)),
                     .matrix = kept.matrix,
                     .pins = kept.pins,
                     .variables = pool_room(pool, capacity, sizeof(size_t)),
                     .step = pool_doubles(pool, capacity),
                     .row = pool_doubles(pool, MOST_PINS),
                     .target = pool_room(pool, set->model->space.n, sizeof(double))};
}

double newton_cost(const newton *self, const subset *set) {
    size_t count = 0;
    for (size_t k = 0; k < set->size; k++)
        count += subset_is_free(set, k);
    return count == 0 || count > self->capacity ? INFINITY : 3 * cholesky_dense_cost(count);
}

static void solve_held(void *newton_of, const double *rhs, double *out) {
    const newton *self = newton_of;
    memcpy(out, rhs, self->count * sizeof *out);
    cholesky_solve_in_place(self->count, self->matrix, out);
}

typedef struct free_block {
    const newton *newton;
    subset *set;
} free_block;

static bool factorise_shifted(void *block_of, double share) {
    const newton *self = ((free_block *)block_of)->newton;
    subset *set = ((free_block *)block_of)->set;
    const size_t n = self->count;
    columns_gram(set->columns, self->free, n, set->model->product.matrix->means, self->matrix);
    for (size_t i = 0; i < n; i++)
        self->matrix[i * n + i] += set->model->l2 + share * set->members[self->free[i]].curvature;
    return cholesky_in_place(n, self->matrix, set->model->space.team.threads);
}

static bool factorise(newton *self, subset *set) {
    const size_t n = self->count;
    const shift_ladder ladder = {n > set->model->product.image.n ? SINGULAR_SHIFT : LEAST_SHIFT,
                                 1e3, 1, false};
    const double share = shift_until_definite(factorise_shifted, &(free_block){self, set}, ladder);
    if (!isnan(share))
        self->held = (inverse){n,
                               self->variables,
                               solve_held,
                               self,
                               COST_DENSE_ENTRY * square((double)n),
                               QUALITY_UNTRIED,
                               n,
                               .shift = share};
    return !isnan(share);
}

/* Goes along the step as far as the face allows. Returns who blocks it, or count for no one. */
static size_t advance(newton *self, const subset *set) {
    size_t blocker = self->count;
    double share = 1, limit = 0;
    for (size_t i = 0; i < self->count; i++) {
        const interval room = subset_room(set, self->free[i]);
        const double edge = self->step[i] > 0 ? room.high : room.low;
        const double space_left = fabs(edge - self->target[self->free[i]]);
        if (space_left < share * fabs(self->step[i])) {
            share = space_left / fabs(self->step[i]);
            blocker = i;
            limit = edge;
        }
    }
    for (size_t i = 0; i < self->count; i++) {
        const interval room = subset_room(set, self->free[i]);
        double *x = &self->target[self->free[i]];
        *x = i == blocker ? limit : clamp(*x + share * self->step[i], room.low, room.high);
        self->step[i] *= 1 - share;
    }
    return blocker;
}

/* Makes what is left of the step the best one that does not move this member. */
static bool pin(newton *self, size_t member, size_t *pinned, size_t pins) {
    const size_t n = self->count;
    double *column = self->pins + pins * n;
    for (size_t i = 0; i < n; i++)
        column[i] = pins < PINS_BY_SOLVING
                        ? i == member
                        : self->matrix[i < member ? i * n + member : member * n + i];
    if (pins < PINS_BY_SOLVING)
        cholesky_solve_in_place(n, self->matrix, column);
    for (size_t p = 0; p < pins; p++)
        self->row[p] = self->pins[p * n + member];
    cblas_dgemv(CblasColMajor, CblasNoTrans, (blasint)n, (blasint)pins, -1, self->pins, (blasint)n,
                self->row, 1, 1, column, 1);
    if (!(column[member] > 0))
        return false;
    const double weight = self->step[member] / column[member], scale = 1 / sqrt(column[member]);
    for (size_t i = 0; i < n; i++) {
        self->step[i] -= weight * column[i];
        column[i] *= scale;
    }
    pinned[pins] = member;
    for (size_t p = 0; p <= pins; p++)
        self->step[pinned[p]] = 0;
    return true;
}

void newton_solve(newton *self, subset *set) {
    self->count = self->held.count = 0;
    for (size_t k = 0; k < set->size; k++)
        if (subset_is_free(set, k)) {
            self->step[self->count] =
                -(subset_slope(set, k) + set->members[k].l1 * sign(set->x[k]));
            self->variables[self->count] = set->variables[k];
            self->free[self->count++] = k;
        }
    if (!factorise(self, set))
        return;
    cholesky_solve_in_place(self->count, self->matrix, self->step);
    memcpy(self->target, set->x, set->size * sizeof *set->x);
    size_t pinned[MOST_PINS], blocker = advance(self, set);
    for (size_t pins = 0; blocker < self->count && pins < size_min(self->count, MOST_PINS);
         pins++) {
        if (pins == PINS_BY_SOLVING) {
            cholesky_invert_in_place(self->count, self->matrix, set->model->space.team.threads);
            self->held.count = 0;
        }
        if (!pin(self, blocker, pinned, pins))
            break;
        blocker = advance(self, set);
    }
    subset_try(set, self->target);
}
