/* The test program's main, and the helpers of test.h. */
#include "tests/support/test.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

#include "base/file.h"
#include "base/text.h"
#include "base/vector.h"

typedef struct {
    const char *name;
    const struct CMUnitTest *tests;
    size_t count;
} Suite;

static VECTOR(Suite) suites;
static VECTOR(char *) kept_strings;
static VECTOR(cJSON *) kept_json;
static char scratch[] = "/tmp/weft-test-XXXXXX";

void test_register(const char *name, const struct CMUnitTest *tests, size_t count)
{
    VECTOR_PUSH(&suites, ((Suite){name, tests, count}));
}

static const char *keep(char *string)
{
    VECTOR_PUSH(&kept_strings, string);
    return string;
}

const char *test_path(const char *name)
{
    return keep(string_format("%s/%s", scratch, name));
}

const char *test_read(const char *name)
{
    Error error;
    Text text = {0};
    if (!file_read(test_path(name), SIZE_MAX, &text, &error))
        fail_msg("%s", error.message);
    return keep(text_take(&text));
}

const char *test_write(const char *name, const char *contents)
{
    Error error;
    const char *path = test_path(name);
    if (!file_write(path, contents, strlen(contents), &error))
        fail_msg("%s", error.message);
    return path;
}

Outcome test_shell(const char *format, ...)
{
    Text command = {0};
    text_add(&command, "PATH=\"${WEFT%/*}:$PATH\"; (\n");
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&command, format, arguments);
    va_end(arguments);
    text_add(&command, "\n) </dev/null >\"$TMP/.out\" 2>\"$TMP/.err\"");
    int status = system(text_string(&command));
    text_free(&command);
    return (Outcome){WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                     test_read(".out"), test_read(".err")};
}

const cJSON *test_read_json(const char *name)
{
    cJSON *root = cJSON_Parse(test_read(name));
    if (!root)
        fail_msg("%s is not JSON", name);
    VECTOR_PUSH(&kept_json, root);
    return root;
}

const cJSON *test_json_item(const cJSON *root, const char *path)
{
    char *rest = (char *)keep(string_copy(path));
    for (char *key = strsep(&rest, "."); key && root; key = strsep(&rest, "."))
        root = cJSON_IsArray(root) ? cJSON_GetArrayItem(root, (int)strtol(key, NULL, 10))
                                   : cJSON_GetObjectItemCaseSensitive(root, key);
    if (!root)
        fail_msg("the JSON has no %s", path);
    return root;
}

double test_json_number(const cJSON *root, const char *path)
{
    const cJSON *item = test_json_item(root, path);
    if (!cJSON_IsNumber(item))
        fail_msg("%s is not a number", path);
    return cJSON_GetNumberValue(item);
}

void test_check_contains(const char *text, const char *part, const char *file, int line)
{
    if (strstr(text, part))
        return;
    fprintf(stderr, "expected \"%s\" in:\n%s\n", part, text);
    _fail(file, line);
}

void test_check_near(double actual, double expected, double margin, const char *file, int line)
{
    if (actual >= expected - margin && actual <= expected + margin)
        return;
    fprintf(stderr, "%.12g is not within %g of %.12g\n", actual, margin, expected);
    _fail(file, line);
}

void test_check_within(double actual, double expected, double part, const char *file, int line)
{
    test_check_near(actual, expected, fabs(expected) * part, file, line);
}

void test_check_status(Outcome outcome, int expected, const char *file, int line)
{
    if (outcome.status == expected)
        return;
    fprintf(stderr, "status %d, not %d\n%s%s", outcome.status, expected, outcome.out, outcome.err);
    _fail(file, line);
}

void test_check_refusal(Outcome outcome, const char *cause, const char *file, int line)
{
    test_check_status(outcome, 125, file, line);
    test_check_contains(outcome.err, cause, file, line);
    _assert_string_equal(outcome.out, "", file, line);
}

static int run_suite(const Suite *suite)
{
    if (!mkdtemp(scratch))
        return 1;
    setenv("TMP", scratch, 1);
    char *weft = realpath("build/weft", NULL);
    if (weft)
        setenv("WEFT", keep(weft), 0);
    int failures = _cmocka_run_group_tests(suite->name, suite->tests, suite->count, NULL, NULL);
    return system("chmod -R u+rwx \"$TMP\"; rm -rf \"$TMP\"") != 0 || failures != 0;
}

int main(int argc, char **argv)
{
    bool listing = argc == 2 && strcmp(argv[1], "--list") == 0;
    if (argc == 3)
        cmocka_set_test_filter(argv[2]);
    for (size_t i = 0; (argc == 2 || argc == 3) && i < suites.count; i++) {
        if (listing)
            puts(suites.items[i].name);
        else if (strcmp(argv[1], suites.items[i].name) == 0)
            return run_suite(&suites.items[i]);
    }
    if (!listing)
        fprintf(stderr, "usage: %s --list | SUITE [PATTERN]\n", argv[0]);
    return listing ? 0 : 2;
}
