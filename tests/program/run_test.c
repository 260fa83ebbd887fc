/* weft run: its four endings, its messages, its report and its options. */

#include "tests/support/test.h"

#define SOURCE "tests/guests/mishaps.c"

static Outcome mishap(const char *options, const char *name)
{
    return test_shell("weft run --report $TMP/report.json %s " SOURCE " -- %s", options, name);
}

static const char *reported(const char *path)
{
    return cJSON_GetStringValue(test_json_item(test_read_json("report.json"), path));
}

/* "mishaps.c:N", for the line that ends in the comment MARK. */
static const char *place_of(const char *mark)
{
    return test_shell("printf mishaps.c:%%s $(grep -n '/\\* %s \\*/$' " SOURCE " | cut -d: -f1)",
                      mark)
        .out;
}

TEST(the_guest_gets_the_streams_and_gives_the_status)
{
    Outcome outcome = mishap("", "7");
    assert_status(outcome, 7);
    assert_string_equal(outcome.out, "before\n");
    assert_contains(outcome.err, "exited with status 7");
    assert_string_equal(reported("status"), "exited");
    assert_status(test_shell("echo A | weft run " SOURCE " -- input"), 'A');
    assert_string_equal(mishap("-q", "0").err, "");
}

TEST(the_report_has_its_promised_fields)
{
    static const char *const fields[] = {"cores.15.ipc", "families",   "caches",       "network",
                                         "memory",       "chip.cores", "host.seconds", "host.mips"};
    assert_status(test_shell("cd / && weft run --report $TMP/report.json -w 2 empty -- 100"), 0);
    const cJSON *report = test_read_json("report.json");
    for (size_t i = 0; i < COUNT_OF(fields); i++)
        assert_non_null(test_json_item(report, fields[i]));
    double instructions = test_json_number(report, "instructions");
    assert_near(test_json_number(report, "format"), 1, 0);
    assert_near(test_json_number(report, "exit_code"), 0, 0);
    assert_near(test_json_number(report, "signature.single") +
                    test_json_number(report, "signature.fixed") +
                    test_json_number(report, "signature.variable"),
                instructions, 0);
    assert_near(test_json_number(report, "ipc"), instructions / test_json_number(report, "cycles"),
                1e-9);
    /* The kernel runs twice, and main is a thread too. */
    assert_near(test_json_number(report, "families.created"), 2, 0);
    assert_near(test_json_number(report, "families.threads"), 201, 0);
}

TEST(a_fault_names_the_thread_its_family_and_its_line)
{
    static const struct {
        const char *name, *thread, *cause, *mark;
    } faults[] = {
        {"store", "thread scribble[5] on core 5", "null pointer", "store"},
        {"strlen", "thread library[0]", "inside strlen", "strlen"},
        {"atoi", "thread main", "inside atoi", "atoi"},
        {"illegal", "family garbage", "illegal instruction", "illegal"},
        {"overflow", "thread deep[0]", "stack overflow", "overflow"},
        {"families", "thread endless[0]", "stack overflow", NULL},
        {"place", "thread main", "(cores 16 to 31), which reaches beyond the chip's 16", "create"},
        {"step", "thread main", "step is 0", "create"},
        {"jump", "thread main", "jumped to address 0x0", "jump"},
        {"assert", "thread main", "aborted", "assert"},
    };
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        Outcome outcome = mishap("-s core.stack=256KiB", faults[i].name);
        assert_status(outcome, 126);
        assert_string_equal(outcome.out, "before\n");
        assert_contains(outcome.err, faults[i].thread);
        assert_contains(outcome.err, faults[i].cause);
        assert_contains(outcome.err, faults[i].mark ? place_of(faults[i].mark) : "mishaps.c:");
        assert_string_equal(reported("status"), "fault");
    }
}

TEST(a_fault_has_its_line_in_a_directory_named_like_the_runtimes)
{
    test_write("null.c", "int main(void) {\n    return *(volatile int *)8;\n}\n");
    Outcome outcome = test_shell("mkdir -p $TMP/svp/runtime && mv $TMP/null.c $TMP/svp/runtime && "
                                 "weft run $TMP/svp/runtime/null.c");
    assert_status(outcome, 126);
    assert_contains(outcome.err, "null.c:2 in main");
}

TEST(poll_and_select_sleep_and_a_pause_can_be_cancelled)
{
    const char *path = test_write(
        "naps.c", "#include <poll.h>\n#include <pthread.h>\n#include <sys/select.h>\n"
                  "#include <time.h>\n#include <unistd.h>\n"
                  "static void *idle(void *unused) { for (;;) pause(); return unused; }\n"
                  "int main(void) {\n"
                  "    pthread_t thread;\n"
                  "    pthread_create(&thread, 0, idle, 0);\n"
                  "    if (poll(0, 0, 2000) || select(0, 0, 0, 0, &(struct timeval){3}) ||\n"
                  "        pthread_cancel(thread) || pthread_join(thread, 0)) return 1;\n"
                  "    return clock() / CLOCKS_PER_SEC;\n"
                  "}\n");
    Outcome outcome = test_shell("weft run -q %s", path);
    assert_string_equal(outcome.err, "");
    assert_status(outcome, 5);
}

