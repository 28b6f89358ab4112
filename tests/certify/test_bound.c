/* The checker's bound, on problems so small that each value is worked out by hand. */
#include "support/audit.h"
#include "support/check.h"
#include "support/history.h"

#define VECTOR(...) ((double[]){__VA_ARGS__})

/* What rounding may hide comes to at most a millionth more. */
#define assert_bound(bound, expected)                                                              \
    assert_near((bound).value, (expected) * (1 + 0.499999e-6), 0.5e-6 * (expected) + 1e-13)
#define assert_refused(bound) check(!((bound).value < INFINITY), "bound %g", (bound).value)

/* The factor in double-double precision keeps 1% of d^2 in hand. */
#define TWOFOLD(d2) ((d2) / 0.99)

static const double diagonal[] = {2, 0, 0, 8}, coupled[] = {2, 1, 1, 2}, identity[] = {1, 0, 0, 1},
                    zeros[] = {0, 0, 0, 0};

/* The minimiser is (1, 1), and x is 4 above it. */
static audit *two_springs(void) {
    static const double c[] = {2, 8};
    const gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, diagonal, c);
    return audit_of(&problem, NULL, VECTOR(1, 2));
}

TEST(each_metric_gives_its_own_d) {
    audit *self = two_springs();
    assert_bound(audit_bound(self, (witness){.metric = METRIC_DIAGONAL}), 16);
    assert_bound(audit_bound(self, (witness){.metric = METRIC_CHOLESKY}), 4);
    assert_bound(audit_bound(self, (witness){.metric = METRIC_TWOFOLD}), TWOFOLD(4));
    assert_bound(audit_bound(self, (witness){.metric = METRIC_ESTIMATE, .estimate = 3}), 4.5);
    assert_refused(audit_bound(self, (witness){.metric = METRIC_ESTIMATE, .estimate = -3}));
    assert_refused(audit_bound(self, (witness){.metric = METRIC_NONE}));
    assert_refused(audit_bound(self, (witness){.metric = METRIC_FLOW}));
    assert_refused(audit_bound(self, (witness){.metric = METRIC_CHOLESKY, .most_cost = 1e-3}));
    assert_refused(audit_bound(self, (witness){.metric = METRIC_TWOFOLD, .most_cost = 1e-3}));
    assert_near(audit_bound(self, (witness){.metric = METRIC_CHOLESKY}).step[1], 1, 1e-12);
    self->spectrum->scaled_mu = 0.5;
    assert_bound(audit_bound(self, (witness){.metric = METRIC_DIAGONAL}), 8);
    self->spectrum->mu = 0;
    assert_bound(audit_bound(self, (witness){.metric = METRIC_DIAGONAL}), 8);
    self->spectrum->scaled_mu = 0;
    assert_refused(audit_bound(self, (witness){.metric = METRIC_DIAGONAL}));
}

/* From w = (1, 3), p = 8 and d^2 = 32. */
TEST(another_point_adds_its_distance) {
    for (int k = 0; k < 2; k++) {
        audit *self = two_springs();
        witness witness = {{VECTOR(1, 3), NULL}, .is_precise = k, .metric = METRIC_CHOLESKY};
        assert_bound(audit_bound(self, witness), 4 + 16 + 16);
        witness.w = (twofold_vector){VECTOR(1, 0.5), VECTOR(0, 0.5)};
        assert_bound(audit_bound(self, witness), 4);
        assert_near(self->certificate.objective, -1, 0);
        witness.w.high[0] = NAN;
        assert_refused(audit_bound(self, witness));
    }
}

static void divide_by_springs(void *soft, const double *rhs, double *out) {
    out[0] = rhs[0] / *(double *)soft;
    out[1] = rhs[1] / 8;
}

