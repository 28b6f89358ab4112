/* Opening and closing a solver, and the set-up that solving, inspecting and judging share. */
#include "base/clock.h"
#include "base/scalar.h"
#include "base/text.h"
#include "measure/gap.h"
#include "problem/validate.h"
#include "solve/settings.h"
#include "solve/solver.h"
#include "transform/tikhonov.h"

#include <string.h>

/* Of the Lanczos iteration that measures L. */
#define MEASURING_PRODUCTS 20.0

/* A handle that has made many solves is likely to make as many again. */
static reuse likely_reuse(const gm_solver *handle) {
    return (reuse){fmax(handle->planned.of_matrix, handle->done.of_matrix + 1),
                   fmax(handle->planned.of_hessian, handle->done.of_hessian + 1)};
}

/* Until the model is whole, there is no point to end with. */
static bool must_stop(void *solver_of) {
    const solver *solver = solver_of;
    const solve_settings *settings = solver->settings;
    return solver->run.curvature &&
           matrix_any_holder(
               solver->given->a,
               clock_seconds() - solver->began >= settings->time_limit ||
                   (settings->should_stop && settings->should_stop(settings->context)));
}

static bool is_automatic(const solve_settings *settings) {
    return !method_named(settings->method) && !settings->precondition;
}

static solve_result unknown_result(team team) {
    solve_result result = {.simd = team.kernels->name, .threads = team.threads};
    result.objective = result.grad_norm = result.infeasibility = NAN;
    result.primal_residual = result.dual_residual = NAN;
    result.lower_bound = result.gap = result.lipschitz = result.mu = NAN;
    result.error_bound = result.x_error = result.rank = result.misfit = result.penalty = NAN;
    return result;
}

/* With a preconditioner, the user's L and mu are those of the scaled problem. */
static void take_given_curvature(solver *solver, const solve_settings *settings) {
    if (solver->plan.rule && text_is(settings->precondition, "diagonal"))
        solver->run.curvature = &solver->scaled_curvature;
    solver->curvature = curvature_given(NAN, NAN, &solver->notifier);
    *solver->run.curvature = curvature_given(settings->lipschitz, settings->mu, &solver->notifier);
}

bool solver_open(solver *solver, gm_solver *handle, solve_result *result, gm_error *error) {
    const problem_spec *problem = &handle->problem;
    const solve_settings *settings = &handle->settings;
    *solver = (struct solver){.handle = handle,
                              .given = problem,
                              .result = result,
                              .error = error,
                              .notifier = {settings->notice, settings->context},
                              .intercept = {.problem = *problem, .settings = *settings},
                              .settings = &solver->intercept.settings,
                              .pool = {.stock = handle_stock(handle)},
                              .proof = proof_unknown(),
                              .began = clock_seconds()};
    if (set_is_given_as_ball(&problem->constraint)) /* any method's x tells its multiplier */
        solver->intercept.settings.duals = NULL;
    handle->cache.stock = handle_stock(handle);
    handle->stopper = (stopper){must_stop, solver, false};
    if (!handle->usual_threads && settings->threads == 0)
        handle->usual_threads = parallel_threads(0);
    const team team = {kernels_select(settings->simd, error),
                       settings->threads ? parallel_threads(settings->threads)
                                         : handle->usual_threads,
                       &handle->stopper, handle->lockstep};
    if (!team.kernels || !validate_settings(settings, error) || !validate_problem(problem, error) ||
        (team.threads > handle->secured_threads && !blas_secure_buffers(team.threads, error)))
        return false;
    handle->secured_threads = (int)fmax(handle->secured_threads, team.threads);
    *result = unknown_result(team);
    solver->outer = blas_enter_products(problem->a);
    solver->weights = weights_plan(problem, settings, solve_takes_multipliers(problem, settings));
    const intercept_form form = solver->weights.form;
    const bool reports_residuals = solve_reports_residuals(problem, settings),
               needs_entries = solve_reads_entries(settings) &&
                               !(is_automatic(settings) && !reports_residuals &&
                                 tikhonov_is_smoothing(problem));
    handle_turn_to(handle, (subject){problem->a, problem->objective, form,
                                     solver->weights.fingerprint +
                                         smooth_terms_fingerprint(problem, needs_entries),
                                     team});
    transpose_test tested = {0};
    if (!product_check_transpose(problem->a, team, &tested, &solver->pool, error) ||
        !weights_apply(&solver->weights, &solver->intercept, &handle->cache, team.threads,
                       &solver->pool, error) ||
        !intercept_remove(&solver->intercept, form, &handle->cache, team, &solver->pool, error) ||
        !tikhonov_stack(&solver->intercept.problem, needs_entries, &handle->cache, team,
                        &solver->pool, error) ||
        !model_create(&solver->model, &solver->intercept.problem, !reports_residuals,
                      &handle->cache, team, settings->tol, &solver->notifier, &solver->pool,
                      error) ||
        (solve_projects_on_row(problem, settings) &&
         !prox_take_one_row(&solver->model.prox, &problem->constraint, &solver->pool, error)))
        return false;
    solver->model.product.count += tested.products;
    solver->model.product_noise = tested.noise;
    solver->model.reuse = likely_reuse(handle);
    solver->model.offsets = intercept_offsets(&solver->intercept);
    solver->run.curvature = &solver->curvature;
    solver->run.tests_multipliers =
        !model_has_gradient_mapping(&solver->model) || reports_residuals;
    solver->chooser = (chooser){.model = &solver->model,
                                .curvature = &solver->curvature,
                                .settings = solver->settings,
                                .tests_multipliers = solver->run.tests_multipliers,
                                .reports_residuals = reports_residuals};
    if (!plan_from_settings(&solver->plan, &solver->chooser, error))
        return false;
    take_given_curvature(solver, settings);
    return require_finite("--x0", solver->settings->x0, solver->model.space.n, error);
}

