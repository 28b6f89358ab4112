/* A sweep in progress: planned by command.c, solved by runs.c, written by
 * output.c. */
#ifndef GM_CLI_SWEEP_SWEEP_H
#define GM_CLI_SWEEP_SWEEP_H

#include "cli/print/run_log.h"
#include "cli/request/destinations.h"
#include "cli/sweep/variation.h"
#include "solve/handle.h"

typedef struct sweep_run {
    logged_run logged;
    options options;
    request request;
} sweep_run;

typedef struct sweep {
    pool pool;
    request *bases; /* one for each file, with the options that are not varied */
    size_t files;
    variations variations;
    destinations to;
    sweep_run *runs;
    size_t path_length; /* runs that follow on from each other */

    size_t variables;
    double *solutions; /* for -o and the picture of coefficients: a column for each run */
    run_log log;
    output table;
    int widths[MOST_VARIED +
               1]; /* of the varied columns, if it is aligned for a terminal; else zeros */
} sweep;

/* Solves every run, and writes each when its turn comes. */
bool sweep_solve_all(sweep *self, gm_error *error);

bool sweep_open_outputs(sweep *self, gm_error *error);

/* For the next run in order. */
void sweep_write_run(sweep *self, sweep_run *run);

bool sweep_commit_outputs(sweep *self, gm_error *error);

/* ---- table.c: what varied and what came of it, for a terminal ---- */

void sweep_table_begin(sweep *self);
void sweep_table_add(sweep *self, const sweep_run *run);

#endif
