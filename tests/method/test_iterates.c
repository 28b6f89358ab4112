/* The first iterates of every method and step rule, against values worked by hand and against the
 * published formulas written out plainly in extended precision. */
#include "support/check.h"
#include "support/history.h"

enum { STEPS = 10 };
#define TOLERANCE 1e-9

/* ---- By hand: f = (x1^2 + 4 x2^2)/2 from (4, 1), where L = 4, mu = 1 and g = (4, 4) ---- */

static const history *run_by_hand(const char *method, const char *step, double step_size) {
    static const double a[] = {1, 0, 0, 4}, b[] = {0, 0}, x0[] = {4, 1};
    const gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, a, b);
    gm_settings settings = settings_for(method, step);
    settings.x0 = x0;
    settings.step_size = step_size;
    settings.epsilon = text_is(step, "epsilon") ? 8 : NAN;
    settings.f_star = text_is(step, "polyak") ? 0 : NAN;
    settings.max_iter = 3;
    settings.tol = 0;
    return record(&problem, settings);
}

TEST(iterates_worked_by_hand) {
    const double root2 = sqrt(2), t2 = (1 + sqrt(5)) / 2, t3 = (1 + sqrt(1 + 4 * t2 * t2)) / 2;
    const struct {
        const char *method, *step;
        double step_size;
        size_t k;
        double h, x1, x2;
    } cases[] = {
        {"gm", "constant", NAN, 2, 0.25, 2.25, 0},
        {"gm", "optimal", NAN, 2, 0.4, 1.44, 0.36},
        {"gm", "diminishing", 0.5, 2, 0.5 / root2, 2 - 1 / root2, root2 - 1},
        {"gm", "normalized", root2, 1, 0.25, 3, 0},
        {"gm", "exact", NAN, 2, 0.4, 1.44, 0.36},
        {"gm", "armijo", 1, 1, 0.25, 3, 0},
        {"gm", "armijo", 1, 2, 0.5, 1.5, 0},
        {"gm", "goldstein", 0.0625, 1, 0.25, 3, 0},
        {"gm", "adaptive", 0.25, 2, 0.75 * sqrt(2.0 / 17), 3 - 2.25 * sqrt(2.0 / 17), 0},
        {"gm", "bb", 0.25, 2, 0.4, 1.8, 0},
        {"apg", "constant", NAN, 3, 0.25, 0.75 * (2.25 - 0.75 * (t2 - 1) / t3), 0},
        {"agm", "constant", NAN, 1, 0.25, 2, 0}, /* v = (0, -3), so y = (8/3, -1/3) */
        {"subgrad", "epsilon", NAN, 1, 0.25, 3, 0},
        {"subgrad", "polyak", NAN, 1, 0.3125, 2.75, -0.25},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const history *run = run_by_hand(cases[i].method, cases[i].step, cases[i].step_size);
        const size_t k = cases[i].k;
        const vector expected = {{cases[i].x1, cases[i].x2}};
        check(distance(run->x[k], expected) < 1e-12 && fabs(run->rows[k].step - cases[i].h) < 1e-12,
              "%s %s: h %g to (%Lg, %Lg)", cases[i].method, cases[i].step, run->rows[k].step,
              run->x[k].at[0], run->x[k].at[1]);
    }
}

/* ---- By the book ---- */

typedef struct book {
    const instance *p;
    const gm_settings *settings;
    size_t k;
    vector x, before, v;
    real h, ratio, t, weight_sum, q;
    real recent[10];
} book;

static bool rule_is(const book *b, const char *name) {
    return text_is(b->settings->step, name);
}

static real form(const instance *p, vector d) {
    return dot(d, instance_hessian(p, d));
}

static bool descends(const instance *p, vector y, real h) {
    const vector d = combine(1, instance_step(p, y, h), -1, y);
    return h * form(p, d) <= dot(d, d) * (1 + 1e-14L);
}

static real cauchy_step(const instance *p, vector x) {
    const vector g = instance_gradient(p, x);
    return dot(g, g) / form(p, g);
}

