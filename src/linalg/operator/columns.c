#include "linalg/operator/columns.h"

#include "base/scalar.h"
#include "linalg/blas_threads.h"

#include "linalg/operator/inspect.h"

#include <cblas.h>
#include <string.h>

/* A Gram matrix of this order takes 128 MB. */
enum { LARGEST_GRAM = 4000, COPY_GRAIN = 1 << 16, TILE = 8 };

static bool prepare_sparse(columns *self, pool *pool, gm_error *error) {
    const size_t n = self->matrix->cols;
    if (!matrix_by_columns(self->matrix, &self->by_column, pool, error))
        return false;
    if (self->form == GRAM_COLUMNS) {
        const size_t entries = self->by_column.start[n];
        self->by_row = (csr){pool_room(pool, self->matrix->rows + 2, sizeof(size_t)),
                             pool_room(pool, entries, sizeof(int32_t)),
                             pool_room(pool, entries, sizeof(double))};
    } else if ((self->place = pool_array(pool, n, sizeof *self->place))) {
        memset(self->place, -1, n * sizeof *self->place);
    }
    return pool_ok(pool, error);
}

bool columns_init(columns *self, const gm_matrix *matrix, gram_form form, int threads, pool *pool,
                  gm_error *error) {
    const size_t n = matrix->cols,
                 capacity = size_min(size_min(n, LARGEST_GRAM), 3 * matrix->rows + 200);
    const bool copies = matrix->dense && form == GRAM_COLUMNS;
    *self = (columns){.matrix = matrix,
                      .form = form,
                      .threads = threads,
                      .selected = pool_array(pool, n, sizeof(size_t)),
                      .copies = copies ? pool_doubles(pool, matrix->rows * n) : NULL,
                      .gram = copies ? pool_doubles(pool, capacity * capacity) : NULL,
                      .gram_capacity = capacity,
                      .origin = copies ? pool_array(pool, n, sizeof(size_t)) : NULL};
    return pool_ok(pool, error) && (matrix->dense || prepare_sparse(self, pool, error));
}

/* ---- Dense least squares ---- */

/* Moves the columns that stay to the front, and returns how many they are. */
static size_t compact_kept(columns *self, const size_t *wanted, size_t count) {
    const size_t height = self->matrix->rows, stride = self->gram_capacity;
    size_t kept = 0;
    for (size_t k = 0; k < self->count && kept < count; k++)
        if (self->selected[k] == wanted[kept])
            self->origin[kept++] = k;
    self->gram_count = columns_have_gram(self) ? kept : 0;
    for (size_t k = 0; k < kept && kept < self->count; k++) {
        const size_t from = self->origin[k];
        if (from != k)
            memcpy(self->copies + k * height, self->copies + from * height,
                   height * sizeof(double));
        for (size_t i = 0; i < self->gram_count; i++)
            self->gram[k * stride + i] = self->gram[from * stride + self->origin[i]];
    }
    return kept;
}

typedef struct copy_job {
    const columns *self;
    size_t first;
    int parts;
} copy_job;

static void copy_rows(void *job_of, int part) {
    const copy_job *job = job_of;
    const columns *self = job->self;
    const gm_matrix *a = self->matrix;
    const range rows = parallel_share(a->rows, part, job->parts);
    for (size_t top = rows.begin; top < rows.end; top += TILE)
        for (size_t k = job->first; k < self->count; k++)
            for (size_t i = top; i < size_min(rows.end, top + TILE); i++)
                self->copies[k * a->rows + i] = a->dense[i * a->cols + self->selected[k]];
}

static void extend_gram(columns *self) {
    const size_t old = self->gram_count, added = self->count - old, stride = self->gram_capacity;
    const blasint height = (blasint)self->matrix->rows;
    const double *fresh = self->copies + old * self->matrix->rows;
    double *gram = self->gram;
    const blas_scope scope = blas_enter_factorisation(
        (double)height * (double)added * (double)(old + self->count), self->threads);
    cblas_dgemm(CblasColMajor, CblasTrans, CblasNoTrans, (blasint)old, (blasint)added, height, 1,
                self->copies, height, fresh, height, 0, gram + old * stride, (blasint)stride);
    cblas_dsyrk(CblasColMajor, CblasUpper, CblasTrans, (blasint)added, height, 1, fresh, height, 0,
                gram + old * stride + old, (blasint)stride);
    blas_leave(scope);
    for (size_t left = old; left < self->count; left += TILE)
        for (size_t i = 0; i < size_min(self->count, left + TILE); i++)
            for (size_t j = size_max(left, i + 1); j < size_min(self->count, left + TILE); j++)
                gram[i * stride + j] = gram[j * stride + i];
    self->gram_count = self->count;
}

