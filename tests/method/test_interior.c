/* Linear constraints: problems built around a chosen solution and its multipliers. */
#include "support/audit.h"
#include "support/check.h"
#include "support/history.h"

#include <string.h>

enum { N = 9, M = 7 };

typedef struct planted {
    double h[N * N], b[N], c[M * N], x[N];
    double low[M + N], high[M + N], duals[M + N];
    double least;
    gm_matrix *con_matrix;
} planted;

static double activity(const planted *p, size_t k, const double *x) {
    return k < M ? (double)dot(vector_of(p->c + k * N, N), vector_of(x, N)) : x[k - M];
}

/* A constraint is slack, slack on one side, tight above, tight below, or an equality. */
static void plant_constraint(planted *p, size_t k, double unit, rng *rng) {
    const double value = activity(p, k, p->x);
    const uint64_t kind = rng_bits(rng) % 7;
    p->low[k] = kind == 0 || kind == 4 ? -INFINITY : kind >= 5 ? value : value - unit;
    p->high[k] = kind <= 1 ? INFINITY : kind == 4 || kind == 6 ? value : value + unit;
    p->duals[k] = kind < 4 ? 0 : rng_uniform(rng, 0.2, 2) * (kind == 4 ? 1 : -1);
}

/* H = R'R for R of this many rows; x is in `unit`s and F in `worth`. */
static gm_problem plant(planted *p, uint64_t seed, size_t rank, double unit, double worth) {
    rng rng = {seed};
    *p = (planted){.least = 0};
    for (size_t r = 0; r < rank; r++) {
        double row[N];
        for (size_t j = 0; j < N; j++)
            row[j] = rng_uniform(&rng, -1, 1);
        for (size_t k = 0; k < (size_t)N * N; k++)
            p->h[k] += row[k / N] * row[k % N] * (worth / unit / unit);
    }
    for (size_t k = 0; k < (size_t)M * N; k++)
        p->c[k] = k >= (size_t)(M - 1) * N && seed % 2 ? 2 * p->c[k % N]
                  : rng_bits(&rng) % 2                 ? rng_uniform(&rng, -3, 3)
                                                       : 0;
    for (size_t j = 0; j < N; j++)
        p->x[j] = unit * (double)(rng_bits(&rng) % 9) / 4;
    for (size_t k = 0; k < M + N; k++)
        plant_constraint(p, k, unit, &rng);
    for (size_t j = 0; j < N; j++) {
        const double image = (double)dot(vector_of(p->h + j * N, N), vector_of(p->x, N));
        p->b[j] = image + p->duals[M + j] * worth / unit;
        for (size_t i = 0; i < M; i++)
            p->b[j] += p->c[i * N + j] * p->duals[i] * worth / unit;
        p->least += p->x[j] * (image / 2 - p->b[j]);
    }
    gm_problem problem = dense_problem(GM_QUADRATIC, N, N, p->h, p->b);
    assert_int_equal(gm_matrix_from_dense(M, N, p->c, &p->con_matrix, &(gm_error){0}), GM_OK);
    problem.constraint.con_matrix = p->con_matrix;
    problem.constraint.con_lower = p->low;
    problem.constraint.con_upper = p->high;
    problem.constraint.lower = p->low + M;
    problem.constraint.upper = p->high + M;
    return problem;
}

/* qpbenchmark's three measures, by their definitions. */
static real worst_measure(const planted *p, const double *x, const double *duals) {
    real worst = 0, gap = 0;
    for (size_t k = 0; k < M + N; k++) {
        worst = fmaxl(worst, fmax(p->low[k] - activity(p, k, x), activity(p, k, x) - p->high[k]));
        gap += duals[k] == 0 ? 0 : (real)duals[k] * (duals[k] > 0 ? p->high[k] : p->low[k]);
    }
    for (size_t j = 0; j < N; j++) {
        const real slope = dot(vector_of(p->h + j * N, N), vector_of(x, N)) - p->b[j];
        real residual = slope + duals[M + j];
        for (size_t i = 0; i < M; i++)
            residual += (real)p->c[i * N + j] * duals[i];
        worst = fmaxl(worst, fabsl(residual));
        gap += x[j] * slope;
    }
    return isnan(gap) ? INFINITY : fmaxl(worst, fabsl(gap));
}

