/* `weft sweep`, as a user runs it. */
#include "tests/support/test.h"

#include <stdlib.h>

#include "base/text.h"

#define GUEST "tests/guests/sweep_point.c"

TEST(each_point_is_what_run_gives)
{
    const char *sweep = "weft sweep fft -c tiled64 --vary cores=2,8 --vary window=1,4 --vary "
                        "model=signature,table";
    assert_status(test_shell("%s -j 1 --csv $TMP/one.csv -- 6 0 0", sweep), 0);
    assert_status(test_shell("%s -j 3 --csv $TMP/three.csv -- 6 0 0", sweep), 0);
    const char *csv = test_read("one.csv");
    assert_string_equal(test_read("three.csv"), csv);

    assert_status(test_shell("weft run fft -c tiled64 -s cores=8 -w 4 -m table "
                             "--report $TMP/run.json -- 6 0 0"),
                  0);
    const cJSON *report = test_read_json("run.json");
    char *row = string_format("\n8,4,table,%.0f,%.0f,", test_json_number(report, "cycles"),
                              test_json_number(report, "instructions"));
    assert_contains(csv, row);
    free(row);
    assert_string_equal(test_shell("ls $TMP | grep progress").out, "");
}

TEST(the_chart_suits_the_locale)
{
    const char *sweep = "weft sweep hello --vary cores=1,2,4 --vary memory.latency=10,100";
    Outcome plain = test_shell("LC_ALL=C %s --svg $TMP/chart.svg", sweep);
    assert_status(plain, 0);
    assert_contains(plain.out, "* memory.latency=10   o memory.latency=100");
    for (const char *at = plain.out; *at; at++)
        assert_true(*at == '\n' || (*at >= ' ' && *at <= '~'));
    assert_string_equal(plain.err, "");
    assert_contains(test_shell("LC_ALL=C.UTF-8 %s", sweep).out, "● memory.latency=10");
    assert_contains(test_read("chart.svg"), ">cores (log scale)</text>");
}

TEST(measures_come_from_the_report_and_the_output)
{
    Outcome outcome =
        test_shell("weft sweep " GUEST " --vary cores=4,8 --input %s --measure "
                   "output.cores --measure output.input --measure chip.caches.L1.ways "
                   "-s caches.L1.ways=2 --csv /dev/stdout | cut -d, -f1,5-8",
                   test_write("input", "42\n"));
    assert_string_equal(outcome.out, "cores,output.cores,output.input,chip.caches.L1.ways,status\n"
                                     "4,4,42,2,exited\n8,8,42,2,exited\n");
    outcome = test_shell("weft sweep hello --vary cores=1 --measure cylces");
    assert_status(outcome, 125);
    assert_contains(outcome.err, "cylces");
    /* It is told at the first point, and is no error if another has it. */
    outcome = test_shell("weft sweep hello -j1 --vary cores=1,2 --measure cores.1.cycles");
    assert_status(outcome, 0);
    assert_contains(outcome.err, "cores.1.cycles: there is no such number at cores=1");
}

TEST(points_that_go_wrong_are_shown)
{
    static const struct {
        const char *arguments, *table, *csv;
        int status;
    } cases[] = {
        {"-- fault", "cores=2: ", ",fault,,", 126},
        {"-- exit", "exit 3", ",exited,3,two cores are too few\n", 3},
        {"-- open $TMP/bad.csv", "--dir DIR allows", ",exited,1,\"the program may not read", 1},
        {"--max-cycles 2000000 -- spin Makefile", "limit", ",limit,,", 124},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Outcome outcome = test_shell(
            "weft sweep " GUEST " --vary cores=1,2,4 --csv $TMP/bad.csv %s", cases[i].arguments);
        assert_status(outcome, cases[i].status);
        assert_contains(outcome.out, cases[i].table);
        assert_contains(test_shell("grep ^2, $TMP/bad.csv").out, cases[i].csv);
        assert_contains(test_shell("grep ^4, $TMP/bad.csv").out, ",exited,0,");
    }
}

/* Both points are endless, since on a busy host no other is sure to end in time. */
TEST(a_sweep_goes_on_after_a_point_s_time_is_up)
{
    Outcome outcome = test_shell("weft sweep " GUEST " -s cores=2 --vary window=1,2 -j 1 "
                                 "--csv $TMP/slow.csv --max-seconds 0.05 -- spin Makefile");
    assert_status(outcome, 124);
    assert_contains(outcome.out, "(--max-seconds)");
    assert_string_equal(test_shell("grep -c ,limit,, $TMP/slow.csv").out, "2\n");
}

TEST(a_sweep_that_is_cut_short_resumes)
{
    static const struct {
        const char *signal;
        int status;
    } cases[] = {{"TERM", 124}, {"KILL", 137}};
    const char *sweep = "weft sweep " GUEST " --vary cores=1,4,2,8 -j 1 --dir $TMP "
                        "--csv $TMP/cut.csv -- spin $TMP/stay";
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        test_write("cut.csv", "older\n");
        test_write("stay", "");
        assert_status(test_shell("%s & while kill -0 $! && "
                                 "[ $(cat $TMP/cut.csv.progress | wc -l) -lt 3 ]; do sleep 0.02; "
                                 "done; kill -%s $!; wait $!",
                                 sweep, cases[i].signal),
                      cases[i].status);
        assert_string_equal(test_read("cut.csv"), "older\n");

        Outcome outcome = test_shell("rm $TMP/stay; %s", sweep);
        assert_status(outcome, 0);
        assert_contains(outcome.err, "resuming with 2 of 4 points done");
        assert_string_equal(test_shell("grep -c exited $TMP/cut.csv").out, "4\n");
        assert_status(test_shell("test -e $TMP/cut.csv.progress"), 1);
    }
}

TEST(mistakes_are_found_before_anything_runs)
{
    static const char *const cases[][2] = {
        {"", "needs a key to vary"},
        {"--vary cores=2,0", "at cores=0"},
        {"--vary cores=2 --csv $TMP/missing/table.csv", "table.csv"},
        {"--vary cores=2 --csv $TMP/both --svg $TMP/both", "also the file for --csv"},
        {"--vary cores=2 --csv $TMP/t --svg $TMP/t.progress", "also the progress file"},
        {"--vary cores=2 --write-dir $TMP --measure output.cores", "under --write-dir"},
        {"--vary cores=2 --log z", "--log"},
        {"--vary cores=2 --input $TMP/missing", "missing"},
        {"--vary cores=2 --dir $TMP/missing", "missing"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refusal(test_shell("weft sweep " GUEST " %s -- spin Makefile", cases[i][0]),
                       cases[i][1]);
}

SUITE(sweep_command, cmocka_unit_test(each_point_is_what_run_gives),
      cmocka_unit_test(the_chart_suits_the_locale),
      cmocka_unit_test(measures_come_from_the_report_and_the_output),
      cmocka_unit_test(points_that_go_wrong_are_shown),
      cmocka_unit_test(a_sweep_goes_on_after_a_point_s_time_is_up),
      cmocka_unit_test(a_sweep_that_is_cut_short_resumes),
      cmocka_unit_test(mistakes_are_found_before_anything_runs))
