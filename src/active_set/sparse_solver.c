/* A face with many sparse rows, of any rank: [H + rho, C'; C, -delta] in double-double precision.
 *
 * Where rows depend on each other, delta keeps the multipliers near those that they had. Where
 * nothing has curvature, the step is the slope over rho. That part is all that survives when the
 * step is solved for again, and it is handed over as a null direction. */
#include "active_set/search.h"
#include "linalg/cost.h"
#include "linalg/factor/twofold_sparse.h"

#include <string.h>

enum { SCALING_PASSES = 6, MOST_REFINEMENTS = 6, MOST_RAISES = 3, SOLVES_FOR_A_FACE = 20 };

/* Of the equilibrated matrix. Rounding in the factor goes by one over their product. */
#define RHO 1e-11
#define DELTA 1e-17

typedef struct sparse_face {
    face_solver base;
    size_t size, free;
    csr lower; /* the free variables, the active rows, and the residuals that are squared */
    double *diagonal, *shift, *scale;
    ldl ordered;
    twofold_sparse factor;
    twofold_vector rhs, x, correction, null;
    bool has_curvature;
} sparse_face;

static void add_row(sparse_face *self, const search *search, matrix_row row, double diagonal) {
    size_t used = self->lower.start[self->size];
    for (size_t t = 0; t < row.count; t++)
        if (search->place[row_column(&row, t)] >= 0 && row.value[t] != 0) {
            self->lower.col[used] = search->place[row_column(&row, t)];
            self->lower.value[used++] = row.value[t];
        }
    self->lower.col[used] = (int32_t)self->size;
    self->lower.value[used] = self->diagonal[self->size] = diagonal;
    self->lower.start[++self->size] = used + 1;
}

static void write_matrix(sparse_face *self, const search *search, const gm_matrix *p,
                         const gm_matrix *squares) {
    for (size_t a = 0; a < search->free_count; a++) {
        matrix_row row = p ? p->kind->row(p, search->free[a]) : (matrix_row){1, NULL, &(double){0}};
        const double diagonal = row.value[--row.count];
        add_row(self, search, row,
                diagonal + (self->has_curvature
                                ? terms_ridge(&search->model->terms, search->free[a])
                                : 0));
    }
    for (size_t r = 0; r < search->active_count; r++)
        add_row(self, search, search->rows[search->active[r]].entries, 0);
    for (size_t i = 0; squares && i < squares->rows; i++)
        add_row(self, search, squares->kind->row(squares, i), -1);
    for (const face_row *row = search->rows; row < search->rows + search->row_count; row++)
        if (face_row_curves(search, row))
            add_row(self, search, row->entries, -1 / row->weight);
}

/* Ruiz's scaling. `shift` is scratch. */
static void equilibrate(const sparse_face *self) {
    double *largest = self->shift;
    for (size_t k = 0; k < self->size; k++)
        self->scale[k] = 1;
    for (int pass = 0; pass < SCALING_PASSES; pass++) {
        for (size_t k = 0; k < self->size; k++) {
            const matrix_row row = csr_row(&self->lower, k);
            largest[k] = 0;
            for (size_t t = 0; t < row.count; t++) {
                const double entry = fabs(row.value[t]) * self->scale[k] * self->scale[row.col[t]];
                largest[k] = larger(entry, largest[k]);
                largest[row.col[t]] = larger(entry, largest[row.col[t]]);
            }
        }
        for (size_t k = 0; k < self->size; k++)
            self->scale[k] /= largest[k] > 0 ? sqrt(largest[k]) : 1;
    }
}

static bool factorise(sparse_face *self, search *search) {
    equilibrate(self);
    for (int raises = 0; raises < MOST_RAISES; raises++) {
        for (size_t k = 0; k < self->size; k++)
            self->shift[k] =
                k >= self->free + search->active_count
                    ? 0
                    : (k < self->free ? RHO * pow(10, raises) : -DELTA * pow(100, raises)) /
                          square(self->scale[k]);
        search->spent += twofold_sparse_cost(&self->ordered);
        if (twofold_sparse_factor(&self->factor, self->diagonal, self->shift, self->free))
            return true;
    }
    return false;
}

/* correction = rhs less the matrix times x. Returns its largest entry, scaled. */
static double find_residual(const sparse_face *self) {
    const kernels *kernels = self->factor.kernels;
    for (size_t k = 0; k < self->size; k++) {
        matrix_row row = csr_row(&self->lower, k);
        const twofold entry = twofold_get(self->x, k);
        const twofold sum =
            kernels->twofold_dot(&row, self->x,
                                 twofold_minus(twofold_times(twofold_of(self->shift[k]), entry),
                                               twofold_get(self->rhs, k)));
        twofold_put(self->correction, k, twofold_negated(sum));
        row.count--;
        kernels->twofold_add(&row, twofold_negated(entry), self->correction);
    }
    double largest = 0;
    for (size_t k = 0; k < self->size; k++) {
        twofold_put(self->correction, k, twofold_get(self->correction, k));
        largest = larger(fabs(self->correction.high[k]) * self->scale[k], largest);
    }
    return largest;
}

/* x from rhs, refined. Clears rhs. */
static void solve_refined(const sparse_face *self, search *search) {
    memset(self->x.high, 0, 2 * self->size * sizeof *self->x.high);
    const double first = find_residual(self);
    double left = first, before = INFINITY;
    for (int round = 0;
         round < MOST_REFINEMENTS && left > REFINED_PRECISION / 1e3 * first && left < before / 100;
         round++) {
        twofold_sparse_solve(&self->factor, self->correction);
        for (size_t k = 0; k < self->size; k++)
            twofold_put(self->x, k,
                        twofold_plus(twofold_get(self->x, k), twofold_get(self->correction, k)));
        before = round == 0 ? INFINITY : left;
        left = find_residual(self);
        search->spent += self->base.solve_cost;
    }
    memset(self->rhs.high, 0, 2 * self->size * sizeof *self->rhs.high);
}

