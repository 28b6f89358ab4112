#include "solve/intercept.h"

#include "base/scalar.h"
#include "base/text.h"
#include "linalg/centred.h"
#include "prox/set.h"
#include "solve/solve.h"

static bool acts_on_each_variable_alone(const gm_problem *problem) {
    return set_is_given_as_box(&problem->constraint) && problem->l1 == 0 && problem->l2 == 0;
}

/* n bounds, or n times `fill` for NULL, and then the last. */
static const double *extended_bounds(const double *bounds, double fill, size_t n, double last,
                                     pool *pool) {
    double *longer = pool_doubles(pool, n + 1);
    for (size_t j = 0; longer && j <= n; j++)
        longer[j] = j == n ? last : bounds ? bounds[j] : fill;
    return longer;
}

static void extend_box(gm_constraint *set, size_t n, pool *pool) {
    const bool is_orthant = text_is(set->name, "nonneg") && !set->lower && !set->upper;
    if (set->lower || is_orthant)
        set->lower = extended_bounds(set->lower, 0, n, -INFINITY, pool);
    if (set->upper)
        set->upper = extended_bounds(set->upper, 0, n, INFINITY, pool);
    set->name = is_orthant ? "box" : set->name;
}

void intercept_restore(const intercept *self, double *x) {
    if (self->means)
        x[self->product.domain.n] = self->b_mean - vec_dot(&self->product.domain, self->means, x);
}

static const double *with_intercept(const intercept *self, const double *x, double *room) {
    vec_copy(&self->product.domain, room, x);
    intercept_restore(self, room);
    return room;
}

static void observe_with_intercept(void *context, const gm_iterate *row) {
    const intercept *self = context;
    gm_iterate whole = *row;
    whole.x = with_intercept(self, row->x, self->x);
    whole.best_x = row->best_x == row->x
                       ? whole.x
                       : with_intercept(self, row->best_x, self->x + self->product.domain.n + 1);
    self->given.observe(self->given.context, &whole);
}

static bool pass_on_should_stop(void *context) {
    const intercept *self = context;
    return self->given.should_stop && self->given.should_stop(self->given.context);
}

static bool centre_data(product *product, memo *memo, gm_error *error) {
    const space *image = &product->image;
    double *b = pool_doubles(&memo->pool, image->n),
           *means = pool_doubles(&memo->pool, product->domain.n);
    if (!pool_ok(&memo->pool, error))
        return false;
    vec_fill(image, b, 1);
    product_transpose(product, b, means);
    for (size_t j = 0; j < product->domain.n; j++)
        means[j] /= (double)image->n;
    memo->b_mean = vec_dot(image, b, memo->b) / (double)image->n;
    vec_axpy(image, b, memo->b, -memo->b_mean, b);
    memo->centred_b = b;
    memo->means = means;
    return (memo->with_intercept =
                matrix_centred(memo->a, means, memo->threads, &memo->pool, error));
}

static bool centre(intercept *self, memo *memo, team team, pool *pool, gm_error *error) {
    self->x = pool_doubles(pool, 2 * (memo->a->cols + 1));
    if (!product_init(&self->product, memo->a, team, pool, error) ||
        (!memo->with_intercept && !centre_data(&self->product, memo, error)))
        return false;
    self->problem.a = memo->with_intercept;
    self->problem.b = memo->centred_b;
    self->means = memo->means;
    self->b_mean = memo->b_mean;
    self->given = self->settings;
    self->settings.observe = self->given.observe ? observe_with_intercept : NULL;
    self->settings.should_stop = pass_on_should_stop;
    self->settings.context = self;
    return true;
}

intercept_form intercept_form_of(const gm_problem *problem, const gm_settings *settings) {
    if (!problem->intercept)
        return INTERCEPT_NONE;
    if (!matrix_has_entries(problem->a))
        return INTERCEPT_CENTRED;
    if (acts_on_each_variable_alone(problem))
        return INTERCEPT_AS_VARIABLE;
    return problem->objective == GM_LAD || text_is(settings->method, "ipm") ||
                   solve_will_use_duals(problem, settings)
               ? INTERCEPT_EXEMPT
               : INTERCEPT_CENTRED;
}

bool intercept_remove(intercept *self, memo *memo, team team, pool *pool, gm_error *error) {
    gm_problem *problem = &self->problem;
    problem->intercept = memo->intercept == INTERCEPT_EXEMPT;
    if (memo->intercept == INTERCEPT_NONE)
        return true;
    if (memo->intercept == INTERCEPT_CENTRED)
        return problem->objective == GM_LAD
                   ? fail_input(error, "--intercept with --objective lad needs the entries of A")
                   : centre(self, memo, team, pool, error);
    if (memo->intercept == INTERCEPT_AS_VARIABLE)
        extend_box(&problem->constraint, problem->a->cols, pool);
    if (!memo->with_intercept)
        memo->with_intercept = matrix_with_ones(problem->a, memo->threads, &memo->pool, error);
    return (problem->a = memo->with_intercept) && pool_ok(pool, error);
}
