/* The fused updates of conjugate-gradient methods; part of loops.h. */
#ifndef GM_LINALG_SIMD_KRYLOV_LOOPS_H
#define GM_LINALG_SIMD_KRYLOV_LOOPS_H

static inline pack load_weight(const double *weights, size_t i, size_t lanes) {
    return weights ? load(weights + i, lanes) : pack_of(1);
}

static sums weigh(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha), beta = pack_of(job.beta);
    pack sum = {0};
    FOR_EACH_PACK (span) {
        pack out = alpha * load_weight(job.u, i, lanes) * load(job.x + i, lanes);
        if (job.y)
            out = pack_fma(beta, load(job.y + i, lanes), out);
        store(job.out + i, out, lanes);
        sum = pack_fma(out, out, sum);
    }
    return (sums){.first = pack_sum(sum)};
}

static sums advance_gradient(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha), zero = {0};
    pack plain = {0}, weighted = {0}, pulling = {0};
    FOR_EACH_PACK (span) {
        const pack g = pack_fma(alpha, load(job.y + i, lanes), load(job.out + i, lanes));
        store(job.out + i, g, lanes);
        plain = pack_fma(g, g, plain);
        weighted = pack_fma(g * load_weight(job.u, i, lanes), g, weighted);
        if (job.v) {
            const pack pull = pack_min(zero, g * load(job.v + i, lanes));
            pulling = pack_fma(pull, pull, pulling);
        }
    }
    return (sums){pack_sum(plain), pack_sum(weighted), pack_sum(pulling)};
}

static sums advance_direction(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha), beta = pack_of(job.beta);
    FOR_EACH_PACK (span) {
        const pack p = load(job.out2 + i, lanes);
        const pack downhill = -load_weight(job.u, i, lanes) * load(job.x + i, lanes);
        store(job.out + i, pack_fma(alpha, p, load(job.out + i, lanes)), lanes);
        store(job.out2 + i, pack_fma(beta, p, downhill), lanes);
    }
    return (sums){0};
}

static sums box_overshoot(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha);
    pack sum = {0};
    FOR_EACH_PACK (span) {
        const pack moved = pack_fma(alpha, load(job.y + i, lanes), load(job.x + i, lanes));
        sum += pack_abs(moved - pack_clamp(moved, load(job.u + i, lanes), load(job.v + i, lanes)));
    }
    return (sums){.first = pack_sum(sum)};
}

/* A comparison of packs gives all ones or all zeros in each lane. */
static inline pack keep_where_less(pack value, pack a, pack b) {
    return (pack)((__typeof__(a < b))value & (a < b));
}

static sums box_face(vector_job job, range span) {
    FOR_EACH_PACK (span) {
        const pack x = load(job.x + i, lanes), scale = load_weight(job.y, i, lanes);
        const pack may_fall = keep_where_less(scale, load(job.u + i, lanes), x);
        const pack may_rise = keep_where_less(scale, x, load(job.v + i, lanes));
        store(job.out + i, may_fall * may_rise, lanes);
        store(job.out2 + i, may_rise - may_fall, lanes);
    }
    return (sums){0};
}

static sums box_descent(vector_job job, range span) {
    const pack zero = {0};
    pack sum = {0};
    FOR_EACH_PACK (span) {
        const pack g = load(job.x + i, lanes), inward = job.v ? load(job.v + i, lanes) : zero;
        const pack uphill =
            pack_fma(load(job.u + i, lanes), g, inward * pack_min(zero, g * inward));
        store(job.out + i, -uphill, lanes);
        sum = pack_fma(uphill, g, sum);
    }
    return (sums){.first = pack_sum(sum)};
}

static sums box_conjugate(vector_job job, range span) {
    const pack beta = pack_of(job.beta), zero = {0};
    pack sum = {0};
    FOR_EACH_PACK (span) {
        const pack kept = keep_where_less(load(job.y + i, lanes), zero, load(job.u + i, lanes));
        const pack out = pack_fma(beta, kept, load(job.x + i, lanes));
        store(job.out + i, out, lanes);
        sum = pack_fma(out, load(job.v + i, lanes), sum);
    }
    return (sums){.first = -pack_sum(sum)};
}

#endif
