/* Operations on vectors of one length. An output may be the same array as an input. */
#ifndef GM_LINALG_VECTOR_H
#define GM_LINALG_VECTOR_H

#include "linalg/simd/kernels.h"

/* What runs the arithmetic. */
typedef struct team {
    const kernels *kernels;
    int threads;
} team;

/* R^n, and the team that works in it. */
typedef struct space {
    size_t n;
    team team;
} space;

double vec_dot(const space *space, const double *x, const double *y);
double vec_norm(const space *space, const double *x);
double vec_norm1(const space *space, const double *x);
double vec_norm_max(const space *space, const double *x);
double vec_distance2(const space *space, const double *x, const double *y);

/* u'(x - y) */
double vec_dot_difference(const space *space, const double *u, const double *x, const double *y);

/* first = |x|^2, second = |x + y|^2 */
sums vec_norms_with_sum(const space *space, const double *x, const double *y);

void vec_copy(const space *space, double *out, const double *x);
void vec_fill(const space *space, double *out, double value);
void vec_scale(const space *space, double *out, double alpha, const double *x);

/* Uniform on [-1, 1), the same for the same seed. */
void vec_random(const space *space, double *out, uint64_t seed);

/* out = x + alpha y */
void vec_axpy(const space *space, double *out, const double *x, double alpha, const double *y);

/* out = x + alpha (y - x) */
void vec_lerp(const space *space, double *out, const double *x, double alpha, const double *y);

/* out = x + alpha y and out2 = u + alpha v, in one pass. */
void vec_axpy_pair(const space *space, vector_job job);

/* out = x + alpha (y - x) and out2 = u + alpha (v - u). Returns (u + out2)'(out - x). */
double vec_lerp_pair(const space *space, vector_job job);

/* out = to - from. first = |out|^2, second = g'out, third = |to|_1 - |from|_1 term by term. */
sums vec_displacement(const space *space, double *out, const double *from, const double *to,
                      const double *g);

/* The function l1 |x|_1 on lower <= x <= upper. */
typedef struct l1_box {
    const double *lower, *upper;
    double l1;
} l1_box;

/* out = T_h(x): step along -g, shrink, then clamp. */
void vec_box_prox(const space *space, const l1_box *box, double *out, const double *x,
                  const double *g, double h);

/* |x - T_h(x)| / h */
double vec_box_mapping_norm(const space *space, const l1_box *box, const double *x, const double *g,
                            double h);

#endif
