#include "base/text.h"
#include "cli/commands.h"
#include "cli/print/console.h"
#include "cli/print/picture.h"
#include "cli/print/report.h"
#include "cli/print/tracer.h"
#include "cli/request/destinations.h"
#include "cli/signals.h"
#include "cli/solve/answer.h"
#include "cli/solve/batch.h"
#include "cli/solve/checkpoint.h"
#include "cli/solve/tuning.h"
#include "io/output/solution.h"
#include "problem/parts.h"
#include "solve/handle.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

typedef struct job {
    pool pool;
    request request;
    destinations to;
    tracer tracer;
    checkpoint checkpoint;
    picture picture;
    validation validation;
    solve_result result;
    answer answer;
} job;

static void on_iterate(void *context, const gm_iterate *given) {
    job *self = context;
    trace_row whole = *(const trace_row *)given;
    gm_iterate *row = &whole.base;
    request_restore_sense(&self->request, &row->objective, &row->lower_bound);
    if (self->to.trace)
        tracer_add(&self->tracer, &whole);
    if (self->to.plot && picture_shows_runs(self->request.options))
        picture_add_row(&self->picture, &whole);
    checkpoint_offer(&self->checkpoint, row);
    if (!row->last && console_wants_progress())
        console_progress("solving: iteration %zu, %.0f s, objective %.10g, grad_norm %.1e",
                         row->iter, row->time, row->objective, row->grad_norm);
}

/* Once the trace fails, the solve goes on only for the sake of another output. */
static bool should_stop(void *context) {
    const job *self = context;
    return signals_caught() ||
           (self->tracer.output.failure && !destinations_go_beyond_trace(&self->to));
}

/* Someone at a terminal who asks for no method wants the answer. */
static bool wants_only_summary(const options *options) {
    bool asks = option_text(options, OPT_QUIET) || option_text(options, OPT_REFERENCE);
    for (option_id id = 0; id < OPTION_COUNT; id++)
        asks |= option_text(options, id) && (option_table[id].group == GROUP_METHOD ||
                                             !strncmp(option_table[id].name, "trace", 5));
    return !asks && isatty(STDOUT_FILENO) && isatty(STDERR_FILENO);
}

static bool read_request(job *self, command_line *line, gm_error *error) {
    const options *options = &line->options;
    const cluster *cluster = line->cluster;
    request *request = &self->request;
    *request = request_new(line, &self->pool);
    request->takes_many_rhs = request->takes_cv = true;
    self->tracer.every = option_count(options, OPT_TRACE_EVERY);
    if (!request_read_settings(request, error))
        return false;
    const bool has_destinations =
        !cluster->is_leader || destinations_choose(&self->to, options, OPT_TRACE, error);
    if (!cluster->ranks && wants_only_summary(options))
        self->to.trace = NULL;
    return cluster_all_succeed(cluster,
                               has_destinations && checkpoint_begin(&self->checkpoint, request,
                                                                    self->to.checkpoint, error),
                               error) &&
           request_read_problem(request, error) &&
           cluster_all_succeed(cluster, destinations_spare_inputs(request, error), error) &&
           cluster_all_succeed(
               cluster,
               destinations_check_images(
                   &self->to, request->problem.shape.rows && !request->rhs_columns.count, error),
               error) &&
           answer_check_options(request, error) &&
           tuning_choose_weight(request, &self->validation, error);
}

static bool prepare(job *self, gm_error *error) {
    request *request = &self->request;
    const options *options = request->options;
    request->settings.should_stop = should_stop;
    const bool is_observed = self->to.trace || self->to.plot || self->to.checkpoint ||
                             console_is_watched() || request->cluster->ranks;
    request->settings.observe = is_observed ? on_iterate : NULL;
    request->settings.context = self;
    request->settings.duals = option_text(options, OPT_DUALS)
                                  ? pool_doubles(&self->pool, problem_dual_count(&request->problem))
                                  : NULL;
    request->settings.certificate =
        self->to.certificate ? pool_doubles(&self->pool, problem_dual_count(&request->problem))
                             : NULL;
    tracer_plan(&self->tracer, request, tracer_layout(request));
    if (!picture_begin(&self->picture, request, self->tracer.layout, NULL, error))
        return false;
    if (picture_shows_runs(options))
        picture_begin_run(&self->picture, "");
    return true;
}

static bool write_picture(job *self, gm_error *error) {
    char label[64] = "";
    text_append(label, sizeof label, "%s%s%s", self->result.method, self->result.step ? ", " : "",
                self->result.step ? self->result.step : "");
    if (picture_shows_runs(self->request.options))
        picture_name_run(&self->picture, label, &self->result);
    return picture_finish(&self->picture, self->to.plot, error);
}

static bool write_certificate(const job *self, gm_error *error) {
    const request *request = &self->request;
    const gm_status status = self->result.status;
    const solutions vector = {request->settings.certificate, self->result.certificate_size, 1,
                              request->names, NULL};
    if (vector.n == 0 && (status == GM_INFEASIBLE || status == GM_UNBOUNDED))
        notify(&request->reader.notifier,
               "no vector is at hand that shows this, so %s is not written", self->to.certificate);
    return vector.n == 0 ||
           (status == GM_INFEASIBLE ? write_duals(request, self->to.certificate, vector, error)
                                    : solution_write(self->to.certificate, vector, error));
}

