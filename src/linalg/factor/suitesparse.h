/* What the factorisations through CHOLMOD share. */
#ifndef GM_LINALG_FACTOR_SUITESPARSE_H
#define GM_LINALG_FACTOR_SUITESPARSE_H

#include "linalg/operator/matrix.h"

#include <cholmod.h>

/* Our rows, read as CHOLMOD's columns, are A'; a lower triangle becomes an upper one. */
cholmod_sparse *transposed_copy(const gm_matrix *matrix, cholmod_common *common);

/* In this order, or for NULL in AMD's. NULL on failure. */
cholmod_factor *analyse_in_order(cholmod_sparse *source, const int *order, cholmod_common *common);

/* Whether an LL' factorisation ran to its end, with finite pivots. */
bool factor_is_definite(const cholmod_factor *factor);

/* Merges more columns than CHOLMOD would. It opens an OpenMP region, with a system call, for each
 * update between two supernodes. */
void prefer_wide_supernodes(cholmod_common *common);

/* Of analyse_by_metis, as cost.h counts. */
double dissection_cost(const cholmod_sparse *source);

/* NULL where METIS fails, or cannot be called safely. */
cholmod_factor *analyse_by_metis(cholmod_sparse *source, int threads, cholmod_common *common);

#endif
