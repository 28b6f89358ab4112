/* Telling the user: messages, the summary and the exit code. */
#ifndef GM_CLI_REPORT_H
#define GM_CLI_REPORT_H

#include "cli/request.h"

enum {
    EXIT_SOLVED,
    EXIT_UNFINISHED,
    EXIT_BAD_INPUT,
    EXIT_NO_SOLUTION,
    EXIT_SYSTEM,
    EXIT_SIGNAL = 128
};

typedef struct outcome {
    const request *request;
    gm_result result;
    double read_time;
} outcome;

/* One line on standard error. */
void report_line(const char *text);

/* Prints the message, and returns the exit code. */
int report_error(const gm_error *error);

/* The short summary on standard error. If `quiet`, only an ending without a solution is told. */
void report_outcome(const outcome *outcome, bool quiet);

bool report_write_summary(const outcome *outcome, const char *path, gm_error *error);

int exit_code_of(gm_status status, int signal_number);

#endif
