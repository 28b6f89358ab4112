/* L D L' of a narrow band, formed straight from the rows of the matrix. LAPACK makes a call to BLAS
 * for each column, which takes longer than the arithmetic. A long band is eliminated from both ends
 * at once, and the two halves meet in as many rows as the band is wide. */
#include "base/limits.h"
#include "base/scalar.h"
#include "linalg/cost.h"
#include "linalg/factor/cholesky.h"

#include <string.h>

enum { GRAIN = 1 << 13 };

typedef struct half {
    double *band;    /* row i has L from column i - width, and then 1 / D. Zeros lie around it. */
    size_t own;      /* rows, before those of the middle */
    size_t first;    /* the variable of row 0 */
    ptrdiff_t along; /* from there */
} half;

typedef struct narrow_cholesky {
    cholesky base;
    cholesky_request request;
    size_t width;
    double sign; /* of the pivots */
    int parts;
    half halves[2];
    range middle; /* the first half eliminates it; empty if that is the only one */
    bool is_clear;
} narrow_cholesky;

typedef struct band_job {
    const narrow_cholesky *self;
    shift shift;
    const double *rhs;
    double *out;
    bool is_definite[2];
} band_job;

/* With a constant width the loops unroll, and the last few entries stay in registers. */
#define FOR_WIDTH(width, function, ...)                                                            \
    ((width) == 1   ? function(1, __VA_ARGS__)                                                     \
     : (width) == 2 ? function(2, __VA_ARGS__)                                                     \
     : (width) == 3 ? function(3, __VA_ARGS__)                                                     \
                    : function(width, __VA_ARGS__))

#define UNROLLED static inline __attribute__((always_inline))

static size_t variable_of(half in, size_t row) {
    return in.first + (size_t)(in.along * (ptrdiff_t)row);
}

/* For i >= j. */
static double *entry(const narrow_cholesky *self, size_t i, size_t j) {
    const half *second = &self->halves[1];
    return i < self->middle.end
               ? self->halves[0].band + (i + 1) * self->width + j
               : second->band + (second->first - j + 1) * self->width + (second->first - i);
}

static void copy_rows(const narrow_cholesky *self, range rows) {
    const gm_matrix *matrix = self->request.matrix;
    for (size_t i = rows.begin; i < rows.end; i++) {
        const matrix_row row =
            matrix->sparse.start ? csr_row(&matrix->sparse, i) : matrix->kind->row(matrix, i);
        for (size_t t = 0; t < row.count; t++)
            *entry(self, i, (size_t)row.col[t]) = row.value[t];
    }
}

static void add_squares(const narrow_cholesky *self) {
    const gm_matrix *matrix = self->request.matrix;
    for (size_t i = 0; i < matrix->rows; i++) {
        const matrix_row row = matrix->kind->row(matrix, i);
        for (size_t t = 0; t < row.count; t++)
            for (size_t s = 0; s <= t; s++)
                *entry(self, (size_t)row.col[t], (size_t)row.col[s]) += row.value[s] * row.value[t];
    }
}

/* Leaves L in the row and LD in `scaled`, and returns the pivot. */
UNROLLED double reduce_row(size_t width, double *row, double *scaled, double pivot) {
    for (size_t k = 0; k < width; k++) {
        const double *above = row - (width - k) * (width + 1);
        scaled[k] = row[k];
        for (size_t m = 0; m < k; m++)
            scaled[k] -= scaled[m] * above[width - k + m];
        pivot -= scaled[k] * (row[k] = scaled[k] * above[width]);
    }
    return pivot;
}

UNROLLED bool eliminate(size_t width, half in, range rows, shift shift, double sign) {
    for (size_t i = rows.begin; i < rows.end; i++) {
        double *row = in.band + i * (width + 1), scaled[NARROW_BAND];
        const double pivot =
            reduce_row(width, row, scaled, row[width] + shift_at(shift, variable_of(in, i)));
        if (!(sign * pivot >= DBL_MIN && sign * pivot < INFINITY))
            return false;
        row[width] = 1 / pivot;
    }
    return true;
}

static void factor_half(void *job_of, int part) {
    band_job *job = job_of;
    const narrow_cholesky *self = job->self;
    const half in = self->halves[part];
    if (self->request.form == GRAM_ITSELF)
        copy_rows(self, part == 0 ? (range){0, self->middle.end}
                                  : (range){self->middle.end, in.first + 1});
    job->is_definite[part] =
        FOR_WIDTH(self->width, eliminate, in, (range){0, in.own}, job->shift, self->sign);
}

/* The second half keeps 1 / D = 0 in the middle, so what it leaves there is its Schur complement.
 */