TEST(abs_tol_holds_the_three_measures) {
    for (uint64_t seed = 0; seed < 150; seed++) {
        planted p;
        double duals[M + N];
        const gm_problem problem = plant(&p, seed, seed % 3 * 6, 1, 1);
        gm_settings settings = gm_settings_defaults();
        settings.abs_tol = 1e-9;
        settings.duals = duals;
        const history *run = record(&problem, settings);
        assert_status(run, GM_OPTIMAL);
        assert_near(worst_measure(&p, run->solution, duals), 0, 1.001e-9);
        assert_near(run->result.objective, p.least, 1e-7);
        assert_near(run->rows[run->count - 1].primal_residual, run->result.primal_residual, 0);
        gm_matrix_free(p.con_matrix);
    }
}

TEST(far_bounds_and_empty_rows_change_nothing) {
    for (uint64_t seed = 0; seed < 120; seed++) {
        planted p;
        gm_problem problem = plant(&p, seed, seed % 2 * 3, 1, 1);
        const double far = pow(10, (double)(7 + seed % 12));
        for (size_t k = 0; k < M + N; k++) {
            p.low[k] = fmax(p.low[k], -far);
            p.high[k] = fmin(p.high[k], far);
        }
        if (p.duals[0] == 0) {
            memset(p.c, 0, N * sizeof *p.c);
            p.low[0] = -far;
            p.high[0] = 0;
            gm_matrix_free(p.con_matrix);
            assert_int_equal(gm_matrix_from_dense(M, N, p.c, &p.con_matrix, &(gm_error){0}), GM_OK);
            problem.constraint.con_matrix = p.con_matrix;
        }
        const history *run = record(&problem, gm_settings_defaults());
        assert_status(run, GM_OPTIMAL);
        assert_near(run->result.objective, p.least, 1e-5);
        assert_near(run->result.primal_residual, 0, 1e-6);
        gm_matrix_free(p.con_matrix);
    }
}

/* x_j = y_j / s_j turns a problem in y into one with the same least objective. */
TEST(a_halfspace_across_very_different_scales_is_solved) {
    const double s[] = {1e-5, 1, 1e5};
    double h[9] = {0}, b[3];
    for (size_t j = 0; j < 3; j++) {
        h[4 * j] = s[j] * s[j];
        b[j] = s[j];
    }
    gm_problem problem = dense_problem(GM_QUADRATIC, 3, 3, h, b);
    problem.constraint.name = "halfspace";
    problem.constraint.normal = s;
    problem.constraint.offset = 1.5; /* y = (1/2, 1/2, 1/2) */
    const history *run = record(&problem, gm_settings_defaults());
    assert_status(run, GM_OPTIMAL);
    for (size_t j = 0; j < 3; j++)
        assert_near(run->solution[j] * s[j], 0.5, 1e-6);
}

TEST(units_make_no_difference) {
    const double units[] = {1e-15, 1, 1e15}, worths[] = {1e-30, 1, 1e30};
    for (uint64_t seed = 0; seed < 90; seed++) {
        planted p;
        const gm_problem problem = plant(&p, seed, 12, units[seed % 3], worths[seed / 3 % 3]);
        const history *run = record(&problem, gm_settings_defaults());
        assert_status(run, GM_OPTIMAL);
        for (size_t j = 0; j < N; j++)
            assert_near(run->solution[j], p.x[j], 1e-4 * units[seed % 3]);
        gm_matrix_free(p.con_matrix);
    }
}

