/* Honest statuses on degenerate, badly scaled and hopeless problems. */
#include "support/check.h"
#include "support/history.h"

static const char *const convergent[][2] = {
    {"auto", NULL},    {"gm", "constant"},  {"gm", "exact"},    {"gm", "armijo"},
    {"gm", "bb"},      {"gm", "goldstein"}, {"gm", "adaptive"}, {"agm", "constant"},
    {"agm", "armijo"}, {"apg", "constant"}, {"apg", "armijo"}};

static gm_settings convergent_settings(size_t i) {
    return settings_for(convergent[i][0], convergent[i][1]);
}

static void expect_everywhere(const gm_problem *problem, const double *x0, gm_status status,
                              double objective) {
    for (size_t i = 0; i < COUNT_OF(convergent); i++) {
        gm_settings settings = convergent_settings(i);
        settings.x0 = x0;
        const history *run = record(problem, settings);
        assert_status(run, status);
        if (gm_status_has_point(status))
            assert_near(run->result.objective, objective, 1e-9);
    }
}

TEST(degenerate_problems_are_solved) {
    const struct {
        gm_objective objective;
        size_t rows, cols;
        double a[6], b[3], least;
    } cases[] = {
        {GM_QUADRATIC, 1, 1, {4}, {2}, -0.5},
        {GM_LSQ, 1, 1, {-3}, {6}, 0},
        {GM_QUADRATIC, 2, 2, {2, 1, 1, 3}, {0, 0}, 0},
        {GM_QUADRATIC, 2, 2, {1, 1, 1, 1}, {2, 2}, -2}, /* singular, b in its range */
        {GM_QUADRATIC, 2, 2, {0}, {0}, 0},
        {GM_LSQ, 3, 2, {1, 0, 1, 0, 1, 0}, {1, 2, 6}, 7}, /* a zero column */
        {GM_LSQ, 3, 2, {1, 2, 1, 2, 1, 2}, {1, 2, 6}, 7}, /* rank 1 */
        {GM_LSQ, 2, 3, {1, 2, 3, 0, 1, 1}, {1, 2}, 0},    /* wide */
        {GM_LSQ, 2, 1, {1, 1}, {1, -1}, 1},               /* A'b = 0 */
        {GM_LSQ, 2, 2, {0}, {3, 4}, 12.5},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const gm_problem problem =
            dense_problem(cases[i].objective, cases[i].rows, cases[i].cols, cases[i].a, cases[i].b);
        expect_everywhere(&problem, NULL, GM_OPTIMAL, cases[i].least);
        expect_everywhere(&problem, (double[]){3, -2, 5}, GM_OPTIMAL, cases[i].least);
    }
}

TEST(a_start_at_the_optimum_takes_no_step) {
    for (size_t k = 0; k < PHI_COUNT; k++) {
        instance p;
        instance_make(&p, (recipe){k, k % 2 ? GM_LSQ : GM_QUADRATIC, every_phi[k], .condition = 9});
        for (size_t i = 0; i < COUNT_OF(convergent); i++) {
            gm_settings settings = convergent_settings(i);
            settings.x0 = p.minimiser;
            const history *run = record(&p.problem, settings);
            assert_status(run, GM_OPTIMAL);
            /* `direct` goes on for the last digits, however good its start. */
            assert_true(run->count == 1 || text_is(run->result.method, "direct"));
            assert_near(distance(vector_of(run->solution, p.n), run->x[0]), 0, 1e-13);
        }
        instance_free(&p);
    }
}

static void expect_same_x_when_scaled(const instance *p, double scale) {
    double a[MAX_SIZE * MAX_SIZE] = {0}, b[MAX_SIZE] = {0};
    for (size_t i = 0; i < p->rows * p->n; i++)
        a[i] = scale * p->a[i];
    for (size_t i = 0; i < p->rows; i++)
        b[i] = scale * p->b[i];
    gm_problem problem = dense_problem(p->recipe.objective, p->rows, p->n, a, b);
    problem.constraint = p->problem.constraint;
    problem.l1 = p->problem.l1 * (problem.objective == GM_LSQ ? scale * scale : scale);
    for (size_t i = 0; i < COUNT_OF(convergent); i++) {
        const history *run = record(&problem, convergent_settings(i));
        assert_status(run, GM_OPTIMAL);
        assert_near(distance(vector_of(run->solution, p->n), vector_of(p->minimiser, p->n)), 0,
                    1e-5);
    }
}

