/* The fast methods, and the choice among them: scaling, rank, warm starts and changes of method. */
#include "linalg/operator/triplets.h"
#include "solve/auto/parts.h"
#include "support/audit.h"
#include "support/chain.h"
#include "support/check.h"
#include "support/history.h"

static const char *const fast_methods[] = {"auto", "cg", "lsmr", "mprgp", "cd", "direct", "face"};

/* Scaling column j by s divides x_j, and its bounds, by s. */
TEST(badly_scaled_columns_cost_neither_accuracy_nor_iterations) {
    for (size_t k = 0; k < 3; k++) {
        instance p;
        instance_make(&p, (recipe){70 + k, GM_LSQ, every_phi[k], .condition = 30});
        double a[MAX_SIZE * MAX_SIZE] = {0}, scale[MAX_SIZE] = {0}, lower[MAX_SIZE],
                            upper[MAX_SIZE];
        for (size_t j = 0; j < p.n; j++) {
            scale[j] = pow(10, 3 * (double)(j % 5) - 6);
            lower[j] = p.lower[j] / scale[j];
            upper[j] = p.upper[j] / scale[j];
            for (size_t i = 0; i < p.rows; i++)
                a[i * p.n + j] = p.a[i * p.n + j] * scale[j];
        }
        gm_problem scaled = dense_problem(GM_LSQ, p.rows, p.n, a, p.b);
        scaled.constraint = p.problem.constraint;
        scaled.constraint.lower = scaled.constraint.lower ? lower : NULL;
        scaled.constraint.upper = scaled.constraint.upper ? upper : NULL;
        for (size_t m = 0; m < COUNT_OF(fast_methods); m++) {
            const history *run = attempt(&p.problem, settings_for(fast_methods[m], NULL));
            if (run->code != GM_OK)
                continue;
            const size_t iterations = run->result.iterations;
            run = record(&scaled, settings_for(fast_methods[m], NULL));
            assert_status(run, GM_OPTIMAL);
            assert_in_range(run->result.iterations, 1, 2 * iterations + 2);
            for (size_t j = 0; j < p.n; j++)
                assert_near(run->solution[j] * scale[j], p.minimiser[j], 1e-6);
        }
        instance_free(&p);
    }
}

/* With H diagonal and a multiplier of 1, x_j = b_j / (h_j + 1). */
TEST(a_ball_around_very_different_scales_is_solved) {
    const double diagonal[] = {1e-8, 1e-3, 1, 1e10}, x[] = {3, -4, 12, 1e-6};
    double h[16] = {0}, b[4];
    for (size_t j = 0; j < 4; j++) {
        h[5 * j] = diagonal[j];
        b[j] = (diagonal[j] + 1) * x[j];
    }
    gm_problem problem = dense_problem(GM_QUADRATIC, 4, 4, h, b);
    problem.constraint.name = "ball";
    problem.constraint.radius = sqrt(169 + 1e-12);
    const history *run = record(&problem, gm_settings_defaults());
    assert_status(run, GM_OPTIMAL);
    assert_in_range(run->result.iterations, 1, 30);
    for (size_t j = 0; j < 4; j++)
        assert_near(run->solution[j] / x[j], 1, 1e-9);
}

TEST(a_warm_start_saves_work_and_keeps_the_answer) {
    size_t cold_total = 0, warm_total = 0;
    for (size_t k = 0; k < 2 * (size_t)PHI_COUNT; k++) {
        instance p;
        instance_make(&p, (recipe){k, k % 2 ? GM_LSQ : GM_QUADRATIC, every_phi[k / 2],
                                   .condition = 40, .l2 = 0.1});
        double near[MAX_SIZE];
        for (size_t j = 0; j < p.n; j++)
            near[j] = p.minimiser[j] + 3e-7 * (p.x0[j] - p.minimiser[j]);
        for (size_t m = 0; m < COUNT_OF(fast_methods); m++) {
            gm_settings settings = settings_for(fast_methods[m], NULL);
            const history *run = attempt(&p.problem, settings);
            if (run->code != GM_OK)
                continue;
            cold_total += run->result.iterations;
            settings.x0 = near;
            run = record(&p.problem, settings);
            assert_status(run, GM_OPTIMAL);
            assert_near(distance(vector_of(run->solution, p.n), vector_of(p.minimiser, p.n)), 0,
                        1e-5);
            warm_total += run->result.iterations;
        }
        instance_free(&p);
    }
    check(warm_total < cold_total * 2 / 3, "%zu against %zu", warm_total, cold_total);
}

