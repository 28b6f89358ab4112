/* The three clauses, and the ruling that follows from them. */
#include "base/scalar.h"
#include "base/text.h"
#include "certify/gap.h"
#include "certify/inquiry.h"

/* Rounding of A that comes to this share of F says that x may have run off along a ray. */
#define RIVALS_OBJECTIVE 1e-4

const char *evidence_name(evidence evidence) {
    static const char *const names[] = {[EVIDENCE_GAP] = "gap",
                                        [EVIDENCE_FACTORISATION] = "factorisation",
                                        [EVIDENCE_ESTIMATE] = "estimate"};
    return names[evidence];
}

evidence evidence_named(const char *name) {
    evidence found = EVIDENCE_ESTIMATE;
    while (found != EVIDENCE_NONE && !text_is(name, evidence_name(found)))
        found--;
    return found;
}

static bool test_feasibility(inquiry *self, gm_error *error) {
    violation_size violation;
    if (!certify_feasibility(self->certifier, self->at->x, &self->is_feasible, &violation, error))
        return false;
    self->out->violation = violation.absolute;
    return true;
}

static bool test_multipliers(inquiry *self, verdict *verdict, gm_error *error) {
    certifier *certifier = self->certifier;
    kkt_test *test = &certifier->multiplier_test;
    if (!test->model &&
        !kkt_init(test, certifier->model, certifier->settings, certifier->pool, error))
        return false;
    kkt_measure *residuals = &self->out->residuals;
    *residuals =
        kkt_evaluate(test, self->at->x, self->claim->duals, certifier->curvature->measured.mu);
    self->out->has_residuals = true;
    self->objective = residuals->objective;
    kkt_measure of_duals = *residuals;
    of_duals.normwise_primal = 0; /* feasibility is a clause of its own */
    *verdict = !(kkt_shortfall(test, &of_duals) <= 1) ? NOT_OPTIMAL
               : residuals->rests_on_rounding         ? AT_ROUNDING_FLOOR
                                                      : WITHIN_TOLERANCE;
    return true;
}

static bool test_first_order(inquiry *self, gm_error *error) {
    const certifier *certifier = self->certifier;
    const claim *claim = self->claim;
    const model *model = certifier->model;
    verdict by_multipliers = WITHIN_TOLERANCE;
    const bool needs_multipliers =
        multipliers_are_tested(model, certifier->settings) || claim->vouches_for_duals;
    const bool is_hidden = projection_hides_variables(model, &certifier->curvature->measured);
    if (claim->duals && (needs_multipliers || is_hidden) &&
        !test_multipliers(self, &by_multipliers, error))
        return false;
    if (is_given(self->claim->gap_tol))
        self->first_order = WITHIN_TOLERANCE;
    else if (certifier->settings->tol == 0 && !is_given(certifier->settings->abs_tol))
        self->first_order = NOT_OPTIMAL;
    else if (needs_multipliers || claim->is_compared ||
             (claim->duals && is_hidden && by_multipliers != NOT_OPTIMAL))
        self->first_order = by_multipliers;
    else
        self->first_order = optimality_verify(certifier->gradient_test, self->at, claim->measure);
    return true;
}

/* Where no search could decide, multipliers that pass their test are the estimate. They know
 * nothing of the intercept's rounding, which only a minimiser can excuse. */
static void fall_back_on_estimates(inquiry *self) {
    const claim *claim = self->claim;
    const kkt_measure *residuals = &self->out->residuals;
    if (self->out->ruling == FAILS_ERROR)
        return;
    if (self->out->has_residuals && self->first_order != NOT_OPTIMAL &&
        !self->certifier->settings->certify &&
        self->unseen <= self->allowed + negligible_objective(self->certifier))
        offer_bound(self, EVIDENCE_ESTIMATE, residuals->gap_estimate, INFINITY);
    if (claim->is_compared) {
        const double error = self->out->known_error = self->objective - claim->lower_bound;
        offer_bound(self, claim->bound_evidence, error, self->allowed + claim->bound_slack);
        self->is_feasible &= error >= -self->allowed;
        self->out->ruling = self->has_small_error ? self->out->ruling : FAILS_ERROR;
    }
}

