/* What the checker allows for its own rounding, at points where nothing else is left. */
#include "support/audit.h"
#include "support/check.h"
#include "support/history.h"

#define VECTOR(...) ((double[]){__VA_ARGS__})
#define EPS DBL_EPSILON
#define assert_about(actual, expected) assert_near(actual, expected, 1e-6 * (expected))

static const double zeros[] = {0, 0, 0, 0};

/* 2 x^2 - (12 + l1) x + l1 |x| at its minimiser 3, where x'Dx = 36. One product is taken to round
 * by 7 eps, so the noise is 42 eps; and the slope -l1 by 4 eps of itself. */
static audit *spring_off_by(double off, double l1, double upper) {
    static double c, bounds[2];
    c = 12 + l1;
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, VECTOR(4), &c);
    problem.l1 = l1;
    bounds[0] = 3;
    bounds[1] = upper;
    problem.constraint.lower = is_given(upper) ? bounds : NULL;
    problem.constraint.upper = is_given(upper) ? bounds + 1 : NULL;
    return audit_of(&problem, NULL, VECTOR(3 + off));
}

static audit *spring(double l1, double upper) {
    return spring_off_by(0, l1, upper);
}

static void quarter(void *unused, const double *rhs, double *out) {
    (void)unused;
    *out = *rhs / 4;
}

TEST(noise_in_r_is_divided_by_the_least_curvature) {
    audit *self = spring(1000, NAN);
    const double noise = 42 * EPS, both = noise + 4000 * EPS / 2;
    const inverse held = {1, NULL, quarter, .quality = QUALITY_ACCURATE, .rank = 1};
    self->spectrum->mu = 1;
    assert_about(audit_bound(self, (witness){.metric = METRIC_DIAGONAL}).d,
                 4000 * EPS + 2 * noise + noise);
    assert_about(audit_bound(self, (witness){.metric = METRIC_HELD, .held = &held}).d,
                 both / sqrt(99 * EPS));
    assert_about(audit_bound(self, (witness){.metric = METRIC_CHOLESKY}).d, both / sqrt(32 * EPS));
    assert_about(audit_bound(self, (witness){.metric = METRIC_TWOFOLD}).d, both / sqrt(4 * EPS));

    for (int sign = -1; sign <= 1; sign += 2) {
        self = spring_off_by(sign * 1024 * EPS, 1000, NAN);
        assert_about(audit_bound(self, (witness){.metric = METRIC_DIAGONAL}).d,
                     (4096 + 4000) * EPS / 2 + 2 * noise);
    }

    /* For a fit it goes by the residual, and by the longer of a row and a column. */
    const gm_problem problem =
        dense_problem(GM_LSQ, 4, 1, VECTOR(1, 1, 1, 1), VECTOR(3, -3, 3, -3));
    assert_about(
        audit_bound(audit_of(&problem, NULL, zeros), (witness){.metric = METRIC_ESTIMATE}).d,
        8 * 6 * EPS);

    /* At w = 4 it is taken to be that of f(x) + p = 18 + 64. */
    assert_about(audit_bound(audit_of(&problem, NULL, zeros),
                             (witness){{VECTOR(4), NULL}, .metric = METRIC_ESTIMATE})
                     .d,
                 8 * (6 + sqrt(164)) * EPS);
}

/* The rows are (2, 2) and (1, -1), y = (3/4, -1/2) and k = (3, 1): each entry has terms of 2, and
 * K_jj = 13. */
