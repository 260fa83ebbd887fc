/* Programs that go on without end meet a limit, in every way of running them. */
#include <stdlib.h>

#include "tests/support/test.h"

#define RUNAWAYS "$TMP/runaways"

/* The ways of running a program. */
static const char *const ways[] = {"run -j 1", "--plain -e run", "sweep --vary window=2",
                                   "record -o $TMP/trace", "epochs -j 1"};

static void build(void)
{
    assert_status(
        test_shell("test -e " RUNAWAYS " || weft cc tests/guests/runaways.c -o " RUNAWAYS), 0);
}

/* Both streams, less what the program floods them with. */
static Outcome run(const char *before, const char *command, const char *options, const char *name)
{
    build();
    return test_shell("%s weft %s %s " RUNAWAYS " -- %s >$TMP/all 2>&1; status=$?; "
                      "grep -v xxxx $TMP/all; exit $status",
                      before, command, options, name);
}

TEST(every_way_of_running_names_the_limit_that_it_meets)
{
    static const char *const limits[][3] = {
        {"--max-cycles 5000", "loop", "5,000 cycles (--max-cycles)"},
        {"--max-instructions 5000", "loop", "5,000 instructions (--max-instructions)"},
        {"--max-seconds 0.05", "loop", "0.05-second limit (--max-seconds)"},
        {"--max-memory 1MiB", "huge", "1MiB (--max-memory)"},
        {"--max-output 8KiB", "output", "8KiB (--max-output)"},
    };
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        for (size_t i = 0; i < COUNT_OF(limits); i++) {
            Outcome outcome = run("", ways[way], limits[i][0], limits[i][1]);
            assert_contains(outcome.out, limits[i][2]);
            assert_status(outcome, 124);
        }
        Outcome outcome = run("", ways[way], "-s core.stack=64KiB", "recursion");
        assert_contains(outcome.out, "stack overflow (core.stack is 64KiB)");
    }
}

TEST(endless_threads_and_families_heed_the_clock)
{
    static const char *const names[] = {"nested",  "wide",     "detached", "breeding",
                                        "spawned", "pthreads", "sleeping", "mappings"};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        for (size_t i = 0; i < COUNT_OF(names); i++) {
            Outcome outcome = run("", ways[way], "--max-seconds 0.02", names[i]);
            assert_contains(outcome.out, "(--max-seconds)");
            assert_status(outcome, 124);
        }
    }
}

TEST(the_memory_limit_blames_what_took_the_memory)
{
    assert_contains(run("", "run", "--max-memory 1MiB", "huge").out, "could not write to address");
    Outcome outcome = run("", "run", "--max-memory 1MiB -s cores=1 -m one-ipc", "spawned");
    assert_status(outcome, 124);
    assert_contains(outcome.out, "threads and families outgrew");
    assert_contains(outcome.out, "--max-memory");
    outcome =
        run("", "run", "--max-memory 8MiB -s caches.L2.size=1GiB -s caches.L2.ways=1", "loop");
    assert_status(outcome, 124);
    assert_contains(outcome.out, "caches outgrew");
}

TEST(the_host_s_limit_on_memory_brings_a_message)
{
    /* A sanitizer cannot start in a small address space. */
    if (getenv("WEFT_SANITIZED"))
        skip();
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        Outcome outcome = run("ulimit -v 200000;", ways[way], "-m one-ipc", "spawned");
        assert_contains(outcome.out, "the host has no more memory");
        assert_in_range(outcome.status, 124, 125);
    }
    Outcome outcome =
        run("ulimit -v 200000;", "run", "-s caches.L2.size=1GiB -s caches.L2.ways=1", "loop");
    assert_contains(outcome.out, "the host has no more memory");
    assert_status(outcome, 125);
}

TEST(the_host_s_limit_on_time_leaves_a_report)
{
    Outcome outcome = run("ulimit -t 1;", "run", "--report $TMP/report.json", "loop");
    assert_status(outcome, 124);
    assert_contains(outcome.out, "ulimit -t");
    assert_string_equal(test_json_item(test_read_json("report.json"), "status")->valuestring,
                        "limit");
}

SUITE(limits, cmocka_unit_test(every_way_of_running_names_the_limit_that_it_meets),
      cmocka_unit_test(endless_threads_and_families_heed_the_clock),
      cmocka_unit_test(the_memory_limit_blames_what_took_the_memory),
      cmocka_unit_test(the_host_s_limit_on_memory_brings_a_message),
      cmocka_unit_test(the_host_s_limit_on_time_leaves_a_report))
