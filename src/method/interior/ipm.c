/* The interior-point method of method/interior/path.h, for any set that is not curved. */
#include "base/scalar.h"
#include "linalg/cost.h"
#include "measure/violation.h"
#include "method/interior/attempt.h"
#include "method/method.h"

#include <string.h>

/* After so many iterations with no better point, it polishes, doubts the problem, and gives up. */
enum { FIRST_POLISH = 5, DOUBT = 20, PATIENCE = 40, MOST_ITERATIONS = 1000 };

enum { MOST_UNMEASURED = 3, MOST_RESTORATIONS = 10, FEW_ROUNDS = 3, MANY_ROUNDS = 8 };

/* Beside the largest entry of x: what is left of one that the rows force to 0. */
#define VANISHED 1e-12

/* Relative residuals from which a polish may succeed. */
#define CLOSE 1e-3

/* For an early one: the most mu, the share of the guesses that may still change, and the least fall
 * of mu. */
#define GUESSING_MU 1e-2
#define STEADY_SHARE 0.005
#define FAST_FALL 5.0

/* Complementarity need fall only to this share of the gap that the test allows. */
#define SHARE_OF_GAP 0.03
#define LATE_GAP 6.0 /* an iterate with a larger one cannot pass */

#define NO_FACTORISATION "no factorisation of the Newton system succeeded"

typedef struct candidate {
    point at;
    multipliers duals;
    kkt_measure measure;
    double shortfall;
} candidate;

/* For a remedy whose failed attempts come ever more rarely. */
typedef struct backoff {
    size_t from, wait;
} backoff;

typedef struct ipm {
    run *run;
    kkt_test test;
    attempt attempt;
    pool *pool;
    candidate pair[2], trial, *now, *best;
    size_t count, improved_at, measured_at;
    double improved_to;
    backoff restoring, polishing, polishing_stalled, polishing_early;
    bool is_relaxed; /* far bounds would swamp the scaling, so they wait until they prove to matter
                      */
    bool is_careful; /* the last attempt */
    bool was_feasible;
    bool has_steady_guess; /* of the bounds that hold */
} ipm;

/* The multipliers of the last answer, for a solve that starts from its x. */
typedef struct last_answer {
    size_t size;
    double *x, *y;
} last_answer;

static const cache_key last_answer_key = {sizeof(last_answer), .depends = ON_HISTORY,
                                          .outlives_values = true};

static bool is_due(backoff *self, size_t count) {
    if (count < self->from)
        return false;
    self->from = count + (self->wait = 2 * self->wait + 1);
    return true;
}

static void report(ipm *self, candidate *point) {
    run *run = self->run;
    model *model = run->model;
    if (run->tests_multipliers) {
        run_report_residuals(run, &point->at, &point->measure);
    } else {
        prox_project(&model->prox, point->at.x);
        model_evaluate(model, &point->at);
        run_report_point(run, &point->at, NAN);
    }
    run->now.duals = &point->duals;
    run->now.shortfall = point->shortfall;
    run->now.step = path_last_step(&self->attempt.path);
    run->now.is_fresh = !run->now.kkt;
}

static void count_work(ipm *self) {
    const program *whole = &self->attempt.whole.program;
    self->run->work += self->attempt.path.system.work + COST_PATH_ROW * (double)whole->size +
                       COST_PATH_ENTRY / 5 * (double)whole->kkt.start[whole->size];
    self->attempt.path.system.work = 0;
}

static bool meets_each_row(const ipm *self, const candidate *point) {
    return is_given(self->test.abs_tol)
               ? point->measure.primal <= self->test.abs_tol
               : point->measure.relative_primal <= fmax(self->test.tol, 16 * DBL_EPSILON);
}

/* Entries of x up to `negligible` times its size may be made 0, for the sake of a row. */
static void measure_point(ipm *self, const double *x, const double *y, double negligible,
                          candidate *out) {
    kkt_test *test = &self->test;
    const space *space = &test->model->space;
    attempt_recover(&self->attempt, x, y, out->at.x, &out->duals);
    if (negligible > 0)
        zero_vanishing_rows(&test->model->set, space->n, out->at.x, test->tol,
                            negligible * fmax(vec_norm_max(space, out->at.x), test->least_length));
    out->measure = kkt_evaluate(test, out->at.x, &out->duals, self->run->curvature->mu);
    out->shortfall = kkt_shortfall(test, &out->measure);
}