bool solver_close(solver *solver, bool ok, gm_error *error) {
    if (solver->outer.omp_threads)
        blas_leave(solver->outer);
    cache *cache = &solver->handle->cache;
    ok = ok && pool_ok(&solver->pool, error) &&
         (solver->handle->stopper.has_fired || cache_ok(cache, error));
    if (solver->model.product.failed || solver->intercept.product.failed)
        ok = fail_callback(error);
    pool_free(&solver->pool);
    if ((!ok && error->code != GM_ERROR_INPUT) ||
        solver->handle->stopper.has_fired) /* an entry may be half made */
        cache_clear(cache);
    return ok;
}

/* Once the run has begun, the driver makes this choice. */
static bool choose_form(solver *solver, const method *method, gm_error *error) {
    if (!method || method->products == 0 || solver->start.x)
        return true;
    const double each = fmin(method->products, (double)solver->settings->max_iter);
    return hessian_choose_form(&solver->model,
                               each * solver->model.reuse.of_matrix +
                                   (method->depth == DEPTH_FULL ? MEASURING_PRODUCTS : 0),
                               &solver->pool, error);
}

bool solver_require_curvature(solver *solver, gm_error *error) {
    const solve_settings *settings = solver->settings;
    const method *method = solver->plan.method;
    const step_rule *rule = solver->plan.rule;
    const bool gap_needs_mu = is_given(settings->gap_tol) && !linear_bound_exists(&solver->model);
    const bool bounds_rate =
        method && method->rate_bound && (settings->reference || settings->compute_reference);
    const bool test_needs_l =
        !model_has_constant_hessian(&solver->model) && !solver->run.tests_multipliers;
    const bool probes_itself = solver->plan.preconditioner && model_is_plain(&solver->model);
    spectrum_effort effort = {
        .depth = gap_needs_mu || bounds_rate || test_needs_l ? DEPTH_FULL
                 : probes_itself                             ? DEPTH_BOUNDS
                 : method                                    ? method->depth
                                                             : DEPTH_BOUNDS,
        .precise_radius = (rule && rule->uses_radius) || (method && method->uses_radius) ||
                          settings->steps_over_lipschitz ||
                          coefficients_use(settings, OPTION_COUNT, VARIABLE_L),
        .mu_needed = (rule && rule->needs_mu) ||
                     (method && method->uses_mu && !is_given(settings->step_size)) ||
                     gap_needs_mu || settings->weights ||
                     coefficients_use(settings, OPTION_COUNT, VARIABLE_MU),
        .mu_unwanted = method && !method->steps && !method->uses_mu &&
                       !is_given(settings->gap_tol) && linear_bound_exists(&solver->model)};
    effort.needs_only_l = method && method->ignores_mu && !effort.mu_needed && !bounds_rate &&
                          !is_given(settings->gap_tol) && !is_given(settings->mu);
    if (!choose_form(solver, method, error) ||
        !curvature_require(&solver->curvature, &solver->model, effort, &solver->pool, error))
        return false;
    return solver->run.curvature == &solver->curvature ||
           curvature_require_scaled(solver->run.curvature, &solver->curvature.measured,
                                    &solver->model, effort, &solver->run.metric, &solver->pool,
                                    error);
}

