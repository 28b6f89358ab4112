/* The three clauses. */
#include "certify/certificate.h"

const char *evidence_name(evidence evidence) {
    static const char *const names[] = {[EVIDENCE_GAP] = "gap",
                                        [EVIDENCE_FACTORISATION] = "factorisation",
                                        [EVIDENCE_ESTIMATE] = "estimate"};
    return names[evidence];
}

bool checker_read_entries(checker *self, double most_cost, gm_error *error) {
    model *model = self->model;
    if (self->entries.model && (self->entries.stored || !entries_can_copy(model, most_cost)))
        return true;
    return entries_init(&self->entries, model, most_cost, self->pool, error) &&
           scales_init(&self->scales, model, self->spectrum, self->entries.product, self->pool,
                       error);
}

static bool test_multipliers(checker *self, certificate *out, verdict *verdict, gm_error *error) {
    kkt_test *test = &self->multiplier_test;
    if (!test->model && !kkt_init(test, self->model, self->settings, self->pool, error))
        return false;
    out->residuals = kkt_evaluate(test, out->claim.at->x, out->claim.duals, self->spectrum->mu);
    out->has_residuals = true;
    out->objective = out->residuals.objective;
    kkt_measure of_duals = out->residuals;
    of_duals.normwise_primal = 0; /* feasibility is a clause of its own */
    *verdict = !(kkt_shortfall(test, &of_duals) <= 1) ? NOT_OPTIMAL
               : of_duals.rests_on_rounding           ? AT_ROUNDING_FLOOR
                                                      : WITHIN_TOLERANCE;
    return true;
}

static bool test_first_order(checker *self, certificate *out, gm_error *error) {
    const claim *claim = &out->claim;
    verdict by_multipliers = WITHIN_TOLERANCE;
    const bool is_hidden = projection_hides_variables(self->model, self->spectrum);
    if (claim->duals && (claim->tests_duals || is_hidden) &&
        !test_multipliers(self, out, &by_multipliers, error))
        return false;
    if (is_given(claim->gap_tol))
        out->first_order = WITHIN_TOLERANCE;
    else if (self->settings->tol == 0 && !is_given(self->settings->abs_tol))
        out->first_order = NOT_OPTIMAL;
    else if (claim->tests_duals || (out->has_residuals && by_multipliers != NOT_OPTIMAL))
        out->first_order = by_multipliers;
    else
        out->first_order = optimality_verify(self->gradient_test, claim->at, claim->measure);
    return true;
}

bool certificate_open(checker *self, const claim *claim, bool always, certificate *out,
                      gm_error *error) {
    *out = (certificate){*claim, claim->measure.objective, NAN, .is_feasible = true,
                         .error_bound = NAN};
    violation_size violation = {0};
    const bool ok = test_first_order(self, out, error) &&
                    ((out->first_order == NOT_OPTIMAL && !always) ||
                     checker_feasibility(self, claim->at->x, &out->is_feasible, &violation, error));
    out->violation = violation.absolute;
    out->resolution =
        ok && out->has_residuals ? checker_resolution(self, claim->at->x, out->objective) : 0;
    return ok;
}

/* Products in single precision define F no better than this. */
static double coarse_error(const checker *self, const certificate *certificate) {
    const point *at = certificate->claim.at;
    const double noise = self->model->product_noise;
    return noise > 0 ? noise / DBL_EPSILON * checker_rounding(self, at->x, at->f).value : 0;
}

error_bound certificate_add(checker *self, certificate *out, const witness *witness) {
    const error_bound bound = checker_bound(self, out, witness);
    const double unseen = fmax(unseen_error(self, out, out->claim.at->x),
                               witness->w.high ? unseen_error(self, out, witness->w.high) : 0);
    const double error =
        larger(0, bound.value + out->claim.excess) + unseen + coarse_error(self, out);
    if (!isfinite(error) || (bound.evidence == EVIDENCE_ESTIMATE && self->settings->certify))
        return bound;
    const double allowed = allowed_error(self, out, error, witness->minimiser);
    /* Where the change in c matters, a bound that rests on it is of another problem. */
    if (!bound.bounds_minimum && bound.of_changed_c > allowed)
        return bound;
    const bool is_small = error <= allowed;
    const bool is_better = out->has_small_error ? is_small && bound.evidence == out->evidence &&
                                                      error < out->error_bound
                                                : is_small || !(error >= out->error_bound);
    if (is_better) {
        out->error_bound = error;
        out->evidence = bound.evidence;
        out->has_small_error = is_small;
        out->bounds_minimum = bound.bounds_minimum;
        out->knew_indefinite = self->spectrum->convexity == INDEFINITE;
    }
    return bound;
}
