/* gm_solve: sets a problem up, hands it to the driver, and describes the outcome. */
#include "base/clock.h"
#include "base/scalar.h"
#include "linalg/blas_threads.h"
#include "problem/linear_bound.h"
#include "problem/validate.h"
#include "solve/intercept.h"
#include "solve/reference.h"
#include "solve/settings.h"
#include "solve/solver.h"

bool solver_require_curvature(solver *solver, gm_error *error) {
    const gm_settings *settings = solver->settings;
    const method *method = solver->plan.method;
    const step_rule *rule = solver->plan.rule;
    const bool gap_needs_mu = is_given(settings->gap_tol) && !linear_bound_exists(&solver->model);
    const bool bounds_rate =
        method && method->rate_bound && (settings->reference || settings->compute_reference);
    const spectrum_effort effort = {.depth = gap_needs_mu || bounds_rate ? DEPTH_FULL
                                             : method                    ? method->depth
                                                                         : DEPTH_BOUNDS,
                                    .precise_radius = rule && rule->uses_radius,
                                    .mu_needed = (rule && rule->needs_mu) || gap_needs_mu ||
                                                 settings->weights};
    return curvature_require(&solver->curvature, &solver->model, effort, &solver->pool, error);
}

static bool prepare_plan(solver *solver, gm_error *error) {
    const gm_settings *settings = solver->settings;
    solver->curvature = curvature_given(settings->lipschitz, settings->mu, &solver->notifier);
    solver->chooser =
        (chooser){.model = &solver->model, .curvature = &solver->curvature, .pool = &solver->pool};
    if (!solver->plan.method && !(solver_require_curvature(solver, error) &&
                                  auto_choose(&solver->chooser, &solver->plan, error)))
        return false;
    return solver_require_curvature(solver, error);
}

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
    if (!solver->plan.automatic)
        return *ended = stop_as_nonconvex(solver);
    solver->plan = auto_for_indefinite();
    return solver_require_curvature(solver, error);
}

static bool check_gap_tol(const solver *solver, gm_error *error) {
    const gm_settings *settings = solver->settings;
    if (!is_given(settings->gap_tol) || solver_has_bound(solver) || settings->mu > 0)
        return true;
    return fail_input(error, "--gap-tol needs a lower bound, and this problem has none: %s",
                      curvature_is_convex(&solver->curvature)
                          ? "no mu > 0 could be proven and the set is unbounded. Give --mu or "
                            "--l2, or use --tol"
                          : "it is not convex");
}

static bool prepare_start(solver *solver, gm_error *error) {
    model *model = &solver->model;
    point *start = &solver->start;
    *start = point_new(model, &solver->pool);
    solver->fresh = point_new(model, &solver->pool);
    if (!pool_ok(&solver->pool, error))
        return false;
    if (solver->settings->x0)
        vec_copy(&model->space, start->x, solver->settings->x0);
    prox_project(&model->prox, start->x);
    if (vec_norm1(&model->space, start->x) == 0)
        model_evaluate_zero(model, start);
    else
        model_evaluate(model, start);
    if (!isfinite(start->f) || !isfinite(vec_norm(&model->space, start->g)))
        return fail_input(error, "the objective overflows at the starting point; rescale --x0 or "
                                 "the constraint");
    return optimality_init(&solver->test, model, &solver->curvature, solver->settings->tol, start,
                           &solver->pool, error);
}

static bool prepare_run(solver *solver, const gm_problem *problem, gm_error *error) {
    solver->run = (run){.model = &solver->model,
                        .curvature = &solver->curvature,
                        .test = &solver->test,
                        .settings = solver->settings,
                        .start = &solver->start,
                        .best_linear_bound = NAN};
    /* The trace charges a method for its start, but not for the reference. */
    const size_t before = solver->model.product.count;
    if (!prepare_start(solver, error))
        return false;
    const size_t for_start = solver->model.product.count - before;
    const double paused = clock_seconds();
    if (!reference_prepare(&solver->run, problem, &solver->pool, error))
        return false;
    solver->began += clock_seconds() - paused;
    solver->setup_products = solver->model.product.count - for_start;
    return true;
}

