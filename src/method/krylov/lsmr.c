/* LSMR (Fong and Saunders, 2011) on B = [A; sqrt(l2) I] S, where S scales the columns to length 1.
 * It solves for the correction to its start, so l2 still pulls x toward 0 and not toward x0.
 *
 * A preconditioner M takes the place of S^-2, and needs no factor (Arridge, Betcke and Harhanen,
 * 2014). With one that is close to H, it goes on until rounding ends it, and then once more from
 * the true residual. That is as accurate as QR (Epperly, Meier and Nakatsukasa, 2024). */
#include "base/scalar.h"

#include "measure/gap.h"
#include "method/method.h"

typedef struct lsmr {
    run *run;
    point x, next;
    const double *scale, *unscale; /* NULL: ones */

    /* The Golub-Kahan vectors. u = (u_top, u_bottom) is kept beta times too long, so that one pass
     * over A can form both it and A'u. */
    double *u_top, *u_bottom, *v, *scaled_v;
    double alpha, beta;

    double *h, *h_bar; /* already multiplied by S */
    double alpha_bar, zeta_bar, rho, rho_bar, cos_bar, sin_bar;
    double spent; /* a zeta_bar below this means nothing */

    preconditioner *preconditioner; /* or NULL; v is then M times scaled_v */
    inverse held;
    const double *guess; /* until it is tried */
    double sensitivity;  /* of the error in Ax to rounding in A'r, for each unit of |r| */
    int polishes_left;
    bool is_fresh;
} lsmr;

enum { POLISHES = 2 };

/* A looser --tol asks for no more than it says. */
#define POLISHED_FROM 1e-8

/* A fresh gradient within this many times its rounding needs no second round. */
#define NEAR_ROUNDING 8.0

static double reciprocal(double value) {
    return value > 0 ? 1 / value : 0;
}

/* alpha v = weight S from + keep v, with v left alpha times too long. */
static void advance_v(lsmr *self, double weight, const double *from, double keep) {
    const space *space = &self->run->model->space;
    double length2 = vec_weigh(space, self->v, weight, self->scale, from, keep, self->v);
    if (self->preconditioner) {
        self->preconditioner->apply(self->preconditioner, self->v, self->scaled_v);
        self->run->work += self->preconditioner->cost;
        length2 = fmax(0, vec_dot(space, self->v, self->scaled_v));
    }
    self->alpha = sqrt(length2);
}

/* beta u = B from - weight u, then alpha v = B'u - keep beta v. */
static void bidiagonalise(lsmr *self, const double *from, double weight, double keep) {
    model *model = self->run->model;
    const space *space = &model->space;
    double *image = self->next.g;
    double length2 = product_bidiagonal(&model->product, from, weight, self->u_top, image);
    if (model->l2 > 0) {
        length2 +=
            vec_weigh(space, self->u_bottom, sqrt(model->l2), NULL, from, -weight, self->u_bottom);
        vec_axpy(space, image, image, sqrt(model->l2), self->u_bottom);
    }
    self->beta = sqrt(length2);
    advance_v(self, reciprocal(self->beta), image, -keep * self->beta);
}

static void normalise_v(lsmr *self) {
    const space *space = &self->run->model->space;
    vec_scale(space, self->v, reciprocal(self->alpha), self->v);
    if (self->preconditioner)
        vec_scale(space, self->scaled_v, reciprocal(self->alpha), self->scaled_v);
    else
        vec_weigh(space, self->scaled_v, 1, self->scale, self->v, 0, NULL);
}

/* Starts from the residual Bx - (b, 0), so every correction is subtracted. That also evaluates x.
 */
static void restart(lsmr *self) {
    model *model = self->run->model;
    const space *space = &model->space;
    vec_fill(space, self->u_bottom, 0);
    if (vec_norm1(space, self->x.x) > 0) {
        vec_copy(&model->product.image, self->u_top, model->b);
        bidiagonalise(self, self->x.x, 1, 0);
        vec_copy(space, self->x.g, self->next.g);
        self->x.f = square(self->beta) / 2;
    } else {
        vec_scale(&model->product.image, self->u_top, -1, model->b);
        self->beta = model->b_norm;
        advance_v(self, reciprocal(self->beta), self->x.g, 0);
    }
    normalise_v(self);
    vec_copy(space, self->h, self->scaled_v);
    self->alpha_bar = self->alpha;
    self->zeta_bar = self->alpha * self->beta;
    self->spent = square(DBL_EPSILON) * self->zeta_bar;
    self->rho = self->rho_bar = self->cos_bar = 1;
    self->sin_bar = 0;
}

static void report(lsmr *self) {
    run_report_point(self->run, &self->x, NAN);
    self->run->now.is_polishing = self->polishes_left > 0 && self->zeta_bar != 0;
    self->run->now.is_fresh = self->is_fresh;
    self->is_fresh = false;
}

static void prepare_polishing(lsmr *self) {
    const run *run = self->run;
    const space *space = &run->model->space;
    vec_random(space, self->h, POLISHES);
    for (size_t j = 0; j < space->n; j++)
        self->h[j] *= sqrt(3 * run->curvature->measured.diagonal[j]);
    self->preconditioner->apply(self->preconditioner, self->h, self->next.g);
    self->sensitivity = sqrt(fabs(vec_dot(space, self->h, self->next.g)));
    self->polishes_left = run->settings->tol <= POLISHED_FROM ? POLISHES : 0;
}

