/* What passes, from just inside and just outside. */
#include "certify/no_solution.h"
#include "support/audit.h"
#include "support/check.h"
#include "support/history.h"

#define VECTOR(...) ((double[]){__VA_ARGS__})

static const double zeros[] = {0, 0, 0, 0};

/* An estimate of d sets the bound to this. */
static witness claiming(double error, const double *minimiser) {
    return (witness){.is_precise = true,
                     .metric = METRIC_ESTIMATE,
                     .margin = INFINITY,
                     .estimate = sqrt(2 * error),
                     .minimiser = minimiser};
}

static void expect_allowed(audit *self, double allowed, const double *minimiser) {
    check(audit_passes(self, claiming(0.98 * allowed, minimiser)), "just under %g", allowed);
    check(!audit_passes(self, claiming(1.02 * allowed, minimiser)), "just over %g", allowed);
}

TEST(the_error_is_held_against_the_objective) {
    gm_settings settings = gm_settings_defaults();
    gm_problem problem = dense_problem(GM_LSQ, 2, 1, VECTOR(1, 1), VECTOR(3, -1));
    expect_allowed(audit_of(&problem, NULL, VECTOR(1)), 4e-8, NULL);
    settings.tol = 1e-3;
    expect_allowed(audit_of(&problem, &settings, VECTOR(1)), 4e-3, NULL);
    settings.gap_tol = 1e-5;
    expect_allowed(audit_of(&problem, &settings, VECTOR(1)), 1e-5, NULL);
    settings = gm_settings_defaults();
    settings.abs_tol = 1e-4;
    expect_allowed(audit_of(&problem, &settings, VECTOR(1)), 1e-4, NULL);
    audit *self = audit_of(&problem, NULL, VECTOR(1));
    self->certificate.claim.excess = 3e-8;
    expect_allowed(self, 1e-8, NULL);
    for (int is_coarse = 0; is_coarse < 2; is_coarse++) { /* products with 13 digits, or 7 */
        self = audit_of(&problem, NULL, VECTOR(1));
        self->checker->model->product_noise = is_coarse ? 1e-7 : 1e-13;
        assert_int_equal(audit_passes(self, claiming(1e-9, NULL)), !is_coarse);
    }

    /* F = 0 here, and c'x = 8. */
    problem = dense_problem(GM_QUADRATIC, 1, 1, VECTOR(1), VECTOR(2));
    expect_allowed(audit_of(&problem, NULL, VECTOR(4)), 0.8e-8, NULL);

    problem = dense_problem(GM_QUADRATIC, 1, 1, VECTOR(-1), VECTOR(2));
    self = audit_of(&problem, NULL, VECTOR(-4));
    assert_near(allowed_error(self->checker, &self->certificate, 0, NULL), 0.8e-8, 1e-12);

    /* A bound of F / 2 does not show a minimum of 0, however small F is. */
    problem = dense_problem(GM_LSQ, 1, 1, VECTOR(1), VECTOR(1));
    self = audit_of(&problem, NULL, VECTOR(1 + 0x1p-30));
    assert_true(audit_passes(self, claiming(0.995 * 0x1p-61, NULL)));
    assert_false(audit_passes(self, claiming(0.985 * 0x1p-61, NULL)));
}

static bool passes_as_exact_fit(gm_objective objective, double l2, double x) {
    gm_problem problem = dense_problem(objective, 1, 1, VECTOR(1), VECTOR(4));
    gm_settings settings = gm_settings_defaults();
    problem.l2 = l2;
    settings.tol = 1e-3;
    return audit_passes(audit_of(&problem, &settings, &x), (witness){.shrink = 1});
}

