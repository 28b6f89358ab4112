/* The null-space method in double-double precision. The active rows are solved for some of the free
 * variables, d = e + Z u, and Z'HZ is factorised with pivoting. Squaring A costs no accuracy here,
 * so it resolves all that a QR factorisation in doubles would, on faces of any rank. */
#include "active_set/search.h"
#include "base/scalar.h"
#include "linalg/cost.h"

#include <string.h>

typedef struct null_space {
    face_solver base;
    twofold_matrix rows;
    twofold_elimination pivots;
    twofold_ldl reduced;
    twofold_vector local; /* on the free variables */
    twofold *weights;     /* one for each pivot */
} null_space;

static bool has_curvature(const search *search) {
    return !search->seeks_feasibility &&
           (model_loss_is_quadratic(search->model) || !model_is_linear(search->model));
}

double twofold_solver_cost(const search *search) {
    const double free = (double)search->free_count, rows = (double)search->active_count;
    const double pivots = fmin(free, rows), left = free - pivots;
    const double eliminating = 4 * pivots * rows * free, reducing = pivots * free * (free + left);
    const entries *entries = search->shared->entries;
    if (!has_curvature(search))
        return COST_TWOFOLD_ENTRY * eliminating + COST_FACTOR_ENTRY * free * (rows + free);
    double curving = 0;
    for (const face_row *row = search->rows; row < search->rows + search->row_count; row++)
        curving += face_row_curves(search, row) ? 4 * square((double)row->entries.count) : 0;
    return COST_TWOFOLD_ENTRY * (eliminating + reducing + curving) +
           entries_factor_cost(entries, search->free, search->free_count, (size_t)left) +
           (search->is_precise ? 0 : 3 * entries_pass_cost(entries));
}

static twofold pivot_entry(const null_space *self, size_t t, size_t a) {
    return twofold_entry(&self->rows, self->pivots.row[t], a);
}

/* v -= the pivots' rows, each times v's entry at that pivot. Off the pivots this is Z'v; on them it
 * is -B^-T v, once v's own entries there are cleared. */
static void reduce(const null_space *self, twofold_vector v) {
    const twofold_elimination *pivots = &self->pivots;
    for (size_t t = 0; t < pivots->rank; t++) {
        self->weights[t] = twofold_negated(twofold_get(v, pivots->column[t]));
        twofold_put(v, pivots->column[t], twofold_of(0));
    }
    for (size_t t = 0; t < pivots->rank; t++)
        twofold_axpy(self->rows.kernels, self->rows.cols, v, self->weights[t],
                     twofold_row(&self->rows, pivots->row[t], 0));
    twofold_normalise(self->rows.cols, v);
}

/* `local` holds u off the pivots, and each pivot row's residual on them. Makes the whole step. */
static void expand(const null_space *self, search *search) {
    const twofold_elimination *pivots = &self->pivots;
    memset(search->d.high, 0, 2 * search->n * sizeof *search->d.high);
    for (size_t a = 0; a < search->free_count; a++)
        twofold_put(search->d, search->free[a], twofold_get(self->local, a));
    for (size_t t = 0; t < pivots->rank; t++) {
        const twofold_vector row = twofold_row(&self->rows, pivots->row[t], 0);
        const twofold sum = twofold_inner(self->rows.kernels, self->rows.cols, row, self->local);
        double terms = 0;
        for (size_t a = 0; a < search->free_count; a++)
            terms += fabs(row.high[a] * self->local.high[a]);
        twofold_put(search->d, search->free[pivots->column[t]],
                    fabs(sum.high) > 1e-27 * terms ? twofold_negated(sum) : twofold_of(0));
    }
}

static face_step solve(face_solver *base, search *search, twofold_vector slope) {
    null_space *self = (null_space *)base;
    const twofold_elimination *pivots = &self->pivots;
    const twofold_vector local = self->local, reduced = {search->work, search->image};
    for (size_t a = 0; a < search->free_count; a++)
        twofold_put(local, a, slope.high ? twofold_get(slope, search->free[a]) : twofold_of(0));
    reduce(self, local);
    memset(search->change, 0, search->active_count * sizeof *search->change);
    for (size_t t = 0; t < pivots->rank; t++) {
        search->change[pivots->row[t]] = twofold_get(local, pivots->column[t]);
        twofold_put(local, pivots->column[t], twofold_of(0));
    }
    for (size_t a = 0; a < search->free_count; a++) {
        twofold_put(reduced, a, twofold_get(local, a));
        twofold_put(local, a, twofold_negated(twofold_get(local, a)));
    }
    twofold_ldl_solve(&self->reduced, local);
    const double along = twofold_inner(self->rows.kernels, search->free_count, reduced, local).high;
    for (size_t t = 0; t < pivots->rank; t++)
        twofold_put(local, pivots->column[t],
                    face_row_residual(&search->rows[search->active[pivots->row[t]]]));
    expand(self, search);
    search->spent += base->solve_cost;
    return (face_step){along, fabs(along), .resolution = 1e-24, .is_complete = true};
}

