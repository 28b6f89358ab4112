/* The first-order test where there is no gradient mapping: x and its multipliers are held to
 *
 *     primal   the largest violation of a bound on x or on Cx
 *     dual     the largest entry of  g + s + C'y + z
 *     gap      |F(x) - the dual objective|
 *
 * with g the gradient of f and s a subgradient of the L1 terms. Each is computed from the original
 * data in double-double precision, so that it is the true value for the doubles returned. */
#ifndef GM_MEASURE_MULTIPLIERS_H
#define GM_MEASURE_MULTIPLIERS_H

#include "problem/model.h"

typedef struct kkt_measure {
    double objective; /* F, less the constant */
    double primal, dual, gap;
    double gap_allowed;
    double relative_primal; /* against each row's own terms */
    double normwise_primal; /* against the whole of x: shows progress, but proves nothing */
    double relative_dual;   /* the larger of the other two, each against its own scale */
    double beyond_rounding; /* the same, less all that rounding may explain */

    double gap_estimate; /* the gap with its terms' signs dropped */
    double lower_bound;  /* on F*, less the constant; NaN unless mu > 0 */
    bool rests_on_rounding;
    bool is_exact; /* for data within rounding of these, and not by having drifted far out */
} kkt_measure;

typedef struct kkt_test {
    model *model;
    double tol, abs_tol;
    twofold_vector sums;
    double *zeros, *sizes;
    bool is_rough;          /* it goes by products in doubles, as it must where A has no rows */
    double *values, *image; /* scratch for those */
    /* Tiny beside the data: they stand in for scales that vanish at the solution. */
    double least_length, least_slope, least_objective;
    double reach; /* the size of x that the data suggest, far bounds aside */
} kkt_test;

bool kkt_init(kkt_test *test, model *model, const solve_settings *settings, pool *pool,
              gm_error *error);

/* As users see them: one for each row of C, and then one for each variable's bounds. */
void multipliers_export(const model *model, const multipliers *found, double *out);
void multipliers_import(const model *model, multipliers *duals, const double *given);

kkt_measure kkt_evaluate(kkt_test *test, const double *x, const multipliers *found, double mu);

/* For multipliers that come without s: takes the one that suits them best. */
void kkt_fit_penalty(kkt_test *test, const double *x, multipliers *duals);

/* At most 1 if it passes, with the rows held normwise; infinite for NaN. */
double kkt_shortfall(const kkt_test *test, const kkt_measure *measure);

#endif