TEST(a_minimum_of_zero_borrows_a_scale) {
    for (int k = 0; k < 2; k++) {
        assert_true(passes_as_exact_fit(k ? GM_LAD : GM_LSQ, 0, 4 + 3.9e-3));
        assert_false(passes_as_exact_fit(k ? GM_LAD : GM_LSQ, 0, 4 + 4.1e-3));
        assert_false(passes_as_exact_fit(k ? GM_LAD : GM_LSQ, 1e-9, 4));
    }

    /* With b = 0 it is the start's: F(x0) is 8, or 4 for lad. */
    gm_settings settings = gm_settings_defaults();
    settings.tol = 1e-3;
    settings.x0 = VECTOR(4);
    for (gm_objective objective = GM_QUADRATIC; objective <= GM_LAD; objective++) {
        const gm_problem problem = dense_problem(objective, 1, 1, VECTOR(1), zeros);
        const witness zero = {.shrink = 1, .minimiser = zeros};
        assert_true(audit_passes(audit_of(&problem, &settings, VECTOR(3.9e-3)), zero));
        assert_false(audit_passes(audit_of(&problem, &settings, VECTOR(4.1e-3)), zero));
    }

    /* For a quadratic, the minimiser must be next to nothing beside x. The scale is |c|^2 / L. */
    const gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, VECTOR(4), VECTOR(-6));
    settings.x0 = NULL;
    audit *self = audit_of(&problem, &settings, VECTOR(1e-9));
    expect_allowed(self, 9e-6, VECTOR(0.99e-11));
    expect_allowed(self, 6e-12, VECTOR(1.01e-11));
    settings.x0 = VECTOR(-1.5); /* where F = -4.5, which outweighs that scale once L is 36 */
    self = audit_of(&problem, &settings, VECTOR(1e-9));
    self->spectrum->radius = 36;
    expect_allowed(self, 4.5e-6, zeros);

    /* Where multipliers are tested, their test's scale takes its place. */
    self->checker->multiplier_test = (kkt_test){self->checker->model, .least_objective = 7};
    expect_allowed(self, 7e-3, zeros);
}

/* x1 has next to no curvature, so the minimiser (1, 0) is tiny in the norm. Each set just holds the
 * origin, or just does not. F is 8 at the start. */
TEST(only_a_set_that_holds_the_origin_borrows_a_scale) {
    gm_settings settings = gm_settings_defaults();
    settings.x0 = VECTOR(1, 4);
    for (int k = 0; k < 8; k++) {
        const double edge = k % 2 ? 1e-9 : 0;
        gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, VECTOR(1e-40, 0, 0, 1), zeros);
        const gm_constraint sets[] = {
            {"box", VECTOR(edge, 0), .radius = NAN, .offset = NAN, .sum = NAN},
            {"halfspace", .radius = NAN, .normal = VECTOR(-1, -1), .offset = -edge, .sum = NAN},
            {"ball", .radius = 5, .center = VECTOR(3, 4 + edge), .offset = NAN, .sum = NAN}};
        if (k < 6)
            problem.constraint = sets[k / 2];
        else
            set_rows(&problem, 1, VECTOR(1, 1), &edge, NULL);
        const audit *self = audit_of(&problem, &settings, VECTOR(1, 1e-12));
        assert_near(allowed_error(self->checker, &self->certificate, 0, VECTOR(1, 0)),
                    edge > 0 ? 0 : 8e-16, 1e-20);
    }
}

/* A chain of two, whose terms cancel: x'Dx is 2e16 at x, and F is -1/2. */
TEST(rounding_of_the_data_counts_only_at_a_minimiser) {
    const gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, VECTOR(1, -1, -1, 1), VECTOR(1, -1));
    const double x[] = {1e8 + 1, 1e8};
    audit *self = audit_of(&problem, NULL, x);
    expect_allowed(self, 0.5e-8, NULL);
    expect_allowed(self, 4 * DBL_EPSILON * 2e16, x);
    expect_allowed(self, 4 * DBL_EPSILON * 2e16, VECTOR(1e9 + 1, 1e9));
    expect_allowed(self, 4 * DBL_EPSILON * 2e14, VECTOR(1e7 + 1, 1e7));
}