/* |zeta_bar| is about the error in Ax, and this is what rounding in Ax and in A'r makes of that. */
static double rounding_in_fit(const lsmr *self) {
    const run *run = self->run;
    return DBL_EPSILON * (term_size(run->model, &run->curvature->measured, self->x.x) +
                          self->sensitivity * sqrt(2 * fabs(self->x.f)));
}

static void polish(lsmr *self) {
    if (self->polishes_left == 0 || fabs(self->zeta_bar) > rounding_in_fit(self))
        return;
    restart(self);
    self->polishes_left =
        fabs(self->zeta_bar) <= NEAR_ROUNDING * rounding_in_fit(self) ? 0 : self->polishes_left - 1;
    self->is_fresh = self->polishes_left == 0;
}

static void try_guess(lsmr *self) {
    const model *model = self->run->model;
    vec_copy(&model->space, self->x.x, self->guess);
    self->guess = NULL;
    restart(self);
    if (self->x.f <= self->run->start->f)
        return;
    point_copy(model, &self->x, self->run->start);
    restart(self);
}

static void *create(run *run, pool *pool, gm_error *error) {
    const model *model = run->model;
    const size_t n = model->space.n;
    lsmr *self = pool_array(pool, 1, sizeof *self);
    preconditioner *m;
    if (!pool_ok(pool, error) || !run_precondition(run, &m, &self->held, error))
        return NULL;
    const double *scale = m ? NULL : model_square_roots(model, run_weights(run), pool);
    double *unscale = scale ? pool_doubles(pool, n) : NULL;
    const lsmr layout = {.run = run,
                         .x = point_new(model, pool),
                         .next = point_new(model, pool),
                         .scale = scale,
                         .unscale = unscale,
                         .u_top = pool_doubles(pool, model->product.image.n),
                         .u_bottom = pool_doubles(pool, n),
                         .v = pool_doubles(pool, n),
                         .scaled_v = pool_doubles(pool, n),
                         .h = pool_doubles(pool, n),
                         .h_bar = pool_doubles(pool, n),
                         .preconditioner = m,
                         .held = self->held,
                         .guess = m ? m->guess : NULL};
    if (!pool_ok(pool, error))
        return NULL;
    *self = layout;
    for (size_t j = 0; scale && j < n; j++)
        unscale[j] = 1 / scale[j];
    point_copy(model, &self->x, run->start);
    if (m && m->is_close)
        prepare_polishing(self);
    if (self->guess)
        self->zeta_bar = INFINITY;
    else
        restart(self);
    report(self);
    return self;
}

static void step(void *state) {
    lsmr *self = state;
    const model *model = self->run->model;
    const space *space = &model->space;
    if (self->guess || self->zeta_bar == 0 || self->alpha_bar == 0) {
        if (self->guess)
            try_guess(self);
        else /* the gradient is zero, or has underflowed */
            self->polishes_left = 0;
        report(self);
        return;
    }
    bidiagonalise(self, self->scaled_v, self->alpha * reciprocal(self->beta), 1);
    normalise_v(self);

    const double rho = hypot(self->alpha_bar, self->beta), theta = self->beta / rho * self->alpha;
    const double rho_bar = hypot(self->cos_bar * rho, theta), theta_bar = self->sin_bar * rho;
    vec_axpy(space, self->h_bar, self->h, -(theta_bar / self->rho_bar) * (rho / self->rho),
             self->h_bar);
    vec_axpy(space, self->h, self->scaled_v, -theta / rho, self->h);
    self->alpha_bar *= self->alpha / rho;
    self->cos_bar *= rho / rho_bar;
    self->sin_bar = theta / rho_bar;
    self->rho = rho;
    self->rho_bar = rho_bar;
    const double length = self->cos_bar * self->zeta_bar / rho / rho_bar;
    self->zeta_bar *= -self->sin_bar;

    /* As in MINRES, the gradient follows from the last one and v without a product. */
    vec_axpy(space, self->next.x, self->x.x, -length, self->h_bar);
    vec_weigh(space, self->next.g, self->cos_bar * self->zeta_bar, self->unscale, self->v,
              square(self->sin_bar), self->x.g);
    point_carry(model, &self->x, &self->x, 1, &self->next);
    polish(self);
    /* Any part of v to which M is blind grows as zeta_bar falls, and would overflow. */
    if (self->preconditioner && fabs(self->zeta_bar) < self->spent)
        restart(self);
    report(self);
}

static void refresh(void *state) {
    lsmr *self = state;
    model *model = self->run->model;
    model_evaluate(model, &self->x);
    /* |zeta_bar| is what the recurrence believes the scaled gradient's norm to be. */
    double norm2 = vec_weigh(&model->space, self->next.g, 1, self->scale, self->x.g, 0, NULL);
    if (self->preconditioner) {
        self->preconditioner->apply(self->preconditioner, self->x.g, self->next.g);
        norm2 = vec_dot(&model->space, self->x.g, self->next.g);
    }
    if (sqrt(norm2) > 4 * fabs(self->zeta_bar))
        restart(self);
    report(self);
}

static bool suits(const model *model) {
    return model_is_least_squares(model) && model_is_plain(model);
}

const method method_lsmr = {.name = "lsmr",
                            .summary = "Krylov least squares with scaled columns; no set or l1",
                            .suits = suits,
                            .needs_only_products = true,
                            .takes = TAKES_PRECONDITION,
                            .depth = DEPTH_BOUNDS,
                            .takes_any_preconditioner = true,
                            .always_descends = true,
                            .create = create,
                            .step = step,
                            .refresh = refresh};
