/* What every test file includes: cmocka, a way to name its suite, and helpers that run weft as a
 * user does. Tests start in the root of the source tree. */
#ifndef TESTS_SUPPORT_TEST_H
#define TESTS_SUPPORT_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* cmocka 2 deprecates macros whose successors cmocka 1 does not have. */
#define CMOCKA_DISABLE_DEPRECATION_WARNINGS

#include <cJSON.h>
#include <cmocka.h>

#include "base/base.h"

#define TEST(name) static void name(void **state __attribute__((unused)))

/* Ends a test file: SUITE(name, cmocka_unit_test(first), cmocka_unit_test(second)) */
#define SUITE(name, ...)                                          \
    __attribute__((constructor)) static void register_suite(void) \
    {                                                             \
        static const struct CMUnitTest tests[] = {__VA_ARGS__};   \
        test_register(#name, tests, COUNT_OF(tests));             \
    }

void test_register(const char *name, const struct CMUnitTest *tests, size_t count);

/* Strings and JSON that these helpers return live until the suite ends. */

typedef struct {
    int status; /* the exit status, or 128 plus the signal */
    const char *out;
    const char *err;
} Outcome;

/* Runs a shell command. In it, `weft` is the program under test and $TMP is the suite's own
 * scratch directory. */
Outcome test_shell(const char *format, ...) PRINTF_LIKE(1, 2);

/* The path of NAME in the scratch directory. */
const char *test_path(const char *name);

/* Writes a file in the scratch directory and returns its path. */
const char *test_write(const char *name, const char *contents);

/* A file of the scratch directory, as it is or parsed. */
const char *test_read(const char *name);
const cJSON *test_read_json(const char *name);

/* The item, or the number, at a dotted path such as "cores.0.instructions". It must exist. */
const cJSON *test_json_item(const cJSON *root, const char *path);
double test_json_number(const cJSON *root, const char *path);

#define assert_contains(text, part) test_check_contains(text, part, __FILE__, __LINE__)
void test_check_contains(const char *text, const char *part, const char *file, int line);

#define assert_near(actual, expected, margin) \
    test_check_near(actual, expected, margin, __FILE__, __LINE__)
void test_check_near(double actual, double expected, double margin, const char *file, int line);

/* The margin is this part of what is expected. */
#define assert_within(actual, expected, part) \
    test_check_within(actual, expected, part, __FILE__, __LINE__)
void test_check_within(double actual, double expected, double part, const char *file, int line);

/* Shows the command's output when the status is another. */
#define assert_status(outcome, expected) test_check_status(outcome, expected, __FILE__, __LINE__)
void test_check_status(Outcome outcome, int expected, const char *file, int line);

/* weft could not do what was asked, said CAUSE, and printed no result. */
#define assert_refusal(outcome, cause) test_check_refusal(outcome, cause, __FILE__, __LINE__)
void test_check_refusal(Outcome outcome, const char *cause, const char *file, int line);

#endif
