/* Fused vector updates; part of loops.h. */
#ifndef GM_LINALG_SIMD_VECTOR_LOOPS_H
#define GM_LINALG_SIMD_VECTOR_LOOPS_H

static inline pack pack_abs(pack a) {
    return pack_max(-a, a);
}

static inline pack pack_clamp(pack a, pack low, pack high) {
    return pack_min(high, pack_max(low, a));
}

static sums dot(vector_job job, range span) {
    pack sum = {0};
    FOR_EACH_PACK (span) {
        sum = pack_fma(load(job.x + i, lanes), load(job.y + i, lanes), sum);
    }
    return (sums){.first = pack_sum(sum)};
}

static sums dot_difference(vector_job job, range span) {
    pack sum = {0};
    FOR_EACH_PACK (span) {
        const pack difference = load(job.x + i, lanes) - load(job.y + i, lanes);
        sum = pack_fma(load(job.u + i, lanes), difference, sum);
    }
    return (sums){.first = pack_sum(sum)};
}

static sums distance2(vector_job job, range span) {
    pack sum = {0};
    FOR_EACH_PACK (span) {
        const pack difference = load(job.x + i, lanes) - load(job.y + i, lanes);
        sum = pack_fma(difference, difference, sum);
    }
    return (sums){.first = pack_sum(sum)};
}

static sums norm1(vector_job job, range span) {
    pack sum = {0};
    FOR_EACH_PACK (span) {
        sum += pack_abs(load(job.x + i, lanes));
    }
    return (sums){.first = pack_sum(sum)};
}

static sums norms_with_sum(vector_job job, range span) {
    pack alone = {0}, together = {0};
    FOR_EACH_PACK (span) {
        const pack x = load(job.x + i, lanes), sum = x + load(job.y + i, lanes);
        alone = pack_fma(x, x, alone);
        together = pack_fma(sum, sum, together);
    }
    return (sums){.first = pack_sum(alone), .second = pack_sum(together)};
}

static sums scale(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha);
    FOR_EACH_PACK (span) {
        store(job.out + i, alpha * load(job.x + i, lanes), lanes);
    }
    return (sums){0};
}

static sums axpy(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha);
    FOR_EACH_PACK (span) {
        store(job.out + i, pack_fma(alpha, load(job.y + i, lanes), load(job.x + i, lanes)), lanes);
    }
    return (sums){0};
}

static sums lerp(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha);
    FOR_EACH_PACK (span) {
        const pack x = load(job.x + i, lanes);
        store(job.out + i, pack_fma(alpha, load(job.y + i, lanes) - x, x), lanes);
    }
    return (sums){0};
}

static sums axpy_pair(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha);
    FOR_EACH_PACK (span) {
        const pack first = pack_fma(alpha, load(job.y + i, lanes), load(job.x + i, lanes));
        const pack second = pack_fma(alpha, load(job.v + i, lanes), load(job.u + i, lanes));
        store(job.out + i, first, lanes);
        store(job.out2 + i, second, lanes);
    }
    return (sums){0};
}

static sums lerp_pair(vector_job job, range span) {
    const pack alpha = pack_of(job.alpha);
    pack sum = {0};
    FOR_EACH_PACK (span) {
        const pack x = load(job.x + i, lanes), u = load(job.u + i, lanes);
        const pack move = alpha * (load(job.y + i, lanes) - x);
        const pack second = pack_fma(alpha, load(job.v + i, lanes) - u, u);
        store(job.out + i, x + move, lanes);
        store(job.out2 + i, second, lanes);
        sum = pack_fma(u + second, move, sum);
    }
    return (sums){.first = pack_sum(sum)};
}

static sums displacement(vector_job job, range span) {
    pack length2 = {0}, slope = {0}, norm1_change = {0};
    FOR_EACH_PACK (span) {
        const pack from = load(job.x + i, lanes), to = load(job.y + i, lanes), move = to - from;
        store(job.out + i, move, lanes);
        length2 = pack_fma(move, move, length2);
        slope = pack_fma(load(job.u + i, lanes), move, slope);
        norm1_change += pack_abs(to) - pack_abs(from);
    }
    return (sums){pack_sum(length2), pack_sum(slope), pack_sum(norm1_change)};
}

static sums box_prox(vector_job job, range span) {
    const pack step = pack_of(-job.alpha), threshold = pack_of(job.alpha * job.beta);
    FOR_EACH_PACK (span) {
        const pack moved = pack_fma(step, load(job.y + i, lanes), load(job.x + i, lanes));
        const pack shrunk = moved - pack_clamp(moved, -threshold, threshold);
        store(job.out + i, pack_clamp(shrunk, load(job.u + i, lanes), load(job.v + i, lanes)),
              lanes);
    }
    return (sums){0};
}

/* Clamps the gradient rather than subtracting two points, which would lose a short step. */
static sums box_mapping(vector_job job, range span) {
    const pack inverse_step = pack_of(job.alpha), l1 = pack_of(job.beta);
    pack sum = {0};
    FOR_EACH_PACK (span) {
        const pack x = load(job.x + i, lanes), g = load(job.y + i, lanes);
        const pack unboxed = pack_clamp(x * inverse_step, g - l1, g + l1);
        const pack mapping = pack_clamp(unboxed, (x - load(job.v + i, lanes)) * inverse_step,
                                        (x - load(job.u + i, lanes)) * inverse_step);
        sum = pack_fma(mapping, mapping, sum);
    }
    return (sums){.first = pack_sum(sum)};
}

#endif
