/* Products with compressed rows; part of loops.h. */
#ifndef GM_LINALG_SIMD_SPARSE_LOOPS_H
#define GM_LINALG_SIMD_SPARSE_LOOPS_H

/* Shorter rows lose more in adding up the lanes than they gain from packs. */
enum { PACKED_ROW_FROM = 32, GROUP = 4 };

/* Entries ahead, whose place in x is fetched early once there are so many columns. */
enum { GATHER_AHEAD = 32, BEYOND_NEAR_CACHE = 1 << 16 };

/* Beside scattered reads and writes, the processor's own prefetching of the matrix falls behind. */
INLINED void fetch_entries_after(const csr *a, size_t begin, size_t end) {
    enum { ENTRIES_AHEAD = 256 };
    for (size_t k = begin; k < end; k += LINE_DOUBLES) {
        __builtin_prefetch(a->value + k + ENTRIES_AHEAD);
        __builtin_prefetch(a->col + k + ENTRIES_AHEAD);
    }
}

static inline double group_dot(const csr *a, size_t k, const double *x) {
    const double *value = a->value + k;
    const int32_t *col = a->col + k;
    return (value[0] * x[col[0]] + value[1] * x[col[1]]) +
           (value[2] * x[col[2]] + value[3] * x[col[3]]);
}

/* A row's columns differ, so all the loads may go before the stores instead of waiting on them. */
static inline void group_add(const csr *a, size_t k, double weight, double *out) {
    const double *value = a->value + k;
    const int32_t c0 = a->col[k], c1 = a->col[k + 1], c2 = a->col[k + 2], c3 = a->col[k + 3];
    const double s0 = out[c0] + weight * value[0], s1 = out[c1] + weight * value[1];
    const double s2 = out[c2] + weight * value[2], s3 = out[c3] + weight * value[3];
    out[c0] = s0;
    out[c1] = s1;
    out[c2] = s2;
    out[c3] = s3;
}

/* A call for each short row would keep the next row's cache misses from overlapping with its own.
 */
INLINED double row_dot(const csr *a, size_t k, size_t end, const double *x) {
    double sum = 0;
    if (end - k >= PACKED_ROW_FROM) {
        pack packed = {0};
        for (; k + LANES <= end; k += LANES)
            packed = pack_fma(load(a->value + k, LANES), pack_gather(x, a->col + k), packed);
        sum = pack_sum(packed);
    }
    for (; k + GROUP <= end; k += GROUP)
        sum += group_dot(a, k, x);
    for (; k < end; k++)
        sum += a->value[k] * x[a->col[k]];
    return sum;
}

static inline void row_add(const csr *a, size_t k, size_t end, double weight, double *out) {
    for (; k + GROUP <= end; k += GROUP)
        group_add(a, k, weight, out);
    for (; k < end; k++)
        out[a->col[k]] += weight * a->value[k];
}

static double sparse_apply(product_job job, range rows) {
    const csr *a = &job.sparse;
    for (size_t i = rows.begin; i < rows.end; i++)
        job.out[i] = row_dot(a, a->start[i], a->start[i + 1], job.x);
    return 0;
}

static double sparse_transpose(product_job job, range rows) {
    const csr *a = &job.sparse;
    for (size_t i = rows.begin; i < rows.end; i++)
        row_add(a, a->start[i], a->start[i + 1], job.x[i], job.out);
    return 0;
}

static double sparse_normal(product_job job, range rows) {
    const csr *a = &job.sparse;
    const size_t fetched = job.cols >= BEYOND_NEAR_CACHE ? a->start[rows.end] : 0;
    const bool is_large = a->start[rows.end] - a->start[rows.begin] >= BEYOND_NEAR_CACHE;
    double residual2 = 0;
    for (size_t i = rows.begin; i < rows.end; i++) {
        const size_t begin = a->start[i], end = a->start[i + 1];
        for (size_t k = begin + GATHER_AHEAD; k < size_min(end + GATHER_AHEAD, fetched); k++) {
            __builtin_prefetch(job.x + a->col[k]);
            __builtin_prefetch(job.out + a->col[k], 1);
        }
        if (is_large)
            fetch_entries_after(a, begin, end);
        const double residual = residual_of(&job, i, row_dot(a, begin, end, job.x));
        row_add(a, begin, end, residual, job.out);
        residual2 += square(residual);
    }
    return residual2;
}

static double sparse_squares(product_job job, range rows) {
    const csr *a = &job.sparse;
    for (size_t k = a->start[rows.begin]; k < a->start[rows.end]; k++)
        job.out[a->col[k]] += square(a->value[k]);
    return 0;
}

/* Each row ends with its diagonal entry. Row i is the first to touch out[i], so out needs no
 * zeroing; columns before the range belong to another thread and go to spill. */
static double sparse_symmetric(product_job job, range rows) {
    const csr *a = &job.sparse;
    double form = 0;
    for (size_t i = rows.begin; i < rows.end; i++) {
        const size_t diagonal = a->start[i + 1] - 1;
        const double x = job.x[i];
        double left = 0;
        size_t k = a->start[i];
        for (; (size_t)a->col[k] < rows.begin; k++) {
            left += a->value[k] * job.x[a->col[k]];
            job.spill[a->col[k]] += a->value[k] * x;
        }
        for (; k + GROUP <= diagonal; k += GROUP) {
            left += group_dot(a, k, job.x);
            group_add(a, k, x, job.out);
        }
        for (; k < diagonal; k++) {
            const double value = a->value[k];
            const int32_t j = a->col[k];
            left += value * job.x[j];
            job.out[j] += value * x;
        }
        const double row = left + a->value[diagonal] * x;
        job.out[i] = row;
        form += x * (row + left);
    }
    return form;
}

#endif
