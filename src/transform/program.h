/* A quadratic program, in the one form that presolve, scaling and the interior point share:
 *
 *     minimise x'Px/2 + q'x   with   low <= v <= high,   v = (x, Ax)
 *
 * A row with a slope is no constraint: it adds slope |v - low| to the objective. A multiplier y
 * goes with each entry of v, positive at an upper bound. */
#ifndef GM_TRANSFORM_PROGRAM_H
#define GM_TRANSFORM_PROGRAM_H

#include "linalg/operator/matrix.h"

typedef struct program {
    size_t n, size; /* the variables, and those plus the rows */
    csr kkt;        /* the lower triangle of [P A'; A 0], each row ending with its diagonal */
    double *p_diagonal, *q;
    double *low, *high, *slope;

    /* Powers of two, so that scaling is exact. Variable j stands for scale[j] times itself; row k
     * is multiplied by scale[k], and the objective by cost_scale. */
    double *scale, cost_scale;
} program;

/* All zeros, with room for this many entries. Ask the pool whether it succeeded. */
program program_new(size_t n, size_t size, size_t entries, pool *pool);

/* Row k of the triangle, without its diagonal. One with no gaps comes as a dense row. */
static inline matrix_row program_row(const program *program, size_t k) {
    matrix_row row = csr_row(&program->kkt, k);
    row.count--;
    row.col = row.count >= 8 && (size_t)row.col[row.count - 1] == row.count - 1 ? NULL : row.col;
    return row;
}

static inline bool program_is_equality(const program *program, size_t k) {
    return program->low[k] == program->high[k] && program->slope[k] == 0;
}

static inline size_t program_work_size(const program *program, int threads) {
    return (1 + 2 * (size_t)threads) * program->n;
}

/* gradient = Px + q + A'y, and for each row k, value[k] = v_k. If precise, in double-double
 * precision, which takes three times as long. */
void program_evaluate(const program *program, const team *team, const double *x, const double *y,
                      bool is_precise, double *gradient, twofold *value, double *work);

/* ---- scaling.c ---- */

/* Equilibrates it by its largest entries. The unit of cost is the mean one, or if asked the
 * geometric mean. */
bool program_scale(program *program, bool by_typical_cost, pool *pool, gm_error *error);

/* x and y in the units that the program had before. */
void program_unscale(const program *program, const double *x, const double *y, double *x_out,
                     double *y_out);

#endif
