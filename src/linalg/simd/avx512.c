/* The kernels for AVX-512. Only this file is compiled with those instructions. */
#include "linalg/simd/kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

enum { LANES = 8 };
typedef __m512d pack;

#define pack_of _mm512_set1_pd
#define pack_fma _mm512_fmadd_pd
#define pack_exact_fma pack_fma
#define pack_min _mm512_min_pd
#define pack_max _mm512_max_pd
#define pack_sum _mm512_reduce_add_pd

/* Single loads, for the reason given in avx2.c. */
static inline pack pack_gather(const double *x, const int32_t *index) {
    return (pack){x[index[0]], x[index[1]], x[index[2]], x[index[3]],
                  x[index[4]], x[index[5]], x[index[6]], x[index[7]]};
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