TEST(the_best_bound_is_kept_and_certify_keeps_no_estimate) {
    const gm_problem problem = dense_problem(GM_LSQ, 2, 1, VECTOR(1, 1), VECTOR(3, -1));
    audit *self = audit_of(&problem, NULL, VECTOR(1));
    certificate *kept = &self->certificate;
    const double errors[] = {3, 1, 2, INFINITY, 3e-8, 1, 2e-8, 2.5e-8},
                 best[] = {3, 1, 1, 1, 3e-8, 3e-8, 2e-8, 2e-8};
    for (size_t k = 0; k < COUNT_OF(errors); k++) {
        const witness witness = claiming(errors[k], NULL);
        certificate_add(self->checker, kept, &witness);
        assert_near(kept->error_bound, best[k], 1e-14);
        assert_int_equal(certificate_is_optimal(self->checker, kept), k >= 4);
    }
    self->spectrum->convexity = INDEFINITE;
    assert_false(certificate_is_optimal(self->checker, kept));

    self = audit_of(&problem, NULL, VECTOR(1 + 1e-9));
    const witness nothing = claiming(0, NULL);
    certificate_add(self->checker, &self->certificate, &(witness){.metric = METRIC_DIAGONAL});
    certificate_add(self->checker, &self->certificate, &nothing);
    assert_int_equal(self->certificate.evidence, EVIDENCE_GAP);

    gm_settings settings = gm_settings_defaults();
    settings.certify = true;
    self = audit_of(&problem, &settings, VECTOR(1));
    assert_false(audit_passes(self, nothing));
    assert_true(audit_passes(self, (witness){.metric = METRIC_DIAGONAL}));
}

/* x2 - x1 >= bound, missed by `miss`, where the terms come to 2 level + bound. */
static bool meets_row(double level, double bound, double miss, double abs_tol) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, zeros);
    gm_settings settings = gm_settings_defaults();
    settings.abs_tol = abs_tol;
    set_rows(&problem, 1, VECTOR(-1, 1), &bound, NULL);
    return audit_of(&problem, &settings, VECTOR(level, level + bound - miss))
        ->certificate.is_feasible;
}

TEST(a_row_may_not_be_missed_by_much_of_its_bound) {
    const double cases[][3] = {{1e9, 0, 20}, {1e9, 1e3, 1}, {1e9, 1, 0.02}, {1, 4, 1e-7}};
    for (size_t k = 0; k < COUNT_OF(cases); k++) {
        check(meets_row(cases[k][0], cases[k][1], 0.98 * cases[k][2], NAN), "case %zu", k);
        check(!meets_row(cases[k][0], cases[k][1], 1.02 * cases[k][2], NAN), "case %zu", k);
    }

    /* With no tolerance, 8 + sqrt(n) roundings of the terms are left. */
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, zeros);
    gm_settings settings = gm_settings_defaults();
    settings.tol = 0;
    set_rows(&problem, 1, VECTOR(-1, 1), zeros, NULL);
    assert_true(
        audit_of(&problem, &settings, VECTOR(1 + 18 * DBL_EPSILON, 1))->certificate.is_feasible);
    assert_false(
        audit_of(&problem, &settings, VECTOR(1 + 19 * DBL_EPSILON, 1))->certificate.is_feasible);
    assert_true(meets_row(1, 4, 0.98e-3, 1e-3));
    assert_false(meets_row(1e9, 0, 1.02e-3, 1e-3));
}

static bool is_feasible(const gm_problem *problem, const double *x) {
    return audit_of(problem, NULL, x)->certificate.is_feasible;
}

TEST(balls_and_boxes_are_met_to_the_tolerance) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, VECTOR(1, 0, 0, 1), zeros);
    problem.constraint.lower = VECTOR(-3, -3);
    problem.constraint.upper = VECTOR(5, 5);
    assert_true(is_feasible(&problem, VECTOR(5 + 0.9e-7, -3 - 5e-8)));
    assert_false(is_feasible(&problem, VECTOR(5 + 1.1e-7, 0)));
    assert_false(is_feasible(&problem, VECTOR(0, -3 - 7e-8)));
    assert_false(is_feasible(&problem, VECTOR(-4, -4)) || is_feasible(&problem, VECTOR(6, 6)));
    problem.constraint = (gm_constraint){"ball", .radius = 2, .offset = NAN, .sum = NAN};
    assert_true(is_feasible(&problem, VECTOR(0, 2 + 3.9e-8)));
    assert_false(is_feasible(&problem, VECTOR(0, 2 + 4.1e-8)));
    problem.constraint.center = VECTOR(1e9, 0); /* whose rounding is 8.9e-7 */
    assert_true(is_feasible(&problem, VECTOR(1e9, 2 + 8e-7)));
    assert_false(is_feasible(&problem, VECTOR(1e9, 2 + 1e-6)));
}

