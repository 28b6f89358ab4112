/* Solving a sweep's runs: side by side where that is faster, else each on all the threads. */
#include "base/scalar.h"
#include "cli/console.h"
#include "cli/signals.h"
#include "cli/sweep.h"
#include "linalg/blas_threads.h"

#include <stdatomic.h>

/* Stored entries: below the first a solve cannot use threads, and above the second it uses them so
 * well that more copies of its workspace would buy nothing. */
enum { TOO_SMALL_TO_SHARE = 1 << 16, TOO_LARGE_TO_COPY = 1 << 24 };

typedef struct crew {
    sweep *sweep;
    int threads; /* of each solve */
    double *points;
    atomic_size_t next_path;
    atomic_bool has_lost_audience;
} crew;

static void on_notice(void *context, const char *text) {
    console_say("gmsolve: %s: %s", ((const sweep_run *)context)->label, text);
}

static bool should_stop(void *context) {
    (void)context;
    return signals_caught();
}

/* Returns whether x now holds the run's point. */
static bool solve_run(crew *self, sweep_run *run, memo *memo, double *x, bool is_warm) {
    sweep *sweep = self->sweep;
    gm_settings settings = run->request.settings;
    settings.threads = self->threads;
    settings.x0 = is_warm ? x : settings.x0;
    settings.observe = sweep_keep_row;
    settings.notice = on_notice;
    settings.should_stop = should_stop;
    settings.context = run;
    if (!solve_in_series(&run->request.problem, &settings, memo,
                         sweep->has_survey ? &sweep->survey : NULL, x, &run->result,
                         &run->failure)) {
        if (run->failure.code != GM_ERROR_INPUT)
            memo->a = NULL; /* it may be half built */
        return false;
    }
    request_restore_sense(&run->request, &run->result.objective, &run->result.lower_bound);
    const bool has_point = gm_status_has_point(run->result.status);
    if (has_point && sweep->solutions)
        memcpy(sweep->solutions + (size_t)(run - sweep->runs) * sweep->variables, x,
               run->request.variables * sizeof *x);
    return has_point;
}

static void follow_path(crew *self, size_t path, memo *memo, double *x) {
    sweep *sweep = self->sweep;
    size_t warm_variables = 0;
    memo_forget_history(memo);
    for (size_t k = 0; k < sweep->path_length; k++) {
        sweep_run *run = &sweep->runs[path * sweep->path_length + k];
        run->was_skipped = signals_caught() || self->has_lost_audience;
        if (!run->was_skipped && !run->failure.code &&
            solve_run(self, run, memo, x, warm_variables == run->request.variables))
            warm_variables = run->request.variables;
#pragma omp critical(sweep_output)
        {
            run->is_done = true;
            sweep_write_finished(sweep);
            self->has_lost_audience =
                sweep->table.failure && !sweep->to.trace && !sweep->to.solution && !sweep->to.plot;
        }
    }
}

static void work(void *crew_of, int worker) {
    crew *self = crew_of;
    const sweep *sweep = self->sweep;
    memo memo = {0};
    for (size_t path; (path = self->next_path++) < sweep->variations.runs / sweep->path_length;)
        follow_path(self, path, &memo, self->points + (size_t)worker * sweep->variables);
    pool_free(&memo.pool);
}

static int count_workers(const sweep *self) {
    const size_t threads = (size_t)self->base.settings.threads,
                 paths = self->variations.runs / self->path_length;
    const size_t stored = matrix_stored(self->base.problem.a);
    const bool pays =
        stored < TOO_SMALL_TO_SHARE || (paths >= threads && stored < TOO_LARGE_TO_COPY);
    return pays ? (int)size_min(threads, paths) : 1;
}

bool sweep_solve_all(sweep *self, gm_error *error) {
    const int workers = count_workers(self);
    crew crew = {self, workers > 1 ? 1 : self->base.settings.threads,
                 pool_doubles(&self->pool, (size_t)workers * self->variables), 0, false};
    if (!pool_ok(&self->pool, error))
        return false;
    const blas_scope scope = blas_enter_side_by_side();
    parallel_run(workers, work, &crew);
    blas_leave(scope);
    return true;
}
