/* Regions of interest: finding the marks, the counts of a workload's programs, and staying warm.
 * Also the seconds of SL's clock(). */
#include "tests/support/test.h"

#define GUEST "tests/guests/regions.c"

static const cJSON *report_of(const char *command)
{
    assert_status(test_shell("weft %s", command), 0);
    return test_read_json("r.json");
}

#define RUN(arguments) report_of("run --report $TMP/r.json " arguments)

/* Two regions of 1,000 turns of two instructions, and a few round each for the marks. */
TEST(marks_are_found_without_their_names)
{
    static const char *const builds[] = {
        "cp " GUEST " $TMP/r.cpp && weft cc $TMP/r.cpp",
        "weft cc -s " GUEST,
        "weft cc -s -march=rv64g " GUEST,
    };
    for (size_t i = 0; i < COUNT_OF(builds); i++) {
        assert_status(test_shell("%s -o $TMP/r", builds[i]), 0);
        assert_near(test_json_number(RUN("$TMP/r -- 1000"), "instructions"), 4015, 15);
    }
    assert_null(cJSON_GetObjectItem(RUN("sum"), "roi"));
}

/* A turn takes two cycles, and seven more for its taken branch. */
TEST(a_program_of_a_workload_counts_only_its_own_regions)
{
    assert_status(test_shell("weft cc " GUEST " -o $TMP/r"), 0);
    test_write("three.json",
               "{\"programs\": [{\"program\": \"./r\", \"args\": [1000], \"cores\": 2},"
               "{\"program\": \"./r\", \"args\": [50000], \"cores\": 1},"
               "{\"program\": \"./r\", \"args\": [3000], \"cores\": 1}]}");
    const cJSON *alone = RUN("$TMP/r -- 1000"), *report = RUN("--workload $TMP/three.json");
    assert_near(test_json_number(report, "programs.0.cycles"), 2 * 9 * 1000, 80);
    assert_near(test_json_number(report, "programs.1.cycles"), 2 * 9 * 50000, 80);
    assert_near(test_json_number(report, "programs.2.cycles"), 2 * 9 * 3000, 80);
    assert_near(test_json_number(report, "programs.0.instructions"),
                test_json_number(alone, "programs.0.instructions"), 0);
    assert_near(test_json_number(report, "programs.0.causes.idle"),
                test_json_number(report, "programs.0.cycles"), 0);
}

/* The first cache holds all 20 KiB. The 64 misses outside the regions are never counted. */
TEST(a_warm_region_misses_nothing_that_was_read_before_it)
{
    const cJSON *cold = RUN("-c tiled64 -m cpi " GUEST " -- read");
    const cJSON *warm = RUN("-c tiled64 -m cpi --warm " GUEST " -- read");
    assert_near(test_json_number(cold, "caches.0.misses"), 256, 0);
    assert_near(test_json_number(warm, "caches.0.misses"), 0, 0);
    assert_near(test_json_number(warm, "caches.0.accesses"), 2 * 256, 0);
    assert_near(test_json_number(warm, "memory.reads"), 0, 0);
    assert_near(test_json_number(warm, "network.packets"), 0, 0);
    assert_near(test_json_number(warm, "instructions"), test_json_number(cold, "instructions"), 0);
}

/* Reading 16 KiB in order through 4 KiB always misses, so the regions' own traffic is all there. */
TEST(warming_keeps_what_the_regions_counted)
{
    const cJSON *report = RUN("-m cpi --warm " GUEST " -- read");
    assert_near(test_json_number(report, "caches.0.misses"), 2 * 256, 0);
    assert_near(test_json_number(report, "caches.1.hits"), 2 * 256, 0);
    assert_near(test_json_number(report, "memory.reads"), 0, 0);
}

TEST(epochs_and_sessions_stay_warm)
{
    const cJSON *report = report_of("epochs --report $TMP/r.json -c tiled64 -m cpi --warm "
                                    "--length 2000 " GUEST " -- read");
    assert_true(test_json_number(report, "epochs.count") > 1);
    assert_near(test_json_number(report, "caches.0.misses"), 0, 0);
    assert_near(test_json_number(report, "caches.0.accesses"), 2 * 256, 0);
    assert_status(test_shell("echo \"save $TMP/one.json\" | weft --warm " GUEST " -- read && "
                             "printf 'open %%s\\nsave %%s\\n' $TMP/one.json $TMP/two.json | weft"),
                  0);
    assert_true(cJSON_IsTrue(test_json_item(test_read_json("two.json"), "warm")));
}

TEST(a_trace_of_warm_regions_gives_the_time_of_the_run)
{
    assert_status(test_shell("weft record -c tiled64 --warm -o $TMP/t " GUEST " -- read"), 0);
    const cJSON *estimate = report_of("estimate -c tiled64 --report $TMP/r.json $TMP/t");
    assert_within(test_json_number(estimate, "cycles"),
                  test_json_number(RUN("-c tiled64 --warm " GUEST " -- read"), "cycles"), 0.01);
}

/* A sleep of 2 ms, on a core at the chip's frequency and on one with its own. */
TEST(clocks_per_sec_follows_the_core)
{
    test_write("seconds.c", "#include <stdio.h>\n#include <time.h>\n#include <unistd.h>\n"
                            "sl_def(nap, void) {\n"
                            "    STORAGE double tick = 1.0 / CLOCKS_PER_SEC;\n"
                            "    clock_t start = clock();\n"
                            "    usleep(2000);\n"
                            "    double seconds = (clock() - start) * tick;\n"
                            "    printf(\"%ld %.4f\\n\", (long)CLOCKS_PER_SEC, seconds);\n"
                            "} sl_enddef\n"
                            "int main(void) { for (int core = 0; core < 2; core++) {\n"
                            "    sl_create(, core * 2 + 1, , , , , , nap); sl_sync(); } }\n");
    test_write("chip.json", "{\"cores\": 2, \"frequency_mhz\": 2660, \"groups\": "
                            "[{\"name\": \"a\", \"cores\": 1}, {\"name\": \"b\", \"cores\": 1, "
                            "\"frequency_mhz\": 500}]}");
    const char *run = "weft run -c $TMP/chip.json $TMP/s";
    assert_string_equal(test_shell("weft cc -DSTORAGE= $TMP/seconds.c -o $TMP/s && %s", run).out,
                        "2660000000 0.0020\n500000000 0.0020\n");
    assert_string_equal(
        test_shell("weft cc -DSTORAGE=static $TMP/seconds.c -o $TMP/s && %s", run).out,
        "1000000000 0.0020\n1000000000 0.0020\n");
}

SUITE(regions, cmocka_unit_test(marks_are_found_without_their_names),
      cmocka_unit_test(a_program_of_a_workload_counts_only_its_own_regions),
      cmocka_unit_test(a_warm_region_misses_nothing_that_was_read_before_it),
      cmocka_unit_test(warming_keeps_what_the_regions_counted),
      cmocka_unit_test(epochs_and_sessions_stay_warm),
      cmocka_unit_test(a_trace_of_warm_regions_gives_the_time_of_the_run),
      cmocka_unit_test(clocks_per_sec_follows_the_core))
