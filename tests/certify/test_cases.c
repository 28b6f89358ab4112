/* Small problems on which a small gradient, or a small residual, hides a wrong answer. The least
 * objectives were found by hand, or in 120 digits and more. */
#include "support/check.h"
#include "support/shell.h"

typedef struct hard_case {
    const char *file, *options;
    double least;       /* NaN if there is no minimum */
    const char *status; /* NULL: `optimal`, or exit 1 */
} hard_case;

static const hard_case cases[] = {
    {"ones_timestamps.csv", "--lower -inf,0", 0.97142857142857, "optimal"},
    {"sparse_timestamps.mtx.gz", "--objective lsq", 2000, "optimal"},
    {"ball_constant_column.csv", "--intercept --constraint ball --radius 4000", 0.11989078015625,
     "optimal"},
    {"near_duplicates_affine.csv", "--con-matrix near_duplicates_affine_C.mtx --con-rhs 0.91,-0.21",
     0.7775642784142, "optimal"},
    {"unbounded_l1.mtx", "--l1 3e-05", NAN, "unbounded"},
    {"bound_above_optimum.mtx", "--constraint ball --radius 0.3", -48.969247519839, "optimal"},
    {"far_momentum.mtx", "--method apg --objective lsq --constraint simplex --sum 57900",
     61514585450.26767, NULL},
    {"wide_lad_drifts.csv",
     "--objective lad --intercept --offset 14.7 --normal "
     "-715000,3050000,1750000,223000,-53900000,482000,285000,530000,5060000,870000,-396000",
     0, "optimal"},
    {"ipm_stalls.csv", "--constraint l1ball --radius 3000", 4.3504369962794, "optimal"},
    {"raw_units_agm.csv", "--method agm --step armijo --intercept", 0.92184383348175, NULL},
    {"raw_units_agm.csv", "--method agm --step armijo --intercept --precondition diagonal",
     0.92184383348175, "optimal"},
    {"wide_lasso_limit.csv", "--objective lsq --constraint nonneg --l1 0.01", 0.017530966181672,
     "optimal"},
    {"scaled_column.csv", "--method agm --step armijo", 0, NULL},
    {"scaled_column.csv", "--method agm --step armijo --precondition diagonal", 0, "optimal"},
    {"quartic_years.csv", "--intercept --lower 0", 0.743007, "optimal"},
    {"bigm_infeasible.mps", "", NAN, "infeasible"},
    {"empty_row_roundoff.mps", "", -1.5, "optimal"},
    {"unbounded_stall.mps", "", NAN, "unbounded"},
    {"zero_optimum.mps", "", 0, "optimal"},
    {"unstable_mpc_35.mps", "", 1.574122161093987e21, NULL},
    {"dollar_comment.mps", "", 2, "optimal"},
    {"column_first_in_bounds.mps", "", 5, "optimal"},
    {"qsection_other_row.qps", "", -10, "optimal"},
    {"deadline.qps", "", NAN, "infeasible"},
    {"makespan.qps.gz", "", 6399, "optimal"},
    {"dear_slack.qps.gz", "", -57784, "optimal"},
    {"degenerate_big_m.qps.gz", "--duals \"$SCRATCH/y.npy\"", -602448.6845092773, "optimal"},
    {"neumann_12_digits.mtx", "", NAN,
     "12 digits explain it: if A is meant to be singular, --objective lsq"},
    {"neumann_12_digits.mtx", "--objective lsq", 0, "optimal"},
};

#define IN_CASES "cd \"$ROOT/tests/cases\" && "

