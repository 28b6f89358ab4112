#include "linalg/operator/inspect.h"

#include "base/scalar.h"
#include "linalg/operator/product.h"

#include <string.h>

void matrix_to_dense(const gm_matrix *matrix, double *out) {
    if (matrix->dense) {
        memcpy(out, matrix->dense, matrix->rows * matrix->cols * sizeof *out);
        return;
    }
    for (size_t i = 0; i < matrix->rows; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        for (size_t k = 0; k < row.count; k++) {
            out[i * matrix->cols + row_column(&row, k)] = row.value[k];
            if (matrix->symmetric)
                out[row_column(&row, k) * matrix->cols + i] = row.value[k];
        }
    }
}

double matrix_entry(const gm_matrix *matrix, size_t i, size_t j) {
    return matrix->dense ? matrix->dense[i * matrix->cols + j] : csr_entry(&matrix->sparse, i, j);
}

bool matrix_is_symmetric_within(const gm_matrix *matrix, double tolerance) {
    if (matrix->symmetric || matrix->rows != matrix->cols || !matrix_has_entries(matrix))
        return matrix->symmetric;
    for (size_t i = 0; i < matrix->rows; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        for (size_t k = 0; k < row.count; k++) {
            const size_t j = row_column(&row, k);
            const double difference = fabs(row.value[k] - matrix_entry(matrix, j, i));
            if (difference != 0 &&
                !(difference <= tolerance * sqrt(fabs(matrix_entry(matrix, i, i))) *
                                    sqrt(fabs(matrix_entry(matrix, j, j)))))
                return false;
        }
    }
    return true;
}

bool matrix_is_triangular(const gm_matrix *matrix) {
    bool below = false, above = false;
    for (size_t i = 0; i < matrix->rows; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        for (size_t k = 0; k < row.count; k++) {
            below |= row.value[k] != 0 && row_column(&row, k) < i;
            above |= row.value[k] != 0 && row_column(&row, k) > i;
        }
    }
    return !(below && (above || matrix->symmetric));
}

typedef struct discs_job {
    const gm_matrix *matrix;
    double *diagonal, *radius;
    int parts;
} discs_job;

/* Of a narrow band, only the next few rows reach back into a part's columns. */
static void find_discs(void *job_of, int part) {
    const discs_job job = *(discs_job *)job_of;
    const gm_matrix *matrix = job.matrix;
    const range own = parallel_share(matrix->rows, part, job.parts);
    for (size_t i = own.begin; i < size_min(own.end + matrix->row_span, matrix->rows); i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        double left = 0;
        for (size_t k = 0; k + 1 < row.count; k++) {
            const size_t j = row_column(&row, k);
            left += fabs(row.value[k]);
            if (j - own.begin < own.end - own.begin)
                job.radius[j] += fabs(row.value[k]);
        }
        if (i < own.end) {
            job.radius[i] = left;
            job.diagonal[i] = row.value[row.count - 1];
        }
    }
}

void matrix_discs(const gm_matrix *matrix, int threads, double *diagonal, double *radius) {
    enum { GRAIN = 1 << 14 };
    if (matrix->kind->discs) {
        matrix->kind->discs(matrix, diagonal, radius);
        return;
    }
    const int parts = matrix->row_span ? parallel_parts(threads, matrix->rows, GRAIN) : 1;
    parallel_run(parts, find_discs, &(discs_job){matrix, diagonal, radius, parts});
}

void matrix_row_squares(const gm_matrix *matrix, double *out) {
    for (size_t i = 0; i < matrix->rows; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        out[i] = 0;
        for (size_t k = 0; k < row.count; k++) {
            out[i] += square(row.value[k]);
            if (matrix->symmetric && row_column(&row, k) < i)
                out[row_column(&row, k)] += square(row.value[k]);
        }
    }
}

bool matrix_row_sums(const gm_matrix *matrix, double *out, gm_error *error) {
    pool scratch = {0};
    product product;
    double *ones = pool_doubles(&scratch, matrix->cols);
    const bool ok = product_init(&product, matrix, (team){&kernels_portable, 1, .stopper = NULL},
                                 &scratch, error);
    if (ok) {
        vec_fill(&product.domain, ones, 1);
        product_apply(&product, ones, out);
    }
    pool_free(&scratch);
    return ok;
}

bool matrix_list_entries(const gm_matrix *matrix, size_t spare, triplets *entries,
                         gm_error *error) {
    *entries = (triplets){.rows = matrix->rows, .cols = matrix->cols};
    if (!triplets_reserve(entries, matrix->nonzeros + spare)) {
        triplets_free(entries);
        return fail_memory(error);
    }
    for (size_t i = 0; i < matrix->rows; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        for (size_t k = 0; k < row.count; k++) {
            const size_t j = row_column(&row, k);
            if (row.value[k] != 0)
                triplets_add(entries, i, j, row.value[k]);
            if (row.value[k] != 0 && matrix->symmetric && j != i)
                triplets_add(entries, j, i, row.value[k]);
        }
    }
    return true;
}

