/* The kernels for AVX-512. Only this file is compiled with those instructions. */
#include "linalg/simd/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

enum { LANES = 8 };
typedef __m512d pack;

#define pack_of _mm512_set1_pd
#define pack_fma _mm512_fmadd_pd
#define pack_min _mm512_min_pd
#define pack_max _mm512_max_pd
#define pack_sum _mm512_reduce_add_pd

static inline pack pack_gather(const double *x, const int32_t *index) {
    return _mm512_i32gather_pd(_mm256_loadu_si256((const void *)index), x, sizeof *x);
}

static inline __mmask8 first_lanes(size_t count) {
    return (__mmask8)((1u << count) - 1);
}

static inline pack pack_load_some(const double *x, size_t count) {
    return _mm512_maskz_loadu_pd(first_lanes(count), x);
}

static inline void pack_store_some(double *x, pack a, size_t count) {
    _mm512_mask_storeu_pd(x, first_lanes(count), a);
}

#include "linalg/simd/loops.h"

const kernels kernels_avx512 = KERNELS_NAMED("avx512");
#endif
