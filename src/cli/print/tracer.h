/* Writes the trace as the solve goes: CSV, or on a terminal a table thinned to a screenful. */
#ifndef GM_CLI_PRINT_TRACER_H
#define GM_CLI_PRINT_TRACER_H

#include "cli/request/request.h"
#include "io/output/trace.h"

/* iter, time, matvecs, the measures, and the first entries of x. */
enum { MOST_TABLE_COLUMNS = 24 };

/* Start from {0}, with `every` if it is given. */
typedef struct tracer {
    output output;
    trace_layout layout;
    size_t every, most_iterations;
    bool may_be_table; /* not under mpirun, whose ranks see a terminal wherever the output goes */
    bool has_runs;     /* under a first column, or in a table under a heading each */
    const char *run;
    bool is_table, has_header;
    bool is_shown[MOST_TABLE_COLUMNS];
    double flushed_at;
} tracer;

void tracer_plan(tracer *tracer, const request *request, trace_layout layout);

bool tracer_open(tracer *tracer, const char *path, gm_error *error);

/* If it has runs. The label must last until the next. */
void tracer_begin_run(tracer *tracer, const char *label);

void tracer_add(tracer *tracer, const trace_row *row);

/* The columns that these options ask for. */
trace_layout tracer_layout(const request *request);

bool tracer_commit(tracer *tracer, gm_error *error);

#endif
