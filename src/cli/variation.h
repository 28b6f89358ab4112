/* The lists of --vary, and the runs that they multiply out to. The last list changes fastest. */
#ifndef GM_CLI_VARIATION_H
#define GM_CLI_VARIATION_H

#include "cli/options.h"

typedef struct variation {
    option_id id;
    size_t count;
    const char **values; /* an empty one leaves the option out */
} variation;

typedef struct variations {
    variation of[MOST_VARIED];
    size_t count, runs;
} variations;

bool variations_parse(variations *all, const command_line *line, pool *pool, gm_error *error);

bool variations_include(const variations *all, option_id id);

/* The value that the k-th variation has in a run. */
const char *variation_value(const variations *all, size_t k, size_t run);

void variations_apply(const variations *all, size_t run, options *options);

/* "method=gm l1=0.5", in the pool; NULL on failure. */
const char *variations_label(const variations *all, size_t run, pool *pool);

#endif
