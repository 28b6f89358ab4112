#include "analysis/spectrum.h"

#include "analysis/definiteness.h"
#include "base/scalar.h"
#include "linalg/operator/inspect.h"
#include "linalg/operator/lanczos.h"

enum {
    ALWAYS_FULL_UP_TO = 24,
    ALL_EIGENVALUES_UP_TO = 200,
    LEAST_NONZERO_UP_TO = 2000,
    CHEAP_PRODUCT_ENTRIES = 1 << 20
};

/* From a random start, the Ritz value is then below 3/4 of L, where momentum would diverge, with a
 * probability under 3e-9 sqrt(n) (Kuczynski and Wozniakowski, 1992). Its residual is added. */
enum { STEPS_ON_A_LARGE_MATRIX = 21 };

/* The most entries that may be read in forming H column by column. */
#define COLUMN_BY_COLUMN_ENTRIES 2e9

void spectrum_prove_mu(spectrum *spectrum, double mu, const char *source) {
    if (mu > spectrum->mu) {
        spectrum->mu = mu;
        spectrum->mu_source = source;
    }
}

void spectrum_settle(spectrum *spectrum, bool convex, const char *source) {
    if (spectrum->convexity != CONVEX_PROBED)
        return;
    spectrum->convexity = convex ? CONVEX_PROVEN : INDEFINITE;
    spectrum->convexity_source = convex ? source : "indefinite";
}

static void record_ends(spectrum *spectrum, const model *model, ritz_ends ends) {
    spectrum->attained = fmax(spectrum->attained, fmax(-ends.lowest, ends.highest));
    spectrum->radius = fmax(spectrum->attained, fmin(spectrum->radius, ends.radius));
    spectrum->lowest = fmin(spectrum->lowest, ends.lowest);
    spectrum->margin = model_relative_rounding(model) * spectrum->radius;
    if (ends.lowest < -spectrum->margin)
        spectrum_settle(spectrum, false, NULL);
}

/* Gershgorin: every eigenvalue lies within a row's radius of its diagonal entry. */
static double use_discs(spectrum *spectrum, const model *model, double *diagonal, double *radius) {
    matrix_discs(model->product.matrix, model->space.team.threads, diagonal, radius);
    double least = INFINITY, greatest = 0;
    bool dominant = true, negative = false;
    for (size_t i = 0; i < model->space.n; i++) {
        const double centre = diagonal[i] += model->l2, rounding = 16 * DBL_EPSILON * radius[i];
        dominant &= centre >= radius[i] - rounding;
        negative |= centre < 0;
        least = smaller(centre - radius[i] - rounding, least);
        greatest = larger(fabs(centre) + radius[i], greatest);
        radius[i] = centre - radius[i] - rounding;
    }
    spectrum->excess = dominant ? radius : NULL;
    spectrum->floor = least - 4 * DBL_EPSILON * greatest;
    spectrum_prove_mu(spectrum, least, "diagonal dominance");
    if (dominant || negative)
        spectrum_settle(spectrum, dominant, "diagonal dominance");
    return greatest;
}

/* L is at most the trace of A'A, and at least |A'b|^2 / |b|^2. */
static double use_column_norms(spectrum *spectrum, const model *model, double *diagonal) {
    double trace = 0;
    for (size_t j = 0; j < model->space.n; j++) {
        trace += diagonal[j];
        diagonal[j] += model->l2;
    }
    spectrum->attained = model->b_norm > 0 ? square(model->c_norm / model->b_norm) : 0;
    return trace * (1 + model_relative_rounding(model)) + model->l2;
}

static bool copy_column_squares(model *model, double *diagonal, gm_error *error) {
    const double *squares = model_column_squares(model, error);
    if (squares)
        vec_copy(&model->space, diagonal, squares);
    return squares != NULL;
}

static bool use_identity(spectrum *spectrum, model *model, pool *pool, gm_error *error) {
    double *diagonal = pool_room(pool, model->space.n, sizeof *diagonal), value = 1 + model->l2;
    if (!pool_ok(pool, error))
        return false;
    vec_fill(&model->space, diagonal, value);
    record_ends(spectrum, model, (ritz_ends){value, value, value});
    spectrum->diagonal = diagonal;
    spectrum->depth = DEPTH_FULL;
    return true;
}

