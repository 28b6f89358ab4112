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
    expect_failure(2, "choose from: auto, ipm", "gmsolve --method agm p.qps");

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

RUN_TESTS(CASE(the_multipliers_come_row_by_row_and_then_by_variable),
          CASE(a_maximum_keeps_its_sign_and_bounds_alone_are_a_box),
          CASE(the_smaller_maros_meszaros_problems_are_solved))
