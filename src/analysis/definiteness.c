#include "analysis/definiteness.h"

#include "base/scalar.h"
#include "base/text.h"
#include "linalg/budget.h"
#include "linalg/operator/cg_stepper.h"
#include "linalg/operator/lanczos.h"

enum { PROBE_STEPS = 100, MOST_PROBE_STEPS = 10000, PROBE_SEED = 19, INVERSE_ITERATIONS = 6 };

/* The probe's entries have variance 1, so a direction escapes it about this often. */
#define PROBE_RESIDUAL 1e-3

static const cache_key survey_key = {sizeof(bisection), .depends = 0};

bisection *hessian_survey(const model *model) {
    return cache_get(model->cache, &survey_key, &(gm_error){0});
}

double convexity_budget(const model *model) {
    return 2 * BUDGET_BRIEF + 1.5 * PROBE_STEPS * model_iteration_cost(model);
}

/* Factorises H + share * diag(H), where a zero on the diagonal counts as a tiny entry. */
static bool factor_with_relative_shift(const spectrum *spectrum, const model *model,
                                       cholesky *factor, double share, bool *definite,
                                       gm_error *error) {
    const shift relative = {model->l2 + share * square(DBL_EPSILON) * spectrum->radius, share,
                            spectrum->diagonal};
    return factor->factor(factor, relative, definite, error);
}

/* Inverse iteration with a factor of H plus a little finds the direction of least curvature. */
static bool curves_down(const spectrum *spectrum, model *model, cholesky *factor, double *work) {
    const space *space = &model->space;
    double *v = work, *image = work + space->n;
    vec_random(space, v, PROBE_SEED);
    for (int round = 0; round < INVERSE_ITERATIONS; round++) {
        vec_weigh(space, v, 1 / vec_norm_max(space, v), round ? spectrum->diagonal : NULL, v, 0,
                  NULL);
        factor->solve(factor, v, v);
    }
    const double form = model_hessian(model, v, image);
    vec_weigh(space, image, 1, spectrum->diagonal, v, 0, NULL);
    return form < -model_convexity_rounding(model) * vec_dot(space, image, v);
}

/* A large factor may fail on its own rounding, so then it takes a direction to show that H is
 * indefinite, or failure at a larger shift. */
bool settle_by_factor(spectrum *spectrum, model *model, cholesky *factor, gm_error *error) {
    const double least = model_convexity_rounding(model), most = model_relative_rounding(model);
    bool definite;
    if (spectrum->convexity != CONVEX_PROBED)
        return true;
    if (!factor_with_relative_shift(spectrum, model, factor, least, &definite, error))
        return false;
    pool scratch = pool_beside(model->pool);
    double *work =
        !definite && least < most ? pool_room(&scratch, 2 * model->space.n, sizeof *work) : NULL;
    const bool ok =
        pool_ok(&scratch, error) &&
        (!work || factor_with_relative_shift(spectrum, model, factor, most, &definite, error));
    if (ok)
        spectrum_settle(spectrum, definite && !(work && curves_down(spectrum, model, factor, work)),
                        "cholesky");
    pool_free(&scratch);
    return ok;
}

typedef struct random_solve {
    cg_stepper cg;
    const linear_map *inverse;
    double *weights; /* the reciprocal diagonal */
} random_solve;

static double precondition(void *solve_of) {
    const random_solve *self = solve_of;
    const cg_stepper *cg = &self->cg;
    if (self->inverse)
        self->inverse->apply(self->inverse->context, cg->residual, cg->preconditioned);
    else
        vec_weigh(cg->space, cg->preconditioned, 1, self->weights, cg->residual, 0, NULL);
    return vec_dot(cg->space, cg->residual, cg->preconditioned);
}

/* Conjugate gradients cannot converge from a random residual before they have met any negative
 * curvature. Without an inverse, a shift by rounding lets them converge on a singular H too. With
 * one they give up once they are too slow. */
