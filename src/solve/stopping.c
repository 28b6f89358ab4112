/* When a run ends, and with what status. */
#include "base/clock.h"
#include "base/scalar.h"
#include "base/text.h"
#include "measure/gap.h"
#include "solve/solver.h"

#include <stdarg.h>
#include <stdio.h>

enum { FIRST_RAY_SEARCH = 64 };

/* A fall of F by this factor is looked into at once, before it overflows. */
#define PLUNGE 1e8

bool solver_end(solver *solver, gm_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(solver->result->message, sizeof solver->result->message, format, arguments);
    va_end(arguments);
    solver->result->status = status;
    return true;
}

bool stop_at_ray(solver *solver, ray found) {
    return found != NO_RAY &&
           solver_end(solver, GM_UNBOUNDED, "%s",
                      solver->model.prox.is_costly ? "from a feasible point, the objective falls "
                                                     "for ever along a verified direction"
                                                   : ray_explanation(found));
}

bool stop_as_infeasible(solver *solver) {
    return solver_end(solver, GM_INFEASIBLE,
                      "a verified combination of the constraints shows that no x meets them all");
}

bool stop_as_nonconvex(solver *solver) {
    if (solver->model.prox.is_costly)
        return solver_end(solver, GM_NONCONVEX, "A is indefinite, and ipm needs a convex problem");
    return solver_end(solver, GM_NONCONVEX,
                      "A is indefinite, and %s needs a convex problem; --method gm finds a "
                      "stationary point",
                      solver->plan.method->name);
}

bool solver_has_bound(const solver *solver) {
    return curvature_is_convex(&solver->curvature) &&
           (solver->run.curvature->mu > 0 || linear_bound_exists(&solver->model));
}

size_t solver_ray_products(const solver *solver) {
    return (size_t)clamp(BUDGET_RAY / model_iteration_cost(&solver->model), 10, RAY_PRODUCTS) +
           solver->iter / 4;
}

/* An iterate that is described by its residuals has no gradient to follow. */
static bool may_find_ray(const solver *solver) {
    return ray_may_exist(&solver->rays.search) && !solver->run.now.kkt;
}

static bool finds_ray_since(solver *solver, const double *from) {
    const progress *now = &solver->run.now;
    return stop_at_ray(solver, ray_between(&solver->rays.search, from, &solver->start,
                                           solver->monitor.first.grad_norm, now->at,
                                           now->measure.grad_norm, solver_ray_products(solver)));
}

static bool finds_ray_at_the_end(solver *solver) {
    const progress *now = &solver->run.now;
    return may_find_ray(solver) &&
           stop_at_ray(solver,
                       ray_from_far_point(&solver->rays.search, &solver->start,
                                          solver->monitor.first.grad_norm, now->at,
                                          now->measure.grad_norm, solver_ray_products(solver)));
}

/* Looks each time the iterations have doubled, unless the gradient is on its way down. */
static bool watches_ray(solver *solver) {
    ray_watch *watch = &solver->rays;
    const progress *now = &solver->run.now;
    const bool plunges =
        watch->measure.objective < 0 && now->measure.objective < PLUNGE * watch->measure.objective;
    if (!may_find_ray(solver) || (solver->iter < watch->next_iter && !plunges))
        return false;
    /* Under a preconditioner the gradient's norm rises for a while, and the run is short. */
    const bool is_early = inverse_is_preconditioner(solver->run.held) &&
                          solver->iter < (size_t)4 * FIRST_RAY_SEARCH && !plunges;
    const bool lingers =
        solver->iter > 1 && !is_early && now->measure.grad_norm > watch->measure.grad_norm / 2;
    if (lingers && finds_ray_since(solver, watch->x))
        return true;
    vec_copy(&solver->model.space, watch->x, now->at->x);
    watch->measure = now->measure;
    watch->next_iter = solver->iter ? size_max(FIRST_RAY_SEARCH, 2 * solver->iter) : 1;
    return false;
}

