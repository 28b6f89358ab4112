#include "cli/print/run_log.h"

#include "base/text.h"
#include "cli/print/console.h"
#include "cli/signals.h"
#include "problem/parts.h"

#include <stdlib.h>

enum { ITERATE_SIZE = (sizeof(trace_row) + sizeof(double) - 1) / sizeof(double) };

bool run_log_open(run_log *log, const request *request, const char *remark, gm_error *error) {
    log->tracer.has_runs = true;
    log->draws_runs = log->to->plot && picture_shows_runs(request->options);
    log->tracer.every = option_count(request->options, OPT_TRACE_EVERY);
    if (!picture_begin(&log->picture, request, log->tracer.layout, remark, error))
        return false;
    log->kept_entries = size_max(log->tracer.layout.x_columns, log->picture.entries);
    return !log->to->trace || tracer_open(&log->tracer, log->to->trace, error);
}

static void keep_row(void *run_of, const gm_iterate *row) {
    logged_run *run = run_of;
    const run_log *log = run->log;
    const size_t x_columns = log->kept_entries;
    if (console_wants_progress())
        console_progress("run %zu of %zu: iteration %zu, grad_norm %.1e", run->index + 1, log->runs,
                         row->iter, row->grad_norm);
    if (!(log->to->trace || log->draws_runs) ||
        (!row->last && row->iter % size_max(1, log->tracer.every)) ||
        !numbers_reserve(&run->rows, ITERATE_SIZE + x_columns, &run->failure))
        return;
    double *kept = run->rows.values + run->rows.count;
    memcpy(kept, (const trace_row *)row, sizeof(trace_row));
    for (size_t j = 0; j < x_columns; j++)
        kept[ITERATE_SIZE + j] = j < run->request->variables ? row->x[j] : NAN;
    run->rows.count += ITERATE_SIZE + x_columns;
}

static void on_notice(void *run, const char *text) {
    console_say("gmsolve: %s: %s", ((const logged_run *)run)->label, text);
}

void run_log_attach(logged_run *run, solve_settings *settings) {
    settings->observe = keep_row;
    settings->notice = on_notice;
    settings->should_stop = signals_ask_to_stop;
    settings->context = run;
}

void run_log_measure_fit(logged_run *run, const problem_spec *problem, const double *x,
                         int threads) {
    run->goodness = NO_GOODNESS;
    if (gm_status_has_point(run->result.status) &&
        problem_parts(problem, x, &run->result, NULL, &run->failure))
        fit_goodness(problem, x, run->result.objective, threads, &run->goodness, &run->failure);
}

void run_log_write(run_log *log, logged_run *run) {
    if (log->draws_runs && run->rows.count) {
        picture_begin_run(&log->picture, "");
        picture_name_run(&log->picture, run->label, &run->result);
    }
    if (log->to->trace && run->rows.count)
        tracer_begin_run(&log->tracer, run->label);
    for (size_t k = 0; k < run->rows.count; k += ITERATE_SIZE + log->kept_entries) {
        trace_row row;
        memcpy(&row, run->rows.values + k, sizeof row);
        row.base.x = run->rows.values + k + ITERATE_SIZE;
        request_restore_sense(run->request, &row.base.objective, &row.base.lower_bound);
        if (log->draws_runs)
            picture_add_row(&log->picture, &row);
        if (log->to->trace)
            tracer_add(&log->tracer, &row);
    }
    free(run->rows.values);
    run->rows = (number_list){0};
}

bool run_log_commit(run_log *log, gm_error *error) {
    bool ok = !log->to->trace || tracer_commit(&log->tracer, error);
    ok &= !log->to->plot || picture_finish(&log->picture, log->to->plot, error);
    return ok;
}

void run_log_free(run_log *log) {
    output_abandon(&log->tracer.output);
    figure_free(&log->picture.figure);
}

void tally_add(tally *tally, const logged_run *run) {
    if (run->was_skipped)
        return;
    tally->ended++;
    tally->counts[!run->failure.code                    ? (int)run->result.status
                  : run->failure.code == GM_ERROR_INPUT ? TALLY_REFUSED
                                                        : TALLY_FAILED]++;
}

void tally_describe(const tally *tally, char *text, size_t size) {
    text[0] = '\0';
    for (int kind = 0; kind < TALLY_KINDS; kind++)
        if (tally->counts[kind])
            text_append(text, size, "%s%zu %s", text[0] ? ", " : "", tally->counts[kind],
                        kind == TALLY_REFUSED  ? "refused"
                        : kind == TALLY_FAILED ? "failed"
                                               : gm_status_name((gm_status)kind));
}
