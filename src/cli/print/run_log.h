/* The trace and the picture of many runs. Runs may go side by side, so each keeps its rows until
 * its turn comes. */
#ifndef GM_CLI_PRINT_RUN_LOG_H
#define GM_CLI_PRINT_RUN_LOG_H

#include "cli/print/picture.h"
#include "cli/print/tracer.h"
#include "cli/request/destinations.h"
#include "fit/goodness.h"
#include "io/grid.h"

/* Start from the destinations, the runs and zeros, and plan the tracer. */
typedef struct run_log {
    const destinations *to;
    size_t runs;
    tracer tracer;
    picture picture;
    bool draws_runs;
    size_t kept_entries; /* of x, with each row */
} run_log;

typedef struct logged_run {
    const run_log *log;
    const request *request;
    size_t index;
    const char *label;
    gm_error failure; /* if it was refused, or could not be carried out */
    solve_result result;
    goodness goodness;
    bool was_skipped;
    number_list rows; /* each a trace_row, then its x */
} logged_run;

/* The request and the remark are as for picture_begin. */
bool run_log_open(run_log *log, const request *request, const char *remark, gm_error *error);

/* Has a solve with these settings report to the run, and stop on a signal. */
void run_log_attach(logged_run *run, solve_settings *settings);

/* Once the run has its result. */
void run_log_measure_fit(logged_run *run, const problem_spec *problem, const double *x,
                         int threads);

/* Writes the run's rows and frees them. One thread at a time. */
void run_log_write(run_log *log, logged_run *run);

/* Tries both outputs, even if one fails. */
bool run_log_commit(run_log *log, gm_error *error);

/* Does nothing to a zeroed or committed log. */
void run_log_free(run_log *log);

/* How the runs ended. Start from {0}. */
enum { TALLY_REFUSED = GM_DIVERGED + 1, TALLY_FAILED, TALLY_KINDS };

typedef struct tally {
    size_t counts[TALLY_KINDS], ended;
} tally;

void tally_add(tally *tally, const logged_run *run);

/* "3 optimal, 1 stalled" */
void tally_describe(const tally *tally, char *text, size_t size);

#endif
