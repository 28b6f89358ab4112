/* The best point so far, saved at intervals. */
#ifndef GM_CLI_SOLVE_CHECKPOINT_H
#define GM_CLI_SOLVE_CHECKPOINT_H

#include "cli/request/request.h"

typedef struct checkpoint {
    const request *request;
    const char *path; /* NULL: none is kept */
    double interval, saved_at;
    bool has_failed;
} checkpoint;

bool checkpoint_begin(checkpoint *self, const request *request, const char *path, gm_error *error);

/* Saves, if it is time. A failure earns one warning, and the solve goes on. */
void checkpoint_offer(checkpoint *self, const gm_iterate *row);

#endif
