/* Products with several vectors in one pass over the matrix; part of loops.h. */
#ifndef GM_LINALG_SIMD_BUNDLE_LOOPS_H
#define GM_LINALG_SIMD_BUNDLE_LOOPS_H

#define FOR_EACH_VECTOR(count) _Pragma("GCC unroll 8") for (size_t v = 0; v < (count); v++)

typedef struct pair_sweep {
    const double *x[2], *previous[BLOCK_ROWS], *fresh[BLOCK_ROWS];
    double *out[2];
    pack weights[2][BLOCK_ROWS], dots[2][BLOCK_ROWS];
} pair_sweep;

INLINED void sweep_pair_pack(pair_sweep *sweep, size_t i, size_t lanes) {
    const pack x[2] = {load(sweep->x[0] + i, lanes), load(sweep->x[1] + i, lanes)};
    pack out[2] = {load(sweep->out[0] + i, lanes), load(sweep->out[1] + i, lanes)};
    FOR_EACH_ROW (BLOCK_ROWS) {
        const pack fresh = load(sweep->fresh[r] + i, lanes),
                   previous = load(sweep->previous[r] + i, lanes);
        FOR_EACH_VECTOR (2) {
            sweep->dots[v][r] = pack_fma(fresh, x[v], sweep->dots[v][r]);
            out[v] = pack_fma(previous, sweep->weights[v][r], out[v]);
        }
    }
    store(sweep->out[0] + i, out[0], lanes);
    store(sweep->out[1] + i, out[1], lanes);
}

/* As sweep_blocks, over the first `width` columns, for two vectors that are `cols` apart. */
INLINED void sweep_pair(const product_job *job, const row_block previous[2], const row_block *fresh,
                        size_t width, double products[2][BLOCK_ROWS]) {
    pair_sweep sweep = {.x = {job->x, job->x + job->cols}, .out = {job->out, job->out + job->cols}};
    FOR_EACH_ROW (BLOCK_ROWS) {
        sweep.previous[r] = previous->row[r];
        sweep.fresh[r] = fresh->row[r];
        sweep.weights[0][r] = pack_of(previous[0].residual[r]);
        sweep.weights[1][r] = pack_of(previous[1].residual[r]);
    }
    const range tail = {width - width % LINE_DOUBLES, width};
    for (size_t line = 0; line < tail.begin; line += LINE_DOUBLES) {
        FOR_EACH_ROW (BLOCK_ROWS) {
            __builtin_prefetch(sweep.fresh[r] + line + PREFETCH_AHEAD);
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < LINE_DOUBLES; i += LANES)
            sweep_pair_pack(&sweep, line + i, LANES);
    }
    FOR_EACH_PACK (tail) {
        sweep_pair_pack(&sweep, i, lanes);
    }
    FOR_EACH_ROW (BLOCK_ROWS) {
        products[0][r] = pack_sum(sweep.dots[0][r]);
        products[1][r] = pack_sum(sweep.dots[1][r]);
    }
}

static void dense_normal_pair(bundle_job job, range rows) {
    const size_t stride = (rows.end - rows.begin + BLOCK_ROWS - 1) / BLOCK_ROWS;
    double products[2][BLOCK_ROWS];
    row_block previous[2];
    previous[0] = previous[1] = block_at(&job.all, rows.begin, stride, rows.end);
    for (size_t first = rows.begin; first < rows.begin + stride; first++) {
        const row_block fresh = block_at(&job.all, first, stride, rows.end);
        sweep_pair(&job.all, previous, &fresh, job.all.cols, products);
        for (size_t v = 0; v < 2; v++) {
            previous[v] = fresh;
            for (size_t r = 0; r < BLOCK_ROWS && first + r * stride < rows.end; r++)
                job.squares[v] += square(previous[v].residual[r] = residual_of(
                                             &job.members[v], first + r * stride, products[v][r]));
        }
    }
    sweep_pair(&job.all, previous, previous, job.all.cols, products);
}

