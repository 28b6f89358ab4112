#ifndef GM_CLI_COMMANDS_H
#define GM_CLI_COMMANDS_H

/* Returns the exit code. */
int run_command_line(int argc, char **argv);

#endif
