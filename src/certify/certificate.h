/* The checker: what `optimal` means, for a point from any method or from outside.
 *
 *     feasibility   each constraint is met to tol of its own terms
 *     first order   the gradient test, or the test with multipliers; or x is the minimiser to tol
 *     error         a witness bounds F(x) - F* by tol scale, or by what rounding of the data
 * explains
 *
 * It searches for nothing. It trusts the evaluation of the terms, what the spectrum has proven, and
 * factorisations to within their rounding. */
#ifndef GM_CERTIFY_CERTIFICATE_H
#define GM_CERTIFY_CERTIFICATE_H

#include "certify/witness.h"
#include "measure/gradient.h"
#include "measure/multipliers.h"
#include "measure/scales.h"
#include "measure/violation.h"
#include "problem/entries.h"

/* What the certificates of one problem share. Start from the first six and zeros. */
typedef struct checker {
    model *model;
    const spectrum *spectrum;
    optimality *gradient_test;
    const solve_settings *settings;
    const point *start;
    pool *pool;

    entries entries;
    scales scales;
    kkt_test multiplier_test;
    twofold_vector precise_gradient;
    double *step;
} checker;

typedef struct claim {
    const point *at; /* fresh from model_evaluate */
    measure measure;
    const multipliers *duals; /* or NULL */
    bool tests_duals;         /* they take the place of the gradient test */
    double excess;            /* by which the user's own point has a higher F than `at` */
    double gap_tol;           /* if given, an error below it replaces the last two clauses */
} claim;

/* Unknown numbers are NaN. */
typedef struct certificate {
    claim claim;
    double objective;       /* F(x), less the constant */
    double precise_squares; /* their part of it, once a witness has asked for that precision */
    bool is_feasible;
    double violation;
    double resolution; /* an F below this is 0, to the rounding of the rows */
    verdict first_order;
    kkt_measure residuals; /* if has_residuals */
    bool has_residuals;

    double error_bound; /* the first that passed, or else the least */
    evidence evidence;
    bool has_small_error, bounds_minimum;
    bool knew_indefinite; /* when the bound was made, so that it does not rest on convexity */
} certificate;

/* Tests the first order, and feasibility if that passes or `always`. */
bool certificate_open(checker *self, const claim *claim, bool always, certificate *out,
                      gm_error *error);

/* Needed before a witness. An operator's entries are copied if that costs no more than this. */
bool checker_read_entries(checker *self, double most_cost, gm_error *error);

/* Bounds the error by this witness, and keeps the bound if it is the best. A failure marks the
 * pool. */
error_bound certificate_add(checker *self, certificate *certificate, const witness *witness);

static inline bool certificate_is_stationary(const certificate *certificate) {
    return certificate->is_feasible && certificate->first_order != NOT_OPTIMAL;
}

static inline bool certificate_is_optimal(const checker *self, const certificate *certificate) {
    return certificate_is_stationary(certificate) && certificate->has_small_error &&
           (self->spectrum->convexity != INDEFINITE || certificate->knew_indefinite);
}

/* NULL for none. */
const char *evidence_name(evidence evidence);

/* ---- feasibility.c: the first clause alone, for any x ---- */

bool checker_feasibility(const checker *self, const double *x, bool *is_feasible,
                         violation_size *violation, gm_error *error);

/* ---- allowance.c: the error that passes ---- */

/* `minimiser` may be NULL. */
double allowed_error(const checker *self, const certificate *certificate, double error,
                     const double *minimiser);

/* Its part that rounding x and the data to doubles explains. */
double rounding_allowance(const checker *self, const certificate *certificate, const double *x);

/* What the user's F at x may have beyond the model's, by rounding. */
double unseen_error(const checker *self, const certificate *certificate, const double *x);

/* ---- resolution.c ---- */

/* For a quadratic under rows, after the test with multipliers; else 0, as it may be if the
 * objective is far above. */
double checker_resolution(const checker *self, const double *x, double objective);

/* ---- bound.c ---- */

/* H_jj, from above. */
static inline double checker_diagonal(const checker *self, size_t j) {
    return !model_loss_is_quadratic(self->model)              ? terms_ridge(&self->model->terms, j)
           : self->spectrum->diagonal || self->entries.stored ? fabs(self->scales.squares[j])
                                                              : self->spectrum->radius;
}

/* Rounding can move f by `value`, and entry j of the gradient by `gradient` times sqrt(H_jj). */
typedef struct squares_rounding {
    double value, gradient;
} squares_rounding;

squares_rounding checker_rounding(const checker *self, const double *x, double f);

error_bound checker_bound(checker *self, certificate *certificate, const witness *witness);

#endif
