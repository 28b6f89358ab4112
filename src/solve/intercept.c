#include "solve/intercept.h"

#include "base/scalar.h"
#include "base/text.h"
#include "linalg/centred.h"
#include "prox/set.h"

static bool acts_on_each_variable_alone(const gm_problem *problem) {
    const gm_constraint *set = &problem->constraint;
    const bool is_box = !set->name || text_is(set->name, "none") || text_is(set->name, "nonneg") ||
                        text_is(set->name, "box");
    return is_box && !(set_parameters_in(set) & ~(unsigned)(SET_LOWER | SET_UPPER)) &&
           problem->l1 == 0 && problem->l2 == 0;
}

/* n bounds, or n times `fill` for NULL, and then the last. */
static const double *extended_bounds(const double *bounds, double fill, size_t n, double last,
                                     pool *pool) {
    double *longer = pool_doubles(pool, n + 1);
    for (size_t j = 0; longer && j <= n; j++)
        longer[j] = j == n ? last : bounds ? bounds[j] : fill;
    return longer;
}

static bool add_variable(gm_problem *problem, int threads, pool *pool, gm_error *error) {
    gm_constraint *set = &problem->constraint;
    const size_t n = problem->a->cols;
    const bool is_orthant = text_is(set->name, "nonneg") && !set->lower && !set->upper;
    if (set->lower || is_orthant)
        set->lower = extended_bounds(set->lower, 0, n, -INFINITY, pool);
    if (set->upper)
        set->upper = extended_bounds(set->upper, 0, n, INFINITY, pool);
    set->name = is_orthant ? "box" : set->name;
    return pool_ok(pool, error) &&
           (problem->a = matrix_with_ones(problem->a, threads, pool, error));
}

void intercept_restore(const intercept *self, double *x) {
    if (self->means)
        x[self->product.domain.n] = self->b_mean - vec_dot(&self->product.domain, self->means, x);
}

static void observe_with_intercept(void *context, const gm_iterate *row) {
    const intercept *self = context;
    gm_iterate whole = *row;
    vec_copy(&self->product.domain, self->x, row->x);
    intercept_restore(self, self->x);
    whole.x = self->x;
    self->given.observe(self->given.context, &whole);
}

static bool pass_on_should_stop(void *context) {
    const intercept *self = context;
    return self->given.should_stop && self->given.should_stop(self->given.context);
}

static bool centre(intercept *self, team team, pool *pool, gm_error *error) {
    gm_problem *problem = &self->problem;
    const gm_matrix *a = problem->a;
    double *b = pool_doubles(pool, a->rows), *means = pool_doubles(pool, a->cols);
    self->x = pool_doubles(pool, a->cols + 1);
    if (!product_init(&self->product, a, team, pool, error))
        return false;
    const space *image = &self->product.image;
    vec_fill(image, b, 1);
    product_transpose(&self->product, b, means);
    for (size_t j = 0; j < a->cols; j++)
        means[j] /= (double)a->rows;
    self->b_mean = vec_dot(image, b, problem->b) / (double)a->rows;
    vec_axpy(image, b, problem->b, -self->b_mean, b);
    problem->b = b;
    self->means = means;
    self->given = self->settings;
    self->settings.observe = self->given.observe ? observe_with_intercept : NULL;
    self->settings.should_stop = pass_on_should_stop;
    self->settings.context = self;
    return (problem->a = matrix_centred(a, means, team.threads, pool, error));
}

bool intercept_remove(intercept *self, team team, pool *pool, gm_error *error) {
    gm_problem *problem = &self->problem;
    problem->intercept = false;
    if (matrix_has_entries(problem->a) && acts_on_each_variable_alone(problem))
        return add_variable(problem, team.threads, pool, error);
    if (problem->objective == GM_LAD)
        return fail_input(
            error, "--intercept goes with --objective lad only without a penalty, and on a box");
    return centre(self, team, pool, error);
}
