/* Dense matrices: OpenBLAS for single products, one pass of our own for A'(Ax - b). */
#include "linalg/product.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

static void multiply(const gm_matrix *a, enum CBLAS_TRANSPOSE form, const double *x, double *out) {
    /* Cleared here, so that a NaN left in out cannot survive a scaling by beta = 0. */
    memset(out, 0, (form == CblasTrans ? a->cols : a->rows) * sizeof *out);
    const blasint rows = (blasint)a->rows, cols = (blasint)a->cols;
    if (a->symmetric)
        cblas_dsymv(CblasRowMajor, CblasUpper, rows, 1, a->dense, cols, x, 1, 1, out, 1);
    else
        cblas_dgemv(CblasRowMajor, form, rows, cols, 1, a->dense, cols, x, 1, 1, out, 1);
}

static void apply(product *product, const double *x, double *out) {
    multiply(product->matrix, CblasNoTrans, x, out);
}

static void transpose(product *product, const double *y, double *out) {
    multiply(product->matrix, CblasTrans, y, out);
}

static double normal(product *product, const double *x, const double *b, double *out) {
    return product_run(product, product->domain.team.kernels->dense_normal,
                       (product_job){.x = x, .b = b, .out = out}, OUTPUT_SUMMED);
}

static matrix_row row(const gm_matrix *matrix, size_t i) {
    return (matrix_row){.count = matrix->symmetric ? i + 1 : matrix->cols,
                        .value = matrix->dense + i * matrix->cols};
}

static const matrix_kind dense_kind = {
    .prepare = product_split, .apply = apply, .transpose = transpose, .normal = normal, .row = row};

static bool is_symmetric(size_t n, const double *values) {
    enum { TILE = 32 }; /* keeps the column walk in cache */
    for (size_t top = 0; top < n; top += TILE)
        for (size_t j = 0; j < top + TILE && j < n; j++)
            for (size_t i = top; i < top + TILE && i < n; i++)
                if (values[i * n + j] != values[j * n + i])
                    return false;
    return true;
}

gm_matrix *matrix_adopt_dense(size_t rows, size_t cols, double *values, int threads,
                              gm_error *error) {
    gm_matrix *matrix = matrix_new(&dense_kind, rows, cols, error);
    if (!matrix) {
        free(values);
        return NULL;
    }
    matrix->dense = values;
    matrix->symmetric = rows == cols && is_symmetric(rows, values);
    return matrix_finish(matrix, threads, error);
}

static gm_matrix *copy_dense(size_t rows, size_t cols, const double *values, gm_error *error) {
    if (!matrix_size_ok(rows, cols, error))
        return NULL;
    if (!values)
        return null_input(error, "the matrix's values are missing");
    double *copy = array_new(rows * cols, sizeof *copy);
    if (!copy)
        return null_memory(error);
    memcpy(copy, values, rows * cols * sizeof *copy);
    return matrix_adopt_dense(rows, cols, copy, 1, error);
}

gm_code gm_matrix_from_dense(size_t rows, size_t cols, const double *values, gm_matrix **matrix,
                             gm_error *error) {
    *matrix = copy_dense(rows, cols, values, error);
    return *matrix ? GM_OK : error->code;
}
