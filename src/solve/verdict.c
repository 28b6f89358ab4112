/* When the certificate is asked, what it may spend, and what follows from its ruling. */
#include "base/clock.h"
#include "base/scalar.h"
#include "linalg/cost.h"
#include "solve/solver.h"

/* A minimiser that is at hand is taken, unless x is this close to it. */
#define NEGLIGIBLE_X_ERROR 1e-12

enum { MOST_FINISHES = 3 };

double solver_work(const solver *solver) {
    const model *model = &solver->model;
    const double per_product =
        (model_iteration_cost(model) + COST_ITERATION) / (!model_is_fit(model) ? 1 : 2);
    return solver->run.work +
           per_product * (double)(model->product.count - solver->certifying_products);
}

/* A --mu that proves false takes the bound away, and leaves --tol to end the run. */
static double gap_tolerance(const solver *solver) {
    return solver_has_bound(solver) ? solver->settings->gap_tol : NAN;
}

/* Multipliers that are exact seldom need more than a factor, and x is then in no doubt. Where they
 * are not, a polish has failed to find the face, and a search is not expected to do better. */
static budget usual_budget(const solver *solver) {
    const progress *now = &solver->run.now;
    const double work = solver_work(solver), factor = fmax(BUDGET_SLIGHT, SHARE_FOR_FACTOR * work);
    const size_t ray_products = solver_ray_products(solver);

    if (!now->kkt)
        return (budget){factor, fmax(BUDGET_ESTIMATE, SHARE_FOR_ESTIMATE * work),
                        fmax(3 * BUDGET_SLIGHT, work), ray_products};
    if (now->kkt->is_exact && now->shortfall <= 1)
        return (budget){factor, 0, BUDGET_TWOFOLD_FIRST, ray_products};
    return (budget){factor, factor,
                    clamp(SHARE_FOR_EARLY_FACTOR * work, BUDGET_TWOFOLD_FIRST, BUDGET_BRIEF),
                    ray_products};
}

static proof_request current_request(solver *solver) {
    const run *run = &solver->run;
    const bool is_point = model_is_smooth(&solver->model);
    const double gap_tol = gap_tolerance(solver);
    driver_evaluate_current(solver);
    return (proof_request){
        {&solver->fresh, solver->fresh_measure, run->now.duals, solver->run.tests_multipliers,
         .gap_tol = gap_tol},
        {run->held, .tangent_at = is_point ? run->proposal : NULL,
         .loss_slopes = is_point ? NULL : run->proposal,
         .given_mu = run->curvature->mu_is_given && is_given(gap_tol) ? run->curvature->mu : 0,
         run->metric},
        usual_budget(solver),
        .wants_minimiser = plan_finishes(&solver->plan),
        .seeks_global = plan_finishes(&solver->plan)};
}

/* The provers' products count as set-up, so that the trace shows the method's alone. */
static bool ask(solver *solver, const proof_request *request, proof *out) {
    const double began = clock_seconds();
    const bool ok = prove(&solver->prover, request, out, solver->error);
    solver->result->proof_time += clock_seconds() - began;
    solver->has_failed |= !ok && !solver->handle->stopper.has_fired;
    if (!ok)
        *out = proof_unknown();
    solver->certifying_products += out->products;
    solver->setup_products += out->products;
    return !solver->has_failed;
}

static bool end_as_ruled(solver *solver) {
    const proof *proof = &solver->proof;
    switch (proof->ruling) {
    case RULED_OPTIMAL:
        if (proof->certificate.first_order == AT_ROUNDING_FLOOR)
            return solver_end(solver, GM_OPTIMAL,
                              "the gradient is above --tol, but at the floor that rounding sets");
        solver->result->status = GM_OPTIMAL;
        solver->result->message[0] = '\0';
        return true;
    case RULED_STATIONARY:
        return solver_end(solver, GM_STATIONARY, "A is indefinite, so a lower point may exist");
    case RULED_UNBOUNDED:
        return stop_at_ray(solver, proof->ray);
    case RULED_INFEASIBLE:
        return stop_as_infeasible(solver);
    default:
        return false;
    }
}

