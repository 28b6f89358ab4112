#include "certify/no_solution.h"

#include "base/scalar.h"

#define ROUNDING 1e-13
#define VISIBLE (10 * ROUNDING)

/* Of the tolerance, for a variable's bound. */
#define SHARE_FOR_BOUNDS 1e-3

/* Along a ray: the curvature that is rounding, beside the diagonal, and likewise the slope. */
#define FLAT (16 * DBL_EPSILON)
#define LEVEL (64 * DBL_EPSILON)

typedef struct tracked_sum {
    twofold sum;
    double terms;
} tracked_sum;

static void add_term(tracked_sum *self, double a, double b) {
    twofold_add_product(&self->sum.high, &self->sum.low, a, twofold_of(b));
    self->terms += fabs(a * b);
}

static double total(const tracked_sum *self) {
    return self->sum.high + self->sum.low;
}

static double beyond_rounding(const tracked_sum *self) {
    return fabs(total(self)) <= ROUNDING * self->terms ? 0 : total(self);
}

double contradiction_margin(const polyhedron *set, bool is_row) {
    return fmax(ROUNDING, is_row ? set->tol : SHARE_FOR_BOUNDS * set->tol);
}

static void add_bound(tracked_sum *support, double multiplier, interval bounds, double margin) {
    const double bound = multiplier > 0 ? bounds.high : bounds.low;
    if (multiplier != 0)
        add_term(support, multiplier, bound + copysign(margin * bound, multiplier));
}

bool proves_infeasible(const model *model, double *duals, pool *scratch) {
    const polyhedron *set = &model->set;
    tracked_sum *columns = pool_array(scratch, model->space.n, sizeof *columns), support = {0};
    double weight = 0;
    for (size_t i = 0; columns && i < set->rows; i++) {
        const matrix_row row = polyhedron_row(set, i);
        for (size_t t = 0; duals[i] != 0 && t < row.count; t++)
            add_term(&columns[row.col[t]], row.value[t], duals[i]);
        add_bound(&support, duals[i], (interval){set->row_lower[i], set->row_upper[i]},
                  contradiction_margin(set, true));
        weight += fabs(duals[i]);
    }
    for (size_t j = 0; columns && j < model->space.n; j++) {
        duals[set->rows + j] = 0 - beyond_rounding(&columns[j]);
        add_bound(&support, duals[set->rows + j], (interval){set->lower[j], set->upper[j]},
                  contradiction_margin(set, false));
    }
    /* A bound that is itself the rounding of some larger sum contradicts nothing. */
    return columns &&
           total(&support) < -EMPTY_ROW_ROUNDING * weight * polyhedron_typical_bound(set);
}

static bool recedes(double along, double low, double high) {
    return along == 0 || isinf(along > 0 ? high : low);
}

/* A row that holds only to rounding cannot see a term of that size. Its variable might then be all
 * that makes F fall, as t is in t >= |a'x| where a'x is rounding. */
static bool hides_a_term(const term *term, size_t i, const double *d, const tracked_sum *along) {
    const matrix_row row = term->map->kind->row(term->map, i);
    bool hides = false;
    for (size_t t = 0; t < row.count; t++) {
        const double size = fabs(row.value[t] * d[row_column(&row, t)]);
        hides |= size > 0 && size <= VISIBLE * along->terms;
    }
    return hides;
}

static tracked_sum row_along(const term *term, size_t i, const double *d, double mixed) {
    const matrix_row row = term->map->kind->row(term->map, i);
    tracked_sum along = {0};
    for (size_t t = 0; t < row.count; t++) {
        add_term(&along, row.value[t], d[row_column(&row, t)]);
        along.terms += fabs(row.value[t]) * mixed;
    }
    return along;
}

/* A projection mixes the entries of d, so its rounding goes by their largest. A Tikhonov term must
 * stay as it is. */
static bool is_allowed_for_ever(const model *model, const double *d, double mixed) {
    const terms *terms = &model->terms;
    const term *blocks[] = {&terms->list[TERM_ROWS], &terms->list[TERM_TIKHONOV]};
    bool is_allowed = terms->ball.count == 0 && !is_given(terms->l1_radius);
    for (size_t k = 0; k < 2; k++)
        for (size_t i = 0; is_allowed && i < blocks[k]->rows; i++) {
            const tracked_sum along = row_along(blocks[k], i, d, mixed);
            const piece h = term_piece(blocks[k], i);
            is_allowed = recedes(total(&along), h.low, h.high) ||
                         (beyond_rounding(&along) == 0 &&
                          (mixed > 0 || !hides_a_term(blocks[k], i, d, &along)));
        }
    for (size_t j = 0; is_allowed && j < model->space.n; j++)
        is_allowed =
            recedes(d[j], terms_of_variable(terms, j).lower, terms_of_variable(terms, j).upper);
    return is_allowed;
}

/* Weighing by the diagonal keeps a badly scaled but definite matrix from passing as singular. */
ray verify_ray(model *model, const spectrum *spectrum, const double *d, const double *from,
               pool *scratch) {
    double *image = pool_room(scratch, model->space.n, sizeof *image), weight = 0, from_weight = 0;
    const double mixed = model->prox.is_costly ? 0 : vec_norm_max(&model->space, d);
    if (!image || model_is_fit(model) || !is_allowed_for_ever(model, d, mixed))
        return NO_RAY;
    const double form = model_hessian(model, d, image),
                 longest = spectrum->radius * vec_dot(&model->space, d, d);
    tracked_sum slope = {0}, bend = {0};
    for (size_t j = 0; j < model->space.n; j++) {
        const double diagonal = spectrum->diagonal ? fabs(spectrum->diagonal[j]) : spectrum->radius;
        weight += diagonal * square(d[j]);
        from_weight += from ? diagonal * square(from[j]) : 0;
        add_term(&slope, -model->c[j], d[j]);
        add_term(&slope, terms_of_variable(&model->terms, j).l1, fabs(d[j]));
        slope.terms += model->set.rows > 0 ? fabs(model->c[j]) * mixed : 0;
        add_term(&bend, from ? from[j] : 0, image[j]);
    }
    const term *tv = &model->terms.list[TERM_TV];
    for (size_t i = 0; i < tv->rows; i++) {
        const tracked_sum along = row_along(tv, i, d, 0);
        add_term(&slope, tv->most.value, fabs(total(&along)));
    }
    if (spectrum->convexity != CONVEX_PROVEN && form < -model_convexity_rounding(model) * weight)
        return RAY_CURVING_DOWN;
    const bool is_flat = form <= FLAT * weight + square(100 * DBL_EPSILON) * longest;
    const double at_origin = total(&slope) + LEVEL * slope.terms;
    const double at_point =
        at_origin + total(&bend) + LEVEL * (bend.terms + sqrt(weight * from_weight));
    return is_flat && (at_origin < 0 || at_point < 0) ? RAY_FLAT : NO_RAY;
}
