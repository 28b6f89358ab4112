#include "linalg/factor/schur.h"

#include "base/scalar.h"
#include "base/sort.h"

#include <string.h>

/* Neighbours: so few never do harm, and more than so many are better left to BLAS. */
enum { FEW = 3, MANY = 64 };

enum { LEAST_SHARE = 4, GRAIN = 1 << 15, STRIPE = 16, SHORT_RUN = 8 };

typedef struct vertex {
    int32_t degree, least_beside;
    bool meets_own_sign;
} vertex;

#define FOR_EACH_EDGE(whole, i, k)                                                                 \
    for (size_t(i) = 0; (i) < (whole).size; (i)++)                                                 \
        for (size_t(k) = (whole).lower.start[i]; (k) + 1 < (whole).lower.start[(i) + 1]; (k)++)

static bool is_candidate(vertex v) {
    return !v.meets_own_sign && v.degree <= MANY && (v.degree <= FEW || v.degree <= v.least_beside);
}

/* Marks the pivots by a negative place. Those of one sign have no edge between them. */
static void choose_pivots(schur *self, quasi_definite whole, vertex *vertices) {
    FOR_EACH_EDGE (whole, i, k) {
        vertices[i].degree++;
        vertices[whole.lower.col[k]].degree++;
    }
    for (size_t i = 0; i < whole.size; i++)
        vertices[i].least_beside = INT32_MAX;
    FOR_EACH_EDGE (whole, i, k) {
        const size_t j = (size_t)whole.lower.col[k];
        for (size_t end = 0; end < 2; end++) {
            vertex *own = &vertices[end ? i : j], other = vertices[end ? j : i];
            own->meets_own_sign |= (i < whole.positives) == (j < whole.positives);
            if (other.degree < own->least_beside)
                own->least_beside = other.degree;
        }
    }
    size_t counts[2] = {0};
    for (size_t i = 0; i < whole.size; i++)
        counts[i < whole.positives] += is_candidate(vertices[i]);
    for (size_t i = 0; i < whole.size; i++) {
        const bool is_positive = i < whole.positives,
                   is_pivot = is_positive == (counts[1] >= counts[0]) && is_candidate(vertices[i]);
        self->place[i] = is_pivot ? ~(int32_t)self->pivot_count++ : (int32_t)self->rest.size++;
        self->rest.positives += is_positive && !is_pivot;
    }
}

static void add_up(size_t *counts, size_t n) {
    for (size_t k = 0; k < n; k++)
        counts[k + 1] += counts[k];
}

/* Both lists of starts are filled two ahead, and end one ahead, as each line's end. */
static void list_entries(const schur *self, quasi_definite whole, bool counts) {
    size_t *column_ends = self->columns.start + 1, *row_ends = self->rows.start + 1;
    FOR_EACH_EDGE (whole, i, k) {
        const int32_t one = self->place[i], other = self->place[whole.lower.col[k]];
        if (one >= 0 && other >= 0)
            continue;
        const int32_t pivot = ~(one < 0 ? one : other), row = one < 0 ? other : one;
        const size_t in_column = column_ends[pivot + counts]++, in_row = row_ends[row + counts]++;
        if (counts)
            continue;
        self->columns.col[in_column] = row;
        self->sources[in_column] = (int32_t)k;
        self->rows.col[in_row] = pivot;
        self->row_entries[in_row] = (int32_t)in_column;
    }
}

/* The entries of a pivot up to a row. Those from `run` on are in neighbouring rows. */
typedef struct column_part {
    size_t begin, run, end;
} column_part;

static inline column_part part_at(const schur *self, size_t t) {
    const size_t e = (size_t)self->rows.col[t], end = (size_t)self->row_entries[t] + 1;
    return (column_part){self->columns.start[e], size_min(end, (size_t)self->runs[e]), end};
}