static real first_armijo_trial(const book *b) {
    return b->k ? 2 * b->h : cauchy_step(b->p, b->x);
}

static real predicted_fall(const book *b, vector next) {
    const instance *p = b->p;
    const real penalties = instance_objective(p, next) - instance_smooth(p, next) -
                           (instance_objective(p, b->x) - instance_smooth(p, b->x));
    return -dot(instance_gradient(p, b->x), combine(1, next, -1, b->x)) - penalties;
}

static real goldstein_step(const book *b) {
    real h = b->k ? b->h : 1 / b->p->lipschitz, low = 0, high = INFINITY;
    for (;; h = isinf(high) ? 2 * h : (low + high) / 2) {
        const vector next = instance_step(b->p, b->x, h);
        const real share = (instance_objective(b->p, b->x) - instance_objective(b->p, next)) /
                           predicted_fall(b, next);
        const bool no_further = low > 0 && distance(next, instance_step(b->p, b->x, low)) < 1e-15L;
        if (no_further || (share >= 0.25 && share <= 0.75))
            return h;
        *(share < 0.25 ? &high : &low) = h;
    }
}

static real adaptive_step(book *b) {
    const bool plain = instance_is_plain(b->p);
    if (b->k == 0) {
        b->ratio = plain ? INFINITY : 1.0L / 3;
        return 1 / b->p->lipschitz;
    }
    const real local = distance(instance_gradient(b->p, b->x), instance_gradient(b->p, b->before)) /
                       distance(b->x, b->before);
    const real h = plain ? fminl(sqrtl(1 + b->ratio) * b->h, 0.75 / local)
                         : fminl(sqrtl(2.0L / 3 + b->ratio) * b->h,
                                 b->h / sqrtl(fmaxl(0, 2 * powl(b->h * local, 2) - 1)));
    b->ratio = h / b->h;
    return h;
}

static real bb_step(book *b) {
    const vector d = combine(1, b->x, -1, b->before);
    real h = b->k ? dot(d, d) / form(b->p, d) : 1 / b->p->lipschitz, highest = -INFINITY;
    b->recent[b->k % 10] = instance_objective(b->p, b->x);
    for (size_t i = 0; i <= b->k && i < 10; i++)
        highest = fmaxl(highest, b->recent[i]);
    for (;; h /= 2) {
        const vector next = instance_step(b->p, b->x, h);
        if (instance_objective(b->p, next) <= highest - 1e-4L * predicted_fall(b, next))
            return h;
    }
}

/* The rules that gm and subgrad share, given the direction. */
static real plain_step(const book *b, vector g) {
    const real h0 = given_or(b->settings->step_size, 1 / b->p->lipschitz);
    if (rule_is(b, "diminishing"))
        return h0 / sqrtl((real)b->k + 1);
    if (rule_is(b, "normalized"))
        return h0 / sqrtl(dot(g, g));
    if (rule_is(b, "epsilon"))
        return b->settings->epsilon / dot(g, g);
    if (rule_is(b, "polyak"))
        return (instance_objective(b->p, b->x) - b->settings->f_star) / dot(g, g);
    return rule_is(b, "optimal") ? 2 / (b->p->mu + b->p->lipschitz) : h0;
}

/* Bisects on the sign of the slope. */
static vector minimise_on_segment(const instance *p, vector from, vector to) {
    real low = 0, high = 1;
    for (int k = 0; k < 60; k++) {
        const real t = (low + high) / 2;
        const vector x = combine(1 - t, from, t, to), d = combine(1, to, -1, from);
        real slope = dot(instance_gradient(p, x), d);
        for (size_t i = 0; i < p->n; i++)
            slope += p->recipe.phi.l1 * sign((double)x.at[i]) * d.at[i];
        *(slope < 0 ? &low : &high) = t;
    }
    return combine(1 - high, from, high, to);
}

