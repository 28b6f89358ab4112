/* The verdict on a point that came from elsewhere. */
#include "base/scalar.h"
#include "solve/solver.h"

#include <string.h>

/* A centred problem stands for the best intercept; any other adds this much to F. */
static double intercept_excess(solver *solver, const double *x) {
    const size_t n = solver->model.space.n;
    if (!solver->intercept.means)
        return 0;
    vec_copy(&solver->model.space, solver->intercept.x, x);
    intercept_restore(&solver->intercept, solver->intercept.x);
    return (double)solver->model.product.image.n * square(x[n] - solver->intercept.x[n]) / 2;
}

static bool end_as_passed(solver *solver) {
    return curvature_is_convex(&solver->curvature)
               ? solver_end(solver, GM_OPTIMAL, "%s", "")
               : solver_end(solver, GM_STATIONARY, "A is indefinite, so a lower point may exist");
}

static void give_verdict(solver *solver, const double *x, measure measure, double excess) {
    const gm_settings *settings = solver->settings;
    gm_result *result = solver->result;
    const double tol = settings->tol;
    const verdict verdict =
        is_given(settings->gap_tol)
            ? (result->gap <= settings->gap_tol ? WITHIN_TOLERANCE : NOT_OPTIMAL)
            : optimality_verify(&solver->test, &solver->fresh, measure);
    result->at_rounding_floor = verdict == AT_ROUNDING_FLOOR;
    if (!(result->infeasibility <=
          fmax(tol, 8 * DBL_EPSILON) * fmax(vec_norm(&solver->model.space, x),
                                            vec_norm(&solver->model.space, solver->fresh.x))))
        solver_end(solver, GM_STALLED, "the point is %g away from the set", result->infeasibility);
    else if (verdict == NOT_OPTIMAL)
        solver_end(solver, GM_STALLED,
                   is_given(settings->gap_tol) ? "no gap within --gap-tol is proven"
                                               : "the gradient is too large for --tol");
    else if (!is_given(settings->gap_tol) &&
             excess > square(tol) * fmax(measure.objective, square(solver->model.b_norm)))
        solver_end(solver, GM_STALLED, "the intercept is not the best one for these coefficients");
    else
        end_as_passed(solver);
}

/* Without multipliers, the point is held against the least objective that ipm finds. */
static bool find_least_objective(const solver *solver, double *least, pool *pool, gm_error *error) {
    gm_settings tight = gm_settings_defaults();
    gm_result found;
    double *x = pool_doubles(pool, solver->model.space.n);
    tight.method = "ipm";
    tight.tol = fmin(solver->settings->tol / 100, 1e-10);
    tight.threads = solver->settings->threads;
    if (!pool_ok(pool, error) || gm_solve(solver->given, &tight, x, &found, error) != GM_OK)
        return false;
    *least = found.status == GM_OPTIMAL || found.status == GM_STATIONARY ? found.objective : NAN;
    return true;
}

static bool judge_with_duals(solver *solver, const double *x, gm_error *error) {
    const gm_settings *settings = solver->settings;
    gm_result *result = solver->result;
    model *model = &solver->model;
    kkt_test test;
    if (settings->duals && !model_is_smooth(model))
        return fail_input(
            error,
            "--duals cannot prove a lad fit, whose residuals need multipliers too; leave it out");
    if (!kkt_init(&test, model, settings, &solver->pool, error))
        return false;
    multipliers duals = multipliers_new(&test, &solver->pool);
    double least = NAN;
    if (!pool_ok(&solver->pool, error) ||
        (!settings->duals && !find_least_objective(solver, &least, &solver->pool, error)))
        return false;
    if (settings->duals)
        memcpy(duals.rows, settings->duals, (test.set.rows + model->space.n) * sizeof *x);
    kkt_fit_penalty(&test, x, &duals);
    kkt_measure measure = kkt_evaluate(&test, x, &duals, 0);
    result->objective = measure.objective + model->constant;
    if (!settings->duals) {
        measure.gap = fabs(result->objective - least);
        measure.dual = NAN;
    }
    solver_describe_residuals(result, &measure);
    const bool is_feasible = is_given(settings->abs_tol) ? measure.primal <= settings->abs_tol
                                                         : measure.relative_primal <= settings->tol;
    if (!is_feasible)
        return solver_end(solver, GM_STALLED, "a constraint is violated by %g", measure.primal);
    if (settings->duals ? !(kkt_shortfall(&test, &measure) <= 1)
                        : !(measure.gap <= given_or(settings->gap_tol, measure.gap_allowed)))
        return solver_end(
            solver, GM_STALLED,
            settings->duals ? "the dual residual or the gap is too large"
            : is_given(least)
                ? "the objective is not the least"
                : "no least objective was found to compare it with; --duals would do without");
    return end_as_passed(solver);
}

/* The objective is that of x itself; stationarity and the bound are those of its projection. */
static bool judge(solver *solver, const double *x, gm_error *error) {
    model *model = &solver->model;
    gm_result *result = solver->result;
    point *at = &solver->fresh;
    result->constraint = model->prox.set.kind->name;
    if (model->prox.set.empty[0])
        return solver_end(solver, GM_INFEASIBLE, "%s", model->prox.set.empty);
    const gm_settings *settings = solver->settings;
    model->uses_duals |= settings->duals || is_given(settings->abs_tol) ||
                         (!model_is_smooth(model) && method_suits(&method_ipm, model));
    const spectrum_effort effort = {model->uses_duals ? DEPTH_CONVEXITY : DEPTH_FULL, false,
                                    is_given(settings->gap_tol)};
    if (!curvature_require(&solver->curvature, model, effort, &solver->pool, error))
        return false;
    result->convexity = solver->curvature.measured.convexity_source;
    if (model->uses_duals)
        return judge_with_duals(solver, x, error);
    if (!solver_prepare_start(solver, error))
        return false;
    const double excess = intercept_excess(solver, x);
    vec_copy(&model->space, at->x, x);
    model_evaluate(model, at);
    result->objective = model_objective(model, at) + excess + model->constant;
    prox_project(&model->prox, at->x);
    result->infeasibility = sqrt(vec_distance2(&model->space, x, at->x));
    model_evaluate(model, at);
    run_report_point(&solver->run, at, NAN);
    const progress *now = &solver->run.now;
    result->grad_norm = now->measure.grad_norm;
    result->lower_bound = bound_below(now->lower_bound, now->measure.objective) + model->constant;
    result->gap = result->objective - result->lower_bound;
    give_verdict(solver, x, now->measure, excess);
    return true;
}

bool solve_judge(const gm_problem *problem, const gm_settings *settings, const double *x,
                 gm_result *result, gm_error *error) {
    solver solver;
    const bool ok = solver_open(&solver, problem, settings, (series){0}, result, error) &&
                    judge(&solver, x, error);
    return solver_close(&solver, ok, error);
}
