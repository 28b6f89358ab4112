/* The first choice, and what earlier solves add to it. */
#include "linalg/budget.h"
#include "solve/auto/parts.h"
#include "solve/auto/prices.h"

plan auto_plan(const method *method, const char *reason) {
    return (plan){method, method->steps ? &step_armijo : NULL, true, reason, false, NULL};
}

typedef struct candidate {
    const method *method;
    const char *reason;
} candidate;

double auto_price(const chooser *self, const method *method) {
    return price_of(method, (estimator){self->model, &self->curvature->measured,
                                        self->inverse ? self->inverse->factor : NULL});
}

/* Its method is NULL if none suits. */
static plan cheapest(chooser *self, const candidate *candidates, size_t count) {
    const candidate *best = candidates;
    for (size_t k = 1; k < count; k++)
        if (auto_price(self, candidates[k].method) < auto_price(self, best->method))
            best = &candidates[k];
    self->predicted = auto_price(self, best->method);
    return method_suits(best->method, self->model) ? auto_plan(best->method, best->reason)
                                                   : (plan){0};
}

#define CHEAPEST(self, ...)                                                                        \
    cheapest(self, (candidate[]){__VA_ARGS__}, sizeof(candidate[]){__VA_ARGS__} / sizeof(candidate))

/* Factorisations cope with any scaling, and with the hard case, so they may cost a little more. */
static plan choose_for_ball(chooser *self) {
    const candidate by_factors = {&method_secular, "a trust region, small enough to factorise"};
    return auto_price(self, &method_secular) <= BUDGET_SLIGHT
               ? CHEAPEST(self, by_factors)
               : CHEAPEST(self, {&method_lanczos, "a large trust region"}, by_factors);
}

plan auto_for_indefinite(chooser *self) {
    return method_suits(&method_lanczos, self->model) ? choose_for_ball(self)
                                                      : auto_plan(&method_gm, "A is indefinite");
}

plan auto_for_multipliers(chooser *self, const char *reason) {
    const model *model = self->model;
    if (!method_suits(&method_ipm, model))
        return (plan){&method_pdhg,
                      &step_constant,
                      true,
                      model->prox.set.kind->is_curved
                          ? "no other method takes these terms in a ball"
                          : "only products with A are available",
                      false,
                      NULL};
    return CHEAPEST(
        self, {&method_ipm, reason},
        {&method_screening, "a sample shows the sign of most residuals"},
        {&method_newton, "the loss is smooth, and A is tall"},
        {&method_working_set, "A is dense, and there are few constraints besides bounds"});
}

static plan choose_separable(chooser *self) {
    const bool has_l1 = self->model->prox.l1 > 0;
    if (!method_cd.suits(self->model))
        return auto_plan(has_l1 ? &method_agm : &method_mprgp,
                         "only products with A are available");
    return CHEAPEST(self,
                    {&method_cd, has_l1
                                     ? "the L1 term keeps the working set small"
                                     : "bounds, and the free variables can be solved for exactly"},
                    {&method_mprgp, "bounds on many variables"});
}

/* A method that factorises copes with that, if it can be afforded. */
static bool mends_scaling(const chooser *self, const method *method) {
    return auto_price(self, method) <= 2 * BUDGET_LAST_RESORT &&
           projection_hides_variables(self->model, &self->curvature->measured);
}

static plan choose_for_set(chooser *self) {
    const candidate by_projection = {&method_face, "the set has a cheap projection, but is no box"};
    const bool wants_bound = is_given(self->settings->gap_tol);
    if (!wants_bound && mends_scaling(self, &method_ipm))
        return CHEAPEST(self,
                        {&method_ipm, "the constraints couple variables of very different scales"});
    if (mends_scaling(self, &method_secular))
        return CHEAPEST(self,
                        {&method_secular, "a ball around variables of very different scales"});
    return wants_bound
               ? CHEAPEST(self, by_projection)
               : CHEAPEST(self, by_projection, {&method_lanczos, "a large trust region"},
                          {&method_min_norm, "few vertices of the simplex are likely to matter"});
}

static bool choose_afresh(chooser *self, plan *plan, gm_error *error) {
    const model *model = self->model;
    if (model->prox.is_costly)
        *plan = auto_for_multipliers(self, model->prox.couples
                                               ? "the terms have no cheap prox"
                                               : "the constraints have no cheap projection");
    else if (self->reports_residuals)
        *plan = auto_for_multipliers(self, model_is_linear(model) ? "it is a linear program"
                                                                  : "it is a quadratic program");
    else if (!model_is_smooth(model))
        *plan = (struct plan){
            &method_subgrad, &step_diminishing, true, "the loss has no gradient", false, NULL};
    else if (!curvature_is_convex(self->curvature))
        *plan = auto_for_indefinite(self);
    else if (!model_is_plain(model) && method_suits(&method_prox_step, model) &&
             !is_given(self->settings->gap_tol))
        *plan = auto_plan(&method_prox_step, "A is the identity");
    else if (model->prox.couples || !model_has_constant_hessian(model))
        *plan = CHEAPEST(self, {&method_agm, "f is smooth, and the rest has a cheap prox"});
    else if (model_is_plain(model))
        return auto_choose_unconstrained(self, plan, error);
    else
        *plan = prox_is_separable(&model->prox) ? choose_separable(self) : choose_for_set(self);
    return true;
}

/* What earlier solves on this matrix have shown: the method that they began with, and the one that
 * they changed to. */
typedef struct experience {
    const method *first, *last;
    size_t in_a_row;
} experience;

static const cache_key experience_key = {sizeof(experience), .depends = ON_HISTORY};

bool auto_choose(chooser *self, plan *plan, gm_error *error) {
    const experience *known = cache_find(self->model->cache, &experience_key);
    if (!choose_afresh(self, plan, error))
        return false;
    self->first = plan->method;
    if (known && known->in_a_row >= 2 && known->first == plan->method &&
        known->last != plan->method && isfinite(auto_price(self, known->last)) &&
        !is_given(self->settings->gap_tol))
        *plan = auto_plan(known->last, "earlier solves changed to it");
    return true;
}

void auto_learn(chooser *self, const plan *ended) {
    experience *known = self->first && self->model->reuse.of_matrix > 1
                            ? cache_get(self->model->cache, &experience_key, &(gm_error){0})
                            : NULL;
    if (known)
        *known = (experience){
            self->first, ended->method,
            known->first == self->first && known->last == ended->method ? known->in_a_row + 1 : 1};
}

plan auto_beyond_stationary(chooser *self, const plan *ended) {
    const bool has_tried = self->has_sought_global || ended->method == &method_secular ||
                           ended->method == &method_lanczos;
    self->has_sought_global = true;
    return !has_tried && method_suits(&method_lanczos, self->model) ? choose_for_ball(self)
                                                                    : *ended;
}
