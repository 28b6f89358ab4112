/* From a method's doubts to a proof that there is no solution, and from a verdict to its reason. */
#include "analysis/definiteness.h"
#include "base/scalar.h"
#include "base/text.h"
#include "linalg/operator/inspect.h"
#include "solve/alternative.h"
#include "solve/solver.h"

#include <string.h>

/* Of the inner solves. Their polish goes on to rounding. */
#define INNER_TOLERANCE 1e-9
enum { INNER_ITERATIONS = 300 };

/* Stored entries of A, beyond which an explanation is not worth a linear program. */
enum { MOST_ENTRIES_TO_EXPLAIN = 1 << 20 };

typedef bool search(const alternative *self, double *out, bool *is_found, gm_error *error);

/* Each search is made once, since it does not depend on the iterate. */
static bool has_found(solver *solver, search *search, finding *finding) {
    model *model = &solver->model;
    if (finding->vector || solver->has_failed || solver->handle->is_auxiliary)
        return finding->is_proven;
    alternative self = {model, &solver->curvature.measured, solver->settings->tol,
                        settings_defaults(), solver->given};
    self.settings.method = method_ipm.name;
    self.settings.tol = clamp(self.tol, 1e-12, INNER_TOLERANCE);
    self.settings.max_iter = INNER_ITERATIONS;
    self.settings.threads = model->space.team.threads;
    self.settings.simd = solver->settings->simd;
    self.settings.should_stop = solver->handle->stopper.is_due;
    self.settings.context = solver;
    solver->has_failed = !model_write_out(model, solver->error);
    finding->vector = pool_doubles(&solver->pool, model->set.rows + model->space.n +
                                                      model->terms.list[TERM_TV].rows);
    solver->has_failed = solver->has_failed || !pool_ok(&solver->pool, solver->error) ||
                         !search(&self, finding->vector, &finding->is_proven, solver->error);
    return finding->is_proven &= !solver->has_failed;
}

/* Any other set is known to be empty or not. */
static bool may_conflict(const model *model) {
    return model->constraint->con_matrix || model->order.map;
}

static bool has_conflict(solver *solver) {
    return may_conflict(&solver->model) && !solver->findings.point.is_proven &&
           has_found(solver, find_conflict, &solver->findings.conflict);
}

static bool has_flat_ray(solver *solver) {
    const model *model = &solver->model;
    return !model_is_fit(model) && model->l2 == 0 && solver->curvature.measured.mu == 0 &&
           !is_given(model->constraint->radius) && matrix_has_entries(model->product.matrix) &&
           has_found(solver, find_ray, &solver->findings.ray);
}

bool proves_no_solution(solver *solver) {
    const progress *now = &solver->run.now;
    if (now->may_be_infeasible && has_conflict(solver))
        return stop_as_infeasible(solver);
    if (solver->findings.ray.vector || !now->may_be_unbounded || !has_flat_ray(solver))
        return solver->has_failed;
    if (may_conflict(&solver->model) &&
        !has_found(solver, find_feasible_point, &solver->findings.point))
        return has_conflict(solver) ? stop_as_infeasible(solver) : solver->has_failed;
    /* Curvature of rounding's size is still curvature, to a search in double-double precision. */
    return (solver->model.product.matrix->largest > 0 && verdict_from_the_start(solver)) ||
           stop_at_ray(solver, RAY_FLAT);
}

static const double *ray_to_show(solver *solver) {
    ray_search *search = &solver->rays.search;
    if (solver->findings.ray.is_proven)
        return solver->findings.ray.vector;
    if (search->has_direction || ray_find_direction(search))
        return search->d;
    const bool is_small = matrix_has_entries(solver->model.product.matrix) &&
                          matrix_stored(solver->model.product.matrix) <= MOST_ENTRIES_TO_EXPLAIN;
    return is_small && has_flat_ray(solver) ? solver->findings.ray.vector : NULL;
}

/* A singular matrix that is printed to a few digits is as likely as not to become indefinite. */
static void note_printed_digits(solver *solver) {
    const model *model = &solver->model;
    const spectrum *spectrum = &solver->curvature.measured;
    const int digits = model_is_plain(model) && matrix_has_entries(model->product.matrix)
                           ? matrix_digits(model->product.matrix)
                           : 0;
    if (digits < FEWEST_PRINTED_DIGITS || digits >= DBL_DIG)
        return;
    bool is_explained = spectrum->convexity == CONVEX_PROVEN;
    if (!is_explained)
        solver->has_failed |= !is_nearly_convex(spectrum, model, digits, BUDGET_LAST_RESORT,
                                                &is_explained, solver->error);
    if (is_explained)
        text_append(
            solver->result->message, GM_MESSAGE_SIZE,
            ". A's %d digits %s: if A is meant to be singular, --objective lsq solves Ax = b",
            digits, spectrum->convexity == CONVEX_PROVEN ? "may explain it" : "explain it");
}

bool explain_no_solution(solver *solver) {
    solve_result *result = solver->result;
    const model *model = &solver->model;
    if (result->status == GM_UNBOUNDED)
        note_printed_digits(solver);
    const double *proof = result->status == GM_UNBOUNDED ? ray_to_show(solver)
                          : result->status == GM_INFEASIBLE &&
                                  !model->prox.set.has_crossed_bounds && has_conflict(solver)
                              ? solver->findings.conflict.vector
                              : NULL;
    if (model->prox.set.has_crossed_bounds)
        name_crossed_bounds(solver);
    if (!proof)
        return !solver->has_failed;
    const size_t size = model->space.n + (result->status == GM_INFEASIBLE ? model->set.rows : 0);
    (result->status == GM_INFEASIBLE ? name_conflict : name_ray)(solver, proof);
    if (solver->settings->certificate)
        memcpy(solver->settings->certificate, proof,
               (result->certificate_size = size) * sizeof *proof);
    return !solver->has_failed;
}