/* Returns the count of row r's columns, which it lists unless `out` is NULL. */
static size_t row_pattern(const schur *self, quasi_definite whole, int32_t r, int32_t *marks,
                          int32_t *out) {
    const matrix_row own = csr_row(&whole.lower, (size_t)self->kept[r]);
    size_t count = 0;
    for (size_t t = 0; t < own.count; t++) {
        const int32_t j = self->place[own.col[t]];
        if (j < 0)
            continue;
        marks[j] = r;
        if (out)
            out[count] = j;
        count++;
    }
    size_t longest_run = 0; /* all of them end at r */
    for (size_t t = self->rows.start[r]; t < self->rows.start[r + 1]; t++) {
        const column_part part = part_at(self, t);
        const size_t end = part.end - size_min(longest_run, part.end - part.run);
        longest_run = size_max(longest_run, part.end - part.run);
        for (size_t k = part.begin; k < end; k++) {
            const int32_t j = self->columns.col[k];
            if (out && marks[j] != r)
                out[count] = j;
            count += marks[j] != r;
            marks[j] = r;
        }
    }
    if (out)
        sort_marked(out, count, marks, r);
    return count;
}

static bool find_pattern(schur *self, quasi_definite whole, int32_t *marks, pool *pool,
                         gm_error *error) {
    csr *lower = &self->rest.lower;
    const size_t n = self->rest.size;
    for (size_t e = 0; e < self->pivot_count; e++) {
        const size_t begin = self->columns.start[e], end = self->columns.start[e + 1];
        size_t run = end;
        while (run > begin &&
               (run == end || self->columns.col[run - 1] + 1 == self->columns.col[run]))
            run--;
        self->runs[e] = (int32_t)(end - run >= SHORT_RUN ? run : end);
        self->flops += square((double)(end - begin));
    }
    for (size_t r = 0; r < n; r++)
        lower->start[r + 1] = lower->start[r] + row_pattern(self, whole, (int32_t)r, marks, NULL);
    lower->col = pool_room(pool, lower->start[n], sizeof *lower->col);
    lower->value = pool_room(pool, lower->start[n], sizeof *lower->value);
    for (size_t r = 0; r < n && !pool->failed; r++)
        row_pattern(self, whole, (int32_t)r, marks, lower->col + lower->start[r]);
    return pool_ok(pool, error);
}

static bool lay_out(schur *self, quasi_definite whole, int32_t *marks, pool *pool,
                    gm_error *error) {
    const size_t pivots = self->pivot_count, n = self->rest.size;
    self->pivots = pool_room(pool, 2 * pivots + n, sizeof(int32_t));
    self->columns.start = pool_array(pool, pivots + 2, sizeof(size_t));
    self->rows.start = pool_array(pool, n + 2, sizeof(size_t));
    self->rest.lower.start = pool_array(pool, n + 1, sizeof(size_t));
    self->reciprocals = pool_doubles(pool, 2 * pivots + n * (1 + (size_t)self->team.threads));
    if (!pool_ok(pool, error))
        return false;
    self->kept = (self->runs = self->pivots + pivots) + pivots;
    self->work = (self->of_rest = (self->of_pivots = self->reciprocals + pivots) + pivots) + n;
    for (size_t i = 0; i < whole.size; i++)
        *(self->place[i] < 0 ? self->pivots + ~self->place[i] : self->kept + self->place[i]) =
            (int32_t)i;
    list_entries(self, whole, true);
    add_up(self->columns.start + 1, pivots);
    add_up(self->rows.start + 1, n);
    const size_t entries = self->rows.start[n + 1];
    self->columns.col = pool_room(pool, 4 * entries, sizeof(int32_t));
    self->columns.value = pool_room(pool, 2 * entries, sizeof(double));
    if (!pool_ok(pool, error))
        return false;
    self->rows.col = self->columns.col + entries;
    self->row_entries = (self->sources = self->rows.col + entries) + entries;
    self->rows.value = self->columns.value + entries;
    list_entries(self, whole, false);
    return find_pattern(self, whole, marks, pool, error);
}

bool schur_plan(schur *self, quasi_definite whole, team team, pool *pool, gm_error *error) {
    struct pool scratch = pool_beside(pool);
    vertex *vertices = pool_array(&scratch, whole.size, sizeof *vertices);
    int32_t *marks = pool_room(&scratch, whole.size, sizeof *marks);
    *self = (schur){.team = team, .place = pool_room(pool, whole.size, sizeof(int32_t))};
    bool ok = pool_ok(&scratch, error) && pool_ok(pool, error);
    if (ok && whole.lower.start[whole.size] < INT32_MAX)
        choose_pivots(self, whole, vertices);
    if (LEAST_SHARE * self->pivot_count < whole.size || self->rest.size == 0)
        self->pivot_count = 0;
    ok = ok && (self->pivot_count == 0 || lay_out(self, whole, marks, pool, error));
    pool_free(&scratch);
    return ok;
}

