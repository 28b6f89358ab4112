/* What our programs do first. */
#ifndef GM_CLI_PROCESS_H
#define GM_CLI_PROCESS_H

#include "base/error.h"

/* Before anything else, MPI included. */
bool process_begin(gm_error *error);

/* Every way out of main goes through this. Returns the code. */
int process_end(int code);

#endif
