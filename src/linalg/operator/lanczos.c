#include "linalg/operator/lanczos.h"

#include "base/scalar.h"

#include <lapacke.h>
#include <string.h>

enum { LANCZOS_SEED = 1, STEPS_BETWEEN_LOOKS = 4 };

lanczos_run lanczos_new(const linear_map *map, size_t most_steps, pool *pool) {
    const size_t n = map->space->n;
    return (lanczos_run){map,
                         pool_room(pool, n, sizeof(double)),
                         pool_room(pool, n, sizeof(double)),
                         pool_room(pool, n, sizeof(double)),
                         pool_room(pool, most_steps, sizeof(double)),
                         pool_room(pool, most_steps, sizeof(double)),
                         0,
                         most_steps,
                         0,
                         pool_room(pool, 9 * most_steps, sizeof(double)),
                         pool_room(pool, 6 * most_steps, sizeof(lapack_int))};
}

void lanczos_begin(lanczos_run *self, const double *start) {
    vec_scale(self->map->space, self->current, 1 / vec_norm(self->map->space, start), start);
    self->order = 0;
    self->size = 0;
}

static void turn(lanczos_run *self) {
    double *spare = self->previous;
    self->previous = self->current;
    self->current = spare;
    vec_scale(self->map->space, self->current, 1 / self->beside[self->order - 1], self->next);
}

bool lanczos_step(lanczos_run *self) {
    const space *space = self->map->space;
    const size_t k = self->order;
    if (k > 0)
        turn(self);
    self->map->apply(self->map->context, self->current, self->next);
    if (k > 0)
        vec_axpy(space, self->next, self->next, -self->beside[k - 1], self->previous);
    self->diagonal[k] = vec_dot(space, self->next, self->current);
    self->beside[k] =
        sqrt(vec_weigh(space, self->next, 1, NULL, self->next, -self->diagonal[k], self->current));
    self->size = larger(self->size, fabs(self->diagonal[k]));
    return ++self->order < self->most && isfinite(self->beside[k]) &&
           self->beside[k] > 8 * DBL_EPSILON * self->size;
}

double lanczos_ritz_value(const lanczos_run *self, size_t index, double *residual,
                          const double **vector) {
    const size_t k = self->order;
    double *diagonal = self->work, *beside = diagonal + k, *values = beside + k, *own = values + k;
    memcpy(diagonal, self->diagonal, k * sizeof *diagonal);
    memcpy(beside, self->beside, k * sizeof *beside);
    lapack_int found = 0;
    const lapack_int info =
        LAPACKE_dstevx_work(LAPACK_COL_MAJOR, 'V', 'I', (lapack_int)k, diagonal, beside, 0, 0,
                            (lapack_int)index, (lapack_int)index, 0, &found, values, own,
                            (lapack_int)k, own + k, self->integer_work, self->integer_work + 5 * k);
    *residual = self->beside[k - 1] * (info == 0 ? fabs(own[k - 1]) : 1);
    *vector = own;
    return values[0];
}

void lanczos_combine(lanczos_run *self, const double *start, size_t count,
                     const double *const *weights, double *const *out) {
    const space *space = self->map->space;
    const size_t order = self->order;
    lanczos_begin(self, start);
    for (size_t i = 0; i < order && !team_must_stop(&space->team, (double)space->n); i++) {
        lanczos_step(self);
        for (size_t k = 0; k < count; k++)
            vec_axpy(space, out[k], out[k], weights[k][i], self->current);
    }
}

static ritz_ends ends_of(const lanczos_run *self) {
    double low_residual, high_residual;
    const double *unused;
    if (!isfinite(self->diagonal[self->order - 1]) || !isfinite(self->beside[self->order - 1]))
        return (ritz_ends){NAN, NAN, NAN};
    const double lowest = lanczos_ritz_value(self, 1, &low_residual, &unused);
    const double highest = lanczos_ritz_value(self, self->order, &high_residual, &unused);
    return (ritz_ends){lowest, highest,
                       -lowest > highest ? low_residual - lowest : highest + high_residual};
}

static bool is_reached(lanczos_goal goal, ritz_ends ends) {
    const double dominant = larger(-ends.lowest, ends.highest);
    return dominant >= goal.enough || ends.radius <= (1 + goal.accuracy) * dominant;
}

bool lanczos(const linear_map *map, lanczos_goal goal, ritz_ends *ends, gm_error *error) {
    pool scratch = {0};
    lanczos_run run = lanczos_new(map, goal.max_steps, &scratch);
    const bool ok = pool_ok(&scratch, error);
    if (ok) {
        vec_random(map->space, run.current, LANCZOS_SEED);
        lanczos_begin(&run, run.current);
        while (lanczos_step(&run) && !team_must_stop(&map->space->team, goal.entries))
            if (run.order >= goal.min_steps && run.order % STEPS_BETWEEN_LOOKS == 0 &&
                is_reached(goal, ends_of(&run)))
                break;
        *ends = ends_of(&run);
    }
    pool_free(&scratch);
    return ok && !team_has_stopped(&map->space->team, error);
}
