/* D and the order, as a problem's options describe them. Both have a column for each column of A,
 * and leave out an intercept. */
#ifndef GM_PROBLEM_DIFFERENCES_H
#define GM_PROBLEM_DIFFERENCES_H

#include "prox/chain.h"
#include "prox/polyhedron.h"

/* Of the options that concern them. */
bool differences_check(const problem_spec *problem, gm_error *error);

/* scale D, with whole rows, in the pool. NULL on failure. */
const gm_matrix *difference_map(const problem_spec *problem, double scale, pool *pool,
                                gm_error *error);

/* That map times the prior, each entry rounded once. NULL without a prior, or if the pool fails. */
const double *difference_of_prior(const problem_spec *problem, const gm_matrix *map, pool *pool);

/* What that has lost to rounding, summed over the rows. */
double rounding_of_prior(const problem_spec *problem, const gm_matrix *map);

/* Ask the pool whether it succeeded. */
ordering ordering_of(const problem_spec *problem, pool *pool);
size_t ordering_rows(const problem_spec *problem);

/* The multipliers that users see: the rows of C and of the order, and then the variables; or the
 * ball's one. */
size_t problem_dual_count(const problem_spec *problem);

/* Whether the total variation and the order have a prox together with the set and the L1 term. */
bool problem_is_chain(const problem_spec *problem);
chain chain_of(const problem_spec *problem, int threads, pool *pool);

#endif
