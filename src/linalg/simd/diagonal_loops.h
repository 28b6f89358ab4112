/* The product with a symmetric matrix stored by diagonals; part of loops.h. */
#ifndef GM_LINALG_SIMD_DIAGONAL_LOOPS_H
#define GM_LINALG_SIMD_DIAGONAL_LOOPS_H

/* A smaller matrix stays in cache between products, where prefetching only costs time. */
enum { CACHED_ENTRIES = 1 << 20 };

/* Rows for which some diagonal has run off the matrix. */
static inline double edge_rows(const product_job *job, range rows) {
    const diagonals *a = job->diagonals;
    double form = 0;
    for (size_t i = rows.begin; i < rows.end; i++) {
        double sum = a->value[i] * job->x[i];
        for (size_t k = 1; k < a->count; k++) {
            const size_t offset = a->offset[k];
            const double *value = a->value + k * a->stride + i;
            sum += i >= offset ? value[0] * job->x[i - offset] : 0;
            sum += i + offset < job->cols ? value[offset] * job->x[i + offset] : 0;
        }
        job->out[i] = sum;
        form += sum * job->x[i];
    }
    return form;
}

/* Each array at the furthest place that row i reads; nearer ones have been read before. */
INLINED void prefetch_row(const product_job *job, const diagonals *a, size_t reach, size_t i) {
    __builtin_prefetch(job->x + i + reach);
    __builtin_prefetch(job->out + i, 1);
    for (size_t k = 0; k < a->count; k++)
        __builtin_prefetch(a->value + k * a->stride + i + a->offset[k]);
}

static double diagonal_symmetric(product_job job, range rows) {
    const diagonals a = *job.diagonals;
    size_t reach = 0;
    for (size_t k = 1; k < a.count; k++)
        reach = size_max(reach, a.offset[k]);
    const size_t line_past_reach = (reach + LINE_DOUBLES - 1) / LINE_DOUBLES * LINE_DOUBLES;
    const size_t first = size_min(rows.end, size_max(rows.begin, line_past_reach));
    const range inner = {first, size_max(first, size_min(rows.end, job.cols - reach))};
    const bool beyond_cache = a.count * job.cols >= CACHED_ENTRIES;
    pack form = {0};
    FOR_EACH_PACK (inner) {
        if (beyond_cache && i % LINE_DOUBLES == 0)
            prefetch_row(&job, &a, reach, i + PREFETCH_AHEAD);
        const pack x = load(job.x + i, lanes);
        pack left = load(a.value + i, lanes) * x, right = {0};
        for (size_t k = 1; k < a.count; k++) {
            const size_t offset = a.offset[k];
            const double *value = a.value + k * a.stride + i;
            left = pack_fma(load(value, lanes), load(job.x + i - offset, lanes), left);
            right = pack_fma(load(value + offset, lanes), load(job.x + i + offset, lanes), right);
        }
        store(job.out + i, left + right, lanes);
        form = pack_fma(left + right, x, form);
    }
    return pack_sum(form) + edge_rows(&job, (range){rows.begin, inner.begin}) +
           edge_rows(&job, (range){inner.end, rows.end});
}

#endif
