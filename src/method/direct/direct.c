/* A factorisation of H, then iterative refinement: x <- x - H^+ g, with x and g carried in
 * double-double precision. It goes on past --tol until x has all the digits that a double holds.
 * Where only a shifted factor exists, that preconditions conjugate gradients instead. */
#include "analysis/pseudo_inverse.h"
#include "base/scalar.h"
#include "base/text.h"
#include "linalg/operator/extended.h"
#include "measure/gap.h"
#include "method/direct/block.h"
#include "method/krylov/conjugate.h"

enum { MOST_REFINEMENTS = 30 };

/* Entries of x that matter less than this, beside the whole, need not get all their digits. */
#define SMALLEST_SHARE 1e-8

/* As cost.h counts; and a tolerance. */
#define DEAR_PASS 8e5
#define FINEST_IN_DOUBLES 1e-10

#define QUICK_FALL 1e-4

typedef struct direct {
    conjugate base; /* only its run and x, unless the factor is shifted */
    pseudo_inverse *inverse;
    inverse held;
    extended extended;
    double *low, *correction;

    double size, first_size; /* of a correction, with the columns scaled */
    double energy;           /* g'H^+ g, twice the error in F */
    size_t count;
    bool is_last, is_done;
    const point *solved; /* takes the place of the first correction */

    bool has_correction;
} direct;

static bool iterates(const direct *self) {
    return self->inverse->kind == INVERSE_SHIFTED;
}

/* Also decides whether the correction after this one could change any digit. */
static void plan_correction(direct *self) {
    const run *run = self->base.run;
    const point *x = &self->base.x;
    const double *diagonal = run->curvature->measured.diagonal;
    pseudo_inverse_apply(self->inverse, x->g, self->correction);
    double size2 = 0, whole2 = 0, least2 = INFINITY;
    for (size_t j = 0; j < run->model->space.n; j++) {
        const double entry2 = diagonal[j] * square(x->x[j]);
        size2 += diagonal[j] * square(self->correction[j]);
        whole2 += entry2;
        least2 = smaller(entry2, least2);
    }
    const double size = sqrt(size2), energy = vec_dot(&run->model->space, x->g, self->correction);
    const double finest = sqrt(fmax(least2, square(SMALLEST_SHARE) * whole2));
    /* With a QR factor the error falls steadily in energy only, so its size predicts nothing. */
    const double next =
        pseudo_inverse_is_orthogonal(self->inverse) ? size : size * (size / self->size);
    self->is_last =
        self->count > 0 &&
        (!(next > DBL_EPSILON * fmax(finest, DBL_EPSILON * self->first_size)) ||
         (self->count > 1 && !(energy < self->energy / 4)) || self->count == MOST_REFINEMENTS);
    self->has_correction = true;
    self->first_size = self->count ? self->first_size : size;
    self->size = size;
    self->energy = energy;
}

static void report(direct *self) {
    run *run = self->base.run;
    run_report_point(run, self->solved ? run->start : &self->base.x, self->count ? 1 : NAN);
    run->now.is_fresh = self->is_done;
    run->now.is_polishing = !self->is_done && (self->count > 0 || self->size > 0 || self->solved);
}

static inverse as_held(pseudo_inverse *made) {
    const model *model = made->model;
    const inverse_quality quality = pseudo_inverse_is_orthogonal(made) ? QUALITY_ORTHOGONAL
                                    : made->kind != INVERSE_SHIFTED    ? QUALITY_ACCURATE
                                    : is_incidence_fit(model)          ? QUALITY_APPROXIMATE
                                                                       : QUALITY_UNTRIED;
    return (inverse){model->space.n,
                     NULL,
                     pseudo_inverse_apply,
                     made,
                     model_iteration_cost(model),
                     quality,
                     pseudo_inverse_rank(made),
                     .shift = made->shift};
}

/* On a large A, a pass in double-double precision can cost more than the factor did. */
static bool wants_only_doubles(const run *run) {
    const solve_settings *settings = run->settings;
    return !text_is(settings->method, "direct") && !settings->x0 &&
           settings->tol >= FINEST_IN_DOUBLES && model_iteration_cost(run->model) > DEAR_PASS;
}

static bool solve_in_doubles(direct *self, pool *pool, gm_error *error) {
    run *run = self->base.run;
    model *model = run->model;
    point *x = &self->base.x;
    x->f = NAN;
    rhs_block block = {1, model->b, model->c, x->x, x->g, &x->f};
    const bool ok = direct_solve_block(model, &run->curvature->measured, &block, pool, error);
    self->solved = isnan(x->f) ? NULL : x;
    return ok;
}

