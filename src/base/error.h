/* Filling a gm_error. Each fail_* is false, so that a caller can `return fail_input(...)`. */
#ifndef GM_BASE_ERROR_H
#define GM_BASE_ERROR_H

#include "gmsolve.h"

#define PRINTF_LIKE(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

void error_set(gm_error *error, gm_code code, const char *format, ...) PRINTF_LIKE(3);

/* Puts the place where it happened, and a colon, in front of the message. */
void error_locate(gm_error *error, const char *format, ...) PRINTF_LIKE(2);

/* Macros, so that static analysis sees the false. */
#define fail_with(error, code, ...) (error_set(error, code, __VA_ARGS__), false)
#define fail_input(error, ...) fail_with(error, GM_ERROR_INPUT, __VA_ARGS__)
#define fail_memory(error) fail_with(error, GM_ERROR_MEMORY, "out of memory")

/* The same, for functions that return a pointer. */
#define null_input(error, ...) (error_set(error, GM_ERROR_INPUT, __VA_ARGS__), NULL)
#define null_memory(error) (error_set(error, GM_ERROR_MEMORY, "out of memory"), NULL)

#endif