typedef struct schur_job {
    const schur *self;
    const csr *whole;
    double *x;
    int parts;
} schur_job;

static void run_in_parts(schur_job job, double work, void (*task)(void *job, int part)) {
    job.parts = parallel_parts(job.self->team.threads, (size_t)work, GRAIN);
    parallel_run(job.parts, task, &job);
}

static void load_pivots(void *job_of, int part) {
    const schur_job *job = job_of;
    const schur *self = job->self;
    const range share = parallel_share(self->pivot_count, part, job->parts);
    for (size_t e = share.begin; e < share.end; e++)
        self->reciprocals[e] = 1 / job->whole->value[job->whole->start[self->pivots[e] + 1] - 1];
    for (size_t k = self->columns.start[share.begin]; k < self->columns.start[share.end]; k++)
        self->columns.value[k] = job->whole->value[self->sources[k]];
}

static void form_row(const schur *self, const csr *whole, size_t r, double *restrict sums) {
    const matrix_row own = csr_row(whole, (size_t)self->kept[r]);
    const csr *columns = &self->columns, *lower = &self->rest.lower;
    for (size_t t = 0; t < own.count; t++)
        if (self->place[own.col[t]] >= 0)
            sums[self->place[own.col[t]]] = own.value[t];
    for (size_t t = self->rows.start[r]; t < self->rows.start[r + 1]; t++) {
        const column_part part = part_at(self, t);
        const double weight = self->rows.value[t] =
            -columns->value[part.end - 1] * self->reciprocals[self->rows.col[t]];
        for (size_t k = part.begin; k < part.run; k++)
            sums[columns->col[k]] += weight * columns->value[k];
        if (part.run < part.end)
            self->team.kernels->row_add(
                &(matrix_row){part.end - part.run, NULL, columns->value + part.run}, weight,
                sums + columns->col[part.run]);
    }
    for (size_t k = lower->start[r]; k < lower->start[r + 1]; k++) {
        lower->value[k] = sums[lower->col[k]];
        sums[lower->col[k]] = 0;
    }
}

static void form_rows(void *job_of, int part) {
    const schur_job *job = job_of;
    const size_t n = job->self->rest.size;
    for (size_t top = (size_t)part * STRIPE; top < n; top += (size_t)job->parts * STRIPE)
        for (size_t r = top; r < size_min(n, top + STRIPE); r++)
            form_row(job->self, job->whole, r, job->self->work + (size_t)part * n);
}

static double entries_of(const schur *self) {
    return (double)self->columns.start[self->pivot_count];
}

void schur_form(const schur *self, quasi_definite whole) {
    run_in_parts((schur_job){self, &whole.lower, .parts = 1}, entries_of(self), load_pivots);
    run_in_parts((schur_job){self, &whole.lower, .parts = 1}, self->flops, form_rows);
}

static void reduce_rows(void *job_of, int part) {
    const schur_job *job = job_of;
    const schur *self = job->self;
    const range share = parallel_share(self->rest.size, part, job->parts);
    self->team.kernels->sparse_apply(
        (product_job){.sparse = self->rows, .x = self->of_pivots, .out = self->of_rest}, share);
    for (size_t r = share.begin; r < share.end; r++)
        self->of_rest[r] += job->x[self->kept[r]];
}

void schur_reduce(const schur *self, const double *x) {
    for (size_t e = 0; e < self->pivot_count; e++)
        self->of_pivots[e] = x[self->pivots[e]];
    run_in_parts((schur_job){self, .x = (double *)x}, entries_of(self), reduce_rows);
}

static void restore_pivots(void *job_of, int part) {
    const schur_job *job = job_of;
    const schur *self = job->self;
    const range share = parallel_share(self->pivot_count, part, job->parts),
                rest = parallel_share(self->rest.size, part, job->parts);
    self->team.kernels->sparse_apply(
        (product_job){.sparse = self->columns, .x = self->of_rest, .out = self->of_pivots}, share);
    for (size_t e = share.begin; e < share.end; e++)
        job->x[self->pivots[e]] =
            (job->x[self->pivots[e]] - self->of_pivots[e]) * self->reciprocals[e];
    for (size_t r = rest.begin; r < rest.end; r++)
        job->x[self->kept[r]] = self->of_rest[r];
}

void schur_restore(const schur *self, double *x) {
    run_in_parts((schur_job){self, .x = x}, entries_of(self), restore_pivots);
}
