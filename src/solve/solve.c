/* gm_solve: sets a problem up, hands it to the driver, and describes the outcome. */
#include "analysis/definiteness.h"
#include "base/clock.h"
#include "base/scalar.h"
#include "solve/reference.h"
#include "solve/solver.h"

#include <string.h>

static bool prepare_rays(solver *solver, bool *ended, gm_error *error) {
    ray_search *search = &solver->rays.search;
    if (!ray_search_init(search, &solver->model, &solver->curvature, &solver->pool, error))
        return false;
    solver->rays.x =
        ray_may_exist(search) ? pool_doubles(&solver->pool, solver->model.space.n) : NULL;
    ray found = NO_RAY;
    if (!curvature_is_convex(&solver->curvature) && !ray_from_curvature(search, &found, error))
        return false;
    *ended = stop_at_ray(solver, found);
    if (*ended || curvature_is_convex(&solver->curvature) || solver->plan.method->allows_indefinite)
        return true;
    const bool needs_multipliers = solver->run.tests_multipliers;
    if (needs_multipliers &&
        !is_nearly_convex(&solver->curvature.measured, &solver->model, FEWEST_PRINTED_DIGITS,
                          BUDGET_NEEDED, &solver->is_nearly_convex, error))
        return false;
    if (solver->is_nearly_convex)
        return true;
    if (!solver->plan.automatic || needs_multipliers)
        return *ended = stop_as_nonconvex(solver);
    solver->plan = auto_for_indefinite(&solver->chooser);
    return solver_require_curvature(solver, error);
}

static bool check_gap_tol(const solver *solver, gm_error *error) {
    const solve_settings *settings = solver->settings;
    if (!is_given(settings->gap_tol) || solver_has_bound(solver) || settings->mu > 0)
        return true;
    const char *why = !curvature_is_convex(&solver->curvature) ? "it is not convex"
                      : model_is_smooth(&solver->model)
                          ? "no mu > 0 could be proven and the set is unbounded. Give --mu or "
                            "--l2, or use --tol"
                          : "the loss has no curvature and the set is unbounded. Use --abs-tol";
    return fail_input(error, "--gap-tol needs a lower bound, and this problem has none: %s", why);
}

static bool prepare_run(solver *solver, gm_error *error) {
    solve_settings *settings = &solver->intercept.settings;
    if (settings->steps_over_lipschitz)
        settings->step_size /= solver->run.curvature->lipschitz;
    if (!coefficients_settle(settings, solver->run.curvature, error))
        return false;
    if (solver->plan.keeps_iterates)
        notify(&solver->notifier,
               "no --method was given, so the options select %s with --step %s%s",
               solver->plan.method->name, solver->plan.rule->name,
               is_given(settings->step_size) && solver->plan.rule == &step_armijo
                   ? ", which only starts from --step-size; --method gm keeps to it"
                   : "");
    /* The trace charges a method for its start, but not for the reference. */
    const size_t before = solver->model.product.count;
    if (!solver_prepare_start(solver, error))
        return false;
    const size_t for_start = solver->model.product.count - before;
    const double paused = clock_seconds();
    if (!reference_prepare(solver, error))
        return false;
    solver->began += clock_seconds() - paused;
    solver->setup_products = solver->model.product.count - for_start;
    return true;
}

void solver_describe_residuals(solve_result *result, const kkt_measure *kkt) {
    result->infeasibility = result->primal_residual = kkt->primal;
    result->grad_norm = result->dual_residual = kkt->dual;
    result->gap = kkt->gap;
}

void solver_describe_proof(const solver *solver) {
    const proof *proof = &solver->proof;
    const certificate *certificate = &proof->certificate;
    solve_result *result = solver->result;
    result->at_rounding_floor =
        proof_passes(proof) && certificate->first_order == AT_ROUNDING_FLOOR;
    result->error_bound = certificate->error_bound;
    result->evidence = evidence_name(certificate->evidence);
    result->gap = certificate->bounds_minimum || is_given(certificate->claim.gap_tol)
                      ? certificate->error_bound
                      : NAN;
    result->lower_bound = nextafter(result->objective - result->gap, -INFINITY);
    result->x_error = proof->x_error;
    result->rank = proof->rank;
}

/* What is left of the gradient at a bound, once the L1 term has taken its part. */
static void offer_box_multipliers(const solver *solver) {
    const model *model = &solver->model;
    own_vectors *own = &solver->handle->own;
    const size_t count = solver->given->a->cols + solver->given->intercept;
    if (!own->duals || own->requires_duals || !set_is_given_as_box(&solver->given->constraint) ||
        !model_has_gradient_mapping(model) || !prox_is_separable(&model->prox) ||
        solver->run.now.kkt)
        return;
    for (size_t j = 0; j < solver->given->a->cols; j++) {
        const variable_terms all = terms_of_variable(&model->terms, j);
        const interval with_bounds = variable_slopes(all, solver->fresh.x[j]),
                       without = variable_slopes((variable_terms){-INFINITY, INFINITY, all.l1},
                                                 solver->fresh.x[j]);
        const double pull = -solver->fresh.g[j];
        own->duals[j] = (clamp(pull, with_bounds.low, with_bounds.high) -
                         clamp(pull, without.low, without.high)) *
                        (solver->weights.scale ? solver->weights.scale[j] : 1);
    }
    own->dual_count = count;
}

