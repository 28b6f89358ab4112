/* Directions on a face that have no curvature. F falls along one until a constraint stops it, or
 * for ever; or it is level, and z should not stay far out along it. */
#include "active_set/search.h"
#include "base/scalar.h"
#include "certify/no_solution.h"

/* Where only rounding hides a direction's curvature, the fall along it is judged at the most that
 * rounding could hide. As a share of |F|, below the first it is ignored, and above the second it
 * makes a ray. */
#define NEGLIGIBLE_FALL 1e-11
#define DECISIVE_FALL 1e-4

/* Curvature below this share of the diagonal is no rounding. */
#define CLEARLY_NEGATIVE (-1e-8)

/* For |Ad|, beside the columns that it is made of. */
#define CLEAR_OF_ROUNDING (8 * DBL_EPSILON)

/* A constraint is near if it lies within this many times the length of z. */
#define NEAR 10.0

/* z is far out if its terms are this many times the data's, and a retreat must shorten it by this
 * share. */
#define FAR_OUT 1e3
#define WORTHWHILE_RETREAT 1e-2

/* With Hd = 0 exactly, a quadratic has the same slope at 0 as at z, where it may drown in rounding.
 */
static bool is_exactly_flat(const search *search, double form, double length2) {
    const model *model = search->model;
    return !model_is_fit(model) && !search->seeks_feasibility && !search_has_residuals(search) &&
           model->l2 + search->sphere_multiplier == 0 && fabs(form) <= 1e-26 * length2;
}

static double slope_along(const search *search, bool is_exact) {
    const model *model = search->model;
    if (!is_exact)
        return twofold_inner(model->space.team.kernels, search->n, search->slope, search->d).high;
    twofold slope = {0};
    for (size_t j = 0; j < search->n; j++)
        slope = twofold_plus_product(
            slope, twofold_sum(prox_l1_at(&model->prox, j) * search->signs[j], -model->c[j]),
            twofold_get(search->d, j));
    return slope.high;
}

static double own_slope_noise(const search *search, bool is_exact) {
    return 1e-27 * (is_exact ? search->scales->c_norm : search_slope_size(search)) *
           scales_norm(search->scales, search->d.high);
}

/* Of d, with each entry weighed by its column as given. */
static double given_length2(const search *search) {
    double sum = 0;
    for (size_t k = 0; k < search->free_count; k++)
        sum += scales_given_square(search->scales, search->free[k]) *
               square(search->d.high[search->free[k]]);
    return sum;
}

/* What rounding of the data makes of the slope along a null direction d. */
static double null_slope_noise(const search *search, bool is_exact) {
    const model *model = search->model;
    double of_costs = 0;
    for (size_t k = 0; k < search->free_count; k++) {
        const size_t j = search->free[k];
        const double d = fabs(search->d.high[j]);
        of_costs += d * (search->seeks_feasibility ? 1
                         : !model_is_fit(model)    ? fabs(model->c[j]) + prox_l1_at(&model->prox, j)
                                                   : prox_l1_at(&model->prox, j));
    }
    if (search->seeks_feasibility)
        return 1e-22 * of_costs;
    const double residual = !model_loss_is_quadratic(model)
                                ? model->steepest * sqrt((double)model->product.image.n)
                                : search->residual_norm;
    return (!model_is_fit(model) ? LEAST_SLOPE : 32 * DBL_EPSILON) * of_costs +
           32 * DBL_EPSILON * sqrt(given_length2(search)) * residual +
           own_slope_noise(search, is_exact);
}

/* The fall along d as a share of |F|, if its curvature were the most that rounding could hide. */
static double least_fall(search *search, face_step step, double length2) {
    if (search->seeks_feasibility || model_is_fit(search->model) ||
        fabs(step.form) <= 1e-26 * length2)
        return INFINITY;
    return square(step.slope) / (8 * DBL_EPSILON * length2) /
           fabs(search->request->objective - search_fall(search));
}

static void reverse_direction(search *search, face_step *step) {
    for (size_t j = 0; j < search->n; j++)
        twofold_put(search->d, j, twofold_negated(twofold_get(search->d, j)));
    step->slope = -step->slope;
}

static bool may_take_null_step(search *search) {
    return search->null_steps++ < 20 * (search->n + search->row_count);
}

/* A slope that rounding of the data could explain is still that of the data as given. It must not
 * carry z far away, but it is followed to a constraint that is near. */
static bool slide_to_constraint(search *search, face_step step, bool is_exact) {
    const double length = scales_norm(search->scales, search->d.high);
    const double reach = NEAR * scales_norm(search->scales, search->z.high) / length;
    return !search->seeks_feasibility && -step.slope > 10 * own_slope_noise(search, is_exact) &&
           may_take_null_step(search) &&
           search_glide(search, step.form > 0 ? fmin(reach, -step.slope / step.form) : reach, true);
}

