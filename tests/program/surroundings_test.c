/* A host that is not as it should be, and names and output that are not plain text. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text.h"
#include "tests/support/mpi.h"
#include "tests/support/test.h"

#define SOURCE "tests/guests/runaways.c"

/* Each writes the file $OUT. */
static const char *const writers[] = {
    "run --report \"$OUT\" fft",
    "run --trace \"$OUT\" fft",
    "--plain --report \"$OUT\" -e 'cycle 100'",
    "--plain -e \"save '$OUT'\"",
    "sweep fft --vary window=1,2 --svg \"$OUT\"",
    "record -o \"$OUT\" fft",
    "epochs -j 1 --report \"$OUT\" fft",
    "epochs split --plan \"$OUT\" --tasks /dev/null fft",
};

TEST(a_file_that_cannot_be_finished_leaves_the_old_one)
{
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        /* The limit would cut the messages short too, were they not sent through a pipe. */
        Outcome outcome = test_shell("mkdir $TMP/full%zu; cd $TMP/full%zu; OUT=out; echo old >out; "
                                     "(ulimit -f 1; weft %s 2>&1; echo status $?) | cat; "
                                     "cat out .weft*",
                                     i, i, writers[i]);
        assert_contains(outcome.out, "File too large");
        assert_true(string_ends_with(outcome.out, "status 125\nold\n"));
    }
}

TEST(a_full_device_is_an_error)
{
    static const char *const printers[] = {"chip", "--plain -e run", "sweep fft --vary window=1",
                                           "run hello", "--help"};
    for (size_t i = 0; i < COUNT_OF(writers); i++) {
        Outcome outcome = test_shell("cd $TMP; OUT=/dev/full; weft %s 2>&1", writers[i]);
        assert_status(outcome, 125);
        assert_contains(outcome.out, "No space left");
    }
    for (size_t i = 0; i < COUNT_OF(printers); i++) {
        Outcome outcome = test_shell("weft %s >/dev/full", printers[i]);
        assert_in_range(outcome.status, 124, 125);
        assert_contains(outcome.err, "cannot write");
    }
}

TEST(no_output_replaces_an_input_or_another_output)
{
    static const char *const cases[][2] = {
        {"run --report ./mine.c mine.c", "--report ./mine.c would replace the program"},
        {"--plain --trace mine.c mine.c", "--trace mine.c would replace the program"},
        {"record -o mine.c mine.c", "--output mine.c would replace the program"},
        {"run -c mine.json --report mine.json fft", "would replace the chip"},
        {"run --workload mine.json --report mine.json", "would replace the workload"},
        {"sweep fft --vary window=1 --input mine.c --csv mine.c", "would replace the input"},
        {"epochs reduce --plan mine.json --report mine.json", "also the file for --report"},
        {"epochs split --plan new --tasks ./new fft", "also the file for --plan"},
    };
    test_write("mine.c", "int main(void) { return 0; }\n");
    test_write("mine.json", "{}\n");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Outcome outcome = test_shell("cd $TMP; weft %s", cases[i][0]);
        assert_refusal(outcome, cases[i][1]);
    }
    assert_string_equal(test_shell("cd $TMP; cat mine.c mine.json new").out,
                        "int main(void) { return 0; }\n{}\n");
    /* A bare name is the bundled program, and a device takes any number of outputs. */
    assert_status(test_shell("cd $TMP; touch fft; weft run --report fft fft && "
                             "weft run --report /dev/null --trace /dev/null fft"),
                  0);
}

TEST(what_is_meant_for_a_closed_stream_gets_into_no_file)
{
    assert_contains(test_shell("weft record -o $TMP/closed hello >&-").err, "cannot write");
    assert_status(test_shell("weft record -o $TMP/closed fft 2>&- && weft estimate $TMP/closed"),
                  0);
}

TEST(a_closed_pipe_ends_an_endless_writer)
{
    static const char *const commands[] = {"--plain -e run", "record -o $TMP/trace", "epochs -j 1"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        Outcome outcome = test_shell("(timeout -s KILL 60 weft %s --max-output 0 " SOURCE
                                     " -- output; echo $? >$TMP/status) | "
                                     "head -n 1; exit $(cat $TMP/status)",
                                     commands[i]);
        assert_in_range(outcome.status, 124, 125);
        assert_contains(outcome.err, "Broken pipe");
    }
}

TEST(paths_may_have_spaces_and_accents)
{
    for (size_t i = 0; i < COUNT_OF(writers); i++)
        assert_status(test_shell("mkdir -p \"$TMP/été à\"; cd \"$TMP/été à\"; OUT='né %zu'; "
                                 "LC_ALL=C weft %s && test -s \"$OUT\"",
                                 i, writers[i]),
                      0);
}

TEST(no_home_and_a_home_that_cannot_be_written_do_no_harm)
{
    /* Not even root can make a directory below a plain file. */
    static const char *const homes[] = {"-u HOME", "HOME=$TMP/file"};
    test_write("file", "");
    test_write("seven.c", "int main(void) { return 7; }\n");
    for (size_t i = 0; i < COUNT_OF(homes); i++) {
        Outcome outcome = test_shell(
            "env -u XDG_CACHE_HOME -u XDG_STATE_HOME %s weft --plain -e run $TMP/seven.c",
            homes[i]);
        assert_status(outcome, 0);
        assert_contains(outcome.out, "status 7");
    }
}