TEST(scaling_leaves_x_unchanged) {
    for (size_t k = 0; k < 2 * (size_t)PHI_COUNT; k++) {
        instance p;
        instance_make(&p,
                      (recipe){k, k % 2 ? GM_LSQ : GM_QUADRATIC, every_phi[k / 2], .condition = 9});
        expect_same_x_when_scaled(&p, 1e-30);
        expect_same_x_when_scaled(&p, 1e30);
        instance_free(&p);
    }
}

TEST(rays_are_unbounded) {
    gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, 0, 0, -1}, (double[]){0, 0});
    expect_everywhere(&problem, NULL, GM_UNBOUNDED, 0); /* although x0 is stationary */
    problem.constraint.name = "nonneg";
    expect_everywhere(&problem, NULL, GM_UNBOUNDED, 0);
    problem = dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, -1, -1, 1}, (double[]){1, 2});
    expect_everywhere(&problem, NULL, GM_UNBOUNDED, 0);
    problem.constraint.name = "nonneg";
    expect_everywhere(&problem, NULL, GM_UNBOUNDED, 0);
    problem = dense_problem(GM_QUADRATIC, 1, 1, (double[]){0}, (double[]){1});
    expect_everywhere(&problem, NULL, GM_UNBOUNDED, 0);
}

TEST(a_ray_that_is_cut_off_is_not_unbounded) {
    gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, 0, 0, 0}, (double[]){1, -1});
    problem.constraint.name = "nonneg";
    expect_everywhere(&problem, NULL, GM_OPTIMAL, -0.5);
    problem.constraint.name = NULL;
    problem.l1 = 1.5;
    expect_everywhere(&problem, (double[]){4, -4}, GM_OPTIMAL, 0);
}

TEST(an_indefinite_problem_on_a_box_is_never_optimal) {
    gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, 0, 0, -1}, (double[]){0.5, 0.1});
    problem.constraint.lower = (double[]){-1, -1};
    problem.constraint.upper = (double[]){1, 1};
    for (size_t i = 0; i < COUNT_OF(convergent); i++) {
        const history *run = record(&problem, convergent_settings(i));
        const bool allowed = text_is(convergent[i][0], "gm") || text_is(convergent[i][0], "auto");
        assert_status(run, allowed ? GM_STATIONARY : GM_NONCONVEX);
        assert_true(isnan(run->result.lower_bound));
        if (allowed)
            assert_near(run->result.objective, -0.125 - 0.6, 1e-9);
    }
}

TEST(too_long_a_step_diverges_and_names_the_limit) {
    const gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, 0, 0, 8}, (double[]){1, 1});
    const char *methods[] = {"gm", "agm", "apg", "subgrad"};
    const double steps[] = {0.2502, 0.3, 1e3, 1e300};
    for (size_t i = 0; i < COUNT_OF(methods) * COUNT_OF(steps); i++) {
        gm_settings settings = settings_for(methods[i / 4], "constant");
        settings.step_size = steps[i % 4];
        settings.restart = i / 4 == 1 ? "none" : NULL;
        const history *run = record(&problem, settings);
        assert_status(run, GM_DIVERGED);
        assert_contains(run->result.message, "2/L = 0.25");
        if (i / 4 == 1 || i / 4 == 2)
            assert_contains(run->result.message, "with momentum above 0.166667");
    }
}

TEST(line_searches_survive_absurd_first_steps) {
    const char *steps[] = {"armijo", "goldstein", "bb"};
    for (size_t k = 0; k < PHI_COUNT; k++) {
        instance p;
        instance_make(&p, (recipe){k, GM_LSQ, every_phi[k], .condition = 9});
        for (size_t i = 0; i < 2 * COUNT_OF(steps); i++) {
            gm_settings settings = settings_for("gm", steps[i / 2]);
            settings.step_size = i % 2 ? 1e300 : 1e-300;
            const history *run = record(&p.problem, settings);
            check(run->result.status == GM_OPTIMAL, "%s from %g on %s: %s", settings.step,
                  settings.step_size, p.recipe.phi.set, gm_status_name(run->result.status));
        }
        instance_free(&p);
    }
}

