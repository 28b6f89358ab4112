#include "base/text.h"
#include "cli/commands.h"
#include "cli/print/report.h"
#include "gen/gen.h"

#include <math.h>

static const gen_kind *find_kind(const command_line *line, gm_error *error) {
    name_list names = {0};
    for (size_t i = 0; gen_kind_at(i); i++) {
        if (line->operand_count == 1 && text_is(line->operands[0], gen_kind_at(i)->name))
            return gen_kind_at(i);
        name_list_add(&names, gen_kind_at(i)->name);
    }
    if (line->operand_count != 1)
        return null_input(error, "gen takes one kind; choose from: %s", names.text);
    check_choice("kind", line->operands[0], names.text, error);
    return NULL;
}

static bool generate(const command_line *line, gm_error *error) {
    const options *options = &line->options;
    const char *path = option_text(options, OPT_OUTPUT);
    const gen_kind *kind = find_kind(line, error);
    size_t seed = (size_t)option_table[OPT_SEED].usual;
    if (option_text(options, OPT_SEED) &&
        !option_parse(OPT_SEED, option_text(options, OPT_SEED), &seed, error))
        return false;
    const gen_request request = {.size = option_count(options, OPT_SIZE),
                                 .rows = option_count(options, OPT_ROWS),
                                 .condition = option_number(options, OPT_CONDITION),
                                 .seed = seed};
    return kind && gen_write(kind, request, path ? path : "-", error);
}

static int run(command_line *line) {
    gm_error error;
    return generate(line, &error) ? EXIT_SOLVED : report_error(&error);
}

const command command_gen = {.name = "gen",
                             .usage = "gmsolve gen KIND [options]",
                             .summary = "Writes a seeded, self-contained problem file.",
                             .examples =
                                 "  gmsolve gen spd --size 500 --condition 1e4 -o spd.mtx\n"
                                 "  gmsolve gen lasso --seed 7 | gmsolve --method fista -\n",
                             .groups = GROUP_BIT(GEN),
                             .extras = {{OPT_SEED, "of the random numbers [1]"},
                                        {OPT_OUTPUT, "the Matrix Market file [standard output]"}},
                             .common = "size, rows, condition, seed, output",
                             .run = run};
