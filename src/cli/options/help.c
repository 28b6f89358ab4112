/* --help, drawn from the same tables that the solver runs on. */
#include "cli/options/help.h"

#include "base/text.h"
#include "gen/gen.h"
#include "method/method.h"

#include <math.h>
#include <string.h>

enum { INDENT = 25, WIDTH = 80 };

static const char closing[] =
    "\nExit status:\n"
    "  0    optimal, stationary\n"
    "  1    iteration_limit, time_limit, stalled; the best point is still written\n"
    "  2    bad usage or bad input\n"
    "  3    infeasible, unbounded, nonconvex, diverged\n"
    "  4    out of memory, or cannot write\n"
    "  130  interrupted (128 plus the signal); the best point is still written\n"
    "  141  the trace's reader closed its pipe, and nothing else was to be written\n";

static void write_wrapped(output *output, int indent, const char *text) {
    while (strlen(text) > (size_t)(WIDTH - indent)) {
        int fits = WIDTH - indent;
        while (text[fits] != ' ')
            fits--;
        output_print(output, "%.*s\n%*s", fits, text, indent, "");
        text += fits + 1;
    }
    output_print(output, "%s\n", text);
}

static void write_entry(output *output, const char *term, const char *meaning) {
    output_print(output, "  %-*s", INDENT - 2, term);
    write_wrapped(output, INDENT, meaning);
}

static void write_option(output *output, const command *command, option_id id) {
    const option_info *info = &option_table[id];
    char term[INDENT] = "", meaning[512] = "";
    if (option_letter(id))
        text_append(term, sizeof term, "-%c, ", option_letter(id));
    text_append(term, sizeof term, "%s %s", info->flag, info->argument ? info->argument : "");
    text_append(meaning, sizeof meaning, "%s", command_option_help(command, id));
    if (info->usual_text && !isnan(info->usual) && !strchr(meaning, '['))
        text_append(meaning, sizeof meaning, " [%s]", info->usual_text);
    write_entry(output, term, meaning);
}

/* A subcommand's own groups come first, and those that describe the problem last. */
static int rank_of(const command *command, option_group group) {
    return !command->name || group == GROUP_OTHER || DESCRIBES_PROBLEM >> group & 1 ? 2
           : command_solve.groups >> group & 1                                      ? 1
                                                                                    : 0;
}

static void write_options(output *output, const command *command) {
    static const char *const titles[] = {
        "The problem", "The set",     "Reading",   "The method",          "Stopping",  "Output",
        "A fit",       "The picture", "The sweep", "The problem to make", "The point", "Other"};
    const char *title = NULL;
    for (int rank = 0; rank <= 2; rank++)
        for (option_id id = 0; id < OPTION_COUNT; id++) {
            const option_group group = option_table[id].group;
            if (!command_option_help(command, id) || rank_of(command, group) != rank)
                continue;
            if (title != titles[group])
                output_print(output, "\n%s:\n", title = titles[group]);
            write_option(output, command, id);
        }
}

static void write_method(output *output, const method *method) {
    name_list steps = {0};
    char meaning[512] = "";
    for (size_t i = 0; method_step_at(method, i) && method_step_at(method, 1); i++)
        name_list_add(&steps, method_step_at(method, i)->name);
    text_append(meaning, sizeof meaning, "%s%s%s", method->summary,
                steps.text[0] ? ". Steps: " : "", steps.text);
    if (method->aliases)
        text_append(meaning, sizeof meaning, ". Also called: %s", method->aliases);
    write_entry(output, method->name, meaning);
}

static void write_tables(output *output) {
    output_print(output, "\nSets:\n");
    for (size_t i = 0; set_kind_at(i); i++)
        write_entry(output, set_kind_at(i)->name, set_kind_at(i)->formula);
    output_print(output, "\nMethods:\n");
    for (size_t i = 0; method_at(i); i++)
        write_method(output, method_at(i));
    output_print(output, "\nStep rules:\n");
    for (size_t i = 0; step_rule_at(i); i++)
        write_entry(output, step_rule_at(i)->name, step_rule_at(i)->summary);
    output_print(output, "%s", closing);
}

static void write_brief(output *output, const command *command) {
    output_print(output, "Usage: %s\n%.*s.\n\n%s\n", command->usage,
                 (int)strcspn(command->summary, "."), command->summary, command->examples);
    for (option_id id = 0; id < OPTION_COUNT; id++)
        if (is_among(option_table[id].name, command->common))
            write_option(output, command, id);
    name_list others = {0};
    for (size_t i = 1; !command->name && command_at(i); i++)
        name_list_add(&others, command_at(i)->name);
    if (command->name)
        output_print(output, "\nFor everything: gmsolve %s --help\n", command->name);
    else
        output_print(
            output,
            "\nSubcommands: %s\nFor every option, set, method and step rule: gmsolve --help\n",
            others.text);
}

void help_write(output *output, const command *command, bool is_brief) {
    if (is_brief) {
        write_brief(output, command);
        return;
    }
    output_print(output, "Examples:\n%s\nUsage: %s\n\n", command->examples, command->usage);
    write_wrapped(output, 0, command->summary);
    for (size_t i = 1; !command->name && command_at(i); i++) {
        output_print(output, "%s", i == 1 ? "\nSubcommands, each with its own --help:\n" : "");
        char first_sentence[WIDTH] = "";
        text_append(first_sentence, sizeof first_sentence, "%.*s",
                    (int)strcspn(command_at(i)->summary, "."), command_at(i)->summary);
        write_entry(output, command_at(i)->name, first_sentence);
    }
    for (size_t i = 0; command == &command_gen && gen_kind_at(i); i++) {
        output_print(output, "%s", i == 0 ? "\nKinds:\n" : "");
        write_entry(output, gen_kind_at(i)->name, gen_kind_at(i)->summary);
    }
    write_options(output, command);
    if (!command->name)
        write_tables(output);
}
