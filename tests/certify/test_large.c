/* Faults that show only beyond the reach of a dense factor. Each truth is known by construction. */
#include "linalg/operator/triplets.h"
#include "support/audit.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/history.h"

typedef struct built {
    pool pool;
    gm_problem problem;
    double *b, *x;
} built;

static triplets begin(size_t rows, size_t cols, size_t room) {
    triplets entries = {.rows = rows, .cols = cols};
    assert_true(triplets_reserve(&entries, room));
    return entries;
}

static void finish(built *self, gm_objective objective, triplets *entries, bool is_lower) {
    gm_error error;
    const gm_matrix *a =
        matrix_in_pool(triplets_to_matrix(entries, is_lower, 1, &error), &self->pool, &error);
    assert_succeeds(a);
    self->b = self->b ? self->b : pool_doubles(&self->pool, a->rows);
    self->x = pool_doubles(&self->pool, a->cols);
    self->problem = gm_problem_defaults(objective, a, self->b);
}

static gm_result solved(built *self, gm_settings settings) {
    gm_result result;
    gm_error error;
    assert_succeeds(gm_solve(&self->problem, &settings, self->x, &result, &error) == GM_OK);
    return result;
}

/* Levels from their differences on a random graph, and one faint absolute reading. The first row is
 * repeated and disagrees, so that F* = 1. */
static void anchor_levels(built *self, size_t n, double weight, double level) {
    triplets entries = begin(3 * n + 2, n, 6 * n + 3);
    double *truth = pool_doubles(&self->pool, n),
           *b = self->b = pool_doubles(&self->pool, entries.rows);
    rng rng = {n};
    for (size_t j = 0; j < n; j++)
        truth[j] = level + (double)(rng_bits(&rng) % 17);
    for (size_t i = 0; i <= 3 * n; i++) {
        const size_t from = i % n, to = i < n || i == 3 * n ? (from + 1) % n : rng_bits(&rng) % n;
        triplets_add(&entries, i, from, 1);
        triplets_add(&entries, i, to, -1);
        b[i] = truth[from] - truth[to] + (i == 0) - (i == 3 * n);
    }
    triplets_add(&entries, 3 * n + 1, 0, weight);
    b[3 * n + 1] = weight * truth[0];
    finish(self, GM_LSQ, &entries, false);
}

TEST(a_faint_multiplier_of_the_wrong_sign_is_not_forgiven) {
    for (int certifies = 0; certifies < 2; certifies++) {
        built self = {.b = NULL};
        anchor_levels(&self, certifies ? 300 : 20000, certifies ? 0x1p-34 : 0x1p-16,
                      certifies ? 0x1p26 : 0x1p8);
        self.problem.constraint.name = "nonneg";
        gm_settings settings = gm_settings_defaults();
        settings.certify = certifies;
        const gm_result result = solved(&self, settings);
        assert_int_equal(result.status, GM_OPTIMAL);
        assert_near(result.objective, 1, 1e-8);
        assert_false(certifies && text_is(result.evidence, "estimate"));
        pool_free(&self.pool);
    }
}

/* The same for 40 towns in a row, with weak roads between them. Every thousandth row is repeated,
 * and disagrees by 4 either way. Returns F*. */
static double anchor_towns(built *self, size_t n, double weight, double level) {
    const size_t each = n / 40;
    triplets entries = begin(4 * n, n, 8 * n);
    double *b = self->b = pool_doubles(&self->pool, entries.rows), least = 0;
    rng rng = {1};
    size_t row = 0;
    for (size_t i = 0; i < 3 * n + 39; i++) {
        const bool is_road = i >= 3 * n, is_repeated = !is_road && i % 1000 == 0;
        const size_t from = is_road ? (i - 3 * n) * each : i % n,
                     to = is_road ? from + each
                                  : from / each * each + (i < n ? from + 1 : rng_bits(&rng)) % each;
        const double own =
            is_road ? ldexp(1, -(int)(rng_bits(&rng) % 10)) : (double)(1 + rng_bits(&rng) % 3);
        for (int sign = is_repeated; sign >= -is_repeated; sign -= 2, row++) {
            triplets_add(&entries, row, from, own);
            triplets_add(&entries, row, to, -own);
            b[row] = own * ((double)(from * from % 17) - (double)(to * to % 17)) + 4 * sign;
            least += 8 * is_repeated;
        }
    }
    triplets_add(&entries, row, 0, weight);
    b[row] = weight * level;
    entries.rows = row + 1;
    finish(self, GM_LSQ, &entries, false);
    return least;
}

/* Multigrid takes the common level for a null direction. Along it F falls by 2^-13, at a slope
 * that is rounding in the norm, but not along the level itself. */
TEST(a_direction_that_a_preconditioner_is_blind_to_is_not_passed_over) {
    built self = {.b = NULL};
    const double least = anchor_towns(&self, 8000, 0x1p-32, 0x1p26);
    gm_settings settings = settings_for("cg", NULL);
    settings.precondition = "multigrid";
    settings.max_iter = 40;
    const gm_result result = solved(&self, settings);
    check(result.status != GM_OPTIMAL || result.objective < least * (1 + 1e-8), "%.17g",
          result.objective);
    pool_free(&self.pool);
}

