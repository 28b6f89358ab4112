/* The library as a caller sees it, on problems too large for the small-problem shortcuts. */
#include "support/chain.h"
#include "support/check.h"
#include "support/history.h"
#include "support/shell.h"

enum { N = 400, LARGE = 70000 };

static double *filled(size_t n, double value) {
    double *array = test_malloc(n * sizeof *array);
    for (size_t i = 0; i < n; i++)
        array[i] = value;
    return array;
}

typedef struct springs {
    size_t calls, fail_at;
} springs;

static int apply_springs(void *context, const double *in, double *out) {
    springs *self = context;
    for (size_t i = 0; i < N; i++)
        out[i] = 2 * in[i] - (i > 0 ? in[i - 1] : 0) - (i + 1 < N ? in[i + 1] : 0);
    return ++self->calls == self->fail_at;
}

static gm_code solve_springs(springs *self, double *x, gm_result *result) {
    gm_error error;
    gm_matrix *a;
    assert_succeeds(
        !gm_matrix_from_operator(&(gm_operator){N, N, apply_springs, NULL, self}, &a, &error));
    double *b = filled(N, 1);
    const gm_problem problem = gm_problem_defaults(GM_QUADRATIC, a, b);
    const gm_code code = gm_solve(&problem, NULL, x, result, &error);
    test_free(b);
    gm_matrix_free(a);
    return code;
}

TEST(a_matrix_free_operator_is_solved) {
    springs self = {0};
    double x[N];
    gm_result result;
    assert_int_equal(solve_springs(&self, x, &result), GM_OK);
    assert_int_equal(result.status, GM_OPTIMAL);
    assert_string_equal(result.convexity, "probed");
    assert_true(isnan(result.mu)); /* an estimate of it is not a bound */
    assert_false(result.lower_bound > -N * (N + 1.0) * (N + 2) / 24);
    assert_int_equal(result.matvecs + result.setup_matvecs, self.calls);
    for (int i = 0; i < N; i++)
        assert_near(x[i], (i + 1) * (N - i) / 2.0, 0.01);
}

TEST(a_failing_operator_ends_the_solve) {
    for (size_t fail_at = 1; fail_at < 300; fail_at += 23) {
        springs self = {.fail_at = fail_at};
        double x[N];
        assert_int_equal(solve_springs(&self, x, &(gm_result){0}), GM_ERROR_CALLBACK);
        assert_int_equal(self.calls, fail_at);
    }
}

static int apply_skewed(void *skew, const double *in, double *out) {
    out[0] = in[0] + *(double *)skew * in[1];
    out[1] = in[1];
    return 0;
}

TEST(a_wrong_transpose_is_refused) {
    const double skews[] = {1e-3, 1e-7};
    for (size_t k = 0; k < 2 * COUNT_OF(skews); k++) {
        double skew = skews[k / 2], x[2];
        gm_error error;
        gm_matrix *a;
        assert_succeeds(!gm_matrix_from_operator(
            &(gm_operator){2, 2, apply_skewed, k % 2 ? apply_skewed : NULL, &skew}, &a, &error));
        const gm_problem problem = gm_problem_defaults(GM_LSQ, a, (const double[]){1, 2});
        assert_int_equal(gm_solve(&problem, NULL, x, &(gm_result){0}, &error),
                         k < 2 ? GM_ERROR_INPUT : GM_OK);
        if (k < 2)
            assert_contains(error.message, k ? "is not the transpose" : "is not symmetric");
        gm_matrix_free(a);
    }
}

/* The second difference plus a tenth of the identity, with each result rounded to a float. */
static int apply_in_floats(void *unused, const double *in, double *out) {
    (void)unused;
    for (size_t i = 0; i < 300; i++)
        out[i] = (float)(2.1 * in[i] - (i > 0 ? in[i - 1] : 0) - (i < 299 ? in[i + 1] : 0));
    return 0;
}

