/* Several right-hand sides in one command. */
#include "support/check.h"
#include "support/samples.h"
#include "support/shell.h"

#define ARRAY "%%MatrixMarket matrix array real general\n"

/* With SAMPLE_MATRIX, the solutions are (1, 1), (2, -1) and (0, 1). */
#define THREE ARRAY "2 3\n3\n4\n3\n-1\n1\n3\n"
#define ROUND                                                                                      \
    "awk -F, 'NR == 1 { print; next } { printf \"%s\", $1; for (i = 2; i <= NF; i++) "             \
    "printf \" %s\", $i == \"\" ? \"?\" : int($i * 1e5 + 1e7 + 0.5) / 1e5 - 100; print \"\" }' "   \
    "x.csv"
#define ROUNDED " -q -o x.csv && " ROUND
#define SOLVE "gmsolve --trace none "

TEST(every_way_of_giving_them_agrees) {
    const char *answer = "name,b1,b2,b3\nx1 1 2 0\nx2 1 -1 1\n";
    put_file("a.mtx", SAMPLE_MATRIX);
    put_file("three.mtx", THREE);
    put_file("both.mtx", SAMPLE_MATRIX THREE);
    put_file("three.txt", "3 3 1\n4 -1 3\n");
    put_file("sparse.mtx", "%%MatrixMarket matrix coordinate real general\n2 3 6\n2 3 3\n1 1 3\n2 "
                           "1 4\n1 2 3\n2 2 -1\n1 3 1\n");
    put_file("one.mtx", SAMPLE_BANNER "2 2 2\n1 1 1\n2 2 1\n");
    expect_output(answer, SOLVE "--rhs three.mtx a.mtx" ROUNDED);
    expect_output(answer, SOLVE "--rhs three.txt a.mtx" ROUNDED);
    expect_output(answer, SOLVE "--rhs sparse.mtx a.mtx" ROUNDED);
    expect_output(answer, SOLVE "both.mtx" ROUNDED);
    expect_output(answer, "cp a.mtx n.mtx; cp three.mtx n_b.mtx; " SOLVE "n.mtx" ROUNDED);
    expect_output(answer, SOLVE "-q --rhs three.mtx one.mtx -o b.npy && " SOLVE
                                "--rhs b.npy a.mtx" ROUNDED);
    expect_output("name,b1,b2\nx1 0.6 -0.2\nx2 -0.2 0.4\n", SOLVE "--rhs one.mtx a.mtx" ROUNDED);
    put_file("named.csv", "row,=p,q\nfirst,3,1\nsecond,4,3\n");
    expect_output("name,'=p,q\nx1 1 0\nx2 1 1\n", SOLVE "--rhs named.csv a.mtx" ROUNDED);
}

/* up = 2t + 1 and down = 5 - t. */
TEST(targets_come_in_the_order_given) {
    put_file("t.csv", "up,t,down\n1,0,5\n3,1,4\n5,2,3\n");
    expect_output("name,down,up\nt -1 2\nintercept 5 1\n",
                  SOLVE "--intercept --target down,1 t.csv" ROUNDED);
    expect_output("name,down,up\nt -0.5 1\nintercept 4.5 2\n",
                  SOLVE "--intercept --l2 2 --target down,up t.csv" ROUNDED);
    expect_failure(2, "names column 1 ('up') twice", "gmsolve --target up,1 t.csv");
}

TEST(the_trace_and_the_summary_name_each_run) {
    put_file("both.mtx", SAMPLE_MATRIX THREE);
    expect_output("run,iter\nb1,0\nb1,1\nb2,0\nb2,1\nb3,0\nb3,1\n",
                  "gmsolve -q both.mtx | cut -d, -f1,2");
    const transcript *run = shell("gmsolve --summary - both.mtx");
    assert_true(run->out[0] == '[' && strstr(run->out, "\"run\": \"b3\"") &&
                text_ends_with(run->out, "}\n]\n"));
    assert_near(json_number(strstr(run->out, "},\n{"), "objective"), -3.5, 1e-12);
    assert_contains(run->err, "3 of 3 right-hand sides: 3 optimal");
    expect_output("name,b1,b2,b3\nx1 0 0 0\nx2 0 -2.5 0\n", SOLVE
                  "-q --lower 0 --duals y.csv both.mtx && " SOLVE "--rhs y.csv one.mtx" ROUNDED);
}

