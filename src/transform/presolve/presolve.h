/* Takes out of a program what needs no iteration to decide, and maps x and y back. */
#ifndef GM_TRANSFORM_PRESOLVE_PRESOLVE_H
#define GM_TRANSFORM_PRESOLVE_PRESOLVE_H

#include "transform/program.h"

/* A row that has gone, and that may need a multiplier afterwards. */
typedef struct reduction {
    enum { SINGLETON_ROW, FORCING_ROW, DUPLICATE_ROW } kind;
    size_t row;
    size_t target; /* the variable or the row that took over its bounds */
    double
        ratio; /* the row is this many times its target; for a forcing one, the side that holds */
    bool gave_low, gave_high;
} reduction;

typedef struct presolve {
    const program *whole;
    double tol; /* by this share of its terms, a row may be missed */
    program rest;
    int32_t
        *kept; /* for each entry of the rest's v, its index in the whole; NULL if nothing went */

    bool seems_infeasible, seems_unbounded; /* it is for others to prove */

    /* Of the whole. A variable that has gone is at its `low`. */
    double *low, *high, *q;
    bool *is_gone;
    int32_t *forced_by;
    reduction *reductions;
    size_t reduction_count;
} presolve;

/* Unless nothing goes, `rest` shares no array with the whole, which must stay as it is. A careful
 * one seeks dependent rows, which costs several factorisations, and reduces nothing by bounds. */
bool presolve_reduce(presolve *self, const program *whole, double tol, bool is_careful, pool *pool,
                     gm_error *error);

/* In place, in arrays as long as the whole needs: from a point of the rest to one of the whole. */
void presolve_restore(const presolve *self, const kernels *kernels, double *x, double *y);

/* ---- The stages ---- */

/* Narrows the target's bounds to `low` and `high`, and lets the row go. If they would cross by more
 * than `slack`, the row stays. */
void presolve_transfer_bounds(presolve *self, reduction by, double low, double high, double slack);

/* bounds.c: empty, singleton, redundant and forcing rows, and fixed, empty and dominated columns.
 * It leaves the bounds of the rows that stay, and q, net of the variables that went. */
void presolve_by_bounds(presolve *self, bool only_fixed_columns, pool *scratch);

/* dependence.c. Each marks the pool on failure. */
void presolve_duplicate_rows(presolve *self, pool *scratch);
void presolve_dependent_rows(presolve *self, pool *scratch);

#endif
