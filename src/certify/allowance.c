/* How large an error in F may be and still pass. */
#include "certify/certificate.h"
#include "measure/gap.h"

/* A minimiser or a minimum this small beside the claim's counts as 0. */
#define NEXT_TO_NOTHING 1e-2

/* An optimum of 0 has no scale of its own, so the data or the start lend one. */
static double negligible_objective(const checker *self) {
    const model *model = self->model;
    const double tol = self->settings->tol, start = fabs(model_objective(model, self->start));
    if (model_is_fit(model) && model->b_norm > 0 &&
        (model->prox.l1 + model->l2 > 0 || terms_have_differences(&model->terms)))
        return 0;
    if (model_is_fit(model))
        return model->b_norm > 0 ? model_loss_of_share(model, tol)
                                 : (model_is_smooth(model) ? square(tol) : tol) * start;
    const double of_data = self->multiplier_test.model
                               ? tol * self->multiplier_test.least_objective
                               : square(tol * model->c_norm) / self->spectrum->radius;
    return fmax(square(tol) * start, of_data);
}

/* A variable with little curvature hardly counts in the norm, however far from 0 the set holds it.
 */
static bool stands_for_origin(const checker *self, const double *minimiser, const double *x) {
    return scales_norm(&self->scales, minimiser) <=
               NEXT_TO_NOTHING * scales_norm(&self->scales, x) &&
           terms_allow_origin(&self->model->terms);
}

double unseen_error(const checker *self, const certificate *certificate, const double *x) {
    return is_given(certificate->claim.gap_tol)
               ? 0
               : scales_restating_error(&self->scales, x, certificate->objective);
}

double rounding_allowance(const checker *self, const certificate *certificate, const double *x) {
    return scales_rounding(&self->scales, x, certificate->claim.at->g).data +
           4 * unseen_error(self, certificate, x);
}

/* A fit has the scale F. A quadratic's terms can cancel, and then a tenth of c'x stands in. A point
 * cannot loosen its test by being huge: rounding counts at the smaller of it and the minimiser. */
double allowed_error(const checker *self, const certificate *certificate, double error,
                     const double *minimiser) {
    const model *model = self->model;
    const double *x = certificate->claim.at->x, objective = certificate->objective;
    if (is_given(certificate->claim.gap_tol))
        return certificate->claim.gap_tol;
    const double linear = model->terms.c ? fabs(vec_dot(&model->space, model->terms.c, x)) : 0;
    const bool is_at_zero = model_is_fit(model)
                                ? objective - error <= NEXT_TO_NOTHING * objective
                                : minimiser && stands_for_origin(self, minimiser, x);
    return fmax(given_or(self->settings->abs_tol, 0),
                fmax(self->settings->tol, 8 * DBL_EPSILON) * fmax(fabs(objective), linear / 10)) +
           (is_at_zero ? negligible_objective(self) : 0) +
           (fabs(objective) <= certificate->resolution ? 2 * certificate->resolution : 0) +
           (minimiser ? fmin(rounding_allowance(self, certificate, x),
                             rounding_allowance(self, certificate, minimiser))
                      : 0);
}
