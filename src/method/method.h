/* Methods. Each only steps; the driver owns the loop. A new one is a file and a line in method.c.
 */
#ifndef GM_METHOD_METHOD_H
#define GM_METHOD_METHOD_H

#include "problem/optimality.h"
#include "step/step.h"

/* A minimiser, and how far the start is from it. */
typedef struct reference {
    point minimiser;
    double distance2;     /* R^2 = |x0 - x*|^2 */
    double error;         /* E0 = F(x0) - F* */
    double least_nonzero; /* eigenvalue of H, from below; 0 if unknown */
} reference;

/* Where a method stands. The numbers may come from recurrences. */
typedef struct progress {
    const point *at; /* owned by the method */
    measure measure;
    double step;        /* that led here; NaN at the start */
    double lower_bound; /* on F*, less the constant; NaN if there is none */
    const char *stuck;  /* why it cannot go on; else NULL */
} progress;

/* What a method is given, and where it reports. */
typedef struct run {
    model *model;
    curvature *curvature;
    optimality *test;
    const gm_settings *settings;
    const step_rule *rule;
    const point *start;
    const reference *reference; /* may be NULL */
    progress now;
    double best_linear_bound;
} run;

typedef struct method {
    const char *name, *alias, *summary;
    const step_rule *const *steps; /* ends with NULL; the first is the default */
    unsigned takes;
    bool allows_indefinite, allows_nonsmooth;
    double stable_step; /* a fixed step above this many times 1/L diverges */

    /* Returns private state, in the pool, having reported x0; NULL on failure. */
    void *(*create)(run *run, pool *pool, gm_error *error);
    /* Moves to the next iterate and reports it. Allocates nothing. */
    void (*step)(void *state);
    /* Recomputes from the data what recurrences have carried, and reports again. Optional. */
    void (*refresh)(void *state);
    /* The least guaranteed bound on F - F* now, or NaN. Needs run->reference. Optional. */
    double (*rate_bound)(const void *state);
} method;

extern const method method_gm, method_agm, method_apg, method_subgrad;

/* The index-th method, or NULL past the last. */
const method *method_at(size_t index);

/* ---- For the methods ---- */

/* A strongly convex model is worth steering by only up to this L / mu. */
#define WELL_CONDITIONED 1e6

/* Reports an iterate, with the bound from mu or NaN; adds the bound that needs no mu. */
void run_report(run *run, const point *at, double step, double strong_bound);

/* Sets up a stepper for the run's rule, with 1/L as its natural step unless one is given. */
bool run_stepper(const run *run, stepper *stepper, const point *origin, double natural, pool *pool,
                 gm_error *error);

#endif