static void accept_trial(ipm *self) {
    const candidate replaced = *self->now;
    *self->now = self->trial;
    self->trial = replaced;
}

/* Looks for a point beside the iterate that meets each row to its own terms. */
static void restore_rows(ipm *self) {
    path *path = &self->attempt.path;
    pool scratch = pool_beside(self->pool);
    double *x = memcpy(self->attempt.polish.x, path->x, path->program->n * sizeof *x);
    bool *is_held = pool_array(&scratch, path->program->size, sizeof *is_held);
    self->pool->failed |= scratch.failed;
    for (int round = 0; round < MOST_RESTORATIONS && is_held && path_restore(path, x, is_held);
         round++) {
        measure_point(self, x, path->y, VANISHED, &self->trial);
        if (meets_each_row(self, &self->trial)) {
            accept_trial(self);
            break;
        }
    }
    pool_free(&scratch);
}

/* From the guess that the polish holds. True if the result has replaced the iterate, for which it
 * must pass or beat this shortfall; at 0 it must have settled too. */
static bool take_polished(ipm *self, int rounds, double to_beat) {
    const polish *polish = &self->attempt.polish;
    if (!polish_run(polish, rounds) && to_beat == 0)
        return false;
    measure_point(self, polish->x, polish->y, VANISHED, &self->trial);
    const bool is_better =
        self->trial.shortfall <= fmax(1, to_beat) && meets_each_row(self, &self->trial);
    if (is_better)
        accept_trial(self);
    return is_better;
}

static bool is_within(const candidate *point, double share) {
    return point->measure.relative_dual < share && point->measure.normwise_primal < share;
}

/* A guess that has all but stopped changing saves the last iterations. */
static bool polishes_early(ipm *self) {
    return self->has_steady_guess && is_due(&self->polishing_early, self->count) &&
           take_polished(self, FEW_ROUNDS, 0);
}

static bool polishes(ipm *self, backoff *backoff, int rounds) {
    if (!is_due(backoff, self->count))
        return false;
    polish_take(&self->attempt.polish, &self->attempt.path);
    return take_polished(self, rounds, self->best ? self->best->shortfall : 1);
}

static void improve_iterate(ipm *self) {
    const bool has_converged = self->now->shortfall <= 1,
               is_stagnant = self->count - self->improved_at >= FIRST_POLISH;
    if (has_converged ? polishes(self, &self->polishing, FEW_ROUNDS)
                      : is_within(self->now, is_stagnant ? CLOSE : 10 * CLOSE) &&
                            (is_stagnant ? polishes(self, &self->polishing_stalled, MANY_ROUNDS)
                                         : polishes_early(self)))
        return;
    if (has_converged && !meets_each_row(self, self->now) && self->run->tests_multipliers &&
        is_due(&self->restoring, self->count))
        restore_rows(self);
}

static void keep_answer(ipm *self) {
    const model *model = self->run->model;
    last_answer *last = cache_add(model->cache, &last_answer_key, &(gm_error){0});
    const size_t size = self->attempt.whole.program.size;
    double *both = last ? pool_room(cache_pool(last), model->space.n + size, sizeof *both) : NULL;
    if (both)
        *last = (last_answer){size, memcpy(both, self->now->at.x, model->space.n * sizeof *both),
                              memcpy(both + model->space.n, self->attempt.y, size * sizeof *both)};
}

/* Where the terms of F cancel, the test allows a gap that is large beside F itself. */
static double wanted_gap(const ipm *self) {
    const kkt_measure *measure = &self->now->measure;
    return is_given(self->test.abs_tol)
               ? measure->gap_allowed
               : clamp(self->test.tol * fabs(measure->objective + self->run->model->constant),
                       measure->gap_allowed / 1000, measure->gap_allowed);
}

