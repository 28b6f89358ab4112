#include "base/clock.h"
#include "base/scalar.h"
#include "base/text.h"
#include "cli/commands.h"
#include "cli/print/console.h"
#include "cli/print/report.h"
#include "cli/print/tracer.h"
#include "cli/signals.h"
#include "cli/sweep/sweep.h"

#include <signal.h>

/* A fault here is common to all the runs, and ends the sweep. */
static bool read_base(sweep *self, request *base, gm_error *error) {
    const double began = clock_seconds();
    const bool varies_rhs = variations_include(&self->variations, OPT_RHS);
    if (!request_read_file(base, varies_rhs, error))
        return false;
    if (varies_rhs) /* stands in, so that no other b is looked for */
        base->options->of[OPT_RHS] = (option_value){"0", 0};
    const bool ok = request_describe_problem(base, error);
    base->read_time = clock_seconds() - began;
    return ok;
}

static bool read_bases(sweep *self, command_line *line, const request *common, gm_error *error) {
    self->files = line->operand_count;
    self->bases = pool_array(&self->pool, self->files, sizeof *self->bases);
    options *own = pool_array(&self->pool, self->files, sizeof *own);
    if (!pool_ok(&self->pool, error))
        return false;
    for (size_t k = 0; k < self->files; k++) {
        own[k] = line->options;
        own[k].problem = line->operands[k];
        self->bases[k] = *common;
        self->bases[k].options = own + k;
        if (!read_base(self, self->bases + k, error))
            return false;
        if (self->to.solution && self->bases[k].file.a->cols != self->bases->file.a->cols)
            return fail_input(
                error, "-o needs the same variables in every file, but %s has %zu and %s has %zu",
                own->problem, self->bases->file.a->cols, own[k].problem,
                self->bases[k].file.a->cols);
        self->variables = size_max(self->variables, self->bases[k].variables);
    }
    return true;
}

/* Starting from the run before, it reads again only what has changed. */
static bool plan_run(sweep *self, size_t index, gm_error *error) {
    const size_t each = self->variations.runs / self->files;
    const request *base = self->bases + index / each;
    sweep_run *run = &self->runs[index];
    *run =
        (sweep_run){{&self->log, &run->request, index,
                     variations_label(&self->variations, index, &self->pool), .was_skipped = false},
                    *base->options,
                    index % each ? run[-1].request : *base};
    run->request.options = &run->options;
    run->request.reader.notifier.deliver = run->request.reader.alerter.deliver = NULL;
    variations_apply(&self->variations, index, &run->options);
    options_drop_displaced(&run->options);
    if (request_read_settings(&run->request, &run->logged.failure) &&
        request_describe_problem(&run->request, &run->logged.failure))
        self->variables = size_max(self->variables, run->request.variables);
    return (run->logged.failure.code != GM_ERROR_MEMORY || fail_memory(error)) &&
           pool_ok(&self->pool, error) && destinations_spare_inputs(&run->request, error);
}

static bool plan_runs(sweep *self, gm_error *error) {
    const size_t runs = self->variations.runs;
    const options *options = self->bases->options;
    const variation *last = &self->variations.of[self->variations.count - 1];
    if (!(self->runs = pool_array(&self->pool, runs, sizeof *self->runs)))
        return fail_memory(error);

    for (size_t i = 0; i < runs; i++)
        if (!plan_run(self, i, error))
            return false;
    size_t idle = 0;
    while (idle < runs && !request_check_differences(&self->runs[idle].options, error))
        idle++;
    if (idle == runs)
        return false;
    self->path_length =
        option_text(options, OPT_WARM_START) && last->id != PROBLEM_FILE ? last->count : 1;
    self->log = (run_log){&self->to, runs, .draws_runs = false};
    trace_layout layout = tracer_layout(self->bases);
    layout.x_columns = layout.x_columns ? self->variables : 0;
    for (size_t i = 0; i < runs; i++) {
        layout.has_residuals |= !self->runs[i].logged.failure.code &&
                                tracer_layout(&self->runs[i].request).has_residuals;
        tracer_plan(&self->log.tracer, &self->runs[i].request, layout);
    }
    self->solutions =
        self->to.solution || picture_shows_coefficients(options) || picture_shows_fit(options)
            ? pool_doubles(&self->pool, runs * self->variables)
            : NULL;
    for (size_t k = 0; self->solutions && k < runs * self->variables; k++)
        self->solutions[k] = NAN;
    return pool_ok(&self->pool, error);
}

