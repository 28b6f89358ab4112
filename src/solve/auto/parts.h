/* What the files of `auto` share. */
#ifndef GM_SOLVE_AUTO_PARTS_H
#define GM_SOLVE_AUTO_PARTS_H

#include "solve/auto/auto.h"

/* ---- choose.c ---- */

plan auto_plan(const method *method, const char *reason);

/* Of a whole solve, as cost.h counts; infinite if the method does not suit. */
double auto_price(const chooser *self, const method *method);

/* ---- unconstrained.c ---- */

/* Orders H for a factor, if that fits the budget, so that the factor can be priced. */
bool auto_analyse(chooser *self, double budget, gm_error *error);

plan auto_krylov(const chooser *self, const char *reason);

/* The most promising one that has not been tried; NULL, at an infinite cost, if there is none. */
const preconditioner_kind *auto_best_preconditioner(const chooser *self, double *cost);

bool auto_choose_unconstrained(chooser *self, plan *plan, gm_error *error);

/* Weighs the iterations that seem `left` against a factor or a preconditioner. A method that was
 * named stays, and only its preconditioner may change. */
bool auto_reconsider_krylov(chooser *self, const run *run, size_t done, double left, plan *plan,
                            gm_error *error);

#endif
