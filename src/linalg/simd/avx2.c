/* The kernels for AVX2 with FMA. Only this file is compiled with those instructions. */
#include "linalg/simd/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

enum { LANES = 4 };
typedef __m256d pack;

#define pack_of _mm256_set1_pd
#define pack_fma _mm256_fmadd_pd
#define pack_exact_fma pack_fma
#define pack_min _mm256_min_pd
#define pack_max _mm256_max_pd

static inline double pack_sum(pack a) {
    const __m128d halves = _mm256_castpd256_pd128(a) + _mm256_extractf128_pd(a, 1);
    return halves[0] + halves[1];
}

/* Four loads: the gather instruction is slower on AMD and on patched Intel processors. */
static inline pack pack_gather(const double *x, const int32_t *index) {
    return (pack){x[index[0]], x[index[1]], x[index[2]], x[index[3]]};
}

static inline __m256i first_lanes(size_t count) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x((long long)count), _mm256_set_epi64x(3, 2, 1, 0));
}

static inline pack pack_load_some(const double *x, size_t count) {
    return _mm256_maskload_pd(x, first_lanes(count));
}

static inline void pack_store_some(double *x, pack a, size_t count) {
    _mm256_maskstore_pd(x, first_lanes(count), a);
}

#include "linalg/simd/loops.h"

const kernels kernels_avx2 = KERNELS_NAMED("avx2");
#endif
