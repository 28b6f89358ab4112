/* A'A of a sparse matrix, row by row (Gustavson, 1978). CHOLMOD's product runs on one thread, fills
 * both triangles, and cannot say beforehand how large it will be. */
#include "base/random.h"
#include "base/scalar.h"
#include "base/sort.h"
#include "linalg/operator/gram.h"
#include "linalg/operator/inspect.h"

#include <stdlib.h>
#include <string.h>

enum { SAMPLES = 64, SAMPLE_SEED = 15, GRAIN = 1 << 16, ROWS_AHEAD = 8 };

bool gram_estimate_entries(const gm_matrix *matrix, double *entries, gm_error *error) {
    const size_t n = matrix->cols, samples = size_min(n, SAMPLES);
    /* Bit s marks sample s itself, and then the columns that share a row with it. */
    uint64_t *own = array_new(2 * n, sizeof *own), *meets = own + n;
    if (!own)
        return fail_memory(error);
    rng rng = {SAMPLE_SEED};
    for (size_t s = 0; s < samples; s++)
        own[s * n / samples + rng_bits(&rng) % (n / samples)] |= (uint64_t)1 << s;
    for (size_t i = 0; i < matrix->rows; i++) {
        const matrix_row row = csr_row(&matrix->sparse, i);
        uint64_t present = 0;
        for (size_t k = 0; k < row.count; k++)
            present |= own[row.col[k]];
        for (size_t k = 0; present && k < row.count; k++)
            meets[row.col[k]] |= present;
    }
    double count = 0;
    for (size_t j = 0; j < n; j++)
        count += __builtin_popcountll(meets[j]);
    free(own);
    *entries = (count / (double)samples + 1) * (double)n / 2;
    return true;
}

/* Part p takes rows p, p + parts, ... of the result, since they grow longer downwards. */
typedef struct gram_job {
    const gm_matrix *a;
    csr by_column, out;
    int parts;
    double *sums;     /* n for each part */
    int32_t *seen_in; /* the same: the last row of the result, from 1, that had this column */
} gram_job;

/* Returns the length of row j. Unless `pattern` is NULL, also lists it and adds up its sums. */
static size_t gather_row(const gram_job *job, int part, int32_t j, int32_t *pattern) {
    const csr *a = &job->a->sparse;
    const matrix_row column = csr_row(&job->by_column, (size_t)j);
    double *sums = job->sums + (size_t)part * job->a->cols;
    int32_t *seen_in = job->seen_in + (size_t)part * job->a->cols;
    size_t count = 0;
    for (size_t t = 0; t < column.count && (pattern || count <= (size_t)j); t++) {
        const size_t ahead = a->start[column.col[size_min(t + ROWS_AHEAD, column.count - 1)]];
        __builtin_prefetch(a->start +
                           column.col[size_min(t + 2 * (size_t)ROWS_AHEAD, column.count - 1)]);
        __builtin_prefetch(a->col + ahead);
        __builtin_prefetch(a->value + ahead);
        const matrix_row row = csr_row(a, (size_t)column.col[t]);
        for (size_t k = 0; k < row.count && row.col[k] <= j; k++) {
            const int32_t other = row.col[k];
            if (seen_in[other] != j + 1) {
                seen_in[other] = j + 1;
                if (pattern)
                    pattern[count] = other;
                count++;
            }
            if (pattern)
                sums[other] += column.value[t] * row.value[k];
        }
    }
    return count;
}

static void count_rows(void *job_of, int part) {
    const gram_job *job = job_of;
    for (size_t j = (size_t)part; j < job->a->cols; j += (size_t)job->parts)
        job->out.start[j + 1] = gather_row(job, part, (int32_t)j, NULL);
}

static void fill_rows(void *job_of, int part) {
    const gram_job *job = job_of;
    const size_t n = job->a->cols;
    double *sums = job->sums + (size_t)part * n;
    memset(job->seen_in + (size_t)part * n, 0, n * sizeof *job->seen_in);
    for (size_t j = (size_t)part; j < n; j += (size_t)job->parts) {
        int32_t *pattern = job->out.col + job->out.start[j];
        const size_t count = gather_row(job, part, (int32_t)j, pattern);
        sort_marked(pattern, count, job->seen_in + (size_t)part * n, (int32_t)j + 1);
        for (size_t k = 0; k < count; k++) {
            job->out.value[job->out.start[j] + k] = sums[pattern[k]];
            sums[pattern[k]] = 0;
        }
    }
}

static bool multiply(gram_job *job, const team *team, pool *scratch, gm_error *error) {
    const size_t n = job->a->cols;
    job->sums = pool_doubles(scratch, (size_t)job->parts * n);
    job->seen_in = pool_array(scratch, (size_t)job->parts * n, sizeof *job->seen_in);
    if (!matrix_by_columns(job->a, &job->by_column, scratch, error))
        return false;
    if (!(job->out.start = array_new(n + 1, sizeof *job->out.start)))
        return fail_memory(error);
    parallel_run(job->parts, count_rows, job);
    if (team_must_stop(team, (double)matrix_stored(job->a)))
        return !team_has_stopped(team, error);
    for (size_t j = 0; j < n; j++)
        job->out.start[j + 1] += job->out.start[j];
    if (!csr_resize(&job->out, job->out.start[n]))
        return fail_memory(error);
    parallel_run(job->parts, fill_rows, job);
    return true;
}

static bool has_short_rows(const gm_matrix *matrix) {
    size_t i = 0;
    while (i < matrix->rows && csr_row(&matrix->sparse, i).count <= 2)
        i++;
    return i == matrix->rows;
}

/* Each row gives at most one entry off the diagonal, so listing those needs no transpose. */
static gm_matrix *gram_of_pairs(const gm_matrix *matrix, int threads, gm_error *error) {
    const size_t n = matrix->cols;
    triplets entries = {.rows = n, .cols = n};
    if (!triplets_reserve(&entries, n + matrix->rows)) {
        triplets_free(&entries);
        return null_memory(error);
    }
    for (size_t j = 0; j < n; j++)
        triplets_add(&entries, j, j, 0);
    for (size_t i = 0; i < matrix->rows; i++) {
        const matrix_row row = csr_row(&matrix->sparse, i);
        const size_t last = entries.count - 1;
        for (size_t k = 0; k < row.count; k++)
            entries.value[row.col[k]] += square(row.value[k]);
        if (row.count == 2 && entries.row[last] == row.col[1] && entries.col[last] == row.col[0])
            entries.value[last] += row.value[0] * row.value[1];
        else if (row.count == 2)
            triplets_add(&entries, (size_t)row.col[1], (size_t)row.col[0],
                         row.value[0] * row.value[1]);
    }
    return triplets_to_matrix(&entries, true, threads, error);
}

gm_matrix *gram_of_sparse(const gm_matrix *matrix, const team *team, gm_error *error) {
    const int threads = team->threads;
    if (has_short_rows(matrix))
        return gram_of_pairs(matrix, threads, error);
    pool scratch = {0};
    gram_job job = {matrix, .parts = parallel_parts(threads, matrix_stored(matrix),
                                                    size_max(GRAIN, matrix->cols))};
    const bool ok = multiply(&job, team, &scratch, error);
    pool_free(&scratch);
    if (ok)
        return matrix_adopt_sparse(matrix->cols, matrix->cols, job.out, true, threads, error);
    csr_free(&job.out);
    return NULL;
}