TEST(a_held_factor_counts_by_its_quality) {
    audit *self = two_springs();
    double soft = 2;
    inverse held = {2, NULL, divide_by_springs, &soft, .quality = QUALITY_ACCURATE, .rank = 2};
    const witness witness = {.metric = METRIC_HELD, .held = &held};
    assert_bound(audit_bound(self, witness), 4 / 0.99);
    held.rank = 1;
    assert_refused(audit_bound(self, witness));
    held = (inverse){1,        (size_t[]){1}, divide_by_springs, &soft, .quality = QUALITY_ACCURATE,
                     .rank = 1};
    assert_refused(audit_bound(self, witness));
    held = (inverse){2, NULL, divide_by_springs, &soft, .quality = QUALITY_BOUNDED, .least = 0.5};
    assert_bound(audit_bound(self, witness), 8);
    assert_int_equal(audit_bound(self, witness).evidence, EVIDENCE_FACTORISATION);
    held.quality = QUALITY_APPROXIMATE;
    assert_bound(audit_bound(self, witness), 8);
    assert_int_equal(audit_bound(self, witness).evidence, EVIDENCE_ESTIMATE);

    /* The trial finds the eigenvalue 1, and is trusted to a tenth of it. */
    held = (inverse){2,         NULL,         divide_by_springs, &soft, .quality = QUALITY_UNTRIED,
                     .rank = 2, .shift = 0.05};
    assert_bound(audit_bound(self, witness), 8);
    held.shift = 0;
    soft = 1e-12;
    assert_true(audit_bound(self, witness).value < 5);
    soft = 1e-13;
    assert_refused(audit_bound(self, witness));
    held.quality = QUALITY_ORTHOGONAL;
    assert_near(audit_bound(self, witness).value, 4, 1e-5);
    soft = 1e-28;
    assert_refused(audit_bound(self, witness));
}

/* At x = (1.5, 0), d = sqrt(1/2), so the bound's multiplier 1.5 - c_2 needs room for 1. */
static error_bound beside_a_bound(double c2, double upper, double margin) {
    const double c[] = {2, c2}, lower[] = {0, 0}, uppers[] = {INFINITY, upper};
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, coupled, c);
    problem.constraint.lower = lower;
    problem.constraint.upper = uppers;
    return audit_bound(audit_of(&problem, NULL, VECTOR(1.5, 0)),
                       (witness){.metric = METRIC_CHOLESKY, .margin = margin});
}

TEST(a_held_variable_needs_room) {
    assert_bound(beside_a_bound(0.49, INFINITY, 0), 0.25);
    assert_false(beside_a_bound(0.49, INFINITY, 0).lacks_room);
    assert_refused(beside_a_bound(0.51, INFINITY, 0));
    assert_true(beside_a_bound(0.51, INFINITY, 0).lacks_room);
    assert_bound(beside_a_bound(0.75, 4, 0), 0.25 + 0.25 * 4);

    /* In K, r = (1, 0) and d^2 = 2/3. */
    assert_int_equal(beside_a_bound(0.5, INFINITY, 0.70).free, 1);
    assert_bound(beside_a_bound(0.5, INFINITY, 0.71), 1.0 / 3);

    /* Of the wrong sign it stays in r = (1, -1), and d^2 = 2. */
    assert_bound(beside_a_bound(2.5, INFINITY, 0), 1);
    assert_int_equal(beside_a_bound(1.5 + 1e-15, INFINITY, 0).free, 2);
}

/* F = -x1 + 3 x2 + 2 |x|_1 on [-1, 4]^2 has its least -1 at (0, -1). */
TEST(bounds_and_kinks_take_up_a_slope) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, VECTOR(1, -3));
    problem.l1 = 2;
    problem.constraint.lower = VECTOR(-1, -1);
    problem.constraint.upper = VECTOR(4, 4);
    assert_bound(audit_bound(audit_of(&problem, NULL, VECTOR(2, 1)), (witness){.shrink = 0}), 8);
    assert_bound(audit_bound(audit_of(&problem, NULL, VECTOR(-0.5, -0.5)), (witness){.shrink = 0}),
                 2);
    problem.b = VECTOR(5, 0);
    problem.constraint.lower = VECTOR(-1, 1);
    assert_bound(audit_bound(audit_of(&problem, NULL, VECTOR(1, 3)), (witness){.shrink = 0}),
                 9 + 4);

    /* x2 is below its bound, and is charged at its multiplier. */
    problem.b = VECTOR(0, 0);
    assert_bound(audit_bound(audit_of(&problem, NULL, VECTOR(0, 0.5)), (witness){.shrink = 0}), 1);

    /* A variable in K pays for the distance to its anchor. */
    problem = dense_problem(GM_QUADRATIC, 2, 2, identity, VECTOR(-1, 0));
    problem.constraint.name = "nonneg";
    audit *self = audit_of(&problem, NULL, VECTOR(0.5, 0));
    assert_bound(audit_bound(self, (witness){.metric = METRIC_DIAGONAL}), 1.125);
    assert_bound(audit_bound(self, (witness){.anchor = zeros, .metric = METRIC_DIAGONAL}), 0.75);
}