static void expect_empty(gm_problem problem, const char *cause) {
    const history *run = record(&problem, gm_settings_defaults());
    assert_status(run, GM_INFEASIBLE);
    assert_contains(run->result.message, cause);
}

TEST(an_empty_set_is_infeasible_with_its_cause) {
    const gm_problem base = dense_problem(GM_LSQ, 2, 2, (double[]){1, 1, 2, 2}, (double[]){1, 1});
    gm_problem box = base, ball = base, half = base, simplex = base, affine = base;
    box.constraint.lower = (double[]){0, 2};
    box.constraint.upper = (double[]){1, 1};
    expect_empty(box, "x2");
    ball.constraint.radius = -1;
    ball.constraint.name = "ball";
    expect_empty(ball, "radius");
    ball.constraint.name = "l1ball";
    expect_empty(ball, "radius");
    half.constraint.normal = (double[]){0, 0};
    half.constraint.offset = -1;
    expect_empty(half, "normal is zero");
    simplex.constraint.sum = -1;
    expect_empty(simplex, "negative sum");
    affine.constraint.con_matrix = base.a;
    affine.constraint.con_rhs = (double[]){1, 3};
    expect_empty(affine, "contradicts");
}

TEST(a_false_mu_or_l_cannot_buy_optimal) {
    for (size_t k = 0; k < PHI_COUNT; k++) {
        instance p;
        instance_make(&p, (recipe){k, GM_LSQ, every_phi[k], .condition = 200});
        gm_settings settings = settings_for("agm", "armijo");
        settings.mu = 50 * p.mu;
        settings.gap_tol = 1e-6;
        const history *run = record(&p.problem, settings);
        assert_contains(run->notices, "--mu");
        assert_status(run, GM_OPTIMAL);
        assert_near(instance_error(&p, vector_of(run->solution, p.n)), 0, 1e-6);
        settings = settings_for("gm", "armijo");
        settings.lipschitz = k % 2 ? 1e-12 : 1e20;
        run = record(&p.problem, settings);
        assert_status(run, GM_OPTIMAL);
        assert_near(instance_error(&p, vector_of(run->solution, p.n)), 0, 1e-9);
        instance_free(&p);
    }
}

TEST(the_gap_stop_is_a_proof) {
    for (size_t k = 0; k < PHI_COUNT; k++) {
        instance p;
        instance_make(&p, (recipe){k, GM_QUADRATIC, every_phi[k], .condition = 200});
        for (size_t i = 0; i < COUNT_OF(convergent); i++) {
            gm_settings settings = convergent_settings(i);
            settings.gap_tol = 1e-3;
            const history *run = record(&p.problem, settings);
            assert_status(run, GM_OPTIMAL);
            assert_true(run->result.gap <= 1e-3);
            assert_true(instance_error(&p, vector_of(run->solution, p.n)) <=
                        run->result.gap + 1e-12);
        }
        instance_free(&p);
    }
}

TEST(without_mu_lasso_has_a_bound_and_least_squares_none) {
    gm_problem problem = dense_problem(GM_LSQ, 1, 2, (double[]){1, 2}, (double[]){4});
    gm_settings settings = settings_for("apg", NULL);
    settings.gap_tol = 1e-9;
    assert_contains(attempt(&problem, settings)->error.message, "--gap-tol needs a lower bound");
    problem.l1 = 1; /* x = (0, 7/4), so F* = 1/8 + 7/4 */
    const history *run = record(&problem, settings);
    assert_status(run, GM_OPTIMAL);
    for (size_t k = 0; k < run->count; k++)
        assert_true(run->rows[k].lower_bound <= 1.875 + 1e-14);
    assert_near(run->result.lower_bound, 1.875, 1e-9);
}