static void describe_point(solver *solver, double *x) {
    const model *model = &solver->model;
    gm_result *result = solver->result;
    const measure measure = solver->fresh_measure;
    const double bound = bound_below(solver->run.now.lower_bound, measure.objective);
    result->objective = measure.objective + model->constant;
    result->grad_norm = measure.grad_norm;
    result->lower_bound = bound + model->constant;
    result->gap = measure.objective - bound;
    vec_copy(&model->space, x, solver->fresh.x);
    prox_project(&model->prox, solver->fresh.x);
    result->infeasibility = sqrt(vec_distance2(&model->space, x, solver->fresh.x));
}

static void describe_run(const solver *solver) {
    gm_result *result = solver->result;
    const curvature *curvature = &solver->curvature;
    const size_t products = solver->model.product.count;
    result->method = solver->plan.method ? solver->plan.method->name : "auto";
    result->step = solver->plan.rule ? solver->plan.rule->name : NULL;
    result->choice = solver->plan.reason;
    result->constraint = solver->model.prox.set.kind->name;
    result->iterations = solver->iter;
    result->setup_matvecs = solver->state ? solver->setup_products : products;
    result->matvecs = products - result->setup_matvecs;
    result->convexity = curvature->measured.convexity_source;
    if (!result->convexity)
        return;
    result->lipschitz = curvature_known_lipschitz(curvature);
    if (curvature->mu > 0) {
        result->mu = curvature->mu;
        result->mu_source = curvature->mu_is_given ? "given" : curvature->measured.mu_source;
    }
}

static bool solve(solver *solver, const gm_problem *problem, team team, double *x,
                  gm_error *error) {
    model *model = &solver->model;
    if (!model_create(model, problem, team, &solver->notifier, &solver->pool, error) ||
        !plan_from_settings(&solver->plan, solver->settings, model, error) ||
        !require_finite("--x0", solver->settings->x0, model->space.n, error))
        return false;
    bool ended =
        model->prox.set.empty[0] && solver_end(solver, GM_INFEASIBLE, "%s", model->prox.set.empty);
    if (!ended && !(prepare_plan(solver, error) && prepare_rays(solver, &ended, error)))
        return false;
    if (!ended && !(check_gap_tol(solver, error) && prepare_run(solver, problem, error) &&
                    driver_run(solver, error)))
        return false;
    describe_run(solver);
    if (gm_status_has_point(solver->result->status) && !model->product.failed)
        describe_point(solver, x);
    return true;
}

gm_code gm_solve(const gm_problem *problem, const gm_settings *settings, double *x,
                 gm_result *result, gm_error *error) {
    const double began = clock_seconds();
    const gm_settings defaults = gm_settings_defaults();
    settings = settings ? settings : &defaults;
    const team team = {kernels_select(settings->simd, error), parallel_threads(settings->threads)};
    if (!team.kernels || !validate_settings(settings, error) || !validate_problem(problem, error))
        return error->code;
    *result = (gm_result){.simd = team.kernels->name, .threads = team.threads};
    result->objective = result->grad_norm = result->infeasibility = NAN;
    result->lower_bound = result->gap = result->lipschitz = result->mu = NAN;

    solver solver = {
        .result = result, .notifier = {settings->notice, settings->context}, .began = began};
    intercept intercept = {.problem = *problem, .settings = *settings};
    solver.settings = &intercept.settings;
    const blas_scope scope = blas_enter_products(problem->a, team.threads);
    bool ok = (!problem->intercept || intercept_remove(&intercept, team, &solver.pool, error)) &&
              solve(&solver, &intercept.problem, team, x, error) && pool_ok(&solver.pool, error);
    blas_leave(scope);
    if (ok && gm_status_has_point(result->status))
        intercept_restore(&intercept, x);
    if (solver.model.product.failed || intercept.product.failed)
        ok = fail_with(error, GM_ERROR_CALLBACK, "a product with the caller's operator failed");
    pool_free(&solver.pool);
    result->solve_time = clock_seconds() - began;
    return ok ? GM_OK : error->code;
}
