#include "solve/auto.h"

#include "analysis/definiteness.h"
#include "base/scalar.h"
#include "base/text.h"
#include "linalg/budget.h"
#include "linalg/cost.h"
#include "solve/prices.h"

enum {
    FIRST_LOOK = 8,
    MOST_PROBE_STEPS = 100,
    NAMED_PATIENCE = 128,
    FEW_ITERATIONS = 25,
    SLOW_ITERATIONS = 2000
};

/* In multiples of the iterations so far; and the faces that a bounded problem may go through. */
#define LONGEST_FORECAST 50.0
#define FACES 20.0

/* A run gives way to a method that costs up to this many times what it has spent itself. */
#define IMPATIENCE 6.0

/* A dense factor that costs less is not worth avoiding. */
#define WORTH_PROBING 2e8

/* An iteration that costs more is worth an earlier first look. */
#define DEAR_ITERATION 5e6

static plan choice(const method *method, const char *reason) {
    return (plan){method, method->steps ? &step_armijo : NULL, true, reason, false, NULL};
}

typedef struct candidate {
    const method *method;
    const char *reason;
} candidate;

static double price(const chooser *self, const method *method) {
    return price_of(method, (estimator){self->model, &self->curvature->measured,
                                        self->inverse ? self->inverse->factor : NULL});
}

/* Its method is NULL if none suits. */
static plan cheapest(chooser *self, const candidate *candidates, size_t count) {
    const candidate *best = candidates;
    for (size_t k = 1; k < count; k++)
        if (price(self, candidates[k].method) < price(self, best->method))
            best = &candidates[k];
    self->predicted = price(self, best->method);
    return method_suits(best->method, self->model) ? choice(best->method, best->reason) : (plan){0};
}

#define CHEAPEST(self, ...)                                                                        \
    cheapest(self, (candidate[]){__VA_ARGS__}, sizeof(candidate[]){__VA_ARGS__} / sizeof(candidate))

/* Factorisations cope with any scaling, and with the hard case, so they may cost a little more. */
static plan choose_for_ball(chooser *self) {
    const candidate by_factors = {&method_secular, "a trust region, small enough to factorise"};
    return price(self, &method_secular) <= BUDGET_SLIGHT
               ? CHEAPEST(self, by_factors)
               : CHEAPEST(self, {&method_lanczos, "a large trust region"}, by_factors);
}