static void add_step(const sparse_face *self, search *search, double sign) {
    for (size_t a = 0; a < self->free; a++)
        twofold_put(search->d, search->free[a],
                    twofold_plus_product(twofold_get(search->d, search->free[a]), twofold_of(sign),
                                         twofold_get(self->x, a)));
}

static void solve_for_slope(sparse_face *self, search *search, twofold_vector slope) {
    for (size_t a = 0; a < self->free; a++)
        twofold_put(self->rhs, a, twofold_negated(twofold_get(slope, search->free[a])));
    solve_refined(self, search);
    for (size_t r = 0; r < search->active_count; r++)
        search->change[r] = twofold_get(self->x, self->free + r);
    add_step(self, search, 1);
    for (int round = 0; round < (self->has_curvature ? 2 : 0); round++) {
        for (size_t a = 0; a < self->free; a++)
            twofold_put(self->rhs, a,
                        twofold_times(twofold_of(self->shift[a]), twofold_get(self->x, a)));
        solve_refined(self, search);
    }
    add_step(self, search, -1);
    double left2 = 0;
    for (size_t a = 0; a < self->free; a++) {
        twofold_put(self->null, a, twofold_get(self->x, a));
        left2 +=
            square(self->shift[a] * self->x.high[a]) / search->scales->weights[search->free[a]];
    }
    self->base.nullity = sqrt(left2) > REFINED_PRECISION * search_slope_size(search);
}

static face_step solve(face_solver *base, search *search, twofold_vector slope) {
    sparse_face *self = (sparse_face *)base;
    memset(search->d.high, 0, 2 * search->n * sizeof *search->d.high);
    memset(search->change, 0, search->active_count * sizeof *search->change);
    if (slope.high)
        solve_for_slope(self, search, slope);
    const double along =
        slope.high ? twofold_inner(self->factor.kernels, search->n, slope, search->d).high : 0;
    for (size_t r = 0; r < search->active_count; r++)
        twofold_put(self->rhs, self->free + r,
                    twofold_negated(face_row_residual(&search->rows[search->active[r]])));
    solve_refined(self, search);
    add_step(self, search, 1);
    return (face_step){along, fabs(along), .resolution = 1e-18, .is_complete = true};
}

static double null_direction(face_solver *base, search *search, size_t index) {
    const sparse_face *self = (sparse_face *)base;
    (void)index;
    double largest = 0;
    for (size_t a = 0; a < self->free; a++)
        largest = larger(fabs(self->null.high[a]) / self->scale[a], largest);
    memset(search->d.high, 0, 2 * search->n * sizeof *search->d.high);
    for (size_t a = 0; a < self->free; a++)
        if (fabs(self->null.high[a]) / self->scale[a] > REFINED_PRECISION * largest)
            twofold_put(search->d, search->free[a], twofold_get(self->null, a));
    return self->has_curvature ? fmax(0, search_hessian(search, search->d.high, search->image)) : 0;
}

face_solver *sparse_solver(search *search, double budget) {
    const model *model = search->model;
    const bool has_curvature = !search->seeks_feasibility && !model_is_linear(model);
    const gm_matrix *a =
        has_curvature && model_loss_is_quadratic(model) ? search->shared->entries->stored : NULL;
    size_t size = search->free_count + (a && model_is_fit(model) ? a->rows : 0),
           stored = size + (a ? matrix_stored(a) : 0);
    for (const face_row *row = search->rows; row < search->rows + search->row_count; row++)
        if (row->is_active || face_row_curves(search, row)) {
            size++;
            stored += row->entries.count + 1;
        }
    const double ordering = COST_ORDERING_ENTRY * (double)stored;
    if (ordering > budget || stored > LDL_LARGEST || !search->shared->entries->stored ||
        model->product.matrix->means || search->shared->spectrum->convexity == CONVEX_ON_THE_SET)
        return NULL;
    pool *pool = &search->solver_pool;
    sparse_face *self = pool_array(pool, 1, sizeof *self);
    const sparse_face layout = {.free = search->free_count,
                                {pool_array(pool, size + 1, sizeof(size_t)),
                                 pool_room(pool, stored, sizeof(int32_t)),
                                 pool_room(pool, stored, sizeof(double))},
                                pool_doubles(pool, size),
                                pool_doubles(pool, size),
                                pool_doubles(pool, size),
                                .rhs = twofold_vector_new(pool, size),
                                twofold_vector_new(pool, size),
                                twofold_vector_new(pool, size),
                                twofold_vector_new(pool, size),
                                has_curvature};
    if (pool->failed)
        return NULL;
    *self = layout;
    search_place(search);
    write_matrix(self, search, model_is_fit(model) ? NULL : a, model_is_fit(model) ? a : NULL);
    search->spent += ordering;
    gm_error error;
    if ((pool->failed |= !ldl_order(&self->ordered, &self->lower, size, pool, &error)))
        return NULL;
    const double solving =
        twofold_sparse_solve_cost(&self->ordered) + 4 * COST_TWOFOLD_ENTRY * (double)stored;
    if (twofold_sparse_cost(&self->ordered) + SOLVES_FOR_A_FACE * solving > budget)
        return NULL;
    self->base =
        (face_solver){SOLVED_BY_FACTOR, NAN, REFINED_PRECISION, solving, solve, 0, null_direction};
    pool->failed |= !twofold_sparse_prepare(&self->factor, &self->ordered, &self->lower,
                                            model->space.team.kernels, pool, &error);
    return !pool->failed && factorise(self, search) ? &self->base : NULL;
}