TEST(so_are_a_halfspace_and_an_order) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, VECTOR(1, 0, 0, 1), zeros);
    problem_spec ordered = problem_of(&problem);
    ordered.monotone = "increasing";
    assert_true(audit_of_terms(ordered, NULL, VECTOR(1, 1 - 1.9e-8))->certificate.is_feasible);
    assert_false(audit_of_terms(ordered, NULL, VECTOR(1, 1 - 2.1e-8))->certificate.is_feasible);
    problem.constraint.normal = VECTOR(1, 1);
    problem.constraint.offset = 2;
    assert_true(is_feasible(&problem, VECTOR(1, 1 + 3.9e-8)));
    assert_false(is_feasible(&problem, VECTOR(1, 1 + 4.1e-8)));
}

/* x2 = 0 cannot be met to a share of its own terms, unless x2 is 0. */
TEST(a_tiny_entry_stands_for_zero_unless_it_moves_the_objective) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, VECTOR(3, 0));
    set_rows(&problem, 1, VECTOR(0, 1), zeros, zeros);
    assert_true(is_feasible(&problem, VECTOR(2, 1.9e-8)));
    assert_false(is_feasible(&problem, VECTOR(2, 2.1e-8)));
    problem.b = VECTOR(3, 100);
    assert_true(is_feasible(&problem, VECTOR(2, 5.9e-10)));
    assert_false(is_feasible(&problem, VECTOR(2, 6.1e-10)));
}

/* 2 x1 + leak x2 >= 8 + 2 overlap, against x1 <= 4 as a row or as a bound. */
static bool contradicts(double overlap, double leak, bool is_row) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, zeros);
    set_rows(&problem, 2, VECTOR(2, 2 + leak, 1, 1), VECTOR(8 + 2 * overlap, -INFINITY),
             VECTOR(INFINITY, is_row ? 4 : INFINITY));
    problem.constraint.upper = is_row ? NULL : VECTOR(3, 1);
    pool scratch = {0};
    double duals[] = {-1, is_row ? 2 : 0, NAN, NAN};
    const bool is_proof =
        proves_infeasible(audit_of(&problem, NULL, zeros)->checker->model, duals, &scratch);
    pool_free(&scratch);
    return is_proof && duals[2] == (is_row ? 0 : 2);
}

TEST(a_contradiction_must_outweigh_the_tolerance) {
    assert_true(contradicts(8.1e-8, 0, true));
    assert_false(contradicts(7.9e-8, 0, true));
    assert_true(contradicts(4.01e-8, 0, false));
    assert_false(contradicts(4.002e-8, 0, false));
    assert_true(contradicts(1, 3.9e-13, true));
    assert_false(contradicts(1, 4.1e-13, true));

    /* x1 >= 4t and x1 <= 0 must disagree by 1e-12 of the typical bound, 4, for each row. */
    for (int k = 0; k < 2; k++) {
        const double t = k ? 2.1e-12 : 1.9e-12;
        gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, zeros);
        set_rows(&problem, 3, VECTOR(1, 0, 1, 0, 0, 1), VECTOR(4 * t, -INFINITY, 4 / t),
                 VECTOR(INFINITY, 0, INFINITY));
        pool scratch = {0};
        assert_int_equal(proves_infeasible(audit_of(&problem, NULL, zeros)->checker->model,
                                           VECTOR(-3, 3, 0, 0, 0), &scratch),
                         k);
        pool_free(&scratch);
    }
}

static ray ray_in(audit *self, const double *d, const double *from) {
    pool scratch = {0};
    const ray found = verify_ray(self->checker->model, self->spectrum, d, from, &scratch);
    pool_free(&scratch);
    return found;
}

static ray ray_of(const gm_problem *problem, const double *d, const double *from) {
    return ray_in(audit_of(problem, NULL, zeros), d, from);
}

TEST(a_ray_pays_for_its_total_variation_either_way) {
    for (int k = 0; k < 4; k++) {
        const double *d = k % 2 ? VECTOR(1, 0) : VECTOR(0, 1);
        const gm_problem linear = dense_problem(GM_QUADRATIC, 2, 2, zeros, d);
        problem_spec problem = problem_of(&linear);
        problem.tv = k < 2 ? 0.99 : 1.01;
        assert_int_equal(ray_in(audit_of_terms(problem, NULL, zeros), d, NULL),
                         k < 2 ? RAY_FLAT : NO_RAY);
    }
}