TEST(so_is_that_of_the_rows) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, VECTOR(1, 2));
    set_rows(&problem, 2, VECTOR(2, 2, 1, -1), VECTOR(-INFINITY, 0), VECTOR(2, 0));
    audit *self = audit_of(&problem, NULL, VECTOR(0.5, 0.5));
    witness witness = {.y.of[TERM_ROWS] = VECTOR(0.75, -0.5),
                       .k.of[TERM_ROWS] = VECTOR(3, 1),
                       .is_precise = true,
                       .metric = METRIC_CHOLESKY};
    const double own = 10 * EPS * EPS * 2 * sqrt(2.0 / 13);
    assert_about(audit_bound(self, witness).d, own / sqrt(36 * EPS));
    witness.metric = METRIC_TWOFOLD;
    assert_about(audit_bound(self, witness).d, own / (EPS * sqrt(1056 + 16 * sqrt(2))));

    /* A lad row in K and a constraint both add to its diagonal, 3 + 1. */
    problem = dense_problem(GM_LAD, 1, 1, VECTOR(1), zeros);
    set_rows(&problem, 1, VECTOR(1), zeros, zeros);
    witness = (struct witness){.y.of = {[TERM_LOSS] = VECTOR(0.5), [TERM_ROWS] = VECTOR(-0.5)},
                               .k.of = {[TERM_LOSS] = VECTOR(3), [TERM_ROWS] = VECTOR(1)},
                               .metric = METRIC_CHOLESKY};
    assert_about(audit_bound(audit_of(&problem, NULL, zeros), witness).d,
                 10 * EPS * EPS / 2 / sqrt((32 + 2 * sqrt(2)) * EPS));

    /* A ball's pull is a term too: lambda = 2 at (-1, 0), against a slope of 4. */
    problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, VECTOR(-4, 0));
    problem.constraint =
        (gm_constraint){"ball", .radius = 2, VECTOR(1, 0), .offset = NAN, .sum = NAN};
    assert_about(audit_bound(audit_of(&problem, NULL, VECTOR(-1, 0)),
                             (struct witness){.y.ball = 2, .metric = METRIC_DIAGONAL})
                     .d,
                 16 * EPS / sqrt(2));
}

/* A held variable pays for the doubt in its multiplier over the width of its box. */
TEST(a_held_variable_pays_for_the_noise) {
    assert_about(audit_bound(spring(1000, 1e12), (witness){.shrink = 0}).value,
                 1e12 * (2 * 42 + 4000) * EPS);
    assert_about(audit_bound(spring(0, 1e12), (witness){{VECTOR(3), NULL}, .shrink = 0}).value,
                 1e12 * 2 * 84 * EPS);

    /* Without entries, y = (1, 0, -1) meets a column of length sqrt(12). */
    gm_problem problem = dense_problem(GM_LAD, 3, 1, VECTOR(2, 2, 2), VECTOR(-1, 0, 5));
    problem.constraint.lower = zeros;
    problem.constraint.upper = VECTOR(1e12);
    hide_entries(&problem);
    audit *self = audit_of(&problem, NULL, zeros);
    ((double *)self->checker->scales.squares)[0] = 12;
    assert_about(audit_bound(self, (witness){.y.of[TERM_LOSS] = VECTOR(1, 0, -1)}).value,
                 1e12 * 4 * EPS * sqrt(24));

    /* With an L1 term that takes up a slope of 2 in the second variable, that slope counts too. */
    problem = dense_problem(GM_LAD, 1, 2, VECTOR(0, 2), VECTOR(7));
    problem.l1 = 2;
    problem.l2 = 0x1p-200;
    hide_entries(&problem);
    self = audit_of(&problem, NULL, VECTOR(0, 1));
    ((double *)self->checker->scales.squares)[1] = 4;
    assert_about(
        audit_bound(self, (witness){.y.of[TERM_LOSS] = VECTOR(-1), .metric = METRIC_DIAGONAL}).d,
        4 * EPS * (2 + 2) * 0x1p100);
}

