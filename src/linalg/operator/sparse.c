/* Sparse matrices in compressed rows. A symmetric one keeps its lower triangle only, which
 * halves the memory that a product reads. */
#include "base/scalar.h"
#include "linalg/operator/diagonals.h"
#include "linalg/operator/inspect.h"
#include "linalg/operator/product.h"
#include "linalg/operator/triplets.h"

#include <stdlib.h>
#include <string.h>

/* From this share of non-zeros on, dense products are the faster. */
#define DENSE_FROM 0.5

static void general_apply(product *product, const double *x, double *out) {
    product_run(product, product->domain.team.kernels->sparse_apply,
                (product_job){.x = x, .out = out}, OUTPUT_BY_ROW);
}

static void general_transpose(product *product, const double *y, double *out) {
    product_run(product, product->domain.team.kernels->sparse_transpose,
                (product_job){.x = y, .out = out}, OUTPUT_SUMMED);
}

static double general_normal(product *product, product_job operands) {
    return product_run(product, product->domain.team.kernels->sparse_normal, operands,
                       OUTPUT_SUMMED);
}

static void symmetric_prepare(product *product, pool *pool) {
    product_split(product, pool);
    const csr *a = &product->matrix->sparse;
    if (pool->failed || product->matrix->diagonals.value)
        return;
    for (int part = 1; part < product->parts; part++) {
        size_t first = product->first_row[part];
        for (size_t i = first; i < product->first_row[part + 1]; i++)
            first = size_min(first, (size_t)a->col[a->start[i]]);
        product->first_col[part] = first;
    }
}

static double symmetric_form(product *product, const double *x, double *out) {
    const kernels *kernels = product->domain.team.kernels;
    const product_job operands = {.x = x, .out = out};
    return product->matrix->diagonals.value
               ? product_run(product, kernels->diagonal_symmetric, operands, OUTPUT_BY_ROW)
               : product_run(product, kernels->sparse_symmetric, operands, OUTPUT_SPILLING);
}

static void symmetric_apply(product *product, const double *x, double *out) {
    symmetric_form(product, x, out);
}

static matrix_row row(const gm_matrix *matrix, size_t i) {
    return csr_row(&matrix->sparse, i);
}

static const matrix_kind general_kind = {.prepare = product_split,
                                         .apply = general_apply,
                                         .transpose = general_transpose,
                                         .normal = general_normal,
                                         .row = row};

static const matrix_kind symmetric_kind = {.prepare = symmetric_prepare,
                                           .apply = symmetric_apply,
                                           .transpose = symmetric_apply,
                                           .form = symmetric_form,
                                           .row = row};

static void drop_upper_triangle(csr *a, size_t n) {
    size_t kept = 0;
    for (size_t i = 0; i < n; i++) {
        const size_t begin = a->start[i];
        a->start[i] = kept;
        for (size_t k = begin; k < a->start[i + 1] && (size_t)a->col[k] <= i; k++) {
            a->col[kept] = a->col[k];
            a->value[kept++] = a->value[k];
        }
    }
    a->start[n] = kept;
}

static bool lacks_diagonal(const csr *a, size_t i, size_t end) {
    return end == a->start[i] || (size_t)a->col[end - 1] != i;
}

/* Makes every row end with its diagonal entry, and the arrays no longer than they need be. */
static bool complete_diagonal(csr *a, size_t n) {
    size_t missing = 0, end = a->start[n];
    for (size_t i = 0; i < n; i++)
        missing += lacks_diagonal(a, i, a->start[i + 1]);
    if (!csr_resize(a, end + missing))
        return false;
    for (size_t i = n; missing > 0 && i-- > 0; end = a->start[i]) {
        const size_t begin = a->start[i];
        a->start[i + 1] = end + missing;
        if (lacks_diagonal(a, i, end)) {
            missing--;
            a->col[end + missing] = (int32_t)i;
            a->value[end + missing] = 0;
        }
        memmove(a->col + begin + missing, a->col + begin, (end - begin) * sizeof *a->col);
        memmove(a->value + begin + missing, a->value + begin, (end - begin) * sizeof *a->value);
    }
    return true;
}

static gm_matrix *densify(gm_matrix *sparse, int threads, gm_error *error) {
    const size_t rows = sparse->rows, cols = sparse->cols;
    double *values = array_new(rows * cols, sizeof *values);
    if (values)
        matrix_to_dense(sparse, values);
    gm_matrix_free(sparse);
    return values ? matrix_adopt_dense(rows, cols, values, threads, error) : null_memory(error);
}

gm_matrix *matrix_adopt_sparse(size_t rows, size_t cols, csr entries, bool lower, int threads,
                               gm_error *error) {
    gm_matrix *matrix = matrix_new(&general_kind, rows, cols, error);
    if (!matrix) {
        csr_free(&entries);
        return NULL;
    }
    matrix->sparse = entries;
    if (lower || matrix_is_symmetric_within(matrix, 0)) {
        if (!lower)
            drop_upper_triangle(&matrix->sparse, rows);
        matrix->symmetric = true;
        matrix->kind = &symmetric_kind;
        if (!complete_diagonal(&matrix->sparse, rows)) {
            gm_matrix_free(matrix);
            return null_memory(error);
        }
    }
    matrix = matrix_finish(matrix, threads, error);
    if (matrix && (double)matrix->nonzeros >= DENSE_FROM * (double)rows * (double)cols)
        return densify(matrix, threads, error);
    if (matrix && matrix->symmetric)
        diagonals_from(&matrix->sparse, rows, &matrix->diagonals);
    return matrix;
}

bool matrix_borrow_sparse(size_t rows, size_t cols, csr entries, gm_matrix **out, gm_error *error) {
    gm_matrix *matrix = matrix_new(&general_kind, rows, cols, error);
    *out = NULL;
    if (!matrix) {
        free(entries.start);
        return false;
    }
    matrix->sparse = entries;
    matrix->is_borrowed = true;
    if ((double)entries.start[rows] < DENSE_FROM * (double)rows * (double)cols &&
        !matrix_is_symmetric_within(matrix, 0))
        return (*out = matrix_finish(matrix, 1, error)) != NULL;
    gm_matrix_free(matrix);
    return true;
}

const gm_matrix *matrix_over_rows(size_t rows, size_t cols, csr entries, pool *pool) {
    gm_matrix *view = pool_array(pool, 1, sizeof *view);
    if (view)
        *view = (gm_matrix){rows,
                            cols,
                            entries.start[rows],
                            vec_norm_max(&(space){.n = entries.start[rows]}, entries.value),
                            .kind = &general_kind,
                            .sparse = entries};
    return view;
}

gm_matrix *matrix_multiple_of_identity(size_t n, double value, gm_error *error) {
    csr entries = {array_resize(NULL, n + 1, sizeof(size_t)), NULL, NULL};
    if (!entries.start || !csr_resize(&entries, n)) {
        csr_free(&entries);
        return null_memory(error);
    }
    for (size_t j = 0; j <= n; j++)
        entries.start[j] = j;
    for (size_t j = 0; j < n; j++) {
        entries.col[j] = (int32_t)j;
        entries.value[j] = value;
    }
    return matrix_adopt_sparse(n, n, entries, true, 1, error);
}