/* c = (1, t, ..., t, -1): a sum in doubles would lose every t, but together they pass 128 eps. */
TEST(a_slope_of_many_small_terms_counts) {
    enum { N = 300 };
    static double a[N * N], c[N], d[N], origin[N];
    for (size_t j = 0; j < N; j++) {
        c[j] = j == 0 ? 1 : j + 1 == N ? -1 : DBL_EPSILON * 15 / 32;
        d[j] = 1;
    }
    const gm_problem problem = dense_problem(GM_QUADRATIC, N, N, a, c);
    assert_int_equal(ray_in(audit_of(&problem, NULL, origin), d, NULL), RAY_FLAT);
}

/* Minimise t with t >= x1 - x2 and t >= x2 - x1, along (1, 1, t). */
TEST(a_ray_may_not_fall_by_what_its_rows_cannot_see) {
    static const double flat[9] = {0};
    gm_problem problem = dense_problem(GM_QUADRATIC, 3, 3, flat, VECTOR(0, 0, -1));
    set_rows(&problem, 2, VECTOR(-1, 1, 1, 1, -1, 1), zeros, NULL);
    assert_int_equal(ray_of(&problem, VECTOR(1, 1, -1e-13), NULL), NO_RAY);
    for (int k = 0; k < 2; k++) { /* the one row x2 - x1 + t >= 0 fails by 1e-13 */
        const double t = k ? -2.1e-12 : -1.9e-12;
        set_rows(&problem, 2, VECTOR(-1, 1, 1, 1, 0, 0), zeros, NULL);
        assert_int_equal(ray_of(&problem, VECTOR(1, 1 - t - 1e-13, t), NULL),
                         k ? RAY_FLAT : NO_RAY);
    }

    /* Nor by what a projection leaves. */
    set_rows(&problem, 1, VECTOR(-1, 1, 1), NULL, NULL);
    problem.constraint.con_rhs = zeros;
    assert_int_equal(ray_of(&problem, VECTOR(1, 1, -63 * DBL_EPSILON), NULL), NO_RAY);
    assert_int_equal(ray_of(&problem, VECTOR(1, 1, -65 * DBL_EPSILON), NULL), RAY_FLAT);
}

/* Minimise 3 u + 8 t^2 with t - 2 x = -10 and u - t >= slack. The first row has terms of 10 at
 * x = 5; through it t has a size of 10, and through the second so has u. If
 * both are tight from the start, t takes their mean: 5, and then 7.5. */
static double resolution_with(double curvature, double l1, double x, double u, double slack) {
    const double p[9] = {[4] = curvature};
    gm_problem problem = dense_problem(GM_QUADRATIC, 3, 3, p, VECTOR(0, 0, -3));
    problem.l1 = l1;
    set_rows(&problem, 2, VECTOR(-2, 1, 0, 0, -1, 1), VECTOR(-10, -slack), VECTOR(-10, INFINITY));
    audit *self = audit_of(&problem, NULL, VECTOR(x, 0, u));
    assert_true(kkt_init(&self->checker->multiplier_test, self->checker->model,
                         self->checker->settings, self->checker->pool, &(gm_error){0}));
    return checker_resolution(self->checker, VECTOR(x, 0, u), 3 * u);
}

static double resolution_at(double x, double u, double slack) {
    return resolution_with(16, 0, x, u, slack);
}

TEST(a_minimum_of_zero_is_known_to_the_rounding_of_tight_rows) {
    const double shift = 4 * DBL_EPSILON * 10;
    assert_near(resolution_at(5, 0, 0), 3 * 0.75 * shift, 1e-20);
    assert_near(resolution_at(5, 0, 1.4e-7), 3 * shift, 1e-20);
    assert_near(resolution_at(5, 0, 1.6e-7), 8 * square(shift), 1e-35);
    assert_near(resolution_at(5, 2e-7, 0), 8 * square(shift), 1e-35);
    assert_near(resolution_with(-16, 0, 5, 0, 1.6e-7), 8 * square(shift), 1e-35);
    assert_near(resolution_with(16, 1, 5, 0, 1.6e-7), 1.5 * shift, 1e-20); /* x has a size of 5 */
    assert_near(resolution_at(5, 1, 0), 0, 0);
    assert_near(resolution_at(5, -1, 0), 0, 0);
    assert_near(resolution_at(5e9, 0, 0), 3 * 75 * shift, 1e-18);
    assert_near(resolution_at(-5e9, 0, 0), 3 * 75 * shift, 1e-18);

    const gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, VECTOR(1e-20));
    for (int sign = -1; sign <= 1; sign += 2) {
        audit *self = audit_of(&problem, NULL, VECTOR(sign));
        self->certificate.resolution = 1.01e-20;
        assert_near(allowed_error(self->checker, &self->certificate, 0, NULL), 2.02e-20, 1e-26);
        self->certificate.resolution = 0.99e-20;
        assert_near(allowed_error(self->checker, &self->certificate, 0, NULL), 0, 1e-26);
    }
}

