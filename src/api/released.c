/* The functions of gmsolve.h that take its structs. Those no longer grow, so neither do these
 * lists.
 */
#include "api/released.h"

#include "base/text.h"
#include "problem/differences.h"
#include "problem/parts.h"
#include "problem/validate.h"
#include "solve/handle.h"

#include <stdlib.h>
#include <string.h>

// clang-format off
#define PROBLEM_FIELDS(X) \
    X(objective) X(a) X(b) X(constant) X(l1) X(l2) X(intercept) X(variable_names) X(row_names) \
    X(row_weights) X(penalty_factors) X(standardize) \
    X(constraint.name) X(constraint.lower) X(constraint.upper) X(constraint.radius) \
    X(constraint.center) X(constraint.normal) X(constraint.offset) X(constraint.con_matrix) \
    X(constraint.con_rhs) X(constraint.sum) X(constraint.con_lower) X(constraint.con_upper)

#define SETTINGS_FIELDS(X) \
    X(method) X(step) X(weights) X(restart) X(step_size) X(lipschitz) X(mu) X(beta) X(epsilon) \
    X(f_star) X(average) X(x0) X(tol) X(gap_tol) X(time_limit) X(max_iter) X(threads) X(simd) \
    X(reference) X(compute_reference) X(observe) X(notice) X(should_stop) X(context) \
    X(precondition) X(abs_tol) X(duals) X(certify) X(certificate) X(momentum) X(order) X(batch) \
    X(seed) X(steps) X(step_count) X(steps_over_lipschitz)
// clang-format on

#define COPY(field) to.field = from.field;
#define COPY_RESULT(type, field) COPY(field)

gm_problem gm_problem_defaults(gm_objective objective, const gm_matrix *a, const double *b) {
    const problem_spec from = problem_defaults(objective, a, b);
    gm_problem to = {0};
    PROBLEM_FIELDS(COPY)
    return to;
}

gm_settings gm_settings_defaults(void) {
    const solve_settings from = settings_defaults();
    gm_settings to = {0};
    SETTINGS_FIELDS(COPY)
    return to;
}

problem_spec problem_from_released(const gm_problem *problem, problem_spec base) {
    const gm_problem from = *problem;
    problem_spec to = base;
    PROBLEM_FIELDS(COPY)
    return to;
}

solve_settings settings_from_released(const gm_settings *settings, solve_settings base) {
    const gm_settings from = settings ? *settings : gm_settings_defaults();
    solve_settings to = base;
    SETTINGS_FIELDS(COPY)
    to.formulas[FORMULA_STEP] = isnan(from.step_size) ? to.formulas[FORMULA_STEP] : NULL;
    to.formulas[FORMULA_MOMENTUM] = isnan(from.momentum) ? to.formulas[FORMULA_MOMENTUM] : NULL;
    return to;
}

static gm_result released_result(solve_result from) {
    gm_result to = {.status = from.status};
    memcpy(to.message, from.message, sizeof to.message);
    RELEASED_RESULTS(COPY_RESULT)
    return to;
}

static bool provide_vectors(gm_solver *solver, gm_error *error) {
    own_vectors *own = &solver->own;
    if (!own->are_kept || !validate_problem(&solver->problem, error))
        return !own->are_kept;
    const size_t count = problem_dual_count(&solver->problem),
                 room = count + solver->problem.a->cols;
    pool_free(&own->pool);
    own->pool.stock = handle_stock(solver);
    own->duals = pool_doubles(&own->pool, count);
    own->certificate = solver->settings.certificate = pool_doubles(&own->pool, room);
    solver->settings.duals = own->requires_duals ? own->duals : NULL;
    own->dual_count = own->requires_duals ? count : 0;
    return pool_ok(&own->pool, error);
}

