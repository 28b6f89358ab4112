/* Conjugate gradients on the free variables, kept within the active rows by a constraint
 * preconditioner (Gould, Hribar and Nocedal, 2001).
 *
 * A small gradient says nothing of a direction with little curvature, so without an accurate factor
 * the iteration goes on until even the least curvature that the data can express could hide nothing
 * that matters, or until the gradient is rounding. For least squares that is far, and a random
 * probe first tries to show that there is no such direction. */
#include "active_set/row_projection.h"
#include "active_set/search.h"
#include "base/scalar.h"
#include "linalg/operator/cg_stepper.h"

#include <string.h>

enum { PROBE_SEED = 14, MOST_PROBE_STEPS = 40, NULL_ROUNDS = 3 };

/* The probe's entries have variance 1, so a flat direction escapes it about this often. */
#define PROBE_RESIDUAL 1e-3

/* Of the allowed error, for what the iteration leaves. */
#define SHARE_OF_ALLOWED 0.25

/* In roundings: the slope that a residual may keep, and the least that makes a ray. */
#define NEAR_NOISE 4.0
#define CLEAR_OF_NOISE 100.0

/* The fall in rho that is enough for a guess at the face. */
#define ROUGH 1e-10

typedef struct conjugate {
    face_solver base;
    row_projection projection;
    const inverse *inverse;
    double limit; /* on search->spent_iterating */
    search *search;
    cg_stepper cg;          /* it has an x while it solves for a step, and none while it probes */
    double least_curvature; /* of the preconditioned H, as far as it matters */
    bool is_probed;
    size_t solves;
    double *terms; /* the sizes of those in a fit's gradient, once they are needed */
} conjugate;

static double precondition(void *conjugate_of) {
    conjugate *self = conjugate_of;
    search *search = self->search;
    row_projection_apply(&self->projection, search, self->cg.residual, self->cg.preconditioned,
                         self->cg.x ? search->change : NULL);
    search->spent_iterating += self->projection.cost;
    return fmax(0, vec_dot(&search->model->space, self->cg.residual, self->cg.preconditioned));
}

static void probe(conjugate *self, search *search) {
    cg_stepper *cg = &self->cg;
    vec_random(cg->space, cg->residual, PROBE_SEED);
    for (size_t j = 0; j < search->n; j++)
        cg->residual[j] *= sqrt(3 * search->scales->weights[j]);
    cg->x = NULL;
    cg_begin(cg);
    const double first = cg->rho;
    for (int k = 1; cg->rho > square(PROBE_RESIDUAL); k++) {
        /* It gives up once the rate so far would not get there. */
        if (k > 4 &&
            !(cg->rho < first * pow(square(PROBE_RESIDUAL) / first, (k - 4.0) / MOST_PROBE_STEPS)))
            return;
        const double form = search_hessian(search, cg->p, cg->image);
        if (!(form > 0))
            return;
        cg_step(cg, form);
    }
    self->least_curvature = cg_least_eigenvalue(cg);
    self->is_probed = true;
}

/* What rounding of the data makes of the slope, in the dual norm. */
static double slope_noise(const search *search) {
    const model *model = search->model;
    const gm_matrix *a = model->product.matrix;
    if (!model_is_fit(model))
        return 2 * DBL_EPSILON * search_slope_size(search);
    const double row_length =
        a->nonzeros ? (double)a->nonzeros / (double)a->rows : (double)search->free_count;
    double size2 = 0;
    for (size_t k = 0; k < search->free_count; k++)
        size2 += square(fabs(search->g.high[search->free[k]]) +
                        prox_l1_at(&model->prox, search->free[k])) /
                 search->scales->weights[search->free[k]];
    return 2 * DBL_EPSILON *
           (sqrt(size2) +
            sqrt(fmin(row_length, (double)search->free_count)) * search->residual_norm +
            DBL_EPSILON * search_slope_size(search));
}