static gm_problem leaking(double leak, const double *c) {
    return dense_problem(GM_QUADRATIC, 2, 2, VECTOR(1 + leak, -1, -1, 1), c);
}

TEST(a_ray_is_allowed_flat_and_falling) {
    const double *level = VECTOR(1, 1);
    gm_problem problem = leaking(0, VECTOR(1, -1 + 130 * DBL_EPSILON));
    assert_int_equal(ray_of(&problem, level, NULL), RAY_FLAT);
    assert_int_equal(ray_of(&problem, VECTOR(-1, -1), NULL), NO_RAY);
    problem.b = VECTOR(1, -1 + 126 * DBL_EPSILON);
    assert_int_equal(ray_of(&problem, level, NULL), NO_RAY);

    for (int k = 0; k < 2; k++) {
        const double leak = (k ? 33 : 31) * DBL_EPSILON;
        problem = dense_problem(GM_QUADRATIC, 2, 2, VECTOR(4 + 4 * leak, -4, -4, 4), level);
        assert_int_equal(ray_of(&problem, VECTOR(8, 8), NULL), k ? NO_RAY : RAY_FLAT);
        problem = dense_problem(GM_QUADRATIC, 3, 3, VECTOR(4 - 4 * leak, -4, 0, -4, 4, 0, 0, 0, -1),
                                zeros);
        assert_int_equal(ray_of(&problem, VECTOR(8, 8, 0), NULL), k ? RAY_CURVING_DOWN : NO_RAY);

        /* Where nothing has curvature, d may stray by 100 roundings of its length. */
        problem = dense_problem(GM_QUADRATIC, 2, 2, VECTOR(0, 0, 0, 4), level);
        assert_int_equal(ray_of(&problem, VECTOR(8, 8 * (k ? 101 : 99) * DBL_EPSILON), NULL),
                         k ? NO_RAY : RAY_FLAT);

        /* On an affine set, by 1e-13 of its largest entry. */
        problem.constraint.con_rhs = zeros;
        problem.a = dense_problem(GM_QUADRATIC, 2, 2, zeros, level).a;
        set_rows(&problem, 1, VECTOR(0, -3), NULL, NULL);
        assert_int_equal(ray_of(&problem, VECTOR(8, k ? 8.1e-13 : 7.9e-13), NULL),
                         k ? NO_RAY : RAY_FLAT);
    }
    problem = dense_problem(GM_QUADRATIC, 2, 2, VECTOR(-1, 0, 0, 1), zeros);
    assert_int_equal(ray_of(&problem, VECTOR(1 + 2 * DBL_EPSILON, 1), NULL), NO_RAY);
    problem = dense_problem(GM_LSQ, 2, 2, VECTOR(1, -1, 2, -2), level);
    assert_int_equal(ray_of(&problem, VECTOR(1, 1 - 1e-9), NULL), NO_RAY);
    problem = leaking(0, VECTOR(-1, -1));
    problem.l1 = 1.01;
    assert_int_equal(ray_of(&problem, VECTOR(-1, -1), NULL), NO_RAY);

    /* Along (1, 1 + 1e-9), only a point that is strained has a slope. */
    problem = leaking(0, zeros);
    assert_int_equal(ray_of(&problem, VECTOR(1, 1 + 1e-9), VECTOR(1, 0)), RAY_FLAT);
    assert_int_equal(ray_of(&problem, VECTOR(1, 1 + 1e-9), VECTOR(0, 1)), NO_RAY);
    assert_int_equal(ray_of(&problem, VECTOR(1, 1 + 1e-9), VECTOR(3e4 + 1, 3e4)), RAY_FLAT);
    assert_int_equal(ray_of(&problem, VECTOR(1, 1 + 1e-9), VECTOR(4e4 + 1, 4e4)), NO_RAY);

    problem = leaking(0, level);
    problem.l1 = 0.99;
    assert_int_equal(ray_of(&problem, level, NULL), RAY_FLAT);
    problem.l1 = 1.01;
    assert_int_equal(ray_of(&problem, level, NULL), NO_RAY);
    problem.l1 = 0;
    problem.constraint.lower = zeros;
    assert_int_equal(ray_of(&problem, level, NULL), RAY_FLAT);
    problem.constraint.upper = VECTOR(INFINITY, 1);
    assert_int_equal(ray_of(&problem, level, NULL), NO_RAY);
    for (int k = 0; k < 2; k++) {
        problem.constraint =
            (gm_constraint){k ? "ball" : "l1ball", .radius = 1, .offset = NAN, .sum = NAN};
        assert_int_equal(ray_of(&problem, level, NULL), NO_RAY);
    }
    problem = leaking(0, level);
    set_rows(&problem, 2, VECTOR(1, 0, 1, -1 + 1.9e-13), zeros, VECTOR(INFINITY, 0));
    assert_int_equal(ray_of(&problem, level, NULL), RAY_FLAT);
    set_rows(&problem, 2, VECTOR(1, 0, 1, -1 + 2.1e-13), zeros, VECTOR(INFINITY, 0));
    assert_int_equal(ray_of(&problem, level, NULL), NO_RAY);
}