void columns_select(columns *self, const size_t *wanted, size_t count) {
    const size_t kept = self->copies ? compact_kept(self, wanted, count) : 0;
    memcpy(self->selected, wanted, count * sizeof *wanted);
    self->count = count;
    if (!self->copies)
        return;
    copy_job job = {self, kept,
                    parallel_parts(self->threads, (count - kept) * self->matrix->rows, COPY_GRAIN)};
    parallel_run(job.parts, copy_rows, &job);
    if (count <= self->gram_capacity && self->gram_count < count)
        extend_gram(self);
}

/* ---- Reading ---- */

static matrix_row sparse_column(const columns *self, size_t k) {
    return csr_row(&self->by_column, self->selected[k]);
}

matrix_row columns_at(const columns *self, size_t k) {
    const gm_matrix *a = self->matrix;
    if (columns_have_gram(self))
        return (matrix_row){self->count, NULL, self->gram + k * self->gram_capacity};
    if (self->copies)
        return (matrix_row){a->rows, NULL, self->copies + k * a->rows};
    return a->dense ? (matrix_row){a->rows, NULL, a->dense + self->selected[k] * a->cols}
                    : sparse_column(self, k);
}

static void sparse_block(columns *self, const size_t *members, size_t count, double *out) {
    for (size_t k = 0; k < count; k++)
        self->place[self->selected[members[k]]] = (int32_t)k;
    for (size_t k = 0; k < count; k++) {
        const matrix_row column = sparse_column(self, members[k]);
        for (size_t t = 0; t < column.count; t++)
            if (self->place[column.col[t]] >= 0)
                out[k * count + (size_t)self->place[column.col[t]]] = column.value[t];
    }
    for (size_t k = 0; k < count; k++)
        self->place[self->selected[members[k]]] = -1;
}

/* Sorts the members' entries by row, with their places as indices. No other column is read. */
static void sort_by_row(const columns *self, const size_t *members, size_t count) {
    const csr out = self->by_row;
    size_t *next = out.start + 1; /* ends as each row's end */
    memset(out.start, 0, (self->matrix->rows + 2) * sizeof *out.start);
    for (size_t k = 0; k < count; k++) {
        const matrix_row column = sparse_column(self, members[k]);
        for (size_t t = 0; t < column.count; t++)
            next[column.col[t] + 1]++;
    }
    for (size_t i = 0; i < self->matrix->rows; i++)
        next[i + 1] += next[i];
    for (size_t k = 0; k < count; k++) {
        const matrix_row column = sparse_column(self, members[k]);
        for (size_t t = 0; t < column.count; t++) {
            const size_t slot = next[column.col[t]]++;
            out.col[slot] = (int32_t)k;
            out.value[slot] = column.value[t];
        }
    }
}

static void sparse_gram(const columns *self, const size_t *members, size_t count, double *out) {
    sort_by_row(self, members, count);
    for (size_t i = 0; i < self->matrix->rows; i++) {
        const matrix_row row = csr_row(&self->by_row, i);
        for (size_t s = 0; s < row.count; s++) {
            double *column = out + (size_t)row.col[s] * count;
            const double weight = row.value[s];
            for (size_t t = s; t < row.count; t++)
                column[row.col[t]] += weight * row.value[t];
        }
    }
}

static void stored_gram(columns *self, const size_t *members, size_t count, double *out) {
    if (!self->matrix->dense) {
        memset(out, 0, count * count * sizeof *out);
        if (self->form == GRAM_ITSELF)
            sparse_block(self, members, count, out);
        else
            sparse_gram(self, members, count, out);
        return;
    }
    for (size_t j = 0; j < count; j++) {
        const matrix_row column = columns_at(self, members[j]);
        for (size_t i = j; i < count; i++)
            out[j * count + i] = columns_have_gram(self) ? column.value[members[i]]
                                 : self->copies ? cblas_ddot((blasint)column.count, column.value, 1,
                                                             columns_at(self, members[i]).value, 1)
                                                : column.value[self->selected[members[i]]];
    }
}

void columns_gram(columns *self, const size_t *members, size_t count, const double *means,
                  double *out) {
    stored_gram(self, members, count, out);
    for (size_t j = 0; means && j < count; j++)
        for (size_t i = j; i < count; i++)
            out[j * count + i] -= (double)self->matrix->rows * means[self->selected[members[i]]] *
                                  means[self->selected[members[j]]];
}
