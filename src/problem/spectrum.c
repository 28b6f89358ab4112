#include "problem/spectrum.h"

#include "base/scalar.h"
#include "base/text.h"
#include "linalg/cholesky.h"
#include "linalg/inspect.h"
#include "linalg/lanczos.h"

enum { ALL_EIGENVALUES_UP_TO = 200, LEAST_NONZERO_UP_TO = 2000, CHEAP_PRODUCT_ENTRIES = 1 << 20 };

/* Operations allowed for a factorisation: a fixed sum and so many per entry, or more if need be. */
#define CHEAP_FLOPS 2e9
#define CHEAP_FLOPS_PER_ENTRY 1000.0
#define NEEDED_FLOPS 1e12

static void prove_mu(spectrum *spectrum, double mu, const char *source) {
    if (mu > spectrum->mu) {
        spectrum->mu = mu;
        spectrum->mu_source = source;
    }
}

static void settle_convexity(spectrum *spectrum, bool convex, const char *source) {
    if (spectrum->convexity != CONVEX_PROBED)
        return;
    spectrum->convexity = convex ? CONVEX_PROVEN : INDEFINITE;
    spectrum->convexity_source = convex ? source : "indefinite";
}

static void record_ends(spectrum *spectrum, const model *model, ritz_ends ends) {
    const size_t terms = size_max(16, size_max(model->product.image.n, model->space.n));
    spectrum->attained = fmax(-ends.lowest, ends.highest);
    spectrum->radius = fmax(spectrum->attained, fmin(spectrum->radius, ends.radius));
    spectrum->lowest = fmin(spectrum->lowest, ends.lowest);
    spectrum->margin = (double)terms * DBL_EPSILON * spectrum->radius;
    if (ends.lowest < -spectrum->margin)
        settle_convexity(spectrum, false, NULL);
}

/* Gershgorin: every eigenvalue lies within a row's radius of its diagonal entry. */
static bool use_discs(spectrum *spectrum, const model *model, pool *pool, gm_error *error) {
    const size_t n = model->space.n;
    double *diagonal = pool_doubles(pool, n), *radius = pool_doubles(pool, n);
    if (!pool_ok(pool, error))
        return false;
    matrix_discs(model->product.matrix, diagonal, radius);
    spectrum->diagonal = diagonal;
    double least = INFINITY, greatest = 0;
    bool dominant = true;
    for (size_t i = 0; i < n; i++) {
        const double centre = diagonal[i] + model->l2, rounding = 16 * DBL_EPSILON * radius[i];
        dominant &= centre >= radius[i] - rounding;
        least = smaller(centre - radius[i] - rounding, least);
        greatest = larger(fabs(centre) + radius[i], greatest);
        spectrum->lowest = smaller(centre, spectrum->lowest);
    }
    spectrum->radius = greatest;
    prove_mu(spectrum, least, "diagonal dominance");
    if (dominant || spectrum->lowest < 0)
        settle_convexity(spectrum, dominant, "diagonal dominance");
    return true;
}

/* The eigenvalues of H, ascending, in the pool; NULL on failure. */
static const double *all_eigenvalues(model *model, pool *scratch, gm_error *error) {
    const gm_matrix *a = model->product.matrix;
    const size_t n = model->space.n;
    double *h = pool_doubles(scratch, n * n), *values = pool_doubles(scratch, n);
    if (!pool_ok(scratch, error))
        return NULL;
    if (gram_can_form(a, model_gram_form(model))) {
        gram_to_dense(a, model_gram_form(model), model->space.team.threads, h);
        for (size_t j = 0; j < n; j++)
            h[j * n + j] += model->l2;
    } else {
        for (size_t j = 0; j < n; j++) {
            values[j] = 1;
            model_hessian(model, values, h + j * n);
            values[j] = 0;
        }
    }
    return require_finite("a product with A", h, n * n, error) &&
                   symmetric_eigenvalues(n, h, model->space.team.threads, values, error)
               ? values
               : NULL;
}

static bool use_eigenvalues(spectrum *spectrum, model *model, pool *scratch, gm_error *error) {
    const double *values = all_eigenvalues(model, scratch, error);
    if (!values)
        return false;
    const double lowest = values[0], highest = values[model->space.n - 1];
    record_ends(spectrum, model, (ritz_ends){lowest, highest, fmax(-lowest, highest)});
    settle_convexity(spectrum, true, "eigenvalues");
    prove_mu(spectrum, lowest - spectrum->margin, "eigenvalues");
    return true;
}

static void apply_hessian(void *model, const double *x, double *out) {
    model_hessian(model, x, out);
}

static bool use_lanczos(spectrum *spectrum, model *model, bool precise, gm_error *error) {
    const bool cheap = matrix_has_entries(model->product.matrix) &&
                       matrix_stored(model->product.matrix) <= CHEAP_PRODUCT_ENTRIES;
    const lanczos_goal goal = {.accuracy = precise || cheap ? 1e-9 : 1e-2,
                               .enough = spectrum->radius * (precise ? 0.999 : 0.95),
                               .min_steps = spectrum->convexity == CONVEX_PROBED ? 100 : 8,
                               .max_steps = cheap ? 400 : 150};
    ritz_ends ends;
    if (!lanczos(&(linear_map){&model->space, apply_hessian, model}, goal, &ends, error))
        return false;
    if (!isfinite(ends.radius))
        return fail_input(error, "a product with A is not finite");
    record_ends(spectrum, model, ends);
    return true;
}

