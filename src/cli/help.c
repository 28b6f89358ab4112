/* --help, drawn from the same tables that the solver runs on. */
#include "cli/help.h"

#include "base/text.h"
#include "cli/options.h"
#include "method/method.h"

#include <string.h>

enum { INDENT = 24, WIDTH = 80 };

static const char opening[] =
    "Examples:\n"
    "  gmsolve problem.mtx -o x.mtx --trace none\n"
    "  gmsolve --method agm --step armijo problem.mtx > trace.csv\n"
    "  gmsolve --rhs b.mtx --constraint nonneg --summary - A.mtx\n"
    "  gmsolve --method fista --l1 0.1 --reference auto problem.mtx\n"
    "  cat A.mtx b.mtx | gmsolve -q -o - -\n"
    "\n"
    "Usage: gmsolve [options] PROBLEM\n"
    "\n"
    "Minimises f(x) + l1 |x|_1 + (l2/2) |x|^2 over a set, where f is x'Ax/2 - b'x\n"
    "(quadratic), |Ax - b|^2 / 2 (lsq) or |Ax - b|_1 (lad). PROBLEM is a Matrix Market\n"
    "file, in which a comment '% gmsolve: NAME = VALUE' sets a problem or set option.\n"
    "V is one number, a comma list or a file. The file - is standard input or output.\n";

static const char closing[] =
    "\nExit status:\n"
    "  0    optimal, stationary\n"
    "  1    iteration_limit, time_limit, stalled; the best point is still written\n"
    "  2    bad usage or bad input\n"
    "  3    infeasible, unbounded, nonconvex, diverged\n"
    "  4    out of memory, or cannot write\n"
    "  130  interrupted (143 for SIGTERM); the best point is still written\n";

static void write_entry(output *output, const char *term, const char *meaning) {
    output_print(output, "  %-*s", INDENT - 2, term);
    while (strlen(meaning) > WIDTH - INDENT) {
        int fits = WIDTH - INDENT;
        while (meaning[fits] != ' ')
            fits--;
        output_print(output, "%.*s\n%*s", fits, meaning, INDENT, "");
        meaning += fits + 1;
    }
    output_print(output, "%s\n", meaning);
}

static void write_options(output *output) {
    static const char *const titles[] = {"The problem", "The set", "Reading", "The method",
                                         "Stopping",    "Output",  "Other"};
    for (size_t id = 0; id < OPTION_COUNT; id++) {
        const option_info *info = &option_table[id];
        char term[INDENT] = "";
        if (id == 0 || info->group != option_table[id - 1].group)
            output_print(output, "\n%s:\n", titles[info->group]);
        if (info->letter)
            text_append(term, sizeof term, "-%c, ", info->letter);
        text_append(term, sizeof term, "%s %s", info->flag, info->argument ? info->argument : "");
        write_entry(output, term, info->help);
    }
}

static void write_method(output *output, const method *method) {
    name_list names = {0}, steps = {0};
    char meaning[512] = "";
    name_list_add(&names, method->name);
    if (method->alias)
        name_list_add(&names, method->alias);
    for (size_t i = 0; method->steps && method->steps[i]; i++)
        name_list_add(&steps, method->steps[i]->name);
    text_append(meaning, sizeof meaning, "%s%s%s", method->summary,
                steps.text[0] ? ". Steps: " : "", steps.text);
    write_entry(output, names.text, meaning);
}

void help_write(output *output) {
    output_print(output, "%s", opening);
    write_options(output);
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
