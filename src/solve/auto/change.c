/* Changing the method during a run: when it is slow, and when it is stuck. */
#include "base/scalar.h"
#include "linalg/budget.h"
#include "linalg/cost.h"
#include "solve/auto/parts.h"

enum { FIRST_LOOK = 8, NAMED_PATIENCE = 128, SLOW_ITERATIONS = 2000 };

/* In multiples of the iterations so far; and the faces that a bounded problem may go through. */
#define LONGEST_FORECAST 50.0
#define FACES 20.0

/* A run gives way to a method that costs up to this many times what it has spent itself. */
#define IMPATIENCE 6.0

/* An iteration that costs more is worth an earlier first look. */
#define DEAR_ITERATION 5e6

/* The iterations still needed, at the rate seen over the last half of the run. */
static double iterations_left(const chooser *self, const run *run, size_t done) {
    const double now = run->now.measure.grad_norm;
    const double wanted = fmax(run->settings->tol, DBL_EPSILON) * run->test->plain.least_scale / 10;
    const double rate = log(self->looked_grad_norm / now) / ((double)done / 2);
    return rate > 0 ? fmax(0, log(now / wanted)) / rate : INFINITY;
}

/* An estimate that has grown since the last look will grow as much again. Under a preconditioner
 * the gradient's norm can stand still until shortly before the end, and so foretells little. */
static double forecast(const chooser *self, const run *run, size_t done) {
    const double left = iterations_left(self, run, done);
    return fmin(left * fmin(2, fmax(1, left / self->looked_left)),
                (run->preconditioner ? 1 : LONGEST_FORECAST) * (double)done);
}

/* A preconditioner does not make the gradient's norm fall at once, so its rate shows late. */
static size_t first_look(const chooser *self, const plan *plan) {
    if (!plan->automatic)
        return NAMED_PATIENCE;
    if (plan->preconditioner)
        return (size_t)4 * FIRST_LOOK;
    return model_iteration_cost(self->model) > DEAR_ITERATION ? FIRST_LOOK / 2 : FIRST_LOOK;
}

/* On the free face a preconditioner is set up many times over, so it must save that much more. */
static void reconsider_bounded(chooser *self, const run *run, size_t done, plan *plan) {
    double cost;
    const preconditioner_kind *kind = self->settings->precondition || plan->preconditioner
                                          ? NULL
                                          : auto_best_preconditioner(self, &cost);
    if (kind == &precondition_multigrid &&
        FACES * cost < model_iteration_cost(self->model) * forecast(self, run, done) &&
        done >= SLOW_ITERATIONS / 4)
        plan->preconditioner = kind;
}

/* Rent or buy again: a first-order method gives way to one that factorises, once it has spent a
 * good share of that one's price and seems to need all of it. */
static bool reconsider_constrained(chooser *self, const run *run, size_t done, double spent,
                                   plan *plan, gm_error *error) {
    const double worth = spent * fmin(IMPATIENCE, forecast(self, run, done) / (double)done);
    const bool may_factorise = !self->has_changed_sides && !is_given(self->settings->gap_tol) &&
                               curvature_is_convex(self->curvature) &&
                               model_has_constant_hessian(self->model) &&
                               !self->model->prox.couples;
    const double path = 14 * COST_PATH_ROW * (double)self->model->space.n;
    if (may_factorise && worth > path && !self->model->product.matrix->dense &&
        method_suits(&method_ipm, self->model) && !auto_analyse(self, worth / 20, error))
        return false;
    if (may_factorise && auto_price(self, &method_ipm) <= worth) {
        *plan = auto_plan(&method_ipm, "factorisations now look cheaper");
        self->has_changed_sides = true;
    } else if (plan->method == &method_mprgp && !plan->preconditioner && !self->has_swept &&
               10 * auto_price(self, &method_cd) <= worth) {
        *plan = auto_plan(&method_cd, "projected conjugate gradients are slow here");
        self->has_swept = true;
    }
    return true;
}

