#include "base/clock.h"
#include "base/scalar.h"
#include "base/text.h"
#include "cli/print/console.h"
#include "cli/print/report.h"
#include "cli/print/tracer.h"
#include "cli/signals.h"
#include "cli/solve/batch.h"

#include <signal.h>

const char *batch_label(const batch *self, size_t column, char room[LABEL_SIZE]) {
    const char *const *names = self->request->rhs_columns.names;
    if (names && names[column][0])
        return names[column];
    room[0] = 'b';
    number_format((double)(column + 1), room + 1);
    return room;
}

static double *unknown_columns(const batch *self, const char *path, size_t length) {
    const size_t entries = length * self->log.runs;
    double *columns = path ? pool_room(self->request->reader.pool, entries, sizeof *columns) : NULL;
    for (size_t k = 0; columns && k < entries; k++)
        columns[k] = NAN;
    return columns;
}

static bool open_outputs(batch *self, gm_error *error) {
    const request *request = self->request;
    const option_id for_one[] = {OPT_CHECKPOINT, OPT_CERTIFICATE, OPT_REFERENCE,
                                 OPT_REPORT,     OPT_COVARIANCE,  OPT_RESIDUALS};
    for (size_t i = 0; i < COUNT_OF(for_one); i++) {
        const char *given = option_text(request->options, for_one[i]);
        if (given && !(for_one[i] == OPT_REFERENCE && request->settings.compute_reference))
            return fail_input(error, "%s %s is for one right-hand side, and there are %zu",
                              option_table[for_one[i]].flag, given, self->log.runs);
    }
    self->solutions = unknown_columns(self, self->to->solution, request->variables);
    self->duals = unknown_columns(self, option_text(request->options, OPT_DUALS),
                                  problem_dual_count(&request->problem));
    tracer_plan(&self->log.tracer, request, tracer_layout(request));
    self->log.tracer.layout.has_residuals |= self->duals != NULL;
    return pool_ok(request->reader.pool, error) &&
           run_log_open(&self->log, request, "of the first run", error) &&
           (!self->to->summary || output_open(&self->summary, self->to->summary, error));
}

static void note_ending(batch *self, const logged_run *run) {
    const solve_result *result = &run->result;
    const int code = !run->failure.code ? exit_code_of(result->status, signals_caught())
                     : run->failure.code == GM_ERROR_INPUT ? EXIT_BAD_INPUT
                                                           : EXIT_SYSTEM;
    const char *why = run->failure.code ? run->failure.message : result->message;
    if (code > self->exit_code) {
        self->exit_code = code;
        self->worst[0] = '\0';
        text_append(self->worst, sizeof self->worst, "%s: %s%s%s", run->label,
                    run->failure.code ? "" : gm_status_name(result->status),
                    !run->failure.code && why[0] ? ": " : "", why);
    }
    if (run->failure.code && !self->first_failure.code)
        self->first_failure = run->failure;
    if (!run->failure.code && !self->first.method)
        self->first = *result;
    tally_add(&self->tally, run);
}

void batch_write(batch *self, logged_run *run) {
    if (run->was_skipped)
        return;
    console_clear();
    if (self->to->summary) {
        field fields[MOST_SUMMARY_FIELDS];
        const size_t count = run_summary_fields(run, fields);
        size_t at = count; /* `run` keeps its place, before the fields that 0.2.0 lacks */
        for (; !text_is(fields[at - 1].name, "variant"); at--)
            fields[at] = fields[at - 1];
        fields[at] = text_field("run", run->label);
        output_write(&self->summary, self->tally.ended ? ",\n" : "[\n", 2);
        record_write_json(&self->summary, fields, count + 1);
    }
    run_log_write(&self->log, run);
    note_ending(self, run);
}

bool batch_is_pointless(const batch *self) {
    return self->log.tracer.output.failure && !destinations_go_beyond_trace(self->to);
}

static const char *const *all_labels(const batch *self) {
    pool *pool = self->request->reader.pool;
    const char **labels = pool_room(pool, self->log.runs, sizeof *labels);
    char *room = pool_room(pool, self->log.runs, LABEL_SIZE);
    for (size_t k = 0; labels && room && k < self->log.runs; k++)
        labels[k] = batch_label(self, k, room + k * LABEL_SIZE);
    return labels;
}

/* Tries every output even if one fails, so that as little as possible is lost. */
static bool commit_outputs(batch *self, gm_error *error) {
    const request *request = self->request;
    const destinations *to = self->to;
    const size_t runs = self->log.runs;
    const char *const *labels = to->solution || to->duals ? all_labels(self) : NULL;
    if (!pool_ok(request->reader.pool, error))
        return false;
    console_clear();
    bool ok = run_log_commit(&self->log, error);
    if (to->solution)
        ok &= solution_write(
            to->solution,
            (solutions){self->solutions, request->variables, runs, request->names, labels}, error);
    if (to->duals)
        ok &= write_duals(
            request, to->duals,
            (solutions){self->duals, problem_dual_count(&request->problem), runs, NULL, labels},
            error);
    if (to->summary) {
        output_print(&self->summary, "%s\n]\n", self->tally.ended ? "" : "[");
        ok &= output_commit(&self->summary, error);
    }
    return ok;
}

/* A refusal of every run is one of the options, and leaves the outputs as they were. */
static bool has_outcome(const batch *self, gm_error *error) {
    if (self->first.method || !self->first_failure.code)
        return true;
    *error = self->first_failure;
    return options_blame_named(self->request->options, error);
}

static int conclude(const batch *self, double seconds) {
    if (batch_is_pointless(self) && !signals_caught())
        return EXIT_SIGNAL + SIGPIPE;
    char text[GM_MESSAGE_SIZE];
    tally_describe(&self->tally, text, sizeof text);
    console_say("gmsolve: %zu of %zu right-hand sides: %s", self->tally.ended, self->log.runs,
                text);
    if (self->exit_code > EXIT_UNFINISHED && self->exit_code < EXIT_SIGNAL)
        console_error(self->worst);
    else if (self->exit_code)
        console_notice(NULL, self->worst);
    describe_problem(self->request, self->first.constraint, text);
    console_say("  problem    %s", text);
    if (self->first.method) {
        describe_method(&self->first, text);
        console_say("  method     %s, for the first; %.3g s for all", text, seconds);
    }
    return self->exit_code;
}

int batch_run(const request *request, const destinations *to) {
    batch self = {
        request, to, {to, request->rhs_columns.count, .draws_runs = false}, .exit_code = 0};
    gm_error error;
    bool ok = cluster_all_succeed(request->cluster, open_outputs(&self, &error), &error);
    signals_catch_interrupts();
    const double began = clock_seconds();
    ok = ok && batch_solve_all(&self, &error) && has_outcome(&self, &error);
    const double seconds = clock_seconds() - began;
    const int code =
        ok && commit_outputs(&self, &error) ? conclude(&self, seconds) : report_error(&error);
    output_abandon(&self.summary);
    run_log_free(&self.log);
    return code;
}
