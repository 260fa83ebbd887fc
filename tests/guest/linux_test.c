/* What a guest sees of Linux under `weft run`, held against qemu where the two should agree. */
#include <string.h>

#include "tests/support/test.h"

static void build(const char *name)
{
    assert_status(test_shell("[ -e \"$TMP/%s\" ] || riscv64-linux-gnu-gcc -O1 -g -w -static "
                             "tests/guests/process/%s.c -o \"$TMP/%s\"",
                             name, name, name),
                  0);
}

/* Runs a guest in an empty directory, and then lists the files that it left. */
static Outcome run_alone(const char *runner, const char *name, const char *arguments)
{
    return test_shell("cd \"$(mktemp -d \"$TMP/XXXXXX\")\" && seq 3000 | %s ../%s %s; status=$?; "
                      "find . -type f | sort | xargs -r cksum; exit $status",
                      runner, name, arguments);
}

static void assert_like_qemu(const char *name, const char *last_words)
{
    build(name);
    Outcome expected = run_alone("qemu-riscv64", name, "one 'two words'");
    Outcome actual = run_alone("weft run --write-dir .", name, "-- one 'two words'");
    assert_contains(expected.out, last_words);
    assert_status(actual, expected.status);
    assert_string_equal(actual.out, expected.out);
    assert_null(strstr(actual.err, "warning"));
}

TEST(files_behave_as_under_qemu)
{
    assert_like_qemu("files", "./result");
}

TEST(memory_behaves_as_under_qemu)
{
    assert_like_qemu("memory", "impossible == NULL = 1");
}

TEST(input_clocks_and_signals_behave_as_under_qemu)
{
    assert_like_qemu("system", "sum = 4501500");
}

TEST(nothing_depends_on_the_host)
{
    build("survey");
    Outcome first = test_shell("mkdir \"$TMP/one\" && cd \"$TMP/one\" && touch b a c && "
                               "printf 'abc\\nde' | weft run -s cores=6 ../survey 2>../err; "
                               "head -n 6 ../err");
    Outcome second =
        test_shell("mkdir \"$TMP/another\" && cd \"$TMP/another\" && umask 077 && "
                   "touch -d 1990-01-01 c b a && (printf a; sleep 0.2; printf 'bc\\nde') "
                   "| TZ=Asia/Tokyo weft run -s cores=6 ../survey 2>../err | cat; "
                   "head -n 6 ../err");
    assert_contains(first.out, "6 processors, terminal 1, environment 0\n"
                               ". .. a b c 4 2 Sat Jan  1 00:00:00 2000\n");
    assert_contains(first.out, "/proc/self/cwd");
    assert_string_equal(first.out, second.out);
}

TEST(endless_programs_meet_their_limits)
{
    build("endless");
    Outcome outcome = test_shell("weft run --max-output 1K \"$TMP/endless\" -- output");
    assert_status(outcome, 124);
    assert_int_equal(strlen(outcome.out), 1024);
    assert_contains(outcome.err, "output reached the limit of 1KiB");
    outcome = test_shell("weft run --max-memory 8M \"$TMP/endless\" -- memory");
    assert_status(outcome, 124);
    assert_contains(outcome.err, "memory limit of 8MiB");
    outcome = test_shell("weft run \"$TMP/endless\" -- stack");
    assert_status(outcome, 126);
    assert_contains(outcome.err, "stack overflow");
    assert_contains(outcome.err, "endless.c:");
}

TEST(a_closed_pipe_ends_the_run_and_leaves_a_report)
{
    build("endless");
    Outcome outcome =
        test_shell("weft run --report \"$TMP/pipe.json\" \"$TMP/endless\" -- output | head -n 1");
    assert_string_equal(outcome.out, "and on\n");
    assert_string_equal(cJSON_GetStringValue(test_json_item(test_read_json("pipe.json"), "status")),
                        "limit");
}

TEST(a_dynamic_executable_is_told_how_to_build)
{
    Outcome outcome = test_shell("cd \"$TMP\" && echo 'int main(){}' | riscv64-linux-gnu-gcc -xc - "
                                 "-o dynamic && weft run ./dynamic");
    assert_status(outcome, 125);
    assert_contains(outcome.err, "dynamically linked");
    assert_contains(outcome.err, "-static");
}

SUITE(linux_calls, cmocka_unit_test(files_behave_as_under_qemu),
      cmocka_unit_test(memory_behaves_as_under_qemu),
      cmocka_unit_test(input_clocks_and_signals_behave_as_under_qemu),
      cmocka_unit_test(nothing_depends_on_the_host),
      cmocka_unit_test(endless_programs_meet_their_limits),
      cmocka_unit_test(a_closed_pipe_ends_the_run_and_leaves_a_report),
      cmocka_unit_test(a_dynamic_executable_is_told_how_to_build))
