/* Lower bounds on F* from one point of a convex problem, each less what rounding may have added. */
#ifndef GM_MEASURE_GAP_H
#define GM_MEASURE_GAP_H

#include "analysis/spectrum.h"

/* How far a computed f, and the computed gradient in the Euclidean norm, can be from the truth. */
typedef struct evaluation_error {
    double value, gradient;
} evaluation_error;

/* The size of the terms of Ax, however they cancel: |x| with the columns scaled. */
double term_size(const model *model, const spectrum *spectrum, const double *x);

/* For terms of that size, and an f of at most this magnitude. */
evaluation_error evaluation_error_of(const model *model, const spectrum *spectrum, double size,
                                     double f);

/* The linearisation minimised over a bounded set, or the dual value of a fit with an L1 term. The
 * point need not be feasible. */
bool linear_bound_exists(const model *model);
double linear_bound(const model *model, const point *at, evaluation_error error);

/* What rounding may add to the least value of a parabola of curvature mu with this slope. */
double parabola_rounding(evaluation_error error, double slope, double mu);

/* F(x) less the least of f + g'd + (mu/2) |d|^2 + phi(x + d); and |d| at that least. */
typedef struct parabola_gap {
    double gap, length;
} parabola_gap;

/* `work` is two vectors. Needs a prox. */
parabola_gap gap_by_parabola(const model *model, const point *at, double mu, evaluation_error error,
                             double *work[2]);

#endif
