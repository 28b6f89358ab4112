/* The kernels, written once. The including file first defines LANES, the type `pack` of that many
 * doubles, and the pack_* operations. No loop peels for alignment, so the bits of a result do not
 * depend on where an array happens to lie. */
#ifndef GM_LINALG_SIMD_LOOPS_H
#define GM_LINALG_SIMD_LOOPS_H

#include "base/scalar.h"

#include <string.h>

/* A loop that reads many streams at once outruns the processor's own prefetching. */
enum { LINE_DOUBLES = 8, PREFETCH_AHEAD = 8 * LINE_DOUBLES };

#define INLINED __attribute__((always_inline)) static inline

/* Visits a span `lanes` entries at a time: LANES, except at the end. */
#define FOR_EACH_PACK(span)                                                                        \
    for (size_t i = (span).begin, lanes = size_min(LANES, (span).end - i); i < (span).end;         \
         i += LANES, lanes = size_min(LANES, (span).end - i))

/* Lanes past the end read as 0. */
static inline pack load(const double *x, size_t lanes) {
    if (__builtin_expect(lanes < LANES, 0))
        return pack_load_some(x, lanes);
    pack whole;
    memcpy(&whole, x, sizeof whole);
    return whole;
}

static inline void store(double *x, pack value, size_t lanes) {
    if (__builtin_expect(lanes < LANES, 0))
        pack_store_some(x, value, lanes);
    else
        memcpy(x, &value, sizeof value);
}

#include "linalg/simd/dense_loops.h"
#include "linalg/simd/diagonal_loops.h"
#include "linalg/simd/sparse_loops.h"
#include "linalg/simd/vector_loops.h"

/* These build on the ones above. */
#include "linalg/simd/bundle_loops.h"
#include "linalg/simd/krylov_loops.h"
#include "linalg/simd/row_loops.h"

#define KERNELS_NAMED(text)                                                                        \
    {                                                                                              \
        .name = (text), .dot = dot, .dot_difference = dot_difference, .distance2 = distance2,      \
        .norm1 = norm1, .norms_with_sum = norms_with_sum, .scale = scale, .axpy = axpy,            \
        .lerp = lerp, .axpy_pair = axpy_pair, .lerp_pair = lerp_pair,                              \
        .displacement = displacement, .box_prox = box_prox, .box_mapping = box_mapping,            \
        .dense_normal = dense_normal, .dense_gram = dense_gram,                                    \
        .dense_symmetric = dense_symmetric, .sparse_normal = sparse_normal,                        \
        .sparse_apply = sparse_apply, .sparse_transpose = sparse_transpose,                        \
        .sparse_symmetric = sparse_symmetric, .diagonal_symmetric = diagonal_symmetric,            \
        .dense_squares = dense_squares, .sparse_squares = sparse_squares,                          \
        .box_overshoot = box_overshoot, .box_face = box_face, .box_descent = box_descent,          \
        .box_conjugate = box_conjugate, .weigh = weigh, .advance_gradient = advance_gradient,      \
        .advance_direction = advance_direction, .row_dot = one_row_dot, .row_add = one_row_add,    \
        .twofold_dot = twofold_dot, .twofold_add = twofold_add,                                    \
        .dense_normal_pair = dense_normal_pair, .dense_symmetric_pair = dense_symmetric_pair,      \
        .sparse_normal_bundle = sparse_normal_bundle,                                              \
        .sparse_symmetric_bundle = sparse_symmetric_bundle,                                        \
    }

#endif
