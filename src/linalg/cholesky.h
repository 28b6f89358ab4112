/* Cholesky factors of M + shift I, for M one of the forms of gram.h: LAPACK for a dense matrix,
 * CHOLMOD for a sparse one. One analysis serves any number of shifts. */
#ifndef GM_LINALG_CHOLESKY_H
#define GM_LINALG_CHOLESKY_H

#include "linalg/gram.h"

typedef struct cholesky cholesky;

struct cholesky {
    double flops; /* of one factorisation */

    /* *definite is false when M + shift I is not positive definite, which is no error. */
    bool (*factor)(cholesky *self, double shift, bool *definite, gm_error *error);

    /* out = (M + shift I)^-1 rhs after a definite factor; they may be the same array. Allocates
     * nothing. */
    void (*solve)(cholesky *self, const double *rhs, double *out);
};

/* Analyses M. *out lives in the pool, or is NULL if a factorisation would take more than
 * `flop_budget` operations or the matrix has no entries to read. */
bool cholesky_plan(const gm_matrix *matrix, gram_form form, double flop_budget, int threads,
                   pool *pool, cholesky **out, gm_error *error);

/* Its sparse half. */
bool cholesky_plan_sparse(const gm_matrix *matrix, gram_form form, double flop_budget, int threads,
                          pool *pool, cholesky **out, gm_error *error);

#endif
