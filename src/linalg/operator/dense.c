/* Dense matrices: OpenBLAS for Ax and A'y. A'(Ax - b) and the symmetric product are our own, so
 * that they take one pass and run on OpenMP's threads. */
#include "linalg/operator/product.h"

#include <cblas.h>
#include <stdlib.h>
#include <string.h>

/* Each thread calls BLAS for its own rows, so that only one pool of threads is ever awake. */
static void multiply_rows(product_job job, range rows, enum CBLAS_TRANSPOSE form, const double *in,
                          double *out) {
    cblas_dgemv(CblasRowMajor, form, (blasint)(rows.end - rows.begin), (blasint)job.cols, 1,
                job.dense + rows.begin * job.cols, (blasint)job.cols, in, 1, 1, out, 1);
}

static double apply_rows(product_job job, range rows) {
    /* Cleared here, so that a NaN left in out cannot survive a scaling by beta = 0. */
    memset(job.out + rows.begin, 0, (rows.end - rows.begin) * sizeof *job.out);
    multiply_rows(job, rows, CblasNoTrans, job.x, job.out + rows.begin);
    return 0;
}

static double transpose_rows(product_job job, range rows) {
    multiply_rows(job, rows, CblasTrans, job.x + rows.begin, job.out);
    return 0;
}

static void apply(product *product, const double *x, double *out) {
    product_run(product, apply_rows, (product_job){.x = x, .out = out}, OUTPUT_BY_ROW);
}

static void transpose(product *product, const double *y, double *out) {
    product_run(product, transpose_rows, (product_job){.x = y, .out = out}, OUTPUT_SUMMED);
}

static double form(product *product, const double *x, double *out) {
    return product_run(product, product->domain.team.kernels->dense_symmetric,
                       (product_job){.x = x, .out = out}, OUTPUT_SPILLING);
}

static void apply_symmetric(product *product, const double *x, double *out) {
    form(product, x, out);
}

static double normal(product *product, product_job operands) {
    return product_run(product, product->domain.team.kernels->dense_normal, operands,
                       OUTPUT_SUMMED);
}

static matrix_row row(const gm_matrix *matrix, size_t i) {
    return (matrix_row){.count = matrix->symmetric ? i + 1 : matrix->cols,
                        .value = matrix->dense + i * matrix->cols};
}

static const matrix_kind dense_kind = {
    .prepare = product_split, .apply = apply, .transpose = transpose, .normal = normal, .row = row};

static const matrix_kind symmetric_kind = {.prepare = product_split,
                                           .apply = apply_symmetric,
                                           .transpose = apply_symmetric,
                                           .form = form,
                                           .row = row};

static bool is_symmetric(size_t n, const double *values) {
    enum { TILE = 32 }; /* keeps the column walk in cache */
    for (size_t top = 0; top < n; top += TILE)
        for (size_t j = 0; j < top + TILE && j < n; j++)
            for (size_t i = top; i < top + TILE && i < n; i++)
                if (values[i * n + j] != values[j * n + i])
                    return false;
    return true;
}

static gm_matrix *fill_in(gm_matrix *matrix, double *values, int threads, gm_error *error) {
    matrix->dense = values;
    matrix->symmetric = matrix->rows == matrix->cols && is_symmetric(matrix->rows, values);
    matrix->kind = matrix->symmetric ? &symmetric_kind : &dense_kind;
    return matrix_finish(matrix, threads, error);
}

gm_matrix *matrix_adopt_dense(size_t rows, size_t cols, double *values, int threads,
                              gm_error *error) {
    gm_matrix *matrix = matrix_new(&dense_kind, rows, cols, error);
    if (!matrix)
        free(values);
    return matrix ? fill_in(matrix, values, threads, error) : NULL;
}

static gm_matrix *take_dense(size_t rows, size_t cols, const double *values, bool borrows,
                             gm_error *error) {
    if (!matrix_size_ok(rows, cols, error))
        return NULL;
    if (!values)
        return null_input(error, "the matrix's values are missing");
    if (borrows) {
        gm_matrix *matrix = matrix_new(&dense_kind, rows, cols, error);
        if (matrix)
            matrix->is_borrowed = true;
        return matrix ? fill_in(matrix, (double *)values, 1, error) : NULL;
    }
    double *copy = array_new(rows * cols, sizeof *copy);
    if (!copy)
        return null_memory(error);
    memcpy(copy, values, rows * cols * sizeof *copy);
    return matrix_adopt_dense(rows, cols, copy, 1, error);
}

gm_code gm_matrix_over_dense(size_t rows, size_t cols, const double *values, gm_matrix **matrix,
                             gm_error *error) {
    *matrix = take_dense(rows, cols, values, true, error);
    return *matrix ? GM_OK : error->code;
}

gm_code gm_matrix_from_dense(size_t rows, size_t cols, const double *values, gm_matrix **matrix,
                             gm_error *error) {
    *matrix = take_dense(rows, cols, values, false, error);
    return *matrix ? GM_OK : error->code;
}