TEST(products_in_single_precision_stall_unless_the_tolerance_allows_for_them) {
    static const char *const methods[] = {"auto", "cg", "agm", "gm"};
    gm_error error;
    gm_matrix *a;
    double b[300], x[300];
    for (size_t i = 0; i < 300; i++)
        b[i] = sin((double)(i * i));
    assert_succeeds(!gm_matrix_from_operator(&(gm_operator){300, 300, apply_in_floats, NULL, NULL},
                                             &a, &error));
    for (size_t k = 0; k < 4 * COUNT_OF(methods); k++) {
        const gm_problem problem = gm_problem_defaults(k & 2 ? GM_LSQ : GM_QUADRATIC, a, b);
        gm_settings settings = gm_settings_defaults();
        gm_result result;
        settings.method = methods[k / 4];
        settings.tol = k % 2 ? 1e-3 : 1e-10;
        assert_succeeds(!gm_solve(&problem, &settings, x, &result, &error));
        check(result.status == (k % 2 ? GM_OPTIMAL : GM_STALLED), "%zu: %s", k,
              gm_status_name(result.status));
    }
    gm_matrix_free(a);
}

/* Each x_j <= 1 is to meet 2 x_j = 6. The last case is symmetric, and so is copied. */
TEST(a_matrix_over_the_callers_arrays_is_solved_with_no_struct) {
    static const int start[] = {0, 1, 2, 3, 4, 5, 6, 6}, index[] = {0, 1, 2, 3, 4, 5};
    static const double value[] = {2, 2, 2, 2, 2, 2},
                        dense[42] = {2, [7] = 2, [14] = 2, [21] = 2, [28] = 2, [35] = 2};
    for (int k = 0; k < 3; k++) {
        gm_error error;
        gm_matrix *a;
        gm_solver *solver;
        const double *duals;
        double x[6];
        size_t count;
        assert_succeeds(
            !(k ? gm_matrix_over_compressed(
                      &(gm_compressed){8 - (size_t)k, 6, false, start, index, value}, &a, &error)
                : gm_matrix_over_dense(7, 6, dense, &a, &error)) &&
            !gm_solver_for_matrix(a, &solver, &error));
        assert_int_equal(gm_solver_solve(solver, x, NULL, &error), GM_ERROR_INPUT);
        gm_solver_require_duals(solver, k == 1);
        assert_succeeds(!gm_solver_set_number(solver, "rhs", 6, &error) &&
                        !gm_solver_set_number(solver, "upper", 1, &error) &&
                        !gm_solver_solve(solver, x, NULL, &error) &&
                        !gm_solver_get_vector(solver, "duals", &duals, &count, &error));
        assert_int_equal(count, 6);
        assert_near(x[5], 1, 0);
        assert_near(duals[5], 8, 1e-9);
        gm_solver_free(solver);
        gm_matrix_free(a);
    }
}

static gm_result solve_chain(int n, double diagonal, gm_objective objective, gm_settings settings,
                             double *x) {
    gm_error error;
    gm_result result;
    gm_matrix *a = chain_matrix(n, diagonal);
    double *b = filled((size_t)n, 1);
    const gm_problem problem = gm_problem_defaults(objective, a, b);
    assert_succeeds(gm_solve(&problem, &settings, x, &result, &error) == GM_OK);
    test_free(b);
    gm_matrix_free(a);
    return result;
}

TEST(l_and_mu_enclose_the_spectrum_tightly) {
    const double diagonals[] = {2, 1.99996, 2.5};
    for (size_t i = 0; i < 2 * COUNT_OF(diagonals); i++) {
        double x[N];
        gm_settings settings = settings_for("gm", "constant");
        settings.max_iter = 0;
        const double d = diagonals[i / 2], power = i % 2 ? 2 : 1;
        const gm_result result = solve_chain(N, d, i % 2 ? GM_LSQ : GM_QUADRATIC, settings, x);
        const double low = pow(chain_eigenvalue(N, d, 1), power);
        const double high = pow(chain_eigenvalue(N, d, N), power);
        check(result.lipschitz >= high && result.lipschitz <= 1.01 * high && result.mu <= low &&
                  result.mu >= 0.85 * low,
              "[%g, %g] for [%g, %g]", result.mu, result.lipschitz, low, high);
    }
}