TEST(lsmr_does_not_overflow_along_such_a_direction) {
    built self = {.b = NULL};
    const double least = anchor_towns(&self, 2000, 0x1p-24, 0x1p18);
    gm_settings settings = settings_for("lsmr", NULL);
    settings.precondition = "laplacian";
    settings.tol = 0;
    settings.max_iter = 990;
    const gm_result result = solved(&self, settings);
    assert_int_equal(result.status, GM_ITERATION_LIMIT);
    assert_near(result.objective, least, 0x1p-12);
    pool_free(&self.pool);
}

/* The least singular value is about 50 roundings, so a factor may drop a column. F is then 1 +
 * 1/128 at the least. */
TEST(a_column_that_a_factor_drops_may_still_lower_the_objective) {
    const char *methods[] = {"auto", "direct", "lsmr"};
    for (size_t k = 0; k < 3 * COUNT_OF(methods); k++) {
        const int halvings = (int[]){0, 2, 3}[k % 3];
        built self = {.b = NULL};
        anchor_levels(&self, (size_t)16 << 2 * halvings, ldexp(1, halvings - 43),
                      ldexp(1, 40 - halvings));
        gm_settings settings = settings_for(methods[k / 3], NULL);
        settings.max_iter = 300;
        const gm_result result = solved(&self, settings);
        assert_true(result.status == GM_OPTIMAL || k / 3 == 2);
        assert_true(result.status != GM_OPTIMAL || result.objective < 1 + 1e-6);
        pool_free(&self.pool);
    }
}

/* With no absolute reading, any level is a minimiser. At 2^55, rounding x costs far more than 1. */
TEST(a_point_far_along_a_level_does_not_pass_on_its_own_rounding) {
    enum { N = 1500 };
    built self = {.b = NULL};
    anchor_levels(&self, N, 0, 0);
    const gm_settings settings = gm_settings_defaults();
    assert_near(solved(&self, settings).objective, 1, 1e-8);
    for (size_t j = 0; j < N; j++)
        self.x[j] += 0x1p55;
    const solve_result result = judged(&self.problem, settings, self.x);
    assert_true(result.objective > 100);
    assert_int_equal(result.status, GM_STALLED);
    pool_free(&self.pool);
}

/* A chain loaded past its least eigenvalue. At 0 every bound holds, but the first mode is lower. */
TEST(negative_curvature_is_sought_behind_the_bounds) {
    enum { N = 3000 };
    for (int k = 0; k < 3; k++) {
        built self = {.b = NULL};
        gm_matrix *a = chain_matrix(N, 2 - 2 * chain_eigenvalue(N, 2, 1));
        double *upper = pool_doubles(&self.pool, N), *b = pool_doubles(&self.pool, N);
        for (size_t j = 0; j < N; j++) {
            upper[j] = 1;
            b[j] = -1e-9;
        }
        self.problem = gm_problem_defaults(GM_QUADRATIC, a, b);
        self.x = pool_doubles(&self.pool, N);
        self.problem.constraint.lower = pool_doubles(&self.pool, N);
        self.problem.constraint.upper = upper;
        if (k > 0)
            hide_entries(&self.problem);
        gm_settings settings = gm_settings_defaults();
        settings.certify = k == 2;
        settings.max_iter = 20;
        const gm_result result = solved(&self, settings);
        check(result.status != GM_OPTIMAL && !(result.lower_bound > -1e-3), "%d: %s", k,
              gm_status_name(result.status));
        assert_string_equal(result.convexity, "indefinite");
        gm_matrix_free(a);
        pool_free(&self.pool);
    }
}

/* Its least eigenvalue is -300 roundings of the diagonal, which a shift by n roundings would hide.
 */
TEST(a_faint_negative_curvature_is_no_rounding_in_a_sparse_matrix) {
    enum { N = 3000 };
    built self = {.b = NULL};
    gm_matrix *a = chain_matrix(N, 2 - chain_eigenvalue(N, 2, 1) - 600 * DBL_EPSILON);
    self.problem = gm_problem_defaults(GM_QUADRATIC, a, pool_doubles(&self.pool, N));
    self.x = pool_doubles(&self.pool, N);
    assert_string_equal(solved(&self, gm_settings_defaults()).convexity, "indefinite");
    gm_matrix_free(a);
    self.problem.a = a = chain_matrix(N, 2 - chain_eigenvalue(N, 2, 1) - 20 * DBL_EPSILON);
    assert_string_equal(solved(&self, gm_settings_defaults()).convexity, "cholesky");
    gm_matrix_free(a);
    pool_free(&self.pool);
}

