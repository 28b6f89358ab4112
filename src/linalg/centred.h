/* Matrices for a fit with an intercept. Each lives in the pool; NULL on failure. */
#ifndef GM_LINALG_CENTRED_H
#define GM_LINALG_CENTRED_H

#include "linalg/matrix.h"

/* [A 1], for a matrix with entries. */
const gm_matrix *matrix_with_ones(const gm_matrix *a, int threads, pool *pool, gm_error *error);

/* A with each column's mean taken out. Only a dense A is rewritten; any other is borrowed, with
 * the means, and centred within each product. */
const gm_matrix *matrix_centred(const gm_matrix *a, const double *means, int threads, pool *pool,
                                gm_error *error);

#endif