static void dense_symmetric_pair(bundle_job job, range rows) {
    const size_t n = job.all.cols;
    for (size_t first = rows.begin; first < rows.end; first += BLOCK_ROWS) {
        const size_t count = size_min(BLOCK_ROWS, rows.end - first);
        double left[2][BLOCK_ROWS];
        row_block blocks[2];
        for (size_t v = 0; v < 2; v++) {
            blocks[v] = block_at(&job.all, first, 1, rows.end);
            memcpy(blocks[v].residual, job.all.x + v * n + first, count * sizeof(double));
        }
        sweep_pair(&job.all, blocks, blocks, first, left);
        for (size_t v = 0; v < 2; v++)
            for (size_t r = 0; r < count; r++) {
                for (size_t j = first; j < first + count; j++)
                    left[v][r] += blocks->row[r][j] * job.all.x[v * n + j];
                job.all.out[v * n + first + r] += left[v][r];
            }
    }
}

INLINED void bundle_dot(const product_job *all, size_t width, range entries, size_t last,
                        double *restrict sums) {
    const csr *a = &all->sparse;
    fetch_entries_after(a, entries.begin, entries.end);
    for (size_t k = entries.begin; k < entries.end; k++) {
        const size_t ahead = (size_t)a->col[size_min(k + GATHER_AHEAD, last)] * width;
        const double *x = all->x + (size_t)a->col[k] * width, value = a->value[k];
        __builtin_prefetch(all->x + ahead);
        __builtin_prefetch(all->out + ahead, 1);
        FOR_EACH_VECTOR (width) {
            sums[v] += value * x[v];
        }
    }
}

/* All the loads go before the store, so that the compiler makes one pack of them. */
INLINED void bundle_add(const product_job *all, size_t width, range entries,
                        const double *restrict weights) {
    for (size_t k = entries.begin; k < entries.end; k++) {
        double *out = all->out + (size_t)all->sparse.col[k] * width, sums[SPARSE_BUNDLE];
        const double value = all->sparse.value[k];
        FOR_EACH_VECTOR (width) {
            sums[v] = out[v] + value * weights[v];
        }
        memcpy(out, sums, width * sizeof *out);
    }
}

INLINED void normal_of_width(bundle_job job, range rows, size_t width) {
    const size_t *start = job.all.sparse.start;
    bool has_targets = false;
    double squares[SPARSE_BUNDLE] = {0};
    for (size_t v = 0; v < job.count; v++)
        has_targets |= job.members[v].b || job.members[v].residual;
    for (size_t i = rows.begin; i < rows.end; i++) {
        double sums[SPARSE_BUNDLE] = {0};
        bundle_dot(&job.all, width, (range){start[i], start[i + 1]}, start[rows.end] - 1, sums);
        for (size_t v = 0; has_targets && v < job.count; v++)
            sums[v] = residual_of(&job.members[v], i, sums[v]);
        bundle_add(&job.all, width, (range){start[i], start[i + 1]}, sums);
        FOR_EACH_VECTOR (width) {
            squares[v] += square(sums[v]);
        }
    }
    memcpy(job.squares, squares, job.count * sizeof *squares);
}

INLINED void symmetric_of_width(bundle_job job, range rows, size_t width) {
    const size_t *start = job.all.sparse.start;
    for (size_t i = rows.begin; i < rows.end; i++) {
        double sums[SPARSE_BUNDLE] = {0}, own[SPARSE_BUNDLE];
        memcpy(own, job.all.x + i * width, width * sizeof *own);
        bundle_dot(&job.all, width, (range){start[i], start[i + 1]}, start[rows.end] - 1, sums);
        bundle_add(&job.all, width, (range){start[i], start[i + 1] - 1}, own);
        FOR_EACH_VECTOR (width) {
            job.all.out[i * width + v] += sums[v];
        }
    }
}

static void sparse_normal_bundle(bundle_job job, range rows) {
    if (job.count <= 2)
        normal_of_width(job, rows, 2);
    else
        normal_of_width(job, rows, SPARSE_BUNDLE);
}

static void sparse_symmetric_bundle(bundle_job job, range rows) {
    if (job.count <= 2)
        symmetric_of_width(job, rows, 2);
    else
        symmetric_of_width(job, rows, SPARSE_BUNDLE);
}

#endif
