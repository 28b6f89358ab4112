#ifndef GM_CLI_HELP_H
#define GM_CLI_HELP_H

#include "io/output.h"

void help_write(output *output);

#endif