/* Before any run, so that a long sweep does not end without its picture. */
static bool choose_picture(const variations *varied, options *options, gm_error *error) {
    enum { MOST_CURVES = 40 };
    if (option_text(options, OPT_PLOT) && varied->count == 2 && varied->runs > MOST_CURVES &&
        !option_text(options, OPT_PICTURE) && !option_text(options, OPT_PLOT_X) &&
        !option_text(options, OPT_PLOT_Y))
        options->of[OPT_PICTURE] =
            (option_value){variations_include(varied, OPT_SEED) ? "band" : "heatmap", 0};
    const picture_kind kind = picture_kind_of(options);
    const char *lack =
        kind == PICTURE_HEATMAP && varied->count != 2  ? "two of --vary, or one and several files"
        : kind == PICTURE_PROFILE && varied->count < 2 ? "several problems and a --vary"
        : kind == PICTURE_BAND && !variations_include(varied, OPT_SEED) ? "--vary seed=LIST"
                                                                        : NULL;
    return !lack ||
           fail_input(error, "--picture %s needs %s", option_text(options, OPT_PICTURE), lack);
}

static bool carry_out(sweep *self, command_line *line, gm_error *error) {
    options *options = &line->options;
    request common = request_new(line, &self->pool);
    common.is_in_sweep = true;
    if ((line->operand_count == 0 && !require_problem(&command_sweep, line, error)) ||
        !variations_parse(&self->variations, line, &self->pool, error) ||
        !choose_picture(&self->variations, options, error) ||
        !request_read_settings(&common, error) ||
        !destinations_choose(&self->to, options, OPT_SUMMARY, error) ||
        !read_bases(self, line, &common, error) || !plan_runs(self, error) ||
        !sweep_open_outputs(self, error))
        return false;
    signals_catch_interrupts();

    return sweep_solve_all(self, error) && sweep_commit_outputs(self, error);
}

static int conclude(const sweep *self) {
    tally tally = {0};
    const size_t runs = self->variations.runs;
    for (size_t i = 0; i < runs; i++)
        tally_add(&tally, &self->runs[i].logged);
    if (tally.ended < runs && !signals_caught())
        return EXIT_SIGNAL + SIGPIPE;
    char text[256];
    tally_describe(&tally, text, sizeof text);
    console_say("gmsolve: %zu of %zu runs: %s", tally.ended, runs, text);
    if (signals_caught())
        return EXIT_SIGNAL + signals_caught();
    return tally.counts[TALLY_FAILED]            ? EXIT_SYSTEM
           : tally.counts[TALLY_REFUSED] == runs ? report_error(&self->runs[0].logged.failure)
                                                 : EXIT_SOLVED;
}

static int run(command_line *line) {
    sweep self = {0};
    gm_error error;
    const int code = carry_out(&self, line, &error) ? conclude(&self) : report_error(&error);
    output_abandon(&self.table);
    run_log_free(&self.log);
    pool_free(&self.pool);
    return code;
}

const command command_sweep = {
    .name = "sweep",
    .usage = "gmsolve sweep --vary NAME=LIST... [options] PROBLEM...",
    .summary = "Solves every combination of the varied options, on each file. It prints a CSV row "
               "for each run, or on a terminal a short table, with the last --vary changing "
               "fastest. A refused or failed run is a row too.",
    .examples = "  gmsolve sweep --vary method=gm,agm,apg --plot race.svg problem.mtx\n"
                "  gmsolve sweep --vary l1=100:0.1:50:log --warm-start -o path.csv data.csv\n"
                "  gmsolve sweep --method gm --vary step=exact,bb --vary l2=0,1 problem.mtx\n",
    .groups = DESCRIBES_PROBLEM | GROUP_BIT(METHOD) | GROUP_BIT(STOP) | GROUP_BIT(OUTPUT) |
              GROUP_BIT(PLOT) | GROUP_BIT(SWEEP),
    .extras = {{OPT_DUALS, ""},
               {OPT_CERTIFICATE, ""},
               {OPT_CHECKPOINT, ""},
               {OPT_CHECKPOINT_EVERY, ""},
               {OPT_OUTPUT, "the solutions, a column for each run, as .mtx, .csv or .npy"},
               {OPT_SUMMARY, "the rows, as CSV [standard output]"},
               {OPT_TRACE, "every run's iterates, under a first column 'run' [none]"}},
    .common = "vary, warm-start, output, trace, plot",
    .run = run};
