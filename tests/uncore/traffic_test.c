/* Synthetic traffic: its patterns, its steps, and the subcommand. */
#include "tests/support/test.h"

#include <math.h>

#include "chip/load.h"
#include "study/traffic/traffic_pattern.h"

TEST(patterns_send_where_they_say)
{
    Random random = {1};
    NodeRows square = {64, 8};
    assert_int_equal(traffic_destination(PATTERN_TRANSPOSE, square, 2 * 8 + 5, &random), 5 * 8 + 2);
    assert_int_equal(traffic_destination(PATTERN_BITCOMP, square, 0x15, &random), 0x2a);
    assert_int_equal(traffic_destination(PATTERN_NEIGHBOR, square, 63, &random), 0);
    uint32_t hits = 0;
    for (int i = 0; i < 6400; i++)
        hits += traffic_destination(PATTERN_HOTSPOT, square, 0, &random) == 4 * 8 + 4;
    assert_in_range(hits, 1550, 1800); /* 1600, and 75 of the rest */
}

TEST(transpose_is_a_permutation_of_any_rows)
{
    Random random = {1};
    for (uint32_t count = 1; count < 64; count++) {
        for (uint32_t width = 1; width < 12; width++) {
            uint64_t reached = 0;
            for (uint32_t node = 0; node < count; node++)
                reached |= UINT64_C(1) << traffic_destination(
                               PATTERN_TRANSPOSE, (NodeRows){count, width}, node, &random);
            assert_int_equal(reached, (UINT64_C(1) << count) - 1);
        }
    }
}

static cJSON *run_in_steps(double rate, uint64_t step_cycles)
{
    Chip chip;
    Error error;
    assert_true(chip_load("tiled64", NULL, 0, &chip, &error));
    Traffic *traffic = traffic_create(&chip, &(TrafficSpec){PATTERN_HOTSPOT, rate, 3}, &error);
    while (traffic_advance(traffic, step_cycles))
        assert_false(traffic_result(traffic).done);
    cJSON *report = traffic_report(traffic);
    traffic_destroy(traffic);
    return report;
}

TEST(steps_change_no_result)
{
    static const double rates[] = {0.04, 0.5};
    for (size_t i = 0; i < COUNT_OF(rates); i++) {
        cJSON *whole = run_in_steps(rates[i], NEVER), *stepped = run_in_steps(rates[i], 997);
        assert_true(cJSON_Compare(whole, stepped, true));
        cJSON_Delete(whole);
        cJSON_Delete(stepped);
    }
}

/* Poisson arrivals at a bus that is half used wait half a packet's length (Pollaczek-Khinchine). */
TEST(a_bus_queues_as_theory_says)
{
    assert_status(test_shell("weft traffic -s cores=100 -s network.topology=bus --rate 0.005 "
                             "--packet-flits 20 --report $TMP/bus.json"),
                  0);
    const cJSON *report = test_read_json("bus.json");
    double wait = test_json_number(report, "latency_cycles") -
                  test_json_number(report, "no_load_latency_cycles");
    assert_true(fabs(wait - 10) < 0.7);
    assert_true(fabs(test_json_number(report, "accepted_rate") - 0.005) < 0.0002);
}

TEST(saturation_ends_the_run_and_is_told)
{
    static const char *const topologies[] = {"bus",   "bus-tree", "crossbar", "ring",
                                             "ring2", "mesh",     "mesh3d",   "torus"};
    for (size_t i = 0; i < COUNT_OF(topologies); i++) {
        Outcome outcome = test_shell("weft traffic -s cores=4096 -s network.topology=%s --rate 1 "
                                     "--pattern hotspot --packet-flits 1",
                                     topologies[i]);
        assert_status(outcome, 0);
        assert_contains(outcome.out, "saturated");
    }
}

TEST(bad_options_are_refused)
{
    static const struct {
        const char *options, *message;
    } cases[] = {
        {"--pattern neighbour", "did you mean 'neighbor'"},
        {"--pattern x", "uniform, transpose, bitcomp, hotspot, neighbor"},
        {"--rate 0", "--rate"},
        {"--rate 1.5", "--rate"},
        {"--rate nan", "--rate"},
        {"--packet-flits 0", "--packet-flits"},
        {"fft", "runs no program"},
        {"--report $TMP/missing/report.json", "report.json"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_refusal(test_shell("weft traffic %s", cases[i].options), cases[i].message);
}

SUITE(traffic, cmocka_unit_test(patterns_send_where_they_say),
      cmocka_unit_test(transpose_is_a_permutation_of_any_rows),
      cmocka_unit_test(steps_change_no_result), cmocka_unit_test(a_bus_queues_as_theory_says),
      cmocka_unit_test(saturation_ends_the_run_and_is_told),
      cmocka_unit_test(bad_options_are_refused))