/* Rounding grows with z, and a slope too slight to follow outwards still counts on the way back. */
static bool retreat(search *search, face_step step) {
    const scales *scales = search->scales;
    double size2 = 0, along = 0, length2 = 0;
    for (size_t j = 0; j < search->n; j++) {
        const double weight = fabs(scales_given_square(scales, j));
        size2 += weight * square(search->z.high[j]);
        along += weight * search->z.high[j] * search->d.high[j];
        length2 += weight * square(search->d.high[j]);
    }
    if (search->seeks_feasibility || search->model->prox.set.kind->is_curved ||
        !(scales->c_norm > 0 && size2 > square(FAR_OUT * scales->c_norm)) ||
        !(square(along) > WORTHWHILE_RETREAT * size2 * length2))
        return false;
    if (along > 0)
        reverse_direction(search, &step);
    const double t = fabs(along) / length2, rise = t * (step.slope + t * step.form / 2);
    const double rounding = scales_rounding(scales, search->z.high, search->g.high).data;
    const bool matters =
        !search->request->stops_when_refuted || rounding > search->request->allowed / 10;
    return matters &&
           rise <=
               rounding * square(along) / (size2 * length2) / 16 + search->request->allowed / 1e3 &&
           may_take_null_step(search) && search_glide(search, t, false);
}

bool search_finds_ray(search *search, const double *d) {
    if (search->seeks_feasibility || verify_ray(search->model, search->shared->spectrum, d,
                                                search->z.high, &search->pool) == NO_RAY)
        return false;
    vec_copy(&search->model->space, search->shared->proof, d);
    return true;
}

/* A solver that shifts H takes a faint curvature for none. F then has a least along d. */
static bool is_faintly_curved(const search *search, face_step step) {
    double floor = 0;
    for (size_t k = 0; search->solver->kind != SOLVED_IN_TWOFOLD && k < search->free_count; k++)
        floor += scales_curvature_floor(search->scales, search->free[k], search->free_count, 0) *
                 square(search->d.high[search->free[k]]);
    return floor > 0 && step.form > 4 * floor &&
           square(step.slope) / step.form > square(DBL_EPSILON) * search->request->allowed;
}

/* A factor may also drop a column of a fit that is well clear of the others' rounding. The fall
 * along d then counts, unless rounding of each entry of A explains the slope. */
static bool hides_a_fall(search *search, face_step step) {
    const model *model = search->model;
    double terms = 0;
    if (!model_is_least_squares(model) || search->seeks_feasibility ||
        !(step.form > square(CLEAR_OF_ROUNDING) * given_length2(search)) ||
        !(square(step.slope) / step.form > search->request->allowed / 10))
        return false;
    vec_fill(&model->space, search->work, 0);
    entries_gradient_terms(search->shared->entries, search->z.high, search->work,
                           &search->solver_pool);
    search->spent += entries_pass_cost(search->shared->entries);
    for (size_t j = 0; j < search->n; j++)
        terms += search->work[j] * fabs(search->d.high[j]);
    return -step.slope > 2 * DBL_EPSILON * terms;
}

static search_outcome follow(search *search, face_step step, double fall) {
    const model *model = search->model;
    const double ridge = search->seeks_feasibility ? 0 : model->l2 + search->sphere_multiplier;
    step.resolution = isinf(fall) ? 1e-22 : 1e-13;
    step.form =
        fmax(step.form, ridge * vec_dot(&model->prox.set.space, search->d.high, search->d.high));
    if (search_advance(search, step, true) != NOTHING_BLOCKS)
        return SEARCH_UNFINISHED;
    if (ridge > 0 && step.form > 0 && may_take_null_step(search))
        return search_glide(search, -step.slope / step.form, false) ? SEARCH_UNFINISHED
                                                                    : SEARCH_SOLVED;
    const bool can_be_unbounded = ridge == 0 && !model_is_fit(model) && !search->seeks_feasibility;
    return can_be_unbounded && fall > DECISIVE_FALL &&
                   (model->terms.ball.count > 0 || search_finds_ray(search, search->d.high))
               ? SEARCH_UNBOUNDED
               : SEARCH_SOLVED;
}

search_outcome search_follow_null_direction(search *search) {
    const model *model = search->model;
    search_outcome outcome = SEARCH_SOLVED;
    for (size_t index = 0; outcome == SEARCH_SOLVED && index < search->solver->nullity; index++) {
        face_step step = {.form = search->solver->null_direction(search->solver, search, index)};
        double length2 = 0;
        for (size_t j = 0; j < search->n; j++)
            length2 += fabs(search->scales->squares[j]) * square(search->d.high[j]);
        if (step.form < CLEARLY_NEGATIVE * length2 && !model_is_fit(model))
            return SEARCH_INDEFINITE;
        const bool is_exact = is_exactly_flat(search, step.form, length2);
        if ((step.slope = slope_along(search, is_exact)) > 0)
            reverse_direction(search, &step);
        step.form = is_exact ? 0 : step.form;
        if ((is_faintly_curved(search, step) || hides_a_fall(search, step)) &&
            may_take_null_step(search) &&
            (search_glide(search, -step.slope / step.form, false) ||
             search_advance(search, step, true) != NOTHING_BLOCKS))
            return SEARCH_UNFINISHED;
        const double fall = -step.slope > null_slope_noise(search, is_exact)
                                ? least_fall(search, step, length2)
                                : 0;
        if (fall > NEGLIGIBLE_FALL)
            outcome = follow(search, step, fall);
        else if (slide_to_constraint(search, step, is_exact) || retreat(search, step))
            outcome = SEARCH_UNFINISHED;
    }
    return outcome;
}
