#ifndef GM_CLI_OPTIONS_HELP_H
#define GM_CLI_OPTIONS_HELP_H

#include "cli/commands.h"
#include "io/output/output.h"

/* A brief one fits a screen of 24 lines. */
void help_write(output *output, const command *command, bool is_brief);

/* For the shells: the words that may follow `previous`, one a line. If that is an option whose
 * value is free, there are none. */
void help_complete(output *output, const char *command_name, const char *previous);

#endif
