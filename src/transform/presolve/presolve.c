#include "transform/presolve/presolve.h"

#include "base/scalar.h"

#include <string.h>

void presolve_transfer_bounds(presolve *self, reduction by, double low, double high, double slack) {
    const interval old = {self->low[by.target], self->high[by.target]};
    if (low - old.high > slack || old.low - high > slack) {
        self->seems_infeasible = true;
        return;
    }
    by.gave_low = low > old.low;
    by.gave_high = high < old.high;
    self->low[by.target] = clamp(low, old.low, old.high);
    self->high[by.target] = clamp(high, old.low, old.high);
    self->is_gone[by.row] = true;
    self->reductions[self->reduction_count++] = by;
}

static double *copy_of(const double *values, size_t count, pool *pool) {
    double *copy = pool_room(pool, count, sizeof *copy);
    return copy ? memcpy(copy, values, count * sizeof *copy) : NULL;
}

static void copy_rest(presolve *self, const int32_t *place) {
    const program *whole = self->whole;
    const program *rest = &self->rest;
    size_t used = 0;
    for (size_t to = 0; to < rest->size; rest->kkt.start[++to] = used) {
        const size_t k = (size_t)self->kept[to];
        const matrix_row row = csr_row(&whole->kkt, k);
        for (size_t t = 0; t < row.count; t++)
            if (place[row.col[t]] >= 0) {
                rest->kkt.col[used] = place[row.col[t]];
                rest->kkt.value[used++] = row.value[t];
            }
        rest->low[to] = self->low[k];
        rest->high[to] = self->high[k];
        rest->slope[to] = whole->slope[k];
        if (k < whole->n)
            rest->q[to] = self->q[k];
    }
}

static void make_rest(presolve *self, pool *pool, struct pool *scratch) {
    const program *whole = self->whole;
    int32_t *place = pool_room(scratch, whole->size, sizeof *place);
    size_t n = 0, size = 0;
    for (size_t k = 0; place && k < whole->size; k++) {
        place[k] = self->is_gone[k] ? -1 : (int32_t)size++;
        n += k < whole->n && !self->is_gone[k];
    }
    if (!place || size == whole->size)
        return;
    self->rest = program_new(n, size, whole->kkt.start[whole->size], pool);
    self->kept = pool_room(pool, size, sizeof *self->kept);
    if (pool->failed)
        return;
    for (size_t k = 0; k < whole->size; k++)
        if (place[k] >= 0)
            self->kept[place[k]] = (int32_t)k;
    copy_rest(self, place);
}

bool presolve_reduce(presolve *self, const program *whole, double tol, bool is_careful, pool *pool,
                     gm_error *error) {
    *self = (presolve){whole,
                       tol,
                       *whole,
                       .low = copy_of(whole->low, whole->size, pool),
                       copy_of(whole->high, whole->size, pool),
                       pool_doubles(pool, whole->n),
                       pool_array(pool, whole->size, sizeof(bool)),
                       pool_array(pool, whole->n, sizeof(int32_t)),
                       pool_room(pool, whole->size - whole->n, sizeof(reduction))};
    if (!pool_ok(pool, error))
        return false;
    struct pool scratch = pool_beside(pool);
    presolve_by_bounds(self, is_careful, &scratch);
    if (!scratch.failed)
        presolve_duplicate_rows(self, &scratch);
    if (!scratch.failed && is_careful)
        presolve_dependent_rows(self, &scratch);
    if (!scratch.failed)
        make_rest(self, pool, &scratch);
    const bool ok = pool_ok(&scratch, error) && pool_ok(pool, error);
    pool_free(&scratch);
    return ok;
}