/* What was read as an image is written as one. */
static bool write_point(const request *request, const char *path, const double *x,
                        gm_error *error) {
    const bool is_image =
        text_ends_with(path, ".pgm") || (request->file.shape.rows && !request->problem.intercept);
    return is_image ? image_write(path, x, request->problem.shape,
                                  request->file.white ? request->file.white : 255, error)
                    : solution_write(
                          path, (solutions){x, request->variables, 1, request->names, NULL}, error);
}

/* Tries every output even if one fails, so that as little as possible is lost. */
static bool write_outputs(job *self, const double *x, gm_error *error) {
    const destinations *to = &self->to;
    const request *request = &self->request;
    field fields[MOST_SUMMARY_FIELDS];
    console_clear();
    bool ok = !to->trace || tracer_commit(&self->tracer, error);
    const char *copies[] = {to->checkpoint, to->solution};
    for (size_t i = 0; i < COUNT_OF(copies); i++)
        if (copies[i] && gm_status_has_point(self->result.status))
            ok &= write_point(request, copies[i], x, error);
    if (to->duals && gm_status_has_point(self->result.status))
        ok &= write_duals(request, to->duals,
                          (solutions){request->settings.duals,
                                      problem_dual_count(&request->problem), 1, NULL, NULL},
                          error);
    if (to->certificate)
        ok &= write_certificate(self, error);
    if (to->summary)
        ok &= write_json_file(to->summary, fields,
                              summary_fields(request, &self->result, self->answer.goodness, fields),
                              error);
    if (to->cv_table)
        ok &= tuning_write_table(&self->validation, to->cv_table, error);
    if (to->plot)
        ok &= write_picture(self, error);
    return ok;
}

static bool solve(job *self, gm_error *error) {
    const request *request = &self->request;
    double *x = pool_doubles(&self->pool, request->variables);
    if (!pool_ok(&self->pool, error) ||
        (self->to.trace && !tracer_open(&self->tracer, self->to.trace, error)))
        return false;
    signals_catch_interrupts();
    if (console_wants_progress())
        console_progress("setting up");
    if (!solve_once(&request->problem, &request->settings, x, &self->result, error))
        return options_blame_named(request->options, error);
    if (picture_shows_fit(request->options) && gm_status_has_point(self->result.status))
        picture_add_fit(&self->picture, request, NULL, x);
    const bool has_answer = (!option_text(request->options, OPT_SUMMARY) ||
                             problem_parts(&request->problem, x, &self->result, NULL, error)) &&
                            answer_find(&self->answer, request, &self->result, x, error);
    request_restore_sense(request, &self->result.objective, &self->result.lower_bound);
    bool ok = write_outputs(self, x, error);
    ok &= has_answer && answer_write(&self->answer, &self->to, error);
    return ok;
}

static int conclude(const job *self) {
    const gm_status status = self->result.status;
    /* `gmsolve ... | head` got all that it wanted. */
    if (status == GM_INTERRUPTED && !signals_caught() && self->tracer.output.failure == EPIPE)
        return EXIT_SIGNAL + SIGPIPE;
    report_outcome(&self->request, &self->result);
    answer_tell(&self->answer);
    return exit_code_of(status, signals_caught());
}

static int run(command_line *line) {
    job self = {0};
    gm_error error;
    const int code =
        !require_problem(&command_solve, line, &error) || !read_request(&self, line, &error)
            ? report_error(&error)
        : self.request.rhs_columns.count                 ? batch_run(&self.request, &self.to)
        : prepare(&self, &error) && solve(&self, &error) ? conclude(&self)
                                                         : report_error(&error);
    output_abandon(&self.tracer.output);
    figure_free(&self.picture.figure);
    pool_free(&self.pool);
    return signals_caught() && !self.result.method ? EXIT_SIGNAL + signals_caught() : code;
}

const command command_solve = {
    .usage = "gmsolve [options] PROBLEM",
    .summary = "Solves a least-squares or quadratic problem, and traces the iterates as CSV. It "
               "minimises f(x) + l1 |x|_1 + (l2/2) |x|^2 + tv |Dx|_1 + (tikhonov/2) |Dx|^2 over a "
               "set, where f is x'Ax/2 - b'x (quadratic), |Ax - b|^2 / 2 (lsq), |Ax - b|_1 (lad), "
               "or a quantile or Huber loss. PROBLEM is Matrix Market, QPS, a table, LIBSVM or "
               ".npy, compressed or not. In Matrix Market, a comment '% gmsolve: NAME = VALUE' "
               "sets a problem or set option. V is one number, a comma list, a list of "
               "NAME=NUMBER, or a file. The file - is standard input or output.",
    .examples = "  gmsolve problem.mtx -o x.mtx --trace none\n"
                "  gmsolve --method agm --step armijo problem.mtx > trace.csv\n"
                "  gmsolve --target price --intercept --l1 0.1 -o fit.csv houses.csv\n"
                "  gmsolve --denoise --tv 0.1 --trace none -o clean.pgm noisy.pgm\n"
                "  gmsolve --method fista --reference auto --plot run.svg problem.mtx\n"
                "  gmsolve sweep --vary method=gm,agm,apg --plot race.svg problem.mtx\n"
                "  cat A.mtx b.mtx | gmsolve --constraint nonneg -q -o - -\n",
    .groups = DESCRIBES_PROBLEM | GROUP_BIT(METHOD) | GROUP_BIT(STOP) | GROUP_BIT(OUTPUT) |
              GROUP_BIT(FIT) | GROUP_BIT(PLOT),
    .common = "lower, method, step, tol, output, trace",
    .run = run};
