/* Projected conjugate gradients for bounds, after Dostal's MPRGP, in variables scaled to give H a
 * unit diagonal. It runs conjugate gradients on the free variables. A step that would leave the
 * box is projected onto it, which can add many bounds at once; and when the gradient pulls harder
 * on the bound variables than on the free ones, they are released. */
#include "base/scalar.h"
#include "base/text.h"
#include "method/conjugate.h"

/* A projected step must achieve this share of the fall that its slope promises. */
#define SUFFICIENT 0.1

typedef struct mprgp {
    run *run;
    l1_box box;
    const double *scale; /* NULL: ones */
    point x;
    double *p, *image, *target, *move;

    double *free_weights, *inward; /* the face, as vec_box_face describes it */
    double rho;                    /* -g'p */
    bool is_releasing;             /* p moves some variables off their bounds */
    double step;
    const char *stuck;
} mprgp;

static const space *space_of(const mprgp *self) {
    return &self->run->model->space;
}

static void find_face(mprgp *self) {
    vec_box_face(space_of(self), &self->box, self->x.x, self->scale, self->free_weights,
                 self->inward);
}

/* The steepest direction that the bounds allow. */
static void restart(mprgp *self) {
    find_face(self);
    self->rho =
        vec_box_descent(space_of(self), self->p, self->x.g, self->free_weights, self->inward);
    self->is_releasing = true;
}

static void *create(run *run, pool *pool, gm_error *error) {
    const model *model = run->model;
    const size_t n = model->space.n;
    if (text_is(run->settings->precondition, "incomplete"))
        return null_input(error,
                          "--precondition incomplete is for cg; choose from: none, diagonal");
    mprgp *self = pool_array(pool, 1, sizeof *self);
    const mprgp layout = {.run = run,
                          .box = prox_as_box(&model->prox, pool),
                          .scale = model_square_roots(model, run_weights(run), pool),
                          .x = point_new(model, pool),
                          .p = pool_doubles(pool, n),
                          .image = pool_doubles(pool, n),
                          .target = pool_doubles(pool, n),
                          .move = pool_doubles(pool, n),
                          .free_weights = pool_doubles(pool, n),
                          .inward = pool_doubles(pool, n),
                          .step = NAN};
    if (!pool_ok(pool, error))
        return NULL;
    *self = layout;
    point_copy(model, &self->x, run->start);
    restart(self);
    run_report_point(run, &self->x, NAN);
    return self;
}

static void step_within_face(mprgp *self, double alpha, double form) {
    const space *space = space_of(self);
    const double rho = self->rho;
    self->x.f -= alpha * (rho - alpha * form / 2);
    vec_axpy(space, self->x.x, self->x.x, alpha, self->p);
    if (self->is_releasing)
        find_face(self);
    const sums squares = vec_advance_gradient(space, self->x.g, alpha, self->image,
                                              self->free_weights, self->inward);
    if (squares.third > squares.second) {
        restart(self);
        return;
    }
    self->rho = squares.second;
    self->is_releasing = false;
    vec_weigh(space, self->p, -1, self->free_weights, self->x.g, rho > 0 ? self->rho / rho : 0,
              self->p);
}

/* Halves the step along the projected path until F falls enough. Returns the step taken. */
static double step_onto_bounds(mprgp *self, double alpha) {
    const space *space = space_of(self);
    for (int trials = 0; trials < MAX_TRIALS; trials++, alpha /= 2) {
        vec_box_prox(space, &self->box, self->target, self->x.x, self->p, -alpha);
        const double slope =
            vec_displacement(space, self->move, self->x.x, self->target, self->x.g).second;
        if (slope > 0)
            continue;
        const double change = slope + model_hessian(self->run->model, self->move, self->image) / 2;
        if (change <= SUFFICIENT * slope) {
            double *old = self->x.x;
            self->x.x = self->target;
            self->target = old;
            vec_axpy(space, self->x.g, self->x.g, 1, self->image);
            self->x.f += change;
            break;
        }
    }
    restart(self);
    return alpha;
}

static void step(void *state) {
    mprgp *self = state;
    run *run = self->run;
    if ((run->now.stuck = self->stuck))
        return;
    const double form = model_hessian(run->model, self->p, self->image);
    self->step = conjugate_step_length(run, self->p, self->rho, form, &self->stuck);
    if (vec_box_overshoot(space_of(self), &self->box, self->x.x, self->step, self->p) == 0) {
        step_within_face(self, self->step, form);
    } else {
        self->stuck = NULL; /* a bound ends the ray */
        self->step = step_onto_bounds(self, self->step);
    }
    run_report_point(run, &self->x, self->step);
}

static void refresh(void *state) {
    mprgp *self = state;
    model_evaluate(self->run->model, &self->x);
    restart(self);
    run_report_point(self->run, &self->x, self->step);
}

static bool suits(const model *model) {
    return model_is_smooth(model) && prox_is_separable(&model->prox) && model->prox.l1 == 0;
}

const method method_mprgp = {.name = "mprgp",
                             .summary = "projected conjugate gradients, for bounds",
                             .suits = suits,
                             .takes = TAKES_PRECONDITION,
                             .depth = DEPTH_CONVEXITY,
                             .always_descends = true,
                             .create = create,
                             .step = step,
                             .refresh = refresh};
