/* Vector instructions in whole programs: their timing, threads, the debugger and the other engines.
 */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "tests/support/machine_fixture.h"
#include "tests/support/oracle.h"
#include "tests/support/test.h"

#define GUESTS "tests/guests/vector/"

static MachineFixture *run_timing(const char *settings)
{
    char *all = string_format(
        "cores=1 vector.bits=512 vector.lanes=4 fpu.add_latency=5 fpu.divide_latency=10 "
        "caches.L1.latency=2 caches.L1.misses_in_flight=16 memory.latency=400 "
        "core.fetch_instructions=64 %s",
        settings);
    MachineFixture *fixture =
        machine_fixture_run((MachineFixtureSetup){.settings = all, .command = GUESTS "timing.c"});
    free(all);
    return fixture;
}

/* A group of four registers has 32 doublewords, which take 8 cycles in 4 lanes. Each time also has
 * a cycle for reading the clock and one for reading the result. */
TEST(arithmetic_takes_the_cycles_that_its_elements_need)
{
    MachineFixture *run = run_timing("");
    assert_int_equal(machine_fixture_figure(run, "independent"), 2 + 3 * 8);
    assert_int_equal(machine_fixture_figure(run, "chain"), 2 + 3 * (7 + 5));
    assert_int_equal(machine_fixture_figure(run, "beside"), 2 + 8);
    assert_int_equal(machine_fixture_figure(run, "narrow"), 2 + 1);
    assert_int_equal(machine_fixture_figure(run, "divide"), 2 + 8 * 10);
    assert_int_equal(machine_fixture_figure(run, "ordered"), 2 + 32 * 5);
    assert_int_equal(machine_fixture_figure(run, "tree"), 2 + 7 + 5 + 2 * 5);
    machine_fixture_free(run);
}

/* Eight lines take little longer than one, in one load or in two. A gather needs its indices. */
TEST(the_misses_of_a_load_are_in_flight_together)
{
    MachineFixture *run = run_timing(""), *blocking = run_timing("caches.L1.misses_in_flight=1");
    int64_t one = machine_fixture_figure(run, "one");
    assert_in_range(one, 400, 480);
    assert_in_range(machine_fixture_figure(run, "eight"), one, one + 100);
    assert_in_range(machine_fixture_figure(run, "both"), one, one + 100);
    assert_in_range(machine_fixture_figure(run, "gather"), 2 * one - 10, 2 * one + 10);
    assert_int_equal(machine_fixture_figure(run, "again"), 2 + 15 + 2);
    assert_in_range(machine_fixture_figure(blocking, "eight"), 8 * 400, 8 * one);
    machine_fixture_free(run);
    machine_fixture_free(blocking);
}

TEST(models_without_a_pipeline_hold_the_core)
{
    MachineFixture *ideal = run_timing("core.model=one-ipc"), *cpi = run_timing("core.model=cpi"),
                   *table = run_timing("core.model=table");
    assert_int_equal(machine_fixture_figure(ideal, "independent"), 2 + 3 * 8);
    assert_int_equal(machine_fixture_figure(ideal, "eight"), 2 + 16);
    assert_int_equal(machine_fixture_figure(cpi, "divide"), 2 + 8 * 10);
    assert_in_range(machine_fixture_figure(cpi, "eight"), 400, 580);
    assert_in_range(machine_fixture_figure(table, "divide"), 8 * 10, 8 * 10 + 20);
    machine_fixture_free(ideal);
    machine_fixture_free(cpi);
    machine_fixture_free(table);
}

/* Sixteen doublewords, from the start of a line. */
TEST(each_line_that_is_touched_is_one_access)
{
    static const int lines_by_stride[][2] = {{8, 2}, {0, 1}, {-8, 3}, {24, 6}, {60, 15}, {128, 16}};
    for (size_t i = 0; i < COUNT_OF(lines_by_stride); i++) {
        assert_status(test_shell("weft run -q --roi touch --report $TMP/r.json " GUESTS
                                 "lines.c -- %d",
                                 lines_by_stride[i][0]),
                      0);
        assert_int_equal(test_json_number(test_read_json("r.json"), "caches.0.accesses"),
                         lines_by_stride[i][1]);
    }
}

TEST(threads_have_registers_of_their_own)
{
    static const char *const options[] = {
        "",         "-w 2 -s vector.bits=1024",      "-c tiled64 -j 2",    "-m cpi",
        "-m table", "-s cores=1 -s core.families=1", "-s icache.size=1KiB"};
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        Outcome outcome = test_shell("weft run -q %s " GUESTS "threads.c", options[i]);
        assert_string_equal(outcome.out, "wrong 0 total 4921\nV 1 probe 0 b40b007f 64 -1\n");
    }
}

TEST(the_debugger_prints_and_watches)
{
    test_write("script", "watch data[513]\nwatch data[514]\nrun\ninfo registers v9\nprint "
                         "$vl\ninfo registers vector\n");
    Outcome outcome = test_shell("weft <$TMP/script " GUESTS "lines.c -- 16");
    assert_contains(outcome.out, "data[514]");
    assert_contains(outcome.out, "v9     i64  {3, 4}\n");
    assert_contains(outcome.out, "vl     16\n");
    assert_contains(outcome.out, "vtype  e64, m8, ta, ma\n");
    assert_contains(outcome.out, "v15    x64  {0xf, 0x10}\n");
}

/* An older compiler leaves the loops scalar, and they must print the same. */
TEST(vectorised_loops_match_qemu)
{
    assert_status(test_shell("riscv64-linux-gnu-gcc -O3 -fno-math-errno -ffp-contract=off -static "
                             "-march=rv64gcv_zba_zbb_zbs " GUESTS "loops.c -lm -o $TMP/loops"),
                  0);
    const char *out = test_shell("weft run -q -s vector.bits=256 $TMP/loops").out;
    if (oracle_newer_qemu())
        assert_string_equal(
            out, test_shell("%s -cpu rva23u64,vlen=256 $TMP/loops", oracle_newer_qemu()).out);
    oracle_check_digest("loops", out, strlen(out));
}

SUITE(vector_program, cmocka_unit_test(arithmetic_takes_the_cycles_that_its_elements_need),
      cmocka_unit_test(the_misses_of_a_load_are_in_flight_together),
      cmocka_unit_test(models_without_a_pipeline_hold_the_core),
      cmocka_unit_test(each_line_that_is_touched_is_one_access),
      cmocka_unit_test(threads_have_registers_of_their_own),
      cmocka_unit_test(the_debugger_prints_and_watches),
      cmocka_unit_test(vectorised_loops_match_qemu))
