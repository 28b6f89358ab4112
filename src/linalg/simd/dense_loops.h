/* The one-pass least-squares gradient of a dense matrix; part of loops.h. */
#ifndef GM_LINALG_SIMD_DENSE_LOOPS_H
#define GM_LINALG_SIMD_DENSE_LOOPS_H

enum { BLOCK_ROWS = 4, PREFETCH_AHEAD = 64 };

typedef struct row_block {
    const double *row[BLOCK_ROWS];
    double residual[BLOCK_ROWS];
} row_block;

/* Rows past the end repeat the last one, and keep a residual of 0. */
static inline row_block block_at(const product_job *job, size_t first, size_t end) {
    row_block block = {0};
    for (size_t r = 0; r < BLOCK_ROWS; r++)
        block.row[r] = job->dense + size_min(first + r, end - 1) * job->cols;
    return block;
}

/* Multiplies the fresh rows by x as they stream in from memory and, in the same loop, adds the
 * previous rows, still in cache, to out. Done in turn, memory would idle during the second. */
static inline void sweep_blocks(const product_job *job, const row_block *previous,
                                const row_block *fresh, double products[BLOCK_ROWS]) {
    pack dots[BLOCK_ROWS], weights[BLOCK_ROWS];
    for (size_t r = 0; r < BLOCK_ROWS; r++) {
        dots[r] = pack_of(0);
        weights[r] = pack_of(previous->residual[r]);
    }
    const range columns = {0, job->cols};
    FOR_EACH_PACK (columns) {
        const pack x = load(job->x + i, lanes);
        pack out = load(job->out + i, lanes);
#pragma GCC unroll 8
        for (size_t r = 0; r < BLOCK_ROWS; r++) {
            __builtin_prefetch(fresh->row[r] + i + PREFETCH_AHEAD);
            dots[r] = pack_fma(load(fresh->row[r] + i, lanes), x, dots[r]);
            out = pack_fma(load(previous->row[r] + i, lanes), weights[r], out);
        }
        store(job->out + i, out, lanes);
    }
    for (size_t r = 0; r < BLOCK_ROWS; r++)
        products[r] = pack_sum(dots[r]);
}

static double dense_normal(product_job job, range rows) {
    if (rows.begin == rows.end)
        return 0;
    double residual2 = 0;
    row_block previous = block_at(&job, rows.begin, rows.end);
    for (size_t first = rows.begin; first < rows.end + BLOCK_ROWS; first += BLOCK_ROWS) {
        row_block fresh = block_at(&job, first, rows.end);
        double products[BLOCK_ROWS];
        sweep_blocks(&job, &previous, &fresh, products);
        for (size_t r = 0; r < BLOCK_ROWS && first + r < rows.end; r++) {
            fresh.residual[r] = residual_of(&job, first + r, products[r]);
            residual2 += square(fresh.residual[r]);
        }
        previous = fresh;
    }
    return residual2;
}

static double dense_squares(product_job job, range rows) {
    const range columns = {0, job.cols};
    for (size_t first = rows.begin; first < rows.end; first += BLOCK_ROWS) {
        const size_t count = size_min(BLOCK_ROWS, rows.end - first);
        FOR_EACH_PACK (columns) {
            pack out = load(job.out + i, lanes);
            for (size_t r = 0; r < count; r++) {
                const double *entries = job.dense + (first + r) * job.cols + i;
                __builtin_prefetch(entries + PREFETCH_AHEAD);
                out = pack_fma(load(entries, lanes), load(entries, lanes), out);
            }
            store(job.out + i, out, lanes);
        }
    }
    return 0;
}

#endif