static bool factor_middle(const narrow_cholesky *self, shift shift) {
    const half second = self->halves[1];
    const size_t width = self->width;
    for (size_t j = self->middle.end; j-- > self->middle.begin;) {
        double scaled[NARROW_BAND];
        *entry(self, j, j) +=
            reduce_row(width, second.band + (second.first - j) * (width + 1), scaled, 0);
        for (size_t i = j + 1; i < self->middle.end; i++)
            *entry(self, i, j) += scaled[width - (i - j)];
    }
    return eliminate(width, self->halves[0], self->middle, shift, self->sign);
}

static bool factor(cholesky *base, shift shift, bool *definite, gm_error *error) {
    narrow_cholesky *self = (narrow_cholesky *)base;
    if (self->is_clear && !memory_fits(base->bytes, "the factor", error))
        return false;
    if (!self->is_clear)
        memset(self->halves[0].band, 0, (size_t)base->bytes);
    self->is_clear = false;
    if (self->request.form != GRAM_ITSELF)
        add_squares(self);
    band_job job = {self, shift, .is_definite = {true, true}};
    parallel_run(self->parts, factor_half, &job);
    *definite = job.is_definite[0] && job.is_definite[1] && factor_middle(self, shift);
    return true;
}

UNROLLED double remember(size_t width, double *recent, double value) {
    for (size_t k = 1; k < width; k++)
        recent[k - 1] = recent[k];
    return recent[width - 1] = value;
}

UNROLLED void forward(size_t width, half in, range rows, const double *rhs, double *out) {
    double before[NARROW_BAND] = {0};
    for (size_t k = 0; k < width && rows.begin >= width; k++)
        before[k] = out[variable_of(in, rows.begin - width + k)];
    for (size_t i = rows.begin; i < rows.end; i++) {
        double sum = rhs[variable_of(in, i)];
        for (size_t k = 0; k < width; k++)
            sum -= in.band[i * (width + 1) + k] * before[k];
        out[variable_of(in, i)] = remember(width, before, sum);
    }
}

UNROLLED void backward(size_t width, half in, range rows, bool has_middle, double *out) {
    double after[NARROW_BAND] = {0};
    for (size_t k = 0; k < width && has_middle; k++)
        after[k] = out[variable_of(in, rows.end + width - 1 - k)];
    for (size_t i = rows.end; i-- > rows.begin;) {
        double sum = out[variable_of(in, i)] * in.band[i * (width + 1) + width];
        for (size_t k = 0; k < width; k++)
            sum -= in.band[(i + width - k) * (width + 1) + k] * after[k];
        out[variable_of(in, i)] = remember(width, after, sum);
    }
}

static void forward_half(void *job_of, int part) {
    const band_job *job = job_of;
    const half in = job->self->halves[part];
    FOR_WIDTH(job->self->width, forward, in, (range){0, in.own}, job->rhs, job->out);
}

static void backward_half(void *job_of, int part) {
    const band_job *job = job_of;
    const half in = job->self->halves[part];
    FOR_WIDTH(job->self->width, backward, in, (range){0, in.own}, job->self->parts > 1, job->out);
}

static void solve(cholesky *base, const double *rhs, double *out) {
    const narrow_cholesky *self = (narrow_cholesky *)base;
    band_job job = {self, .rhs = rhs, .out = out};
    parallel_run(self->parts, forward_half, &job);
    for (size_t j = self->middle.begin; j < self->middle.end; j++) {
        out[j] = rhs[j];
        for (size_t i = self->middle.end; i <= j + self->width; i++)
            out[j] -= *entry(self, i, j) * out[i];
    }
    forward(self->width, self->halves[0], self->middle, out, out);
    backward(self->width, self->halves[0], self->middle, false, out);
    parallel_run(self->parts, backward_half, &job);
}

cholesky *cholesky_plan_narrow(cholesky_request request, double sign, pool *pool, gm_error *error) {
    const size_t n = request.matrix->cols, width = size_max(1, request.matrix->row_span - 1),
                 height = width + 1, stored = (n + 2 * width) * height;
    const int parts = parallel_parts(request.team.threads > 1 ? 2 : 1, n, GRAIN);
    const range middle = parts > 1 ? (range){n / 2, n / 2 + width} : (range){n, n};
    narrow_cholesky *self = pool_array(pool, 1, sizeof *self);
    double *band = pool_doubles(pool, width * height + stored);
    if (!pool_ok(pool, error))
        return NULL;
    const double cost = (double)(n * height) * (double)(width + 4) * COST_SPARSE_ENTRY / 2;
    *self =
        (narrow_cholesky){{cost, factor, solve, .bytes = (double)(stored * sizeof *band)},
                          request,
                          width,
                          sign,
                          parts,
                          {{band + width * height, middle.begin, 0, 1},
                           {band + (middle.end + 2 * width) * height, n - middle.end, n - 1, -1}},
                          middle,
                          true};
    return &self->base;
}
