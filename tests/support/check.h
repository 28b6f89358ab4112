/* cmocka, and numerical assertions that NaN fails. */
#ifndef TESTS_SUPPORT_CHECK_H
#define TESTS_SUPPORT_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/random.h"
#include "base/scalar.h"
#include "base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* abort() is never reached; it tells static analysis that the test ends here. */
#define check(condition, ...)                                                                      \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            print_error("%s is false: ", #condition);                                              \
            print_error(__VA_ARGS__);                                                              \
            print_error("\n");                                                                     \
            fail();                                                                                \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

#define assert_near(actual, expected, tolerance)                                                   \
    check(fabs((double)(actual) - (double)(expected)) <= (tolerance), "%.17g against %.17g",       \
          (double)(actual), (double)(expected))

#define assert_contains(text, part) check(strstr(text, part), "'%s' is not in: %s", part, text)

/* For a call that fills `error`. */
#define assert_succeeds(call) check(call, "%s", error.message)

#define TEST(name) static void name(void **state __attribute__((unused)))

#define RUN_TESTS(...)                                                                             \
    int main(void) {                                                                               \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        return cmocka_run_group_tests(tests, NULL, NULL) != 0;                                     \
    }

#define CASE cmocka_unit_test

#endif
