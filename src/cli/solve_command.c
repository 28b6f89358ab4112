#include "cli/solve_command.h"

#include "base/clock.h"
#include "cli/destinations.h"
#include "cli/report.h"
#include "cli/signals.h"
#include "cli/tracer.h"
#include "io/solution.h"

#include <errno.h>
#include <signal.h>

typedef struct command {
    pool pool;
    request request;
    destinations to;
    tracer tracer;
    outcome outcome;
    bool quiet;
} command;

static void on_notice(void *context, const char *text) {
    if (!((command *)context)->quiet)
        report_line(text);
}

static void on_iterate(void *context, const gm_iterate *row) {
    tracer_add(&((command *)context)->tracer, row);
}

/* Once the trace fails, the solve goes on only for the sake of another output. */
static bool has_lost_its_audience(const command *self) {
    return self->tracer.output.failure && !self->to.solution && !self->to.summary;
}

static bool should_stop(void *context) {
    return signals_caught() || has_lost_its_audience(context);
}

static bool prepare(command *self, options *options, gm_error *error) {
    request *request = &self->request;
    *request = (struct request){.options = options,
                                .reader = {.pool = &self->pool, .notifier = {on_notice, self}}};
    if (!request_read_settings(request, error) ||
        !option_count(options, OPT_TRACE_EVERY, 1, &self->tracer.every, error) ||
        !destinations_choose(&self->to, options, error))
        return false;
    const double began = clock_seconds();
    if (!request_read_problem(request, error) || !destinations_spare_inputs(request, error))
        return false;
    self->outcome = (outcome){.request = request, .read_time = clock_seconds() - began};
    request->settings.notice = on_notice;
    request->settings.should_stop = should_stop;
    request->settings.observe = self->to.trace ? on_iterate : NULL;
    request->settings.context = self;
    self->tracer.layout =
        (trace_layout){.has_reference = option_text(options, OPT_REFERENCE),
                       .x_columns = option_text(options, OPT_TRACE_X) ? request->variables : 0};
    return true;
}

/* Tries every output even if one fails, so that as little as possible is lost. */
static bool write_outputs(command *self, const double *x, gm_error *error) {
    const destinations *to = &self->to;
    bool ok = !to->trace || tracer_commit(&self->tracer, error);
    if (to->solution && gm_status_has_point(self->outcome.result.status))
        ok &= solution_write(to->solution, x, self->request.variables, self->request.names, error);
    if (to->summary)
        ok &= report_write_summary(&self->outcome, to->summary, error);
    return ok;
}

static bool solve(command *self, gm_error *error) {
    const request *request = &self->request;
    double *x = pool_doubles(&self->pool, request->variables);
    if (!pool_ok(&self->pool, error) ||
        (self->to.trace && !tracer_open(&self->tracer, self->to.trace, error)))
        return false;
    signals_catch_interrupts();
    if (gm_solve(&request->problem, &request->settings, x, &self->outcome.result, error) != GM_OK)
        return options_blame_named(request->options, error);
    return write_outputs(self, x, error);
}

static int conclude(const command *self) {
    const gm_status status = self->outcome.result.status;
    /* `gmsolve ... | head` got all that it wanted. */
    if (status == GM_INTERRUPTED && !signals_caught() && self->tracer.output.failure == EPIPE)
        return EXIT_SIGNAL + SIGPIPE;
    report_outcome(&self->outcome, self->quiet);
    return exit_code_of(status, signals_caught());
}

int solve_command(options *options) {
    command self = {.quiet = option_text(options, OPT_QUIET)};
    gm_error error;
    const int code = prepare(&self, options, &error) && solve(&self, &error) ? conclude(&self)
                                                                             : report_error(&error);
    output_abandon(&self.tracer.output);
    pool_free(&self.pool);
    return code;
}