/* Maximise x1 + 2 x2 with x1 + x2 <= 1 and x1 = x2. Then x* = (1/2, 1/2) and y = (3/2, -1/2). */
static audit *corner(double x1, double x2) {
    static const double c[] = {1, 2}, rows[] = {1, 1, 1, -1}, lower[] = {-INFINITY, 0},
                        upper[] = {1, 0};
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, c);
    set_rows(&problem, 2, rows, lower, upper);
    return audit_of(&problem, NULL, VECTOR(x1, x2));
}

static witness with_rows(metric metric, double *y, double *k) {
    return (witness){
        .y.of[TERM_ROWS] = y, .k.of[TERM_ROWS] = k, .is_precise = true, .metric = metric};
}

/* With y_1 off by e and k = (4, 1), d = |e|/2 and k s^2 = 1. */
TEST(rows_carry_the_residual_through_their_weights) {
    audit *self = corner(0.25, 0.25);
    double *k = VECTOR(4, 1);
    assert_bound(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(1.5, -0.5), k)), 0.75);
    assert_bound(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(2.5, -0.5), k)),
                 1.25 + 0.5 + 0.125);
    assert_bound(audit_bound(self, with_rows(METRIC_TWOFOLD, VECTOR(2.5, -0.5), k)),
                 1.25 + sqrt(TWOFOLD(0.25)) + TWOFOLD(0.125));
    assert_bound(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(0.76, -0.5), k)),
                 0.38 + 0.37 + square(0.37) / 2);
    assert_refused(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(0.74, -0.5), k)));
    assert_true(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(0.74, -0.5), k)).lacks_room);
    assert_refused(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(1.5, -0.5), VECTOR(0, 1))));
    assert_refused(audit_bound(self, with_rows(METRIC_ESTIMATE, VECTOR(1.5, -0.5), VECTOR(-1, 1))));
    assert_refused(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(NAN, -0.5), k)));

    /* An equality's multiplier may change sign; an inequality's counts as 0 if it has. */
    assert_bound(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(1.5, 0), k)),
                 0.75 + 0.5 + 0.125);
    assert_bound(audit_bound(self, with_rows(METRIC_ESTIMATE, VECTOR(-7, 0), NULL)), 0);
    witness low_parts = with_rows(METRIC_CHOLESKY, VECTOR(1, -0.5), k);
    low_parts.y_low.of[TERM_ROWS] = VECTOR(0.5, 0);
    assert_bound(audit_bound(self, low_parts), 0.75);
    assert_bound(audit_bound(corner(0.75, 0.5), with_rows(METRIC_CHOLESKY, VECTOR(1.5, -0.5), k)),
                 1.5 * 0.25 + 0.5 * 0.25);
}

/* On a range, a multiplier that changed sign would belong to the other bound. */
TEST(a_ranged_row_keeps_its_side) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, VECTOR(-1));
    set_rows(&problem, 1, VECTOR(1), VECTOR(2), VECTOR(9));
    audit *self = audit_of(&problem, NULL, VECTOR(3));
    assert_bound(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(-0.6), VECTOR(1))),
                 0.6 + 0.4 + 0.08);
    assert_refused(audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(-0.4), VECTOR(1))));
}

/* The median of 0, 1 and 5, seen from 2. */
TEST(absolute_values_have_multipliers_within_one) {
    gm_problem problem = dense_problem(GM_LAD, 3, 1, VECTOR(1, 1, 1), VECTOR(0, 1, 5));
    audit *self = audit_of(&problem, NULL, VECTOR(2));
    witness witness = {.y.of[TERM_LOSS] = VECTOR(3, 0.4, -3),
                       .k.of[TERM_LOSS] = VECTOR(0, 1, 0),
                       .metric = METRIC_CHOLESKY};
    self->certificate.objective = NAN;
    assert_bound(audit_bound(self, witness), 0.6 + 0.4 + 0.08);
    assert_near(self->certificate.objective, 6, 0);
    for (int sign = -1; sign <= 1; sign += 2) {
        witness.y.of[TERM_LOSS][1] = 0.51 * sign;
        assert_refused(audit_bound(self, witness));
    }

    /* With the row x <= 9 in K as well, r = 1/2 and K = 4. */
    set_rows(&problem, 1, VECTOR(1), NULL, VECTOR(9));
    witness = (struct witness){.y.of = {[TERM_LOSS] = VECTOR(1, 0, -1), [TERM_ROWS] = VECTOR(0.5)},
                               .k.of = {[TERM_LOSS] = VECTOR(0, 3, 0), [TERM_ROWS] = VECTOR(1)},
                               .metric = METRIC_CHOLESKY};
    assert_bound(audit_bound(audit_of(&problem, NULL, VECTOR(2)), witness),
                 1 + 3.5 + 0.25 * sqrt(3 + 49) + 0.03125);
    problem.constraint = gm_problem_defaults(GM_LAD, NULL, NULL).constraint;

    /* With a ridge, F = 12, r = 6.4 and K = 3. */
    problem.l2 = 3;
    witness = (struct witness){.y.of[TERM_LOSS] = VECTOR(3, 0.4, -3), .metric = METRIC_DIAGONAL};
    for (int k = 0; k < 2; k++) {
        self = audit_of(&problem, NULL, VECTOR(2));
        assert_bound(audit_bound(self, witness), 0.6 + square(6.4) / 6);
        assert_near(self->certificate.objective, 12, 0);
        if (k == 0)
            hide_entries(&problem);
    }
}

