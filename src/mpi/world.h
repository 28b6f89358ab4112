/* The ranks, and the few things that they do together. Every rank must make the same calls. */
#ifndef GM_MPI_WORLD_H
#define GM_MPI_WORLD_H

#include "base/error.h"

#include <mpi.h>
#include <stdint.h>

_Static_assert(sizeof(size_t) == sizeof(uint64_t), "sizes travel as 64-bit integers");

int world_rank(void);
int world_size(void);

size_t world_sum(size_t own);
size_t world_max(size_t own);
size_t world_min(size_t own);
size_t world_sum_before(size_t own); /* over the lower ranks */

static inline bool world_any(bool own) {
    return world_max(own);
}

/* Adds up the ranks' arrays in place. All get the same bits, which their decisions rest on. */
void world_add(double *values, size_t count);

/* Each rank has filled in its own part of `values`, counts[rank] entries from first[rank]. */
void world_share(double *values, const int *first, const int *counts);

/* Whether all succeeded; if not, each gets the error of the lowest rank that failed. */
bool world_all_succeed(bool ok, gm_error *error);

#endif
