/* A primal-dual interior-point iteration (Mehrotra's predictor and corrector, and Gondzio's further
 * correctors) inside a proximal method of multipliers whose centre is always the current iterate.
 *
 * Each finite bound on v = (x, Ax) is a side:  sign (v_k - bound) + s = 0,  s z = mu,  s, z > 0.
 * Equal bounds make one side with s = 0 and z free. A row with a slope has two, which are the parts
 * of v_k - bound = (s_2 - s_1) / 2, with z_1 + z_2 = slope. The proximal terms put rho on the
 * variables and delta on the sides, which keeps the Newton system quasi-definite whatever the rank.
 */
#ifndef GM_METHOD_INTERIOR_PATH_H
#define GM_METHOD_INTERIOR_PATH_H

#include "method/interior/system.h"

/* rho and delta */
#define FIRST_REGULARISATION 1e-6
#define LEAST_REGULARISATION 1e-15

typedef enum side_kind { INEQUALITY, EQUALITY, KINK, KINK_PARTNER } side_kind;

typedef struct side {
    int32_t k;
    side_kind kind;
    double sign, bound;
    double s, z, ds, dz;
    double residual, weight; /* of its equation, and dz over the change in that */
    double aim;              /* what the step should make of s z */
} side;

typedef struct path_cut {
    size_t k, side;
} path_cut;

typedef struct path {
    program *program;
    newton_system system;
    side *sides, *spare_sides; /* in the order of k */
    size_t side_count, inequalities;
    int parts;      /* of the range of k */
    path_cut *cuts; /* where each begins, and then the end */
    sums steepest;  /* the largest -ds / s and -dz / z */

    double *x, *y; /* y: the sum of sign z over the sides of each k */
    double *dx;    /* then, for each row, the change in y */
    double *dual_residual, *rhs, *correction, *work;
    twofold *value;  /* v */
    double mu, fall; /* by this factor in the last step */
    double primal_step, dual_step;
    double least_mu; /* going lower would gain nothing, and spoil the Newton system */
    double late_mu;  /* above this, no iterate can pass; 0 if unknown */
    double regularisation, least_regularisation, rho, delta;
    bool is_careful; /* it starts small, and is never early */
    bool is_early;   /* mu is falling steadily, and above late_mu, so rounding is no concern */
    double corrector_accuracy; /* infinite where the factor needs no refinement */
    int correctors;            /* beyond Mehrotra's */
} path;

#define FOR_EACH_SIDE_IN(part) for (side *side = (part).begin; side < (part).end; side++)
#define FOR_EACH_SIDE(self)                                                                        \
    for (side *side = (self)->sides; side < (self)->sides + (self)->side_count; side++)

bool path_init(path *self, program *program, team team, cache *cache, pool *pool, gm_error *error);

/* Of the current iterate, with mu. Returns the largest |dz| and the largest residual of a side. */
sums path_find_residuals(path *self);

/* Factorises and finds the predictor, with more regularisation while rounding spoils it. This,
 * path_step and path_start are false if no factorisation succeeds. */
bool path_predict(path *self);
bool path_step(path *self);

static inline double path_last_step(const path *self) {
    return fmin(self->primal_step, self->dual_step);
}

/* ---- start.c ---- */

bool path_start(path *self);

/* After path_start: moves most of the way to this point, which may lie on the boundary. */
void path_approach(path *self, const double *x, const double *y);

/* ---- restore.c ---- */

/* Moves a copy of x towards the rows, within its bounds. `is_held` marks the inequalities that it
 * must not leave, and grows. False if the factorisation fails. */
bool path_restore(path *self, double *x, bool *is_held);

/* ---- divergence.c: signs that are worth a proof ---- */

bool path_seems_infeasible(path *self);
bool path_seems_unbounded(path *self);

#endif
