/* How large an error in F may be and still pass. */
#include "base/scalar.h"
#include "certify/gap.h"
#include "certify/inquiry.h"

/* A minimiser or a minimum this small beside the claim's counts as 0. */
#define NEXT_TO_NOTHING 1e-2

/* A fit has the scale F. A quadratic's terms can cancel, and then a tenth of c'x stands in. */
double allowed_error(const inquiry *self) {
    const model *model = self->certifier->model;
    const gm_settings *settings = self->certifier->settings;
    if (is_given(self->claim->gap_tol))
        return self->claim->gap_tol;
    const double linear =
        model->objective == GM_QUADRATIC ? fabs(vec_dot(&model->space, model->c, self->at->x)) : 0;
    return fmax(given_or(settings->abs_tol, 0),
                fmax(settings->tol, 8 * DBL_EPSILON) * fmax(fabs(self->objective), linear / 10));
}

/* An optimum of 0 has no scale of its own, so the data or the start lend one. */
double negligible_objective(const certifier *self) {
    const model *model = self->model;
    const double tol = self->settings->tol, start = fabs(model_objective(model, self->start));
    if (model->objective != GM_QUADRATIC && model->b_norm > 0 && model->prox.l1 + model->l2 > 0)
        return 0;
    if (model->objective == GM_LAD)
        return tol * (model->b_norm > 0 ? model->b_norm : start);
    if (model->objective == GM_LSQ)
        return square(tol) * (model->b_norm > 0 ? square(model->b_norm) / 2 : start);
    const double of_data = self->multiplier_test.model
                               ? tol * self->multiplier_test.least_objective
                               : square(tol * model->c_norm) / self->curvature->measured.radius;
    return fmax(square(tol) * start, of_data);
}

double unseen_error(const inquiry *self, const double *x) {
    const model *model = self->certifier->model;
    if (model->offsets.count == 0 || is_given(self->claim->gap_tol))
        return 0;
    const double size =
        model->offsets.is_centred ? term_size(model, &self->certifier->curvature->measured, x) : 0;
    return intercept_rounding_error(model, x, size, self->objective);
}

double rounding_allowance(const inquiry *self, const double *x) {
    return scales_rounding(&self->certifier->search.scales, x, self->at->g).data +
           4 * unseen_error(self, x);
}

/* A point cannot excuse itself by being huge: rounding counts at the smaller of x and z. */
double allowed_beside_minimiser(const inquiry *self, const double *z, double fall) {
    const certifier *certifier = self->certifier;
    const scales *scales = &certifier->search.scales;
    const bool is_at_zero =
        certifier->model->objective == GM_QUADRATIC
            ? scales_norm(scales, z) <= NEXT_TO_NOTHING * scales_norm(scales, self->at->x)
            : self->objective - fall <= NEXT_TO_NOTHING * self->objective;
    return self->allowed + (is_at_zero ? negligible_objective(certifier) : 0) +
           fmin(rounding_allowance(self, self->at->x), rounding_allowance(self, z));
}

void offer_bound(inquiry *self, evidence evidence, double error_bound, double allowed) {
    certificate *out = self->out;
    error_bound =
        (error_bound < -self->claim->excess ? 0 : error_bound + self->claim->excess) + self->unseen;
    const bool is_small = error_bound <= allowed;
    if (!isfinite(error_bound) ||
        (self->has_small_error && (!is_small || evidence != out->evidence)))
        return;
    if (is_small != self->has_small_error || !(error_bound >= out->error_bound)) {
        out->error_bound = error_bound;
        out->evidence = evidence;
    }
    self->has_small_error = is_small;
}
