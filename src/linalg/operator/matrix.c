#include "linalg/operator/matrix.h"

#include "base/scalar.h"

#include <stdlib.h>

enum { CENSUS_GRAIN = 1 << 18 };

size_t gm_matrix_rows(const gm_matrix *matrix) {
    return matrix->rows;
}

size_t gm_matrix_cols(const gm_matrix *matrix) {
    return matrix->cols;
}

void gm_matrix_free(gm_matrix *matrix) {
    if (!matrix)
        return;
    if (!matrix->is_borrowed) {
        free(matrix->dense);
        free(matrix->sparse.col);
        free(matrix->sparse.value);
    }
    free(matrix->sparse.start);
    free(matrix->diagonals.value);
    free(matrix);
}

size_t matrix_stored(const gm_matrix *matrix) {
    matrix = matrix_stored_form(matrix);
    if (matrix->sparse.start)
        return matrix->sparse.start[matrix->rows];
    return matrix->dense ? matrix->rows * matrix->cols
                         : size_max(matrix->nonzeros, matrix->rows + matrix->cols);
}

gm_matrix *matrix_new(const matrix_kind *kind, size_t rows, size_t cols, gm_error *error) {
    if (!matrix_size_ok(rows, cols, error))
        return NULL;
    gm_matrix *matrix = array_new(1, sizeof *matrix);
    if (!matrix)
        return null_memory(error);
    *matrix = (gm_matrix){.rows = rows, .cols = cols, .kind = kind};
    return matrix;
}

bool matrix_size_ok(size_t rows, size_t cols, gm_error *error) {
    if (rows == 0 || cols == 0 || rows > MAX_DIMENSION || cols > MAX_DIMENSION)
        return fail_input(error, "a matrix of %zu x %zu: each dimension must be from 1 to %zu",
                          rows, cols, MAX_DIMENSION);
    return true;
}

typedef struct census {
    size_t nonzeros, bad_row; /* bad_row counts from 1 */
    double largest;
} census;

typedef struct census_job {
    const gm_matrix *matrix;
    int parts;
    census found[MAX_THREADS];
} census_job;

static void take_census(void *census_of, int part) {
    census_job *job = census_of;
    const gm_matrix *matrix = job->matrix;
    const range rows = parallel_share(matrix->rows, part, job->parts);
    census found = {0};
    for (size_t i = rows.begin; i < rows.end && !found.bad_row; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        size_t nonzeros = 0;
        bool finite = true;
        for (size_t k = 0; k < row.count; k++) {
            const double size = fabs(row.value[k]);
            nonzeros += size > 0;
            finite &= size <= DBL_MAX;
            found.largest = larger(size, found.largest);
        }
        if (matrix->symmetric)
            nonzeros = 2 * nonzeros - (row.value[row.count - 1] != 0);
        found.nonzeros += nonzeros;
        found.bad_row = finite ? 0 : i + 1;
    }
    job->found[part] = found;
}

static bool is_identity(const gm_matrix *matrix) {
    bool is_so = matrix->symmetric && matrix->nonzeros == matrix->rows && matrix->largest == 1;
    for (size_t i = 0; is_so && i < matrix->rows; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        is_so = row.value[row.count - 1] == 1;
    }
    return is_so;
}

size_t narrow_span(const csr *a, size_t rows) {
    size_t span = 1;
    for (size_t i = 0; a->start && i < rows && span <= NARROW_BAND; i++)
        if (a->start[i + 1] > a->start[i])
            span = size_max(span, (size_t)(a->col[a->start[i + 1] - 1] - a->col[a->start[i]]) + 1);
    return a->start && span <= NARROW_BAND ? span : 0;
}

gm_matrix *matrix_finish(gm_matrix *matrix, int threads, gm_error *error) {
    census_job job = {.matrix = matrix,
                      .parts = parallel_parts(threads, matrix_stored(matrix), CENSUS_GRAIN)};
    parallel_run(job.parts, take_census, &job);
    for (int part = 0; part < job.parts; part++) {
        if (job.found[part].bad_row) {
            gm_matrix_free(matrix);
            return null_input(error, "row %zu of the matrix has an entry that is not finite",
                              job.found[part].bad_row);
        }
        matrix->nonzeros += job.found[part].nonzeros;
        matrix->largest = larger(matrix->largest, job.found[part].largest);
    }
    matrix->row_span = narrow_span(&matrix->sparse, matrix->rows);
    matrix->least_stretch = matrix->is_identity = is_identity(matrix);
    return matrix;
}

static void release_matrix(void *matrix) {
    gm_matrix_free(matrix);
}

gm_matrix *matrix_in_pool(gm_matrix *matrix, pool *pool, gm_error *error) {
    return matrix && pool_adopt(pool, matrix, release_matrix, error) ? matrix : NULL;
}
