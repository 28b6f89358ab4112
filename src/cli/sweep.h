/* A sweep in progress: planned by sweep_command.c, solved by sweep_runs.c, written by
 * sweep_output.c. */
#ifndef GM_CLI_SWEEP_H
#define GM_CLI_SWEEP_H

#include "cli/destinations.h"
#include "cli/picture.h"
#include "cli/variation.h"
#include "solve/solve.h"

typedef struct sweep_run {
    struct sweep *sweep;
    const char *label;
    options options;
    request request;
    gm_error failure; /* if it was refused, or could not be carried out */
    gm_result result;
    bool is_done, was_skipped;
    number_list rows; /* of its trace, until its turn comes: each a gm_iterate, then its x */
} sweep_run;

typedef struct sweep {
    pool pool;
    request base;
    variations variations;
    destinations to;
    sweep_run *runs;
    size_t path_length; /* runs that follow on from each other */
    survey survey;
    bool has_survey;

    size_t variables;
    double *solutions; /* for -o: a column for each run */
    trace_layout layout;
    size_t trace_every;
    output table, trace;
    figure figure;
    size_t written;   /* runs */
    gm_error failure; /* of the picture */
} sweep;

/* Solves every run, and writes each when its turn comes. */
bool sweep_solve_all(sweep *self, gm_error *error);

bool sweep_open_outputs(sweep *self, gm_error *error);

/* An observer, for a sweep_run. */
void sweep_keep_row(void *run, const gm_iterate *row);

/* Writes the finished runs that are next in order. One thread at a time. */
void sweep_write_finished(sweep *self);

bool sweep_commit_outputs(sweep *self, gm_error *error);

#endif
