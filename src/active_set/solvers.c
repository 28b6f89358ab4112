/* The choice of a solver for a face: the cheapest that proves accurate, within the budget. */
#include "active_set/search.h"
#include "base/scalar.h"
#include "linalg/budget.h"
#include "linalg/cost.h"

enum { FEWEST_VERTICES = 10 };

static void list_face(search *search) {
    search->free_count = search->active_count = 0;
    for (size_t j = 0; j < search->n; j++)
        if (search->is_free[j])
            search->free[search->free_count++] = j;
    for (size_t i = 0; i < search->row_count; i++)
        if (search->rows[i].is_active)
            search->active[search->active_count++] = i;
}

void search_place(search *search) {
    int32_t count = 0;
    for (size_t j = 0; j < search->n; j++)
        search->place[j] = search->is_free[j] ? count++ : -1;
}

bool active_set_prefers_twofold(const entries *entries, const size_t *variables, size_t count) {
    return entries_factor_cost(entries, variables, count, count) + 3 * entries_pass_cost(entries) <=
           BUDGET_TWOFOLD_FIRST;
}

/* To a Cholesky factor. */
static bool prefers_twofold(const search *search) {
    const inverse *held = search->request->held;
    return search->needs_twofold || (!(held && held->quality == QUALITY_ACCURATE) &&
                                     twofold_solver_cost(search) <= BUDGET_TWOFOLD_FIRST);
}

bool search_is_linear(const search *search) {
    return search->seeks_feasibility || !model_has_constant_hessian(search->model) ||
           model_is_linear(search->model);
}

/* The dense solver says more, so the sparse one must be cheaper. */
static face_solver *in_twofold(search *search, double dense_cost, double budget) {
    const bool is_worth_it = search->row_count > 0 ||
                             (search->shared->settings->certify && search->sphere_multiplier == 0);
    face_solver *solver = is_worth_it && dense_cost > BUDGET_TRIFLING
                              ? sparse_solver(search, fmin(dense_cost, budget))
                              : NULL;
    return solver || search->solver_pool.failed || dense_cost > budget ? solver
                                                                       : twofold_solver(search);
}

static face_solver *choose(search *search) {
    const search_request *request = search->request;
    /* Iterations that led nowhere count towards the price of a factor. */
    const double budget = request->factor_budget + search->spent_iterating - search->spent;
    const double iterations = request->iteration_budget - search->spent_iterating;
    const bool has_entries = search->shared->entries->stored;
    const double twofold =
        has_entries || search->seeks_feasibility ? twofold_solver_cost(search) : INFINITY;
    /* A linear objective needs a factorisation for each vertex on the way. */
    if (search_is_linear(search))
        return in_twofold(search, twofold, fmin(budget, request->factor_budget / FEWEST_VERTICES));
    face_solver *solver =
        has_entries && prefers_twofold(search) ? in_twofold(search, twofold, budget) : NULL;
    if (solver || search->solver_pool.failed)
        return solver;
    /* A shifted factor serves only where the double-double one is beyond the budget. */
    double factorising = INFINITY;
    const inverse *inverse =
        has_entries ? free_inverse(search, budget, iterations > 0 && twofold > budget, &factorising)
                    : NULL;
    solver = inverse_is_exact(inverse) ? conjugate_solver(search, inverse, 0) : NULL;
    if (solver || search->solver_pool.failed)
        return solver;
    if (!search->needs_twofold && (solver = in_twofold(search, twofold, budget))) {
        search->needs_twofold = true;
        return solver;
    }
    const double dearer = fmin(twofold, inverse ? INFINITY : factorising);
    return iterations > 0 || search->free_count == 0
               ? conjugate_solver(search, inverse,
                                  fmax(1, fmin(iterations, dearer - fmin(0, budget))))
               : NULL;
}

bool search_prepare(search *search) {
    if (search->solver)
        return true;
    if (search->solver_pool.failed || search->shared->entries->pool->failed)
        return false;
    pool_free(&search->solver_pool);
    list_face(search);
    search->spent += COST_FACE_ENTRY * (double)search->n;
    search->is_singular &= search->is_fresh;
    return (search->solver = choose(search));
}
