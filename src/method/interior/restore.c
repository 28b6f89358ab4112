/* The path meets each row to a share of the whole, which is not enough for one whose own terms are
 * small. These are projections onto the rows, weighted to spare variables that are near a bound. */
#include "base/scalar.h"
#include "method/interior/path.h"

#include <string.h>

/* Of each row's own diagonal in the Schur complement: lets rows depend on each other. */
#define DEPENDENT_SHIFT 1e-9

static double variable_weight(const program *program, size_t j, double x) {
    const double room = smaller(x - program->low[j], program->high[j] - x);
    return program->p_diagonal[j] + (room > 0 ? 1 / clamp(room, 1e-14, 1) : DECOUPLED);
}

/* Sets row k's equation. An inequality joins once it has been violated. */
static void load_row(path *self, size_t k, bool *is_held) {
    const program *program = self->program;
    const matrix_row row = program_row(program, k);
    const twofold value = self->value[k];
    const double under = (program->low[k] - value.high) - value.low,
                 over = (value.high - program->high[k]) + value.low;
    double schur = 0;
    for (size_t t = 0; t < row.count; t++)
        schur += square(row.value[t]) / self->system.diagonal[row_column(&row, t)];
    is_held[k] |= (under >= 0 || over >= 0) && program->slope[k] == 0;
    const bool can_move = is_held[k] && schur > 1e10 / DECOUPLED;
    self->system.diagonal[k] = can_move ? -DEPENDENT_SHIFT * schur : -DECOUPLED;
    self->rhs[k] = !can_move ? 0 : under > 0 ? under : over > 0 ? -over : 0;
}

bool path_restore(path *self, double *x, bool *is_held) {
    const program *program = self->program;
    for (size_t j = 0; j < program->n; j++) {
        x[j] = clamp(x[j], program->low[j], program->high[j]);
        self->system.diagonal[j] = variable_weight(program, j, x[j]);
        self->rhs[j] = 0;
    }
    program_evaluate(program, &self->system.team, x, self->y, true, self->correction, self->value,
                     self->work);
    for (size_t k = program->n; k < program->size; k++)
        load_row(self, k, is_held);
    if (!system_factor(&self->system))
        return false;
    system_solve(&self->system, self->rhs, DBL_EPSILON, self->correction);
    for (size_t j = 0; j < program->n; j++)
        if (self->system.diagonal[j] < DECOUPLED)
            x[j] = clamp(x[j] + self->correction[j], program->low[j], program->high[j]);
    return true;
}