static void publish_iterate(ipm *self) {
    const candidate *now = self->now;
    path *path = &self->attempt.path;
    if (!attempt_is_empty(&self->attempt)) {
        const double wanted_mu =
            wanted_gap(self) * path->program->cost_scale / (double)size_max(1, path->inequalities);
        path->least_mu = self->run->tests_multipliers ? SHARE_OF_GAP * wanted_mu : 0;
        path->late_mu = LATE_GAP * wanted_mu;
    }
    if (!self->best || now->shortfall < self->best->shortfall)
        self->best = self->now;
    if (now->shortfall < 0.9 * self->improved_to) {
        self->improved_to = now->shortfall;
        self->improved_at = self->count;
    }
    if (now->shortfall <= 1)
        keep_answer(self);
    self->was_feasible |=
        meets_each_row(self, now) && now->measure.normwise_primal <= self->test.tol;
    report(self, self->now);
    count_work(self);
    self->measured_at = self->count;
    self->run->now.is_polishing = self->run->now.kkt && now->shortfall <= 1 &&
                                  !now->measure.is_exact && path->fall > 2 &&
                                  now->measure.gap_estimate > wanted_gap(self);
}

static void measure_iterate(ipm *self) {
    const path *path = &self->attempt.path;
    self->now = &self->pair[self->best == &self->pair[0]];
    measure_point(self, path->x, path->y, 0, self->now);
    if (!attempt_is_empty(&self->attempt))
        improve_iterate(self);
    publish_iterate(self);
}

/* An early iterate cannot pass, and measuring it takes a fifth of a step. Only a trace gets that
 * done, and nothing is decided by it. */
static void pass_over_iterate(ipm *self) {
    const path *path = &self->attempt.path;
    self->improved_at = self->count;
    count_work(self);
    if (self->run->settings->observe) {
        measure_point(self, path->x, path->y, 0, &self->trial);
        report(self, &self->trial);
    }
    self->run->now.is_polishing = true;
}

static void review_iterate(ipm *self) {
    const path *path = &self->attempt.path;
    self->has_steady_guess = !attempt_is_empty(&self->attempt) && path->mu < GUESSING_MU &&
                             (double)polish_take(&self->attempt.polish, path) <=
                                 STEADY_SHARE * (double)path->inequalities &&
                             path->fall > FAST_FALL;
    if (path->is_early && !self->has_steady_guess &&
        self->count - self->measured_at <= MOST_UNMEASURED)
        pass_over_iterate(self);
    else
        measure_iterate(self);
}

/* False if memory runs out, which marks the pool. */
static bool begin_attempt(ipm *self, const polyhedron *set, gm_error *error) {
    self->improved_to = INFINITY;
    self->improved_at = self->count;
    self->polishing = self->polishing_stalled = self->polishing_early = (backoff){0};
    self->pool->failed |=
        !attempt_init(&self->attempt, &self->test, set, self->is_careful, self->pool, error);
    return !self->pool->failed;
}

static bool start_path(ipm *self) {
    return attempt_is_empty(&self->attempt) || path_start(&self->attempt.path);
}

static void adopt_start(ipm *self) {
    const model *model = self->run->model;
    const double *x0 = self->run->start->x;
    const last_answer *last =
        self->run->settings->x0 ? cache_find(model->cache, &last_answer_key) : NULL;
    const bool is_last = last && last->size == self->attempt.whole.program.size &&
                         !memcmp(last->x, self->run->settings->x0, model->space.n * sizeof *x0);
    attempt_adopt(&self->attempt, x0, is_last ? last->y : NULL);
}

/* A nearby problem often has the same active set, or nearly; one with no inequalities surely has.
 * Failing that, the path starts near x0.
 */
static bool start_warm(ipm *self) {
    const polish *polish = &self->attempt.polish;
    self->now = &self->pair[0];
    adopt_start(self);
    polish_guess(polish);
    if (take_polished(self, MANY_ROUNDS, 0)) {
        publish_iterate(self);
        return true;
    }
    const bool has_started = start_path(self);
    adopt_start(self);
    if (has_started)
        path_approach(&self->attempt.path, polish->x, polish->y);
    measure_iterate(self);
    return has_started;
}

static void report_divergence(ipm *self, bool seems_infeasible, bool seems_unbounded) {
    const presolve *presolve = &self->attempt.presolve;
    const bool is_lost = self->count - self->improved_at >= DOUBT || self->run->now.stuck;
    self->run->now.may_be_infeasible =
        presolve->seems_infeasible || seems_infeasible || (is_lost && !self->was_feasible);
    self->run->now.may_be_unbounded =
        !self->is_relaxed && (presolve->seems_unbounded || seems_unbounded || is_lost);
}