TEST(the_exit_code_is_the_worst_and_the_rest_is_kept) {
    put_file("flat.mtx", SAMPLE_BANNER "2 2 1\n1 1 2\n" ARRAY "2 3\n2\n0\n2\n1\n4\n0\n");
    expect_failure(3, "b2: unbounded", "gmsolve -q flat.mtx -o x.csv");
    expect_output("name,b1,b2,b3\nx1 1 ? 2\nx2 0 ? 0\n", ROUND);
    put_file("huge.mtx", SAMPLE_MATRIX ARRAY "2 2\n1e99\n1\n3\n4\n");
    expect_failure(2, "b1: the largest entry of b", "gmsolve -q huge.mtx -o x.csv");
    expect_output("name,b1,b2\nx1 ? 1\nx2 ? 1\n", ROUND);
    expect_failure(1, "iteration_limit", "gmsolve --method gm --max-iter 1 both.mtx");
}

TEST(what_needs_one_right_hand_side_is_refused) {
    expect_failure(2, "is for one right-hand side", "gmsolve --checkpoint c.mtx both.mtx");
    expect_failure(2, "must be one vector for this subcommand",
                   "gmsolve check --solution 1 both.mtx");
    expect_failure(2, "must be one vector for this subcommand",
                   "gmsolve sweep --vary l2=0,1 both.mtx");
    expect_failure(2, "choose from", "gmsolve --method cg --lower 0 -o never.csv both.mtx");
    expect_output("", "find . -name 'never.csv*'");
    put_file("commas.csv", "1,5\n2,25\n");
    expect_failure(2, "--decimal point", "gmsolve --rhs commas.csv a.mtx");
    assert_exit(shell("gmsolve --decimal point --rhs commas.csv a.mtx"), 0);
}

/* `check` reads each column alone, so it shares nothing with the block that it came from. */
TEST(each_column_passes_check_for_every_objective_and_set) {
    const char *options[] = {"",
                             "--intercept --l2 0.5",
                             "--lower 0",
                             "--l1 3 --intercept",
                             "--constraint simplex",
                             "--constraint ball --radius 0.1",
                             "--objective lad",
                             "--method agm --step armijo",
                             "--constraint l1ball --radius 1 --l1 1"};
    assert_exit(shell("awk 'BEGIN { for (i = 0; i < 300; i++) { for (j = 0; j < 12; j++) printf "
                      "\"%%f \", sin(i * (j + 1) * 0.7 + j) + 0.3 >\"a.txt\"; "
                      "for (k = 0; k < 70; k++) printf \"%%f \", cos(i * k * 0.7) + i %% 3 "
                      ">\"b.txt\"; print \"\" >\"a.txt\"; print \"\" >\"b.txt\" } }'"),
                0);
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        const char *problem = strstr(options[i], "--method") ? "" : options[i];
        assert_exit(shell(SOLVE
                          "--threads 2 --rhs b.txt %s a.txt -o x.csv && OMP_THREAD_LIMIT=1 " SOLVE
                          "--threads 2 --rhs b.txt %s a.txt -o again.csv && cmp x.csv again.csv && "
                          "for k in 1 9 70; do cut -d' ' -f$k b.txt >one.txt; cut -d, -f1,$((k + "
                          "1)) x.csv >one.csv; "
                          "gmsolve check --rhs one.txt --solution one.csv %s a.txt || exit; done",
                          options[i], options[i], problem),
                    0);
    }
}

RUN_TESTS(CASE(every_way_of_giving_them_agrees), CASE(targets_come_in_the_order_given),
          CASE(the_trace_and_the_summary_name_each_run),
          CASE(the_exit_code_is_the_worst_and_the_rest_is_kept),
          CASE(what_needs_one_right_hand_side_is_refused),
          CASE(each_column_passes_check_for_every_objective_and_set))
