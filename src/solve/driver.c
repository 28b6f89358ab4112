/* The one loop that every method runs in. */
#include "base/clock.h"
#include "base/scalar.h"
#include "solve/reference.h"
#include "solve/solver.h"

static void evaluate_fresh(solver *solver, const double *x) {
    model *model = &solver->model;
    vec_copy(&model->space, solver->fresh.x, x);
    if (prox_is_separable(&model->prox)) /* an average can round to just outside a bound */
        prox_project(&model->prox, solver->fresh.x);
    model_evaluate(model, &solver->fresh);
    solver->fresh_measure = optimality_measure(&solver->test, &solver->fresh);
}

void driver_evaluate_current(solver *solver) {
    if (!solver->is_fresh_current)
        evaluate_fresh(solver, solver->run.now.at->x);
    solver->is_fresh_current = true;
}

void driver_refresh(solver *solver) {
    const progress *now = &solver->run.now;
    if (solver->plan.method->refresh && !now->stuck && solver->monitor.refreshed_at < solver->iter)
        solver->plan.method->refresh(solver->state);
    if (model_is_smooth(&solver->model))
        optimality_update_floor(&solver->test, now->at->x, now->measure);
    monitor_note_refresh(&solver->monitor, solver->iter);
}

static void compare_with_reference(const solver *solver, const point *at, gm_iterate *row) {
    const reference *reference = solver->run.reference;
    const method *method = solver->plan.method;
    row->error = row->distance = row->rate_bound = NAN;
    if (!reference)
        return;
    row->error = reference_error(&solver->model, reference, at);
    row->distance = sqrt(vec_distance2(&solver->model.space, at->x, reference->minimiser.x));
    if (method->rate_bound && curvature_is_convex(&solver->curvature))
        row->rate_bound = method->rate_bound(solver->state);
}

static void observe(const solver *solver, const point *at, measure measure, bool last) {
    const gm_settings *settings = solver->settings;
    if (!settings->observe)
        return;
    const progress *now = &solver->run.now;
    const double bound = bound_below(now->lower_bound, measure.objective);
    gm_iterate row = {.iter = solver->iter,
                      .matvecs = solver->model.product.count - solver->setup_products,
                      .time = clock_seconds() - solver->began,
                      .objective = measure.objective + solver->model.constant,
                      .grad_norm = measure.grad_norm,
                      .step = now->stuck ? 0 : now->step,
                      .lower_bound = bound + solver->model.constant,
                      .gap = measure.objective - bound,
                      .x = at->x,
                      .last = last};
    compare_with_reference(solver, at, &row);
    settings->observe(settings->context, &row);
}

static bool start_method(solver *solver, gm_error *error) {
    solver->run.rule = solver->plan.rule;
    solver->state = solver->plan.method->create(&solver->run, &solver->pool, error);
    return solver->state != NULL;
}

static bool has_lost_convexity(const solver *solver) {
    return !curvature_is_convex(&solver->curvature) && !solver->plan.method->allows_indefinite;
}

/* A probe can miss negative curvature that the iterates then meet. */
static bool answer_lost_convexity(solver *solver, bool *ended, gm_error *error) {
    ray found;
    if (!ray_from_curvature(&solver->rays.search, &found, error))
        return false;
    *ended = stop_at_ray(solver, found);
    if (*ended || !has_lost_convexity(solver))
        return true;
    if (!solver->plan.automatic)
        return *ended = stop_as_nonconvex(solver);
    driver_evaluate_current(solver);
    point_copy(&solver->model, &solver->start, &solver->fresh);
    solver->plan = plan_for_indefinite();
    return start_method(solver, error);
}

static bool iterate(solver *solver, gm_error *error) {
    for (bool ended = false; !solver->model.product.failed; solver->iter++) {
        if (monitor_wants_refresh(&solver->monitor, solver->iter) || solver->iter == 0)
            driver_refresh(solver);
        monitor_note(&solver->monitor, solver->iter);
        if (has_lost_convexity(solver) && !answer_lost_convexity(solver, &ended, error))
            return false;
        if (ended || stop_here(solver))
            break;
        observe(solver, solver->run.now.at, solver->run.now.measure, false);
        solver->plan.method->step(solver->state);
        solver->is_fresh_current = false;
    }
    return true;
}

static bool returns_best_point(const solver *solver) {
    const gm_status status = solver->result->status;
    return gm_status_has_point(status) && status != GM_OPTIMAL && status != GM_STATIONARY &&
           !solver->settings->average &&
           solver->monitor.best_objective < solver->run.now.measure.objective;
}

bool driver_run(solver *solver, gm_error *error) {
    if (!start_method(solver, error) ||
        !monitor_init(&solver->monitor, &solver->run, &solver->pool, error) ||
        !iterate(solver, error))
        return false;
    driver_evaluate_current(solver);
    if (solver->model.product.failed)
        return false;
    observe(solver, &solver->fresh, solver->fresh_measure, true);
    if (returns_best_point(solver))
        evaluate_fresh(solver, solver->monitor.best_x);
    return true;
}
