/* Running the program as a user would, in a scratch folder that is removed at exit. */
#ifndef TESTS_SUPPORT_SHELL_H
#define TESTS_SUPPORT_SHELL_H

#include "base/error.h"

typedef struct transcript {
    int code;
    char out[1 << 16], err[1 << 13];
} transcript;

/* Runs a command line with gmsolve on the PATH, $ROOT the repository and $DATA the corpus. The
 * result is overwritten by the next call. */
const transcript *shell(const char *format, ...) PRINTF_LIKE(1);

/* Each returns the file's path, valid until the next call. */
const char *scratch_path(const char *name);
const char *put_bytes(const char *name, const void *bytes, size_t count);
const char *put_file(const char *name, const char *text);

/* A number in a JSON summary; NaN for null. */
double json_number(const char *json, const char *name);

/* The corpus folder. Skips the test, saying so, if there is none. */
const char *corpus_or_skip(void);

#define assert_exit(run, expected)                                                                 \
    check((run)->code == (expected), "exit %d\n%.600s\n%.600s", (run)->code, (run)->err, (run)->out)

/* The command must exit with this code and say this on standard error. */
void expect_failure(int code, const char *message, const char *command);

/* The command must exit with 0 and print exactly this. */
void expect_output(const char *expected, const char *command);

#endif
