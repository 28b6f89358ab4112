/* A witness is a point w, a multiplier y for each row of each term, and a weight k >= 0 for each
 * row. It may come from anywhere, and nothing in it is trusted. With H and c those of all the
 * squares, and M the rows of the other terms, the checker computes from the data
 *
 *     r = Hw - c + M'y        K = H + M' diag(k) M        d^2 >= r'K^-1 r
 *
 * The step -K^-1 r, carried to y through k, makes r zero. If H is semidefinite and each y_i has
 * room to move by d sqrt(k_i), then weak duality and Cauchy-Schwarz give
 *
 *     F(x) - F*  <=  sum [h_i(v_i) + h_i*(y_i) - y_i v_i]  +  p/2  +  d sqrt(p + sum k_i s_i^2)  +
 * d^2/2
 *
 * where v = Mx, p = (x - w)'H(x - w), and s_i is the distance from v_i to where y_i is a slope of
 * h_i.
 *
 * A variable on a bound or a kink may be held out of K. Its own multiplier then takes up r_j, and
 * needs room for d sqrt(K_jj) more. */
#ifndef GM_CERTIFY_WITNESS_H
#define GM_CERTIFY_WITNESS_H

#include "analysis/inverse.h"
#include "problem/terms.h"

/* How d is to be found. */
typedef enum metric {
    METRIC_NONE,     /* every variable is held, so d = 0 */
    METRIC_DIAGONAL, /* none is, and K is above a diagonal matrix that the spectrum has proven */
    METRIC_FLOW,     /* none is, and H is a graph's Laplacian */
    METRIC_CHAIN,    /* none is, H is above mu, and the multipliers are those that x and g leave */
    METRIC_HELD,     /* by a method's factor or preconditioner */
    METRIC_CHOLESKY, /* by a factor of K less a shift */
    METRIC_TWOFOLD,  /* by a pivoted one in double-double precision; dependent variables are held */
    METRIC_ESTIMATE  /* it is given */
} metric;

/* What a held variable may keep of a residual for which its multiplier has no room. The bound then
 * holds for c changed by as much, and the residual is charged over the length of x_j. */
typedef enum leftover {
    LEFTOVER_NONE,
    LEFTOVER_ROUNDING, /* of its own terms */
    LEFTOVER_ANY       /* which makes the bound an estimate */
} leftover;

/* All zeros is the witness w = x, y = 0. An array that is NULL holds zeros. */
typedef struct witness {
    twofold_vector w;     /* {NULL}: x */
    const double *anchor; /* each variable's own multiplier is a slope at this point; NULL: at w */
    multipliers y, y_low, k;
    double shrink;   /* the squares' multipliers are their residuals at w, less this share */
    bool is_precise; /* the squares are to be summed in double-double precision */

    metric metric;
    double margin;       /* a variable is held if it has room for a d this large */
    const inverse *held; /* for METRIC_HELD */
    double most_cost;    /* of a factorisation, as cost.h counts */
    double estimate;     /* of d, for METRIC_ESTIMATE */

    leftover leftover;
    double reach; /* no x_j is charged as shorter than this, with the columns scaled */

    /* A minimiser, or NULL. Only with one does rounding of the data add to the error that passes.
     */
    const double *minimiser;
} witness;

/* What a bound rests on, from the strongest. */
typedef enum evidence {
    EVIDENCE_NONE,
    EVIDENCE_GAP,
    EVIDENCE_FACTORISATION,
    EVIDENCE_ESTIMATE
} evidence;

typedef struct error_bound {
    double value; /* infinite or NaN if the witness proves nothing */
    evidence evidence;
    /* Whether F(x) less the value is below the minimum of the data as they stand, if they are
     * convex. Columns that agree to rounding may hide a lower one, very far out. */
    bool bounds_minimum;
    double of_changed_c; /* what the leftovers of such columns make of F(x) */

    /* For a prover that would mend its witness. */
    double d;          /* with the rounding in r; NaN if the metric has failed */
    double cost;       /* of a factorisation; it was not made if that is above most_cost */
    size_t free, rank; /* the variables in K, and those of them that were independent */
    bool lacks_room;
    const double *step; /* K^-1 r, by a factor or a preconditioner; the next bound overwrites it */
} error_bound;

#endif
