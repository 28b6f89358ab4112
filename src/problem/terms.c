#include "problem/terms.h"

#include "problem/differences.h"

#include <string.h>

problem_spec quadratic_problem(const gm_matrix *p, const double *c) {
    return problem_defaults(GM_QUADRATIC, p, c);
}

loss problem_loss(const problem_spec *problem) {
    return problem->objective == GM_QUADRATIC ? LOSS_NONE
           : is_given(problem->huber)         ? LOSS_HUBER
           : is_given(problem->quantile)      ? LOSS_QUANTILE
           : problem->objective == GM_LAD     ? LOSS_ABSOLUTE
                                              : LOSS_SQUARES;
}

const char *problem_loss_name(const problem_spec *problem) {
    static const char *const names[] = {"quadratic", "lsq", "huber", "lad", "quantile"};
    return names[problem_loss(problem)];
}

piece problem_loss_piece(const problem_spec *problem) {
    const piece pieces[] = {
        [LOSS_SQUARES] = {0, 0, -INFINITY, INFINITY, 1},
        [LOSS_HUBER] = {0, 0, -problem->huber, problem->huber, 1},
        [LOSS_ABSOLUTE] = {0, 0, -1, 1, INFINITY},
        [LOSS_QUANTILE] = {0, 0, -problem->quantile, 1 - problem->quantile, INFINITY}};
    return pieces[problem_loss(problem)];
}

/* `h` about a target, which is 0 for NULL, with its slopes multiplied by `scales` unless that is
 * NULL. */
static term centred(size_t rows, const gm_matrix *map, const double *target, piece h,
                    const double *scales) {
    const per_row at = {target ? 1 : 0, target};
    return (term){rows, map, at, at, {h.least, scales}, {h.most, scales}, h.weight, false};
}

static piece squared(double weight) {
    return (piece){0, 0, -INFINITY, INFINITY, weight};
}

static piece absolute(double weight) {
    return (piece){0, 0, -weight, weight, INFINITY};
}

static term bounds(size_t rows, const gm_matrix *map, per_row lower, per_row upper) {
    return (term){rows, map, lower, upper, {-INFINITY, NULL}, {INFINITY, NULL}, INFINITY, false};
}

static per_row each(const double *values) {
    return (per_row){1, values};
}

static void add_set(terms *self, const set_spec *given, const set *set, const polyhedron *rows,
                    ordering order) {
    const size_t n = set->space.n;
    if (set->kind->is_curved) {
        self->ball.count = n;
        self->ball.center = given->center;
        self->ball.radius = given->radius;
    } else if (rows->lower) {
        self->list[TERM_BOX] = bounds(n, NULL, each(rows->lower), each(rows->upper));
        self->list[TERM_ROWS] =
            bounds(rows->rows, rows->c, each(rows->row_lower), each(rows->row_upper));
        self->l1_radius = rows->l1_radius;
        return;
    }
    if (set->lower)
        self->list[TERM_BOX] = bounds(n, NULL, each(set->lower), each(set->upper));
    if (order.map)
        self->list[TERM_ROWS] =
            bounds(order.map->rows, order.map, (per_row){order.sign > 0 ? 0 : -INFINITY, NULL},
                   (per_row){order.sign > 0 ? INFINITY : 0, NULL});
}

static bool add_differences(terms *self, const problem_spec *problem, pool *pool, gm_error *error) {
    if (problem->tv == 0 && problem->tikhonov == 0)
        return true;
    const gm_matrix *d = difference_map(problem, 1, pool, error);
    const double *target = d ? difference_of_prior(problem, d, pool) : NULL;
    self->prior_rounding = d ? rounding_of_prior(problem, d) : 0;
    if (d && problem->tv > 0)
        self->list[TERM_TV] = centred(d->rows, d, target, absolute(problem->tv), NULL);
    if (d && problem->tikhonov > 0)
        self->list[TERM_TIKHONOV] = centred(d->rows, d, target, squared(problem->tikhonov), NULL);
    return d && pool_ok(pool, error);
}

bool terms_create(terms *self, const problem_spec *problem, const gm_matrix *a, const set *set,
                  const polyhedron *rows, ordering order, pool *pool, gm_error *error) {
    *self = (terms){.l1_radius = NAN};
    if (problem_loss(problem) == LOSS_NONE) {
        self->p = a;
        self->c = problem->b;
    } else {
        self->list[TERM_LOSS] =
            centred(a->rows, a, problem->b, problem_loss_piece(problem), problem->loss_scales);
        self->list[TERM_LOSS].is_in_hessian = problem_loss(problem) == LOSS_SQUARES;
    }
    add_set(self, &problem->constraint, set, rows, order);
    if (problem->l2 > 0)
        self->list[TERM_RIDGE] =
            centred(a->cols - problem->ends_with_intercept, NULL, NULL, squared(problem->l2), NULL);
    self->list[TERM_RIDGE].is_in_hessian = true;
    if (problem->l1 > 0 || is_given(self->l1_radius))
        self->list[TERM_L1] = centred(set->space.n, NULL, NULL, absolute(problem->l1),
                                      problem->l1 > 0 ? problem->penalty_factors : NULL);
    return add_differences(self, problem, pool, error);
}

bool terms_allow_origin(const terms *terms) {
    for (term_role role = 0; role < TERM_ROLES; role++)
        for (size_t i = 0; i < terms->list[role].rows; i++) {
            const piece h = term_piece(&terms->list[role], i);
            if (piece_is_constraint(h) && (h.low > 0 || h.high < 0))
                return false;
        }
    double distance2 = 0;
    for (size_t j = 0; j < terms->ball.count; j++)
        distance2 += square(terms_center(terms, j));
    return terms->ball.count == 0 || sqrt(distance2) <= terms->ball.radius;
}

static size_t multiplier_count(const term *term) {
    return term->is_in_hessian ? 0 : term->rows;
}

multipliers multipliers_new(const terms *terms, pool *pool) {
    multipliers made = {.ball = 0};
    for (int t = 0; t < TERM_ROLES; t++)
        if (multiplier_count(&terms->list[t]) > 0)
            made.of[t] = pool_doubles(pool, terms->list[t].rows);
    return made;
}

void multipliers_copy(const terms *terms, multipliers *out, const multipliers *from) {
    for (int t = 0; t < TERM_ROLES; t++)
        if (multiplier_count(&terms->list[t]) > 0)
            memcpy(out->of[t], from->of[t], terms->list[t].rows * sizeof(double));
    out->ball = from->ball;
}
