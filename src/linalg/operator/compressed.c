#include "linalg/operator/compressed.h"

#include "base/scalar.h"
#include "linalg/operator/diagonals.h"
#include "linalg/operator/triplets.h"

#include <string.h>

static size_t line_count(const gm_compressed *entries) {
    return entries->by_columns ? entries->cols : entries->rows;
}

bool compressed_check(const gm_compressed *entries, gm_error *error) {
    if (!matrix_size_ok(entries->rows, entries->cols, error))
        return false;
    const size_t lines = line_count(entries), length = entries->rows + entries->cols - lines;
    const int *start = entries->start;
    if (!start || start[0] != 0 || (start[lines] > 0 && !(entries->index && entries->value)))
        return fail_input(error, "compressed entries need start, from 0, with index and value");
    for (size_t line = 0; line < lines; line++)
        if (start[line + 1] < start[line])
            return fail_input(error, "start[%zu] is below start[%zu]", line + 1, line);
    for (int k = 0; k < start[lines]; k++) {
        if (entries->index[k] < 0 || (size_t)entries->index[k] >= length)
            return fail_input(error, "index[%d] is %d, and must be from 0 to %zu", k,
                              entries->index[k], length - 1);
        if (!isfinite(entries->value[k]))
            return fail_input(error, "value[%d] is not finite", k);
    }
    return true;
}

static gm_matrix *copy_entries(const gm_compressed *given, gm_error *error) {
    triplets entries = {given->rows, given->cols, .count = 0};
    if (!triplets_reserve(&entries, (size_t)given->start[line_count(given)])) {
        triplets_free(&entries);
        return null_memory(error);
    }
    for (size_t line = 0; line < line_count(given); line++)
        for (int k = given->start[line]; k < given->start[line + 1]; k++) {
            const size_t other = (size_t)given->index[k];
            triplets_add(&entries, given->by_columns ? other : line,
                         given->by_columns ? line : other, given->value[k]);
        }
    return triplets_to_matrix(&entries, false, 1, error);
}

gm_code gm_matrix_from_compressed(const gm_compressed *entries, gm_matrix **matrix,
                                  gm_error *error) {
    *matrix = compressed_check(entries, error) ? copy_entries(entries, error) : NULL;
    return *matrix ? GM_OK : error->code;
}

static bool is_as_stored(const gm_compressed *given) {
    bool is_so = !given->by_columns && given->start[given->rows] > 0;
    for (size_t i = 0; is_so && i < given->rows; i++)
        for (int k = given->start[i]; k < given->start[i + 1]; k++)
            is_so &= given->value[k] != 0 &&
                     (k == given->start[i] || given->index[k - 1] < given->index[k]);
    return is_so;
}

static bool borrow_entries(const gm_compressed *given, gm_matrix **matrix, gm_error *error) {
    const csr entries = {array_new(given->rows + 1, sizeof(size_t)), (int32_t *)given->index,
                         (double *)given->value};
    if (!entries.start)
        return fail_memory(error);
    for (size_t i = 0; i <= given->rows; i++)
        entries.start[i] = (size_t)given->start[i];
    return matrix_borrow_sparse(given->rows, given->cols, entries, matrix, error);
}

gm_code gm_matrix_over_compressed(const gm_compressed *entries, gm_matrix **matrix,
                                  gm_error *error) {
    *matrix = NULL;
    const bool ok = compressed_check(entries, error) &&
                    (!is_as_stored(entries) || borrow_entries(entries, matrix, error)) &&
                    (*matrix || (*matrix = copy_entries(entries, error)));
    return ok ? GM_OK : error->code;
}

/* SIZE_MAX where nothing is stored. */
static size_t slot_of(const gm_matrix *matrix, size_t i, size_t j) {
    if (matrix->dense)
        return i * matrix->cols + j;
    const csr *a = &matrix->sparse;
    size_t low = a->start[i];
    for (size_t high = a->start[i + 1]; low < high;) {
        const size_t middle = low + (high - low) / 2;
        *((size_t)a->col[middle] < j ? &low : &high) = middle + ((size_t)a->col[middle] < j);
    }
    return low < a->start[i + 1] && (size_t)a->col[low] == j ? low : SIZE_MAX;
}

/* Adds the entries, or their mirror images, where the matrix has room for them. */
static bool scatter(const gm_matrix *matrix, const gm_compressed *given, bool mirrors,
                    double *values) {
    for (size_t line = 0; line < line_count(given); line++)
        for (int k = given->start[line]; k < given->start[line + 1]; k++) {
            const size_t other = (size_t)given->index[k],
                         i = given->by_columns != mirrors ? other : line, j = line + other - i;
            if (given->value[k] == 0 || (matrix->symmetric && !matrix->dense && j > i))
                continue;
            const size_t slot = slot_of(matrix, i, j);
            if (slot == SIZE_MAX || !isfinite(values[slot] += given->value[k]))
                return false;
        }
    return true;
}

bool matrix_refill(gm_matrix *matrix, const gm_compressed *entries, stock *stock) {
    const size_t stored = matrix_stored(matrix), bytes = stored * sizeof(double);
    const bool is_square = matrix->rows == matrix->cols;
    pool scratch = {.stock = stock};
    double *values = pool_doubles(&scratch, stored),
           *mirrored = pool_doubles(&scratch, is_square ? stored : 0);
    const bool fits = !scratch.failed && scatter(matrix, entries, false, values) &&
                      matrix->symmetric == (is_square && scatter(matrix, entries, true, mirrored) &&
                                            memcmp(values, mirrored, bytes) == 0);
    if (fits) {
        memcpy(matrix->dense ? matrix->dense : matrix->sparse.value, values, bytes);
        matrix->largest = 0;
        matrix->nonzeros = 0;
        matrix_finish(matrix, 1, &(gm_error){0});
        if (matrix->diagonals.value)
            diagonals_fill(&matrix->sparse, matrix->rows, &matrix->diagonals);
    }
    pool_free(&scratch);
    return fits;
}