static void apply_inverse(void *factor, const double *x, double *out) {
    ((cholesky *)factor)->solve(factor, x, out);
}

/* Lanczos on the inverse suggests a mu; only a factor of H - mu I proves it. */
static bool prove_mu_by_factor(spectrum *spectrum, const model *model, cholesky *factor,
                               gm_error *error) {
    static const double fractions[] = {1 - 1e-6, 0.9, 0.25};
    const lanczos_goal goal = {.accuracy = 1e-7, .enough = INFINITY, .max_steps = 48};
    ritz_ends inverse;
    if (!lanczos(&(linear_map){&model->space, apply_inverse, factor}, goal, &inverse, error))
        return false;
    spectrum->lowest = fmin(spectrum->lowest, 1 / inverse.highest);
    for (size_t i = 0; i < COUNT_OF(fractions); i++) {
        const double mu = fractions[i] / inverse.radius;
        bool definite;
        if (!(mu - spectrum->margin > spectrum->mu))
            break;
        if (!factor->factor(factor, model->l2 - mu, &definite, error))
            return false;
        if (definite)
            prove_mu(spectrum, mu - spectrum->margin, "cholesky");
    }
    return true;
}

static bool use_cholesky(spectrum *spectrum, const model *model, bool mu_needed, pool *scratch,
                         gm_error *error) {
    const gm_matrix *a = model->product.matrix;
    const bool mu_may_rise = a->rows >= a->cols && spectrum->mu < 0.99 * spectrum->lowest;
    if (spectrum->convexity == INDEFINITE || (spectrum->convexity == CONVEX_PROVEN && !mu_may_rise))
        return true;
    const double cheap = CHEAP_FLOPS + CHEAP_FLOPS_PER_ENTRY * (double)matrix_stored(a);
    const double budget = mu_needed && spectrum->mu == 0 ? fmax(cheap, NEEDED_FLOPS) : cheap;
    cholesky *factor;
    bool definite;
    if (!cholesky_plan(a, model_gram_form(model), budget, model->space.team.threads, scratch,
                       &factor, error))
        return false;
    if (!factor)
        return true;
    if (!factor->factor(factor, model->l2, &definite, error))
        return false;
    if (definite) {
        settle_convexity(spectrum, true, "cholesky");
        return prove_mu_by_factor(spectrum, model, factor, error);
    }
    spectrum->lowest = fmin(spectrum->lowest, spectrum->margin);
    if (spectrum->convexity != CONVEX_PROBED)
        return true;
    if (!factor->factor(factor, model->l2 + spectrum->margin, &definite, error))
        return false;
    settle_convexity(spectrum, definite, "cholesky");
    return true;
}

static bool can_afford_all_eigenvalues(const model *model, size_t order_limit) {
    const gm_matrix *a = model->product.matrix;
    return a->cols <= order_limit && (gram_can_form(a, model_gram_form(model)) ||
                                      (double)a->cols * (double)matrix_stored(a) <= CHEAP_FLOPS);
}

bool spectrum_measure(spectrum *spectrum, model *model, spectrum_effort effort, pool *pool,
                      gm_error *error) {
    const gm_matrix *a = model->product.matrix;
    *spectrum = (struct spectrum){.radius = INFINITY,
                                  .lowest = a->rows < a->cols ? model->l2 : INFINITY,
                                  .convexity = CONVEX_PROBED,
                                  .convexity_source = "probed"};
    if (model->objective != GM_QUADRATIC) {
        settle_convexity(spectrum, true, "by its form");
        prove_mu(spectrum, model->l2, "l2");
    } else if (matrix_has_entries(a) && !use_discs(spectrum, model, pool, error)) {
        return false;
    }
    if (!model_is_smooth(model)) {
        spectrum->radius = spectrum->attained = NAN;
        return true;
    }
    struct pool scratch = {0};
    const bool ok = can_afford_all_eigenvalues(model, ALL_EIGENVALUES_UP_TO)
                        ? use_eigenvalues(spectrum, model, &scratch, error)
                        : use_lanczos(spectrum, model, effort.precise_radius, error) &&
                              use_cholesky(spectrum, model, effort.mu_needed, &scratch, error);
    pool_free(&scratch);
    return ok;
}

bool spectrum_least_nonzero(const spectrum *spectrum, model *model, double *least,
                            gm_error *error) {
    *least = spectrum->mu;
    if (*least > 0 || !model_is_smooth(model) ||
        !can_afford_all_eigenvalues(model, LEAST_NONZERO_UP_TO))
        return true;
    pool scratch = {0};
    const double *values = all_eigenvalues(model, &scratch, error);
    const bool ok = values != NULL;
    for (size_t i = 0; ok && i < model->space.n && *least == 0; i++)
        *least = fmax(0, values[i] - spectrum->margin);
    pool_free(&scratch);
    return ok;
}
