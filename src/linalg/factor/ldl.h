/* Sparse L D L' without pivoting, by SuiteSparse's AMD and LDL. It suits a definite matrix with
 * little fill, and a quasi-definite one. */
#ifndef GM_LINALG_FACTOR_LDL_H
#define GM_LINALG_FACTOR_LDL_H

#include "linalg/operator/matrix.h"

typedef struct ldl {
    int n;
    double entries, flops; /* of L */
    int *order;            /* order[k] is the row that is eliminated k-th */

    int *start, *index; /* the permuted upper triangle; each column ends with its diagonal */
    double *value;
    int *slots; /* where each entry goes */
    int *l_start, *l_index, *l_count, *parent, *pattern, *flag;
    double *l_value, *pivots, *work;
} ldl;

/* The most rows, and stored entries, that it takes. */
#define LDL_LARGEST ((size_t)INT32_MAX / 8)

/* Each row of the lower triangle must end with its diagonal entry. Fills in n, entries, flops and
 * order, and nothing large. */
bool ldl_order(ldl *self, const csr *lower, size_t n, pool *pool, gm_error *error);

/* After ldl_order: changes to the order of order_by_levels, if that is better. Minimum degree does
 * badly on a long chain of stages. */
bool ldl_try_levels(ldl *self, const csr *lower, pool *pool, gm_error *error);

/* After ldl_order, or from {0} to keep the rows as they stand. */
bool ldl_prepare(ldl *self, const csr *lower, size_t n, pool *pool, gm_error *error);

/* Takes new values in the same pattern. */
void ldl_load(ldl *self, const csr *lower);

/* Factorises with this diagonal, or for NULL that of ldl_load. Returns the number of positive
 * pivots, or -1 at a pivot that is zero or not finite. */
int ldl_factor(ldl *self, const double *diagonal);

/* They may be the same array. */
void ldl_solve(const ldl *self, const double *rhs, double *out);

#endif
