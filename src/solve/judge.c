/* The verdict on a point that came from elsewhere. */
#include "base/scalar.h"
#include "base/text.h"
#include "solve/solver.h"

#include <string.h>

/* A centred problem stands for the best intercept; any other adds this much to F. */
static double intercept_excess(solver *solver, const double *x) {
    const intercept *intercept = &solver->intercept;
    const size_t n = solver->model.space.n;
    if (!intercept->is_centred)
        return 0;
    vec_copy(&solver->model.space, intercept->x, x);
    intercept_restore(intercept, intercept->x);
    const double miss = fabs(x[n] - intercept->x[n]) - intercept_rounding(intercept, x);
    return (double)solver->model.product.image.n * square(fmax(0, miss)) / 2;
}

/* Beside large offsets, no double may be close enough to the best intercept to pass the test. */
static void undo_intercept_rounding(solver *solver, point *at) {
    const intercept *intercept = &solver->intercept;
    const size_t t = intercept->coefficients.n;
    if (!intercept->removed || intercept->is_centred)
        return;
    const double miss = at->g[t] / (double)solver->model.product.image.n;
    if (fabs(miss) <= intercept_rounding(intercept, at->x)) {
        at->x[t] -= miss;
        model_evaluate(&solver->model, at);
    }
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

/* Without multipliers, the point is held against the least objective that ipm finds, as tightly as
 * it can. `doubt` is the gap that ipm leaves. */
static bool find_least_objective(const solver *solver, double *least, double *doubt, pool *pool,
                                 gm_error *error) {
    const double tols[] = {fmin(solver->settings->tol / 100, 1e-10), solver->settings->tol};
    gm_settings tight = gm_settings_defaults();
    double *x = pool_doubles(pool, solver->model.space.n + 1);
    tight.method = "ipm";
    tight.threads = solver->settings->threads;
    for (size_t i = 0; i < COUNT_OF(tols) && !is_given(*least); i++) {
        gm_result found;
        tight.tol = tols[i];
        if (!pool_ok(pool, error) || gm_solve(solver->given, &tight, x, &found, error) != GM_OK)
            return false;
        if (found.status == GM_OPTIMAL || found.status == GM_STATIONARY) {
            *least = found.objective;
            *doubt = given_or(found.gap, 0);
        }
    }
    return true;
}

/* lad passes on the rounding of each residual in full. */
static double objective_rounding(const solver *solver, const double *x) {
    const model *model = &solver->model;
    if (model_is_smooth(model))
        return 0;
    return 8 * DBL_EPSILON * model->b_norm +
           (double)model->product.image.n * intercept_rounding(&solver->intercept, x);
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
    double least = NAN, doubt = 0;
    if (!pool_ok(&solver->pool, error) ||
        (!settings->duals && !find_least_objective(solver, &least, &doubt, &solver->pool, error)))
        return false;
    if (settings->duals)
        memcpy(duals.rows, settings->duals, (test.set.rows + model->space.n) * sizeof *x);
    kkt_fit_penalty(&test, x, &duals);
    kkt_measure measure = kkt_evaluate(&test, x, &duals, 0);
    result->objective = measure.objective + model->constant;
    if (!settings->duals) {
        measure.gap = fabs(result->objective - least);
        measure.dual = NAN;
        if (!is_given(settings->abs_tol))
            measure.gap_allowed += doubt + objective_rounding(solver, x);
    }
    solver_describe_residuals(result, &measure);
    const bool is_feasible = is_given(settings->abs_tol) ? measure.primal <= settings->abs_tol
                                                         : measure.relative_primal <= settings->tol;
    if (!is_feasible)
        return solver_end(solver, GM_STALLED, "a constraint is violated by %g", measure.primal);
    if (settings->duals ? !(kkt_shortfall(&test, &measure) <= 1)
                        : !(measure.gap <= given_or(settings->gap_tol, measure.gap_allowed)))
        return solver_end(solver, GM_STALLED,
                          settings->duals   ? "the dual residual or the gap is too large"
                          : is_given(least) ? "the objective is not the least"
                                            : "ipm found no least objective to compare it with");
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
    if (model->uses_duals || (model->uses_duals = auto_distrusts_projection(&solver->chooser)))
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
    undo_intercept_rounding(solver, at);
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
                    judge(&solver, intercept_restate(&solver.intercept, x, &solver.pool), error);
    return solver_close(&solver, ok, error);
}