/* The same along d. Errors in different entries cancel, so a fit's smooth directions get little. */
static double noise_along(conjugate *self, search *search, double noise, const double *d,
                          double length) {
    entries *entries = search->shared->entries;
    if (!model_is_fit(search->model) || !entries->stored || search->row_count > 0)
        return noise * length;
    if (!self->terms && (self->terms = pool_doubles(&search->solver_pool, search->n)))
        entries_gradient_terms(entries, search->z.high, self->terms, &search->solver_pool);
    double sum = 0;
    for (size_t j = 0; self->terms && j < search->n; j++)
        sum += square(self->terms[j] * d[j]);
    return 2 * DBL_EPSILON * (sqrt(sum) + DBL_EPSILON * search_slope_size(search) * length);
}

static double diagonal_rho(const conjugate *self, const search *search) {
    double sum = 0;
    for (size_t k = 0; k < search->free_count; k++)
        sum +=
            square(self->cg.residual[search->free[k]]) / search->scales->weights[search->free[k]];
    return sum;
}

/* A preconditioner may be blind to a direction, so the slope must be rounding along the steepest
 * descent too. Overwrites the image. */
static bool is_rounding(conjugate *self, search *search, double noise, double length) {
    const cg_stepper *cg = &self->cg;
    if (!(cg->rho <= noise * length && cg->rho <= noise_along(self, search, noise, cg->p, length)))
        return false;
    vec_fill(cg->space, cg->image, 0);
    for (size_t k = 0; k < search->free_count; k++)
        cg->image[search->free[k]] =
            cg->residual[search->free[k]] / search->scales->weights[search->free[k]];
    const double slope = diagonal_rho(self, search);
    return slope <= NEAR_NOISE * noise_along(self, search, noise, cg->image, sqrt(slope));
}

/* Nothing is known of a preconditioner that has not been probed, so there the goals are set for the
 * residual in the diagonal's norm. */
static double judged_rho(const conjugate *self, const search *search, double rho) {
    return inverse_is_preconditioner(self->inverse) && !self->is_probed ? diagonal_rho(self, search)
                                                                        : rho;
}

/* The first solve stops at the goals. Later ones settle the multipliers' signs, and need more. */
static bool has_met_goals(const conjugate *self, const search *search, double rho,
                          face_step *step) {
    const search_request *request = search->request;
    const double strictness = self->solves > 1 && self->is_probed ? 1e-4 : 1;
    step->remaining = rho / (2 * self->least_curvature);
    if (!(step->remaining <= square(strictness) * SHARE_OF_ALLOWED * request->allowed))
        return false;
    step->remaining_length = self->is_probed ? sqrt(rho) / self->least_curvature : 0;
    return !self->is_probed ||
           scales_relative_bound(search->scales, search->z.high, step->remaining_length, true) <=
               strictness * request->x_goal / 2;
}

static face_step iterate(conjugate *self, search *search) {
    const search_request *request = search->request;
    const double noise = slope_noise(search), first = self->cg.rho;
    const double flat = !model_is_fit(search->model) ? DBL_EPSILON : square(DBL_EPSILON);
    face_step step = {.resolution = 1e-10};
    for (size_t k = 1;; k++) {
        const double rho = self->cg.rho, judged = judged_rho(self, search, rho);
        if ((step.is_complete = has_met_goals(self, search, judged, &step)))
            break;
        const double length = scales_norm(search->scales, self->cg.p);
        if (is_rounding(self, search, noise, length) ||
            (search->is_guessing && rho <= ROUGH * first))
            return (face_step){step.slope, step.form, .resolution = 1e-10, .is_complete = true};
        if (search->spent_iterating > self->limit || !isfinite(rho) ||
            (request->stops_when_refuted && !search->is_guessing &&
             step.form > 8 * request->allowed) ||
            (k % 16 == 0 && search_is_interrupted(search)))
            break;
        const double form = search_hessian(search, self->cg.p, self->cg.image);
        if (form <= flat * square(length) &&
            rho > (CLEAR_OF_NOISE * noise + LEAST_SLOPE * search->scales->c_norm) * length &&
            (step.is_ray = search_finds_ray(search, self->cg.p)))
            break;
        const double alpha = cg_step(&self->cg, fmax(form, flat * square(length)));
        step.slope -= alpha * rho;
        step.form += alpha * rho;
        if (form <= flat * square(length))
            break;
    }
    return step;
}

