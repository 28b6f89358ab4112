/* A point as a person reads it: the coefficients, how well they fit, and what is not determined. */
#ifndef GM_CLI_SOLVE_ANSWER_H
#define GM_CLI_SOLVE_ANSWER_H

#include "cli/request/destinations.h"
#include "fit/statistics.h"

typedef struct answer {
    const request *request;
    const solve_result *result;
    const double *x; /* NULL if the solve left none */
    goodness goodness;
    fit_statistics statistics; /* zeros, unless they were wanted and could be afforded */
    const double *fitted;      /* for --residuals and the errors */
} answer;

/* Fails if the options ask of the problem what only a fit has. */
bool answer_check_options(const request *request, gm_error *error);

/* Every rank must call it. */
bool answer_find(answer *self, const request *request, const solve_result *result, const double *x,
                 gm_error *error);

/* The variable's name, or x1, x2, ... written into `room`. */
const char *answer_name(const answer *self, size_t j, char room[32]);

/* answer_files.c. Why there are no standard errors; NULL if there are. */
const char *answer_lacks_errors(const answer *self);

/* --report, --covariance and --residuals. */
bool answer_write(const answer *self, const destinations *to, gm_error *error);

/* answer_lines.c: its part of the closing summary. */
void answer_tell(const answer *self);

#endif
