/* A set that is not curved, written out as bounds on x, on Cx and on |x|_1. */
#ifndef GM_PROX_POLYHEDRON_H
#define GM_PROX_POLYHEDRON_H

#include "prox/set.h"

typedef struct polyhedron {
    size_t rows;
    csr c;
    double *row_lower, *row_upper;
    double *lower, *upper; /* of all the variables, infinite past the set's own */
    double l1_radius;      /* or NaN */
} polyhedron;

bool polyhedron_create(polyhedron *out, const set *set, const gm_constraint *given,
                       size_t variables, pool *pool, gm_error *error);

#endif