/* The last row is the sum of the first two, and is asked to exceed the sum of their upper bounds.
 */
TEST(a_hidden_contradiction_is_infeasible) {
    for (uint64_t seed = 0; seed < 100; seed++) {
        planted p;
        gm_problem problem = plant(&p, seed, seed % 3 * 6, 1, 1);
        for (size_t j = 0; j < N; j++)
            p.c[(size_t)(M - 1) * N + j] = p.c[j] + p.c[N + j];
        p.high[0] = activity(&p, 0, p.x);
        p.high[1] = activity(&p, 1, p.x);
        p.low[M - 1] = p.high[0] + p.high[1] + (seed % 2 ? 1 : 1e-3);
        p.high[M - 1] = INFINITY;
        gm_matrix_free(p.con_matrix);
        assert_int_equal(gm_matrix_from_dense(M, N, p.c, &p.con_matrix, &(gm_error){0}), GM_OK);
        problem.constraint.con_matrix = p.con_matrix;
        const history *run = record(&problem, gm_settings_defaults());
        assert_status(run, GM_INFEASIBLE);
        gm_matrix_free(p.con_matrix);
    }
}

static const history *solve_small(gm_problem problem, size_t rows, const double *c,
                                  const double *low, const double *high) {
    gm_matrix *con_matrix;
    assert_int_equal(
        gm_matrix_from_dense(rows, gm_matrix_cols(problem.a), c, &con_matrix, &(gm_error){0}),
        GM_OK);
    problem.constraint.con_matrix = con_matrix;
    problem.constraint.con_lower = low;
    problem.constraint.con_upper = high;
    const history *run = record(&problem, gm_settings_defaults());
    gm_matrix_free(con_matrix);
    return run;
}

TEST(a_ray_is_unbounded_only_from_a_feasible_point) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 3, 3, (double[]){1, -1, 0, -1, 1, 0, 0, 0, 0},
                                       (double[]){1, 1, 0});
    const double c[] = {1, -1, 1, 1, -1, 1};
    const history *run = solve_small(problem, 2, c, (double[]){1, 2}, (double[]){3, 4});
    assert_status(run, GM_UNBOUNDED);
    run = solve_small(problem, 2, c, (double[]){1, 4}, (double[]){3, 5});
    assert_status(run, GM_INFEASIBLE);
    run = solve_small(problem, 1, (double[]){1, 1, 0}, NULL, (double[]){1e9});
    assert_status(run, GM_OPTIMAL);
    assert_near(run->result.objective, -1e9, 20);
    problem.l2 = 1e-9; /* x1 = x2 = 1e9 */
    run = solve_small(problem, 2, c, (double[]){1, 2}, (double[]){3, 4});
    assert_status(run, GM_OPTIMAL);
    assert_near(run->result.objective, -1e9, 1e3);
}

TEST(degenerate_programs_are_solved) {
    const double row[] = {1, 1}, zero[] = {0}, one[] = {1};
    gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, 0, 0, 1}, (double[]){0, 0});
    const history *run = solve_small(problem, 1, row, zero, NULL);
    assert_status(run, GM_OPTIMAL);
    assert_near(run->result.objective, 0, 1e-12);
    run = solve_small(problem, 1, (double[]){0, 0}, one, NULL);
    assert_status(run, GM_INFEASIBLE);
    run = solve_small(problem, 1, row, (double[]){-INFINITY}, (double[]){INFINITY});
    assert_status(run, GM_OPTIMAL);
    problem = dense_problem(GM_QUADRATIC, 2, 2, (double[4]){0}, (double[]){0, 0});
    run = solve_small(problem, 1, row, one, one);
    assert_status(run, GM_OPTIMAL);
    assert_near(run->solution[0] + run->solution[1], 1, 1e-8);
    problem = dense_problem(GM_QUADRATIC, 2, 2, (double[]){1, 0, 0, -1}, (double[]){0, 0});
    problem.constraint.lower = (double[]){0, 0};
    run = solve_small(problem, 1, row, NULL, one);
    assert_status(run, GM_NONCONVEX);
}