TEST(so_do_the_values_of_rows_and_the_weight_of_an_l1_ball) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, zeros);
    set_rows(&problem, 2, VECTOR(1, 1), VECTOR(-5, -5), VECTOR(-5, -5));
    const witness opposed = {
        .y.of[TERM_ROWS] = VECTOR(3, -3), .is_precise = true, .leftover = LEFTOVER_ANY};
    assert_about(audit_bound(audit_of(&problem, NULL, VECTOR(-5)), opposed).value,
                 2 * (10 * EPS * EPS * 6 * 5));

    problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, VECTOR(5));
    problem.constraint = (gm_constraint){"l1ball", .radius = 3, .offset = NAN, .sum = NAN};
    const witness exact = {.y.ball = 5, .is_precise = true, .leftover = LEFTOVER_ANY};
    assert_about(audit_bound(audit_of(&problem, NULL, VECTOR(3)), exact).value, (2 + 4) * EPS * 15);
}

static void turn(void *cosine, const double *rhs, double *out) {
    const double first = rhs[0], second = rhs[1];
    out[0] = *(double *)cosine * first + second;
    out[1] = *(double *)cosine * second - first;
}

/* r = (3, 4). An inverse that turns it by a right angle leaves only the rounding of 12 - 12. */
TEST(a_form_that_cancels_keeps_its_rounding) {
    const gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, VECTOR(-3, -4));
    audit *self = audit_of(&problem, NULL, zeros);
    double cosine = 0;
    const inverse held = {2, NULL, turn, &cosine, .quality = QUALITY_APPROXIMATE, .least = 1};
    const witness witness = {.metric = METRIC_HELD, .held = &held};
    assert_about(audit_bound(self, witness).d, sqrt(16 * EPS * 24));
    cosine = -1;
    assert_about(audit_bound(self, witness).d, 5);
}

/* In each, r is as large as its rounding, which must add to it. */
TEST(rounding_never_cancels_a_residual) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, VECTOR(-4 - 16 * EPS));
    problem.constraint = (gm_constraint){"ball", .radius = 2, .offset = NAN, .sum = NAN};
    witness witness = {.y.ball = 2, .metric = METRIC_DIAGONAL};
    assert_about(audit_bound(audit_of(&problem, NULL, VECTOR(-2)), witness).d, 32 * EPS / sqrt(2));

    problem = dense_problem(GM_LAD, 1, 1, VECTOR(2), VECTOR(7));
    problem.l1 = 2;
    problem.l2 = 0x1p-200;
    hide_entries(&problem);
    audit *self = audit_of(&problem, NULL, VECTOR(1));
    ((double *)self->checker->scales.squares)[0] = 4;
    witness = (struct witness){.y.of[TERM_LOSS] = VECTOR(8 * EPS - 1), .metric = METRIC_DIAGONAL};
    assert_about(audit_bound(self, witness).d, 32 * EPS * 0x1p100);

    /* The L1 term takes up -1 of the slope -1 + 4 eps + x, whose last part no double holds. */
    problem = dense_problem(GM_QUADRATIC, 1, 1, VECTOR(1), VECTOR(1 - 4 * EPS));
    problem.l1 = 1;
    witness = (struct witness){.is_precise = true, .metric = METRIC_DIAGONAL};
    assert_about(audit_bound(audit_of(&problem, NULL, VECTOR(EPS / 8)), witness).d, 4.125 * EPS);
}

/* f = 2, which a Gram matrix may round to below 0. */
TEST(noise_has_no_sign) {
    const gm_problem problem = dense_problem(GM_LSQ, 1, 1, VECTOR(1), VECTOR(2));
    audit *self = audit_of(&problem, NULL, zeros);
    assert_about(checker_rounding(self->checker, zeros, -2).gradient, 14 * EPS);
    assert_about(audit_bound(self, (witness){.shrink = 3}).d, 28 * EPS);
}

RUN_TESTS(CASE(a_form_that_cancels_keeps_its_rounding), CASE(rounding_never_cancels_a_residual),
          CASE(noise_has_no_sign), CASE(noise_in_r_is_divided_by_the_least_curvature),
          CASE(so_is_that_of_the_rows), CASE(a_held_variable_pays_for_the_noise),
          CASE(so_do_the_values_of_rows_and_the_weight_of_an_l1_ball))