/* The bound on x1 absorbs c = 1e9. x2 is off by this share, which may be 1000 tol. */
static verdict beside_a_large_cost(double off) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, VECTOR(1, 0, 0, 1), VECTOR(-1e9, 1));
    problem.constraint.name = "nonneg";
    audit *self = audit_of(&problem, NULL, VECTOR(0, 1 + off));
    return optimality_judge(&self->solver.test, &self->solver.fresh,
                            self->certificate.claim.measure);
}

/* At 1e15, rounding x would explain a gradient of 1; but a floor may be only 1e-4 of |c|. */
static verdict far_along_a_level(double strain) {
    const gm_problem problem = leaking(0, VECTOR(1 - strain, strain - 1));
    return audit_of(&problem, NULL, VECTOR(1e15 + 1, 1e15))->certificate.first_order;
}

TEST(neither_a_bound_nor_a_far_point_loosens_the_gradient_test_without_limit) {
    assert_int_equal(beside_a_large_cost(0.9e-5), WITHIN_TOLERANCE);
    assert_int_equal(beside_a_large_cost(1.1e-5), NOT_OPTIMAL);
    assert_int_equal(far_along_a_level(0.9e-4), AT_ROUNDING_FLOOR);
    assert_int_equal(far_along_a_level(1.1e-4), NOT_OPTIMAL);
}

/* Multipliers of 1e12 that cancel have a rounding of 4e-3, but a floor may be only 1e-5 of c. */
static verdict with_huge_multipliers(double residual) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, VECTOR(1 + residual));
    set_rows(&problem, 2, VECTOR(1, 1), VECTOR(1, 1), VECTOR(1, 1));
    audit *self = audit_of(&problem, NULL, VECTOR(1));
    const multipliers duals = {
        .of = {[TERM_ROWS] = VECTOR(1e12 + 1, -1e12), [TERM_BOX] = VECTOR(0)}};
    self->certificate.claim.duals = &duals;
    const claim claim = self->certificate.claim;
    assert_true(certificate_open(self->checker, &claim, false, &self->certificate, &(gm_error){0}));
    return self->certificate.first_order;
}

TEST(nor_do_huge_multipliers_loosen_theirs) {
    assert_int_equal(with_huge_multipliers(0.9e-8), WITHIN_TOLERANCE);
    assert_int_equal(with_huge_multipliers(0.9e-5), AT_ROUNDING_FLOOR);
    assert_int_equal(with_huge_multipliers(1.1e-5), NOT_OPTIMAL);
}

/* x = (1, 1) is the minimiser, and y = -1. The gradient test is made to fail, or left to pass. */
static verdict with_duals(bool tests_duals, double y, bool spoils_gradient) {
    gm_problem problem =
        dense_problem(GM_QUADRATIC, 2, 2, VECTOR(1e8, 0, 0, 1), VECTOR(1e8 - 1, 0));
    problem.constraint.con_rhs = VECTOR(2);
    set_rows(&problem, 1, VECTOR(1, 1), NULL, NULL);
    audit *self = audit_of(&problem, NULL, VECTOR(1, 1));
    const multipliers duals = {.of = {[TERM_ROWS] = &y, [TERM_BOX] = VECTOR(0, 0)}};
    claim claim = self->certificate.claim;
    claim.duals = &duals;
    claim.tests_duals = tests_duals;
    claim.measure.hessian_norm = spoils_gradient ? NAN : claim.measure.hessian_norm;
    assert_true(certificate_open(self->checker, &claim, false, &self->certificate, &(gm_error){0}));
    return self->certificate.first_order;
}