plan auto_for_indefinite(chooser *self) {
    return method_suits(&method_lanczos, self->model) ? choose_for_ball(self)
                                                      : choice(&method_gm, "A is indefinite");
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

static bool analyse(chooser *self, double budget, gm_error *error) {
    return (self->inverse =
                pseudo_inverse_plan(self->model, budget * self->model->reuse.of_matrix, error));
}

static bool factor_costs_at_most(const chooser *self, double cost) {
    return pseudo_inverse_price(self->inverse) <= cost &&
           self->inverse->factor->cost <= BUDGET_UTMOST;
}

static plan krylov(const chooser *self, const char *reason) {
    return choice(model_is_least_squares(self->model) ? &method_lsmr : &method_cg, reason);
}

/* A sketch needs lsmr's accuracy. With any other, cg can work on the Gram matrix. */
static plan preconditioned(chooser *self, const preconditioner_kind *kind, const char *reason) {
    plan plan = choice(kind == &precondition_sketch ? &method_lsmr : &method_cg, reason);
    plan.preconditioner = kind;
    for (size_t i = 0; preconditioner_kind_at(i); i++)
        self->tried |= (unsigned)(preconditioner_kind_at(i) == kind) << i;
    return plan;
}

/* Of a whole solve with it, as cost.h counts. */
static double expected_cost(const chooser *self, const preconditioner_kind *kind,
                            const structure *structure) {
    const model *model = self->model;
    const preconditioner_cost cost = kind->cost(model, structure);
    return cost.set_up / model->reuse.of_hessian +
           cost.iterations * iterations_with_proof(model, &self->curvature->measured) *
               (model_iteration_cost(model) + cost.apply);
}

/* The most promising one that has not been tried; NULL, at an infinite cost, if there is none. */
static const preconditioner_kind *best_preconditioner(const chooser *self, double *cost) {
    structure structure = structure_of(self->model, &self->curvature->measured);
    structure.plain_iterations = self->plain_iterations;
    const preconditioner_kind *best = NULL;
    *cost = INFINITY;
    for (size_t i = 0; preconditioner_kind_at(i); i++) {
        const preconditioner_kind *kind = preconditioner_kind_at(i);
        if (!kind->set_up || self->tried >> i & 1 || !kind->suits(self->model) ||
            !(expected_cost(self, kind, &structure) < *cost))
            continue;
        *cost = expected_cost(self, best = kind, &structure);
    }
    return best;
}

/* Where convexity must be probed anyway, a probe with a preconditioner also shows whether that
 * works. Each gets the iterations that would cost as much as the next remedy. There are two solves,
 * but a symmetric product reads only half of what it is priced at. */
static bool try_by_probing(chooser *self, plan *plan, bool *is_chosen, gm_error *error) {
    model *model = self->model;
    spectrum *spectrum = &self->curvature->measured;
    double cost;
    for (const preconditioner_kind *kind; !*is_chosen && spectrum->convexity == CONVEX_PROBED &&
                                          (kind = best_preconditioner(self, &cost)) &&
                                          !factor_costs_at_most(self, cost);) {
        *plan = preconditioned(self, kind, "a probe with this preconditioner converged quickly");
        best_preconditioner(self, &cost);
        preconditioner *made = preconditioner_for(kind, model, spectrum, error);
        if (!made && error->code != GM_ERROR_INPUT)
            return false;
        const double steps = made ? fmin(cost, pseudo_inverse_price(self->inverse)) /
                                        (model_iteration_cost(model) + made->cost)
                                  : 0;
        if (made &&
            !preconditioner_probe(made, model, spectrum, (int)fmin(steps, MOST_PROBE_STEPS), error))
            return false;
        *is_chosen = made && made->is_probed;
    }
    return true;
}

/* Such a graph has little fill, however large it is. */
static bool is_nearly_a_forest(const chooser *self, bool *is_so, gm_error *error) {
    gram_price price = {0, INFINITY};
    const bool ok =
        !is_incidence_fit(self->model) || hessian_gram_price(self->model, INFINITY, &price, error);
    *is_so = price.entries <= 3 * (double)self->model->space.n;
    return ok;
}

/* On a mesh with no proven curvature, no iteration ends before it has crossed the mesh a few times,
 * and a thin network is worse. Where a preconditioner does better, finding out is not worth its
 * cost. */
static bool least_cost_of_iterating(chooser *self, double *cost, gm_error *error) {
    const model *model = self->model;
    const gm_matrix *a = model->product.matrix;
    const spectrum *spectrum = &self->curvature->measured;
    const cholesky_request request = {a, model_gram_form(model), 0, model->space.team,
                                      hessian_survey(model)};
    const bool may_be_thin = !a->diagonals.value && matrix_stored(a) <= 3 * a->rows &&
                             likely_iterations(spectrum, 450) == 450;
    double preconditioned;
    graph_shape shape = {0};
    *cost = 0;
    if ((spectrum->mu > 0 && !may_be_thin) || model_is_fit(model) || a->dense)
        return true;
    best_preconditioner(self, &preconditioned);
    if ((may_be_thin || preconditioned > 3 * cholesky_ordering_cost(request)) &&
        !cholesky_graph_shape(request, &shape, error))
        return false;
    self->plain_iterations = fmax(self->plain_iterations, 4 * shape.steps_across);
    best_preconditioner(self, &preconditioned);
    *cost = shape.is_thin ? 4 * cholesky_ordering_cost(request)
                          : fmin(preconditioned, 4 * shape.steps_across *
                                                     iterations_with_proof(model, spectrum) *
                                                     model_iteration_cost(model));
    return true;
}

static bool choose_unconstrained(chooser *self, plan *plan, gm_error *error) {
    const model *model = self->model;
    const spectrum *spectrum = &self->curvature->measured;
    self->plain_iterations = likely_iterations(spectrum, 450);
    self->predicted = likely_iterations(spectrum, 100) * iterations_with_proof(model, spectrum) *
                      model_iteration_cost(model);
    if (!method_direct.suits(model)) {
        *plan = krylov(self, "only products with A are available");
        return true;
    }
    const double cheap = BUDGET_BRIEF + FEW_ITERATIONS * model_iteration_cost(model);
    /* A factorisation also settles convexity, for which an iterative method would pay apart. */
    double budget = cheap + (spectrum->convexity == CONVEX_PROBED ? convexity_budget(model) : 0),
           iterating = 0;
    bool is_chosen = false, is_thin = false;
    if (!is_nearly_a_forest(self, &is_thin, error) ||
        !analyse(self, is_thin ? INFINITY : fmax(budget / 4, fmin(budget / 2, BUDGET_SLIGHT)),
                 error) ||
        (!factor_costs_at_most(self, budget) &&
         !(least_cost_of_iterating(self, &iterating, error) &&
           analyse(self, iterating / 3, error))) ||
        (has_dense_hessian(model) && !factor_costs_at_most(self, WORTH_PROBING) &&
         !try_by_probing(self, plan, &is_chosen, error)))
        return false;
    if (is_chosen)
        return true;
    if (factor_costs_at_most(self, fmax(budget, iterating))) {
        *plan = choice(&method_direct, "a factorisation is cheap");
        self->predicted = pseudo_inverse_price(self->inverse) + 8 * model_iteration_cost(model);
    } else if (preconditioner_kept(model) && !self->tried) {
        *plan =
            preconditioned(self, preconditioner_kept(model), "a preconditioner is already set up");
    } else {
        *plan = krylov(self, "iterating is likely to be cheaper than a factorisation");
    }
    return true;
}

static plan choose_separable(chooser *self) {
    const bool has_l1 = self->model->prox.l1 > 0;
    if (!method_cd.suits(self->model))
        return choice(has_l1 ? &method_agm : &method_mprgp, "only products with A are available");
    return CHEAPEST(self,
                    {&method_cd, has_l1
                                     ? "the L1 term keeps the working set small"
                                     : "bounds, and the free variables can be solved for exactly"},
                    {&method_mprgp, "bounds on many variables"});
}

/* A method that factorises copes with that, if it can be afforded. */
static bool mends_scaling(const chooser *self, const method *method) {
    return price(self, method) <= 2 * BUDGET_LAST_RESORT &&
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
        *plan = choice(&method_prox_step, "A is the identity");
    else if (model->prox.couples || !model_has_constant_hessian(model))
        *plan = CHEAPEST(self, {&method_agm, "f is smooth, and the rest has a cheap prox"});
    else if (model_is_plain(model))
        return choose_unconstrained(self, plan, error);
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
        known->last != plan->method && isfinite(price(self, known->last)) &&
        !is_given(self->settings->gap_tol))
        *plan = choice(known->last, "earlier solves changed to it");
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

/* The iterations still needed, at the rate seen over the last half of the run. */
static double iterations_left(const chooser *self, const run *run, size_t done) {
    const double now = run->now.measure.grad_norm;
    const double wanted = fmax(run->settings->tol, DBL_EPSILON) * run->test->plain.least_scale / 10;
    const double rate = log(self->looked_grad_norm / now) / ((double)done / 2);
    return rate > 0 ? fmax(0, log(now / wanted)) / rate : INFINITY;
}

/* An estimate that has grown since the last look will go on growing. Under a preconditioner the
 * gradient's norm can stand still until shortly before the end, and so foretells little. */
static double forecast(const chooser *self, const run *run, size_t done) {
    const double left = iterations_left(self, run, done);
    return fmin(left > self->looked_left ? 2 * left : left,
                (run->preconditioner ? 1 : LONGEST_FORECAST) * (double)done);
}

/* Rent or buy. A method that was named stays, and only its preconditioner may change. */
static bool reconsider_krylov(chooser *self, const run *run, size_t done, plan *plan,
                              gm_error *error) {
    const double applying = inverse_is_preconditioner(run->held) ? run->held->cost : 0;
    const double each = model_iteration_cost(self->model) + applying, spent = each * (double)done;
    const double left = forecast(self, run, done),
                 ahead =
                     each * left * iterations_with_proof(self->model, &self->curvature->measured);
    self->plain_iterations = run->preconditioner ? self->plain_iterations : left;
    double cost;
    const preconditioner_kind *kind =
        self->settings->precondition ? NULL : best_preconditioner(self, &cost);
    cost = kind ? cost : INFINITY;
    const bool may_factorise =
        plan->automatic && !self->has_factorised && method_direct.suits(self->model);
    if (may_factorise && !analyse(self, fmin(ahead / 3, cost / 6), error))
        return false;
    if (may_factorise && factor_costs_at_most(self, fmin(fmax(spent, ahead), cost))) {
        *plan = choice(&method_direct, "a factorisation now looks cheaper");
    } else if (cost <= ahead) {
        const struct plan next =
            preconditioned(self, kind, "this preconditioner now looks cheaper");
        plan->preconditioner = kind;
        *plan = plan->automatic ? next : *plan;
    }
    return true;
}

/* A preconditioner does not make the gradient's norm fall at once, so its rate shows late. */
static size_t first_look(const chooser *self, const plan *plan) {
    if (!plan->automatic)
        return NAMED_PATIENCE;
    if (plan->preconditioner)
        return (size_t)4 * FIRST_LOOK;
    return model_iteration_cost(self->model) > DEAR_ITERATION ? FIRST_LOOK / 2 : FIRST_LOOK;
}

/* On the free face a preconditioner is set up many times over, so it must save that much more. */
static void reconsider_bounded(chooser *self, const run *run, size_t done, plan *plan) {
    double cost;
    const preconditioner_kind *kind = self->settings->precondition || plan->preconditioner
                                          ? NULL
                                          : best_preconditioner(self, &cost);
    if (kind == &precondition_multigrid &&
        FACES * cost < model_iteration_cost(self->model) * forecast(self, run, done) &&
        done >= SLOW_ITERATIONS / 4)
        plan->preconditioner = kind;
}

/* Rent or buy again: a first-order method gives way to one that factorises, once it has spent a
 * good share of that one's price and seems to need all of it. */
static bool reconsider_constrained(chooser *self, const run *run, size_t done, double spent,
                                   plan *plan, gm_error *error) {
    const double worth = spent * fmin(IMPATIENCE, forecast(self, run, done) / (double)done);
    const bool may_factorise = !self->has_changed_sides && !is_given(self->settings->gap_tol) &&
                               curvature_is_convex(self->curvature) &&
                               model_has_constant_hessian(self->model) &&
                               !self->model->prox.couples;
    const double path = 14 * COST_PATH_ROW * (double)self->model->space.n;
    if (may_factorise && worth > path && !self->model->product.matrix->dense &&
        method_suits(&method_ipm, self->model) && !analyse(self, worth / 20, error))
        return false;
    if (may_factorise && price(self, &method_ipm) <= worth) {
        *plan = choice(&method_ipm, "factorisations now look cheaper");
        self->has_changed_sides = true;
    } else if (plan->method == &method_mprgp && !plan->preconditioner && !self->has_swept &&
               10 * price(self, &method_cd) <= worth) {
        *plan = choice(&method_cd, "projected conjugate gradients are slow here");
        self->has_swept = true;
    }
    return true;
}

bool auto_reconsider(chooser *self, const run *run, size_t iter, double work, plan *plan,
                     gm_error *error) {
    if (iter < self->next_look)
        return true;
    const method *current = plan->method;
    const size_t done = iter - self->began_at;
    const bool is_krylov = current == &method_cg || current == &method_lsmr,
               is_first_order = current == &method_mprgp || current == &method_cd ||
                                current == &method_face ||
                                (current == &method_agm && !plan->keeps_iterates);
    if (is_krylov && done >= first_look(self, plan) && !run->now.is_polishing &&
        !reconsider_krylov(self, run, done, plan, error))
        return false;
    if (current == &method_mprgp)
        reconsider_bounded(self, run, done, plan);
    if (is_first_order && plan->automatic && !self->settings->precondition && done >= FIRST_LOOK &&
        !reconsider_constrained(self, run, done, work, plan, error))
        return false;
    if (current == &method_cd && plan->method == current && plan->automatic &&
        done >= SLOW_ITERATIONS / 20 && iterations_left(self, run, done) > 20 * (double)done)
        *plan = choice(&method_agm, "coordinate descent is slow here");
    self->looked_left = done > 0 ? iterations_left(self, run, done) : INFINITY;
    self->looked_grad_norm = run->now.measure.grad_norm;
    self->next_look = iter + size_max(FIRST_LOOK / 4, done);
    return true;
}

void auto_note_change(chooser *self, size_t iter) {
    self->began_at = iter;
    self->next_look = iter + FIRST_LOOK / 4;
}

plan auto_beyond_stationary(chooser *self, const plan *ended) {
    const bool has_tried = self->has_sought_global || ended->method == &method_secular ||
                           ended->method == &method_lanczos;
    self->has_sought_global = true;
    return !has_tried && method_suits(&method_lanczos, self->model) ? choose_for_ball(self)
                                                                    : *ended;
}

plan auto_fallback(chooser *self, const plan *stuck) {
    self->has_sought_global |= stuck->method == &method_secular || stuck->method == &method_lanczos;
    self->has_factorised |= stuck->method == &method_direct;
    if (stuck->method == &method_working_set || stuck->method == &method_screening ||
        stuck->method == &method_newton)
        return choice(&method_ipm, "the working set did not settle");
    const bool is_convex = curvature_is_convex(self->curvature);
    if (stuck->method == &method_secular)
        return choice(is_convex ? &method_face : &method_gm,
                      "the factorisation was not accurate enough");
    if (stuck->method == &method_lanczos)
        return choice(is_convex                                    ? &method_face
                      : method_suits(&method_secular, self->model) ? &method_secular
                                                                   : &method_gm,
                      "the Krylov space was not accurate enough");
    if (stuck->method == &method_min_norm)
        return choice(&method_face, "many vertices are in use");
    if (stuck->method == &method_direct)
        return krylov(self, "the factorisation was not accurate enough");
    if (stuck->method == &method_prox_step && self->model->prox.chain.length &&
        method_suits(&method_ipm, self->model) && !is_given(self->settings->gap_tol))
        return choice(&method_ipm, "the proximal step was not accurate enough");
    /* A projection and an interior point fail in different ways, so each stands in for the other.
     */
    if (stuck->method == &method_ipm && self->has_changed_sides && !self->has_gone_back &&
        self->first && self->first != &method_ipm && !self->tests_multipliers) {
        self->has_gone_back = true;
        return choice(self->first, "the interior point stalled");
    }
    const method *other = stuck->method == &method_face  ? &method_ipm
                          : stuck->method == &method_ipm ? &method_face
                                                         : NULL;
    if (!other)
        return stuck->rule || !method_suits(&method_agm, self->model)
                   ? (plan){0}
                   : choice(&method_agm, "the faster method broke down");
    const bool may_change = !self->has_changed_sides && !self->tests_multipliers &&
                            price(self, other) <= 2 * BUDGET_LAST_RESORT;
    self->has_changed_sides = true;
    return may_change ? choice(other, "the first method stalled") : (plan){0};
}
