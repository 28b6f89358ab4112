/* Linear constraints from the command line, and the Maros-Meszaros set. */
#include "support/check.h"
#include "support/samples.h"
#include "support/shell.h"

#define ROUNDED " | awk -F, 'NR > 1 { printf \"%s %.5f\\n\", $1, (($2)^2 > 1e-14 ? $2 : 0) }'"
#define FILE_OF(sense, sign)                                                                       \
    sense "ROWS\n N c\n L cap\nCOLUMNS\n u c " sign "3 cap 1\n v c " sign "4 cap 1\nRHS\n s cap "  \
          "1\n"

/* With x1 + x2 <= 1, x = (1/3, 2/3) and the multiplier is 5/3. */
TEST(the_multipliers_come_row_by_row_and_then_by_variable) {
    put_file("p.qps", FILE_OF("", "-") "QUADOBJ\n u u 2 v 1\n v v 3\nENDATA\n");
    expect_output("u 0.33333\nv 0.66667\n",
                  "gmsolve -o x.csv --duals y.csv --trace none p.qps; cat x.csv" ROUNDED);
    expect_output("cap 1.66667\nu 0.00000\nv 0.00000\n", "cat y.csv" ROUNDED);
    expect_output("gap,primal_residual,dual_residual\n",
                  "gmsolve p.qps | head -n 1 | cut -d, -f8-");
    expect_failure(0, "", "gmsolve check --solution x.csv --duals y.csv p.qps");
    expect_failure(0, "", "gmsolve check --solution x.csv p.qps");
    expect_failure(1, "", "gmsolve check --solution x.csv --duals 1,0,0 p.qps");
    expect_failure(1, "", "gmsolve check --solution 0.4,0.6 p.qps");
    expect_failure(1, "", "gmsolve check --solution 1 --duals 0 p.qps");
    expect_output("u 0.33333\nv 0.66667\n",
                  "gmsolve --method agm -o x.csv --trace none p.qps; cat x.csv" ROUNDED);

    put_file("p.mtx", SAMPLE_WITH("% gmsolve: rhs = 3, 4\n"));
    put_file("c.txt", "1 1\n");
    expect_output("row1 1.66667\nx1 0.00000\nx2 0.00000\n",
                  "gmsolve --con-matrix c.txt --con-upper 1 --duals y.csv --trace none p.mtx; cat "
                  "y.csv" ROUNDED);
    expect_output("x1 0.40000\nx2 0.60000\n",
                  "gmsolve --constraint affine --con-matrix c.txt --con-rhs 1 --lower 0.4 -o x.csv "
                  "--trace none p.mtx; cat x.csv" ROUNDED);
}

TEST(a_maximum_keeps_its_sign_and_bounds_alone_are_a_box) {
    put_file("p.qps", FILE_OF("OBJSENSE MAX\n", "") "ENDATA\n");
    assert_near(json_number(shell("gmsolve --summary - p.qps")->out, "objective"), 4, 1e-7);
    put_file("p.qps", "ROWS\n N c\nCOLUMNS\n u c -3\nBOUNDS\n UP s u 1\nQUADOBJ\n u u 2\nENDATA\n");
    const transcript *run = shell("gmsolve --method agm --summary - p.qps");
    assert_contains(run->out, "\"constraint\": \"box\"");
    assert_near(json_number(run->out, "objective"), -2, 1e-9);
}

/* The reference values have eight digits. Files above 50 kB are left to the benchmark. */
TEST(the_smaller_maros_meszaros_problems_are_solved) {
    corpus_or_skip();
    expect_output("",
                  "tail -n +2 \"$DATA/qps/optimal.tsv\" | while read -r name rows cols least; do "
                  "f=$DATA/qps/$name.QPS.gz; [ \"$(wc -c <\"$f\")\" -lt 50000 ] || continue; "
                  "gmsolve -q --summary s.json \"$f\" --trace none || echo \"$name fails\"; "
                  "awk -v v=\"$least\" '/\"objective\"/ && ($2 - v)^2 > 1e-12 * (1 + v^2)' s.json "
                  "| sed \"s/^/$name/\"; done");
}

