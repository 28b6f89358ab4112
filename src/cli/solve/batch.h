/* One problem with many right-hand sides: solved by batch_runs.c, written by batch_output.c. Only a
 * block of runs for each worker is in memory at a time. */
#ifndef GM_CLI_SOLVE_BATCH_H
#define GM_CLI_SOLVE_BATCH_H

#include "base/number.h"
#include "cli/print/run_log.h"

typedef struct batch {
    const request *request;
    const destinations *to;
    run_log log;
    output summary;
    double *solutions, *duals; /* a column for each run, if they are wanted */
    tally tally;
    int exit_code; /* the worst so far */
    gm_error first_failure;
    char worst[GM_MESSAGE_SIZE]; /* the first run with that code, and why */
    solve_result first;
} batch;

/* Solves, writes and reports. Returns the exit code. */
int batch_run(const request *request, const destinations *to);

bool batch_solve_all(batch *self, gm_error *error);

enum { LABEL_SIZE = 1 + NUMBER_SIZE };

/* The column's name, or else b1, b2, ... written into `room`. */
const char *batch_label(const batch *self, size_t column, char room[LABEL_SIZE]);

/* For the next run in order. One thread at a time. */
void batch_write(batch *self, logged_run *run);

/* Whether the trace has lost its reader, and nothing else is wanted. */
bool batch_is_pointless(const batch *self);

#endif
