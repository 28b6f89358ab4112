/* A primal-dual active-set iteration. Each round takes proximal steps, so where x or y is not
 * unique it stays near its start. */
#include "method/interior/polish.h"

#include "base/scalar.h"

#include <string.h>

enum { MOST_STEPS = 12 };

#define POLISH_REGULARISATION 1e-10
#define LAST_REGULARISATION 1e-5

/* In the units of a scaled program: a distance, or a multiplier, that may as well be 0. */
#define TOUCHING 1e-10
#define ROUNDING 1e-14

/* Of the largest entry of x: what the steps leave between one and a bound that it only touches. */
#define TRACE 1e-22

#define TELLING_FALL 3.0
#define PLAINLY 1e3 /* times the residual */

/* A residual that shows equations with no solution, from which no amendment can be read. */
#define INCONSISTENT 1e-7

polish polish_new(newton_system *system, pool *pool) {
    const size_t n = system->program->n, size = system->program->size;
    return (polish){system,
                    pool_doubles(pool, n),
                    pool_doubles(pool, size),
                    pool_array(pool, size, sizeof(position)),
                    pool_doubles(pool, n),
                    pool_room(pool, size, sizeof(double)),
                    pool_room(pool, size, sizeof(double)),
                    pool_doubles(pool, program_work_size(system->program, system->team.threads)),
                    pool_room(pool, size, sizeof(twofold))};
}

static void evaluate(const polish *self, bool is_precise) {
    program_evaluate(self->system->program, &self->system->team, self->x, self->y, is_precise,
                     self->gradient, self->value, self->work);
}

static bool is_held(position position) {
    return position == AT_LOW || position == AT_HIGH;
}

static double past(const polish *self, size_t k, double bound) {
    return (self->value[k].high - bound) + self->value[k].low;
}

static position likely_position(const polish *self, size_t k) {
    const program *program = self->system->program;
    const double y = self->y[k], above = past(self, k, program->low[k]),
                 below = -past(self, k, program->high[k]);
    if (program->slope[k] > 0 &&
        fabs(above) > TOUCHING + (y != 0 ? program->slope[k] - fabs(y) : 0))
        return above > 0 ? ABOVE_KINK : BELOW_KINK;
    if (program->low[k] == program->high[k] || above <= larger(-y, 0) + (y == 0 ? TOUCHING : 0))
        return AT_LOW;
    return below <= larger(y, 0) + (y == 0 ? TOUCHING : 0) ? AT_HIGH : BETWEEN;
}

void polish_guess(const polish *self) {
    evaluate(self, false);
    for (size_t k = 0; k < self->system->program->size; k++)
        self->positions[k] = likely_position(self, k);
}

/* While mu falls fast, a bound holds if its slack shrinks faster than its multiplier (Tapia, 1980).
 * That does not depend on their units. */
static bool seems_to_hold(const path *path, const side *side) {
    return path->fall > TELLING_FALL
               ? path->primal_step * side->ds * side->z < path->dual_step * side->dz * side->s
               : side->s < side->z;
}

size_t polish_take(const polish *self, const path *path) {
    const program *program = path->program;
    const side *side = path->sides, *end = side + path->side_count;
    size_t changes = 0;
    memcpy(self->x, path->x, program->n * sizeof *self->x);
    memcpy(self->y, path->y, program->size * sizeof *self->y);
    for (size_t k = 0; k < program->size; k++) {
        position guess = BETWEEN;
        for (; side < end && (size_t)side->k == k; side++) {
            const bool holds = side->kind == EQUALITY || seems_to_hold(path, side);
            if (side->kind == KINK)
                guess = holds && seems_to_hold(path, side + 1) ? AT_LOW
                        : self->y[k] > 0                       ? ABOVE_KINK
                                                               : BELOW_KINK;
            else if (side->kind != KINK_PARTNER && holds &&
                     (guess == BETWEEN || side->s < side[-1].s))
                guess = side->sign > 0 ? AT_HIGH : AT_LOW;
        }
        changes += guess != self->positions[k];
        self->positions[k] = guess;
    }
    return changes;
}

static double held_at(const polish *self, size_t k) {
    return (self->positions[k] == AT_LOW ? self->system->program->low
                                         : self->system->program->high)[k];
}

static bool factorise(const polish *self, double regularisation) {
    const program *program = self->system->program;
    const double delta = fmax(regularisation, self->system->factors->least_delta);
    for (size_t k = 0; k < program->size; k++) {
        const position position = self->positions[k];
        self->system->diagonal[k] = k >= program->n     ? (is_held(position) ? -delta : -DECOUPLED)
                                    : is_held(position) ? DECOUPLED
                                                        : program->p_diagonal[k] + regularisation;
        if (k < program->n && is_held(position))
            self->x[k] = held_at(self, k);
        if (!is_held(position))
            self->y[k] = position == BETWEEN      ? 0
                         : position == ABOVE_KINK ? program->slope[k]
                                                  : -program->slope[k];
    }
    return system_factor(self->system);
}

