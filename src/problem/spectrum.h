/* What can be measured or proven about the eigenvalues of H. */
#ifndef GM_PROBLEM_SPECTRUM_H
#define GM_PROBLEM_SPECTRUM_H

#include "problem/model.h"

typedef enum convexity {
    CONVEX_PROVEN,
    CONVEX_PROBED,     /* no negative curvature was found, but some may remain */
    CONVEX_ON_THE_SET, /* indefinite, but probed convex along an affine set */
    INDEFINITE
} convexity;

typedef struct spectrum {
    double radius;   /* the largest magnitude, estimated from above */
    double attained; /* a magnitude that H is seen to reach: L is at least this */
    double lowest;   /* a curvature that H is seen to have: mu is at most this */
    double margin;   /* curvature below this in magnitude is rounding */
    double mu;       /* proven; 0 if nothing better is */
    const char *mu_source;
    convexity convexity;
    const char *convexity_source;
    const double *diagonal; /* of A, for a quadratic with entries; else NULL */
} spectrum;

typedef struct spectrum_effort {
    bool precise_radius; /* a step will be taken from it */
    bool mu_needed;      /* worth a costly factorisation */
} spectrum_effort;

bool spectrum_measure(spectrum *spectrum, model *model, spectrum_effort effort, pool *pool,
                      gm_error *error);

/* A lower bound on the least eigenvalue that is not zero, or 0 where that is too dear. */
bool spectrum_least_nonzero(const spectrum *spectrum, model *model, double *least, gm_error *error);

#endif
