/* Smoothed aggregation (Vanek, Mandel and Brezina, 1996). The set-up works in doubles, on one level
 * at a time. The cycle keeps each level in floats, scaled to a unit diagonal. */
#ifndef GM_PRECONDITION_MULTIGRID_HIERARCHY_H
#define GM_PRECONDITION_MULTIGRID_HIERARCHY_H

#include "linalg/operator/matrix.h"

/* ---- The set-up ---- */

typedef struct grid {
    size_t n;
    int parts;
    csr links;        /* the entries off the diagonal, in both triangles and in any order */
    double *diagonal; /* 0 where it is only rounding */
    double *mass;     /* the size of the terms that each diagonal entry was summed from */
} grid;

int grid_parts(int threads, size_t entries);

/* With room for its links, and each mass the diagonal entry itself. Ask the pool if it succeeded.
 */
grid grid_new(size_t n, size_t links, int parts, pool *pool);

/* grid.c: from a sparse symmetric matrix plus shift I. Each marks the pool on failure. */
void grid_from_matrix(grid *self, const gm_matrix *matrix, double shift, int threads, pool *pool);

/* renumber.c: a copy in breadth-first order. order[k] becomes the point that is k-th in it, and
 * `place` the reverse. */
void grid_renumber(grid *out, const grid *from, int32_t *order, int32_t *place, pool *pool);

/* A fine point takes its value from this many aggregates. Unused places have a weight of 0. */
enum { SOURCES = 3 };

typedef struct interpolation {
    int32_t source[SOURCES];
    float weight[SOURCES];
} interpolation;

typedef struct coarsening {
    size_t count;        /* of aggregates */
    int32_t *aggregate;  /* of each point; -1 for one that smoothing alone takes care of */
    double *strongest;   /* the size of each point's most negative link */
    interpolation *rows; /* of P */
} coarsening;

/* aggregate.c */
void aggregate_points(coarsening *self, const grid *fine, pool *pool);

/* interpolate.c: fills in P. Unless it is smoothed, each point just copies its aggregate. */
void interpolate(const coarsening *self, const grid *fine, bool is_smoothed);

/* galerkin.c: P'AP, in the pool. False, with nothing made, if a sample shows that it would have
 * more than this many entries. */
bool galerkin_product(grid *coarse, const grid *fine, const coarsening *by, double most_entries,
                      int threads, pool *pool);

/* ---- The cycle ---- */

typedef struct link {
    int32_t col;
    float value;
} link;

typedef struct link_rows {
    uint32_t *start;
    link *links;
} link_rows;

/* A thread's rows. Gauss-Seidel runs within them, and takes the outer links as Jacobi would. */
typedef struct level_part {
    range rows, sources; /* the second spans the coarse points that they draw on */
    link_rows lower, upper, outer;
    size_t border_count;
    int32_t *border;   /* the rows that have outer links; `outer` has a row for each */
    float *restricted; /* its share of the coarse right-hand side */
} level_part;

typedef struct level {
    size_t n;
    int parts;
    level_part *part;
    float *relaxation; /* 1, or less where outer links would make smoothing diverge */
    const interpolation *from_coarse;
    struct level *coarse; /* NULL for the last */
    float *b, *x;
    float *first_b, *first_x; /* if it is visited twice; else NULL */

    size_t rank;    /* of a last level that is factorised */
    double *factor; /* NULL unless it is */
    double *factor_scale, *work;
    int *pivots;
} level;

/* level.c: `scale` is the reciprocal root of the diagonal. Each marks the pool on failure. */
void level_init(level *self, const grid *grid, const double *scale, pool *pool);
void level_factorise(level *self, const grid *grid, pool *pool);

/* Rescales P in place, and keeps it. */
void level_join(level *self, interpolation *rows, const double *scale, level *coarse,
                const double *coarse_scale, pool *pool);

/* cycle.c: x from b, which is overwritten. The map is linear and symmetric. */
void level_cycle(level *self);

#endif
