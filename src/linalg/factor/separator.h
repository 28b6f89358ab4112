/* What breadth-first searches show of a sparse symmetric matrix's graph. They take a small share of
 * an ordering's time, and their fronts are thin only where the graph is long or flat. */
#ifndef GM_LINALG_FACTOR_SEPARATOR_H
#define GM_LINALG_FACTOR_SEPARATOR_H

#include "linalg/operator/matrix.h"

enum { SEPARATOR = 2 };

typedef struct bisection {
    uint8_t *side; /* of each row: 0, 1 or SEPARATOR. No entry joins side 0 to side 1 */
    size_t count[3];

    /* Once a few hubs are set aside, the fronts stay thinner than a flat mesh's, as in a network of
     * wires. Minimum degree then leaves little fill, so the graph is not cut. */
    bool is_thin;
} bisection;

bool bisect(bisection *self, const gm_matrix *matrix, bool unless_thin, pool *pool,
            gm_error *error);

/* The rows in the reverse order of a search from one end (Cuthill and McKee, 1969), which keeps
 * stages together. *flops bounds a factorisation in that order. */
bool order_by_levels(const csr *lower, size_t n, int *order, double *flops, gm_error *error);

#endif
