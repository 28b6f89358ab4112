#include "method/interior/attempt.h"

#include "base/scalar.h"

#include <string.h>

/* Of its terms, by which presolve may miss a row where the tolerance is absolute. */
#define BESIDE_ABS_TOL 1e-13

/* For one factorisation, as cost.h counts. */
#define MOST_FOR_TWOFOLD 3e8

bool attempt_init(attempt *self, const kkt_test *test, const polyhedron *set, bool is_careful,
                  pool *pool, gm_error *error) {
    model *model = test->model;
    const program *whole = &self->whole.program;
    program *rest = &self->presolve.rest;
    *self = (attempt){.test = test};
    if (!formulate(&self->whole, model, set, pool, error) ||
        !presolve_reduce(&self->presolve, whole,
                         is_given(test->abs_tol) ? BESIDE_ABS_TOL
                                                 : fmax(test->tol / 10, 16 * DBL_EPSILON),
                         is_careful, pool, error))
        return false;
    self->x = pool_doubles(pool, whole->n);
    self->y = pool_doubles(pool, whole->size);
    if (attempt_is_empty(self))
        return pool_ok(pool, error);
    if (!program_scale(rest, is_careful, pool, error) ||
        !path_init(&self->path, rest, model->space.team, model->cache, pool, error))
        return false;
    self->path.is_careful = is_careful;
    if (is_careful)
        system_raise_precision(&self->path.system, MOST_FOR_TWOFOLD, pool);
    self->polish = polish_new(&self->path.system, pool);
    return pool_ok(pool, error);
}

void attempt_recover(const attempt *self, const double *x, const double *y, double *own_x,
                     multipliers *duals) {
    program_unscale(&self->presolve.rest, x, y, self->x, self->y);
    presolve_restore(&self->presolve, self->test->model->space.team.kernels, self->x, self->y);
    formulation_recover(&self->whole, self->test->model, self->x, self->y, own_x, duals);
}

void attempt_adopt(const attempt *self, const double *own_x, const double *whole_y) {
    const presolve *presolve = &self->presolve;
    const program *rest = &presolve->rest;
    memcpy(self->x, own_x, self->test->model->space.n * sizeof *own_x);
    formulation_extend(&self->whole, self->test->model, self->x);
    for (size_t to = 0; to < rest->size; to++) {
        const size_t k = presolve->kept ? (size_t)presolve->kept[to] : to;
        const double y = whole_y ? whole_y[k] * rest->cost_scale : 0;
        self->polish.y[to] = to < rest->n ? y * rest->scale[to] : y / rest->scale[to];
        if (to < rest->n)
            self->polish.x[to] = clamp(self->x[k] / rest->scale[to], rest->low[to], rest->high[to]);
    }
}
