/* Sharing out the rows, and sending entries to their owners a round at a time. */
#include "base/scalar.h"
#include "mpi/spread.h"

#include <stdlib.h>

enum { ENTRIES_A_ROUND = 1 << 18 };

static bool split_begin(row_split *split, size_t cols, pool *pool, gm_error *error) {
    const size_t ranks = (size_t)world_size();
    *split = (row_split){0, cols, pool_array(pool, ranks, sizeof(int)),
                         pool_array(pool, ranks, sizeof(int))};
    return world_all_succeed(pool_ok(pool, error), error);
}

static void split_finish(row_split *split) {
    for (int rank = 0; rank < world_size(); rank++) {
        split->first[rank] = (int)split->rows;
        split->rows += (size_t)split->counts[rank];
    }
}

bool split_as_held(row_split *split, size_t own, size_t cols, pool *pool, gm_error *error) {
    if (!matrix_size_ok(world_sum(own), cols, error) || !split_begin(split, cols, pool, error))
        return false;
    MPI_Allgather(&(int){(int)own}, 1, MPI_INT, split->counts, 1, MPI_INT, MPI_COMM_WORLD);
    split_finish(split);
    return true;
}

bool split_evenly(row_split *split, size_t rows, size_t cols, pool *pool, gm_error *error) {
    const size_t rank = (size_t)world_rank(), ranks = (size_t)world_size();
    return split_as_held(split, rows * (rank + 1) / ranks - rows * rank / ranks, cols, pool, error);
}

bool split_by_entries(row_split *split, const triplets *entries, pool *pool, gm_error *error) {
    double *counts = array_new(entries->rows, sizeof *counts);
    const bool ok = world_all_succeed(counts || fail_memory(error), error) && counts &&
                    split_begin(split, entries->cols, pool, error);
    if (ok) {
        for (size_t k = 0; k < entries->count; k++)
            counts[entries->row[k]]++;
        world_add(counts, entries->rows);
        /* A row costs about as much as one more entry. */
        const double each = (double)(world_sum(entries->count) + entries->rows) / world_size();
        double before = 0;
        for (size_t i = 0; i < entries->rows; before += counts[i++] + 1)
            split->counts[(int)((before + counts[i] / 2) / each)]++;
        split_finish(split);
    }
    free(counts);
    return ok;
}

/* The last rank that starts at or before the row: those before it that start there have none. */
static int owner_of(const row_split *split, int ranks, int32_t row) {
    int low = 0;
    for (int high = ranks - 1; low < high;) {
        const int middle = (low + high + 1) / 2;
        low = split->first[middle] <= row ? middle : low;
        high = split->first[middle] <= row ? high : middle - 1;
    }
    return low;
}

typedef struct courier {
    const row_split *split;
    pool pool;
    int ranks;
    size_t round_size; /* of what a rank sends, so that none receives more than ENTRIES_A_ROUND */
    placed *unsorted, *outgoing, *incoming;
    int *counts; /* four arrays: bytes to send and their offsets, bytes to receive and theirs */
} courier;

static bool courier_init(courier *self, const row_split *split, gm_error *error) {
    const size_t ranks = (size_t)world_size(), round_size = size_max(256, ENTRIES_A_ROUND / ranks);
    *self = (courier){split, .ranks = (int)ranks, .round_size = round_size};
    self->unsorted = pool_array(&self->pool, round_size, sizeof(placed));
    self->outgoing = pool_array(&self->pool, round_size, sizeof(placed));
    self->incoming = pool_array(&self->pool, round_size * ranks, sizeof(placed));
    self->counts = pool_array(&self->pool, 4 * ranks, sizeof(int));
    return world_all_succeed(pool_ok(&self->pool, error), error);
}

/* Sends `count` unsorted entries, and returns how many came in. */
static size_t deliver(courier *self, size_t count) {
    const int ranks = self->ranks, size = sizeof(placed);
    int *sent = self->counts, *sent_from = sent + ranks, *received = sent_from + ranks,
        *received_at = received + ranks;
    memset(sent, 0, (size_t)ranks * sizeof *sent);
    for (size_t k = 0; k < count; k++)
        sent[owner_of(self->split, ranks, self->unsorted[k].row)] += size;
    for (int rank = 0, end = 0; rank < ranks; rank++)
        sent_from[rank] = end += sent[rank];
    for (size_t k = count; k-- > 0;) {
        const int owner = owner_of(self->split, ranks, self->unsorted[k].row);
        self->unsorted[k].row -= self->split->first[owner];
        self->outgoing[(sent_from[owner] -= size) / size] = self->unsorted[k];
    }
    MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, MPI_COMM_WORLD);
    int total = 0;
    for (int rank = 0; rank < ranks; total += received[rank++])
        received_at[rank] = total;
    MPI_Alltoallv(self->outgoing, sent, sent_from, MPI_BYTE, self->incoming, received, received_at,
                  MPI_BYTE, MPI_COMM_WORLD);
    return (size_t)(total / size);
}

static size_t count_arrivals(const courier *self, const triplets *entries, size_t *counts) {
    for (size_t k = 0; k < entries->count; k++)
        counts[owner_of(self->split, self->ranks, entries->row[k])]++;
    MPI_Allreduce(MPI_IN_PLACE, counts, self->ranks, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return counts[world_rank()];
}

/* From the back, so that the old list can shrink as the new one fills. */
static void move_entries(courier *self, triplets *from, triplets *to) {
    for (size_t free_end = to->count; world_any(from->count > 0);) {
        const size_t count = size_min(from->count, self->round_size);
        from->count -= count;
        for (size_t k = 0; k < count; k++)
            self->unsorted[k] = (placed){from->row[from->count + k], from->col[from->count + k],
                                         from->value[from->count + k]};
        triplets_reserve(from, from->count);
        for (size_t k = deliver(self, count); k-- > 0;) {
            to->row[--free_end] = self->incoming[k].row;
            to->col[free_end] = self->incoming[k].col;
            to->value[free_end] = self->incoming[k].value;
        }
    }
}

bool exchange_entries(const row_split *split, triplets *entries, gm_error *error) {
    courier self;
    triplets arrived = {.rows = (size_t)split->counts[world_rank()], .cols = split->cols};
    bool ok = courier_init(&self, split, error);
    size_t *counts = pool_array(&self.pool, (size_t)self.ranks, sizeof *counts);
    ok = ok && world_all_succeed(pool_ok(&self.pool, error), error) && counts &&
         world_all_succeed(
             triplets_reserve(&arrived, arrived.count = count_arrivals(&self, entries, counts)) ||
                 fail_memory(error),
             error);
    if (ok)
        move_entries(&self, entries, &arrived);
    triplets_free(entries);
    *entries = arrived;
    pool_free(&self.pool);
    return ok;
}

bool exchange_values(const row_split *split, value_source source, double *own_dense,
                     gm_error *error) {
    courier self;
    const bool ok = courier_init(&self, split, error);
    while (ok && world_any(source.count > 0)) {
        const size_t count = size_min(source.count, self.round_size);
        source.count -= count;
        for (size_t k = 0; k < count; k++)
            self.unsorted[k] = source.next(source.context);
        for (size_t k = deliver(&self, count); k-- > 0;)
            own_dense[(size_t)self.incoming[k].row * split->cols + (size_t)self.incoming[k].col] =
                self.incoming[k].value;
    }
    pool_free(&self.pool);
    return ok;
}