/* Returns the largest entry. */
static double find_residual(const polish *self, bool is_precise) {
    const program *program = self->system->program;
    double largest = 0;
    evaluate(self, is_precise);
    for (size_t k = 0; k < program->size; k++) {
        const bool holds = is_held(self->positions[k]);
        if (k < program->n && holds)
            self->y[k] = -self->gradient[k];
        self->rhs[k] = k < program->n ? (holds ? 0 : -self->gradient[k])
                       : holds        ? -past(self, k, held_at(self, k))
                                      : 0;
        largest = fabs(self->rhs[k]) <= largest ? largest : fabs(self->rhs[k]);
    }
    return largest;
}

static void take_step(const polish *self) {
    const program *program = self->system->program;
    for (size_t k = 0; k < program->size; k++)
        if ((k < program->n) != is_held(self->positions[k]))
            (k < program->n ? self->x : self->y)[k] += self->step[k];
}

static position better_position(const polish *self, size_t k, double margin) {
    const program *program = self->system->program;
    const position now = self->positions[k];
    const double y = self->y[k], slope = program->slope[k], above = past(self, k, program->low[k]);
    if (slope > 0 && is_held(now))
        return fabs(y) <= slope + ROUNDING + margin ? now : y > 0 ? ABOVE_KINK : BELOW_KINK;
    if (slope > 0)
        return (now == ABOVE_KINK ? above : -above) < -ROUNDING - margin ? AT_LOW : now;
    if (is_held(now))
        return program->low[k] < program->high[k] && now * y < -ROUNDING - margin ? BETWEEN : now;
    return above < -margin ? AT_LOW : past(self, k, program->high[k]) > margin ? AT_HIGH : BETWEEN;
}

/* Whether an entry is on the wrong side by more than further steps could change. */
static bool is_plainly_wrong(const polish *self, double residual) {
    const double margin = PLAINLY * larger(residual, TOUCHING);
    for (size_t k = 0; residual < INCONSISTENT && k < self->system->program->size; k++)
        if (better_position(self, k, margin) != self->positions[k])
            return true;
    return false;
}

/* Returns the residual that is left, or NaN if rounding spoils the factor. Doubles serve until the
 * guess has survived a step. */
static double solve_on_face(const polish *self, double regularisation) {
    if (!factorise(self, regularisation))
        return NAN;
    double residual = find_residual(self, false), before = INFINITY;
    for (int count = 0; count < 2 || (count < MOST_STEPS && residual < before / 3 &&
                                      residual > square(DBL_EPSILON));
         count++) {
        const double error =
            system_solve(self->system, self->rhs, count == 0 ? 1e-3 : INFINITY, self->step);
        if (count == 0 && !(error < 0.1))
            return NAN;
        take_step(self);
        before = residual;
        residual = find_residual(self, count > 0 || self->system->factors->is_exact);
        if (count == 0 && is_plainly_wrong(self, residual))
            break;
    }
    return residual;
}

static size_t amend(const polish *self) {
    size_t changes = 0;
    for (size_t k = 0; k < self->system->program->size; k++) {
        const position better = better_position(self, k, 0);
        changes += better != self->positions[k];
        self->positions[k] = better;
    }
    return changes;
}

static void snap_to_bounds(const polish *self) {
    const program *program = self->system->program;
    const double trace = TRACE * vec_norm_max(&(space){.n = program->n}, self->x);
    for (size_t j = 0; j < program->n; j++)
        self->x[j] = self->x[j] - program->low[j] <= trace    ? program->low[j]
                     : program->high[j] - self->x[j] <= trace ? program->high[j]
                                                              : self->x[j];
}

/* What rounding has left on the wrong side of 0. */
static void clip_multipliers(const polish *self) {
    const program *program = self->system->program;
    for (size_t k = 0; k < program->size; k++)
        if (program->low[k] < program->high[k] && !(self->positions[k] * self->y[k] > 0))
            self->y[k] = 0;
}

/* Large multipliers have rounding that would go on stirring x, so the last steps are for the rows
 * alone. */
static void meet_rows(const polish *self) {
    for (int count = 0; count < 2; count++) {
        if (count > 0)
            find_residual(self, true);
        memset(self->rhs, 0, self->system->program->n * sizeof *self->rhs);
        system_solve(self->system, self->rhs, INFINITY, self->step);
        for (size_t j = 0; j < self->system->program->n; j++)
            self->x[j] += is_held(self->positions[j]) ? 0 : self->step[j];
    }
}

bool polish_run(const polish *self, int rounds) {
    double regularisation = POLISH_REGULARISATION, residual = NAN;
    size_t changes = SIZE_MAX / 2;
    for (int round = 0; round < rounds && changes > 0; round++) {
        while (isnan(residual = solve_on_face(self, regularisation)))
            if ((regularisation *= 100) > LAST_REGULARISATION)
                return false;
        const size_t before = changes;
        changes = amend(self);
        if (changes > before + before / 2 || residual > INCONSISTENT)
            break;
    }
    if (changes == 0)
        meet_rows(self);
    snap_to_bounds(self);
    clip_multipliers(self);
    return changes == 0 && residual < TOUCHING;
}