static double null_direction(face_solver *base, search *search, size_t index) {
    null_space *self = (null_space *)base;
    const size_t position = self->reduced.rank + index, count = search->free_count;
    memset(self->local.high, 0, 2 * count * sizeof *self->local.high);
    twofold_ldl_null_vector(&self->reduced, position, self->local);
    /* An entry that only rounding puts there would meet a bound, far away, that is not in the way.
     */
    const double *weights = search->scales->weights, form = self->reduced.pivots.high[position];
    double largest = 0;
    for (size_t a = 0; a < count; a++)
        largest = larger(weights[search->free[a]] * square(self->local.high[a]), largest);
    const double noise = fabs(form) > 1e-26 * largest ? 1e-13 : 1e-22;
    for (size_t a = 0; a < count; a++)
        if (weights[search->free[a]] * square(self->local.high[a]) < square(noise) * largest)
            twofold_put(self->local, a, twofold_of(0));
    expand(self, search);
    search->spent += base->solve_cost;
    return form;
}

static bool eliminate_rows(null_space *self, search *search) {
    for (size_t r = 0; r < search->active_count; r++) {
        const matrix_row *row = &search->rows[search->active[r]].entries;
        for (size_t k = 0; k < row->count; k++)
            if (search->place[row_column(row, k)] >= 0)
                twofold_row(&self->rows, r, 0).high[search->place[row_column(row, k)]] =
                    row->value[k];
    }
    for (size_t a = 0; a < search->free_count; a++)
        search->work[a] = 1 / sqrt(search->scales->weights[search->free[a]]);
    return twofold_eliminate(&self->pivots, &self->rows, search->work, &search->solver_pool);
}

/* Leaves Z'HZ in the rows and columns that are not pivots. */
static void reduce_hessian(const null_space *self, const twofold_matrix *h) {
    const twofold_elimination *pivots = &self->pivots;
    for (size_t a = 0; pivots->rank > 0 && a < h->rows; a++)
        reduce(self, twofold_row(h, a, 0));
    for (size_t a = 0; a < h->rows; a++)
        for (size_t t = 0; !pivots->is_pivot_column[a] && t < pivots->rank; t++)
            twofold_axpy(h->kernels, h->cols, twofold_row(h, a, 0),
                         twofold_negated(pivot_entry(self, t, a)),
                         twofold_row(h, pivots->column[t], 0));
}

static void add_curvature(const search *search, const face_row *row, const twofold_matrix *h) {
    const matrix_row *entries = &row->entries;
    for (size_t s = 0; s < entries->count; s++) {
        const int32_t a = search->place[row_column(entries, s)];
        const twofold weighed =
            twofold_times(twofold_of(row->weight), twofold_of(entries->value[s]));
        for (size_t t = 0; a >= 0 && t < entries->count; t++) {
            const int32_t b = search->place[row_column(entries, t)];
            if (b >= 0)
                twofold_put(h->entries, (size_t)a * h->cols + (size_t)b,
                            twofold_plus_product(twofold_entry(h, (size_t)a, (size_t)b), weighed,
                                                 twofold_of(entries->value[t])));
        }
    }
}

static bool factorise(null_space *self, search *search) {
    pool *pool = &search->solver_pool;
    const size_t free = search->free_count;
    const twofold_matrix h = twofold_matrix_new(free, free, self->rows.kernels, pool);
    size_t *others = pool_array(pool, free, sizeof *others), count = 0;
    double *floors = pool_doubles(pool, free);
    if (pool->failed ||
        (has_curvature(search) &&
         !entries_hessian(search->shared->entries, search->free, search->place, &h)))
        return false;
    for (const face_row *row = search->rows; row < search->rows + search->row_count; row++)
        if (face_row_curves(search, row))
            add_curvature(search, row, &h);
    for (size_t a = 0; a < free; a++) {
        twofold_put(h.entries, a * free + a,
                    twofold_plus(twofold_entry(&h, a, a), twofold_of(search->sphere_multiplier)));
        floors[a] = scales_curvature_floor(search->scales, search->free[a], free,
                                           search->sphere_multiplier) +
                    DBL_MIN;
    }
    if (has_curvature(search))
        reduce_hessian(self, &h);
    for (size_t a = 0; a < free; a++) {
        if (self->pivots.is_pivot_column[a])
            continue;
        others[count++] = a;
        for (size_t t = 0; t < self->pivots.rank; t++)
            floors[a] += floors[self->pivots.column[t]] * square(pivot_entry(self, t, a).high);
    }
    return twofold_ldl_factor(&self->reduced, &h, others, count, floors, &search->model->space.team,
                              pool);
}

face_solver *twofold_solver(search *search) {
    pool *pool = &search->solver_pool;
    const size_t free = search->free_count;
    search->spent += twofold_solver_cost(search);
    if (!search->is_precise) {
        search_become_precise(search);
        search_find_slope(search);
    }
    null_space *self = pool_array(pool, 1, sizeof *self);
    const null_space layout = {.rows = twofold_matrix_new(search->active_count, free,
                                                          search->model->space.team.kernels, pool),
                               .local = twofold_vector_new(pool, free),
                               .weights = pool_array(pool, free, sizeof(twofold))};
    if (pool->failed)
        return NULL;
    *self = layout;
    search_place(search);
    if (!eliminate_rows(self, search) || !factorise(self, search))
        return NULL;
    const size_t rank = self->pivots.rank + self->reduced.rank;
    self->base =
        (face_solver){SOLVED_IN_TWOFOLD,
                      (double)rank,
                      1e-24,
                      2 * COST_TWOFOLD_ENTRY * (double)rank * (double)free + (double)search->n,
                      solve,
                      free - rank,
                      null_direction};
    return &self->base;
}