TEST(direct_gives_the_least_norm_solution_when_the_rank_falls_short) {
    gm_problem problem =
        dense_problem(GM_LSQ, 3, 2, (double[]){1, 2, 1, 2, 1, 2}, (double[]){1, 2, 12});
    const history *run = record(&problem, settings_for("direct", NULL));
    assert_near(run->solution[0], 1, 1e-14);
    assert_near(run->solution[1], 2, 1e-14);
    problem = dense_problem(GM_LSQ, 2, 3, (double[]){1, 1, 0, 0, 1, 1}, (double[]){3, 3});
    run = record(&problem, settings_for("direct", NULL));
    for (size_t j = 0; j < 3; j++)
        assert_near(run->solution[j], j == 1 ? 2 : 1, 1e-14);
}

enum { LINKS = 60000 };

/* With 2 on the diagonal and b = 1, x_j = j (n + 1 - j) / 2. CG would need n / 2 iterations. */
TEST(a_long_chain_is_factorised_not_iterated) {
    static double b[LINKS], x[LINKS];
    for (size_t j = 0; j < LINKS; j++)
        b[j] = 1;
    gm_matrix *a = chain_matrix(LINKS, 2);
    const gm_problem problem = gm_problem_defaults(GM_QUADRATIC, a, b);
    gm_result result;
    gm_error error;
    assert_succeeds(gm_solve(&problem, NULL, x, &result, &error) == GM_OK);
    assert_string_equal(result.method, "direct");
    assert_in_range(result.iterations, 1, 100);
    for (size_t j = 1; j <= LINKS; j++)
        assert_near(x[j - 1] / ((double)(j * (LINKS + 1 - j)) / 2), 1, 1e-13);
    gm_matrix_free(a);
}

/* A grid of springs whose stiffness varies by `spread` decades. b makes x = 1 the answer. */
static gm_matrix *rough_grid(size_t side, double spread, double *b) {
    triplets entries = {.rows = side * side, .cols = side * side};
    rng rng = {side};
    assert_true(triplets_reserve(&entries, 6 * side * side + 1));
    for (size_t i = 0; i < side * side; i++)
        for (size_t step = 1; step <= side; step += side - 1) {
            const double stiffness = pow(10, rng_uniform(&rng, 0, spread));
            if (step == 1 ? i % side == 0 : i < side)
                continue;
            triplets_add(&entries, i, i, stiffness);
            triplets_add(&entries, i - step, i - step, stiffness);
            triplets_add(&entries, i, i - step, -stiffness);
        }
    triplets_add(&entries, 0, 0, b[0] = 1);
    gm_error error;
    gm_matrix *a = triplets_to_matrix(&entries, true, 1, &error);
    assert_succeeds(a);
    return a;
}

static void keep_notice(void *context, const char *text) {
    snprintf(context, GM_MESSAGE_SIZE, "%s", text);
}

TEST(auto_changes_method_when_iterating_is_slow_and_says_so) {
    enum { SIDE = 150 };
    static double b[SIDE * SIDE], x[SIDE * SIDE];
    gm_matrix *a = rough_grid(SIDE, 4, b);
    const gm_problem problem = gm_problem_defaults(GM_QUADRATIC, a, b);
    char notice[GM_MESSAGE_SIZE] = "";
    gm_settings settings = gm_settings_defaults();
    settings.notice = keep_notice;
    settings.context = notice;
    gm_result result;
    gm_error error;
    assert_succeeds(gm_solve(&problem, &settings, x, &result, &error) == GM_OK);
    assert_contains(notice, "changing to --precondition multigrid");
    assert_int_equal(result.status, GM_OPTIMAL);
    for (size_t j = 0; j < COUNT_OF(x); j++)
        assert_near(x[j], 1, 1e-6);
    gm_matrix_free(a);
}