/* On the simplex, |x|_1 is constant and moves nothing. */
TEST(l1_joins_any_polyhedral_set) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        instance p;
        instance_make(
            &p, (recipe){seed, seed % 2 ? GM_LSQ : GM_QUADRATIC, {"simplex", 0}, .condition = 20});
        p.problem.l1 = 0.7;
        const history *run = record(&p.problem, gm_settings_defaults());
        assert_status(run, GM_OPTIMAL);
        assert_string_equal(run->result.method, "ipm");
        assert_near(distance(vector_of(run->solution, p.n), vector_of(p.minimiser, p.n)), 0, 1e-5);
        instance_free(&p);
    }
}

/* Five points on y = 2 t + 1, and two far off it. */
TEST(lad_ignores_outliers_to_full_accuracy) {
    gm_problem problem = dense_problem(GM_LAD, 7, 1, (double[]){0, 1, 2, 3, 4, 5, 6},
                                       (double[]){1, 3, 50, 7, -9, 11, 13});
    problem.intercept = true;
    const history *run = record(&problem, gm_settings_defaults());
    assert_status(run, GM_OPTIMAL);
    assert_near(run->solution[0], 2, 1e-7);
    assert_near(run->solution[1], 1, 1e-7);
    problem.l1 = 100; /* the slope goes, and the intercept is the median */
    run = record(&problem, gm_settings_defaults());
    assert_status(run, GM_OPTIMAL);
    assert_near(run->solution[0], 0, 1e-7);
    assert_near(run->solution[1], 7, 1e-6);
}

TEST(the_solution_is_exact_to_rounding) {
    for (uint64_t seed = 0; seed < 100; seed++) {
        planted p;
        const gm_problem problem = plant(&p, seed, 12, 1, 1);
        const history *run = record(&problem, gm_settings_defaults());
        assert_status(run, GM_OPTIMAL);
        for (size_t j = 0; j < N; j++)
            assert_near(run->solution[j], p.x[j], 1e-11);
        gm_matrix_free(p.con_matrix);
    }
}

static void replace_rows(planted *p, gm_problem *problem) {
    gm_matrix_free(p->con_matrix);
    assert_int_equal(gm_matrix_from_dense(M, N, p->c, &p->con_matrix, &(gm_error){0}), GM_OK);
    problem->constraint.con_matrix = p->con_matrix;
}

/* Rows become empty, singletons, copies, sums of others or forcing, and variables fixed or unused.
 * The three measures of the whole problem then show that x and the multipliers were mapped back. */
TEST(presolve_maps_the_answer_back) {
    for (uint64_t seed = 0; seed < 400; seed++) {
        planted p;
        rng rng = {seed};
        gm_problem problem = plant(&p, seed, seed % 3 * 4, 1, 1);
        for (size_t j = 0; j < N; j++) {
            p.low[M + j] = p.x[j] - (double)(rng_bits(&rng) % 2);
            p.high[M + j] = p.x[j] + (double)(rng_bits(&rng) % 3);
        }
        for (size_t i = 2; i < M; i++) {
            const uint64_t kind = rng_bits(&rng) % 6, lone = rng_bits(&rng) % N;
            double *row = p.c + i * N;
            for (size_t j = 0; j < N; j++)
                row[j] = kind == 0   ? 0
                         : kind == 1 ? (j == lone) * -1.7
                         : kind == 2 ? -3 * p.c[j]
                         : kind == 3 ? p.c[j] + p.c[N + j]
                         : kind == 4 ? (j < 4 && p.low[M + j] == p.x[j]) * 0.3
                                     : row[j];
            plant_constraint(&p, i, 1, &rng);
        }
        replace_rows(&p, &problem);
        double duals[M + N];
        gm_settings settings = gm_settings_defaults();
        settings.abs_tol = 1e-9;
        settings.duals = duals;
        const history *run = record(&problem, settings);
        assert_status(run, GM_OPTIMAL);
        assert_near(worst_measure(&p, run->solution, duals), 0, 1.001e-9);
        gm_matrix_free(p.con_matrix);
    }
}

