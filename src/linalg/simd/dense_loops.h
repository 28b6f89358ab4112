/* The one-pass least-squares gradient and symmetric product of a dense matrix; part of loops.h. */
#ifndef GM_LINALG_SIMD_DENSE_LOOPS_H
#define GM_LINALG_SIMD_DENSE_LOOPS_H

enum { BLOCK_ROWS = 4 };

/* Unrolled, so that arrays indexed by r stay in registers. */
#define FOR_EACH_ROW(count) _Pragma("GCC unroll 4") for (size_t r = 0; r < (count); r++)

typedef struct row_block {
    const double *row[BLOCK_ROWS];
    double residual[BLOCK_ROWS];
} row_block;

typedef struct block_sweep {
    const double *x, *previous[BLOCK_ROWS], *fresh[BLOCK_ROWS];
    double *out;
    pack weights[BLOCK_ROWS], dots[BLOCK_ROWS];
} block_sweep;

INLINED void sweep_pack(block_sweep *sweep, size_t i, size_t lanes) {
    const pack x = load(sweep->x + i, lanes);
    pack out = load(sweep->out + i, lanes);
    FOR_EACH_ROW (BLOCK_ROWS) {
        sweep->dots[r] = pack_fma(load(sweep->fresh[r] + i, lanes), x, sweep->dots[r]);
        out = pack_fma(load(sweep->previous[r] + i, lanes), sweep->weights[r], out);
    }
    store(sweep->out + i, out, lanes);
}

INLINED void sweep_columns(block_sweep *sweep, range columns) {
    const range tail = {columns.end - (columns.end - columns.begin) % LINE_DOUBLES, columns.end};
    for (size_t line = columns.begin; line < tail.begin; line += LINE_DOUBLES) {
        FOR_EACH_ROW (BLOCK_ROWS) {
            __builtin_prefetch(sweep->fresh[r] + line + PREFETCH_AHEAD);
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < LINE_DOUBLES; i += LANES)
            sweep_pack(sweep, line + i, LANES);
    }
    FOR_EACH_PACK (tail) {
        sweep_pack(sweep, i, lanes);
    }
}

/* Multiplies the fresh rows by x as they stream in from memory and, in the same loop, adds the
 * previous rows, still in cache, to out. Done in turn, memory would idle during the second. */
INLINED void sweep_blocks(const product_job *job, const row_block *previous, const row_block *fresh,
                          double products[BLOCK_ROWS]) {
    block_sweep sweep = {.x = job->x, .out = job->out};
    FOR_EACH_ROW (BLOCK_ROWS) {
        sweep.previous[r] = previous->row[r];
        sweep.fresh[r] = fresh->row[r];
        sweep.weights[r] = pack_of(previous->residual[r]);
    }
    sweep_columns(&sweep, (range){0, job->cols});
    FOR_EACH_ROW (BLOCK_ROWS) {
        products[r] = pack_sum(sweep.dots[r]);
    }
}

/* A block takes one row from each quarter of the range, so that memory is read in four unbroken
 * streams. Rows past the end repeat the last one, and keep a residual of 0. */
static inline row_block block_at(const product_job *job, size_t first, size_t stride, size_t end) {
    row_block block = {0};
    FOR_EACH_ROW (BLOCK_ROWS) {
        block.row[r] = job->dense + size_min(first + r * stride, end - 1) * job->cols;
    }
    return block;
}

static double dense_normal(product_job job, range rows) {
    if (rows.begin == rows.end)
        return 0;
    const size_t stride = (rows.end - rows.begin + BLOCK_ROWS - 1) / BLOCK_ROWS;
    double residual2 = 0, products[BLOCK_ROWS];
    row_block previous = block_at(&job, rows.begin, stride, rows.end);
    for (size_t first = rows.begin; first < rows.begin + stride; first++) {
        row_block fresh = block_at(&job, first, stride, rows.end);
        sweep_blocks(&job, &previous, &fresh, products);
        for (size_t r = 0; r < BLOCK_ROWS && first + r * stride < rows.end; r++) {
            fresh.residual[r] = residual_of(&job, first + r * stride, products[r]);
            residual2 += square(fresh.residual[r]);
        }
        previous = fresh;
    }
    sweep_blocks(&job, &previous, &previous, products);
    return residual2;
}

/* For these columns of a block of rows: adds each row times x to `left`, and the rows times their
 * own entries of x to out. */