static bool diverges(solver *solver, bool ending) {
    const double h = solver->run.now.step, lipschitz = solver->run.curvature->measured.attained;
    const double stable = solver->run.stable_step / lipschitz;
    const bool is_varying =
        solver->settings->formulas[FORMULA_LOOKAHEAD] ||
        (solver->settings->formulas[FORMULA_MOMENTUM] && is_given(solver->settings->momentum));
    const bool too_long =
        solver->run.instability[0] || (solver->plan.rule && solver->plan.rule->is_fixed &&
                                       stable > 0 && h > stable * (1 + 1e-9) && !is_varying);
    if (solver->plan.method->settle ||
        !monitor_has_diverged(&solver->monitor, solver->iter, too_long, ending))
        return false;
    const bool is_simple = solver->plan.rule && solver->plan.rule->is_fixed && !is_varying &&
                           !is_given(solver->settings->lookahead) &&
                           solver->plan.method != &method_typed_apg;
    if (solver->run.is_typed && !is_simple)
        return solver_end(solver, GM_DIVERGED, "the iterates do not settle%s%s",
                          solver->run.instability[0] ? ": " : "", solver->run.instability);
    if (!(lipschitz > 0) || !solver->plan.rule || !(stable > 0))
        return solver_end(solver, GM_DIVERGED, "the iterates overflowed%s",
                          solver->plan.rule ? "; try a smaller --step-size" : "");
    if (stable > 2 / lipschitz)
        return solver_end(solver, GM_DIVERGED,
                          "the iterates do not settle. The step is %g, and with this --momentum "
                          "none above 2 (1 + m)/L = %g is stable",
                          h, stable);
    solver_end(solver, GM_DIVERGED,
               "the iterates do not settle. The last step was %g, and none "
               "above 2/L = %g is stable",
               h, 2 / lipschitz);
    solve_result *result = solver->result;
    if (stable > 0 && stable < 2 / lipschitz)
        text_append(result->message, sizeof result->message, ", nor with momentum above %g",
                    stable);
    text_append(result->message, sizeof result->message, "; 1/L = %g is safe", 1 / lipschitz);
    return true;
}

static bool stalls(solver *solver) {
    const solve_settings *settings = solver->settings;
    if (solver->run.now.stuck)
        return solver_end(solver, GM_STALLED, "%s", solver->run.now.stuck);
    const bool stops_on_gap = is_given(settings->gap_tol);
    return (settings->tol > 0 || stops_on_gap) && !solver->plan.method->wanders &&
           monitor_has_stalled(&solver->monitor, solver->iter) &&
           solver_end(solver, GM_STALLED, "rounding allows no more progress%s",
                      solver->model.product_noise > 0
                          ? "; the operator's products have fewer digits than a double, so try a "
                            "larger --tol"
                      : stops_on_gap ? "; try a larger --gap-tol"
                                     : "");
}

static bool reaches_limit(solver *solver) {
    const solve_settings *settings = solver->settings;
    if (solver->iter >= settings->max_iter)
        return solver_end(solver, GM_ITERATION_LIMIT, "reached --max-iter %zu", settings->max_iter);
    return is_given(settings->time_limit) &&
           matrix_any_holder(solver->model.product.matrix,
                             clock_seconds() - solver->began >= settings->time_limit) &&
           solver_end(solver, GM_TIME_LIMIT, "reached --time-limit %g", settings->time_limit);
}

bool stop_here(solver *solver) {
    const solve_settings *settings = solver->settings;
    if (diverges(solver, false) || verdict_on_iterate(solver) || proves_no_solution(solver) ||
        watches_ray(solver) ||
        (monitor_finds_crawl(&solver->monitor, solver->iter) && verdict_on_slow_run(solver)))
        return true;
    if (settings->should_stop &&
        matrix_any_holder(solver->model.product.matrix, settings->should_stop(settings->context)))
        return solver_end(solver, GM_INTERRUPTED, "stopped on request");
    if (!stalls(solver) && !reaches_limit(solver))
        return false;
    /* A run that is cut short may have a more telling reason. */
    if (solver->result->status != GM_TIME_LIMIT && !diverges(solver, true))
        finds_ray_at_the_end(solver);
    return true;
}