TEST(a_missing_solution_is_explained_by_name) {
    put_file("p.mps", "ROWS\n N c\n L cap\n G demand\n L idle\nCOLUMNS\n u cap 1 demand 1\n v cap "
                      "1 idle 1\n w idle 1\nRHS\n s cap 4 demand 6\n s idle 9\nENDATA\n");
    expect_failure(3, "These conflict: row 'cap' <= 4, row 'demand' >= 6, 'v' >= 0\n",
                   "gmsolve --certificate y.csv p.mps");
    expect_output("cap 1.00000\ndemand -1.00000\nidle 0.00000\nu 0.00000\nv -1.00000\nw 0.00000\n",
                  "cat y.csv" ROUNDED);
    expect_failure(2, "choose from: auto, pdhg, ipm", "gmsolve --method agm p.mps");
    expect_failure(3, "'v' cannot lie between its lower bound 0 and its upper bound -1",
                   "gmsolve --upper 1,-1,1 p.mps");

    put_file("p.mps", "ROWS\n N c\n E tie\n L cap\nCOLUMNS\n u c -1 tie 1\n v tie 2\n w c -1 cap "
                      "1\nRHS\n s cap 4\nBOUNDS\n FR s v\nENDATA\n");
    expect_failure(3, "Along it, 'u' rises, 'v' falls\n", "gmsolve --certificate d.csv p.mps");
    expect_output("u 1.00000\nv -0.50000\nw 0.00000\n", "cat d.csv" ROUNDED);

    put_file("a.txt", "1 0 1\n0 0 -1\n");
    expect_failure(3, "Along it, x2 falls\n",
                   "gmsolve --objective quadratic --certificate d.csv a.txt");
    expect_output("1\n",
                  "awk -F, 'NR == 2 { x = $2 } NR == 3 { print ($2 < 0 && x * x < 1e-12) }' d.csv");
    put_file("a.txt", "1 2 0\n2 1 0\n");
    expect_failure(3, "negative curvature",
                   "gmsolve --objective quadratic --certificate d.csv a.txt");
    expect_output(
        "1\n",
        "awk -F, 'NR == 2 { x = $2 } NR == 3 { print (x * x + 4 * x * $2 + $2 * $2 < 0) }' d.csv");
}

TEST(a_degenerate_vertex_is_exact) {
    expect_output("2\n0\n",
                  "gmsolve -q --trace none -o x.csv \"$ROOT/tests/cases/degenerate_vertex.mps\"; "
                  "awk -F, 'NR > 1 { print $2 + 0 }' x.csv");
}

/* The set has an interior, so no others are complementary. */
TEST(with_no_objective_the_multipliers_are_zero) {
    put_file("a.txt", "0 0 0\n0 0 0\n");
    put_file("c.txt", "1 2\n3 -1\n");
    expect_output("0\n0\n0\n0\n",
                  "gmsolve -q --objective quadratic --con-matrix c.txt --con-lower 1,3 "
                  "--con-upper 7,40 --lower 0 --trace none --duals - a.txt | tail -n 4");
}

/* The start, 0, is a maximum or a saddle of each. */
TEST(auto_leaves_a_maximum) {
    put_file("a.txt", "-1 0 0\n0 -2 0\n");
    put_file("saddle.txt", "1 -3 0\n-3 1 0\n");
    const struct {
        const char *options;
        double least;
    } runs[] = {{"--lower -1 --upper 1 a.txt", -1.5},   {"--lower 0 --upper 1 a.txt", -1.5},
                {"--lower -1 --upper 0 a.txt", -1.5},   {"--constraint ball --radius 2 a.txt", -4},
                {"--lower 0 --upper 1 saddle.txt", -2}, {"--lower 0,-1 --upper 1,0 saddle.txt", 0}};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        const transcript *run =
            shell("gmsolve --objective quadratic --summary - %s", runs[i].options);
        assert_contains(run->out, strstr(runs[i].options, "ball") ? "optimal" : "stationary");
        assert_near(json_number(run->out, "objective"), runs[i].least, 1e-7);
    }
}

/* Files above 30 kB are left out, for time. */
TEST(the_smaller_linear_programs_get_their_verdicts) {
    corpus_or_skip();
    expect_output("", "for set in lp mpc; do tail -n +2 \"$DATA/$set/optimal.tsv\" | while read -r "
                      "name least rest; do "
                      "f=$DATA/$set/$name; [ \"$(wc -c <\"$f\")\" -lt 30000 ] || continue; "
                      "gmsolve -q --summary s.json \"$f\" --trace none 2>/dev/null; "
                      "awk -v v=\"$least\" '/\"status\"/ && $2 !~ (v == \"infeasible\" || v == "
                      "\"unbounded\" ? v : \"optimal\"); "
                      "/\"objective\"/ && v !~ /^[iu]/ && ($2 - v)^2 > 1e-12 * (1 + v^2)' s.json | "
                      "sed \"s/^/$name/\"; done; done");
}

/* Its rows depend on each other, and rounding spoils the last correctors. Netlib gives the optimum.
 */
TEST(a_large_degenerate_program_converges_on_two_threads) {
    corpus_or_skip();
    const transcript *run =
        shell("gmsolve --threads 2 --max-iter 60 --summary - \"$DATA/lp/dfl001.mps.gz\"");
    assert_exit(run, 0);
    assert_near(json_number(run->out, "objective"), 11266396.047, 0.1);
}

RUN_TESTS(CASE(a_large_degenerate_program_converges_on_two_threads),
          CASE(a_missing_solution_is_explained_by_name), CASE(a_degenerate_vertex_is_exact),
          CASE(with_no_objective_the_multipliers_are_zero), CASE(auto_leaves_a_maximum),
          CASE(the_smaller_linear_programs_get_their_verdicts),
          CASE(the_multipliers_come_row_by_row_and_then_by_variable),
          CASE(a_maximum_keeps_its_sign_and_bounds_alone_are_a_box),
          CASE(the_smaller_maros_meszaros_problems_are_solved))