static void *create(run *run, pool *pool, gm_error *error) {
    model *model = run->model;
    direct *self = pool_array(pool, 1, sizeof *self);
    if (!pool_ok(pool, error))
        return NULL;
    if (!(self->inverse = pseudo_inverse_plan(model, INFINITY, error)))
        return NULL;
    run->work += self->inverse->factor->cost;
    if (!pseudo_inverse_factor(self->inverse, &run->curvature->measured, error))
        return NULL;
    self->held = as_held(self->inverse);
    run->held = curvature_is_convex(run->curvature) ? &self->held : NULL;
    if (iterates(self)) {
        const bool usable = curvature_is_convex(run->curvature);
        const conditioning m = {.apply = usable ? pseudo_inverse_apply : NULL,
                                .context = self->inverse};
        return conjugate_init(&self->base, run, m, pool, error) ? self : NULL;
    }
    self->base = (conjugate){.run = run, .x = point_new(model, pool)};
    self->low = pool_doubles(pool, model->space.n);
    self->correction = pool_doubles(pool, model->space.n);
    if (extended_takes(model->product.matrix) &&
        !extended_init(&self->extended, &model->product, pool, error))
        return NULL;
    self->solved = run->solved;
    if (!self->solved && wants_only_doubles(run) && !solve_in_doubles(self, pool, error))
        return NULL;
    if (!self->solved) {
        point_copy(model, &self->base.x, run->start);
        plan_correction(self);
    }
    report(self);
    return self;
}

static void evaluate_precisely(direct *self) {
    model *model = self->base.run->model;
    const space *space = &model->space;
    point *x = &self->base.x;
    const twofold_vector precise = {x->x, self->low};
    if (!self->extended.product) {
        model_evaluate(model, x);
    } else if (model_is_least_squares(model)) {
        x->f = (extended_normal(&self->extended, precise, model->b, model->l2, x->g) +
                model->l2 * vec_dot(space, x->x, x->x)) /
               2;
    } else {
        extended_residual(&self->extended, precise, model->b, model->l2, x->g);
        x->f = vec_dot_difference(space, x->x, x->g, model->b) / 2;
    }
}

static void refine(direct *self) {
    model *model = self->base.run->model;
    point *x = &self->base.x;
    if (!self->has_correction)
        plan_correction(self);
    for (size_t j = 0; j < model->space.n; j++) {
        const twofold moved = twofold_sum(x->x[j], -self->correction[j]);
        const twofold sum = twofold_sum(moved.high, moved.low + self->low[j]);
        x->x[j] = sum.high;
        self->low[j] = sum.low;
    }
    self->count++;
    self->is_done = self->is_last;
    if (self->is_done) {
        model_evaluate(model, x);
    } else {
        evaluate_precisely(self);
        plan_correction(self);
    }
    report(self);
}

static void take_solved(direct *self) {
    run *run = self->base.run;
    if (self->solved->x != self->base.x.x)
        point_copy(run->model, &self->base.x, self->solved);
    self->solved = NULL;
    run->model->product.count += model_is_least_squares(run->model) ? 2 : 1;
    run_report_point(run, &self->base.x, 1);
    run->now.is_fresh = true;
}

/* While each step gains digits, one more is far cheaper than the certificate's own search. */
/* Whether only the shift curves the next correction. It is then rounding, magnified. */
static bool is_mostly_flat(const direct *self) {
    const run *run = self->base.run;
    const double length = term_size(run->model, &run->curvature->measured, self->base.z);
    return self->base.rho < 2 * self->inverse->shift * square(length);
}

static void iterate(direct *self) {
    conjugate *cg = &self->base;
    const space *space = &cg->run->model->space;
    const double rho = cg->rho;
    conjugate_step(cg);
    cg->run->now.is_polishing =
        cg->preconditioner.apply && cg->rho < QUICK_FALL * rho &&
        cg->rho > square(DBL_EPSILON) * fabs(cg->x.f) &&
        vec_norm(space, cg->z) > cg->run->settings->tol * vec_norm(space, cg->x.x) &&
        !is_mostly_flat(self);
}

static void step(void *state) {
    direct *self = state;
    if (iterates(self))
        iterate(self);
    else if (self->solved)
        take_solved(self);
    else if (self->is_done)
        self->base.run->now.stuck = "refinement can add no more digits";
    else
        refine(self);
}

static void refresh(void *state) {
    if (iterates(state))
        conjugate_refresh(state);
}

static bool suits(const model *model) {
    const gm_matrix *a = model->product.matrix;
    return model_is_plain(model) &&
           (matrix_has_entries(a) || cholesky_is_narrow(a, model_gram_form(model)));
}

const method method_direct = {.name = "direct",
                              .summary =
                                  "Cholesky, QR or SVD, refined to full precision; no set or l1",
                              .suits = suits,
                              .depth = DEPTH_BOUNDS,
                              .always_descends = true,
                              .finishes = true,
                              .create = create,
                              .step = step,
                              .refresh = refresh,
                              .solve_block = direct_solve_block};