TEST(an_interrupt_ends_every_way_of_running)
{
    static const char *const commands[] = {"--plain -e run", "epochs -j 1", "record -o $TMP/cut"};
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        /* The program's first line tells that the run has begun. */
        Outcome outcome = test_shell(
            "rm -f $TMP/pipe; mkfifo $TMP/pipe; weft %s --max-output 0 " SOURCE " -- output "
            ">$TMP/pipe & { grep -q xxxx; kill -INT $!; cat >/dev/null; } <$TMP/pipe; wait $!; "
            "status=$?; ls -A $TMP | grep -e cut -e .weft; exit $status",
            commands[i]);
        assert_status(outcome, i == 0 ? 130 : 124);
        assert_string_equal(outcome.out, "");
    }
}

/* The pipe is full from the start, so weft's first words wait. By then it catches SIGINT, which is
 * bit 1 of the mask. */
#define WAITS_TO_WRITE \
    "[ $(grep -c -e 'Name:.weft' -e 'State:.S' -e 'SigCgt:.*[2367abef]$' /proc/$!/status) = 3 ]"

TEST(an_interrupt_while_output_waits_is_no_failure_to_write)
{
    Outcome outcome =
        test_shell("mkfifo $TMP/slow; exec 3<>$TMP/slow; dd if=/dev/zero of=$TMP/slow bs=4096 "
                   "oflag=nonblock 2>/dev/null; "
                   "weft --plain >&3 & " AWAIT(WAITS_TO_WRITE) "kill -INT $!; wait $!");
    assert_status(outcome, 130);
    assert_string_equal(outcome.err, "");
}

static void assert_text(const char *text)
{
    Text safe = {0};
    text_add_printable(&safe, text, strlen(text));
    assert_string_equal(text_string(&safe), text);
    text_free(&safe);
}

/* A program whose name would clear the screen, break out of XML, and be a spreadsheet's formula. */
#define ODD_PROGRAM "\"$TMP/=\033[2J<&\\\"\xff\""

static void build_odd_program(void)
{
    assert_status(test_shell("test -e " ODD_PROGRAM " || weft cc " SOURCE " -o " ODD_PROGRAM), 0);
}

TEST(names_and_output_stay_text_on_a_terminal)
{
    static const char *const commands[] = {"run", "--plain -e run -e report", "epochs -j 1",
                                           "record -o $TMP/odd", "sweep --vary window=1"};
    build_odd_program();
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        int terminal = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
        assert_true(terminal >= 0 && grantpt(terminal) == 0 && unlockpt(terminal) == 0);
        assert_status(test_shell("TERM=dumb weft %s " ODD_PROGRAM " -- escapes >%s 2>&1",
                                 commands[i], ptsname(terminal)),
                      0);
        char shown[16384] = "";
        size_t length = 0;
        for (ssize_t got = 0;
             (got = read(terminal, shown + length, sizeof shown - 1 - length)) > 0;)
            length += (size_t)got;
        close(terminal);
        assert_contains(shown, "^[[2J");
        assert_null(strstr(shown, "\033[2J"));
        assert_null(strpbrk(shown, "\007\xff"));
    }
}

TEST(names_stay_text_in_files)
{
    static const char *const commands[] = {
        "run --report $TMP/out",
        "run --trace $TMP/out",
        "epochs -j 1 --report $TMP/out",
        "--plain -e \"report $TMP/out\"",
        "sweep --vary window=1 --svg $TMP/out",
        "sweep --vary window=1 --csv $TMP/out",
    };
    build_odd_program();
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        Outcome outcome = test_shell(
            "weft %s " ODD_PROGRAM " -- escapes >/dev/null && tr -d '\\r' <$TMP/out", commands[i]);
        assert_status(outcome, 0);
        assert_text(outcome.out);
        if (strstr(commands[i], "sweep"))
            assert_null(strstr(outcome.out, "<&"));
        else
            assert_non_null(test_read_json("out"));
    }
}

SUITE(surroundings, cmocka_unit_test(a_file_that_cannot_be_finished_leaves_the_old_one),
      cmocka_unit_test(a_full_device_is_an_error),
      cmocka_unit_test(no_output_replaces_an_input_or_another_output),
      cmocka_unit_test(what_is_meant_for_a_closed_stream_gets_into_no_file),
      cmocka_unit_test(a_closed_pipe_ends_an_endless_writer),
      cmocka_unit_test(paths_may_have_spaces_and_accents),
      cmocka_unit_test(no_home_and_a_home_that_cannot_be_written_do_no_harm),
      cmocka_unit_test(an_interrupt_ends_every_way_of_running),
      cmocka_unit_test(an_interrupt_while_output_waits_is_no_failure_to_write),
      cmocka_unit_test(names_and_output_stay_text_on_a_terminal),
      cmocka_unit_test(names_stay_text_in_files))