/* (x - 3)^2 / 2 + |x| is 2 above its least at x = 0, and 1/2 above at x = 1. */
TEST(the_multipliers_of_squares_may_shrink) {
    gm_problem problem = dense_problem(GM_LSQ, 1, 1, VECTOR(1), VECTOR(3));
    problem.l1 = 1;
    audit *self = audit_of(&problem, NULL, VECTOR(0));
    assert_bound(audit_bound(self, (witness){.shrink = 2.0 / 3 + 1e-13}), 2);
    assert_refused(audit_bound(self, (witness){.shrink = 2.0 / 3 - 1e-13}));
    assert_bound(audit_bound(self, (witness){{VECTOR(1), NULL}, .shrink = 0.5 + 1e-13}), 2);
    assert_bound(audit_bound(self, (witness){.shrink = 1}), 4.5);
    assert_refused(audit_bound(self, (witness){.shrink = 0.7, .metric = METRIC_DIAGONAL}));
    self = audit_of(&problem, NULL, VECTOR(1));
    assert_bound(audit_bound(self, (witness){.shrink = 0.5 + 1e-13, .is_precise = true}), 0.5);
    assert_near(self->certificate.objective, 3, 0);

    assert_refused(audit_bound(two_springs(), (witness){.shrink = 1}));
    problem = dense_problem(GM_QUADRATIC, 2, 2, diagonal, zeros);
    assert_bound(audit_bound(audit_of(&problem, NULL, VECTOR(1, 2)), (witness){.shrink = 1}), 17);
}

/* |x - (7, 0)|^2 / 2 within a ball of radius 2 about (1, 0): x* = (3, 0), and lambda = 2. */
TEST(each_ball_has_one_multiplier) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, identity, VECTOR(7, 0));
    problem.constraint =
        (gm_constraint){"ball", .radius = 2, VECTOR(1, 0), .offset = NAN, .sum = NAN};
    audit *self = audit_of(&problem, NULL, VECTOR(1.5, 0));
    assert_bound(
        audit_bound(self, (witness){{VECTOR(3, 0), NULL}, .y.ball = 2, .metric = METRIC_DIAGONAL}),
        7.125);
    for (int k = 0; k < 2; k++) {
        const witness witness = {.y.ball = 2, .metric = k ? METRIC_CHOLESKY : METRIC_DIAGONAL};
        assert_bound(audit_bound(self, witness), 7.125);
    }
    assert_bound(
        audit_bound(self, (witness){.y.ball = 2, .is_precise = true, .metric = METRIC_TWOFOLD}),
        3.75 + TWOFOLD(3.375));
    assert_bound(audit_bound(self, (witness){.y.ball = -0.5, .metric = METRIC_DIAGONAL}),
                 square(5.5) / 2);
    assert_bound(audit_bound(audit_of(&problem, NULL, VECTOR(4, 0)),
                             (witness){.y.ball = 1, .metric = METRIC_DIAGONAL}),
                 2.5);

    /* Within |x|_1 <= 2, x* = (2, 0) and the multiplier is 5. */
    problem.constraint = (gm_constraint){"l1ball", .radius = 2, .offset = NAN, .sum = NAN};
    self = audit_of(&problem, NULL, VECTOR(0.5, -0.5));
    assert_bound(
        audit_bound(self, (witness){{VECTOR(2, 0), NULL}, .y.ball = 5, .metric = METRIC_DIAGONAL}),
        8.75);
    assert_bound(audit_bound(self, (witness){.y.ball = -1, .metric = METRIC_DIAGONAL}), 21.25);
    assert_bound(audit_bound(audit_of(&problem, NULL, VECTOR(3, 0)),
                             (witness){.y.ball = 4, .metric = METRIC_DIAGONAL}),
                 4);
}