TEST(multipliers_replace_the_gradient_test_or_stand_in_for_it) {
    assert_int_equal(with_duals(true, 100, false), NOT_OPTIMAL);
    assert_int_equal(with_duals(false, 100, false), WITHIN_TOLERANCE);
    assert_int_equal(with_duals(false, -1, true), WITHIN_TOLERANCE);
    assert_int_equal(with_duals(false, 100, true), NOT_OPTIMAL);
}

/* Minimise x^2/2 with x >= 1 as a row. x = 1 is exact, and its multiplier is -1. */
static ruling at_the_minimiser_with(double y, bool wants_duals) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, VECTOR(1), zeros);
    gm_settings settings = gm_settings_defaults();
    set_rows(&problem, 1, VECTOR(1), VECTOR(1), NULL);
    settings.duals = wants_duals ? VECTOR(0, 0) : NULL;
    audit *self = audit_of(&problem, &settings, VECTOR(1));
    const multipliers duals = {.of = {[TERM_ROWS] = &y, [TERM_BOX] = VECTOR(0)}};
    proof_request request = {self->certificate.claim, .budget = {.factor = 1e9, .iteration = 1e9},
                             .is_thorough = true};
    request.claim.duals = &duals;
    proof proof;
    assert_true(prove(&self->solver.prover, &request, &proof, &(gm_error){0}));
    return proof.ruling;
}

TEST(a_right_x_does_not_pass_wrong_multipliers_that_were_asked_for) {
    assert_int_equal(at_the_minimiser_with(-1, true), RULED_OPTIMAL);
    assert_int_equal(at_the_minimiser_with(-1.001, false), RULED_OPTIMAL);
    assert_int_equal(at_the_minimiser_with(-1.001, true), FAILS_FIRST_ORDER);
}

TEST(a_stationary_point_is_always_tested_for_feasibility) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, zeros);
    set_rows(&problem, 1, VECTOR(1), VECTOR(1), NULL);
    audit *self = audit_of(&problem, NULL, zeros);
    const claim claim = self->certificate.claim;
    assert_true(certificate_open(self->checker, &claim, false, &self->certificate, &(gm_error){0}));
    assert_int_equal(self->certificate.first_order, WITHIN_TOLERANCE);
    assert_false(certificate_is_stationary(&self->certificate));
}

RUN_TESTS(CASE(only_a_set_that_holds_the_origin_borrows_a_scale),
          CASE(a_ray_may_not_fall_by_what_its_rows_cannot_see),
          CASE(a_minimum_of_zero_is_known_to_the_rounding_of_tight_rows),
          CASE(a_right_x_does_not_pass_wrong_multipliers_that_were_asked_for),
          CASE(so_are_a_halfspace_and_an_order),
          CASE(a_ray_pays_for_its_total_variation_either_way),
          CASE(a_slope_of_many_small_terms_counts), CASE(the_error_is_held_against_the_objective),
          CASE(a_minimum_of_zero_borrows_a_scale),
          CASE(rounding_of_the_data_counts_only_at_a_minimiser),
          CASE(the_best_bound_is_kept_and_certify_keeps_no_estimate),
          CASE(a_row_may_not_be_missed_by_much_of_its_bound),
          CASE(balls_and_boxes_are_met_to_the_tolerance),
          CASE(a_tiny_entry_stands_for_zero_unless_it_moves_the_objective),
          CASE(a_contradiction_must_outweigh_the_tolerance),
          CASE(a_ray_is_allowed_flat_and_falling),
          CASE(neither_a_bound_nor_a_far_point_loosens_the_gradient_test_without_limit),
          CASE(a_stationary_point_is_always_tested_for_feasibility),
          CASE(multipliers_replace_the_gradient_test_or_stand_in_for_it),
          CASE(nor_do_huge_multipliers_loosen_theirs))