bool solver_choose_plan(solver *solver, gm_error *error) {
    const solve_settings *settings = solver->settings;
    model *model = &solver->model;
    if (!solver_require_curvature(solver, error) ||
        (!solver->plan.method && !auto_choose(&solver->chooser, &solver->plan, error)))
        return false;
    const bool has_own_rows =
        model->constraint->con_matrix || model->prox.set.lower || model->prox.set.is_everything;
    if (settings->duals && !has_own_rows)
        return fail_input(
            error,
            "--duals needs a box, the ball or a --con-matrix; write the %s as --constraint linear",
            model->prox.set.kind->name);
    return !solver->plan.method->has_multipliers || !solver->run.tests_multipliers ||
           !is_given(settings->gap_tol) ||
           fail_input(
               error,
               "--gap-tol needs a feasible point, which %s has only in the limit; give --abs-tol",
               solver->plan.method->name);
}

static const cache_key last_point_key = {sizeof(point), .depends = ON_B | ON_L2 | ON_HISTORY};

bool solver_keep_point(const solver *solver, gm_error *error) {
    if (solver->run.now.kkt || (!solver->settings->x0 && solver->model.reuse.of_matrix == 1))
        return true;
    point *last = cache_get(solver->model.cache, &last_point_key, error);
    if (last && !last->x)
        *last = point_new(&solver->model, cache_pool(last));
    if (!last || !pool_ok(cache_pool(last), error))
        return false;
    point_copy(&solver->model, last, &solver->fresh);
    return true;
}

/* A change of units and back moves the last bits, which matters only beside a set's edge. */
static bool is_same_point(const model *model, const double *x, const double *y) {
    const double rounding =
        model->prox.set.is_everything && !model->prox.couples ? 2 * DBL_EPSILON : 0;
    size_t j = 0;
    while (j < model->space.n && fabs(x[j] - y[j]) <= rounding * fabs(x[j]))
        j++;
    return j == model->space.n;
}

static void evaluate_start(model *model, point *start) {
    const point *last = cache_find(model->cache, &last_point_key);
    if (last && is_same_point(model, last->x, start->x))
        point_copy(model, start, last);
    else if (vec_norm1(&model->space, start->x) == 0)
        model_evaluate_zero(model, start);
    else
        model_evaluate(model, start);
}

bool solver_prepare_start(solver *solver, gm_error *error) {
    model *model = &solver->model;
    point *start = &solver->start;
    solver->run = (run){.model = model,
                        .curvature = solver->run.curvature,
                        .metric = solver->run.metric,
                        .test = &solver->test,
                        .settings = solver->settings,
                        .tests_multipliers = solver->run.tests_multipliers,
                        .start = start,
                        .solved = solver->solved,
                        .best_linear_bound = NAN};
    *start = point_new(model, &solver->pool);
    solver->fresh = point_new(model, &solver->pool);
    if (solver->plan.rule && (linear_bound_exists(model) || !model_is_smooth(model)))
        solver->run.proposal = pool_doubles(
            &solver->pool, model_is_smooth(model) ? model->space.n : model->product.image.n);
    if (!pool_ok(&solver->pool, error))
        return false;
    if (solver->settings->x0)
        vec_copy(&model->space, start->x, solver->settings->x0);
    prox_project(&model->prox, start->x);
    evaluate_start(model, start);
    hessian_set_anchor(model, start);
    if (!isfinite(start->f) || !isfinite(vec_norm(&model->space, start->g)))
        return fail_input(error, "the objective overflows at the starting point; rescale --x0 or "
                                 "the constraint");
    solver->prover = (prover){{model, &solver->curvature.measured, &solver->test, solver->settings,
                               start, .pool = &solver->pool},
                              &solver->curvature,
                              .rays = &solver->rays.search};
    if (!optimality_init(&solver->test, model, &solver->curvature, solver->settings->tol, start,
                         &solver->pool, error))
        return false;
    run_forget_rounding(&solver->run, start->x);
    return true;
}