/* Three rows conflict, and the bounds are too wide to take part. */
TEST(a_conflict_is_small_and_holds_by_its_definition) {
    for (uint64_t seed = 0; seed < 40; seed++) {
        planted p;
        rng rng = {seed};
        gm_problem problem = plant(&p, seed, seed % 3 * 6, 1, 1);
        for (size_t k = 0; k < (size_t)M * N; k++)
            p.c[k] =
                k / N == M - 1 ? p.c[k % N] + p.c[N + k % N] : (double)(rng_bits(&rng) % 19) - 9;
        for (size_t k = 0; k < M + N; k++) {
            p.low[k] = k == M - 1 ? 2.5 : -1000;
            p.high[k] = k < 2 ? 1 : 1000;
        }
        replace_rows(&p, &problem);
        double y[M + N];
        gm_settings settings = gm_settings_defaults();
        settings.certificate = y;
        const history *run = record(&problem, settings);
        assert_status(run, GM_INFEASIBLE);
        assert_int_equal(run->result.certificate_size, M + N);
        for (size_t k = 0; k < M + N; k++)
            assert_near(y[k], k < 2 ? 1 : k == M - 1 ? -1 : 0, 1e-12);
        assert_contains(run->result.message, "row 1 <= 1, row 2 <= 1, row 7 >= 2.5");
        gm_matrix_free(p.con_matrix);
    }
}

/* They meet, but only at x2 = 1 / gap. */
TEST(nearly_parallel_rows_are_feasible) {
    for (int bits = 10; bits <= 40; bits += 5) {
        const gm_problem problem =
            dense_problem(GM_QUADRATIC, 2, 2, (double[4]){0}, (double[]){0, -1});
        const history *run = solve_small(problem, 2, (double[]){1, 1, 1, 1 + ldexp(1, -bits)},
                                         (double[]){-INFINITY, 1}, (double[]){0, INFINITY});
        check(gm_status_has_point(run->result.status), "2^-%d: %s", bits, run->result.message);
    }
}

TEST(a_start_at_a_nearby_answer_saves_iterations) {
    size_t cold = 0, warm = 0;
    for (uint64_t seed = 0; seed < 40; seed++) {
        planted p;
        const gm_problem problem = plant(&p, seed, 12, 1, 1);
        p.b[seed % N] += 0.05;
        gm_settings settings = gm_settings_defaults();
        const gm_result first = record(&problem, settings)->result;
        settings.x0 = p.x;
        const history *run = record(&problem, settings);
        assert_status(run, GM_OPTIMAL);
        assert_near(run->result.objective, first.objective, 1e-8 * fabs(first.objective));
        cold += first.iterations;
        warm += run->result.iterations;
        gm_matrix_free(p.con_matrix);
    }
    assert_true(3 * warm < cold);
}

/* As a modelling language writes a fit: t_i >= |a_i'x - b_i| with cost 1, or t_i = a_i'x - b_i with
 * cost t_i^2 / 2. The fit is exact, and A has a null space. */
