/* The lists of --vary, and the runs that they multiply out to. The last list changes fastest. */
#ifndef GM_CLI_SWEEP_VARIATION_H
#define GM_CLI_SWEEP_VARIATION_H

#include "cli/options/options.h"

/* Several problem files count as the first variation. */
#define PROBLEM_FILE OPTION_COUNT

/* An option that goes with one value only, as in method=gm step=exact. */
typedef struct companion {
    option_id id;
    const char *value;
    struct companion *next;
} companion;

typedef struct variation {
    option_id id;
    const char *name;
    size_t count;
    const char **values;    /* an empty one leaves the option out */
    companion **companions; /* of each; or NULL */
} variation;

typedef struct variations {
    variation of[MOST_VARIED + 1];
    size_t count, runs;
} variations;

bool variations_parse(variations *all, command_line *line, pool *pool, gm_error *error);

bool variations_include(const variations *all, option_id id);

/* The value that the k-th variation has in a run. */
const char *variation_value(const variations *all, size_t k, size_t run);

/* The same with its companions, for a person to read. */
void variation_describe(const variation *self, size_t index, char *text, size_t size);
size_t variation_index(const variations *all, size_t k, size_t run);

void variations_apply(const variations *all, size_t run, options *options);

/* "method=gm l1=0.5", in the pool; NULL on failure. */
const char *variations_label(const variations *all, size_t run, pool *pool);

#endif