/* Averages in the parabola at y; a is NaN for the best weight. */
static void add_parabola(book *b, vector y, real h, real a) {
    const instance *p = b->p;
    const real mu = p->mu;
    const vector next = instance_step(p, y, h), g = combine(1 / h, y, -1 / h, next);
    const vector w = combine(1, y, -1 / mu, g);
    const real least = instance_is_plain(p)
                           ? instance_smooth(p, y) - dot(g, g) / (2 * mu)
                           : instance_objective(p, next) + (h / 2 - 1 / (2 * mu)) * dot(g, g);
    const real apart = mu / 2 * powl(distance(b->v, w), 2);
    if (isnan(a))
        a = isnan(b->q) ? 1 : fminl(1, fmaxl(0, 0.5 + (least - b->q) / (2 * apart)));
    b->q = isnan(b->q) ? least : (1 - a) * b->q + a * least + a * (1 - a) * apart;
    b->v = combine(1 - a, b->v, a, w);
}

static vector gm_next(book *b) {
    real h = plain_step(b, instance_gradient(b->p, b->x));
    if (rule_is(b, "exact"))
        h = cauchy_step(b->p, b->x);
    if (rule_is(b, "armijo"))
        for (h = first_armijo_trial(b); !descends(b->p, b->x, h);)
            h /= 2;
    h = rule_is(b, "goldstein")  ? goldstein_step(b)
        : rule_is(b, "adaptive") ? adaptive_step(b)
        : rule_is(b, "bb")       ? bb_step(b)
                                 : h;
    if (rule_is(b, "constant") || rule_is(b, "armijo"))
        add_parabola(b, b->x, h, NAN);
    const vector next = instance_step(b->p, b->x, b->h = h);
    return rule_is(b, "exact") ? minimise_on_segment(b->p, b->x, next) : next;
}

static vector subgrad_next(book *b) {
    vector g = instance_gradient(b->p, b->x);
    for (size_t i = 0; i < b->p->n; i++)
        g.at[i] += b->p->recipe.phi.l1 * sign((double)b->x.at[i]);
    b->h = plain_step(b, g);
    return instance_project(b->p, combine(1, b->x, -b->h, g));
}

static real first_momentum_trial(const book *b) {
    return rule_is(b, "armijo") ? first_armijo_trial(b) : 1 / b->p->lipschitz;
}

static bool accepts(const book *b, vector y, real h) {
    return !rule_is(b, "armijo") || descends(b->p, y, h);
}

static bool restarts(const book *b, vector y, vector next) {
    return text_is(b->settings->restart, "gradient") &&
           dot(combine(1, y, -1, next), combine(1, next, -1, b->x)) > 0;
}

/* b->t is t_k, and 0 at a (re)start; a changing step scales it as Scheinberg, Goldfarb and Bai do.
 */
static vector apg_next(book *b) {
    for (real h = first_momentum_trial(b);; h /= 2) {
        const real t = b->t > 0 ? (1 + sqrtl(1 + 4 * (b->h / h) * b->t * b->t)) / 2 : 1;
        const real push = b->t > 0 ? (b->t - 1) / t : 0;
        const vector y = combine(1 + push, b->x, -push, b->before);
        if (!accepts(b, y, h))
            continue;
        const vector next = instance_step(b->p, y, b->h = h);
        b->t = restarts(b, y, next) ? 0 : t;
        return next;
    }
}

static vector agm_without_mu_next(book *b) {
    for (real h = first_momentum_trial(b);; h /= 2) {
        const real sum = b->weight_sum, a = (h + sqrtl(h * h + 4 * h * sum)) / 2;
        const vector y = combine(sum / (sum + a), b->x, a / (sum + a), b->v);
        if (!accepts(b, y, h))
            continue;
        const vector next = instance_step(b->p, y, b->h = h);
        const bool again = restarts(b, y, next);
        b->v = again ? next : combine(1, b->v, -a / h, combine(1, y, -1, next));
        b->weight_sum = again ? 0 : sum + a;
        return next;
    }
}

