/* The manual's commands and their outputs, the example scripts, and an installed copy. */
#include "support/check.h"
#include "support/shell.h"

#define AFRESH                                                                                     \
    "rm -rf ./*; mkdir build; ln -s \"$PROGRAM\" build/gmsolve; ln -s \"$ROOT/problems\" "         \
    "problems; docs=$ROOT/scripts/docs; "

/* `make docs` mends these. */
TEST(the_readme_and_the_tutorial_show_what_their_commands_print) {
    static const char *const pages[] = {"README.md", "docs/tutorial.md"};
    for (size_t i = 0; i < COUNT_OF(pages); i++)
        assert_exit(shell(AFRESH
                          "page=$ROOT/%s; grep -q '^gmsolve: optimal' $page && $docs/transcript.sh "
                          "$page >new.md && awk -f $ROOT/tests/same_numbers.awk $page new.md",
                          pages[i]),
                    0);
    assert_exit(shell("page=$ROOT/docs/tutorial.md; sed 's/RMSE /&1/' new.md | awk -f "
                      "$ROOT/tests/same_numbers.awk $page -"),
                1);
}

TEST(the_reference_is_the_help_and_names_every_option) {
    expect_output("", "$ROOT/scripts/docs/options.sh | diff $ROOT/docs/options.md -");
    expect_output("", "for c in '' $(gmsolve --complete '' '' | grep -v '^-'); do gmsolve "
                      "--complete \"$c\" x; done | grep '^--' | sort -u | "
                      "while read -r flag; do grep -q -e \"[ \\`]$flag[ \\`]\" "
                      "\"$ROOT/docs/options.md\" || echo \"$flag\"; done");
}

TEST(the_short_help_fits_a_screen_and_a_subcommand_starts_with_its_own_options) {
    expect_output("",
                  "for c in '' $(gmsolve --complete '' '' | grep -v '^-'); do gmsolve $c -h | awk "
                  "'length > 80 || NR > 23; END { if (!/--help$/) print }'; done");
    expect_output(
        "--vary\n--solution\n--size\n",
        "for c in sweep check gen; do gmsolve $c --help | awk '/^  --/ { print $1; exit }'; done");
}

static void expect_pictures(const char *page) {
    const transcript *run =
        shell(AFRESH "page=$ROOT/docs/%s; $docs/blocks.sh sh $page.md | sh -e >rows && ! grep -e "
                     "refused -e failed rows && ls *.svg >drawn && "
                     "sed -n 's|.*(%s/\\(.*svg\\))$|\\1|p' $page.md | sort | diff drawn - && "
                     "ls $page | diff drawn -",
              page, page);
    assert_exit(run, 0);
}

TEST(the_page_of_models_draws_its_pictures) {
    expect_pictures("models");
}

TEST(the_gallery_has_every_method_and_draws_its_pictures) {
    expect_output("", "for method in $(gmsolve --complete '' --method | grep -v auto); do grep -q "
                      "\"^## .*\\`$method\\`\" $ROOT/docs/gallery.md || echo $method; done");
    expect_pictures("gallery");
}

TEST(the_shell_examples_work) {
    expect_output("6\n", "\"$ROOT/scripts/examples/shell_sweep.sh\" \"$ROOT/problems/ridge.mtx\" | "
                         "grep -c '.,.*,.'");
    expect_output("3\n",
                  "\"$ROOT/scripts/examples/adaptive_bound.sh\" a.svg && grep -c dasharray a.svg");
}

#define MAKE                                                                                       \
    "unset MAKEFLAGS; make -s -C \"$ROOT\" BUILD=\"${GMSOLVE%/*}\" CFLAGS=\"$CFLAGS\" "            \
    "PREFIX=\"$PWD/usr\" "

TEST(an_installed_copy_solves_links_and_uninstalls) {
    if (!getenv("GMSOLVE") || !getenv("CFLAGS")) {
        print_message("Skipping the installation test: it runs under make test\n");
        skip();
    }
    assert_exit(
        shell("%s", MAKE "install && usr/bin/gmsolve usr/share/gmsolve/problems/circuit.mtx"), 0);
    expect_output("optimal: x = (2, 0)\noptimal: x = (2, 0)\n",
                  "export PKG_CONFIG_PATH=$PWD/usr/lib/pkgconfig LD_LIBRARY_PATH=$PWD/usr/lib; "
                  "c=\"cc $CFLAGS $ROOT/scripts/examples/fit.c\"; "
                  "$c $(pkg-config --cflags --libs gmsolve) && ./a.out && "
                  "$c $(pkg-config --cflags --libs --static gmsolve | sed "
                  "'s/-lgmsolve/-l:libgmsolve.a/') && ./a.out");
    expect_output(
        "100 0.000\n",
        "export PKG_CONFIG_PATH=$PWD/usr/lib/pkgconfig LD_LIBRARY_PATH=$PWD/usr/lib; "
        "cc $CFLAGS $ROOT/scripts/examples/control.c $(pkg-config --cflags --libs gmsolve) && "
        "./a.out | tr -d - | awk '/^optimal/ { count++ } END { print count, $NF }'");
    expect_output("", "{ nm -D --defined-only usr/lib/libgmsolve.so; nm -g --defined-only "
                      "usr/lib/libgmsolve.a; } | "
                      "awk 'NF == 3 { print $3 }' | while read -r name; do grep -q \"[ *]$name(\" "
                      "usr/include/gmsolve.h || echo \"$name\"; done");
    expect_output(
        "armijo adaptive\n",
        "bash -c '. usr/share/bash-completion/completions/gmsolve; COMP_WORDS=(gmsolve --step a); "
        "COMP_CWORD=2; _gmsolve; echo ${COMPREPLY[*]}'");
    expect_output("2\n", "grep -c \"^.I $PWD/usr/share\" usr/share/man/man1/gmsolve.1");
    expect_output("", "cd usr/share/doc/gmsolve && for page in README.md docs/*.md; do "
                      "grep -o '](\\([^)#]*\\)' $page | cut -c3- | while read -r link; do "
                      "test -e \"$(dirname $page)/$link\" || echo $page $link; done; done");
    expect_output("", MAKE "uninstall && find usr ! -type d");
}

RUN_TESTS(CASE(the_short_help_fits_a_screen_and_a_subcommand_starts_with_its_own_options),
          CASE(the_readme_and_the_tutorial_show_what_their_commands_print),
          CASE(the_reference_is_the_help_and_names_every_option),
          CASE(the_gallery_has_every_method_and_draws_its_pictures),
          CASE(the_page_of_models_draws_its_pictures), CASE(the_shell_examples_work),
          CASE(an_installed_copy_solves_links_and_uninstalls))
