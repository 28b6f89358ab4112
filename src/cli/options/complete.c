#include "base/text.h"
#include "cli/options/help.h"
#include "gen/gen.h"
#include "io/input.h"
#include "io/output/trace.h"
#include "method/method.h"

/* NULL past the last. */
static const char *tabled_word(option_id id, size_t i) {
    const trace_layout whole = {true, true, 0, NULL};
    switch (id) {
    case OPT_METHOD:
        return method_at(i) ? method_at(i)->name : NULL;
    case OPT_STEP:
        return step_rule_at(i) ? step_rule_at(i)->name : NULL;
    case OPT_PRECONDITION:
        return preconditioner_kind_at(i) ? preconditioner_kind_at(i)->name : NULL;
    case OPT_CONSTRAINT:
        return set_kind_at(i) ? set_kind_at(i)->name : NULL;
    case OPT_FORMAT:
        return format_at(i) ? format_at(i)->name : NULL;
    case OPT_PLOT_Y:
        return i < trace_measure_count(whole) ? trace_measure_name(whole, i) : NULL;
    default:
        return NULL;
    }
}

static void complete_value(output *output, option_id id) {
    for (span list = option_table[id].words ? span_of(option_table[id].words) : (span){0};
         list.begin;) {
        const span word = span_next_item(&list, ',');
        output_print(output, "%.*s\n", (int)span_length(word), word.begin);
    }
    for (size_t i = 0; tabled_word(id, i); i++)
        if (id != OPT_FORMAT || format_at(i) != &format_archive)
            output_print(output, "%s\n", tabled_word(id, i));
}

void help_complete(output *output, const char *command_name, const char *previous) {
    const command *command = command_named(command_name);
    for (option_id id = 0; id < OPTION_COUNT; id++)
        if (option_table[id].argument && (text_is(previous, option_table[id].flag) ||
                                          (id == OPT_OUTPUT && text_is(previous, "-o")))) {
            complete_value(output, id);
            return;
        }
    for (size_t i = 1; !previous[0] && command_at(i); i++)
        output_print(output, "%s\n", command_at(i)->name);
    for (size_t i = 0; command == &command_gen && gen_kind_at(i); i++)
        output_print(output, "%s\n", gen_kind_at(i)->name);
    for (option_id id = 0; id < OPTION_COUNT; id++)
        if (command_option_help(command, id))
            output_print(output, "%s\n", option_table[id].flag);
}
