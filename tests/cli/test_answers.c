/* Whole problems whose answers come from other solvers: the examples, and the public corpus. */
#include "support/check.h"
#include "support/shell.h"

#include <glob.h>

/* The rest of the comment that starts with the label, or false. */
static bool find_comment(const char *path, const char *label, char *rest, size_t size) {
    const transcript *run = shell("sed -n 's/^[%%*] %s//p' \"$ROOT/%s\"", label, path);
    snprintf(rest, size, "%.*s", (int)strcspn(run->out, "\n"), run->out);
    return rest[0] != '\0';
}

static void check_example(const char *path) {
    char command[256], least[64];
    check(find_comment(path, "Try: ", command, sizeof command), "%s suggests no command", path);
    const transcript *run = shell("cd \"$ROOT/problems\" && %s >/dev/null", command);
    assert_exit(run, strstr(command, "--max-iter") ? 1 : 0);
    if (!find_comment(path, "Least objective, by CVXPY: ", least, sizeof least))
        return;
    run = shell("gmsolve --summary - \"$ROOT/%s\"", path);
    const double expected = strtod(least, NULL), tolerance = run->code == 0 ? 1e-7 : 1e-5;
    assert_near(json_number(run->out, "objective"), expected, tolerance * fabs(expected) + 1e-12);
}

TEST(the_examples_do_what_they_say) {
    glob_t found;
    assert_int_equal(glob("problems/*.{mtx,qps}", GLOB_BRACE, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        check_example(found.gl_pathv[i]);
    globfree(&found);
}

typedef struct known_answer {
    const char *file, *options;
    double objective;
} known_answer;

static void for_each_answer(void (*test)(known_answer answer)) {
    char line[4096];
    snprintf(line, sizeof line, "%s/expected.tsv", corpus_or_skip());
    FILE *table = fopen(line, "r");
    check(table && fgets(line, sizeof line, table), "%s", line);
    size_t rows = 0;
    for (char *rest; (rest = fgets(line, sizeof line, table)); rows++) {
        const char *file = strsep(&rest, "\t"), *options = strsep(&rest, "\t");
        check(rest, "a short row in expected.tsv");
        test((known_answer){file, options, strtod(rest, NULL)});
    }
    fclose(table);
    assert_true(rows > 0);
}

static void solve_with_agm(known_answer answer) {
    if (!text_ends_with(answer.file, ".mtx"))
        return;
    /* These two are too ill-conditioned for a gradient method, which must then say so. */
    const bool hopeless =
        strstr(answer.file, "bcsstk14") || (strstr(answer.file, "illc1033") && !answer.options[0]);
    const transcript *run =
        shell("gmsolve --method agm --step armijo --summary - %s %s \"$DATA/%s\"",
              hopeless ? "--max-iter 3000" : "", answer.options, answer.file);
    const double slack = 1e-6 * fabs(answer.objective);
    assert_exit(run, hopeless);
    assert_true(json_number(run->out, "lower_bound") <= answer.objective + 1e-4 * slack);
    if (!hopeless)
        assert_near(json_number(run->out, "objective"), answer.objective, slack);
}

TEST(agm_matches_the_corpus) {
    for_each_answer(solve_with_agm);
}

static void solve_with_defaults(known_answer answer) {
    const transcript *run =
        shell("gmsolve --summary - %s \"$DATA/%s\"", answer.options, answer.file);
    assert_exit(run, 0);
    assert_near(json_number(run->out, "objective"), answer.objective,
                1e-8 * fabs(answer.objective));
}

TEST(auto_matches_the_corpus) {
    for_each_answer(solve_with_defaults);
}

TEST(every_matrix_of_the_corpus_ends_optimal) {
    corpus_or_skip();
    expect_output("", "for f in \"$DATA\"/spd/*.mtx \"$DATA\"/lsq/*[0-9o].mtx; do case $f in "
                      "*rhs1.mtx) ;; *) gmsolve --summary - \"$f\" | grep -q '\"optimal\"' || "
                      "echo \"$f\" ;; esac; done");
}

RUN_TESTS(CASE(auto_matches_the_corpus), CASE(every_matrix_of_the_corpus_ends_optimal),
          CASE(the_examples_do_what_they_say), CASE(agm_matches_the_corpus))
