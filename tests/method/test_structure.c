/* Problems large enough for each form of the Newton system, and for the methods that use structure.
 */
#include "base/scalar.h"
#include "linalg/operator/triplets.h"
#include "support/check.h"
#include "support/history.h"

enum { MOST = 20000 };

static struct {
    double x[MOST], b[MOST], lower[MOST], upper[MOST], low[MOST], high[MOST], found[MOST];
    gm_matrix *a, *c;
} the;

static triplets room_for(size_t rows, size_t cols, size_t count) {
    triplets entries = {.rows = rows, .cols = cols};
    assert_true(triplets_reserve(&entries, count));
    return entries;
}

static void replace(gm_matrix **matrix, triplets *entries) {
    gm_error error;
    gm_matrix_free(*matrix);
    assert_succeeds((*matrix = triplets_to_matrix(entries, false, 1, &error)));
}

typedef enum pattern { AT_RANDOM, CHAIN, MARGINS } pattern;

/* MARGINS: the sums of a square table's rows, and of all its columns but the last. */
static size_t column_in(pattern pattern, size_t i, size_t t, size_t length) {
    return pattern == CHAIN ? i + t : i < length ? i * length + t : t * length + i - length;
}

/* H is a kernel if `is_dense`, else a diagonal. Each row has `length` entries, and every other one
 * holds. */
static gm_problem plant(size_t n, bool is_dense, size_t m, size_t length, pattern pattern) {
    rng rng = {n + m};
    triplets h = room_for(n, n, is_dense ? n * n : n), c = room_for(m, n, m * length);
    for (size_t j = 0; j < n; j++) {
        const uint64_t kind = rng_bits(&rng) % 3;
        the.x[j] = kind == 2 ? rng_uniform(&rng, 0.1, 0.9) : (double)kind;
        the.b[j] = kind == 2 ? 0 : (2 * the.x[j] - 1) * rng_uniform(&rng, 0.1, 1);
        the.lower[j] = 0;
        the.upper[j] = 1;
    }
    for (size_t k = 0; k < (is_dense ? n * n : n); k++) {
        const size_t i = is_dense ? k / n : k, j = k % n;
        triplets_add(&h, i, j, 1 / (1 + fabs((double)i - (double)j)));
        the.b[i] += h.value[k] * the.x[j];
    }
    for (size_t i = 0; i < m; i++) {
        double value = 0;
        const double y = i % 2 ? 0 : rng_uniform(&rng, 0.1, 1);
        for (size_t t = 0; t < length; t++) {
            const size_t j = pattern != AT_RANDOM ? column_in(pattern, i, t, length)
                             : length == n        ? t
                                                  : rng_bits(&rng) % n;
            triplets_add(&c, i, j, rng_uniform(&rng, -1, 1));
            value += c.value[c.count - 1] * the.x[j];
            the.b[j] += c.value[c.count - 1] * y;
        }
        the.low[i] = i % 4 ? value - 1 : value;
        the.high[i] = i % 2 ? value + 1 : value;
    }
    replace(&the.a, &h);
    replace(&the.c, &c);
    gm_problem problem = gm_problem_defaults(GM_QUADRATIC, the.a, the.b);
    problem.constraint.con_matrix = the.c;
    problem.constraint.con_lower = the.low;
    problem.constraint.con_upper = the.high;
    problem.constraint.lower = the.lower;
    problem.constraint.upper = the.upper;
    return problem;
}

static gm_result solve_to(const gm_problem *problem, const char *method, int threads,
                          double accuracy) {
    gm_settings settings = settings_for(method, NULL);
    gm_result result;
    gm_error error;
    settings.threads = threads;
    assert_succeeds(!gm_solve(problem, &settings, the.found, &result, &error));
    check(result.status == GM_OPTIMAL, "%s: %s", result.method, result.message);
    for (size_t j = 0; j < gm_matrix_cols(problem->a); j++)
        assert_near(the.found[j], the.x[j], accuracy);
    return result;
}

