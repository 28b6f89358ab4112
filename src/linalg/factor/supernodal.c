/* Left-looking: a panel takes its updates from the earlier ones, and is then factorised. Threads
 * share out the subtrees, and then the rows of each panel above those. */
#include "linalg/factor/supernodal.h"

#include "base/scalar.h"

#include <cblas.h>
#include <string.h>

/* Operations for each thread; and multiplications below which a call of BLAS costs more than it
 * saves. */
enum { GRAIN = 1 << 18, SMALL_UPDATE = 400, LEAST_BLOCK = 4 };

/* Of the terms of a pivot: its rounding, and how far beyond that one is raised. */
#define NOISE 1e-15
#define RAISED 10.0

typedef struct panel_job {
    const supernodal *factor;
    const panel *to;
    int32_t *place; /* of each of its rows */
    double *work;   /* of the first part */
    int parts;
} panel_job;

static int32_t first_from(const panel *from, int32_t at, int32_t row) {
    for (int32_t end = from->height; at < end;) {
        const int32_t middle = (at + end) / 2;
        if (from->rows[middle] < row)
            at = middle + 1;
        else
            end = middle;
    }
    return at;
}

/* Subtracts L1 D L2' from these rows, of the earlier panel's, in the later one. */
static void apply_update(const panel_job *job, panel_update update, range rows, double *work) {
    const supernodal *self = job->factor;
    const panel *to = job->to;
    const panel *from = &self->panels[update.from];
    const size_t stride = (size_t)from->height, depth = (size_t)from->width;
    const size_t height = rows.end - rows.begin, width = (size_t)(update.end - update.begin);
    const double *l = self->values + from->offset;
    const int32_t *pattern = from->rows + rows.begin, *columns = from->rows + update.begin;
    double *scaled = work, *product = work + width * depth, *target = self->values + to->offset;
    for (size_t k = 0; k < depth; k++)
        for (size_t j = 0; j < width; j++)
            scaled[k * width + j] =
                l[k * stride + (size_t)update.begin + j] * self->pivots[(size_t)from->first + k];
    for (size_t k = 0; work == job->work && k < depth; k++)
        for (size_t j = 0; j < width; j++)
            self->terms[columns[j]] +=
                fabs(scaled[k * width + j] * l[k * stride + (size_t)update.begin + j]);
    const bool is_small = height * width * depth < SMALL_UPDATE;
    const bool is_in_place =
        !is_small &&
        (size_t)(job->place[pattern[height - 1]] - job->place[pattern[0]]) == height - 1 &&
        (size_t)(columns[width - 1] - columns[0]) == width - 1;
    if (!is_small)
        cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, (blasint)height, (blasint)width,
                    (blasint)depth, -1, l + rows.begin, from->height, scaled, (blasint)width,
                    is_in_place,
                    is_in_place ? target + (size_t)(columns[0] - to->first) * (size_t)to->height +
                                      job->place[pattern[0]]
                                : product,
                    is_in_place ? to->height : (blasint)height);
    for (size_t j = 0; j < width && !is_in_place; j++) {
        double *column = target + (size_t)(columns[j] - to->first) * (size_t)to->height;
        for (size_t i = size_max(rows.begin, (size_t)update.begin + j) - rows.begin; i < height;
             i++) {
            double sum = is_small ? 0 : product[j * height + i];
            for (size_t k = 0; is_small && k < depth; k++)
                sum -= l[k * stride + rows.begin + i] * scaled[k * width + j];
            column[job->place[pattern[i]]] += sum;
        }
    }
}

static void take_updates(void *job_of, int part) {
    const panel_job *job = job_of;
    const supernodal *self = job->factor;
    const panel *to = job->to;
    const range share = parallel_share((size_t)to->height, part, job->parts);
    for (size_t u = to->first_update; u < to[1].first_update && share.begin < share.end; u++) {
        const panel_update update = self->updates[u];
        const panel *from = &self->panels[update.from];
        const int32_t begin =
            part == 0 ? update.begin : first_from(from, update.begin, to->rows[share.begin]);
        const int32_t end = share.end == (size_t)to->height
                                ? from->height
                                : first_from(from, begin, to->rows[share.end]);
        if (begin < end)
            apply_update(job, update, (range){(size_t)begin, (size_t)end},
                         job->work + (size_t)part * supernodal_work_size(self));
    }
}

