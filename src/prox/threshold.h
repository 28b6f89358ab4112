/* The threshold behind projection onto a simplex or an L1 ball. */
#ifndef GM_PROX_THRESHOLD_H
#define GM_PROX_THRESHOLD_H

#include "prox/set.h"

typedef struct threshold {
    double total;
    double *scratch;
} threshold;

/* Makes one the set's state. */
bool threshold_create(set *set, double total, pool *pool, gm_error *error);

/* With v = x, or |x| for `magnitudes`, replaces v by max(v - t, 0) for the t that makes it sum to
 * the total. Signs are kept for `magnitudes`. Takes expected linear time. */
void threshold_apply(const set *set, double *x, bool magnitudes);

/* Projects d onto the directions that keep the zeros of x, and |x|_1, as they are. */
void threshold_tangent(const set *set, const double *x, double *d);

#endif