/* Maximise 4 x1 with x1 = 3 stated twice, and x2 = 5. The arguments are in units of 4. */
static error_bound with_leftover(leftover leftover, double large, double first, double second,
                                 double reach) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, zeros, VECTOR(4, 0));
    set_rows(&problem, 3, VECTOR(4, 0, 4, 0, 0, 4), VECTOR(12, 12, 20), VECTOR(12, 12, 20));
    const witness witness = {.y.of[TERM_ROWS] = VECTOR(1 + large, -large, second),
                             .y_low.of[TERM_ROWS] = VECTOR(0, first, 0),
                             .is_precise = true,
                             .leftover = leftover,
                             .reach = reach};
    error_bound bound = audit_bound(audit_of(&problem, NULL, VECTOR(3, 5)), witness);
    bound.value /= 4;
    return bound;
}

/* Multipliers that shrink to 0 prove F* >= 0, wherever they were taken. Here F(x) = 4. */
TEST(a_far_witness_does_not_cancel_the_gap) {
    const gm_problem problem = dense_problem(GM_LSQ, 2, 1, VECTOR(1, 1), VECTOR(3, -1));
    const witness far = {{VECTOR(1.1e10), NULL}, .shrink = 1, .is_precise = true};
    assert_near(audit_bound(audit_of(&problem, NULL, VECTOR(1)), far).value, 4, 1e-6);
}

/* Two rows hold x1 at 3, with multipliers of either sign, and x1 misses it by some roundings. */
TEST(only_violations_that_are_rounding_cancel) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, VECTOR(1));
    for (int k = 0; k < 8; k++) {
        const double sign = k & 4 ? -1 : 1, miss = (k & 1 ? 4 : 2) * DBL_EPSILON, large = 1e6;
        set_rows(&problem, 2, VECTOR(1, 1), VECTOR(3 * sign, 3 * sign),
                 VECTOR(3 * sign, k & 2 ? INFINITY : 3 * sign));
        const witness witness = {.y.of[TERM_ROWS] = VECTOR(1 + large, -large),
                                 .is_precise = true,
                                 .leftover = LEFTOVER_ROUNDING};
        assert_near(audit_bound(audit_of(&problem, NULL, VECTOR(3 * sign + miss)), witness).value,
                    (k & 1 ? 1 + 2 * large : 1) * miss + 12 * DBL_EPSILON, 1e-20);
    }
}

/* Of these two, only the first is missed by mere rounding. */
TEST(a_larger_violation_does_not_cancel_one_of_rounding) {
    const double miss = 2 * DBL_EPSILON, large = 1e6, *sides = VECTOR(3, 3 - miss);
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, zeros, VECTOR(1));
    set_rows(&problem, 2, VECTOR(1, 1), sides, sides);
    const witness witness = {.y.of[TERM_ROWS] = VECTOR(-large, 1 + large),
                             .is_precise = true,
                             .leftover = LEFTOVER_ROUNDING};
    assert_near(audit_bound(audit_of(&problem, NULL, VECTOR(3 + miss)), witness).value,
                (2 + 3 * large) * miss + 12 * DBL_EPSILON, 1e-20);
}

/* A leftover of 4 eps in the slope of x1 = 3, of either sign. */
TEST(a_leftover_changes_f_by_its_size_times_x) {
    for (int sign = -1; sign <= 1; sign += 2)
        assert_near(with_leftover(LEFTOVER_ROUNDING, 0, sign * DBL_EPSILON, 0, 0).of_changed_c,
                    12 * DBL_EPSILON, 1e-20);
}

