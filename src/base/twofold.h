/* Double-double numbers: an unevaluated sum of two doubles, good for about 32 digits. */
#ifndef GM_BASE_TWOFOLD_H
#define GM_BASE_TWOFOLD_H

#include <math.h>
#include <stddef.h>

typedef struct twofold {
    double high, low;
} twofold;

typedef struct twofold_vector {
    double *high, *low;
} twofold_vector;

static inline twofold twofold_at(twofold_vector x, ptrdiff_t i) {
    return (twofold){x.high[i], x.low[i]};
}

/* a + b, exactly (Knuth). */
static inline twofold twofold_sum(double a, double b) {
    const double sum = a + b, taken = sum - a;
    return (twofold){sum, (a - (sum - taken)) + (b - taken)};
}

/* (*high, *low) += a x. The pair is left unnormalised. */
static inline void twofold_add_product(double *high, double *low, double a, twofold x) {
    const double product = a * x.high;
    const twofold sum = twofold_sum(*high, product);
    *low += sum.low + (fma(a, x.high, -product) + a * x.low);
    *high = sum.high;
}

#endif
