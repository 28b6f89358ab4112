/* Scripts and files from earlier releases. tests/abi has their C programs. */
#include "support/check.h"
#include "support/shell.h"

#define REPLAY(version)                                                                            \
    "old=$ROOT/tests/released/" version "; ln -sfn $old/stored stored; "                           \
    "grep -q '^exit 3' $old/commands.md && $ROOT/scripts/docs/transcript.sh $old/commands.md | "   \
    "awk -v may_grow=1 -f $ROOT/tests/same_numbers.awk $old/commands.md -"

TEST(commands_and_files_of_0_1_0_give_what_they_gave) {
    expect_output("", REPLAY("0.1.0"));
}

TEST(commands_and_files_of_0_2_0_give_what_they_gave) {
    expect_output("", REPLAY("0.2.0"));
}

RUN_TESTS(CASE(commands_and_files_of_0_1_0_give_what_they_gave),
          CASE(commands_and_files_of_0_2_0_give_what_they_gave))
