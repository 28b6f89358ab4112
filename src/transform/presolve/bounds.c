/* Reductions that follow from bounds (Andersen and Andersen, 1995), in passes over the rows. */
#include "base/scalar.h"
#include "transform/presolve/presolve.h"

#include <string.h>

enum { MOST_PASSES = 30, LONGEST_PASSES = 1 << 24 };

#define ROUNDING (4 * DBL_EPSILON)

/* A row, net of the variables that have gone. */
typedef struct row_view {
    size_t count, last; /* of its other entries */
    double last_entry;
    double low, high;
    double fixed_size;
    double least, most, least_size, most_size; /* that it can reach, and the sizes of those terms */
} row_view;

/* Whether some row or other variable may object to a move of this one. */
typedef struct locks {
    bool down, up;
} locks;

static double net_bound(double bound, twofold fixed, double fixed_size) {
    const double net = (bound - fixed.high) - fixed.low;
    return fabs(net) <= ROUNDING * fixed_size ? 0 : net;
}

static row_view view_of(const presolve *self, size_t k) {
    const matrix_row row = csr_row(&self->whole->kkt, k);
    row_view view = {0};
    twofold fixed = {0};
    for (size_t t = 0; t + 1 < row.count; t++) {
        const size_t j = (size_t)row.col[t];
        const double entry = row.value[t], at_low = entry * self->low[j],
                     at_high = entry * self->high[j];
        if (self->is_gone[j]) {
            twofold_add_product(&fixed.high, &fixed.low, entry, twofold_of(self->low[j]));
            view.fixed_size += fabs(at_low);
            continue;
        }
        view.count++;
        view.last = j;
        view.last_entry = entry;
        view.least += smaller(at_low, at_high);
        view.most += larger(at_low, at_high);
        view.least_size += fabs(smaller(at_low, at_high));
        view.most_size += fabs(larger(at_low, at_high));
    }
    view.low = net_bound(self->whole->low[k], fixed, view.fixed_size);
    view.high = net_bound(self->whole->high[k], fixed, view.fixed_size);
    return view;
}

static void fix(presolve *self, size_t j, double value) {
    self->low[j] = self->high[j] = value;
    self->is_gone[j] = true;
}

/* Whether the row can reach its bound on this side only with every variable at one of its own. */
static bool is_forcing(presolve *self, const row_view *view, int side) {
    const double excess = side > 0 ? view->least - view->high : view->low - view->most;
    const double size = view->fixed_size + (side > 0 ? view->least_size + fabs(view->high)
                                                     : view->most_size + fabs(view->low));
    self->seems_infeasible |= excess > self->tol * size;
    return isfinite(excess) && -ROUNDING * size <= excess && excess <= self->tol * size;
}

static void force(presolve *self, size_t k, int side) {
    const matrix_row row = csr_row(&self->whole->kkt, k);
    for (size_t t = 0; t + 1 < row.count; t++) {
        const size_t j = (size_t)row.col[t];
        if (self->is_gone[j])
            continue;
        fix(self, j, side * row.value[t] > 0 ? self->low[j] : self->high[j]);
        self->forced_by[j] = (int32_t)k;
    }
    self->is_gone[k] = true;
    self->reductions[self->reduction_count++] = (reduction){FORCING_ROW, k, .ratio = side};
}

static void make_bound(presolve *self, size_t k, const row_view *view) {
    const size_t j = view->last;
    const double one = view->low / view->last_entry, other = view->high / view->last_entry;
    const double low = smaller(one, other), high = larger(one, other);
    const double size =
        view->fixed_size / fabs(view->last_entry) + fabs(low > self->high[j]   ? low
                                                         : high < self->low[j] ? high
                                                                               : 0);
    presolve_transfer_bounds(self, (reduction){SINGLETON_ROW, k, j, .ratio = view->last_entry}, low,
                             high, self->tol * size);
    if (self->low[j] == self->high[j])
        fix(self, j, self->low[j]);
}