static bool take_better_point(solver *solver, proof_request *request) {
    model *model = &solver->model;
    const proof *proof = &solver->proof;
    point *at = &solver->finished[solver->jumps % 2];
    multipliers *duals = &solver->finished_duals[solver->jumps % 2];
    if (!at->x)
        *at = point_new(model, &solver->pool);
    if (proof->better_duals)
        *duals = multipliers_new(&model->terms, &solver->pool);
    if ((solver->has_failed = !pool_ok(&solver->pool, solver->error)))
        return false;
    vec_copy(&model->space, at->x, proof->better_x);
    if (proof->better_duals)
        multipliers_copy(&model->terms, duals, proof->better_duals);
    model_evaluate(model, at);
    request->claim.at = at;
    request->claim.measure = optimality_measure(&solver->test, at);
    request->claim.duals = proof->better_duals ? duals : NULL;
    request->is_thorough = true;
    return request->claim.duals || !solver->run.tests_multipliers;
}

/* The search's point becomes the last iterate, if it passes a certificate of its own. */
static bool finish_once(solver *solver, proof_request *request) {
    const proof *first = &solver->proof;
    proof second;
    if (!first->better_x || first->ruling >= RULED_UNBOUNDED ||
        solver->iter >= solver->settings->max_iter || !take_better_point(solver, request) ||
        !ask(solver, request, &second))
        return false;
    solver->has_head_start = !proof_passes(&second) && !proof_passes(first);
    if (!proof_passes(&second))
        return false;
    solver->proof = second;
    driver_jump(solver, &solver->finished[solver->jumps++ % 2], request->claim.duals);
    return true;
}

/* A search that ran out of budget can leave the next one something to find. */
static void finish_on_face(solver *solver, proof_request request) {
    const proof *last = &solver->proof;
    if (proof_passes(last) && last->x_error <= NEGLIGIBLE_X_ERROR)
        return;
    for (int round = 0; round < MOST_FINISHES && finish_once(solver, &request); round++)
        if (last->x_error <= sqrt(solver->settings->tol) / 100)
            return;
}

/* Where its terms cancel, the certificate knows F better than an evaluation in doubles does. */
static void adopt_objective(solver *solver) {
    driver_evaluate_current(solver);
    solver->fresh_measure.objective =
        given_or(solver->proof.certificate.objective, solver->fresh_measure.objective);
}

static bool put_to_proof(solver *solver, proof_request request) {
    if (!ask(solver, &request, &solver->proof))
        return true;
    const double cost = solver->proof.cost;
    if (solver->proof.ruling == FAILS_ERROR &&
        request.claim.measure.objective - solver->proof.known_error + request.claim.gap_tol / 100 <
            solver->run.now.lower_bound)
        curvature_bound_failed(solver->run.curvature);
    if (request.wants_minimiser)
        finish_on_face(solver, request);
    adopt_objective(solver);
    if (cost > 0)
        solver->next_attempt = solver_work(solver) + SPACING_OF_PROOFS * cost;
    return solver->has_failed || end_as_ruled(solver);
}

static bool gap_is_within(const solver *solver, double tolerance) {
    const progress *now = &solver->run.now;
    return now->measure.objective - now->lower_bound <= tolerance;
}

/* The cheap sign that a certificate is worth asking for. It may rest on recurrences. */
static bool looks_converged(const solver *solver) {
    const progress *now = &solver->run.now;
    const solve_settings *settings = solver->settings;
    if (is_given(gap_tolerance(solver)))
        return gap_is_within(solver, settings->gap_tol);
    if (now->kkt)
        return now->shortfall <= 1;
    if (settings->tol == 0)
        return false;
    if (!model_is_smooth(&solver->model))
        return now->measure.grad_norm == 0 ||
               now->measure.objective <= settings->tol * solver->model.b_norm ||
               gap_is_within(solver, settings->tol * now->measure.objective);
    return now->is_fresh || optimality_judge(&solver->test, now->at, now->measure) != NOT_OPTIMAL;
}

