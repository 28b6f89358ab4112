/* Products with a matrix. The scratch space and the count live here, so the matrix stays
 * read-only. Outputs never overlap inputs. */
#ifndef GM_LINALG_OPERATOR_PRODUCT_H
#define GM_LINALG_OPERATOR_PRODUCT_H

#include "linalg/operator/matrix.h"

typedef struct product {
    const gm_matrix *matrix;
    space domain, image; /* of x, and of Ax */
    size_t count;        /* products with A and with A' so far */
    bool failed;         /* a callback did; outputs are NaN from then on */

    int parts;
    size_t *first_row; /* parts + 1 row boundaries */
    size_t *first_col; /* for each part, the first entry of its partial result that it touches */
    double *partial;   /* a result for each part but the first */
    double *residual;  /* for a product_normal in two passes */
    struct product *inner; /* with the matrix that this one is built on, if any */
} product;

bool product_init(product *product, const gm_matrix *matrix, team team, pool *pool,
                  gm_error *error);

/* out = Ax */
void product_apply(product *product, const double *x, double *out);

/* out = A'y */
void product_transpose(product *product, const double *y, double *out);

/* out = A'(Ax - b), with b = 0 for NULL. Returns |Ax - b|^2. */
double product_normal(product *product, const double *x, const double *b, double *out);

/* A Golub-Kahan step in one pass: u = Ax - weight u, then out = A'u. Returns |u|^2. */
double product_bidiagonal(product *product, const double *x, double weight, double *u, double *out);

/* out = the diagonal of A'A, if matrix_has_diagonal. */
void product_column_squares(product *product, double *out);

/* Of one product, as cost.h counts. */
double product_cost(const product *product);

/* out = Ax for a symmetric A. Returns x'Ax. */
double product_form(product *product, const double *x, double *out);

/* Ax and A'y for `count` vectors, one after another. They are not counted. */
void product_apply_block(product *product, size_t count, const double *x, double *out);
void product_transpose_block(product *product, size_t count, const double *y, double *out);

/* What the test below has made, and has seen. */
typedef struct transpose_test {
    size_t products;
    double noise; /* of the products, relative, from above; 0 if they agree as doubles would */
} transpose_test;

/* Fails unless y'(Ax) = (A'y)'x for random x and y, where the products are the caller's. */
bool product_check_transpose(const gm_matrix *matrix, team team, transpose_test *found, pool *pool,
                             gm_error *error);

/* For a product that has failed. Always false. */
bool fail_callback(gm_error *error);

/* ---- For the kinds of matrix ---- */

/* What product_normal and product_bidiagonal come down to. */
double product_normal_job(product *product, product_job operands);

/* The same by the two products. It needs `residual`. */
double product_normal_in_two_passes(product *product, product_job operands);

/* Of one among so many parts of equal work. */
size_t matrix_first_row(const gm_matrix *matrix, int part, int parts);

/* Splits the rows into such parts, and allocates their partial results. */
void product_split(product *product, pool *pool);

/* Runs a kernel on each part's rows, and returns the sum of what it returns. */
typedef enum product_output {
    OUTPUT_BY_ROW,   /* each part writes its own rows of out */
    OUTPUT_SUMMED,   /* each part adds to all of out */
    OUTPUT_SPILLING, /* each part writes its own rows, and adds to earlier ones */
} product_output;

double product_run(product *product, product_kernel *kernel, product_job job,
                   product_output output);

#endif
