/* What a whole solve by each of the fast methods is likely to cost, as cost.h counts. The benchmark
 * `regret` sets these beside the clock. */
#ifndef GM_SOLVE_AUTO_PRICES_H
#define GM_SOLVE_AUTO_PRICES_H

#include "analysis/pseudo_inverse.h"
#include "method/method.h"

/* What is known of the problem before any iteration. */
typedef struct estimator {
    const model *model;
    const spectrum *spectrum;
    const cholesky *factor; /* of H, if that has been analysed */
} estimator;

/* Infinite for a method that does not suit, or that `auto` never prices. */
double price_of(const method *method, estimator known);

/* Of a method that only multiplies: from mu where that is proven, or else a usual count. */
double likely_iterations(const spectrum *spectrum, double usual);

/* Of an iterative method's own iterations, and the proof's, for each of its own. */
double iterations_with_proof(const model *model, const spectrum *spectrum);

#endif
