#include "base/scalar.h"
#include "linalg/factor/twofold_matrix.h"

/* A pivot this far above its own floor is safe from the growth of its vector. */
#define CLEAR_OF_FLOOR 1e6

static void swap_entries(twofold_vector x, size_t i, size_t j) {
    const twofold kept = twofold_at(x, (ptrdiff_t)i);
    twofold_put(x, i, twofold_at(x, (ptrdiff_t)j));
    twofold_put(x, j, kept);
}

static void bring_best_pivot_forward(twofold_ldl *self, const double *floors) {
    const size_t next = self->rank;
    size_t best = next;
    for (size_t k = next; k < self->count; k++)
        if (self->pivots.high[k] / floors[self->order[k]] >
            self->pivots.high[best] / floors[self->order[best]])
            best = k;
    const size_t index = self->order[best];
    self->order[best] = self->order[next];
    self->order[next] = index;
    swap_entries(self->pivots, next, best);
    for (size_t t = 0; t < next; t++)
        swap_entries(twofold_row(&self->upper, t, 0), next, best);
}

/* work = U^-1 work, on the pivots. */
static void substitute_back(const twofold_ldl *self) {
    for (size_t t = self->rank; t-- > 0;) {
        const twofold_vector later = {self->work.high + t + 1, self->work.low + t + 1};
        const twofold known = twofold_inner(self->upper.kernels, self->rank - t - 1,
                                            twofold_row(&self->upper, t, t + 1), later);
        twofold_put(self->work, t, twofold_minus(twofold_get(self->work, t), known));
    }
}

static void find_conjugate_vector(const twofold_ldl *self, size_t position) {
    for (size_t t = 0; t < self->rank; t++)
        twofold_put(self->work, t, twofold_negated(twofold_entry(&self->upper, t, position)));
    substitute_back(self);
}

static bool next_pivot_is_curved(const twofold_ldl *self, const double *floors) {
    const double pivot = self->pivots.high[self->rank];
    double floor = floors[self->order[self->rank]];
    if (pivot > floor && pivot < CLEAR_OF_FLOOR * floor) {
        find_conjugate_vector(self, self->rank);
        for (size_t t = 0; t < self->rank; t++)
            floor += floors[self->order[t]] * square(self->work.high[t]);
    }
    return pivot > floor;
}

static void add_pivot(twofold_ldl *self, const twofold_matrix *matrix) {
    const size_t p = self->rank++, rest = self->count - self->rank;
    const twofold_vector row = twofold_row(&self->upper, p, p + 1);
    for (size_t k = 0; k < rest; k++)
        twofold_put(row, k, twofold_entry(matrix, self->order[p], self->order[p + 1 + k]));
    for (size_t t = 0; t < p; t++) {
        const twofold weight =
            twofold_times(twofold_entry(&self->upper, t, p), twofold_get(self->pivots, t));
        twofold_axpy(matrix->kernels, rest, row, twofold_negated(weight),
                     twofold_row(&self->upper, t, p + 1));
    }
    const twofold inverse = twofold_over(twofold_of(1), twofold_get(self->pivots, p));
    for (size_t k = 0; k < rest; k++) {
        const twofold entry = twofold_get(row, k), scaled = twofold_times(entry, inverse);
        twofold_put(row, k, scaled);
        twofold_put(self->pivots, p + 1 + k,
                    twofold_plus_product(twofold_get(self->pivots, p + 1 + k),
                                         twofold_negated(entry), scaled));
    }
}

bool twofold_ldl_factor(twofold_ldl *self, const twofold_matrix *matrix, size_t *indices,
                        size_t count, const double *floors, const team *team, pool *pool) {
    *self = (twofold_ldl){count,
                          0,
                          indices,
                          twofold_matrix_new(count, count, matrix->kernels, pool),
                          twofold_vector_new(pool, count),
                          twofold_vector_new(pool, count)};
    if (pool->failed)
        return false;
    for (size_t k = 0; k < count; k++)
        twofold_put(self->pivots, k, twofold_entry(matrix, indices[k], indices[k]));
    while (self->rank < count) {
        if (team_must_stop(team, (double)(self->rank * count)))
            return false;
        bring_best_pivot_forward(self, floors);
        if (!next_pivot_is_curved(self, floors))
            break;
        add_pivot(self, matrix);
    }
    return true;
}

static void scatter(const twofold_ldl *self, twofold_vector out) {
    for (size_t k = 0; k < self->count; k++)
        twofold_put(out, self->order[k],
                    k < self->rank ? twofold_get(self->work, k) : twofold_of(0));
}

void twofold_ldl_solve(const twofold_ldl *self, twofold_vector x) {
    const twofold_vector work = self->work;
    for (size_t t = 0; t < self->rank; t++)
        twofold_put(work, t, twofold_get(x, self->order[t]));
    for (size_t t = 0; t < self->rank; t++) {
        const twofold entry = twofold_get(work, t);
        twofold_axpy(self->upper.kernels, self->rank - t - 1,
                     (twofold_vector){work.high + t + 1, work.low + t + 1}, twofold_negated(entry),
                     twofold_row(&self->upper, t, t + 1));
        twofold_put(work, t, twofold_over(entry, twofold_get(self->pivots, t)));
    }
    substitute_back(self);
    scatter(self, x);
}

void twofold_ldl_null_vector(const twofold_ldl *self, size_t position, twofold_vector out) {
    find_conjugate_vector(self, position);
    scatter(self, out);
    twofold_put(out, self->order[position], twofold_of(1));
}
