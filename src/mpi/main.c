/* gmsolve-mpi: the same commands, on a cluster of MPI ranks. */
#define _GNU_SOURCE // NOLINT(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
#include "base/clock.h"
#include "base/cores.h"
#include "base/limits.h"
#include "base/scalar.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/print/console.h"
#include "cli/print/report.h"
#include "cli/process.h"
#include "linalg/blas_threads.h"
#include "mpi/spread.h"

#include <omp.h>
#include <unistd.h>

/* How long, in seconds, a rank that has failed waits to learn that the others have too. */
#define PATIENCE 10.0

/* Every rank computes with x, and must get the same bits: so all use as many threads. */
static void agree_on_threads(bool allows_threads) {
    MPI_Comm node;
    int neighbours;
    cpu_set_t cores = allowed_cores();
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_size(node, &neighbours);
    MPI_Allreduce(MPI_IN_PLACE, &cores, sizeof cores, MPI_BYTE, MPI_BOR, node);
    MPI_Comm_free(&node);
    const double of_job = fmin(CPU_COUNT(&cores), control_group_limits("").cores);
    const size_t fair_share = allows_threads ? (size_t)fmax(1, of_job / neighbours) : 1;
    omp_set_num_threads((int)world_min(size_min(fair_share, (size_t)parallel_threads(0))));
}

static bool check_alike(gm_error *error) {
    char own[64] = "", leaders[sizeof own];
    text_append(own, sizeof own, "%s with %s", kernels_select(NULL, error)->name,
                blas_kernel_name());
    MPI_Bcast(memcpy(leaders, own, sizeof own), sizeof own, MPI_CHAR, 0, MPI_COMM_WORLD);
    return world_all_succeed(
        text_is(own, leaders) ||
            fail_with(error, GM_ERROR_SYSTEM,
                      "rank %d runs %s but rank 0 runs %s; all must be on processors of one kind",
                      world_rank(), own, leaders),
        error);
}

/* A rank that fails alone leaves the others waiting inside a product, and must end the job itself.
 */
static int finish(int code, MPI_Comm ending) {
    const bool has_failed = code == EXIT_BAD_INPUT || code == EXIT_SYSTEM;
    const double deadline = clock_seconds() + PATIENCE;
    int worst = code;
    MPI_Request request;
    MPI_Iallreduce(&code, &worst, 1, MPI_INT, MPI_MAX, ending, &request);
    for (int done = 0; !done; usleep(200)) {
        MPI_Test(&request, &done, MPI_STATUS_IGNORE);
        if (!done && has_failed && clock_seconds() > deadline) {
            console_release_error();
            MPI_Abort(MPI_COMM_WORLD, process_end(code));
        }
    }
    MPI_Wait(&request, MPI_STATUS_IGNORE);
    return worst;
}

int main(int argc, char **argv) {
    int provided;
    MPI_Comm ending;
    gm_error error;
    const bool has_begun = process_begin(&error);
    MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_dup(MPI_COMM_WORLD, &ending);

    const bool allows_threads = world_min(provided >= MPI_THREAD_FUNNELED);
    agree_on_threads(allows_threads);
    const cluster cluster = {world_size(), world_rank() == 0, read_spread_problem,
                             world_all_succeed, !allows_threads};
    if (!cluster.is_leader)
        console_mute();
    const int code = finish(world_all_succeed(has_begun, &error) && check_alike(&error)
                                ? run_command_line(argc, argv, &cluster)
                                : report_error(&error),
                            ending);
    MPI_Finalize();
    return process_end(code);
}
