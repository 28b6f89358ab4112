/* The residual r of a witness, and what its terms add to the bound; all but the variables' own. */
#include "certify/tally.h"
#include "linalg/factor/twofold_matrix.h"

static twofold entry_of(twofold_vector v, size_t j) {
    return v.low ? twofold_get(v, j) : twofold_of(v.high ? v.high[j] : 0);
}

static twofold witness_entry(const tally *self, size_t j) {
    return self->witness->w.high ? entry_of(self->witness->w, j) : twofold_of(self->x[j]);
}

static twofold back_to_x(const tally *self, size_t j) {
    return twofold_minus(twofold_of(self->x[j]), witness_entry(self, j));
}

/* ---- The squares. Each of these two leaves their gradient at w in `slope`, and returns their
 * value at x. ---- */

static double find_gradient_precisely(tally *self) {
    checker *checker = self->checker;
    twofold_vector *at_x = &checker->precise_gradient;
    const twofold_vector point = twofold_vector_new(&self->scratch, self->n);
    if (!at_x->high)
        *at_x = twofold_vector_new(checker->pool, self->n);
    if ((self->scratch.failed |= checker->pool->failed))
        return NAN;
    double *value = &self->certificate->precise_squares;
    vec_copy(&checker->model->space, point.high, self->x);
    if (!is_given(*value))
        *value = entries_value(&checker->entries, point, *at_x,
                               entries_gradient(&checker->entries, point, *at_x));
    for (size_t j = 0; j < self->n; j++) {
        twofold_put(point, j, witness_entry(self, j));
        twofold_put(self->slope, j, twofold_get(*at_x, j));
    }
    if (!self->witness->w.high)
        return *value;
    entries_gradient(&checker->entries, point, self->slope);
    twofold p = {0};
    for (size_t j = 0; j < self->n; j++)
        p = twofold_plus_product(p,
                                 twofold_minus(twofold_get(*at_x, j), twofold_get(self->slope, j)),
                                 back_to_x(self, j));
    self->p = p.high;
    return *value;
}

/* g(x) - H (x - w) brings no new rounding from the size of x, as a fresh gradient would. */
static double find_gradient_in_doubles(tally *self) {
    model *model = self->checker->model;
    const point *at = self->certificate->claim.at;
    double *back = pool_room(&self->scratch, self->n, sizeof *back);
    if (!back)
        return NAN;
    point squares = {.x = at->x, .g = at->g, .f = at->f};
    if (!model_has_constant_hessian(model)) { /* f has rows too, which come with multipliers */
        if (!(squares.g = pool_room(&self->scratch, self->n, sizeof *squares.g)))
            return NAN;
        squares.f =
            model_hessian(model, at->x, squares.g) / 2 - vec_dot(&model->space, model->c, at->x);
        vec_axpy(&model->space, squares.g, squares.g, -1, model->c);
    }
    for (size_t j = 0; self->witness->w.high && j < self->n; j++)
        back[j] = back_to_x(self, j).high;
    if (self->witness->w.high)
        self->p = model_hessian(model, back, self->slope.high);
    vec_axpy(&model->space, self->slope.high, squares.g, -1, self->slope.high);
    return squares.f;
}

static void add_rounding(tally *self, const double *x, double f, bool is_precise) {
    const squares_rounding rounding = checker_rounding(self->checker, x, f);
    const double share = is_precise ? DBL_EPSILON : 1;
    self->noise += share * rounding.gradient;
    self->gap += self->witness->metric == METRIC_ESTIMATE ? 0 : share * rounding.value;
    self->precision = 4 * DBL_EPSILON * share;
}

/* With y = (1 - t) times the residuals at w, their gap is p/2 + t g(w)'(x - w) + t^2 f(w). Written
 * with f(x), its terms stay small however far away w lies. A linear term cannot shrink. */
static void shrink_multipliers(tally *self, double f_at_x) {
    const model *model = self->checker->model;
    const double t = self->witness->shrink;
    const twofold kept = twofold_sum(1, -t);
    double along = 0;
    for (size_t j = 0; j < self->n; j++) {
        along += self->slope.high[j] * back_to_x(self, j).high;
        twofold_put(self->slope, j, twofold_times(kept, twofold_get(self->slope, j)));
    }
    self->noise *= fabs(kept.high);
    self->gap +=
        self->terms->c && model->c_norm > 0 ? INFINITY : t * kept.high * along + square(t) * f_at_x;
    self->p *= kept.high * (1 + t);
}