bool auto_reconsider(chooser *self, const run *run, size_t iter, double work, plan *plan,
                     gm_error *error) {
    if (iter < self->next_look)
        return true;
    const method *current = plan->method;
    const size_t done = iter - self->began_at;
    const bool is_krylov = current == &method_cg || current == &method_lsmr,
               is_first_order = current == &method_mprgp || current == &method_cd ||
                                current == &method_face ||
                                (current == &method_agm && !plan->keeps_iterates);
    if (is_krylov && done >= first_look(self, plan) && !run->now.is_polishing &&
        !auto_reconsider_krylov(self, run, done, forecast(self, run, done), plan, error))
        return false;
    if (current == &method_mprgp)
        reconsider_bounded(self, run, done, plan);
    if (is_first_order && plan->automatic && !self->settings->precondition && done >= FIRST_LOOK &&
        !reconsider_constrained(self, run, done, work, plan, error))
        return false;
    if (current == &method_cd && plan->method == current && plan->automatic &&
        done >= SLOW_ITERATIONS / 20 && iterations_left(self, run, done) > 20 * (double)done)
        *plan = auto_plan(&method_agm, "coordinate descent is slow here");
    self->looked_left = done > 0 ? iterations_left(self, run, done) : INFINITY;
    self->looked_grad_norm = run->now.measure.grad_norm;
    self->next_look = iter + size_max(FIRST_LOOK / 4, done);
    return true;
}

void auto_note_change(chooser *self, size_t iter) {
    self->began_at = iter;
    self->next_look = iter + FIRST_LOOK / 4;
}

plan auto_fallback(chooser *self, const plan *stuck) {
    self->has_sought_global |= stuck->method == &method_secular || stuck->method == &method_lanczos;
    self->has_factorised |= stuck->method == &method_direct;
    if (stuck->method == &method_working_set || stuck->method == &method_screening ||
        stuck->method == &method_newton)
        return auto_plan(&method_ipm, "the working set did not settle");
    const bool is_convex = curvature_is_convex(self->curvature);
    if (stuck->method == &method_secular)
        return auto_plan(is_convex ? &method_face : &method_gm,
                         "the factorisation was not accurate enough");
    if (stuck->method == &method_lanczos)
        return auto_plan(is_convex                                    ? &method_face
                         : method_suits(&method_secular, self->model) ? &method_secular
                                                                      : &method_gm,
                         "the Krylov space was not accurate enough");
    if (stuck->method == &method_min_norm)
        return auto_plan(&method_face, "many vertices are in use");
    if (stuck->method == &method_direct)
        return auto_krylov(self, "the factorisation was not accurate enough");
    if (stuck->method == &method_prox_step && self->model->prox.chain.length &&
        method_suits(&method_ipm, self->model) && !is_given(self->settings->gap_tol))
        return auto_plan(&method_ipm, "the proximal step was not accurate enough");
    /* A projection and an interior point fail in different ways, so each stands in for the other.
     */
    if (stuck->method == &method_ipm && self->has_changed_sides && !self->has_gone_back &&
        self->first && self->first != &method_ipm && !self->tests_multipliers) {
        self->has_gone_back = true;
        return auto_plan(self->first, "the interior point stalled");
    }
    const method *other = stuck->method == &method_face  ? &method_ipm
                          : stuck->method == &method_ipm ? &method_face
                                                         : NULL;
    if (!other)
        return stuck->rule || !method_suits(&method_agm, self->model)
                   ? (plan){0}
                   : auto_plan(&method_agm, "the faster method broke down");
    const bool may_change = !self->has_changed_sides && !self->tests_multipliers &&
                            auto_price(self, other) <= 2 * BUDGET_LAST_RESORT;
    self->has_changed_sides = true;
    return may_change ? auto_plan(other, "the first method stalled") : (plan){0};
}
