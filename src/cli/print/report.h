/* Telling the user: messages, the summary and the exit code. */
#ifndef GM_CLI_PRINT_REPORT_H
#define GM_CLI_PRINT_REPORT_H

#include "cli/print/run_log.h"
#include "io/output/record.h"
#include "io/output/solution.h"

enum {
    EXIT_SOLVED,
    EXIT_UNFINISHED,
    EXIT_BAD_INPUT,
    EXIT_NO_SOLUTION,
    EXIT_SYSTEM,
    EXIT_SIGNAL = 128
};

/* Prints the message, and returns the exit code. */
int report_error(const gm_error *error);

/* The short summary on standard error. With --quiet, only an ending without a solution is told. */
void report_outcome(const request *request, const solve_result *result);

/* "lsq, 5 x 2, 10 non-zeros, nonneg; b from --rhs" */
void describe_problem(const request *request, const char *constraint, char text[GM_MESSAGE_SIZE]);

/* "agm, step armijo (restarted, without mu)" */
void describe_method(const solve_result *result, char text[GM_MESSAGE_SIZE]);

enum { MOST_SUMMARY_FIELDS = 80 };

/* Returns how many there are, which is the same for every run. */
size_t summary_fields(const request *request, const solve_result *result, goodness goodness,
                      field fields[MOST_SUMMARY_FIELDS]);

/* The same for one of many runs, which may have been refused or have failed. */
size_t run_summary_fields(const logged_run *run, field fields[MOST_SUMMARY_FIELDS]);

/* Names each row of C and each variable. */
bool write_duals(const request *request, const char *path, solutions duals, gm_error *error);

bool write_json_file(const char *path, const field *fields, size_t count, gm_error *error);

int exit_code_of(gm_status status, int signal_number);

#endif
