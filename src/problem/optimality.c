#include "problem/optimality.h"

#include "base/random.h"
#include "base/scalar.h"

enum { FLOOR_SEED = 3 };

/* The floor is this many times what one rounding of each entry of x and b does to the gradient. */
#define FLOOR_ROUNDINGS 8.0

/* A floor above this share of the scale would excuse a point that is simply wrong. */
#define HIGHEST_FLOOR 1e-4

/* G_h hides a slope if the step h c overshoots the set, so the final test keeps |h c| within this
 * many times |x|. */
#define LONGEST_TEST_STEP 100.0

bool optimality_init(optimality *test, model *model, const curvature *curvature, double tol,
                     const point *start, pool *pool, gm_error *error) {
    *test = (optimality){
        .model = model,
        .curvature = curvature,
        .tol = tol,
        .least_scale = model->c_norm > 0 ? model->c_norm : vec_norm(&model->space, start->g),
        .scratch = pool_doubles(pool, model->space.n),
        .image = pool_doubles(pool, model->space.n),
        .noisy_b = model->objective == GM_LSQ ? pool_doubles(pool, model->product.image.n) : NULL};
    return pool_ok(pool, error);
}

static double mapping_norm(const optimality *test, const point *at, double lipschitz) {
    return prox_mapping_norm(&test->model->prox, at->x, at->g, 1 / lipschitz, test->scratch);
}

measure optimality_measure(const optimality *test, const point *at) {
    const model *model = test->model;
    measure result = {.objective = model_objective(model, at), .hessian_norm = NAN};
    if (!model_is_smooth(model)) {
        for (size_t i = 0; i < model->space.n; i++)
            test->scratch[i] = at->g[i] + model->prox.l1 * sign(at->x[i]);
        result.grad_norm = vec_norm(&model->space, test->scratch);
        return result;
    }
    const sums squares = vec_norms_with_sum(&model->space, at->g, model->c);
    result.hessian_norm = sqrt(squares.second);
    result.grad_norm = prox_is_zero(&model->prox)
                           ? sqrt(squares.first)
                           : mapping_norm(test, at, test->curvature->lipschitz);
    return result;
}

static verdict judge_with(const optimality *test, measure at, double lipschitz) {
    const model *model = test->model;
    if (!isfinite(at.objective) || !isfinite(at.grad_norm) || !isfinite(at.hessian_norm))
        return NOT_OPTIMAL;
    double allowed = test->tol * fmax(test->least_scale, at.hessian_norm);
    if (model->objective == GM_LSQ && at.objective > square(test->tol * model->b_norm) / 2)
        allowed = fmin(allowed, test->tol * sqrt(2 * lipschitz * at.objective));
    if (at.grad_norm <= allowed)
        return WITHIN_TOLERANCE;
    return at.grad_norm <= test->floor ? AT_ROUNDING_FLOOR : NOT_OPTIMAL;
}

verdict optimality_judge(const optimality *test, measure measure) {
    return judge_with(test, measure, test->curvature->lipschitz);
}

static double test_lipschitz(const optimality *test, const point *at) {
    const model *model = test->model;
    const double radius = test->curvature->measured.radius;
    double size = vec_norm(&model->space, at->x);
    if (size == 0)
        size = mapping_norm(test, at, radius) / radius; /* |T(x)| */
    return size > 0 ? fmax(radius, model->c_norm / (LONGEST_TEST_STEP * size)) : radius;
}

verdict optimality_verify(optimality *test, const point *fresh, measure measure) {
    const double radius = test->curvature->measured.radius;
    if (!prox_is_zero(&test->model->prox))
        measure.grad_norm = mapping_norm(test, fresh, test_lipschitz(test, fresh));
    if (judge_with(test, measure, radius) == WITHIN_TOLERANCE)
        return WITHIN_TOLERANCE;
    optimality_update_floor(test, fresh->x, measure);
    return judge_with(test, measure, radius);
}

double optimality_noise_bound(const optimality *test, const double *x) {
    return DBL_EPSILON * test->curvature->measured.radius * vec_norm(&test->model->space, x);
}

/* out = x times a seeded random error of about one rounding, entry by entry. */
static void rounding_errors(double *out, const double *x, size_t n, rng *rng) {
    for (size_t i = 0; i < n; i++)
        out[i] = rng_uniform(rng, 0.5, 1) * (rng_bits(rng) & 1 ? DBL_EPSILON : -DBL_EPSILON) * x[i];
}

/* How far the rounding of b can move the gradient. */
static double noise_from_b(optimality *test, rng *rng) {
    model *model = test->model;
    const double plain = DBL_EPSILON * model->c_norm;
    if (model->objective != GM_LSQ)
        return plain;
    rounding_errors(test->noisy_b, model->b, model->product.image.n, rng);
    product_transpose(&model->product, test->noisy_b, test->image);
    return plain + vec_norm(&model->space, test->image);
}

/* Measured through the matrix, this respects the scale of each entry, which eps L |x| does not. */
static double noise_from_x(optimality *test, const double *x, rng *rng) {
    model *model = test->model;
    if (!prox_is_separable(&model->prox))
        return optimality_noise_bound(test, x); /* a projection mixes all the entries */
    rounding_errors(test->scratch, x, model->space.n, rng);
    model_hessian(model, test->scratch, test->image);
    return vec_norm(&model->space, test->image);
}

void optimality_update_floor(optimality *test, const double *x, measure measure) {
    const model *model = test->model;
    const double most_from_b =
        model->objective == GM_LSQ ? sqrt(test->curvature->measured.radius) * model->b_norm : 0;
    const double most =
        optimality_noise_bound(test, x) + DBL_EPSILON * (model->c_norm + most_from_b);
    test->floor = 0;
    if (!(measure.grad_norm <= 1000 * FLOOR_ROUNDINGS * most))
        return;
    rng rng = {FLOOR_SEED};
    const double from_x = FLOOR_ROUNDINGS * noise_from_x(test, x, &rng);
    const double highest = model->c_norm > 0 ? HIGHEST_FLOOR * model->c_norm : INFINITY;
    test->floor = fmin(from_x, highest) + FLOOR_ROUNDINGS * noise_from_b(test, &rng);
}