gm_code gm_solver_solve(gm_solver *solver, double *x, gm_result *result, gm_error *error) {
    const bool is_first = !solver->has_result;
    solver->has_result = provide_vectors(solver, error) &&
                         handle_solve(solver, NULL, x, &solver->result, error) &&
                         problem_parts(&solver->problem, x, &solver->result, &solver->stock, error);
    if (is_first)
        stock_provide(&solver->stock);
    if (result)
        *result = released_result(solver->result);
    return solver->has_result ? GM_OK : error->code;
}

gm_code gm_solve(const gm_problem *problem, const gm_settings *settings, double *x,
                 gm_result *result, gm_error *error) {
    const problem_spec own = problem_of(problem);
    const solve_settings own_settings = settings_of(settings);
    solve_result found = {0};
    const bool ok = solve_once(&own, &own_settings, x, &found, error);
    *result = released_result(found);
    return ok ? GM_OK : error->code;
}

static gm_code update(gm_solver *solver, problem_spec problem, solve_settings settings,
                      gm_error *error) {
    return handle_update(solver, &problem, &settings, error) ? GM_OK : error->code;
}

gm_code gm_solver_create(const gm_problem *problem, const gm_settings *settings, gm_solver **solver,
                         gm_error *error) {
    if (!(*solver = array_new(1, sizeof **solver))) {
        error_set(error, GM_ERROR_MEMORY, "out of memory");
        return error->code;
    }
    (*solver)->keeps_memory = true;
    if (update(*solver, problem_of(problem), settings_of(settings), error) == GM_OK)
        return GM_OK;
    gm_solver_free(*solver);
    *solver = NULL;
    return error->code;
}

gm_code gm_solver_update(gm_solver *solver, const gm_problem *problem, const gm_settings *settings,
                         gm_error *error) {
    return update(solver, problem_from_released(problem, solver->problem),
                  settings_from_released(settings, solver->settings), error);
}

gm_code gm_solver_update_settings(gm_solver *solver, const gm_settings *settings, gm_error *error) {
    return update(solver, solver->problem, settings_from_released(settings, solver->settings),
                  error);
}

gm_code gm_solver_update_b(gm_solver *solver, const double *b, gm_error *error) {
    problem_spec problem = solver->problem;
    problem.b = b;
    return update(solver, problem, solver->settings, error);
}

gm_code gm_solver_update_penalties(gm_solver *solver, double l1, double l2, gm_error *error) {
    problem_spec problem = solver->problem;
    problem.l1 = l1;
    problem.l2 = l2;
    return update(solver, problem, solver->settings, error);
}

gm_code gm_solver_update_bounds(gm_solver *solver, const double *lower, const double *upper,
                                gm_error *error) {
    problem_spec problem = solver->problem;
    problem.constraint.lower = lower;
    problem.constraint.upper = upper;
    return update(solver, problem, solver->settings, error);
}

gm_code gm_solver_update_con_rhs(gm_solver *solver, const double *con_rhs, gm_error *error) {
    problem_spec problem = solver->problem;
    problem.constraint.con_rhs = con_rhs;
    return update(solver, problem, solver->settings, error);
}

gm_code gm_solver_update_con_bounds(gm_solver *solver, const double *con_lower,
                                    const double *con_upper, gm_error *error) {
    problem_spec problem = solver->problem;
    problem.constraint.con_lower = con_lower;
    problem.constraint.con_upper = con_upper;
    return update(solver, problem, solver->settings, error);
}

gm_code gm_solver_update_matrix(gm_solver *solver, const char *name, const gm_compressed *entries,
                                gm_error *error) {
    return check_choice("the matrix", name, "a, con-matrix", error) &&
                   handle_take_entries(solver, text_is(name, "a"), entries, error)
               ? GM_OK
               : error->code;
}

gm_code gm_solver_update_start(gm_solver *solver, const double *x0, gm_error *error) {
    solve_settings settings = solver->settings;
    settings.x0 = x0;
    return update(solver, solver->problem, settings, error);
}

void gm_solver_free(gm_solver *solver) {
    if (solver)
        handle_clear(solver);
    free(solver);
}
