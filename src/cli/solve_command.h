#ifndef GM_CLI_SOLVE_COMMAND_H
#define GM_CLI_SOLVE_COMMAND_H

#include "cli/options.h"

/* Reads, solves and writes. Returns the exit code. */
int solve_command(options *options);

#endif