TEST(each_form_of_the_newton_system_gives_the_vertex) {
    const struct {
        size_t n;
        bool is_dense;
        size_t m, length;
        pattern pattern;
    } forms[] = {{120, true, 30, 120, AT_RANDOM},  {40, true, 400, 40, AT_RANDOM},
                 {300, false, 40, 300, AT_RANDOM}, {400, false, 100, 3, AT_RANDOM},
                 {1500, false, 700, 8, AT_RANDOM}, {17000, false, 16999, 2, CHAIN},
                 {900, false, 898, 3, CHAIN},      {10000, false, 199, 100, MARGINS}};
    for (size_t k = 0; k < 2 * COUNT_OF(forms); k++) {
        const gm_problem problem = plant(forms[k / 2].n, forms[k / 2].is_dense, forms[k / 2].m,
                                         forms[k / 2].length, forms[k / 2].pattern);
        solve_to(&problem, "ipm", k % 2 ? 3 : 1, 1e-11);
    }
}

TEST(auto_takes_a_working_set_for_a_few_rows) {
    for (size_t m = 1; m < 20; m += 8) {
        const gm_problem problem = plant(320, true, m, 320, AT_RANDOM);
        assert_string_equal(solve_to(&problem, NULL, 2, 1e-11).method, "working-set");
        for (size_t j = 0; j < 320; j++)
            assert_true((the.x[j] != 0 && the.x[j] != 1) || the.found[j] == the.x[j]);
    }
}

TEST(the_interior_point_takes_over_where_the_rows_conflict) {
    const gm_problem problem = plant(320, true, 2, 320, AT_RANDOM);
    gm_result result;
    the.low[0] = the.high[0] = 1000;
    assert_int_equal(gm_solve(&problem, NULL, the.found, &result, &(gm_error){0}), GM_OK);
    assert_int_equal(result.status, GM_INFEASIBLE);
}

TEST(gradient_methods_take_a_box_with_one_row) {
    const char *methods[] = {"gm", "agm", "apg", "face"};
    for (size_t k = 0; k < 3 * COUNT_OF(methods); k++) {
        const gm_problem problem = plant(20 + k, true, 1, 20 + k, AT_RANDOM);
        the.low[0] = k % 3 == 1 ? -INFINITY : the.low[0];
        for (size_t j = 0; k % 3 == 2 && j < 20 + k; j++)
            the.upper[j] = the.x[j] < 1 ? INFINITY : 1;
        const gm_result result = solve_to(&problem, methods[k / 3], 1, 1e-5);
        double least = 0;
        for (size_t t = 0; t < (20 + k) * (20 + k); t++) {
            const size_t i = t / (20 + k), j = t % (20 + k);
            least +=
                the.x[i] * (the.x[j] / (1 + fabs((double)i - (double)j)) / 2 - (j == 0) * the.b[i]);
        }
        assert_true(result.lower_bound <= least + 1e-12 && result.lower_bound > least - 1e-3);
    }
}

/* Each row comes twice, with opposite errors, but for n that the plane passes through. So 0 is
 * strictly within the subdifferential. */
TEST(a_tall_median_regression_is_screened) {
    enum { N = 4, ROWS = 8000 + N };
    rng rng = {5};
    triplets a = room_for(ROWS, N, (size_t)ROWS * N);
    for (size_t i = 0; i < ROWS; i++) {
        const bool is_twin = i >= N && i % 2;
        double fitted = 0;
        for (size_t j = 0; j < N; j++) {
            the.x[j] = (double)j - 1.5;
            triplets_add(&a, i, j,
                         is_twin ? a.value[a.count - N]
                                 : rng_uniform(&rng, -1, 1) * pow(30, (double)j));
            fitted += a.value[a.count - 1] * the.x[j];
        }
        the.b[i] = fitted + (i < N ? 0 : (is_twin ? 1 : -1) * exp(rng_uniform(&rng, -5, 5)));
    }
    replace(&the.a, &a);
    const gm_problem problem = gm_problem_defaults(GM_LAD, the.a, the.b);
    assert_string_equal(solve_to(&problem, NULL, 2, 1e-9).method, "screening");
    solve_to(&problem, "ipm", 2, 1e-9);
}

RUN_TESTS(CASE(each_form_of_the_newton_system_gives_the_vertex),
          CASE(auto_takes_a_working_set_for_a_few_rows),
          CASE(the_interior_point_takes_over_where_the_rows_conflict),
          CASE(gradient_methods_take_a_box_with_one_row),
          CASE(a_tall_median_regression_is_screened))
