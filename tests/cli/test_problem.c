/* How options and files become a problem. */
#include "support/check.h"
#include "support/samples.h"
#include "support/shell.h"

static const char *expect_objective(double expected, const char *command) {
    const transcript *run = shell("%s --summary -", command);
    assert_exit(run, 0);
    assert_near(json_number(run->out, "objective"), expected, 1e-9);
    return run->out;
}

/* For b = (k, 0), F* = -0.3 k^2. */
TEST(b_comes_from_the_first_source_there_is) {
    put_file("a.mtx", SAMPLE_MATRIX);
    assert_contains(expect_objective(-3.5, "gmsolve a.mtx"), "A times ones");
    expect_failure(0, "no right-hand side", "gmsolve a.mtx");
    put_file("a_rhs1.mtx", COLUMN(1, 0));
    assert_contains(expect_objective(-0.3, "gmsolve a.mtx"), "a_rhs1.mtx");
    put_file("a_b.mtx", COLUMN(2, 0));
    expect_objective(-1.2, "gmsolve a.mtx");
    put_file("a.mtx", SAMPLE_MATRIX COLUMN(3, 0));
    assert_contains(expect_objective(-2.7, "gmsolve a.mtx"), "second block");
    expect_objective(-2.7, "cat a.mtx | gmsolve -");
    put_file("a.mtx", SAMPLE_WITH("% gmsolve: rhs = 4, 0\n") COLUMN(3, 0));
    expect_objective(-4.8, "gmsolve a.mtx");
    expect_objective(-7.5, "gmsolve --rhs 5,0 a.mtx");
    expect_objective(-0.3, "gmsolve --rhs - a.mtx <a_rhs1.mtx");
    expect_objective(-0.3, "gmsolve --rhs 1 a.mtx");
}

TEST(comments_describe_the_problem_and_flags_override_them) {
    shell("mkdir -p sub");
    put_file("sub/b.mtx", COLUMN(3, 4));
    put_file("sub/p.mtx", SAMPLE_WITH("% gmsolve: rhs = b.mtx\n% gmsolve: constraint = box\n"
                                      "% gmsolve: upper = 0.5\n"));
    expect_objective(-2.625, "gmsolve sub/p.mtx");
    expect_objective(-3.5, "gmsolve --upper 2,inf sub/p.mtx");
    expect_objective(-3.5, "gmsolve --constraint none sub/p.mtx");
    expect_objective(7.375, "gmsolve --constant 10 sub/p.mtx");
}