static bool use_entries(spectrum *spectrum, model *model, pool *pool, gm_error *error) {
    const size_t n = model->space.n;
    double *diagonal = pool_doubles(pool, n), *spare = pool_doubles(pool, n);
    if (!pool_ok(pool, error) ||
        (model_is_fit(model) && !copy_column_squares(model, diagonal, error)))
        return false;
    ritz_ends ends = {INFINITY, -INFINITY,
                      !model_is_fit(model) ? use_discs(spectrum, model, diagonal, spare)
                                           : use_column_norms(spectrum, model, diagonal)};
    for (size_t j = 0; j < n; j++) {
        ends.lowest = smaller(diagonal[j], ends.lowest);
        ends.highest = larger(diagonal[j], ends.highest);
    }
    record_ends(spectrum, model, ends);
    spectrum->diagonal = diagonal;
    if (ends.lowest == ends.highest || !(ends.highest > 0))
        return true;
    if (spectrum->excess && !(spare = pool_doubles(pool, n)))
        return fail_memory(error);
    for (size_t j = 0; j < n; j++)
        spare[j] = 1 / (diagonal[j] > 1e-200 * ends.highest ? diagonal[j] : ends.highest);
    spectrum->weights = spare;
    spectrum->diagonal_spread = ends.highest * vec_norm_max(&model->space, spare);
    return true;
}

static bool begin(spectrum *spectrum, model *model, pool *pool, gm_error *error) {
    const gm_matrix *a = model->product.matrix;
    *spectrum = (struct spectrum){.depth = DEPTH_BOUNDS,
                                  .radius = INFINITY,
                                  .c_norm = model->c_norm,
                                  .scaled_mu = NAN,
                                  .floor = -INFINITY,
                                  .probed_floor = -INFINITY,
                                  .lowest = a->rows < a->cols ? model->l2 : INFINITY,
                                  .convexity = CONVEX_PROBED,
                                  .convexity_source = "probed"};
    if (model_is_fit(model)) {
        spectrum_settle(spectrum, true, "by its form");
        spectrum_prove_mu(
            spectrum, model->terms.list[TERM_RIDGE].rows == model->space.n ? model->l2 : 0, "l2");
    }
    if (model_is_least_squares(model) && a->least_stretch > 0)
        spectrum_prove_mu(spectrum,
                          (a->least_stretch + model->l2) * (1 - (model->l2 > 0 ? DBL_EPSILON : 0)),
                          "identity");
    if (!model_is_smooth(model) || model->prox.set.space.n < model->space.n) {
        spectrum->radius = spectrum->attained = NAN;
        spectrum->depth = DEPTH_FULL;
        return true;
    }
    if (!model_loss_is_quadratic(model) || !matrix_has_diagonal(a))
        return true;
    return (model_is_least_squares(model) && a->is_identity ? use_identity : use_entries)(
        spectrum, model, pool, error);
}

/* The eigenvalues of H, ascending, in the pool; NULL on failure. Its rows and columns are first
 * multiplied by `scale`, unless that is NULL. */
static const double *all_eigenvalues(model *model, const double *scale, pool *scratch,
                                     gm_error *error) {
    const gm_matrix *a = model->product.matrix, *gram = hessian_gram(model);
    const size_t n = model->space.n;
    double *h = pool_doubles(scratch, n * n), *values = pool_doubles(scratch, n);
    if (!pool_ok(scratch, error))
        return NULL;
    if (gram ||
        (gram_can_form(a, model_gram_form(model)) && !model->terms.list[TERM_TIKHONOV].rows &&
         model->terms.list[TERM_RIDGE].rows % n == 0)) {
        gram_to_dense(gram ? gram : a, gram ? GRAM_ITSELF : model_gram_form(model),
                      &model->space.team, h);
        for (size_t j = 0; j < n; j++)
            h[j * n + j] += model->l2;
    } else {
        for (size_t j = 0; j < n; j++) {
            values[j] = 1;
            hessian_apply(model, values, h + j * n);
            values[j] = 0;
        }
    }
    for (size_t k = 0; scale && k < n * n; k++)
        h[k] *= scale[k / n] * scale[k % n];
    return !team_has_stopped(&model->space.team, error) &&
                   require_finite("a product with A", h, n * n, error) &&
                   symmetric_eigenvalues(n, h, model->space.team.threads, values, error)
               ? values
               : NULL;
}

static bool use_eigenvalues(spectrum *spectrum, model *model, pool *scratch, gm_error *error) {
    const double *values = all_eigenvalues(model, NULL, scratch, error);
    if (!values)
        return false;
    const double lowest = values[0], highest = values[model->space.n - 1];
    record_ends(spectrum, model, (ritz_ends){lowest, highest, fmax(-lowest, highest)});
    spectrum_prove_mu(spectrum, lowest - spectrum->margin, "eigenvalues");
    /* Beside a huge eigenvalue a negative one passes for rounding; a factorisation still sees it.
     */
    if (lowest > spectrum->margin || !spectrum->diagonal)
        spectrum_settle(spectrum, true, "eigenvalues");
    return settle_convexity(spectrum, model, INFINITY, error);
}

