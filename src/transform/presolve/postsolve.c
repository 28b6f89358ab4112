/* A variable that went gets the multiplier that balances its gradient. The rows that went then take
 * over, last first, whatever rests on a bound that they gave. */
#include "base/scalar.h"
#include "transform/presolve/presolve.h"

static void spread_out(const presolve *self, double *x, double *y) {
    for (size_t k = self->whole->size, from = self->rest.size; k-- > 0;) {
        from -= !self->is_gone[k];
        y[k] = self->is_gone[k] ? 0 : y[from];
        if (k < self->whole->n)
            x[k] = self->is_gone[k] ? self->low[k] : x[from];
    }
}

static void balance_gone_variables(const presolve *self, const double *x, double *y) {
    const program *whole = self->whole;
    for (size_t k = 0; k < whole->size; k++) {
        const matrix_row row = csr_row(&whole->kkt, k);
        const double weight = k < whole->n ? x[k] : y[k];
        for (size_t t = 0; t + 1 < row.count; t++)
            y[row.col[t]] -= self->is_gone[row.col[t]] ? row.value[t] * weight : 0;
        if (k >= whole->n || !self->is_gone[k])
            continue;
        y[k] -= whole->q[k];
        for (size_t t = 0; t < row.count; t++)
            y[k] -= row.value[t] * x[row.col[t]];
    }
}

/* The least multiplier that leaves each variable that it forced on the right side. */
static double forcing_multiplier(const presolve *self, const reduction *by, const double *y) {
    const matrix_row row = csr_row(&self->whole->kkt, by->row);
    double size = 0;
    for (size_t t = 0; t + 1 < row.count; t++)
        if ((size_t)self->forced_by[row.col[t]] == by->row)
            size = larger(by->ratio * y[row.col[t]] / row.value[t], size);
    return by->ratio * size;
}

static void undo(const presolve *self, const kernels *kernels, const reduction *by, double *y) {
    const bool has_its_bound =
        by->kind != FORCING_ROW && (y[by->target] > 0 ? by->gave_high : by->gave_low);
    y[by->row] = by->kind == FORCING_ROW ? forcing_multiplier(self, by, y)
                 : has_its_bound         ? y[by->target] / by->ratio
                                         : 0;
    if (y[by->row] == 0)
        return;
    const matrix_row row = program_row(self->whole, by->row);
    kernels->row_add(&row, -y[by->row], y);
    if (by->kind == DUPLICATE_ROW) {
        const matrix_row target = program_row(self->whole, by->target);
        kernels->row_add(&target, y[by->target], y);
    }
    if (has_its_bound)
        y[by->target] = 0;
}

void presolve_restore(const presolve *self, const kernels *kernels, double *x, double *y) {
    const program *whole = self->whole;
    if (!self->kept)
        return;
    for (size_t j = 0; j < self->rest.n; j++)
        x[j] = clamp(x[j], self->low[self->kept[j]], self->high[self->kept[j]]);
    spread_out(self, x, y);
    if (self->rest.n < whole->n)
        balance_gone_variables(self, x, y);
    for (size_t step = self->reduction_count; step-- > 0;)
        undo(self, kernels, &self->reductions[step], y);
    /* Rounding may have left a trace that points to a bound which is not there. */
    for (size_t j = 0; j < whole->n; j++) {
        const double bound = y[j] > 0 ? whole->high[j] : whole->low[j];
        y[j] = isinf(bound) || (self->is_gone[j] && x[j] != bound) ? 0 : y[j];
    }
}
