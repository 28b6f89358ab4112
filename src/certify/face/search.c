#include "base/scalar.h"
#include "certify/face/face.h"
#include "certify/feasibility.h"

/* What is left of an entry that should be 0, beside the largest. */
#define VANISHED 1e-20

static bool is_violated(const face_row *row) {
    return !row->is_residual && !row->is_active && row->side != 0;
}

static double tolerance_of(const face *face, const face_row *row) {
    return fmax(face->search->settings->tol / 2, 64 * DBL_EPSILON) * row->size + row->noise;
}

/* Rows may disagree by the tolerance; their bounds then give way. */
static bool forgive_violations(face *face) {
    for (face_row *row = face->rows; row < face->rows + face->row_count; row++)
        if (is_violated(row) && !(fabs(face_row_residual(row).high) <= tolerance_of(face, row)))
            return false;
    for (face_row *row = face->rows; row < face->rows + face->row_count; row++)
        if (is_violated(row)) {
            row->shift += face_row_residual(row).high;
            row->is_active = true;
        }
    return true;
}

/* The multipliers of the least violation combine the rows into a contradiction (Farkas). It must
 * outweigh the tolerance of all the rows that take part. */
static bool is_contradictory(const face *face) {
    double beyond = 0;
    for (const face_row *row = face->rows; row < face->rows + face->row_count; row++)
        beyond += fabs(face_row_weight(face, row).high) *
                  ((is_violated(row) ? fabs(face_row_residual(row).high) : 0) -
                   2 * tolerance_of(face, row));
    return beyond > 0;
}

static void set_phase(face *face, bool seeks_feasibility) {
    face->seeks_feasibility = seeks_feasibility;
    face->solver = NULL;
    for (face_row *row = face->rows; row < face->rows + face->row_count; row++) {
        row->multiplier = twofold_of(0);
        row->is_active &= !row->is_residual;
    }
    face_evaluate(face);
}

static face_outcome find_feasible_point(face *face) {
    if (!face_restore(face))
        return FACE_UNFINISHED;
    if (face_classify_rows(face))
        return FACE_SOLVED;
    set_phase(face, true);
    if (face_descend(face, &(face_step){0}) != FACE_SOLVED)
        return FACE_UNFINISHED;
    if (!forgive_violations(face))
        return is_contradictory(face) ? FACE_INFEASIBLE : FACE_UNFINISHED;
    set_phase(face, false);
    face_classify_rows(face);
    return FACE_SOLVED;
}

static void keep_point(face *face, face_finding *finding) {
    face_search *search = face->search;
    const space *space = &face->model->space;
    for (size_t j = 0; j < face->n; j++)
        search->minimiser[j] = clamp(face->z.high[j], search->set->lower[j], search->set->upper[j]);
    zero_vanishing_rows(search->set, face->n, search->minimiser, search->settings->tol,
                        VANISHED * fmax(vec_norm_max(space, search->minimiser),
                                        vec_norm_max(space, face->request->at->x)));
    finding->fall = face_fall(face);
    finding->has_point = finding->fall > 0 || finding->outcome == FACE_SOLVED;
    vec_axpy(space, face->work, search->minimiser, -1, face->request->at->x);
    finding->curvature = 2 * finding->fall / square(scales_norm(face->scales, face->work));
}

static void describe_minimiser(face *face, face_step last, face_finding *finding) {
    const double *x = face->request->at->x;
    for (size_t j = 0; j < face->n; j++) {
        face->work[j] = (face->z.high[j] - x[j]) + (face->z.low[j] + face->d.high[j]);
        face->image[j] = x[j] + face->work[j];
    }
    finding->x_error = scales_relative_error(face->scales, face->image, face->work);
    if (face->solver->evidence == EVIDENCE_ESTIMATE)
        finding->x_error = fmax(finding->x_error, DBL_EPSILON);
    if (last.remaining_length > 0)
        finding->x_error +=
            scales_relative_bound(face->scales, face->image, last.remaining_length, true);
    finding->remaining = last.form / 2 + last.remaining;
    finding->evidence = face->solver->evidence;
    finding->rank = face->solver->rank;
    finding->is_flat = face->solver->nullity > 0;
    if ((finding->has_duals = finding->has_point && face->search->duals.rows))
        face_multipliers(face, &face->search->duals);
}

static void search_from_point(face *face, face_finding *finding) {
    face_guess(face);
    face_improve_guess(face);
    if ((finding->outcome = find_feasible_point(face)) != FACE_SOLVED)
        return;
    face_step last;
    face_find_slope(face);
    const bool is_ball = face->model->prox.set.kind->is_curved;
    finding->outcome = (is_ball ? face_descend_in_ball : face_descend)(face, &last);
    if (face->pool.failed || face->solver_pool.failed || face->search->entries.pool->failed)
        return;
    if (!face->is_fresh && (!is_ball || finding->outcome == FACE_SOLVED))
        keep_point(face, finding);
    if (finding->outcome == FACE_SOLVED)
        describe_minimiser(face, last, finding);
}

/* Where the first step had no factor to use, a descent needs another solver within the budget. */
static bool can_descend(const face *face) {
    const face_request *request = face->request;
    return !face->lacks_factor || request->iteration_budget > 0 ||
           twofold_solver_cost(face) <= request->factor_budget - face->spent;
}

/* What only a descent needs. A failure marks the pool. */
static bool prepare_search(face_search *search) {
    const model *model = search->model;
    pool *pool = search->entries.pool;
    if (!search->set->lower)
        pool->failed |= !polyhedron_create(search->set, &model->prox.set, model->constraint,
                                           model->space.n, pool, &(gm_error){0});
    if (!search->minimiser)
        search->minimiser = pool_room(pool, model->space.n, sizeof *search->minimiser);
    if (!search->duals.rows && multipliers_are_tested(model, search->settings))
        search->duals = multipliers_new(model, search->set, pool);
    return !pool->failed;
}

bool face_find_minimiser(face_search *search, const face_request *request, face_finding *finding,
                         gm_error *error) {
    *finding = (face_finding){.objective = NAN, .x_error = NAN, .rank = NAN, .curvature = NAN};
    face face;
    if (face_init(&face, search, request) && !face_first_step(&face, finding) &&
        can_descend(&face) && prepare_search(search) && face_init_descent(&face))
        search_from_point(&face, finding);
    finding->objective = face.first_objective;
    finding->cost = face.spent + face.spent_iterating;
    const bool ok = pool_ok(&face.pool, error) && pool_ok(&face.solver_pool, error) &&
                    pool_ok(search->entries.pool, error);
    pool_free(&face.solver_pool);
    pool_free(&face.pool);
    return ok;
}
