/* The subcommands. A new one is a file and a line in commands.c. */
#ifndef GM_CLI_COMMANDS_H
#define GM_CLI_COMMANDS_H

#include "cli/options/options.h"

#define GROUP_BIT(name) (1u << GROUP_##name)
#define DESCRIBES_PROBLEM (GROUP_BIT(PROBLEM) | GROUP_BIT(SET) | GROUP_BIT(INPUT))

typedef struct command {
    const char *name; /* NULL for solving, which needs none */
    const char *usage, *summary;
    const char *examples; /* whole lines */
    unsigned groups;      /* of the options that it takes, as bits; all take GROUP_OTHER */
    struct {
        option_id id;
        const char *help;
    } extras[8]; /* options from other groups, or that mean something else here; "" leaves one out
                  */
    const char *common; /* the options that -h names: "a, b" */
    /* Returns the exit code. */
    int (*run)(command_line *line);
} command;

extern const command command_solve, command_sweep, command_plot, command_gen, command_info,
    command_check, command_predict;

/* The index-th command, or NULL past the last. */
const command *command_at(size_t index);

/* The one of that name; else the one that solves. */
const command *command_named(const char *name);

/* What the option means to the command; NULL if it does not take it. */
const char *command_option_help(const command *command, option_id id);

/* Fails unless there is exactly one operand. */
bool require_problem(const command *command, const command_line *line, gm_error *error);

/* Returns the exit code. */
int run_command_line(int argc, char **argv, const cluster *cluster);

#endif