/* Without the leak, F* = -(n - 1)/2. */
TEST(a_rounded_laplacian_is_unbounded_or_solved_as_meant) {
    for (int digits = 7; digits <= 15; digits++) {
        enum { N = 3000 };
        built self = {.b = NULL};
        triplets entries = begin(N, N, (size_t)2 * N);
        for (size_t i = 0; i < N; i++) {
            triplets_add(&entries, i, i, i == 0 ? 1 - pow(0.1, digits) : i == N - 1 ? 1 : 2);
            if (i > 0)
                triplets_add(&entries, i, i - 1, -1);
        }
        finish(&self, GM_QUADRATIC, &entries, true);
        self.b[0] = -(self.b[N - 1] = -1);
        const gm_result result = solved(&self, gm_settings_defaults());
        check(result.status == GM_UNBOUNDED ||
                  (result.status == GM_OPTIMAL && fabs(result.objective + (N - 1) / 2.0) < 0.1),
              "%d digits: %s at %g", digits, gm_status_name(result.status), result.objective);
        pool_free(&self.pool);
    }
}

/* Its factor is so large that the set asks whether to stop, before the model is whole. */
TEST(a_set_may_take_long_to_set_up) {
    enum { ROWS = 1800, N = 3600 };
    built self = {.b = NULL};
    triplets identity = begin(N, N, N), rows = begin(ROWS, N, (size_t)10 * ROWS);
    rng rng = {1};
    for (size_t k = 0; k < (size_t)10 * ROWS; k++)
        triplets_add(&rows, k / 10, rng_bits(&rng) % N, rng_uniform(&rng, -1, 1));
    for (size_t j = 0; j < N; j++)
        triplets_add(&identity, j, j, 1);
    finish(&self, GM_LSQ, &identity, true);
    gm_error error;
    self.problem.constraint.con_matrix =
        matrix_in_pool(triplets_to_matrix(&rows, false, 1, &error), &self.pool, &error);
    self.b[0] = 1;

    self.problem.constraint.con_rhs = pool_doubles(&self.pool, ROWS);
    gm_settings settings = gm_settings_defaults();

    assert_int_equal(solved(&self, settings).status, GM_OPTIMAL);

    settings.time_limit = 1e-9;
    assert_int_equal(solved(&self, settings).status, GM_TIME_LIMIT);
    pool_free(&self.pool);
}

/* The rows come in pairs about a plane, so that F* is the sum of their distances from it. */
TEST(a_fit_that_is_cut_short_has_a_true_bound) {
    enum { PAIRS = 15000, N = 4 };
    built self = {.b = NULL};
    triplets entries = begin((size_t)2 * PAIRS, N, (size_t)2 * PAIRS * N);
    self.b = pool_doubles(&self.pool, entries.rows);
    rng rng = {2};
    double least = 0;
    for (size_t i = 0; i < entries.rows; i += 2) {
        for (size_t j = 0; j < N; j++) {
            const double entry = rng_uniform(&rng, -1, 1);
            triplets_add(&entries, i, j, entry);
            triplets_add(&entries, i + 1, j, entry);
            self.b[i] += entry;
        }
        const double above = rng_uniform(&rng, 0, 9), below = rng_uniform(&rng, 0, 1);
        self.b[i + 1] = self.b[i] - below;
        self.b[i] += above;
        least += above + below;
    }
    finish(&self, GM_LAD, &entries, false);
    gm_settings settings = settings_for("screening", NULL);
    settings.max_iter = 1;
    const gm_result result = solved(&self, settings);
    assert_true(result.objective > least + 1e-3);
    check(!(result.objective - result.error_bound > least) && !(result.lower_bound > least), "%g",
          result.error_bound);
    pool_free(&self.pool);
}

/* The first step starts where f is 3e18. The point (0, 8/9) has F = 0.00928395. */
TEST(a_trace_bound_counts_the_rounding_of_a_far_origin) {
    gm_problem problem = dense_problem(GM_LSQ, 1, 2, (double[]){3000, 9000}, (double[]){8000});
    problem.l1 = 0.01;
    problem.l2 = 0.001;
    gm_settings settings = settings_for("agm", "armijo");
    settings.gap_tol = 1e-6;
    settings.max_iter = 50;
    const history *run = record(&problem, settings);
    for (size_t i = 0; i < run->count; i++)
        check(run->rows[i].lower_bound <= 0.00928396, "row %zu", i);
}

RUN_TESTS(CASE(a_faint_multiplier_of_the_wrong_sign_is_not_forgiven),
          CASE(a_direction_that_a_preconditioner_is_blind_to_is_not_passed_over),
          CASE(lsmr_does_not_overflow_along_such_a_direction),
          CASE(a_column_that_a_factor_drops_may_still_lower_the_objective),
          CASE(a_point_far_along_a_level_does_not_pass_on_its_own_rounding),
          CASE(negative_curvature_is_sought_behind_the_bounds),
          CASE(a_faint_negative_curvature_is_no_rounding_in_a_sparse_matrix),
          CASE(a_rounded_laplacian_is_unbounded_or_solved_as_meant),
          CASE(a_set_may_take_long_to_set_up), CASE(a_fit_that_is_cut_short_has_a_true_bound),
          CASE(a_trace_bound_counts_the_rounding_of_a_far_origin))
