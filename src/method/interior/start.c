/* Where the path begins. */
#include "base/scalar.h"
#include "method/interior/path.h"

#include <string.h>

/* Of a warm start, beside the cold one (Skajaa, Andersen and Ye, 2013). */
#define WARM_SHARE 0.99

static void push_inside(path *self) {
    double s_shift = 0, z_shift = 0, products = 0, s_sum = 0, z_sum = 0;
    FOR_EACH_SIDE (self)
        if (side->kind == INEQUALITY) {
            s_shift = larger(-1.5 * side->s, s_shift);
            z_shift = larger(-1.5 * side->z, z_shift);
        }
    FOR_EACH_SIDE (self)
        if (side->kind == INEQUALITY) {
            products += (side->s + s_shift) * (side->z + z_shift);
            s_sum += side->s + s_shift;
            z_sum += side->z + z_shift;
        }
    FOR_EACH_SIDE (self)
        if (side->kind == INEQUALITY) {
            side->s += products > 0 ? s_shift + products / z_sum / 2 : 1 + s_shift;
            side->z += products > 0 ? z_shift + products / s_sum / 2 : 1 + z_shift;
        }
}

/* Splits each v_k - bound into parts that exceed it by the mean of all. */
static void open_kinks(path *self) {
    double sum = 0, count = 0;
    FOR_EACH_SIDE (self)
        if (side->kind == KINK) {
            sum += fabs(side->residual);
            count++;
        }
    FOR_EACH_SIDE (self)
        if (side->kind == KINK) {
            const double margin = sum > 0 ? sum / count : 1;
            side->s = 2 * larger(-side->residual, 0) + margin;
            side[1].s = 2 * larger(side->residual, 0) + margin;
            side->residual = 0;
            self->mu += side->z * (side->s + side[1].s - 2) / (double)self->inequalities;
        }
}

/* Where the solutions or their multipliers go on for ever, the iterates end about as far out as
 * they began, and have that much rounding. The multipliers must still be able to bear the costs. */
static void start_small(path *self) {
    const double mu = larger(1, vec_norm_max(&(space){.n = self->program->n}, self->program->q));
    FOR_EACH_SIDE (self) {
        side->s = side->kind == INEQUALITY ? larger(-side->residual, 1) : side->kind != EQUALITY;
        side->z = side->kind == INEQUALITY ? mu / side->s
                  : side->kind == EQUALITY ? 0
                                           : self->program->slope[side->k] / 2;
    }
    path_find_residuals(self);
    open_kinks(self);
}

/* The least-squares compromise between the objective and the bounds, pushed into the interior as
 * Mehrotra does. */
bool path_start(path *self) {
    self->regularisation = FIRST_REGULARISATION;
    self->least_regularisation = LEAST_REGULARISATION;
    memset(self->x, 0, self->program->n * sizeof *self->x);
    FOR_EACH_SIDE (self)
        side->s = side->z = 0;
    path_find_residuals(self);
    if (self->is_careful) {
        start_small(self);
        return true;
    }
    FOR_EACH_SIDE (self) {
        side->s = side->kind != EQUALITY;
        side->z = side->kind >= KINK ? self->program->slope[side->k] / 2 : side->s;
        side->residual += side->kind == INEQUALITY;
    }
    if (!path_predict(self))
        return false;
    memcpy(self->x, self->dx, self->program->n * sizeof *self->x);
    FOR_EACH_SIDE (self)
        if (side->kind < KINK) {
            side->z = side->dz;
            side->s = side->kind == EQUALITY ? 0 : -side->dz;
        }
    push_inside(self);
    path_find_residuals(self);
    open_kinks(self);
    return true;
}

void path_approach(path *self, const double *x, const double *y) {
    const program *program = self->program;
    program_evaluate(program, &self->system.team, x, y, false, self->dual_residual, self->value,
                     self->work);
    FOR_EACH_SIDE (self) {
        const double room = larger(side->sign * (side->bound - self->value[side->k].high), 0),
                     slope = program->slope[side->k];
        const double push =
            side->sign *
            ((size_t)side->k < program->n ? -self->dual_residual[side->k] : y[side->k]);
        const double z = side->kind == EQUALITY     ? push
                         : side->kind == INEQUALITY ? larger(push, 0)
                                                    : clamp((slope + push) / 2, 0, slope);
        side->s += WARM_SHARE * ((side->kind == EQUALITY     ? 0
                                  : side->kind == INEQUALITY ? room
                                                             : 2 * room) -
                                 side->s);
        side->z += WARM_SHARE * (z - side->z);
    }
    for (size_t j = 0; j < program->n; j++)
        self->x[j] += WARM_SHARE * (x[j] - self->x[j]);
    path_find_residuals(self);
}