static face_step solve(face_solver *base, search *search, twofold_vector slope) {
    conjugate *self = (conjugate *)base;
    const space *space = &search->model->space;
    memset(search->d.high, 0, 2 * search->n * sizeof *search->d.high);
    memset(search->change, 0, search->active_count * sizeof *search->change);
    face_step step = {.resolution = 1e-10, .is_complete = true};
    if (slope.high) {
        if (!search->is_guessing && self->solves++ == 0 && !self->inverse &&
            model_is_least_squares(search->model))
            probe(self, search);
        vec_copy(space, self->cg.residual, slope.high);
        self->cg.x = search->d.high;
        cg_begin(&self->cg);
        if (base->kind == SOLVED_BY_FACTOR) {
            vec_copy(space, search->d.high, self->cg.p);
            step.slope = -(step.form = self->cg.rho);
            base->nullity =
                base->rank < (double)search->free_count &&
                sqrt(diagonal_rho(self, search)) > REFINED_PRECISION * search_slope_size(search);
        } else {
            step = iterate(self, search);
        }
    }
    row_projection_restore(&self->projection, search, search->d.high);
    return step;
}

/* A factor that is short of rank leaves some of the slope. That is followed, less all that the
 * factor can undo of it. */
static double null_direction(face_solver *base, search *search, size_t index) {
    conjugate *self = (conjugate *)base;
    const space *space = &search->model->space;
    double *d = search->d.high;
    (void)index;
    memset(d, 0, 2 * search->n * sizeof *d);
    for (size_t k = 0; k < search->free_count; k++)
        d[search->free[k]] =
            search->slope.high[search->free[k]] / search->scales->weights[search->free[k]];
    const double length = scales_norm(search->scales, d);
    if (!(length > 0))
        return 0;
    /* At this length the rows' own residuals are as nothing. */
    vec_scale(space, d,
              (scales_norm(search->scales, search->z.high) + search->scales->c_norm) / length, d);
    row_projection_restore(&self->projection, search, d);
    for (int round = 0; round < NULL_ROUNDS; round++) {
        search_hessian(search, d, self->cg.image);
        row_projection_apply(&self->projection, search, self->cg.image, self->cg.p, NULL);
        vec_axpy(space, d, d, -1, self->cg.p);
    }
    return search_hessian(search, d, self->cg.image);
}

face_solver *conjugate_solver(search *search, const inverse *inverse, double budget) {
    pool *pool = &search->solver_pool;
    const bool is_exact = budget == 0 || search->free_count == 0;
    /* Short of rank, only a residual that is all but 0 will satisfy the checker. */
    const bool is_strict =
        is_exact && (search->request->is_strict || (inverse && inverse->rank < inverse->count));
    conjugate *self = pool_array(pool, 1, sizeof *self);
    const conjugate layout = {
        .base = {is_exact ? SOLVED_BY_FACTOR : SOLVED_BY_ITERATION,
                 !is_exact ? NAN
                 : inverse ? (double)inverse->rank
                           : 0,
                 is_strict ? REFINED_PRECISION : DBL_EPSILON, inverse ? inverse->cost : 0,
                 .solve = solve, .null_direction = null_direction},
        .inverse = inverse,
        .limit = search->spent_iterating + budget,
        search,
        {&search->model->space, NULL, pool_room(pool, search->n, sizeof(double)),
         pool_room(pool, search->n, sizeof(double)), pool_room(pool, search->n, sizeof(double)),
         pool_room(pool, search->n, sizeof(double)), precondition, .context = self}};
    if (pool->failed)
        return NULL;
    *self = layout;
    const double least = !model_is_fit(search->model) ? 4 * DBL_EPSILON : square(32 * DBL_EPSILON);
    const struct inverse *approximate = inverse_is_preconditioner(inverse) ? inverse : NULL;
    self->is_probed = approximate && approximate->least > 0;
    self->least_curvature = self->is_probed           ? approximate->least
                            : inverse && !approximate ? least / (least + inverse->shift)
                                                      : least;
    return row_projection_init(&self->projection, search, inverse, is_exact) ? &self->base : NULL;
}
