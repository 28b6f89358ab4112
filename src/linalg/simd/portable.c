/* The kernels for any processor: the compiler maps two-lane packs to whatever it has. */
#include "linalg/simd/kernels.h"

#include "base/scalar.h"

enum { LANES = 2 };
typedef double pack __attribute__((vector_size(16)));

static inline pack pack_of(double value) {
    return (pack){value, value};
}

static inline pack pack_fma(pack a, pack b, pack c) {
    return a * b + c;
}

/* With a single rounding, however slow that is. */
static inline pack pack_exact_fma(pack a, pack b, pack c) {
    return (pack){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])};
}

static inline pack pack_min(pack a, pack b) {
    return (pack){smaller(a[0], b[0]), smaller(a[1], b[1])};
}

static inline pack pack_max(pack a, pack b) {
    return (pack){larger(a[0], b[0]), larger(a[1], b[1])};
}

static inline double pack_sum(pack a) {
    return a[0] + a[1];
}

static inline pack pack_gather(const double *x, const int32_t *index) {
    return (pack){x[index[0]], x[index[1]]};
}

static inline pack pack_load_some(const double *x, size_t count) {
    (void)count; /* fewer than two */
    return (pack){x[0], 0};
}

static inline void pack_store_some(double *x, pack a, size_t count) {
    (void)count;
    x[0] = a[0];
}

#include "linalg/simd/loops.h"

const kernels kernels_portable = KERNELS_NAMED("portable");