TEST(a_leftover_is_rounding_of_the_data_or_an_estimate) {
    const double objective_rounding = 4 * DBL_EPSILON * 3;
    assert_near(with_leftover(LEFTOVER_ROUNDING, 0, 7 * DBL_EPSILON, 0, 0).value,
                3 * 7 * DBL_EPSILON + objective_rounding, 1e-20);
    assert_near(with_leftover(LEFTOVER_ROUNDING, 0, -7 * DBL_EPSILON, 0, 7).value,
                7 * 7 * DBL_EPSILON + objective_rounding, 1e-20);
    assert_refused(with_leftover(LEFTOVER_ROUNDING, 0, 9 * DBL_EPSILON, 0, 0));
    assert_refused(with_leftover(LEFTOVER_NONE, 0, DBL_EPSILON, 0, 0));
    assert_true(with_leftover(LEFTOVER_ROUNDING, 1e6, 0.99e-12, 0, 0).value < 1e-11);
    assert_refused(with_leftover(LEFTOVER_ROUNDING, 1e6, 1.01e-12, 0, 0));
    assert_true(with_leftover(LEFTOVER_ROUNDING, 0, 0, 0.99e-20, 0).value < 1e-11);
    assert_refused(with_leftover(LEFTOVER_ROUNDING, 0, 0, 1.01e-20, 0));
    assert_int_equal(with_leftover(LEFTOVER_ROUNDING, 0, DBL_EPSILON, 0, 0).evidence, EVIDENCE_GAP);
    assert_true(with_leftover(LEFTOVER_ROUNDING, 0, DBL_EPSILON, 0, 0).bounds_minimum);

    const error_bound estimate = with_leftover(LEFTOVER_ANY, 0, 0.5, 0.25, 0);
    assert_bound(estimate, 0.5 * 3 + 0.25 * 5);
    assert_int_equal(estimate.evidence, EVIDENCE_ESTIMATE);
    assert_false(estimate.bounds_minimum);

    /* r = (0, 8), and a reach of 16 is a length of 16 / sqrt(8) for the second variable. */
    assert_bound(audit_bound(two_springs(), (witness){.leftover = LEFTOVER_ANY, .reach = 16}),
                 16 * sqrt(8));
}

/* The second column is the first, but for `apart` in one entry. The residual at x is (-1, 1, 0). */
static audit *twins(double apart) {
    static const double b[] = {2, 0, 1};
    const gm_problem problem = dense_problem(GM_LSQ, 3, 2, VECTOR(1, 1 + apart, 1, 1, 1, 1), b);
    return audit_of(&problem, NULL, VECTOR(1, 0));
}

TEST(a_faint_curvature_is_still_curvature) {
    const witness by_cholesky = {
        .is_precise = true, .metric = METRIC_CHOLESKY, .leftover = LEFTOVER_ROUNDING};
    const witness by_twofold = {
        .is_precise = true, .metric = METRIC_TWOFOLD, .leftover = LEFTOVER_ROUNDING};
    assert_near(audit_bound(twins(0x1p-10), by_cholesky).value, 0.75, 1e-6);
    assert_true(audit_bound(twins(0x1p-20), by_cholesky).value >= 0.75);
    assert_refused(audit_bound(twins(0x1p-22), by_cholesky));
    assert_near(audit_bound(twins(0x1p-40), by_twofold).value, TWOFOLD(0.75), 1e-6);
    assert_refused(
        audit_bound(twins(0x1p-40), (witness){.is_precise = true, .leftover = LEFTOVER_ROUNDING}));

    /* One rounding apart, they count as dependent; but that leaves the minimum of the data
     * unbounded. */
    const error_bound dependent = audit_bound(twins(0x1p-52), by_twofold);
    assert_true(dependent.value < 1e-14 && dependent.rank == 1 && dependent.free == 2 &&
                !dependent.bounds_minimum);
    assert_true(audit_bound(twins(0), by_twofold).bounds_minimum);
    for (int k = 0; k < 2; k++) { /* the limit is 1.5e-8 of 8 eps, and this residual is 3 w_2 */
        const witness beside = {{VECTOR(1, (k ? 9.2e-24 : 8.4e-24)), NULL},
                                .is_precise = true,
                                .leftover = LEFTOVER_ROUNDING};
        assert_int_equal(audit_bound(twins(0), beside).bounds_minimum, !k);
    }
    assert_refused(
        audit_bound(twins(0x1p-52), (witness){.is_precise = true, .metric = METRIC_TWOFOLD}));
}

/* Each x_j = 2^30 + j is exact, and the minimiser is within 1e-7 of it, where doubles see no
 * gradient at all. The error is 2^-49 exactly. */