static void describe_point(solver *solver, double *x) {
    const model *model = &solver->model;
    solve_result *result = solver->result;
    const measure measure = solver->fresh_measure;

    result->objective = measure.objective + model->constant;
    result->grad_norm = measure.grad_norm;
    solver_describe_proof(solver);
    if (model->terms.ball.count > 0 && solver->handle->settings.duals)
        solver->handle->settings.duals[0] = solver->run.now.kkt
                                                ? solver->run.now.duals->ball
                                                : ball_multiplier(model, &solver->fresh);
    offer_box_multipliers(solver);
    vec_copy(&model->space, x, solver->fresh.x);
    prox_project(&model->prox, solver->fresh.x);
    result->infeasibility = sqrt(vec_distance2(&model->space, x, solver->fresh.x));
    const progress *now = &solver->run.now;
    if (now->kkt) {
        solver_describe_residuals(result, now->kkt);
        if (solver->settings->duals)
            multipliers_export(model, now->duals, solver->settings->duals);
    }

    intercept_restore(&solver->intercept, x);
    weights_restore(&solver->weights, x);
}

static const char *preconditioner_name(const solver *solver) {
    const run *run = &solver->run;
    if (run->preconditioner)
        return run->preconditioner->name;
    const bool weighs = solver->state && solver->plan.method &&
                        solver->plan.method->takes_any_preconditioner && run_weights(run);
    return run->metric || weighs ? "diagonal" : NULL;
}

static void describe_run(const solver *solver) {
    solve_result *result = solver->result;
    const curvature *curvature = solver->run.curvature;
    const size_t products = solver->model.product.count;
    result->method = solver->plan.method ? solver->plan.method->name : "auto";
    result->preconditioner = preconditioner_name(solver);
    result->step = solver->plan.rule ? solver->plan.rule->name : NULL;
    result->variant = solver->run.variant;
    result->choice = solver->plan.reason;
    result->constraint = model_set_name(&solver->model);
    result->iterations = solver->iter;
    result->setup_matvecs = solver->monitor.run ? solver->setup_products : products;
    result->matvecs = products - result->setup_matvecs;
    result->predicted = solver->chooser.predicted > 0 ? 1e-9 * solver->chooser.predicted : NAN;
    result->work = 1e-9 * solver_work(solver);
    result->convexity = solver->curvature.measured.convexity_source;
    if (!result->convexity)
        return;
    result->lipschitz = curvature_known_lipschitz(curvature);
    if (curvature->mu > 0) {
        result->mu = curvature->mu;
        result->mu_source = curvature->mu_is_given ? "given" : curvature->measured.mu_source;
    }
}

static bool set_up_and_run(solver *solver, gm_error *error) {
    const set *set = &solver->model.prox.set;
    bool ended = set->empty[0] && solver_end(solver, GM_INFEASIBLE, "%s", set->empty);
    if (!ended && !(solver_choose_plan(solver, error) && solver_require_curvature(solver, error) &&
                    prepare_rays(solver, &ended, error)))
        return false;
    return ended || (check_gap_tol(solver, error) && prepare_run(solver, error) &&
                     driver_run(solver, error));
}

/* Work that a stop cuts short marks the pool, as a lack of memory does. */
bool solver_run(solver *solver, gm_error *error) {
    const bool ok = set_up_and_run(solver, error), has_stopped = solver->handle->stopper.has_fired;
    solver->pool.failed &= !has_stopped;
    return ok || (has_stopped && driver_end_in_set_up(solver, error));
}

static bool solve(solver *solver, double *x, gm_error *error) {
    if (!solver_run(solver, error))
        return false;
    describe_run(solver);
    if (solver->model.product.failed)
        return true;
    if (!gm_status_has_point(solver->result->status)) {
        /* A stop may cut the explanation short, but not the verdict. */
        const bool ok = explain_no_solution(solver) || solver->handle->stopper.has_fired;
        solver->pool.failed &= !solver->handle->stopper.has_fired;
        return ok;
    }
    if (!solver_keep_point(solver, error))
        return false;
    describe_point(solver, x);
    return true;
}

bool handle_solve(gm_solver *self, const point *solved, double *x, solve_result *result,
                  gm_error *error) {
    const double began = clock_seconds();
    solver solver;
    const bool is_open = solver_open(&solver, self, result, error);
    solver.solved = solved;
    const bool ok = solver_close(&solver, is_open && solve(&solver, x, error), error);
    self->done = (reuse){self->done.of_matrix + 1, self->done.of_hessian + 1};
    result->solve_time = clock_seconds() - began;
    return ok;
}

/* With no set, `auto` chooses by analysing a factorisation, which forks cannot share. */
static bool prepare(solver *solver, gm_error *error) {
    const model *model = &solver->model;
    return model->prox.set.empty[0] ||
           ((model_is_plain(model) || solver_choose_plan(solver, error)) &&
            solver_require_curvature(solver, error));
}

bool handle_prepare(gm_solver *self, gm_error *error) {
    solver solver;
    const bool ok =
        solver_open(&solver, self, &(solve_result){0}, error) && prepare(&solver, error);
    return solver_close(&solver, ok, error);
}