static bool has_cheap_products(const model *model) {
    return matrix_stored(model->product.matrix) <= CHEAP_PRODUCT_ENTRIES;
}

static bool use_lanczos(spectrum *spectrum, scaled_hessian map, bool precise, gm_error *error) {
    const model *model = map.model;
    const bool cheap = matrix_has_entries(model->product.matrix) && has_cheap_products(model),
               is_brief = !has_cheap_products(model);
    const lanczos_goal goal = {.accuracy = precise || cheap ? 1e-9 : 1e-2,
                               .enough = spectrum->radius * (precise ? 0.999 : 0.95),
                               .min_steps = 8,
                               .max_steps = cheap      ? 400
                                            : is_brief ? STEPS_ON_A_LARGE_MATRIX
                                                       : 150,
                               .entries = (double)matrix_stored(model->product.matrix)};
    ritz_ends ends;
    if (!lanczos(&(linear_map){&model->space, scaled_hessian_apply, &map}, goal, &ends, error))
        return false;
    if (!isfinite(ends.radius))
        return fail_input(error, "a product with A is not finite");
    record_ends(spectrum, model, ends);
    return true;
}

static bool can_afford_all_eigenvalues(const model *model, size_t order_limit) {
    const gm_matrix *a = model->product.matrix;
    return a->cols <= order_limit &&
           (gram_can_form(a, model_gram_form(model)) ||
            (double)a->cols * (double)matrix_stored(a) <= COLUMN_BY_COLUMN_ENTRIES);
}

/* What an earlier solve measured. Its arrays are gone. */
typedef struct measurement {
    spectrum spectrum;
    spectrum_effort effort;
    double l2;
} measurement;

static const cache_key measurement_key = {sizeof(measurement), ON_HISTORY, .is_shared = true};

static bool serves(const measurement *known, const model *model, spectrum_effort effort) {
    const spectrum_effort *made = &known->effort;
    const double more = model->l2 - known->l2;
    const bool has_mu = known->spectrum.mu > 0 ||
                        (more > 0 ? known->spectrum.convexity == CONVEX_PROVEN : made->mu_needed);
    return made->depth >= effort.depth &&
           (more == 0 || (more > 0 && known->spectrum.convexity != INDEFINITE)) &&
           (effort.depth < DEPTH_FULL ||
            (made->precise_radius >= effort.precise_radius &&
             made->mu_unwanted <= effort.mu_unwanted && made->needs_only_l <= effort.needs_only_l &&
             has_mu >= effort.mu_needed));
}

/* More l2 moves the whole spectrum up by as much. */
static void recall(spectrum *spectrum, const measurement *earlier, const model *model) {
    const struct spectrum *known = &earlier->spectrum;
    const double more = model->l2 - earlier->l2;
    if (known->convexity != CONVEX_PROBED)
        spectrum_settle(spectrum, known->convexity != INDEFINITE, known->convexity_source);
    spectrum->is_probe_complete = known->is_probe_complete;
    if (spectrum->depth < DEPTH_FULL)
        return;
    record_ends(spectrum, model,
                (ritz_ends){known->lowest + more, known->attained + more, known->radius + more});
    if (known->convexity == CONVEX_PROVEN && model_loss_is_quadratic(model))
        spectrum_prove_mu(spectrum, known->mu + more, known->mu > 0 ? known->mu_source : "l2");
}

static bool remember(const spectrum *spectrum, const model *model, spectrum_effort effort,
                     gm_error *error) {
    if (spectrum->convexity == CONVEX_ON_THE_SET)
        return true;
    if (effort.depth == DEPTH_FULL && model_has_constant_hessian(model) &&
        can_afford_all_eigenvalues(model, ALL_EIGENVALUES_UP_TO))
        effort = (spectrum_effort){DEPTH_FULL, .precise_radius = true, .mu_needed = true};
    measurement *kept = cache_add(model->cache, &measurement_key, error);
    if (kept)
        *kept = (measurement){*spectrum, effort, model->l2};
    return kept != NULL;
}

/* L is that of the largest Hessian. Convexity and mu are those of H, which the checker relies on.
 */
static bool measure_curved(spectrum *spectrum, model *model, spectrum_effort effort,
                           gm_error *error) {
    pool scratch = pool_beside(model->pool);
    spectrum->radius = spectrum->lowest = INFINITY;
    const bool is_small = can_afford_all_eigenvalues(model, ALL_EIGENVALUES_UP_TO);
    const double *values = is_small ? all_eigenvalues(model, NULL, &scratch, error) : NULL;
    if (values)
        record_ends(spectrum, model, (ritz_ends){values[0], values[model->space.n - 1], 0});
    const bool is_measured = is_small ? values != NULL
                                      : use_lanczos(spectrum, (scaled_hessian){model, NULL, NULL},
                                                    effort.precise_radius, error);
    pool_free(&scratch);
    const double lowest = spectrum->lowest;
    const bool ok = is_measured && (model_is_fit(model) ||
                                    settle_convexity_and_mu(spectrum, model, effort, error));
    spectrum->lowest = lowest;
    return ok;
}

