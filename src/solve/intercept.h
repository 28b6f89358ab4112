/* A fit with an intercept t, restated as one without.
 *
 * Where nothing would penalise or bind it, t is one more variable, on a column of ones; and so
 * it is for ipm, which can exempt it. Otherwise least squares is solved on centred data, and t =
 * mean(b - Ax) follows from x. */
#ifndef GM_SOLVE_INTERCEPT_H
#define GM_SOLVE_INTERCEPT_H

#include "linalg/product.h"
#include "problem/memo.h"

/* Start from the problem, the settings and zeros. */
typedef struct intercept {
    gm_problem problem;
    gm_settings settings;

    product product;
    const double *means; /* NULL unless the data are centred */
    double b_mean;
    gm_settings given;
    double *x; /* room for two points, each with its t */
} intercept;

intercept_form intercept_form_of(const gm_problem *problem, const gm_settings *settings);

/* Rewrites the problem and the settings in the memo's form. */
bool intercept_remove(intercept *self, memo *memo, team team, pool *pool, gm_error *error);

/* Fills in t after a solution of the rewritten problem, if it lacks one. */
void intercept_restore(const intercept *self, double *x);

#endif