static vector agm_next(book *b) {
    if (b->k == 0)
        add_parabola(b, b->x, 1 / b->p->lipschitz, NAN);
    for (real h = fminl(first_momentum_trial(b), 1 / b->p->mu);; h /= 2) {
        const real s = sqrtl(b->p->mu * h);
        const vector y = combine(1 / (1 + s), b->x, s / (1 + s), b->v);
        if (!accepts(b, y, h))
            continue;
        add_parabola(b, y, b->h = h, text_is(b->settings->weights, "fixed") ? s : NAN);
        return instance_step(b->p, y, h);
    }
}

static void compare(const instance *p, gm_settings settings, vector (*next_of)(book *)) {
    const history *run = record_steps(p, settings, STEPS);
    const vector x0 = vector_of(p->x0, p->n);
    book b = {p, &settings, .x = x0, .before = x0, .v = x0, .q = NAN};
    /* Once at the minimiser, every rule is deciding on rounding noise. */
    for (; b.k < STEPS && distance(b.x, vector_of(p->minimiser, p->n)) > 1e-4; b.k++) {
        const vector next = next_of(&b);
        b.before = b.x;
        b.x = next;
        const gm_iterate *row = &run->rows[b.k + 1];
        check(b.k + 1 < run->count && distance(run->x[b.k + 1], b.x) < TOLERANCE &&
                  fabsl(row->step - b.h) < 1e3 * TOLERANCE * b.h,
              "%s %s on %s, l1 %g, seed %d: x_%zu is off by %Lg; step %g against %Lg",
              settings.method, settings.step, p->recipe.phi.set, p->recipe.phi.l1,
              (int)p->recipe.seed, b.k + 1, distance(run->x[b.k + 1], b.x), row->step, b.h);
        assert_near(row->objective, instance_objective(p, b.x), TOLERANCE);
        if (!isnan(b.q))
            assert_near(row->lower_bound, b.q, 1e-7 * (1 + fabsl(b.q)));
    }
    check(b.k > 0, "the start is already optimal");
}

static void compare_everywhere(gm_settings settings, vector (*next_of)(book *)) {
    for (size_t i = 0; i < 2 * (size_t)PHI_COUNT; i++) {
        instance p;
        instance_make(&p, (recipe){i, i % 2 ? GM_LSQ : GM_QUADRATIC, every_phi[i / 2],
                                   .condition = 60, .l2 = i % 3 ? 0 : 0.01});
        if (text_is(settings.step, "polyak"))
            settings.f_star = (double)instance_objective(&p, vector_of(p.minimiser, p.n));
        compare(&p, settings, next_of);
        instance_free(&p);
    }
}

static gm_settings with_parameters(const char *method, const char *step) {
    gm_settings settings = settings_for(method, step);
    settings.step_size = text_is(step, "normalized") ? 0.1 : NAN;
    settings.epsilon = text_is(step, "epsilon") ? 0.2 : NAN;
    return settings;
}

TEST(gm_follows_the_book) {
    const char *steps[] = {"constant", "optimal",   "diminishing", "normalized", "exact",
                           "armijo",   "goldstein", "adaptive",    "bb"};
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        compare_everywhere(with_parameters("gm", steps[i]), gm_next);
}

TEST(subgrad_follows_the_book) {
    const char *steps[] = {"constant", "diminishing", "normalized", "epsilon", "polyak"};
    for (size_t i = 0; i < COUNT_OF(steps); i++)
        compare_everywhere(with_parameters("subgrad", steps[i]), subgrad_next);
}

TEST(momentum_methods_follow_the_book) {
    for (int i = 0; i < 4; i++) {
        gm_settings settings = settings_for("apg", i % 2 ? "armijo" : "constant");
        settings.restart = i / 2 ? "gradient" : "none";
        compare_everywhere(settings, apg_next);
        settings.method = "agm";
        compare_everywhere(settings, agm_without_mu_next);
        settings.restart = NULL;
        settings.weights = i / 2 ? "fixed" : "optimal";
        compare_everywhere(settings, agm_next);
    }
}

RUN_TESTS(CASE(iterates_worked_by_hand), CASE(gm_follows_the_book), CASE(subgrad_follows_the_book),
          CASE(momentum_methods_follow_the_book))