bool verdict_on_iterate(solver *solver) {
    const progress *now = &solver->run.now;
    const bool is_due = solver_work(solver) >= solver->next_attempt;
    if (now->is_polishing || !(is_due || now->kkt) || !looks_converged(solver))
        return false;
    if (solver->handle->is_auxiliary) /* whoever asked will verify its answer */
        return (!now->kkt || now->kkt->relative_primal <= solver->settings->tol) &&
               solver_end(solver, GM_STATIONARY, "%s", "");
    proof_request request = current_request(solver);
    request.is_thorough = now->duals && now->shortfall <= 1;
    if (!is_due) /* new multipliers are always worth a look that costs nothing */
        request.budget = (budget){.ray_products = request.budget.ray_products};
    if (put_to_proof(solver, request))
        return true;
    if (!now->is_fresh && solver->proof.ruling == FAILS_FIRST_ORDER)
        driver_refresh(solver);
    return false;
}

static bool seeks_optimum(const solver *solver) {
    return solver->settings->tol > 0 || is_given(solver->settings->abs_tol) ||
           is_given(solver->settings->gap_tol);
}

bool verdict_on_slow_run(solver *solver) {
    if (!plan_finishes(&solver->plan) || solver->handle->is_auxiliary || !seeks_optimum(solver) ||
        solver->run.now.is_polishing)
        return false;
    proof_request request = current_request(solver);
    request.is_thorough = true;
    const double work = solver_work(solver);
    request.budget.factor =
        fmax(clamp(work / 2, BUDGET_TRIFLING, BUDGET_BRIEF), SHARE_FOR_EARLY_FACTOR * work);
    request.budget.iteration = 0;
    /* The search scales its variables. A projection cannot, and may then never get there. */
    if (!solver->run.now.duals && !prox_is_separable(&solver->model.prox)) {
        const bool is_hidden =
            projection_hides_variables(&solver->model, &solver->curvature.measured);
        request.budget.factor = fmax(is_hidden ? 3 * BUDGET_SLIGHT : BUDGET_BRIEF, work);
        request.budget.iteration = fmax(is_hidden ? BUDGET_ESTIMATE : 0, 2 * work);
    }
    return request.budget.factor > 30 * model_iteration_cost(&solver->model) &&
           put_to_proof(solver, request);
}

bool verdict_from_the_start(solver *solver) {
    proof_request request = current_request(solver);
    request.claim.at = &solver->start;
    request.claim.measure = optimality_measure(&solver->test, request.claim.at);
    request.claim.duals = NULL;

    request.is_thorough = true;
    request.budget.factor *= 3;
    request.budget.iteration = 0;
    if (!request.wants_minimiser || !ask(solver, &request, &solver->proof))
        return solver->has_failed;
    solver->proof.ruling =
        solver->proof.ruling >= RULED_UNBOUNDED ? solver->proof.ruling : LACKS_EVIDENCE;
    finish_on_face(solver, request);
    solver->has_head_start = false;
    if (proof_passes(&solver->proof))
        adopt_objective(solver);
    return solver->has_failed || end_as_ruled(solver);
}

bool verdict_on_last_point(solver *solver) {
    const gm_status status = solver->result->status;
    if (solver->handle->is_auxiliary)
        return false;
    proof_request request = current_request(solver);
    const bool is_wanted =
        seeks_optimum(solver) && (status == GM_STALLED || status == GM_ITERATION_LIMIT);
    request.is_thorough = request.is_last = true;
    request.wants_minimiser &= is_wanted && status == GM_STALLED;
    if (request.wants_minimiser) {
        request.budget.factor = fmax(BUDGET_LAST_RESORT, solver_work(solver));
    } else if (!is_wanted || !looks_converged(solver)) {
        request.budget.factor =
            is_wanted ? fmax(BUDGET_BRIEF, SHARE_FOR_FACTOR * solver_work(solver)) : 0;
        request.budget.iteration = 0;
    }
    return is_wanted ? put_to_proof(solver, request) : !ask(solver, &request, &solver->proof);
}