static bool measure_fully(spectrum *spectrum, model *model, spectrum_effort effort,
                          gm_error *error) {
    if (!model_has_constant_hessian(model))
        return measure_curved(spectrum, model, effort, error);
    pool scratch = pool_beside(model->pool);
    const bool ok = can_afford_all_eigenvalues(model, ALL_EIGENVALUES_UP_TO)
                        ? use_eigenvalues(spectrum, model, &scratch, error)
                        : use_lanczos(spectrum, (scaled_hessian){model, NULL, NULL},
                                      effort.precise_radius, error) &&
                              ((effort.needs_only_l && !has_cheap_products(model)) ||
                               settle_convexity_and_mu(spectrum, model, effort, error));
    pool_free(&scratch);
    return ok;
}

bool spectrum_measure(spectrum *spectrum, model *model, spectrum_effort effort, pool *pool,
                      gm_error *error) {
    if (spectrum->depth == DEPTH_NONE && !begin(spectrum, model, pool, error))
        return false;
    if ((!spectrum->diagonal && model_loss_is_quadratic(model)) ||
        (model->space.n <= ALWAYS_FULL_UP_TO && has_cheap_products(model)))
        effort.depth = DEPTH_FULL;
    if (effort.depth <= spectrum->depth)
        return true;
    spectrum->depth = effort.depth;
    const measurement *known = cache_find(model->cache, &measurement_key);
    if (known && serves(known, model, effort)) {
        recall(spectrum, known, model);
        return true;
    }
    if (effort.depth == DEPTH_FULL)
        return measure_fully(spectrum, model, effort, error) &&
               remember(spectrum, model, effort, error);
    return spectrum->convexity != CONVEX_PROBED ||
           (settle_convexity(spectrum, model, convexity_budget(model), error) &&
            remember(spectrum, model, effort, error));
}

static bool measure_scaled(spectrum *spectrum, scaled_hessian map, bool precise, pool *scratch,
                           gm_error *error) {
    model *model = map.model;
    spectrum->c_norm = sqrt(vec_weigh(&model->space, map.scaled, 1, map.scale, model->c, 0, NULL));
    if (!can_afford_all_eigenvalues(model, ALL_EIGENVALUES_UP_TO))
        return use_lanczos(spectrum, map, precise, error);
    const double *values = all_eigenvalues(model, map.scale, scratch, error);
    if (!values)
        return false;
    const double lowest = values[0], highest = values[model->space.n - 1];
    record_ends(spectrum, model, (ritz_ends){lowest, highest, fmax(-lowest, highest)});
    spectrum_prove_mu(spectrum, lowest - spectrum->margin, "eigenvalues");
    return true;
}

bool spectrum_measure_scaled(spectrum *spectrum, const struct spectrum *unscaled, model *model,
                             const double *weights, spectrum_effort effort, gm_error *error) {
    *spectrum = (struct spectrum){.depth = DEPTH_FULL,
                                  .radius = INFINITY,
                                  .lowest = INFINITY,
                                  .convexity = unscaled->convexity,
                                  .convexity_source = unscaled->convexity_source};
    double least_weight = INFINITY;
    for (size_t j = 0; j < model->space.n; j++)
        least_weight = smaller(weights[j], least_weight);
    spectrum_prove_mu(spectrum, unscaled->mu * least_weight, unscaled->mu_source);
    pool scratch = pool_beside(model->pool);
    const scaled_hessian map = {model, model_square_roots(model, weights, &scratch),
                                pool_doubles(&scratch, model->space.n)};
    const bool ok = pool_ok(&scratch, error) &&
                    measure_scaled(spectrum, map, effort.precise_radius, &scratch, error);
    pool_free(&scratch);
    return ok;
}

bool spectrum_least_nonzero(const spectrum *spectrum, model *model, double *least,
                            gm_error *error) {
    *least = spectrum->mu;
    if (*least > 0 || !model_has_constant_hessian(model) ||
        !can_afford_all_eigenvalues(model, LEAST_NONZERO_UP_TO))
        return true;
    pool scratch = pool_beside(model->pool);
    const double *values = all_eigenvalues(model, NULL, &scratch, error);
    const bool ok = values != NULL;
    for (size_t i = 0; ok && i < model->space.n && *least == 0; i++)
        *least = fmax(0, values[i] - spectrum->margin);
    pool_free(&scratch);
    return ok;
}