TEST(rounding_in_the_gradient_is_counted) {
    const gm_problem problem =
        dense_problem(GM_LSQ, 2, 2, VECTOR(1, 0x1p-54, 0, 1), VECTOR(0x1p30, 0x1p30));
    audit *self = audit_of(&problem, NULL, VECTOR(0x1p30, 0x1p30));
    const metric metrics[] = {METRIC_DIAGONAL, METRIC_CHOLESKY, METRIC_TWOFOLD};
    for (size_t k = 0; k < COUNT_OF(metrics); k++) {
        const double in_doubles = audit_bound(self, (witness){.metric = metrics[k]}).value;
        check(in_doubles > 0x1p-49 && in_doubles < 1e-10, "%g", in_doubles);
    }
    assert_near(audit_bound(self, (witness){.is_precise = true, .metric = METRIC_CHOLESKY}).value,
                0x1p-49, 1e-24);
}

TEST(evidence_names_the_weaker_fact) {
    audit *self = two_springs();
    const witness by_mu = {.metric = METRIC_DIAGONAL}, by_factor = {.metric = METRIC_CHOLESKY};
    assert_int_equal(audit_bound(self, by_mu).evidence, EVIDENCE_GAP);
    assert_int_equal(audit_bound(self, by_factor).evidence, EVIDENCE_FACTORISATION);
    assert_int_equal(audit_bound(self, (witness){.metric = METRIC_ESTIMATE}).evidence,
                     EVIDENCE_ESTIMATE);
    witness refined = {{VECTOR(1, 1), VECTOR(0, 0)}, .metric = METRIC_DIAGONAL};
    assert_int_equal(audit_bound(self, refined).evidence, EVIDENCE_GAP);
    refined.metric = METRIC_NONE;
    assert_int_equal(audit_bound(self, refined).evidence, EVIDENCE_FACTORISATION);
    self->spectrum->convexity = CONVEX_PROBED;
    self->spectrum->floor = -1;
    assert_int_equal(audit_bound(self, by_mu).evidence, EVIDENCE_ESTIMATE);
    assert_int_equal(audit_bound(self, by_factor).evidence, EVIDENCE_FACTORISATION);

    /* A factor proves convexity only if it has every variable, and no inequality's help. */
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, coupled, VECTOR(2, -1));
    problem.constraint.name = "nonneg";
    self = audit_of(&problem, NULL, VECTOR(1, 0));
    self->spectrum->convexity = CONVEX_PROBED;
    assert_int_equal(audit_bound(self, by_factor).evidence, EVIDENCE_ESTIMATE);
    self = corner(0.5, 0.5);
    self->spectrum->convexity = CONVEX_PROBED;
    assert_int_equal(
        audit_bound(self, with_rows(METRIC_CHOLESKY, VECTOR(1.5, -0.5), VECTOR(1, 1))).evidence,
        EVIDENCE_ESTIMATE);
}

/* With k = 3 on x1 = 1, K = 2I. From w = (1.5, 0): r = (-1.5, 0), p = 1.75, and k (w1 - 1)^2 = 3/4.
 */
TEST(equalities_can_make_an_indefinite_problem_convex) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 2, 2, VECTOR(-1, 0, 0, 2), zeros);
    set_rows(&problem, 1, VECTOR(1, 0), VECTOR(1), VECTOR(1));
    audit *self = audit_of(&problem, NULL, VECTOR(1, 1));
    self->spectrum->convexity = CONVEX_ON_THE_SET;
    witness witness = with_rows(METRIC_CHOLESKY, VECTOR(1), VECTOR(3));
    assert_bound(audit_bound(self, witness), 1);
    assert_int_equal(audit_bound(self, witness).evidence, EVIDENCE_FACTORISATION);
    witness = with_rows(METRIC_CHOLESKY, VECTOR(0), VECTOR(3));
    witness.w.high = VECTOR(1.5, 0);
    const double d = sqrt(1.125);
    assert_bound(audit_bound(self, witness), 1.75 / 2 + d * sqrt(2.5) + square(d + sqrt(0.75)) / 2);

    /* From x1 = 2, which misses the row, k s^2 = 3. */
    self = audit_of(&problem, NULL, VECTOR(2, 1));
    self->spectrum->convexity = CONVEX_ON_THE_SET;
    assert_bound(audit_bound(self, witness), 1.75 / 2 +
                                                 d * sqrt(1.75 + square(sqrt(3) + sqrt(0.75))) +
                                                 square(d + sqrt(0.75)) / 2);
    witness.k.of[TERM_ROWS][0] = 0.9;
    assert_refused(audit_bound(self, witness));

    /* Where H is taken to be semidefinite, a negative p is an error like any other. */
    self->spectrum->convexity = CONVEX_PROVEN;
    assert_bound(audit_bound(self, (struct witness){{VECTOR(0, 1), NULL},
                                                    .is_precise = true,
                                                    .metric = METRIC_ESTIMATE}),
                 2);
}

