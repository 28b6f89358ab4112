/* Small dense matrices in double-double precision, which LAPACK lacks. A'A formed in it keeps all
 * that A holds in doubles, and an exact zero can be told from one that rounding hides. */
#ifndef GM_LINALG_FACTOR_TWOFOLD_MATRIX_H
#define GM_LINALG_FACTOR_TWOFOLD_MATRIX_H

#include "base/memory.h"
#include "linalg/vector/vector.h"

typedef struct twofold_matrix {
    size_t rows, cols;
    twofold_vector entries; /* row after row */
    const kernels *kernels;
} twofold_matrix;

/* Zeros. Ask the pool whether these succeeded. */
static inline twofold_vector twofold_vector_new(pool *pool, size_t count) {
    double *both = pool_doubles(pool, 2 * count);
    return (twofold_vector){both, pool->failed ? both : both + count};
}

static inline twofold_matrix twofold_matrix_new(size_t rows, size_t cols, const kernels *kernels,
                                                pool *pool) {
    return (twofold_matrix){rows, cols, twofold_vector_new(pool, rows * cols), kernels};
}

/* Row i, from column j on. */
static inline twofold_vector twofold_row(const twofold_matrix *matrix, size_t i, size_t j) {
    const size_t first = i * matrix->cols + j;
    return (twofold_vector){matrix->entries.high + first, matrix->entries.low + first};
}

static inline twofold twofold_entry(const twofold_matrix *matrix, size_t i, size_t j) {
    return twofold_get(matrix->entries, i * matrix->cols + j);
}

/* out += weight x, for a normalised x. */
static inline void twofold_axpy(const kernels *kernels, size_t count, twofold_vector out,
                                twofold weight, twofold_vector x) {
    if (weight.high == 0)
        return;
    kernels->twofold_add(&(matrix_row){count, NULL, x.high}, weight, out);
    kernels->row_add(&(matrix_row){count, NULL, x.low}, weight.high, out.low);
}

/* x'y, for normalised vectors. */
static inline twofold twofold_inner(const kernels *kernels, size_t count, twofold_vector x,
                                    twofold_vector y) {
    const twofold sum = kernels->twofold_dot(&(matrix_row){count, NULL, x.high}, y, twofold_of(0));
    return twofold_sum(sum.high,
                       sum.low + kernels->row_dot(&(matrix_row){count, NULL, x.low}, y.high));
}

static inline void twofold_normalise(size_t count, twofold_vector x) {
    for (size_t i = 0; i < count; i++)
        twofold_put(x, i, twofold_get(x, i));
}

/* ---- twofold_ldl.c: U'DU of a semidefinite matrix, with pivoting that finds its rank ---- */

typedef struct twofold_ldl {
    size_t count, rank;
    size_t *order;         /* the indices, pivots first */
    twofold_matrix upper;  /* in that order */
    twofold_vector pivots; /* past the rank: the curvature along each null vector */
    twofold_vector work;
} twofold_ldl;

/* Takes the block of a symmetric matrix on `count` indices, which it reorders and keeps. A
 * direction v is null if its curvature is at most the sum of floors[j] v_j^2. False on a request to
 * stop too. */
bool twofold_ldl_factor(twofold_ldl *self, const twofold_matrix *matrix, size_t *indices,
                        size_t count, const double *floors, const team *team, pool *pool);

/* Solves for the pivots, in place; the other indices get 0. */
void twofold_ldl_solve(const twofold_ldl *self, twofold_vector x);

/* Writes, at the indices, the null vector that has a 1 at order[position] >= rank. */
void twofold_ldl_null_vector(const twofold_ldl *self, size_t position, twofold_vector out);

/* ---- twofold_elimination.c: Gauss-Jordan elimination of C, with complete pivoting ---- */

/* Pivot t is at (row[t], column[t]). With B the block of C on the pivots, that row of the matrix
 * ends up holding B^-1 C, but B^-1 itself in the pivots' columns. Other rows depend on these. */
typedef struct twofold_elimination {
    size_t rank;
    size_t *row, *column;
    bool *is_pivot_column;
} twofold_elimination;

/* Pivots are compared with column j multiplied by scale[j]. */
bool twofold_eliminate(twofold_elimination *self, twofold_matrix *matrix, const double *scale,
                       pool *pool);

#endif