static double add_squares(tally *self, bool is_precise) {
    const double f = (is_precise ? find_gradient_precisely : find_gradient_in_doubles)(self);
    if (self->scratch.failed)
        return NAN;
    if (model_loss_is_quadratic(self->checker->model))
        add_rounding(self, self->x, f, is_precise);
    if (model_loss_is_quadratic(self->checker->model) && self->witness->w.high)
        add_rounding(self, self->witness->w.high, fabs(f) + fabs(self->p), is_precise);
    if (self->witness->shrink != 0)
        shrink_multipliers(self, f);
    return f;
}

/* ---- The terms with rows ---- */

static twofold multiplier_within(const witness *witness, term_role role, size_t i, piece h) {
    const twofold y = entry_of((twofold_vector){witness->y.of[role], witness->y_low.of[role]}, i);
    const interval domain = piece_domain(h);
    return twofold_is_below(y, twofold_of(domain.low))    ? twofold_of(domain.low)
           : twofold_is_below(twofold_of(domain.high), y) ? twofold_of(domain.high)
                                                          : y;
}

static twofold row_times(const matrix_row *row, twofold_vector v) {
    twofold sum = {0};
    for (size_t t = 0; t < row->count; t++)
        twofold_add_product(&sum.high, &sum.low, row->value[t], entry_of(v, row_column(row, t)));
    return twofold_sum(sum.high, sum.low);
}

/* The row joins K. Its multiplier may not change sign unless low = high, as s would jump. */
static void weigh_row(tally *self, const matrix_row *row, piece h, twofold v, double y, double k) {
    const interval domain = piece_domain(h);
    const double end = y > 0 ? h.high : h.low, beside = fmin(y - domain.low, domain.high - y);
    self->room = smaller(
        k > 0 && k <= h.weight ? fmin(beside, h.low == h.high ? INFINITY : fabs(y)) / sqrt(k) : -1,
        self->room);
    self->slack2 += k * square(((end - v.high) - v.low) + y / h.weight);
    self->weighs_inequality |= h.low != h.high || !piece_is_constraint(h);
    for (size_t t = 0; t < row->count; t++)
        self->row_diagonal[row_column(row, t)] += k * square(row->value[t]);
    if (self->checker->spectrum->convexity != CONVEX_PROVEN)
        self->drift2 +=
            k * square(twofold_minus(self->witness->w.high ? row_times(row, self->witness->w) : v,
                                     twofold_of(end))
                           .high);
}

/* Returns what rounding x to doubles may add to y'Mx in this row. */
static double add_row(tally *self, const matrix_row *row, twofold y) {
    double terms = 0;
    self->checker->model->space.team.kernels->twofold_add(row, y, self->slope);
    for (size_t t = 0; t < row->count; t++) {
        const double size = fabs(row->value[t] * y.high);
        self->sizes[row_column(row, t)] += size;
        terms += size * fabs(self->x[row_column(row, t)]);
    }
    return DBL_EPSILON * terms;
}

/* Each of these two returns the term's value. A violation is charged at its multiplier, and may
 * cancel another only where both are the rounding of x. */

static double add_rows(tally *self, term_role role) {
    const term *term = &self->terms->list[role];
    const gm_matrix *map = entries_map(&self->checker->entries, role);
    const kernels *kernels = self->checker->model->space.team.kernels;
    const twofold_vector x = {(double *)self->x, pool_doubles(&self->scratch, self->n)};
    const double *weights = self->witness->k.of[role];
    if (weights && !self->row_diagonal)
        self->row_diagonal = pool_doubles(&self->scratch, self->n);
    twofold value = {0};
    double of_rounding = 0;
    for (size_t i = 0; i < term->rows && !self->scratch.failed; i++) {
        const piece h = term_piece(term, i);
        const twofold y = multiplier_within(self->witness, role, i, h);
        const double k = weights ? weights[i] : 0;
        if (y.high == 0 && k == 0 && piece_is_constraint(h))
            continue;
        const matrix_row row = map->kind->row(map, i);
        const twofold sum = kernels->twofold_dot(&row, x, twofold_of(0)),
                      v = twofold_sum(sum.high, sum.low);
        value = twofold_plus(value, twofold_of(piece_value(h, piece_excess(h, v))));
        const double gap = piece_gap(h, v, y.high),
                     rounding = y.high != 0 ? add_row(self, &row, y) : 0;
        if (piece_is_constraint(h) && fabs(gap) <= rounding)
            of_rounding += gap;
        else
            self->gap += fabs(gap);
        if (k != 0)
            weigh_row(self, &row, h, v, y.high, k);
    }
    self->gap += fabs(of_rounding);
    self->precision += square(DBL_EPSILON) * (4 + (double)term->rows);
    return value.high;
}