static void reduce_row(presolve *self, size_t k) {
    const row_view view = view_of(self, k);
    self->low[k] = view.low;
    self->high[k] = view.high;
    if (self->whole->slope[k] > 0)
        return;
    if (view.least >= view.low && view.most <= view.high)
        self->is_gone[k] = true;
    else if (view.count == 1)
        make_bound(self, k, &view);
    else if (is_forcing(self, &view, 1))
        force(self, k, 1);
    else if (is_forcing(self, &view, -1))
        force(self, k, -1);
}

/* Also brings q up to date. */
static void find_locks(presolve *self, locks *all) {
    const program *whole = self->whole;
    memset(all, 0, whole->n * sizeof *all);
    memcpy(self->q, whole->q, whole->n * sizeof *self->q);
    for (size_t k = 0; k < whole->size; k++) {
        const matrix_row row = csr_row(&whole->kkt, k);
        for (size_t t = 0; t + 1 < row.count && (k < whole->n || !self->is_gone[k]); t++) {
            const size_t j = (size_t)row.col[t];
            if (k >= whole->n) {
                all[j].down |= isfinite(row.value[t] > 0 ? self->low[k] : self->high[k]);
                all[j].up |= isfinite(row.value[t] > 0 ? self->high[k] : self->low[k]);
            } else if (self->is_gone[j]) {
                self->q[k] += row.value[t] * self->low[j];
            } else if (self->is_gone[k]) {
                self->q[j] += row.value[t] * self->low[k];
            } else {
                all[j] = all[k] = (locks){true, true};
            }
        }
    }
}

/* A variable goes to the least of its own parabola, if nothing objects to the way there. */
static void reduce_column(presolve *self, size_t j, locks locks) {
    const csr *kkt = &self->whole->kkt;
    const double bend = kkt->value[kkt->start[j + 1] - 1], slope = self->q[j], low = self->low[j],
                 high = self->high[j];
    const double wanted = bend > 0                 ? -slope / bend
                          : slope != 0             ? -slope * INFINITY
                          : locks.down == locks.up ? 0
                          : locks.up               ? -INFINITY
                                                   : INFINITY;
    const double value = clamp(wanted, low, high);
    if (bend < 0 || (locks.down && value < high) || (locks.up && value > low))
        return;
    if (isfinite(value))
        fix(self, j, value);
    else
        self->seems_unbounded |= slope != 0;
}

static size_t count_gone(const presolve *self) {
    size_t count = 0;
    for (size_t k = 0; k < self->whole->size; k++)
        count += self->is_gone[k];
    return count;
}

void presolve_by_bounds(presolve *self, bool only_fixed_columns, pool *scratch) {
    const program *whole = self->whole;
    locks *all = pool_room(scratch, whole->n, sizeof *all);
    if (!all)
        return;
    for (size_t j = 0; j < whole->n; j++)
        self->is_gone[j] = self->low[j] == self->high[j];
    const size_t passes =
        only_fixed_columns
            ? 0
            : (size_t)clamp(LONGEST_PASSES / (double)whole->kkt.start[whole->size], 3, MOST_PASSES);
    bool has_settled = false;
    for (size_t pass = 0; pass < passes && !has_settled; pass++) {
        const size_t before = count_gone(self);
        for (size_t k = whole->n; k < whole->size; k++)
            if (!self->is_gone[k])
                reduce_row(self, k);
        find_locks(self, all);
        for (size_t j = 0; j < whole->n; j++)
            if (!self->is_gone[j])
                reduce_column(self, j, all[j]);
        has_settled = count_gone(self) == before;
    }
    if (has_settled)
        return;
    for (size_t k = whole->n; k < whole->size; k++) {
        const row_view view = view_of(self, k);
        self->low[k] = view.low;
        self->high[k] = view.high;
    }
    find_locks(self, all);
}
