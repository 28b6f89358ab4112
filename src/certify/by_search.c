/* Evidence from a minimiser, found by a factorisation or by iterating. */
#include "base/scalar.h"
#include "certify/inquiry.h"

/* As cost.h counts: a search this cheap is made for the sake of x and the rank alone. */
#define TRIFLING_COST 1e6

/* What --certify may spend. Beyond this a factor is likely to outgrow the memory. */
#define UNSTINTED_COST 3e11

/* The ratio between what rounding explains at two minimisers. */
#define MUCH_SMALLER 16.0

bool require_search(certifier *self, double budget, gm_error *error) {
    face_search *search = &self->search;
    if (search->model && (search->entries.stored || budget <= search->copy_budget))
        return true;
    model *model = self->model;
    *search = (face_search){model,
                            &self->curvature->measured,
                            &self->set,
                            .settings = self->settings,
                            .should_stop = self->should_stop,
                            .context = self->context,
                            .copy_budget = budget,
                            .minimiser = search->minimiser,
                            .duals = search->duals};
    return entries_init(&search->entries, model, budget, self->pool, error) &&
           scales_init(&search->scales, model, search->spectrum, search->entries.product,
                       self->pool, error);
}

static void weigh_finding(inquiry *self, const face_finding *found) {
    const certifier *certifier = self->certifier;
    const face_search *search = &certifier->search;
    certificate *out = self->out;
    const double *z = found->has_point ? search->minimiser : self->at->x;
    const double allowed = allowed_beside_minimiser(self, z, found->fall);
    const double error = found->fall + found->remaining;

    out->better_x = found->has_point ? z : NULL;
    out->better_duals = found->has_duals ? &search->duals : NULL;
    out->error_curvature = found->curvature;
    out->known_error = error + self->claim->excess;
    if (found->fall + self->claim->excess > allowed) {
        /* A lower point overrules a bound, which may have rested on a false --mu. */
        self->has_small_error = false;
        out->ruling = FAILS_ERROR;
        out->error_bound = out->error_bound >= found->fall ? out->error_bound : NAN;
    }
    if (found->outcome != FACE_SOLVED)
        return;
    out->x_error = found->x_error;
    out->rank = found->rank + certifier->model->offsets.is_centred;
    /* Rows that are met only to the tolerance can take F below the minimum. */
    self->is_feasible &= is_given(certifier->settings->abs_tol) || error >= -allowed;
    if (is_given(self->claim->gap_tol))
        return;
    offer_bound(self, found->evidence,
                fmax(0, error) + 2 * DBL_EPSILON * fabs(self->objective) +
                    (is_given(found->objective)
                         ? 0
                         : scales_rounding(&search->scales, z, self->at->g).point / 4),
                allowed);
    out->ruling = self->has_small_error ? out->ruling : FAILS_ERROR;
    const bool duals_count =
        is_given(certifier->settings->abs_tol) || self->claim->vouches_for_duals;
    if (self->first_order == NOT_OPTIMAL && !duals_count && certifier->settings->tol > 0 &&
        found->x_error <= fmax(certifier->settings->tol, 4 * DBL_EPSILON))
        self->first_order = AT_ROUNDING_FLOOR;
}

static face_request request_for(const inquiry *self) {
    const gm_settings *settings = self->certifier->settings;
    const claim *claim = self->claim;
    const double x_goal = sqrt(fmax(settings->tol, DBL_EPSILON));
    face_request request = {self->at,
                            self->objective,
                            claim->duals,
                            claim->held,
                            self->allowed,
                            claim->wants_minimiser ? x_goal / 100 : x_goal,
                            .stops_when_refuted = !claim->wants_minimiser,
                            .needs_precision = self->rounding > self->allowed / 4,
                            claim->factor_budget,
                            claim->iteration_budget,
                            self->has_small_error};
    if (self->has_small_error && self->first_order != NOT_OPTIMAL && self->is_feasible) {
        const bool knows_x = self->out->x_error <= x_goal;
        request.factor_budget =
            fmin(claim->factor_budget, knows_x ? TRIFLING_COST : claim->spare_budget);
        request.iteration_budget = knows_x || is_given(claim->gap_tol)
                                       ? 0
                                       : fmin(claim->iteration_budget, claim->spare_budget);
    } else if (settings->certify) {
        request.factor_budget =
            self->first_order != NOT_OPTIMAL ? UNSTINTED_COST : claim->factor_budget;
        request.iteration_budget = 0;
    }
    return request;
}

/* Far out along a flat direction the nearest minimiser is as large as x, and its rounding would
 * excuse x. One that is found from the origin then takes its place, if it is much smaller. */
static bool prefer_small_minimiser(inquiry *self, const face_request *request, face_finding *found,
                                   gm_error *error) {
    face_search *search = &self->certifier->search;
    model *model = search->model;
    if (found->outcome != FACE_SOLVED || !found->is_flat || self->has_small_error)
        return true;
    const double excuse =
        rounding_allowance(self, found->has_point ? search->minimiser : self->at->x);
    if (excuse <= self->allowed + negligible_objective(self->certifier))
        return true;
    pool scratch = {0};
    point origin = point_new(model, &scratch);
    face_finding small;
    bool ok = pool_ok(&scratch, error);
    if (ok) {
        model_evaluate_zero(model, &origin);
        const face_request from_origin = {&origin,
                                          model_objective(model, &origin),
                                          .allowed = request->allowed,
                                          .x_goal = request->x_goal,
                                          .needs_precision = true,
                                          .factor_budget = request->factor_budget,
                                          .iteration_budget = request->iteration_budget};
        ok = face_find_minimiser(search, &from_origin, &small, error);
    }
    pool_free(&scratch);
    if (!ok)
        return false;
    self->out->cost += small.cost;
    if (small.outcome != FACE_SOLVED || !small.has_point ||
        !(MUCH_SMALLER * rounding_allowance(self, search->minimiser) < excuse))
        return face_find_minimiser(search, request, found, error); /* which was overwritten */
    found->has_point = true;
    found->has_duals = small.has_duals;
    return true;
}

bool search_face(inquiry *self, face_outcome *outcome, gm_error *error) {
    certifier *certifier = self->certifier;
    face_search *search = &certifier->search;
    const face_request request = request_for(self);
    *outcome = FACE_UNFINISHED;
    if (request.iteration_budget == 0 && !request.held &&
        request.factor_budget < 2 * model_iteration_cost(certifier->model))
        return true;
    if (!require_search(certifier, request.factor_budget, error))
        return false;
    face_finding found;
    if (!face_find_minimiser(search, &request, &found, error))
        return false;
    self->out->cost = found.cost;
    self->objective = given_or(self->out->objective = found.objective, self->objective);
    self->allowed = allowed_error(self);
    if (!prefer_small_minimiser(self, &request, &found, error))
        return false;
    *outcome = found.outcome;
    if (found.has_point || found.outcome == FACE_SOLVED)
        weigh_finding(self, &found);
    return true;
}
