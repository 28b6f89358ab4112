/* The test behind the word `optimal`, for a smooth objective:
 *
 *     |G_{1/L}(x)| <= tol max(|c|, |Hx|)        (when c = 0, |H x0| joins the max)
 *
 * and for least squares also |G| <= tol sqrt(2 L F), unless F <= tol^2 |b|^2 / 2. A |G| that
 * rounding alone explains passes too. NaN never does. */
#ifndef GM_PROBLEM_OPTIMALITY_H
#define GM_PROBLEM_OPTIMALITY_H

#include "problem/curvature.h"

/* What the test needs to know of a point. */
typedef struct measure {
    double objective;    /* F, less the constant */
    double grad_norm;    /* |G|; for lad, the norm of a subgradient */
    double hessian_norm; /* |Hx| */
} measure;

typedef struct optimality {
    model *model;
    const curvature *curvature;
    double tol;
    double least_scale; /* |c|, or |H x0| */
    double floor;       /* the |G| that rounding explains, as last estimated */
    double *scratch, *image, *noisy_b;
} optimality;

typedef enum verdict { NOT_OPTIMAL, WITHIN_TOLERANCE, AT_ROUNDING_FLOOR } verdict;

/* start is the evaluated x0. */
bool optimality_init(optimality *test, model *model, const curvature *curvature, double tol,
                     const point *start, pool *pool, gm_error *error);

measure optimality_measure(const optimality *test, const point *at);

/* The cheap test, for values that may come from recurrences. */
verdict optimality_judge(const optimality *test, measure measure);

/* The final test, for a point fresh from model_evaluate. It rests on no value of the user's. */
verdict optimality_verify(optimality *test, const point *fresh, measure measure);

/* eps L |x|: a gradient much larger than this owes nothing to rounding. */
double optimality_noise_bound(const optimality *test, const double *x);

/* Estimates the floor at x afresh, with one product, unless |G| is far above it. */
void optimality_update_floor(optimality *test, const double *x, measure measure);

#endif
