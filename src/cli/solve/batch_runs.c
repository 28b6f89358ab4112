/* Each worker takes every so-many-th block of columns, so that the bits do not depend on timing. */
#include "base/scalar.h"
#include "cli/signals.h"
#include "cli/solve/batch.h"
#include "solve/handle.h"
#include "solve/runner.h"

#include <stdatomic.h>

/* A block is wide enough for level-3 BLAS, unless that takes more than this many entries. */
enum {
    WIDEST_BLOCK = 256,
    WIDEST_SHARED_BLOCK = 64,
    BLOCK_ENTRIES = 1 << 22,
    BLOCKS_FOR_EACH_WORKER = 4
};

typedef struct column_run {
    logged_run logged;
    char label[LABEL_SIZE];
    struct run_group *run_group;
} column_run;

typedef struct worker {
    gm_solver solver;
    column_run *runs;
    double *b, *x;
} worker;

typedef struct run_group {
    batch *batch;
    worker *workers;
    size_t size, width;
    atomic_bool is_pointless, has_stopped;
} run_group;

/* A stop comes through a solve, so that all ranks see it at the same run. */
static bool should_stop(void *run) {
    return signals_caught() || ((const column_run *)run)->run_group->is_pointless;
}

static void solve_column(run_group *self, worker *worker, const handle_block *block, size_t k) {
    const batch *batch = self->batch;
    const request *request = batch->request;
    logged_run *run = &worker->runs[k].logged;
    solve_settings *settings = &worker->solver.settings;
    run_log_attach(run, settings);
    settings->should_stop = should_stop;
    settings->duals =
        batch->duals ? batch->duals + run->index * problem_dual_count(&request->problem) : NULL;
    double *x = batch->solutions ? batch->solutions + run->index * request->variables : worker->x;
    if (!handle_solve_column(&worker->solver, block, k, x, &run->result, &run->failure))
        return;
    if (batch->to->summary || request->cluster->ranks) {
        problem_spec problem = request->problem;
        problem.b = worker->b + k * problem.a->rows;
        run_log_measure_fit(run, &problem, x, settings->threads);
    }
    request_restore_sense(request, &run->result.objective, &run->result.lower_bound);
    if (run->result.status == GM_INTERRUPTED)
        self->has_stopped = true;
}

static range columns_of(const run_group *self, size_t block) {
    return (range){block * self->width, size_min((block + 1) * self->width, self->batch->log.runs)};
}

/* If the work on the whole block fails, each column is tried alone, and has its own message. */
static void solve_block(runner *runner, size_t index, int own) {
    run_group *self = runner->context;
    batch *batch = self->batch;
    worker *worker = &self->workers[own];
    worker->solver.lockstep = runner->lockstep;
    const range columns = columns_of(self, index);
    handle_block block = {worker->b, columns.end - columns.begin, .time = 0};
    if (!self->has_stopped) {
        request_gather_rhs(batch->request, columns, worker->b);
        worker->solver.settings.notice = NULL;
        if (!handle_begin_block(&worker->solver, &block, &(gm_error){0}))
            block.work = (rhs_block){0};
    }
    for (size_t k = 0; k < block.count; k++) {
        column_run *run = &worker->runs[k];
        run->run_group = self;
        run->logged = (logged_run){&batch->log, batch->request, columns.begin + k,
                                   batch_label(batch, columns.begin + k, run->label),
                                   .was_skipped = self->has_stopped};
        if (!run->logged.was_skipped)
            solve_column(self, worker, &block, k);
    }
    pool_free(&block.pool);
    runner_report(runner, index);
}

static void write_block(void *group, size_t index) {
    run_group *self = group;
    const range columns = columns_of(self, index);
    for (size_t k = 0; k < columns.end - columns.begin; k++)
        batch_write(self->batch, &self->workers[index % self->size].runs[k].logged);
    self->is_pointless = batch_is_pointless(self->batch);
}

static size_t block_width(const request *request, workers workers) {
    const size_t longest = size_max(request->problem.a->rows, request->variables),
                 count = request->rhs_columns.count;
    const size_t wanted = workers.count > 1
                              ? size_min(WIDEST_SHARED_BLOCK,
                                         count / ((size_t)workers.count * BLOCKS_FOR_EACH_WORKER))
                              : size_min(WIDEST_BLOCK, count);
    return size_max(1, size_min(wanted, BLOCK_ENTRIES / longest));
}

bool batch_solve_all(batch *self, gm_error *error) {
    const request *request = self->request;
    const double runs = (double)self->log.runs;
    const workers workers = workers_for(&request->problem, &request->settings, self->log.runs);
    const size_t size = (size_t)workers.count, width = block_width(request, workers);
    pool *pool = request->reader.pool;
    gm_solver shared = {request->problem, request->settings, .planned = {runs, runs}};
    shared.settings.notice = NULL;
    shared.settings.duals = self->duals;
    run_group run_group = {self, pool_array(pool, size, sizeof(worker)), size, width, false, false};
    for (size_t w = 0; run_group.workers && w < size; w++) {
        run_group.workers[w] =
            (worker){handle_fork(&shared), pool_room(pool, width, sizeof(column_run)),
                     pool_room(pool, width * request->problem.a->rows, sizeof(double)),
                     pool_doubles(pool, request->variables)};
        run_group.workers[w].solver.settings.threads = threads_of_each(workers);
    }
    if (!run_group.workers || pool->failed)
        return fail_memory(error);
    handle_prepare(&shared, &(gm_error){0}); /* if it fails, so will the runs */
    const size_t blocks = (self->log.runs + width - 1) / width;
    runner runner = {
        workers, blocks, true, blocks, solve_block, write_block, .context = &run_group};
    const bool ok = runner_run(&runner, request->problem.a->cols, request->settings.simd, error);
    for (size_t w = 0; w < size; w++)
        handle_clear(&run_group.workers[w].solver);
    handle_clear(&shared);
    return ok;
}
