/* --l1 cv and --l2 cv. */
#ifndef GM_CLI_SOLVE_TUNING_H
#define GM_CLI_SOLVE_TUNING_H

#include "cli/request/request.h"
#include "fit/cross_validation.h"

/* Puts the chosen weight into the problem, and takes its time from the limit. Leaves *out zeroed if
 * the options ask for none. */
bool tuning_choose_weight(request *request, validation *out, gm_error *error);

bool tuning_write_table(const validation *validation, const char *path, gm_error *error);

#endif