TEST(a_deadlock_says_who_waits_for_what)
{
    Outcome outcome = mishap("", "channel");
    assert_status(outcome, 126);
    assert_string_equal(reported("status"), "deadlock");
    assert_contains(outcome.err, "forgetful[3] on core 0 waits for the shared channel total from "
                                 "index 2, which ended without sl_setp");
    assert_contains(outcome.err, "main on core 0 waits for the end of family forgetful");
    assert_contains(outcome.err, place_of("read"));

    outcome = mishap("", "locks");
    assert_status(outcome, 126);
    assert_contains(outcome.err, "in left)");
    assert_contains(outcome.err, "in right)");
    assert_contains(outcome.err, "pthread 1 on core 1 waits");
    assert_contains(outcome.err, place_of("lock"));

    outcome = mishap("", "pause");
    assert_status(outcome, 126);
    assert_contains(outcome.err, "main on core 0 waits for a signal");
    assert_contains(outcome.err, place_of("pause"));
}

TEST(a_wait_for_a_context_says_which_specifier_asked_for_it)
{
    Outcome outcome = mishap("", "exclusive");
    assert_status(outcome, 126);
    assert_contains(outcome.err, "selfish[0] on core 0 waits for the end of the sl__exclusive");
    assert_contains(outcome.err, place_of("exclusive"));
    outcome = mishap("-s core.threads=1", "forcewait");
    assert_status(outcome, 126);
    assert_contains(outcome.err, "main on core 0 waits for a free context, as sl__forcewait asks");
}

TEST(syncs_that_look_alike_keep_their_own_lines)
{
    assert_contains(mishap("", "first").err, place_of("first"));
    assert_contains(mishap("", "second").err, place_of("second"));
}

TEST(each_limit_ends_the_run_and_says_so)
{
    static const char *const limits[][3] = {
        {"--max-seconds 0.2", "loop", "0.2-second limit"},
        {"--max-output 10K", "output", "--max-output"},
        {"--max-memory 4MiB", "memory", "--max-memory"},
        {"--max-cycles 12,345", "loop", "limit of 12,345 cycles"},
    };
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        Outcome outcome = mishap(limits[i][0], limits[i][1]);
        assert_status(outcome, 124);
        assert_contains(outcome.err, limits[i][2]);
        assert_string_equal(reported("status"), "limit");
    }
    assert_near(test_json_number(test_read_json("report.json"), "cycles"), 12345, 0);
    assert_status(test_shell("mkfifo $TMP/silent; weft run --max-seconds 0.2 " SOURCE
                             " -- input <>$TMP/silent"),
                  124);
}

TEST(an_interrupt_still_writes_the_report)
{
    Outcome outcome = test_shell("mkfifo $TMP/started; weft run --report $TMP/report.json " SOURCE
                                 " -- loop >$TMP/started & read -r line <$TMP/started; "
                                 "kill -INT $!; wait $!");
    assert_status(outcome, 124);
    assert_string_equal(reported("message"), "interrupted");
}

TEST(a_closed_pipe_and_a_full_disk_end_well)
{
    Outcome outcome = test_shell("(weft run " SOURCE " -- output; echo $? >&2) | head -n 1");
    assert_string_equal(outcome.out, "before\n");
    assert_contains(outcome.err, "\n124\n");
    outcome = test_shell("weft run --report /dev/full hello");
    assert_status(outcome, 125);
    assert_contains(outcome.err, "/dev/full: No space left");
}

TEST(bad_usage_is_refused_before_anything_runs)
{
    static const char *const cases[][2] = {
        {"run", "a program is needed"},
        {"run ftt", "did you mean fft?"},
        {"run fft 8", "go after --"},
        {"run --windw 4 fft", "did you mean --window?"},
        {"run -w many fft", "--window"},
        {"run -m slow fft", "signature"},
        {"run fft --report", "needs a value"},
        {"run --report $TMP/no/such.json fft", "such.json: No such file"},
        {"run --roi mian fft", "did you mean main?"},
        {"run --dir $TMP/absent fft", "absent"},
        {"run ./README.md", "README.md"},
        {"rnu fft", "did you mean `weft run ...`?"},
        {"swep stall --vary window=1,2", "did you mean `weft sweep ...`?"},
        {"-c cmp8 run fft", "A subcommand comes before all options"},
        {"sum 8", "arguments follow `--`"},
        {"run configs/cmp8.json", "give it with --chip"},
        {"run -s window=4 fft", "see --window"},
        {"run --report - fft", "standard output is /dev/stdout"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refusal(test_shell("weft %s", cases[i][0]), cases[i][1]);
}

SUITE(run, cmocka_unit_test(the_guest_gets_the_streams_and_gives_the_status),
      cmocka_unit_test(the_report_has_its_promised_fields),
      cmocka_unit_test(a_fault_names_the_thread_its_family_and_its_line),
      cmocka_unit_test(a_fault_has_its_line_in_a_directory_named_like_the_runtimes),
      cmocka_unit_test(poll_and_select_sleep_and_a_pause_can_be_cancelled),
      cmocka_unit_test(a_deadlock_says_who_waits_for_what),
      cmocka_unit_test(a_wait_for_a_context_says_which_specifier_asked_for_it),
      cmocka_unit_test(syncs_that_look_alike_keep_their_own_lines),
      cmocka_unit_test(each_limit_ends_the_run_and_says_so),
      cmocka_unit_test(an_interrupt_still_writes_the_report),
      cmocka_unit_test(a_closed_pipe_and_a_full_disk_end_well),
      cmocka_unit_test(bad_usage_is_refused_before_anything_runs))
