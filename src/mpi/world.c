#include "mpi/world.h"

#include <limits.h>

int world_rank(void) {
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

int world_size(void) {
    int size;
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    return size;
}

/* The values are below 2^63. */
static size_t combine(size_t own, MPI_Op operation) {
    int64_t value = (int64_t)own;
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, operation, MPI_COMM_WORLD);
    return (size_t)value;
}

size_t world_sum(size_t own) {
    return combine(own, MPI_SUM);
}

size_t world_max(size_t own) {
    return combine(own, MPI_MAX);
}

size_t world_min(size_t own) {
    return combine(own, MPI_MIN);
}

size_t world_sum_before(size_t own) {
    size_t through = own;
    MPI_Scan(MPI_IN_PLACE, &through, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return through - own;
}

/* MPI does not promise that an all-reduce rounds alike on every rank. */
void world_add(double *values, size_t count) {
    MPI_Reduce(world_rank() == 0 ? MPI_IN_PLACE : values, values, (int)count, MPI_DOUBLE, MPI_SUM,
               0, MPI_COMM_WORLD);
    MPI_Bcast(values, (int)count, MPI_DOUBLE, 0, MPI_COMM_WORLD);
}

void world_share(double *values, const int *first, const int *counts) {
    MPI_Allgatherv(MPI_IN_PLACE, 0, MPI_DOUBLE, values, counts, first, MPI_DOUBLE, MPI_COMM_WORLD);
}

bool world_all_succeed(bool ok, gm_error *error) {
    const size_t first = world_min(ok ? INT_MAX : (size_t)world_rank());
    if (first != INT_MAX)
        MPI_Bcast(error, sizeof *error, MPI_BYTE, (int)first, MPI_COMM_WORLD);
    return ok && first == INT_MAX;
}