TEST(a_bad_comment_is_blamed_by_line) {
    const char *cases[][2] = {
        {SAMPLE_WITH("% gmsolve: output = x.mtx\n"), "c.mtx:2: a problem file cannot set 'output'"},
        {SAMPLE_WITH("%\n% gmsolve: l1 = much\n"), "c.mtx:3: --l1 needs a number"},
        {SAMPLE_WITH("% gmsolve: l2 = -1\n"), "c.mtx:2: --l2 must be"},
        {SAMPLE_WITH("% gmsolve: rhs = 1,2,3\n"), "c.mtx:2: --rhs has 3 entries, but needs 2"},
        {SAMPLE_WITH("% gmsolve: l1 = 1\n% gmsolve: l1 = 2\n"), "c.mtx:3: l1 was already set"},
        {SAMPLE_WITH("% gmsolve l1 = 1\n"), "c.mtx:2: '% gmsolve' needs a colon"},
        {SAMPLE_WITH("% gmsolve: intercept = 5\n"), "c.mtx:2: unknown intercept '5'"},
        {SAMPLE_MATRIX "%%MatrixMarket matrix array real general\n% gmsolve: l1 = 1\n2 1\n3\n4\n",
         "c.mtx:7: a '% gmsolve:' comment has no effect"},
        {SAMPLE_WITH("% gmsolve: constraint = cube\n"), "c.mtx:2: unknown --constraint"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        put_file("c.mtx", cases[i][0]);
        expect_failure(2, cases[i][1], "gmsolve c.mtx");
    }
}

TEST(the_objective_follows_the_symmetry) {
    put_file("full.mtx", "%%MatrixMarket matrix array real general\n2 2\n2\n1\n1\n3\n");
    expect_objective(-3.5, "gmsolve --rhs 3,4 full.mtx");
    expect_objective(0, "gmsolve --objective lsq --rhs 3,4 full.mtx");
    put_file("half.mtx", "%%MatrixMarket matrix array real general\n2 2\n2\n2\n0\n3\n");
    expect_objective(0, "gmsolve --rhs 3,4 half.mtx");
    expect_objective(-3.5, "gmsolve --objective quadratic --rhs 3,4 half.mtx");
    expect_failure(0, "half a symmetric matrix", "gmsolve --objective quadratic half.mtx");
}

TEST(misuse_is_one_message_and_exit_2) {
    put_file("m.mtx", SAMPLE_WITH("% gmsolve: rhs = 3, 4\n"));
    const char *cases[][2] = {
        {"", "no problem file"},
        {"missing.mtx", "missing.mtx: cannot open"},
        {".", "cannot read"},
        {"m.mtx m.mtx", "one problem at a time"},
        {"--frobnicate m.mtx", "unknown option '--frobnicate'"},
        {"--max_iters=5 m.mtx", "did you mean --max-iter?"},
        {"-method gm m.mtx", "did you mean --method?"},
        {"--step armjio m.mtx", "did you mean armijo?"},
        {"--intercept --objective quadratic m.mtx", "--intercept belongs to"},
        {"m.mtx --tol", "--tol needs a value"},
        {"--tol 1e-3x m.mtx", "--tol needs a number"},
        {"--tol nan m.mtx", "--tol needs a number"},
        {"--max-iter -1 m.mtx", "--max-iter needs a whole number"},
        {"--threads 0 m.mtx", "--threads needs a whole number"},
        {"--step-size 0 --method gm m.mtx", "--step-size must be"},
        {"--method newton m.mtx", "choose from: auto, gm, agm, apg, subgrad"},
        {"--method agm --step bb m.mtx", "choose from: constant, armijo"},
        {"--method gm --beta 0.5 m.mtx", "it goes with --step adaptive"},
        {"--method gm --restart none m.mtx", "it goes with --method agm, apg"},
        {"--step polyak m.mtx", "needs --f-star"},
        {"--radius 1 m.mtx", "choose from: ball, l1ball"},
        {"--constraint nonneg --upper 1 m.mtx", "would ignore --upper"},
        {"--constraint ball m.mtx", "needs --radius"},
        {"--con-rhs 1 m.mtx", "needs --con-matrix"},
        {"--rhs 1,x m.mtx", "entry 2 of --rhs"},
        {"--x0 inf m.mtx", "entry 1 of --x0"},
        {"--rhs m.mtx m.mtx", "--rhs must be a vector of 2 entries"},
        {"--rhs - - <m.mtx", "already in use"},
        {"-o - --summary - m.mtx", "both write to standard output"},
        {"-o m.mtx m.mtx", "would overwrite an input"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const transcript *run = shell("gmsolve %s", cases[i][0]);
        assert_exit(run, 2);
        assert_contains(run->err, cases[i][1]);
        assert_string_equal(strchr(run->err, '\n'), "\n");
        assert_string_equal(run->out, "");
    }
}

TEST(help_starts_with_examples) {
    expect_output("Examples:\n", "gmsolve --help | head -n 1");
    expect_output("gmsolve " GM_VERSION "\n", "gmsolve --version");
}

RUN_TESTS(CASE(b_comes_from_the_first_source_there_is),
          CASE(comments_describe_the_problem_and_flags_override_them),
          CASE(a_bad_comment_is_blamed_by_line), CASE(the_objective_follows_the_symmetry),
          CASE(misuse_is_one_message_and_exit_2), CASE(help_starts_with_examples))
