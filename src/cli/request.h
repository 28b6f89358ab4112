/* What the options and the files that they name ask for, in the library's terms. */
#ifndef GM_CLI_REQUEST_H
#define GM_CLI_REQUEST_H

#include "cli/options.h"
#include "io/input.h"

typedef struct request {
    options *options;
    reader reader;
    gm_problem problem;
    gm_settings settings;
    const char *rhs_source, *format;
    size_t variables;         /* the entries of x, the intercept included */
    const char *const *names; /* of those; NULL, or empty, where there is none */

    const char *paths[OPTION_COUNT]; /* the file that each option read, if it did */
} request;

/* Needs no file, so that a slip is caught before a long read. */
bool request_read_settings(request *request, gm_error *error);

bool request_read_problem(request *request, gm_error *error);

#endif