static double solve_at_random(spectrum *spectrum, model *model, const linear_map *inverse,
                              double most_steps, double *work) {
    const space *space = &model->space;
    const size_t n = space->n;
    const double rounding = model_convexity_rounding(model), shift = inverse ? 0 : rounding;
    const double uniform =
        spectrum->diagonal && spectrum->diagonal[0] > 0 ? spectrum->diagonal[0] : spectrum->radius;
    random_solve self = {
        {space, NULL, work, work + n, work + 2 * n, work + 3 * n, precondition, .context = &self},
        inverse,
        work + 4 * n};
    cg_stepper *cg = &self.cg;
    vec_random(space, cg->residual, PROBE_SEED);
    for (size_t j = 0; j < n; j++) {
        self.weights[j] = spectrum->weights ? spectrum->weights[j] : 1 / uniform;
        cg->residual[j] *= inverse && spectrum->diagonal[j] == 0 ? 0 : sqrt(3 / self.weights[j]);
    }
    cg_begin(cg);
    for (int k = 0; k < most_steps && !team_must_stop(&space->team, model_iteration_cost(model));
         k++) {
        const double form = model_hessian(model, cg->p, cg->image);
        double length2 = 0, left2 = 0;
#pragma omp simd reduction(+ : length2)
        for (size_t j = 0; j < n; j++) {
            const double scaled = cg->p[j] / self.weights[j];
            length2 += scaled * cg->p[j];
            cg->image[j] += shift * scaled;
        }
        if (form < -rounding * length2)
            spectrum_settle(spectrum, false, NULL);
        if (!(form + shift * length2 > (inverse ? DBL_EPSILON * length2 : 0)))
            return 0;
        cg_step(cg, form + shift * length2);
        for (size_t j = 0; inverse && j < n; j++)
            left2 += self.weights[j] * square(cg->residual[j]);
        if ((spectrum->is_probe_complete = (inverse ? left2 : cg->rho) <= square(PROBE_RESIDUAL)))
            return cg_least_eigenvalue(cg);
        /* The first steps may raise the residual. */
        if (left2 >
            (double)n * pow(square(PROBE_RESIDUAL) / (double)n, (k - most_steps / 10) / most_steps))
            return 0;
    }
    return 0;
}

bool probe_convexity(spectrum *spectrum, model *model, const linear_map *inverse, double most_steps,
                     double *least, gm_error *error) {
    pool scratch = pool_beside(model->pool);
    double *work = pool_doubles(&scratch, 5 * model->space.n);
    *least = work ? solve_at_random(spectrum, model, inverse, most_steps, work) : 0;
    const bool ok = pool_ok(&scratch, error) && !team_has_stopped(&model->space.team, error);
    pool_free(&scratch);
    return ok;
}

static bool probe(spectrum *spectrum, model *model, double most_steps, gm_error *error) {
    return spectrum->convexity != CONVEX_PROBED || spectrum->is_probe_complete ||
           probe_convexity(spectrum, model, NULL, most_steps, &(double){0}, error);
}

/* *factor is NULL if it would cost more than the budget. The price is that from the data, so that
 * what is proven, and with it a method's iterates, does not depend on the form of H. */
static bool plan_within(const model *model, double budget, pool *scratch, cholesky **factor,
                        gm_error *error) {
    const gm_matrix *a = model->product.matrix, *gram = a->dense ? hessian_gram(model) : NULL;
    const team team = model->space.team;
    if (!cholesky_plan(
            (cholesky_request){a, model_gram_form(model), budget / 2, team, hessian_survey(model)},
            scratch, factor, error))
        return false;
    *factor = *factor && cholesky_price(*factor) <= budget ? *factor : NULL;
    return !*factor || !gram ||
           cholesky_plan((cholesky_request){gram, GRAM_ITSELF, budget, team, NULL}, scratch, factor,
                         error);
}

static bool factor_or_probe(spectrum *spectrum, model *model, double budget, double most_steps,
                            gm_error *error) {
    if (spectrum->convexity != CONVEX_PROBED)
        return true;
    pool scratch = pool_beside(model->pool);
    cholesky *factor = NULL;
    const bool ok = (budget <= spectrum->tried_budget ||
                     plan_within(model, budget, &scratch, &factor, error)) &&
                    (factor ? settle_by_factor(spectrum, model, factor, error)
                            : probe(spectrum, model, most_steps, error));
    spectrum->tried_budget = fmax(budget, spectrum->tried_budget);
    pool_free(&scratch);
    return ok;
}

