/* The operator behind gm_matrix. Code outside linalg reads the first group of fields and calls
 * the functions of product.h and inspect.h. Factors, preconditioners and prices also read the
 * storage. */
#ifndef GM_LINALG_OPERATOR_MATRIX_H
#define GM_LINALG_OPERATOR_MATRIX_H

#include "base/memory.h"
#include "linalg/vector/vector.h"

#define MAX_DIMENSION ((size_t)INT32_MAX)

/* Below this, the rows of a band are too short for BLAS to repay its calls. */
enum { NARROW_BAND = 16 };

/* As `row_span` below. */
size_t narrow_span(const csr *a, size_t rows);

struct product;

typedef struct matrix_kind {
    /* Allocates what the products below need; may be NULL. */
    void (*prepare)(struct product *product, pool *pool);
    void (*apply)(struct product *product, const double *x, double *out);
    void (*transpose)(struct product *product, const double *y, double *out);
    /* Optional one-pass forms of product_normal and product_form. */
    double (*normal)(struct product *product, product_job operands);
    double (*form)(struct product *product, const double *x, double *out);
    /* NULL when the entries cannot be read. */
    matrix_row (*row)(const gm_matrix *matrix, size_t i);

    /* For a kind without entries, each optional: what product.h and inspect.h would read from them.
     */
    void (*column_squares)(struct product *product, double *out);
    void (*discs)(const gm_matrix *matrix, double *diagonal, double *radius);
    gm_matrix *(*symmetric_part)(const gm_matrix *matrix, pool *pool, gm_error *error);
    /* For a matrix that several processes hold: whether it is so for any of them. */
    bool (*any_holder)(bool is_so);
    bool is_implicit; /* it has rows, but no storage behind them */
} matrix_kind;

struct gm_matrix {
    size_t rows, cols;
    size_t nonzeros; /* of the whole matrix, both triangles; 0 when matrix-free */
    double largest;  /* the greatest magnitude of an entry; 0 when matrix-free */
    bool symmetric, is_identity;
    size_t row_span; /* each stored row lies within so many columns, if that is narrow; else 0 */
    double least_stretch; /* |Ax|^2 is at least this times |x|^2, by its form; else 0 */

    const matrix_kind *kind;
    double *dense;       /* row after row, both triangles */
    csr sparse;          /* if symmetric, the lower triangle with every diagonal entry */
    diagonals diagonals; /* a faster copy of that, where its pattern allows */
    bool is_borrowed;    /* `dense`, or the columns and values of `sparse`, are the caller's */
    gm_operator products;
    const gm_matrix *uncentred; /* this matrix is that one less `means` in each row */
    const double *means;
    const gm_matrix *top; /* this matrix is that one with more rows or columns */
    const void *state;    /* of any other kind */
};

static inline size_t row_column(const matrix_row *row, size_t k) {
    return row->col ? (size_t)row->col[k] : k;
}

static inline bool matrix_has_rows(const gm_matrix *matrix) {
    return matrix->kind->row != NULL;
}

/* In storage, dense or sparse. */
static inline bool matrix_has_entries(const gm_matrix *matrix) {
    return matrix_has_rows(matrix) && !matrix->kind->is_implicit;
}

/* The matrix whose storage stands behind this one. */
static inline const gm_matrix *matrix_stored_form(const gm_matrix *matrix) {
    return matrix->uncentred ? matrix->uncentred : matrix;
}

static inline bool matrix_has_diagonal(const gm_matrix *matrix) {
    return matrix_has_entries(matrix_stored_form(matrix)) ||
           matrix_stored_form(matrix)->kind->column_squares;
}

/* Decisions that rest on a clock or a signal must pass through this, to be the same everywhere. */
static inline bool matrix_any_holder(const gm_matrix *matrix, bool is_so) {
    while (matrix->top || matrix->uncentred)
        matrix = matrix->top ? matrix->top : matrix->uncentred;
    return matrix->kind->any_holder ? matrix->kind->any_holder(is_so) : is_so;
}

/* Entries that a product reads: the measure of its cost. */
size_t matrix_stored(const gm_matrix *matrix);

bool matrix_size_ok(size_t rows, size_t cols, gm_error *error);

/* A matrix with a size and no storage yet; NULL on failure. */
gm_matrix *matrix_new(const matrix_kind *kind, size_t rows, size_t cols, gm_error *error);

/* Fills in nonzeros and largest once the storage is final. Frees the matrix and returns NULL if
 * an entry is not finite. */
gm_matrix *matrix_finish(gm_matrix *matrix, int threads, gm_error *error);

/* Hands a matrix to a pool and returns it; NULL in, or a failure, gives NULL. */
gm_matrix *matrix_in_pool(gm_matrix *matrix, pool *pool, gm_error *error);

/* A view of rows that belong to another, as they are stored. NULL if the pool fails. */
const gm_matrix *matrix_over_rows(size_t rows, size_t cols, csr entries, pool *pool);

gm_matrix *matrix_multiple_of_identity(size_t n, double value, gm_error *error);

/* Takes over `values` (row after row, from array_new), on failure too. */
gm_matrix *matrix_adopt_dense(size_t rows, size_t cols, double *values, int threads,
                              gm_error *error);

/* For rows that are in order, hold no zero and are the caller's, but for `start`. *out is NULL if
 * they would be stored otherwise. */
bool matrix_borrow_sparse(size_t rows, size_t cols, csr entries, gm_matrix **out, gm_error *error);

/* Takes over `entries`, on failure too. With `lower`, they are the lower triangle of a symmetric
 * matrix. The result is stored as suits it: half if symmetric, dense if mostly full. */
gm_matrix *matrix_adopt_sparse(size_t rows, size_t cols, csr entries, bool lower, int threads,
                               gm_error *error);

#endif