/* Far out along a ray, rounding grows until it would excuse any gradient and any error. */
static ray look_for_ray(const inquiry *self) {
    const certifier *certifier = self->certifier;
    const spectrum *spectrum = &certifier->curvature->measured;
    if (!ray_may_exist(certifier->rays) ||
        (self->first_order != AT_ROUNDING_FLOOR &&
         DBL_EPSILON * square(term_size(certifier->model, spectrum, self->at->x)) <=
             RIVALS_OBJECTIVE * fabs(self->objective)))
        return NO_RAY;
    const double first = optimality_measure(certifier->gradient_test, certifier->start).grad_norm;
    return ray_from_far_point(certifier->rays, certifier->start, first, self->at,
                              self->claim->measure.grad_norm, self->claim->ray_products);
}

static ray look_within_point(const inquiry *self) {
    const certifier *certifier = self->certifier;
    const held_factor *held = self->claim->held;
    const bool is_at_risk = self->out->evidence == EVIDENCE_ESTIMATE &&
                            ray_may_exist(certifier->rays) && model_is_plain(certifier->model);
    return is_at_risk
               ? ray_within_point(certifier->rays, self->at, held && !held->variables ? held : NULL,
                                  self->allowed, 4 * self->claim->ray_products)
               : NO_RAY;
}

static bool bound_error(inquiry *self, gm_error *error) {
    certificate *out = self->out;
    face_outcome outcome;
    self->allowed = allowed_error(self);
    self->unseen = unseen_error(self, self->at->x);
    if (!seek_gap(self, error))
        return false;
    const bool is_bounded = self->has_small_error;
    if (!search_face(self, &outcome, error))
        return false;
    if (outcome == FACE_INDEFINITE)
        spectrum_settle(&self->certifier->curvature->measured, false, NULL);
    if (outcome == FACE_UNBOUNDED || outcome == FACE_INFEASIBLE) {
        const bool is_overruled = is_bounded || (outcome == FACE_INFEASIBLE && self->is_feasible);
        out->ray = RAY_FLAT;
        if (!is_overruled)
            out->ruling = outcome == FACE_UNBOUNDED ? RULED_UNBOUNDED : RULED_INFEASIBLE;
    }
    if (outcome != FACE_SOLVED && !self->has_small_error && out->ruling < RULED_UNBOUNDED)
        fall_back_on_estimates(self);
    if (outcome != FACE_SOLVED && out->x_error > 1e-3)
        out->x_error = NAN; /* a bound so loose says nothing */
    out->evidence = is_given(out->error_bound) ? out->evidence : EVIDENCE_NONE;
    return true;
}

static ruling rule(inquiry *self, bool is_convex) {
    certificate *out = self->out;
    if (out->ruling >= RULED_UNBOUNDED)
        return out->ruling;
    if (!self->is_feasible)
        return FAILS_FEASIBILITY;
    if (self->first_order == NOT_OPTIMAL)
        return FAILS_FIRST_ORDER;
    if (out->evidence != EVIDENCE_GAP && ((out->ray = look_for_ray(self)) != NO_RAY ||
                                          (out->ray = look_within_point(self)) != NO_RAY))
        return RULED_UNBOUNDED;
    if (!is_convex)
        return RULED_STATIONARY;
    return self->has_small_error ? RULED_OPTIMAL : out->ruling;
}

bool certify(certifier *certifier, const claim *claim, certificate *out, gm_error *error) {
    *out = (certificate){LACKS_EVIDENCE, NAN, NAN, NAN, NAN, .error_curvature = NAN};
    inquiry self = {certifier,          claim, out, claim->at, claim->measure.objective,
                    .is_feasible = true};
    if (!test_first_order(&self, error) ||
        ((self.first_order != NOT_OPTIMAL || claim->is_thorough) &&
         !test_feasibility(&self, error)))
        return false;
    const bool has_passed = self.is_feasible && self.first_order != NOT_OPTIMAL;
    if ((has_passed || claim->is_thorough) && curvature_is_convex(certifier->curvature) &&
        isfinite(self.objective) && !bound_error(&self, error))
        return false;
    out->ruling = rule(&self, curvature_is_convex(certifier->curvature));
    out->at_rounding_floor = certificate_passes(out) && self.first_order == AT_ROUNDING_FLOOR;
    return true;
}