/* A pivot that is lost in the rounding of its terms is raised clear of that. */
static double usable_pivot(const supernodal *self, size_t k, double pivot) {
    const double sign = (size_t)self->order[k] < self->positives ? 1 : -1,
                 noise = NOISE * self->terms[k];
    return sign * pivot > noise ? pivot : sign * RAISED * larger(fabs(pivot), noise);
}

/* Eliminates within the first `height` rows. False at a pivot that cannot be used. */
static bool eliminate(const supernodal *self, const panel *to, size_t height) {
    const size_t stride = (size_t)to->height;
    double *l = self->values + to->offset, *pivots = self->pivots + to->first,
           weights[WIDEST_PANEL];
    for (size_t j = 0; j < (size_t)to->width; j++) {
        double *column = l + j * stride;
        for (size_t k = 0; k < j; k++)
            weights[k] = -pivots[k] * l[k * stride + j];
        if (j >= LEAST_BLOCK)
            cblas_dgemv(CblasColMajor, CblasNoTrans, (blasint)(height - j), (blasint)j, 1, l + j,
                        to->height, weights, 1, 1, column + j, 1);
        for (size_t k = 0; j < LEAST_BLOCK && k < j; k++)
            self->team.kernels->row_add(&(matrix_row){height - j, NULL, l + k * stride + j},
                                        weights[k], column + j);
        const double reciprocal =
            1 / (pivots[j] = usable_pivot(self, (size_t)to->first + j, column[j]));
        if (!isfinite(reciprocal) || !isfinite(pivots[j]))
            return false;
        for (size_t i = j + 1; i < height; i++)
            column[i] *= reciprocal;
        for (size_t i = j + 1; i < (size_t)to->width; i++)
            self->terms[(size_t)to->first + i] += square(column[i]) * fabs(pivots[j]);
    }
    return true;
}

static void divide_rows(void *job_of, int part) {
    const panel_job *job = job_of;
    const panel *to = job->to;
    const range share = parallel_share((size_t)(to->height - to->width), part, job->parts);
    const size_t count = share.end - share.begin;
    double *l = job->factor->values + to->offset, *below = l + to->width + share.begin;
    cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasUnit, (blasint)count,
                to->width, 1, l, to->height, below, to->height);
    for (int32_t j = 0; j < to->width; j++)
        cblas_dscal((blasint)count, 1 / job->factor->pivots[to->first + j],
                    below + (size_t)j * (size_t)to->height, 1);
}

static bool factor_panel(const supernodal *self, const panel *to) {
    enum { NARROW = 12 };
    const size_t height = (size_t)to->height, width = (size_t)to->width;
    const size_t own = to->part == SHARED ? 0 : (size_t)to->part;
    const int threads = to->part == SHARED ? self->team.threads : 1;
    panel_job job = {self, to, self->place + own * self->n,
                     self->work + own * supernodal_work_size(self),
                     parallel_parts(threads, (size_t)to->flops, GRAIN)};
    for (int32_t i = 0; i < to->height; i++)
        job.place[to->rows[i]] = i;
    parallel_run(job.parts, take_updates, &job);
    if (!eliminate(self, to, width <= NARROW ? height : width))
        return false;
    job.parts = parallel_parts(threads, (height - width) * width * width, GRAIN);
    if (width > NARROW && height > width)
        parallel_run(job.parts, divide_rows, &job);
    return true;
}

/* What overflows here spoils a pivot, where it is noticed. */
static void factor_subtrees(void *factor, int part) {
    const supernodal *self = factor;
    for (const panel *to = self->panels; to < self->panels + self->panel_count; to++)
        if (to->part == part && !factor_panel(self, to))
            self->pivots[to->first] = NAN;
}

bool supernodal_factor(const supernodal *self, const csr *lower) {
    memset(self->terms, 0, self->n * sizeof *self->terms);
    vec_fill(&(space){self->stored, self->team}, self->values, 0);
    for (size_t k = 0; k < lower->start[self->n]; k++)
        self->values[self->slots[k]] = lower->value[k];
    parallel_run(self->parts, factor_subtrees, (void *)self);
    for (const panel *to = self->panels; to < self->panels + self->panel_count; to++)
        if (to->part == SHARED
                ? team_must_stop(&self->team, to->flops / 100) || !factor_panel(self, to)
                : isnan(self->pivots[to->first]))
            return false;
    return true;
}