static void *create(run *run, pool *pool, gm_error *error) {
    model *model = run->model;
    ipm *self = pool_array(pool, 1, sizeof *self);
    if (!pool_ok(pool, error) || !kkt_init(&self->test, model, run->settings, pool, error))
        return NULL;
    self->run = run;
    self->pool = pool;
    for (size_t i = 0; i < 3; i++)
        *(i < 2 ? &self->pair[i] : &self->trial) = (candidate){
            point_new(model, pool), multipliers_new(&model->terms, pool), .shortfall = INFINITY};
    polyhedron near;
    self->is_relaxed =
        polyhedron_relax(&near, &self->run->model->set, model->space.n, self->test.reach, pool);
    if (!pool_ok(pool, error) ||
        !begin_attempt(self, self->is_relaxed ? &near : &self->run->model->set, error))
        return NULL;
    const bool is_warm = !attempt_is_empty(&self->attempt) &&
                         (run->settings->x0 || self->attempt.path.inequalities == 0);
    const bool has_started = is_warm ? start_warm(self) : start_path(self);
    if (!is_warm)
        measure_iterate(self);
    run->now.stuck = has_started ? NULL : NO_FACTORISATION;
    report_divergence(self, false, false);
    return pool_ok(pool, error) && !team_has_stopped(&model->space.team, error) ? self : NULL;
}

static bool has_stagnated(const ipm *self) {
    const path *path = &self->attempt.path;
    const bool has_arrived =
        !self->is_careful && self->best->shortfall > 1 && path->mu <= 10 * path->least_mu;
    return self->count - self->improved_at > (has_arrived ? 2 * FIRST_POLISH : PATIENCE) ||
           self->count >= MOST_ITERATIONS || attempt_is_empty(&self->attempt);
}

static void step(void *state) {
    ipm *self = state;
    path *path = &self->attempt.path;
    const bool was_gaining = self->improved_at == self->count && path_last_step(path) > 0.5;
    /* A warm start that passed its own test, but not the certificate, has no path yet. */
    bool moved = attempt_is_empty(&self->attempt) ||
                 (path->regularisation == 0 ? path_start(path) : path_step(path));
    const bool may_diverge = moved && !was_gaining && !attempt_is_empty(&self->attempt);
    const bool seems_infeasible = may_diverge && !self->was_feasible && path_seems_infeasible(path);
    const bool seems_unbounded =
        may_diverge && self->run->curvature->measured.mu == 0 && path_seems_unbounded(path);
    self->count++;
    const bool is_lost = !moved || has_stagnated(self),
               is_stopped = team_must_stop(&self->run->model->space.team, 0);
    if (!is_stopped &&
        (self->is_relaxed ? is_lost || seems_unbounded || self->attempt.presolve.seems_unbounded
                          : is_lost && !self->is_careful)) {
        self->is_careful = !self->is_relaxed;
        self->is_relaxed = false;
        moved = begin_attempt(self, &self->run->model->set, &(gm_error){0}) && start_path(self);
    }
    if (!self->pool->failed)
        review_iterate(self);
    if (!moved && !is_stopped)
        self->run->now.stuck = NO_FACTORISATION;
    else if (self->is_careful && has_stagnated(self))
        self->run->now.stuck = "the residuals no longer fall";
    report_divergence(self, seems_infeasible, seems_unbounded);
}

static void settle(void *state) {
    ipm *self = state;
    if (self->measured_at < self->count)
        measure_iterate(self);
    report(self, self->best);
}

static bool suits(const model *model) {
    return !model->prox.set.kind->is_curved && matrix_has_entries(model->product.matrix);
}

const method method_ipm = {.name = "ipm",
                           .summary = "interior point, for any terms and any set but the ball",
                           .suits = suits,
                           .takes = TAKES_ABS_TOL | TAKES_DUALS,
                           .depth = DEPTH_CONVEXITY,
                           .needs_no_prox = true,
                           .has_multipliers = true,
                           .finishes = true,
                           .always_descends = true,
                           .create = create,
                           .step = step,
                           .settle = settle};