TEST(slight_negative_curvature_is_found) {
    double x[N];
    const double barely = 2 - chain_eigenvalue(N, 2, 1) - 1e-9;
    assert_int_equal(solve_chain(N, barely, GM_QUADRATIC, gm_settings_defaults(), x).status,
                     GM_UNBOUNDED);
}

TEST(the_same_threads_give_the_same_bits) {
    double *first = filled(LARGE, 0), *again = filled(LARGE, 0);
    for (int threads = 1; threads <= 3; threads++) {
        gm_settings settings = settings_for("agm", "armijo");
        settings.threads = threads;
        assert_int_equal(solve_chain(LARGE, 4, GM_QUADRATIC, settings, first).status, GM_OPTIMAL);
        solve_chain(LARGE, 4, GM_QUADRATIC, settings, again);
        assert_memory_equal(first, again, LARGE * sizeof *first);
        assert_near(first[LARGE / 2], 0.5, 1e-7);
    }
    test_free(first);
    test_free(again);
}

static bool stop_at_fifth(void *polls) {
    return ++*(int *)polls == 5;
}

TEST(a_caller_can_stop_a_solve) {
    double x[N];
    int polls = 0;
    gm_settings settings = settings_for("gm", NULL);
    settings.should_stop = stop_at_fifth;
    settings.context = &polls;
    const gm_result result = solve_chain(N, 2, GM_QUADRATIC, settings, x);
    assert_int_equal(result.status, GM_INTERRUPTED);
    assert_int_equal(result.iterations, 4);
    assert_near(x[N / 2], 1, 1e-3); /* four steps of 1/4 along a gradient of -1 */
}

TEST(bad_matrices_are_refused) {
    gm_error error;
    gm_matrix *a;
    assert_int_equal(gm_matrix_from_dense(2, 1, (double[]){1, NAN}, &a, &error), GM_ERROR_INPUT);
    assert_contains(error.message, "row 2");
    assert_int_equal(gm_matrix_from_dense(0, 1, (double[]){1}, &a, &error), GM_ERROR_INPUT);
    const gm_triplets outside = {2, 2, 1, (int[]){-1}, (int[]){0}, (double[]){1}};
    assert_int_equal(gm_matrix_from_triplets(&outside, &a, &error), GM_ERROR_INPUT);
    assert_null(a);
}

TEST(a_matrix_is_read_from_a_file) {
    gm_matrix *a;
    gm_error error;
    assert_int_equal(gm_matrix_read(put_file("a.csv", "1,2\n3,4\n5,6\n"), &a, &error), GM_OK);
    assert_int_equal(gm_matrix_rows(a), 3);
    assert_int_equal(gm_matrix_cols(a), 2);
    gm_matrix_free(a);
    assert_int_equal(gm_matrix_read(put_file("a.csv", "1,2\n3,\n"), &a, &error), GM_ERROR_INPUT);
    assert_contains(error.message, "a.csv:2");
    assert_null(a);
}

RUN_TESTS(CASE(products_in_single_precision_stall_unless_the_tolerance_allows_for_them),
          CASE(a_matrix_over_the_callers_arrays_is_solved_with_no_struct),
          CASE(a_matrix_is_read_from_a_file), CASE(a_matrix_free_operator_is_solved),
          CASE(a_failing_operator_ends_the_solve), CASE(a_wrong_transpose_is_refused),
          CASE(l_and_mu_enclose_the_spectrum_tightly), CASE(slight_negative_curvature_is_found),
          CASE(the_same_threads_give_the_same_bits), CASE(a_caller_can_stop_a_solve),
          CASE(bad_matrices_are_refused))
