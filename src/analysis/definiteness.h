/* Convexity and mu, proven by a Cholesky factorisation where that is affordable. Convexity is
 * judged as if H had a unit diagonal, so that no scale can hide negative curvature. */
#ifndef GM_ANALYSIS_DEFINITENESS_H
#define GM_ANALYSIS_DEFINITENESS_H

#include "analysis/spectrum.h"
#include "linalg/factor/cholesky.h"
#include "linalg/operator/lanczos.h"

/* What a proof of convexity alone may cost: little more than the probe that it replaces. */
double convexity_budget(const model *model);

/* By a factorisation within the budget, else by a probe. Does nothing if it is settled. */
bool settle_convexity(spectrum *spectrum, model *model, double budget, gm_error *error);

/* Before a verdict rests on it: the probe then runs until it converges, or for very long. */
bool settle_convexity_thoroughly(spectrum *spectrum, model *model, double budget, gm_error *error);

/* settle_convexity with a larger budget, and proves what mu it can. */
bool settle_convexity_and_mu(spectrum *spectrum, model *model, spectrum_effort effort,
                             gm_error *error);

/* Solves Hz = w for a random w by conjugate gradients, preconditioned by `inverse`, or for NULL by
 * the diagonal. If that converges in so many steps, *least is about the least eigenvalue of M^-1 H;
 * else it is 0. */
bool probe_convexity(spectrum *spectrum, model *model, const linear_map *inverse, double most_steps,
                     double *least, gm_error *error);

/* Whether an indefinite H is no more so than a convex one printed to this many digits can be. */
enum { FEWEST_PRINTED_DIGITS = 5 };
bool is_nearly_convex(const spectrum *spectrum, const model *model, int digits, double budget,
                      bool *nearly, gm_error *error);

/* Settles convexity with a planned factor, which it overwrites. */
bool settle_by_factor(spectrum *spectrum, model *model, cholesky *factor, gm_error *error);

/* For a cholesky_request about H. NULL if there is no memory for it, which does no harm. */
bisection *hessian_survey(const model *model);

#endif