/* The Laplacian of a random tree, held at its root. Early iterations promise a quick end. */
TEST(a_hopeful_forecast_does_not_choose_a_weak_preconditioner_for_a_graph) {
    enum { N = 2000 };
    static double b[N] = {1}, x[N];
    triplets entries = {.rows = N, .cols = N};
    rng rng = {N};
    gm_error error;
    assert_true(triplets_reserve(&entries, (size_t)3 * N));
    triplets_add(&entries, 0, 0, 1);
    for (size_t i = 1; i < N; i++) {
        const size_t parent = rng_bits(&rng) % i;
        triplets_add(&entries, i, parent, -1);
        triplets_add(&entries, i, i, 1);
        triplets_add(&entries, parent, parent, 1);
    }
    gm_matrix *a = triplets_to_matrix(&entries, true, 1, &error);
    assert_succeeds(a);
    const gm_problem problem = gm_problem_defaults(GM_QUADRATIC, a, b);
    const audit *opened = audit_of(&problem, NULL, x);
    curvature curvature = {.measured = *opened->spectrum};
    const chooser self = {opened->checker->model, &curvature, .plain_iterations = 100};
    double cost;
    const preconditioner_kind *kind = auto_best_preconditioner(&self, &cost);
    assert_true(kind == &precondition_multigrid || kind == &precondition_laplacian);
    gm_matrix_free(a);
}

TEST(each_preconditioner_needs_fewer_iterations_than_the_last) {
    enum { SIDE = 20 };
    double b[SIDE * SIDE] = {0}, x[SIDE * SIDE];
    gm_matrix *a = rough_grid(SIDE, 3, b);
    const gm_problem problem = gm_problem_defaults(GM_QUADRATIC, a, b);
    const char *kinds[] = {"none", "diagonal", "incomplete"};
    size_t before = SIZE_MAX;
    for (size_t k = 0; k < COUNT_OF(kinds); k++) {
        gm_settings settings = settings_for("cg", NULL);
        settings.precondition = kinds[k];
        gm_result result;
        gm_error error;
        assert_succeeds(gm_solve(&problem, &settings, x, &result, &error) == GM_OK);
        assert_near(result.objective, -0.5, 1e-9);
        assert_true(result.iterations < before);
        before = result.iterations;
    }
    gm_matrix_free(a);
}

/* A loaded string over a flat floor at depth d leaves each end as a parabola, and touches from
 * node t on, where d = t^2 / 2. */
TEST(bounds_on_a_long_chain_give_the_closed_form) {
    enum { N = 4001, T = 900 };
    static double b[N], lower[N], x[N];
    for (size_t j = 0; j < N; j++) {
        b[j] = -1;
        lower[j] = -T * T / 2.0;
    }
    gm_matrix *a = chain_matrix(N, 2);
    gm_problem problem = gm_problem_defaults(GM_QUADRATIC, a, b);
    problem.constraint.lower = lower;
    gm_result result;
    gm_error error;
    assert_succeeds(gm_solve(&problem, NULL, x, &result, &error) == GM_OK);
    assert_int_equal(result.status, GM_OPTIMAL);
    for (size_t j = 1; j <= N; j++) {
        const double from_end = fmin(T, (double)size_min(j, N + 1 - j));
        assert_near(x[j - 1], (square(T - from_end) - T * T) / 2, 1);
    }
    gm_matrix_free(a);
}

RUN_TESTS(CASE(a_ball_around_very_different_scales_is_solved),
          CASE(badly_scaled_columns_cost_neither_accuracy_nor_iterations),
          CASE(a_warm_start_saves_work_and_keeps_the_answer),
          CASE(direct_gives_the_least_norm_solution_when_the_rank_falls_short),
          CASE(a_long_chain_is_factorised_not_iterated),
          CASE(auto_changes_method_when_iterating_is_slow_and_says_so),
          CASE(a_hopeful_forecast_does_not_choose_a_weak_preconditioner_for_a_graph),
          CASE(each_preconditioner_needs_fewer_iterations_than_the_last),
          CASE(bounds_on_a_long_chain_give_the_closed_form))