TEST(an_exact_fit_in_rows_is_optimal_at_zero) {
    enum { ROWS = 3, COLS = 6, SIZE = ROWS + COLS };
    for (uint64_t seed = 1; seed <= 40; seed++) {
        const bool is_linear = seed % 2;
        rng rng = {seed};
        double h[SIZE * SIZE] = {0}, b[SIZE] = {0}, c[2 * ROWS * SIZE] = {0}, ends[2 * ROWS];
        for (size_t i = 0; i < ROWS; i++) {
            ends[ROWS + i] = -(ends[i] = rng_uniform(&rng, -1, 1));
            for (size_t j = ROWS; j < SIZE; j++)
                c[(ROWS + i) * SIZE + j] = -(c[i * SIZE + j] = rng_uniform(&rng, -1, 1));
            c[i * SIZE + i] = c[(ROWS + i) * SIZE + i] = 1;
            h[i * SIZE + i] = !is_linear;
            b[i] = -is_linear;
        }
        gm_problem problem = dense_problem(GM_QUADRATIC, SIZE, SIZE, h, b);
        set_rows(&problem, is_linear ? 2 * ROWS : ROWS, c, ends, is_linear ? NULL : ends);
        gm_settings settings = gm_settings_defaults();
        settings.duals = (double[2 * ROWS + SIZE]){0};
        const history *run = record(&problem, settings);
        assert_status(run, GM_OPTIMAL);
        assert_near(run->result.objective, 0, is_linear ? 1e-12 : 1e-24);
    }
}

/* Early iterates are measured only for a trace. */
TEST(a_trace_changes_no_bit_of_the_answer) {
    for (uint64_t seed = 1; seed <= 40; seed++) {
        planted p;
        const gm_problem problem = plant(&p, seed, seed % 5, 1, 1);
        gm_settings settings = settings_for("ipm", NULL);
        settings.max_iter = seed % 2 ? 100 : 1 + seed % 3;
        const history *traced = record(&problem, settings);
        double x[N];
        gm_result result;
        assert_int_equal(gm_solve(&problem, &settings, x, &result, &(gm_error){0}), GM_OK);
        assert_int_equal(result.iterations, traced->result.iterations);
        assert_memory_equal(x, traced->solution, sizeof x);
        gm_matrix_free(p.con_matrix);
    }
}

/* The rows x1 + x2 = total and x1 - x2 <= cap meet at x2 = -2^-25 - 2^-38, where x1 lies between
 * two doubles. A column in Unix milliseconds gives them huge multipliers of either sign. */
TEST(a_vertex_between_two_doubles_is_optimal) {
    const double cap = 51200, total = cap - 0x1p-24 - 0x1p-37, x2 = (total - cap) / 2, t = 1.7e12;
    const double a[] = {1, t, 1, t + 0x1p30}, fitted = cap + t * x2;
    const double b[] = {fitted + 1, fitted + 0x1p30 * x2 - 1.001};
    gm_problem problem = dense_problem(GM_LSQ, 2, 2, a, b);
    set_rows(&problem, 2, (double[]){1, 1, 1, -1}, (double[]){total, -INFINITY},
             (double[]){total, cap});
    const history *run = record(&problem, gm_settings_defaults());
    assert_status(run, GM_OPTIMAL);
    assert_near(run->result.objective, (square(x2 - 1) + square(x2 + 1.001)) / 2, 1e-9);
}

RUN_TESTS(CASE(an_exact_fit_in_rows_is_optimal_at_zero),
          CASE(a_vertex_between_two_doubles_is_optimal), CASE(a_trace_changes_no_bit_of_the_answer),
          CASE(the_solution_is_exact_to_rounding), CASE(presolve_maps_the_answer_back),
          CASE(a_conflict_is_small_and_holds_by_its_definition),
          CASE(nearly_parallel_rows_are_feasible),
          CASE(a_start_at_a_nearby_answer_saves_iterations), CASE(abs_tol_holds_the_three_measures),
          CASE(units_make_no_difference), CASE(far_bounds_and_empty_rows_change_nothing),
          CASE(a_halfspace_across_very_different_scales_is_solved),
          CASE(a_hidden_contradiction_is_infeasible),
          CASE(a_ray_is_unbounded_only_from_a_feasible_point), CASE(degenerate_programs_are_solved),
          CASE(l1_joins_any_polyhedral_set), CASE(lad_ignores_outliers_to_full_accuracy))
