/* Solving a sweep's runs: side by side where that is faster, else each on all the threads. */
#include "base/clock.h"
#include "base/scalar.h"
#include "base/text.h"
#include "cli/signals.h"
#include "cli/sweep/sweep.h"
#include "solve/runner.h"

#include <stdatomic.h>

/* The runs of one file. A task is a path of them. */
typedef struct run_group {
    sweep *sweep;
    range runs;
    gm_solver *solvers; /* of each worker */
    double *points;
    double preparing; /* seconds, which count as the first run's */
    int threads;
    atomic_bool has_lost_audience;
} run_group;

/* Returns whether x now holds the run's point. */
static bool solve_run(run_group *self, sweep_run *run, gm_solver *solver, double *x, bool is_warm) {
    sweep *sweep = self->sweep;
    logged_run *logged = &run->logged;
    solve_settings settings = run->request.settings;
    settings.threads = self->threads;
    settings.x0 = is_warm ? x : settings.x0;
    run_log_attach(logged, &settings);
    if (!handle_update(solver, &run->request.problem, &settings, &logged->failure) ||
        !handle_solve(solver, NULL, x, &logged->result, &logged->failure))
        return false;
    run_log_measure_fit(logged, &run->request.problem, x, settings.threads);
    request_restore_sense(&run->request, &logged->result.objective, &logged->result.lower_bound);
    logged->result.solve_time += logged->index == self->runs.begin ? self->preparing : 0;
    const bool has_point = gm_status_has_point(logged->result.status);
    if (has_point && sweep->solutions)
        memcpy(sweep->solutions + logged->index * sweep->variables, x,
               run->request.variables * sizeof *x);
    return has_point;
}

static void follow_path(runner *runner, size_t path, int worker) {
    run_group *self = runner->context;
    sweep *sweep = self->sweep;
    gm_solver *solver = &self->solvers[worker];
    double *x = self->points + (size_t)worker * sweep->variables;
    size_t warm_variables = 0;
    solver->lockstep = runner->lockstep;
    if (runner->workers.count > 1)
        handle_forget_history(solver);
    for (size_t k = path * sweep->path_length; k < (path + 1) * sweep->path_length; k++) {
        sweep_run *run = &sweep->runs[self->runs.begin + k];
        run->logged.was_skipped = signals_caught() || self->has_lost_audience;
        if (!run->logged.was_skipped && !run->logged.failure.code &&
            solve_run(self, run, solver, x, warm_variables == run->request.variables))
            warm_variables = run->request.variables;
        runner_report(runner, k);
    }
}

static void write_run(void *group, size_t k) {
    run_group *self = group;
    sweep *sweep = self->sweep;
    sweep_write_run(sweep, &sweep->runs[self->runs.begin + k]);
    self->has_lost_audience =
        sweep->table.failure && !sweep->to.trace && !sweep->to.solution && !sweep->to.plot;
}

/* The runs in a row that have the same l2. */
static size_t runs_for_each_l2(const variations *variations) {
    size_t runs = 1;
    for (size_t k = variations->count;
         k-- > 0 && variations->of[k].id != OPT_L2 && variations->of[k].id != PROBLEM_FILE;)
        runs *= variations->of[k].count;
    return runs;
}

static bool sets_up_alike(const request *first, const request *second) {
    return first->settings.method == second->settings.method &&
           first->settings.step == second->settings.step &&
           first->problem.constraint.name == second->problem.constraint.name &&
           is_given(first->settings.gap_tol) == is_given(second->settings.gap_tol);
}

/* L and mu are measured at the least l2, since they can be shifted up. If this fails, so will the
 * runs, each with its own message. */
static void prepare(const sweep_run *first, const sweep_run *end, gm_solver *shared) {
    const request *last = NULL;
    double least_l2 = INFINITY;
    for (const sweep_run *run = first; run < end; run++)
        if (!run->logged.failure.code && run->request.problem.l2 >= 0)
            least_l2 = fmin(least_l2, run->request.problem.l2);
    for (const sweep_run *run = first; run < end && !signals_caught(); run++) {
        if (run->logged.failure.code || run->request.problem.l2 != least_l2 ||
            (last && sets_up_alike(last, &run->request)))
            continue;
        last = &run->request;
        solve_settings settings = last->settings;
        gm_error unused;
        settings.notice = NULL;
        if (handle_update(shared, &last->problem, &settings, &unused))
            handle_prepare(shared, &unused);
    }
}

/* Runs share their products only if all can, and none is to be timed. */
static workers choose_workers(const sweep *self, range runs) {
    const request *base = self->bases + runs.begin / (runs.end - runs.begin);
    solve_settings like = self->runs[runs.begin].request.settings;
    bool share = !text_is(option_text(base->options, OPT_PLOT_X), "time") &&
                 !text_is(option_text(base->options, OPT_PLOT_Y), "solve_time");
    for (size_t k = runs.begin; k < runs.end; k++)
        share &= suits_lockstep(&self->runs[k].request.settings);
    like.threads = base->settings.threads;
    if (!share) {
        like = base->settings;
        like.time_limit = 0;
    }
    return workers_for(&base->problem, &like, (runs.end - runs.begin) / self->path_length);
}

static bool solve_file(sweep *self, size_t file, gm_error *error) {
    const size_t count = self->variations.runs / self->files;
    const range runs = {file * count, (file + 1) * count};
    const workers workers = choose_workers(self, runs);
    const double sharing_l2 = (double)runs_for_each_l2(&self->variations);
    gm_solver shared = {.planned = {(double)count, workers.count > 1
                                                       ? fmin(sharing_l2, (double)self->path_length)
                                                       : sharing_l2}};
    run_group group = {self,
                       runs,
                       pool_array(&self->pool, (size_t)workers.count, sizeof(gm_solver)),
                       pool_doubles(&self->pool, (size_t)workers.count * self->variables),
                       -clock_seconds(),
                       threads_of_each(workers),
                       false};
    if (!pool_ok(&self->pool, error))
        return false;
    prepare(self->runs + runs.begin, self->runs + runs.end, &shared);
    group.preparing += clock_seconds();
    for (int w = 0; w < workers.count; w++)
        group.solvers[w] = handle_fork(&shared);
    runner runner = {workers,   count / self->path_length, false, count, follow_path,
                     write_run, .context = &group};
    const request *base = self->bases + file;
    const bool ok = runner_run(&runner, base->problem.a->cols, base->settings.simd, error);
    for (int w = 0; w < workers.count; w++)
        handle_clear(&group.solvers[w]);
    handle_clear(&shared);
    return ok;
}

bool sweep_solve_all(sweep *self, gm_error *error) {
    for (size_t file = 0; file < self->files; file++)
        if (!solve_file(self, file, error))
            return false;
    return true;
}