bool settle_convexity(spectrum *spectrum, model *model, double budget, gm_error *error) {
    return factor_or_probe(spectrum, model, budget, PROBE_STEPS, error);
}

/* Rent or buy: the longer the probe has to run, the dearer a factor may be. */
bool settle_convexity_thoroughly(spectrum *spectrum, model *model, double budget, gm_error *error) {
    bool ok = factor_or_probe(spectrum, model, budget, MOST_PROBE_STEPS / 10.0, error);
    if (ok && !spectrum->is_probe_complete)
        ok = factor_or_probe(spectrum, model,
                             fmax(budget, MOST_PROBE_STEPS * model_iteration_cost(model)),
                             MOST_PROBE_STEPS, error);
    spectrum->is_probe_complete = true;
    return ok;
}

bool is_nearly_convex(const spectrum *spectrum, const model *model, int digits, double budget,
                      bool *nearly, gm_error *error) {
    pool scratch = pool_beside(model->pool);
    cholesky *factor;
    *nearly = false;
    const bool ok = plan_within(model, budget, &scratch, &factor, error) &&
                    (!factor || factor_with_relative_shift(spectrum, model, factor,
                                                           pow(10, 1 - digits), nearly, error));
    pool_free(&scratch);
    return ok;
}

static void apply_inverse(void *factor, const double *x, double *out) {
    ((cholesky *)factor)->solve(factor, x, out);
}

/* Lanczos on the inverse suggests a mu; only a factor of H - mu I proves it. */
static bool prove_mu(spectrum *spectrum, const model *model, cholesky *factor, gm_error *error) {
    static const double fractions[] = {1 - 1e-6, 0.9, 0.25};
    const lanczos_goal goal = {.accuracy = 1e-7,
                               .enough = INFINITY,
                               .max_steps = 48,
                               .entries = factor->bytes / sizeof(double)};
    ritz_ends inverse;
    if (!lanczos(&(linear_map){&model->space, apply_inverse, factor}, goal, &inverse, error))
        return false;
    spectrum->lowest = fmin(spectrum->lowest, 1 / inverse.highest);
    for (size_t i = 0; i < COUNT_OF(fractions); i++) {
        const double mu = fractions[i] / inverse.radius;
        bool definite;
        if (!(mu - spectrum->margin > spectrum->mu))
            break;
        if (!factor->factor(factor, (shift){.uniform = model->l2 - mu}, &definite, error))
            return false;
        if (definite)
            spectrum_prove_mu(spectrum, mu - spectrum->margin, "cholesky");
    }
    return true;
}

static bool use_factor(spectrum *spectrum, model *model, cholesky *factor, gm_error *error) {
    bool definite;
    if (!factor->factor(factor, (shift){.uniform = model->l2}, &definite, error))
        return false;
    if (!definite) {
        spectrum->lowest = fmin(spectrum->lowest, spectrum->margin);
        return settle_by_factor(spectrum, model, factor, error);
    }
    spectrum_settle(spectrum, true, "cholesky");
    return prove_mu(spectrum, model, factor, error);
}

bool settle_convexity_and_mu(spectrum *spectrum, model *model, spectrum_effort effort,
                             gm_error *error) {
    const gm_matrix *a = model->product.matrix;
    const bool mu_may_rise = a->rows >= a->cols && spectrum->mu < 0.99 * spectrum->lowest;
    if (spectrum->convexity == INDEFINITE || (spectrum->convexity == CONVEX_PROVEN && !mu_may_rise))
        return true;
    const double modest = 3 * BUDGET_SLIGHT + convexity_budget(model);
    if (effort.mu_unwanted)
        return settle_convexity(spectrum, model, modest, error);
    pool scratch = pool_beside(model->pool);
    cholesky *factor;
    const bool ok =
        plan_within(model,
                    effort.mu_needed && spectrum->mu == 0 ? fmax(modest, BUDGET_NEEDED) : modest,
                    &scratch, &factor, error) &&
        (factor ? use_factor(spectrum, model, factor, error)
                : probe(spectrum, model, PROBE_STEPS, error));
    pool_free(&scratch);
    return ok;
}