const gm_matrix *matrix_unfolded(const gm_matrix *matrix, pool *pool, gm_error *error) {
    gm_matrix *view = pool_array(pool, 1, sizeof *view);
    if (!view)
        return null_memory(error);
    *view = *matrix;
    view->symmetric = false;
    triplets entries;
    return matrix->dense || matrix->row_span == 1 ||
                   (matrix_list_entries(matrix, 0, &entries, error) &&
                    triplets_compress_in_pool(&entries, pool, &view->sparse, error))
               ? view
               : NULL;
}

static gm_matrix *dense_symmetric_part(const gm_matrix *matrix, int threads, gm_error *error) {
    const size_t n = matrix->rows;
    double *values = array_new(n * n, sizeof *values);
    if (!values)
        return null_memory(error);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j <= i; j++)
            values[i * n + j] = values[j * n + i] =
                matrix->dense[i * n + j] / 2 + matrix->dense[j * n + i] / 2;
    return matrix_adopt_dense(n, n, values, threads, error);
}

gm_matrix *matrix_symmetric_part(const gm_matrix *matrix, int threads, gm_error *error) {
    if (matrix->dense)
        return dense_symmetric_part(matrix, threads, error);
    triplets entries;
    if (!matrix_list_entries(matrix, 0, &entries, error))
        return NULL;
    for (size_t k = 0; k < entries.count; k++)
        entries.value[k] /= entries.row[k] == entries.col[k] ? 1 : 2;
    triplets_fold(&entries);
    return triplets_to_matrix(&entries, true, threads, error);
}

gm_matrix *matrix_scale_rows(const gm_matrix *matrix, const double *scale, int threads,
                             gm_error *error) {
    triplets entries;
    if (!matrix_list_entries(matrix, 0, &entries, error))
        return NULL;
    for (size_t k = 0; k < entries.count; k++)
        entries.value[k] *= scale[entries.row[k]];
    return triplets_to_matrix(&entries, false, threads, error);
}

bool matrix_by_columns(const gm_matrix *matrix, csr *out, pool *pool, gm_error *error) {
    const csr *a = &matrix->sparse;
    const size_t capacity = (matrix->symmetric ? 2 : 1) * matrix_stored(matrix);
    *out = (csr){pool_array(pool, matrix->cols + 2, sizeof(size_t)),
                 pool_room(pool, capacity, sizeof(int32_t)),
                 pool_room(pool, capacity, sizeof(double))};
    if (!pool_ok(pool, error))
        return false;
    size_t *next = out->start + 1; /* ends as each column's end */
    for (size_t k = 0; k < a->start[matrix->rows]; k++)
        next[a->col[k] + 1]++;
    for (size_t j = 0; j < matrix->cols; j++)
        next[j + 1] += next[j] + (matrix->symmetric ? a->start[j + 1] - a->start[j] - 1 : 0);
    for (size_t i = 0; i < matrix->rows; i++) {
        for (size_t k = a->start[i]; matrix->symmetric && k + 1 < a->start[i + 1]; k++) {
            out->col[next[i]] = a->col[k];
            out->value[next[i]++] = a->value[k];
        }
        for (size_t k = a->start[i]; k < a->start[i + 1]; k++) {
            const size_t slot = next[a->col[k]]++;
            out->col[slot] = (int32_t)i;
            out->value[slot] = a->value[k];
        }
    }
    return true;
}

bool matrix_compress_lower(const gm_matrix *matrix, gm_matrix *out, pool *pool, gm_error *error) {
    const size_t n = matrix->rows, most = matrix->nonzeros / 2 + n;
    const csr lower = {pool_array(pool, n + 1, sizeof(size_t)),
                       pool_room(pool, most, sizeof(int32_t)),
                       pool_room(pool, most, sizeof(double))};
    if (!pool_ok(pool, error))
        return false;
    for (size_t i = 0, count = 0; i < n; lower.start[++i] = count)
        for (size_t j = 0; j <= i; j++)
            if (j == i || matrix->dense[i * n + j] != 0) {
                lower.col[count] = (int32_t)j;
                lower.value[count++] = matrix->dense[i * n + j];
            }
    *out = (gm_matrix){.rows = n, .cols = n, .symmetric = true, .sparse = lower};
    return true;
}

bool matrix_is_scattered(const gm_matrix *matrix) {
    enum { SAMPLES = 1000, FITS_IN_CACHE = 20000 };
    size_t far = 0, all = 0;
    for (size_t s = 0; matrix->rows > FITS_IN_CACHE && s < SAMPLES; s++) {
        const size_t i = s * matrix->rows / SAMPLES;
        const matrix_row row = csr_row(&matrix->sparse, i);
        for (size_t k = 0; k < row.count; k++)
            far += fabs(row.col[k] - (double)i) > (double)matrix->rows / 8;
        all += row.count;
    }
    return 4 * far > all;
}

static bool has_digits(double value, int digits) {
    const double scaled = value == 0 ? 0 : value * pow(10, digits - 1 - floor(log10(fabs(value))));
    return fabs(scaled - round(scaled)) <= 2 * DBL_EPSILON * fabs(scaled);
}

int matrix_digits(const gm_matrix *matrix) {
    int digits = 1;
    for (size_t i = 0; i < matrix->rows && digits < DBL_DIG; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        for (size_t k = 0; k < row.count; k++)
            while (digits < DBL_DIG && !has_digits(row.value[k], digits))
                digits++;
    }
    return digits;
}