TEST(a_limit_returns_the_best_point_seen) {
    instance p;
    instance_make(&p, (recipe){3, GM_LSQ, every_phi[0], .condition = 50});
    gm_settings settings = settings_for("subgrad", "normalized");
    settings.step_size = 3;
    const history *run = record_steps(&p, settings, 40);
    double least = INFINITY;
    for (size_t k = 0; k < run->count; k++)
        least = fmin(least, run->rows[k].objective);
    assert_status(run, GM_ITERATION_LIMIT);
    assert_true(run->count == 41 && run->rows[40].last && least < run->rows[40].objective);
    assert_near(instance_objective(&p, vector_of(run->solution, p.n)), least, 1e-12);
    instance_free(&p);
}

TEST(an_unreachable_tolerance_ends_at_the_rounding_floor) {
    instance p;
    instance_make(&p, (recipe){5, GM_QUADRATIC, every_phi[0], .condition = 300});
    for (size_t i = 0; i < COUNT_OF(convergent); i++) {
        gm_settings settings = convergent_settings(i);
        settings.tol = 1e-30;
        const history *run = record(&p.problem, settings);
        assert_status(run, GM_OPTIMAL);
        assert_true(run->result.at_rounding_floor);
        assert_near(distance(vector_of(run->solution, p.n), vector_of(p.minimiser, p.n)), 0, 1e-11);
    }
    instance_free(&p);
}

TEST(a_bound_that_absorbs_most_of_b_does_not_excuse_the_rest) {
    gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, 0, 0, 1}, (double[]){1e9, 1});
    problem.constraint.upper = (double[]){0, INFINITY};
    expect_everywhere(&problem, NULL, GM_OPTIMAL, -0.5);
}

TEST(a_huge_entry_hides_no_negative_curvature) {
    const gm_problem problem = dense_problem(
        GM_QUADRATIC, 3, 3, (double[]){1e16, 0, 0, 0, 1, 2, 0, 2, 1}, (double[]){1, 1, 1});
    expect_everywhere(&problem, NULL, GM_UNBOUNDED, 0);
}

TEST(a_start_far_along_a_ray_is_still_unbounded) {
    const gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, 0, 0, 0}, (double[]){1, 1});
    expect_everywhere(&problem, NULL, GM_UNBOUNDED, 0);
    expect_everywhere(&problem, (double[]){0, 1e14}, GM_UNBOUNDED, 0);
}

TEST(rounding_from_a_far_start_does_not_lift_the_bound) {
    const gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, (double[]){2, 1, 1, 3}, (double[]){3, 4});
    for (size_t i = 0; i < COUNT_OF(convergent); i++) {
        gm_settings settings = convergent_settings(i);
        settings.x0 = (double[]){1e8, -3e8};
        settings.gap_tol = 1e-6;
        const history *run = record(&problem, settings);
        assert_status(run, GM_OPTIMAL);
        assert_near(run->result.objective, -3.5, 1e-6);
        for (size_t k = 0; k < run->count; k++)
            assert_true(!(run->rows[k].lower_bound > -3.5 + 1e-14));
    }
}

RUN_TESTS(CASE(a_bound_that_absorbs_most_of_b_does_not_excuse_the_rest),
          CASE(a_huge_entry_hides_no_negative_curvature),
          CASE(a_start_far_along_a_ray_is_still_unbounded),
          CASE(rounding_from_a_far_start_does_not_lift_the_bound),
          CASE(degenerate_problems_are_solved), CASE(a_start_at_the_optimum_takes_no_step),
          CASE(scaling_leaves_x_unchanged), CASE(rays_are_unbounded),
          CASE(a_ray_that_is_cut_off_is_not_unbounded),
          CASE(an_indefinite_problem_on_a_box_is_never_optimal),
          CASE(too_long_a_step_diverges_and_names_the_limit),
          CASE(line_searches_survive_absurd_first_steps),
          CASE(an_empty_set_is_infeasible_with_its_cause), CASE(a_false_mu_or_l_cannot_buy_optimal),
          CASE(the_gap_stop_is_a_proof), CASE(without_mu_lasso_has_a_bound_and_least_squares_none),
          CASE(a_limit_returns_the_best_point_seen),
          CASE(an_unreachable_tolerance_ends_at_the_rounding_floor))
