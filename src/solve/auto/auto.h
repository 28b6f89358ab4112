/* What `auto` runs: a first choice from cheap facts, and a change when that goes badly. */
#ifndef GM_SOLVE_AUTO_AUTO_H
#define GM_SOLVE_AUTO_AUTO_H

#include "analysis/pseudo_inverse.h"
#include "solve/plan.h"

/* Start from the model, the curvature, the settings and zeros. */
typedef struct chooser {
    model *model;
    curvature *curvature;
    const solve_settings *settings;
    bool tests_multipliers, reports_residuals;

    const pseudo_inverse *inverse; /* analysed, if its factor is not NULL */

    unsigned tried; /* preconditioners, as bits by their index */
    bool has_factorised, has_changed_sides, has_sought_global, has_swept, has_gone_back;

    const method *first;     /* that it chose, or would have without experience */
    double predicted;        /* the cost of that, as cost.h counts; 0 if it was not priced */
    double plain_iterations; /* that a Krylov method seems to need without a preconditioner */

    size_t began_at, next_look; /* iterations */
    double looked_grad_norm, looked_left;
} chooser;

/* The curvature must be known to DEPTH_BOUNDS. */
bool auto_choose(chooser *chooser, plan *plan, gm_error *error);

/* Called at every iterate that does not end the run. Changes the plan if another should take over
 * from there. `work` is what the solve has cost so far. */
bool auto_reconsider(chooser *chooser, const run *run, size_t iter, double work, plan *plan,
                     gm_error *error);

void auto_note_change(chooser *chooser, size_t iter);

/* What takes over from a plan that is stuck; its method is NULL if nothing can. */
plan auto_fallback(chooser *chooser, const plan *stuck);

/* What may still find a lower point than a stationary one; the same plan if nothing can. */
plan auto_beyond_stationary(chooser *chooser, const plan *ended);

/* For a plan that has ended optimal: later solves may start with it. */
void auto_learn(chooser *chooser, const plan *ended);

plan auto_for_indefinite(chooser *chooser);
plan auto_for_multipliers(chooser *chooser, const char *reason);

#endif