/* For a loss whose A has no entries to read. */
static double add_rows_by_products(tally *self) {
    product *product = &self->checker->model->product;
    const term *term = &self->terms->list[TERM_LOSS];
    double *v = pool_room(&self->scratch, term->rows, sizeof *v),
           *image = pool_room(&self->scratch, self->n, sizeof *image), value = 0;
    if (self->scratch.failed)
        return NAN;
    product_apply(product, self->x, v);
    for (size_t i = 0; i < term->rows; i++) {
        const piece h = term_piece(term, i);
        const double y = multiplier_within(self->witness, TERM_LOSS, i, h).high;
        value += piece_value(h, piece_excess(h, twofold_of(v[i])));
        self->gap += fabs(piece_gap(h, twofold_of(v[i]), y));
        v[i] = y;
    }
    product_transpose(product, v, image);
    const double length = vec_norm(&product->image, v);
    for (size_t j = 0; j < self->n; j++) {
        twofold_add_product(self->slope.high + j, self->slope.low + j, 1, twofold_of(image[j]));
        self->sizes[j] += sqrt(self->checker->scales.squares[j]) * length;
    }
    self->precision += 4 * DBL_EPSILON;
    return value;
}

/* ---- The balls ---- */

/* F + (lambda/2) (|x - center|^2 - radius^2) is at most F within the ball. */
static void add_sphere(tally *self) {
    const twofold lambda = twofold_of(self->sphere), radius = twofold_of(self->terms->ball.radius);
    twofold inside = twofold_times(radius, radius);
    for (size_t j = 0; j < self->n; j++) {
        const twofold center = twofold_of(terms_center(self->terms, j)),
                      offset = twofold_minus(twofold_of(self->x[j]), center);
        const twofold pull = twofold_times(lambda, twofold_minus(witness_entry(self, j), center));
        inside = twofold_minus(inside, twofold_times(offset, offset));
        twofold_put(self->slope, j, twofold_plus(twofold_get(self->slope, j), pull));
        self->sizes[j] += fabs(pull.high);
        self->p += self->sphere * square(back_to_x(self, j).high);
    }
    self->gap += self->sphere * fabs(inside.high) / 2;
}

/* Its multiplier adds to the weight of each |x_j|, and that sum is rounded. */
static void add_l1_ball(tally *self) {
    twofold inside = twofold_of(self->terms->l1_radius);
    for (size_t j = 0; j < self->terms->list[TERM_L1].rows; j++)
        inside = twofold_minus(inside, twofold_of(fabs(self->x[j])));
    self->gap += self->l1_ball * (fabs(inside.high) + 2 * DBL_EPSILON * self->terms->l1_radius);
}

void tally_terms(tally *self) {
    const witness *witness = self->witness;
    const terms *terms = self->terms;
    const model *model = self->checker->model;
    const point *at = self->certificate->claim.at;
    const bool is_precise =
        !model_loss_is_quadratic(model) || (witness->is_precise && self->checker->entries.stored);
    self->sphere = terms->ball.count == self->n ? larger(0, witness->y.ball) : 0;
    self->l1_ball = is_given(terms->l1_radius) ? larger(0, witness->y.ball) : 0;
    if (self->l1_ball != 0)
        add_l1_ball(self);
    if (!is_precise && !witness->w.high && witness->shrink == 0 && self->sphere == 0 &&
        (!terms_have_rows(terms) || witness->metric == METRIC_CHAIN)) {
        self->slope.high = at->g;
        add_rounding(self, at->x, at->f, false);
        return;
    }
    self->slope = twofold_vector_new(&self->scratch, self->n);
    self->sizes = pool_doubles(&self->scratch, self->n);
    double value = self->scratch.failed ? NAN : add_squares(self, is_precise);
    for (term_role role = 0; role < TERM_ROLES && !self->scratch.failed; role++)
        if (term_has_rows(&terms->list[role]))
            value += entries_map(&self->checker->entries, role) ? add_rows(self, role)
                                                                : add_rows_by_products(self);
    if (self->scratch.failed)
        return;
    if (self->sphere != 0)
        add_sphere(self);
    for (size_t j = 0; j < self->n; j++) /* the rounding in Mx */
        self->gap += self->precision * self->sizes[j] * fabs(self->x[j]);
    if (is_precise)
        self->certificate->objective = value + prox_penalty(&model->prox, self->x);
}
