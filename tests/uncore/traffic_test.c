/* Synthetic traffic: its patterns, its steps, and the subcommand. */
#include "tests/support/test.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "chip/load.h"
#include "study/traffic/traffic_pattern.h"

TEST(patterns_send_where_they_say)
{
    Random random = {1};
    NodeRows square = {.count = 64, .width = 8};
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
                               PATTERN_TRANSPOSE, (NodeRows){.count = count, .width = width}, node,
                               &random);
            assert_int_equal(reached, (UINT64_C(1) << count) - 1);
        }
    }
}

static NodeRows rows_of(TopologyKind topology, uint32_t width, uint32_t height, uint32_t depth,
                        uint32_t count)
{
    return traffic_rows(&(NetworkShape){topology, width, height, depth, .core_node_count = count});
}

/* BookSim's definitions: each digit grows by ceil(k / 2) - 1, and the bits rotate left. */
TEST(tornado_and_shuffle_are_the_textbook_s)
{
    Random random = {1};
    NodeRows torus = rows_of(TOPOLOGY_TORUS, 8, 8, 1, 64);
    assert_int_equal(traffic_destination(PATTERN_TORNADO, torus, 026, &random), 051);
    assert_int_equal(
        traffic_destination(PATTERN_TORNADO, rows_of(TOPOLOGY_MESH, 5, 5, 1, 25), 4, &random),
        2 * 5 + 1);
    assert_int_equal(
        traffic_destination(PATTERN_TORNADO, rows_of(TOPOLOGY_MESH3D, 4, 4, 4, 64), 3, &random),
        16 + 4);
    assert_int_equal(
        traffic_destination(PATTERN_TORNADO, rows_of(TOPOLOGY_RING, 18, 1, 1, 16), 12, &random), 3);
    for (uint32_t node = 0; node < 64; node++)
        assert_int_equal(traffic_destination(PATTERN_SHUFFLE, torus, node, &random),
                         (node << 1 | node >> 5) & 63);
    for (TrafficPattern pattern = PATTERN_TORNADO; pattern <= PATTERN_SHUFFLE; pattern++) {
        for (uint32_t count = 1; count < 64; count++) {
            NodeRows rows = rows_of(TOPOLOGY_MESH, 7, (count + 6) / 7, 1, count);
            uint64_t reached = 0;
            for (uint32_t node = 0; node < count; node++)
                reached |= UINT64_C(1) << traffic_destination(pattern, rows, node, &random);
            assert_int_equal(reached, (UINT64_C(1) << count) - 1);
        }
    }
}

/* On an 8 x 8 torus, tornado sends three nodes' packets over each link that it uses. So the network
 * saturates at a rate of 1/3. */
TEST(a_list_of_rates_gives_a_curve)
{
    const char *command =
        "cd $TMP && weft traffic -c tiled64 -s network.topology=torus --pattern tornado";
    Outcome outcome =
        test_shell("%s --rate 0.1,0.3,0.4 --csv c.csv --svg c.svg --report c.json", command);
    assert_status(outcome, 0);
    assert_contains(outcome.out, "latency (cycles)");
    assert_contains(test_read("c.svg"), "tornado traffic on tiled64");
    const cJSON *curve = test_read_json("c.json");
    assert_true(cJSON_IsFalse(test_json_item(curve, "points.1.saturated")));
    assert_true(cJSON_IsTrue(test_json_item(curve, "points.2.saturated")));
    assert_near(test_json_number(curve, "points.1.network.hottest_links.0.load"), 0.9, 0.04);
    assert_string_equal(test_shell("cut -d, -f1,7 $TMP/c.csv").out,
                        "rate,saturated\n0.1,false\n0.3,false\n0.4,true\n");
    assert_string_equal(test_shell("tail -1 $TMP/c.csv | cut -d, -f3,4").out, ",\n");
    assert_status(test_shell("%s --rate 0.3 --report one.json", command), 0);
    double alone = test_json_number(test_read_json("one.json"), "latency_cycles");
    assert_near(test_json_number(curve, "points.1.latency_cycles"), alone, 0);
    assert_near(strtod(test_shell("sed -n 3p $TMP/c.csv | cut -d, -f3").out, NULL), alone, 1e-3);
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
        {"--rate 0.1,", "--rate"},
        {"--rate 0.1,2", "--rate"},
        {"--rate 0.1,0.2 --watch", "one rate"},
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
      cmocka_unit_test(tornado_and_shuffle_are_the_textbook_s),
      cmocka_unit_test(a_list_of_rates_gives_a_curve), cmocka_unit_test(steps_change_no_result),
      cmocka_unit_test(a_bus_queues_as_theory_says),
      cmocka_unit_test(saturation_ends_the_run_and_is_told),
      cmocka_unit_test(bad_options_are_refused))
