/* Products with compressed rows; part of loops.h. */
#ifndef GM_LINALG_SIMD_SPARSE_LOOPS_H
#define GM_LINALG_SIMD_SPARSE_LOOPS_H

/* Shorter rows lose more in adding up the lanes than they gain from packs. */
enum { PACKED_ROW_FROM = 16 };

static inline double row_dot(const csr *a, size_t begin, size_t end, const double *x) {
    double sum = 0;
    size_t k = begin;
    if (end - begin >= PACKED_ROW_FROM) {
        pack packed = {0};
        for (; k + LANES <= end; k += LANES)
            packed = pack_fma(load(a->value + k, LANES), pack_gather(x, a->col + k), packed);
        sum = pack_sum(packed);
    }
    for (; k < end; k++)
        sum += a->value[k] * x[a->col[k]];
    return sum;
}

static inline void row_add(const csr *a, size_t begin, size_t end, double weight, double *out) {
    for (size_t k = begin; k < end; k++)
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
    double residual2 = 0;
    for (size_t i = rows.begin; i < rows.end; i++) {
        const size_t begin = a->start[i], end = a->start[i + 1];
        const double residual = row_dot(a, begin, end, job.x) - (job.b ? job.b[i] : 0);
        row_add(a, begin, end, residual, job.out);
        residual2 += square(residual);
    }
    return residual2;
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