/* -x^2/2 - x on [-2, 2] has its least at 2, with lambda = 3/2. At x = 1, r = lambda - 2. */
TEST(so_can_a_ball) {
    gm_problem problem = dense_problem(GM_QUADRATIC, 1, 1, VECTOR(-1), VECTOR(1));
    problem.constraint = (gm_constraint){"ball", .radius = 2, .offset = NAN, .sum = NAN};
    audit *self = audit_of(&problem, NULL, VECTOR(1));
    self->spectrum->convexity = INDEFINITE;
    self->spectrum->floor = -1;
    const error_bound bound =
        audit_bound(self, (witness){.y.ball = 1.5, .metric = METRIC_DIAGONAL});
    assert_bound(bound, 1.5 * 3 / 2 + 0.25);
    assert_int_equal(bound.evidence, EVIDENCE_GAP);
    assert_refused(audit_bound(self, (witness){.y.ball = 0.99, .metric = METRIC_DIAGONAL}));
    assert_refused(audit_bound(self, (witness){.metric = METRIC_ESTIMATE}));
    assert_refused(audit_bound(self, (witness){.y.ball = 2})); /* r = 0, but K was never tried */
}

/* Huber's loss of x - 1 with delta = 5, at x = 3. With y = 1: the gap is 1/2, r = 1 and s = 1. */
TEST(a_smooth_row_lends_no_more_weight_than_it_has) {
    const gm_problem fit = dense_problem(GM_LSQ, 1, 1, VECTOR(1), VECTOR(1));
    problem_spec problem = problem_of(&fit);
    problem.huber = 5;
    audit *self = audit_of_terms(problem, NULL, VECTOR(3));
    const witness witness = {
        .y.of[TERM_LOSS] = VECTOR(1), .k.of[TERM_LOSS] = VECTOR(1), .metric = METRIC_CHOLESKY};
    assert_bound(audit_bound(self, witness), 0.5 + 1 + 0.5);
    witness.k.of[TERM_LOSS][0] = 1.01;
    assert_refused(audit_bound(self, witness));
}

/* |x - (0, 4)|^2 / 2 + |x2 - x1| has its least at (1, 3). At (1, 5), r = (0, 2). */
TEST(a_chain_needs_curvature) {
    const gm_problem fit = dense_problem(GM_LSQ, 2, 2, identity, VECTOR(0, 4));
    problem_spec problem = problem_of(&fit);
    problem.tv = 1;
    audit *self = audit_of_terms(problem, NULL, VECTOR(1, 3));
    assert_bound(audit_bound(self, (witness){.metric = METRIC_CHAIN}), 0);
    self = audit_of_terms(problem, NULL, VECTOR(1, 5));
    assert_bound(audit_bound(self, (witness){.metric = METRIC_CHAIN}), 2);
    self->spectrum->mu = 0;
    assert_refused(audit_bound(self, (witness){.metric = METRIC_CHAIN}));
}

RUN_TESTS(CASE(so_can_a_ball), CASE(a_smooth_row_lends_no_more_weight_than_it_has),
          CASE(a_chain_needs_curvature), CASE(each_metric_gives_its_own_d),
          CASE(another_point_adds_its_distance), CASE(a_held_factor_counts_by_its_quality),
          CASE(a_held_variable_needs_room), CASE(bounds_and_kinks_take_up_a_slope),
          CASE(rows_carry_the_residual_through_their_weights), CASE(a_ranged_row_keeps_its_side),
          CASE(absolute_values_have_multipliers_within_one),
          CASE(the_multipliers_of_squares_may_shrink), CASE(each_ball_has_one_multiplier),
          CASE(a_far_witness_does_not_cancel_the_gap),
          CASE(only_violations_that_are_rounding_cancel),
          CASE(a_larger_violation_does_not_cancel_one_of_rounding),
          CASE(a_leftover_changes_f_by_its_size_times_x),
          CASE(a_leftover_is_rounding_of_the_data_or_an_estimate),
          CASE(a_faint_curvature_is_still_curvature), CASE(rounding_in_the_gradient_is_counted),
          CASE(evidence_names_the_weaker_fact),
          CASE(equalities_can_make_an_indefinite_problem_convex))