static void check_case(const hard_case *c) {
    const transcript *run =
        shell(IN_CASES "gmsolve --summary - -o \"$SCRATCH/x.npy\" %s %s", c->options, c->file);
    check(!c->status || strstr(run->out, c->status), "%s: %s", c->file, run->err);
    if (!is_given(c->least)) {
        assert_exit(run, 3);
        return;
    }
    /* One value is known to six digits only. */
    const double slack =
        (text_is(c->file, "quartic_years.csv") ? 1e-6 : 1e-8) * fabs(c->least) + 1e-14;
    const double error = json_number(run->out, "objective") - c->least;
    check(!(json_number(run->out, "lower_bound") > c->least + 1e-4 * slack), "%s", run->out);
    check(error <= json_number(run->out, "error_bound") + slack, "%s", run->out);
    check(run->code == 0 ? fabs(error) <= slack : run->code == 1 && !c->status, "%s: %s", c->file,
          run->err);
    if (!strstr(c->options, "--method") && run->code == 0)
        assert_exit(shell(IN_CASES "gmsolve check --solution \"$SCRATCH/x.npy\" %s %s", c->options,
                          c->file),
                    0);
}

TEST(each_case_gets_its_right_answer) {
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        check_case(&cases[i]);
}

TEST(a_gradient_method_says_why_it_fell_short_and_what_would_work) {
    expect_failure(1, "differ in scale by a factor of 4e+09, which --precondition diagonal removes",
                   IN_CASES "gmsolve --method agm --step armijo --intercept --max-iter 999 --trace "
                            "none raw_units_agm.csv");
    expect_failure(1, "strongly correlated, which no scaling mends; --method auto",
                   IN_CASES "gmsolve --method agm --precondition diagonal --max-iter 999 --trace "
                            "none ones_timestamps.csv");
}

/* At (0, 1e-12) the gradient is 3e-12 of its scale, and F is 1.5 above its minimum. */
TEST(check_refuses_a_small_gradient_with_a_large_error) {
    const transcript *run =
        shell(IN_CASES "gmsolve check --summary - --solution 0,1e-12 scaled_column.csv");
    assert_exit(run, 1);
    assert_near(json_number(run->out, "error_bound"), 1.5, 1e-12);
    assert_near(json_number(run->out, "rank"), 2, 0);
    assert_contains(run->out, "\"evidence\": \"factorisation\"");
    assert_exit(shell(IN_CASES "gmsolve check --solution 1,1e-12 scaled_column.csv"), 0);
    assert_exit(shell(IN_CASES "gmsolve check --solution 0,53,9947 bigm_infeasible.mps"), 1);
}

/* Exactly, the minimum is 0.1914, where |x| is 5e14. Doubles reach 0.2006, and a bound that lets c
 * change by its rounding puts the error at 3e-6. */
TEST(no_proof_rests_on_a_change_of_c_that_matters) {
    const transcript *run = shell(IN_CASES "gmsolve --summary - --intercept exponentials.csv");
    assert_exit(run, 1);
    const double error = json_number(run->out, "objective") - 0.19138355844326;
    check(strstr(run->out, "\"evidence\": \"estimate\"") ||
              !(json_number(run->out, "error_bound") < error),
          "%s", run->out);
}

TEST(a_sweep_gives_the_certificate_in_its_last_columns) {
    expect_output(
        "error_bound,x_error,evidence,rank,preconditioner,rmse,r_squared,rows_dropped,variant,"
        "tv,tikhonov,misfit,penalty,predicted,work,proof_time,bound_on,sigma,residual_df,notes\n",
        IN_CASES
        "gmsolve sweep --vary l2=0,1 scaled_column.csv | head -n 1 | grep -o 'error_bound.*'");
    expect_output("iteration_limit\noptimal\n",
                  IN_CASES "gmsolve sweep --vary precondition=none,diagonal --method gm --max-iter "
                           "99 scaled_column.csv | tail -n 2 | cut -d, -f2");
}

RUN_TESTS(CASE(each_case_gets_its_right_answer),
          CASE(a_gradient_method_says_why_it_fell_short_and_what_would_work),
          CASE(check_refuses_a_small_gradient_with_a_large_error),
          CASE(no_proof_rests_on_a_change_of_c_that_matters),
          CASE(a_sweep_gives_the_certificate_in_its_last_columns))