INLINED void mirror_block(const product_job *job, const row_block *block, range columns,
                          double *out, double left[BLOCK_ROWS]) {
    block_sweep sweep = {.x = job->x, .out = out};
    FOR_EACH_ROW (BLOCK_ROWS) {
        sweep.previous[r] = sweep.fresh[r] = block->row[r];
        sweep.weights[r] = pack_of(block->residual[r]);
    }
    sweep_columns(&sweep, columns);
    FOR_EACH_ROW (BLOCK_ROWS) {
        left[r] += pack_sum(sweep.dots[r]);
    }
}

/* Reads the lower triangle once. Columns before the range belong to another thread. */
static double dense_symmetric(product_job job, range rows) {
    double form = 0;
    for (size_t first = rows.begin; first < rows.end; first += BLOCK_ROWS) {
        const size_t count = size_min(BLOCK_ROWS, rows.end - first);
        row_block block = block_at(&job, first, 1, rows.end);
        double left[BLOCK_ROWS] = {0};
        memcpy(block.residual, job.x + first, count * sizeof *job.x);
        mirror_block(&job, &block, (range){0, rows.begin}, job.spill, left);
        mirror_block(&job, &block, (range){rows.begin, first}, job.out, left);
        for (size_t r = 0; r < count; r++) {
            double row = left[r];
            for (size_t j = first; j < first + count; j++)
                row += block.row[r][j] * job.x[j];
            job.out[first + r] = row;
            form += job.x[first + r] * (row + left[r]);
        }
    }
    return form;
}

enum { GRAM_TILE = 4, GRAM_PACKS = 3, GRAM_CACHED = 1 << 11 };

/* For one block of rows: GRAM_TILE columns, from `left`, times `packs` packs of columns from `top`.
 * The last column is b. Loads may run on into the next row, and those lanes are not stored. */
INLINED void gram_tile(const product_job *job, range rows, size_t left, size_t top, size_t packs) {
    const size_t n = job->cols;
    const double *from[GRAM_TILE], *across = job->dense + rows.begin * n + top;
    size_t stride[GRAM_TILE];
    pack sums[GRAM_TILE][GRAM_PACKS] = {0};
    FOR_EACH_ROW (GRAM_TILE) {
        const bool is_b = left + r >= n && job->b;
        from[r] =
            is_b ? job->b + rows.begin : job->dense + rows.begin * n + size_min(left + r, n - 1);
        stride[r] = is_b ? 1 : n;
    }
    for (size_t i = 0; i < rows.end - rows.begin; i++, across += n) {
        __builtin_prefetch(across + GRAM_CACHED + (left * 5 + top) % n, 0, 2);
        FOR_EACH_ROW (GRAM_TILE) {
            const pack weight = pack_of(from[r][i * stride[r]]);
#pragma GCC unroll 3
            for (size_t p = 0; p < packs; p++)
                sums[r][p] = pack_fma(weight, load(across + p * LANES, LANES), sums[r][p]);
        }
    }
    for (size_t r = 0; r < GRAM_TILE && left + r <= n; r++)
        for (size_t p = 0; p < packs && top + p * LANES < n; p++) {
            double *out = job->out + (left + r) * n + top + p * LANES;
            const size_t lanes = size_min(LANES, n - top - p * LANES);
            store(out, load(out, lanes) + sums[r][p], lanes);
        }
}

/* Fills at least the entries up to the diagonal of each row, and A'b as one more row. */
static double dense_gram(product_job job, range rows) {
    const size_t n = job.cols, height = GRAM_CACHED / n,
                 safe = rows.end - size_min(rows.end - rows.begin, LANES);
    for (size_t first = rows.begin; first < safe; first += height)
        for (size_t left = 0; left <= n; left += GRAM_TILE)
            for (size_t top = 0, end = size_min(n, left + GRAM_TILE); top < end;
                 top += (size_t)GRAM_PACKS * LANES) {
                const range block = {first, size_min(first + height, safe)};
                if (end - top > 2 * (size_t)LANES)
                    gram_tile(&job, block, left, top, 3);
                else if (end - top > LANES)
                    gram_tile(&job, block, left, top, 2);
                else
                    gram_tile(&job, block, left, top, 1);
            }
    for (size_t i = safe; i < rows.end; i++)
        for (size_t k = 0; k < n + !!job.b; k++) {
            const double *row = job.dense + i * n, factor = k < n ? row[k] : job.b[i];
#pragma omp simd
            for (size_t j = 0; j < n; j++)
                job.out[k * n + j] += factor * row[j];
        }
    return 0;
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
