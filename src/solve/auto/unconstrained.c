/* Without constraints the choice is between a factor and a Krylov method, preconditioned or not. */
#include "analysis/definiteness.h"
#include "linalg/budget.h"
#include "linalg/cost.h"
#include "solve/auto/parts.h"
#include "solve/auto/prices.h"

enum { MOST_PROBE_STEPS = 100, FEW_ITERATIONS = 25, HARD_ITERATIONS = 450 };

/* A dense factor that costs less is not worth avoiding. */
#define WORTH_PROBING 2e8

bool auto_analyse(chooser *self, double budget, gm_error *error) {
    return (self->inverse =
                pseudo_inverse_plan(self->model, budget * self->model->reuse.of_matrix, error));
}

static bool factor_costs_at_most(const chooser *self, double cost) {
    return pseudo_inverse_price(self->inverse) <= cost &&
           self->inverse->factor->cost <= BUDGET_UTMOST;
}

plan auto_krylov(const chooser *self, const char *reason) {
    return auto_plan(model_is_least_squares(self->model) ? &method_lsmr : &method_cg, reason);
}

/* A sketch needs lsmr's accuracy. With any other, cg can work on the Gram matrix. */
static plan preconditioned(chooser *self, const preconditioner_kind *kind, const char *reason) {
    plan plan = auto_plan(kind == &precondition_sketch ? &method_lsmr : &method_cg, reason);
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
    const double repeats =
        cost.proves ? 1 : iterations_with_proof(model, &self->curvature->measured);
    return cost.set_up / model->reuse.of_hessian +
           cost.iterations * repeats * (model_iteration_cost(model) + cost.apply);
}

/* The first iterations flatter the rate. So the kinds are ranked for a hard problem, where a wrong
 * choice is dear, and only the winner is priced by the rate that has been seen. */
const preconditioner_kind *auto_best_preconditioner(const chooser *self, double *cost) {
    const spectrum *spectrum = &self->curvature->measured;
    structure structure = structure_of(self->model, spectrum);
    structure.plain_iterations =
        fmax(self->plain_iterations, likely_iterations(spectrum, HARD_ITERATIONS));
    const preconditioner_kind *best = NULL;
    *cost = INFINITY;
    for (size_t i = 0; preconditioner_kind_at(i); i++) {
        const preconditioner_kind *kind = preconditioner_kind_at(i);
        if (!kind->set_up || self->tried >> i & 1 || !kind->suits(self->model) ||
            !(expected_cost(self, kind, &structure) < *cost))
            continue;
        *cost = expected_cost(self, best = kind, &structure);
    }
    structure.plain_iterations = self->plain_iterations;
    *cost = best ? expected_cost(self, best, &structure) : INFINITY;
    return best;
}

/* Where convexity must be probed anyway, a probe with a preconditioner also shows whether that
 * works. Each gets the iterations that would cost as much as the next best choice. */
static bool try_by_probing(chooser *self, plan *plan, bool *is_chosen, gm_error *error) {
    model *model = self->model;
    spectrum *spectrum = &self->curvature->measured;
    double cost;
    for (const preconditioner_kind *kind; !*is_chosen && spectrum->convexity == CONVEX_PROBED &&
                                          (kind = auto_best_preconditioner(self, &cost)) &&
                                          !factor_costs_at_most(self, cost);) {
        *plan = preconditioned(self, kind, "a probe with this preconditioner converged quickly");
        auto_best_preconditioner(self, &cost);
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
                             likely_iterations(spectrum, HARD_ITERATIONS) == HARD_ITERATIONS;
    double preconditioned;
    graph_shape shape = {0};
    *cost = 0;
    if ((spectrum->mu > 0 && !may_be_thin) || model_is_fit(model) || a->dense)
        return true;
    auto_best_preconditioner(self, &preconditioned);
    if ((may_be_thin || preconditioned > 3 * cholesky_ordering_cost(request)) &&
        !cholesky_graph_shape(request, &shape, error))
        return false;
    self->plain_iterations = fmax(self->plain_iterations, 4 * shape.steps_across);
    auto_best_preconditioner(self, &preconditioned);
    *cost = shape.is_thin ? 4 * cholesky_ordering_cost(request)
                          : fmin(preconditioned, 4 * shape.steps_across *
                                                     iterations_with_proof(model, spectrum) *
                                                     model_iteration_cost(model));
    return true;
}

bool auto_choose_unconstrained(chooser *self, plan *plan, gm_error *error) {
    const model *model = self->model;
    const spectrum *spectrum = &self->curvature->measured;
    self->plain_iterations = likely_iterations(spectrum, HARD_ITERATIONS);
    self->predicted = likely_iterations(spectrum, 100) * iterations_with_proof(model, spectrum) *
                      model_iteration_cost(model);
    if (!method_direct.suits(model)) {
        *plan = auto_krylov(self, "only products with A are available");
        return true;
    }
    const double cheap = BUDGET_BRIEF + FEW_ITERATIONS * model_iteration_cost(model);
    /* A factorisation also settles convexity, for which an iterative method would pay apart. */
    double budget = cheap + (spectrum->convexity == CONVEX_PROBED ? convexity_budget(model) : 0),
           iterating = 0;
    bool is_chosen = false, is_thin = false;
    if (!is_nearly_a_forest(self, &is_thin, error) ||
        !auto_analyse(self, is_thin ? INFINITY : fmax(budget / 4, fmin(budget / 2, BUDGET_SLIGHT)),
                      error) ||
        (!factor_costs_at_most(self, budget) &&
         !(least_cost_of_iterating(self, &iterating, error) &&
           auto_analyse(self, iterating / 3, error))) ||
        (has_dense_hessian(model) && !factor_costs_at_most(self, WORTH_PROBING) &&
         !try_by_probing(self, plan, &is_chosen, error)))
        return false;
    if (is_chosen)
        return true;
    if (factor_costs_at_most(self, fmax(budget, iterating))) {
        *plan = auto_plan(&method_direct, "a factorisation is cheap");
        self->predicted = pseudo_inverse_price(self->inverse) + 8 * model_iteration_cost(model);
    } else if (preconditioner_kept(model) && !self->tried) {
        *plan =
            preconditioned(self, preconditioner_kept(model), "a preconditioner is already set up");
    } else {
        *plan = auto_krylov(self, "iterating is likely to be cheaper than a factorisation");
    }
    return true;
}

bool auto_reconsider_krylov(chooser *self, const run *run, size_t done, double left, plan *plan,
                            gm_error *error) {
    const double applying = inverse_is_preconditioner(run->held) ? run->held->cost : 0;
    const double each = model_iteration_cost(self->model) + applying, spent = each * (double)done;
    const double ahead =
        each * left * iterations_with_proof(self->model, &self->curvature->measured);
    self->plain_iterations = run->preconditioner ? self->plain_iterations : left;
    double cost;
    const preconditioner_kind *kind =
        self->settings->precondition ? NULL : auto_best_preconditioner(self, &cost);
    cost = kind ? cost : INFINITY;
    const bool may_factorise =
        plan->automatic && !self->has_factorised && method_direct.suits(self->model);
    if (may_factorise && !auto_analyse(self, fmin(ahead / 3, cost / 6), error))
        return false;
    if (may_factorise && factor_costs_at_most(self, fmin(fmax(spent, ahead), cost))) {
        *plan = auto_plan(&method_direct, "a factorisation now looks cheaper");
    } else if (cost <= ahead) {
        const struct plan next =
            preconditioned(self, kind, "this preconditioner now looks cheaper");
        plan->preconditioner = kind;
        *plan = plan->automatic ? next : *plan;
    }
    return true;
}
