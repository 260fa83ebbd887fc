/* Networks: latencies worked by hand, and properties of routes on random shapes. */
#include "tests/support/test.h"

#include <stdlib.h>

#include "base/random.h"
#include "uncore/network/topologies/topology.h"
#include "uncore/reservation.h"

/* A line is a header and 4 flits. */
enum { ROUTER = 3, LINK = 2, LINE_BYTES = 64, LINE_FLITS = 5 };

static Chip make_chip(TopologyKind topology, uint32_t cores, uint32_t channels)
{
    return (Chip){
        .cores = cores,
        .network = {topology, ROUTER, LINK, .flit_bytes = 16, .concentration = 1, .cluster = 4},
        .memory.channels = channels,
    };
}

static uint64_t send_line(Network *network, uint32_t from, uint32_t to, uint64_t cycle)
{
    return network_send(network, from, to, LINE_BYTES, cycle, PACKET_REPLY);
}

TEST(latencies_with_no_load)
{
    static const struct {
        TopologyKind topology;
        uint32_t cores, from, to, routers, links;
    } cases[] = {
        {TOPOLOGY_BUS, 8, 0, 7, 1, 1},
        {TOPOLOGY_BUS_TREE, 8, 0, 3, 1, 1},
        {TOPOLOGY_BUS_TREE, 8, 0, 4, 3, 3},
        {TOPOLOGY_BUS_TREE, 8, 5, 8, 2, 2}, /* to memory */
        {TOPOLOGY_CROSSBAR, 8, 0, 9, 1, 2},
        {TOPOLOGY_RING, 8, 2, 3, 2, 3},
        {TOPOLOGY_RING, 8, 3, 2, 8, 9},
        {TOPOLOGY_RING2, 8, 1, 0, 5, 6},    /* 1 2 3 directory 0 */
        {TOPOLOGY_RING2, 8, 2, 5, 7, 8},    /* 2 3 directory memory directory 4 5 */
        {TOPOLOGY_RING2, 8, 3, 9, 5, 6},    /* 3 directory memory directory memory */
        {TOPOLOGY_RING2, 6, 5, 4, 3, 4},    /* a short ring: 5 directory 4 */
        {TOPOLOGY_MESH, 64, 0, 63, 15, 16}, /* 7 east, 7 south */
        {TOPOLOGY_MESH, 7, 6, 3, 3, 4},     /* 4x2, through the empty place */
        {TOPOLOGY_MESH3D, 64, 63, 0, 10, 11},
        {TOPOLOGY_TORUS, 64, 0, 63, 3, 4},
        {TOPOLOGY_TORUS, 64, 0, 36, 9, 10},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Arena *arena = arena_create();
        Chip chip = make_chip(cases[i].topology, cases[i].cores, 2);
        Network *network = network_create(&chip, arena);
        uint64_t cycles = cases[i].routers * ROUTER + cases[i].links * LINK + LINE_FLITS;
        assert_int_equal(network_least_latency(network, cases[i].from, cases[i].to, LINE_BYTES),
                         cycles);
        assert_int_equal(send_line(network, cases[i].from, cases[i].to, 1000), 1000 + cycles);
        assert_int_equal(network_totals(network)->flit_hops, cases[i].routers * LINE_FLITS);
        assert_int_equal(send_line(network, 1, 1, 7), 7);
        assert_int_equal(network_totals_packets(network_totals(network)), 1);
        arena_destroy(arena);
    }
}

TEST(a_banked_crossbar_takes_seven_cycles_and_its_flits)
{
    Arena *arena = arena_create();
    Chip chip = make_chip(TOPOLOGY_CROSSBAR, 128, 128);
    chip.network = (NetworkSpec){TOPOLOGY_CROSSBAR, 5, 1, .flit_bytes = 64, .concentration = 1};
    Network *network = network_create(&chip, arena);
    uint32_t bank = network_node_of_channel(network, 0);
    assert_int_equal(network_send(network, 0, bank, 0, 0, PACKET_REQUEST), 8);
    assert_int_equal(send_line(network, bank, 0, 0), 9);
    assert_int_equal(network_least_latency(network, 0, bank, 65), 10);
    arena_destroy(arena);
}

TEST(a_short_payload_rides_in_the_header)
{
    NetworkSpec spec = {.flit_bytes = 16, .short_bytes = 8};
    assert_int_equal(packet_flits(&spec, 8), 1);
    assert_int_equal(packet_flits(&spec, 9), 2);
    assert_int_equal(packet_flits(&spec, LINE_BYTES), LINE_FLITS);
    spec.flit_bytes = 8;
    assert_int_equal(packet_flits(&spec, 8), 2);
}

TEST(circuits)
{
    static const struct {
        TopologyKind topology;
        Lap lap;
        uint32_t routers, links;
    } cases[] = {
        {TOPOLOGY_BUS, LAP_BOTH_LEVELS, 1, 1},
        {TOPOLOGY_BUS_TREE, LAP_LOWER, 1, 1},
        {TOPOLOGY_BUS_TREE, LAP_BOTH_LEVELS, 3, 3},
        {TOPOLOGY_CROSSBAR, LAP_LOWER, 1, 2},
        {TOPOLOGY_RING, LAP_LOWER, 17, 18},
        {TOPOLOGY_RING2, LAP_LOWER, 6, 7},         /* 4 nodes and a directory */
        {TOPOLOGY_RING2, LAP_BOTH_LEVELS, 12, 13}, /* and 4 directories and 2 channels */
        {TOPOLOGY_MESH, LAP_LOWER, 11, 12},        /* (1,0) to (3,3) and back */
        {TOPOLOGY_TORUS, LAP_LOWER, 9, 10},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Arena *arena = arena_create();
        Chip chip = make_chip(cases[i].topology, 16, 2);
        Network *network = network_create(&chip, arena);
        assert_int_equal(network_send_lap(network, 1, cases[i].lap, 0, 0, PACKET_UPDATE),
                         cases[i].routers * ROUTER + cases[i].links * LINK + 1);
        arena_destroy(arena);
    }
}

TEST(two_packets_meet)
{
    static const struct {
        TopologyKind topology;
        uint32_t from[2], to[2];
        uint32_t wait_cycles;
    } cases[] = {
        {TOPOLOGY_BUS, {0, 2}, {1, 3}, LINE_FLITS},
        {TOPOLOGY_BUS_TREE, {0, 4}, {1, 5}, 0},
        {TOPOLOGY_BUS_TREE, {0, 4}, {8, 12}, LINE_FLITS}, /* on the top bus */
        {TOPOLOGY_CROSSBAR, {0, 2}, {1, 3}, 0},
        {TOPOLOGY_CROSSBAR, {0, 0}, {1, 3}, LINE_FLITS}, /* going in */
        {TOPOLOGY_CROSSBAR, {0, 2}, {1, 1}, LINE_FLITS}, /* coming out */
        {TOPOLOGY_MESH, {0, 3}, {3, 0}, 0},              /* each way has its own link */
        {TOPOLOGY_MESH, {0, 2}, {5, 9}, LINE_FLITS},     /* both turn south at (1,0) */
        {TOPOLOGY_RING2, {3, 3}, {0, 4}, LINE_FLITS},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Arena *arena = arena_create();
        Chip chip = make_chip(cases[i].topology, 16, 2);
        Network *network = network_create(&chip, arena);
        send_line(network, cases[i].from[0], cases[i].to[0], 0);
        uint32_t from = cases[i].from[1], to = cases[i].to[1];
        assert_int_equal(send_line(network, from, to, 0),
                         network_least_latency(network, from, to, LINE_BYTES) +
                             cases[i].wait_cycles);
        assert_int_equal(network_totals(network)->waited_cycles, cases[i].wait_cycles);
        arena_destroy(arena);
    }
}

TEST(a_router_input_passes_one_packet_at_a_time)
{
    Arena *arena = arena_create();
    Chip chip = make_chip(TOPOLOGY_CROSSBAR, 4, 1);
    Network *network = network_create(&chip, arena);
    assert_int_equal(send_line(network, 1, 2, 0), 12);
    assert_int_equal(send_line(network, 0, 2, 0), 17);
    /* Its own links are free, but the packet before it is only now leaving their input. */
    assert_int_equal(send_line(network, 0, 3, 5), 22);
    arena_destroy(arena);
}

TEST(grids_are_near_squares_and_cubes)
{
    static const struct {
        TopologyKind topology;
        uint32_t cores, given_width, width, height, depth;
    } cases[] = {
        {TOPOLOGY_MESH, 1, 0, 1, 1, 1},         {TOPOLOGY_MESH, 2, 0, 2, 1, 1},
        {TOPOLOGY_MESH, 3, 0, 2, 2, 1},         {TOPOLOGY_MESH, 8, 0, 4, 2, 1},
        {TOPOLOGY_MESH, 40, 0, 8, 5, 1},        {TOPOLOGY_MESH, 61, 0, 9, 7, 1},
        {TOPOLOGY_MESH, 128, 0, 16, 8, 1},      {TOPOLOGY_TORUS, 10, 4, 4, 3, 1},
        {TOPOLOGY_MESH3D, 1000, 0, 10, 10, 10}, {TOPOLOGY_MESH3D, 1024, 0, 16, 8, 8},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Arena *arena = arena_create();
        Chip chip = make_chip(cases[i].topology, cases[i].cores, 1);
        chip.network.width = cases[i].given_width;
        const NetworkShape *shape = network_shape(network_create(&chip, arena));
        assert_int_equal(shape->width, cases[i].width);
        assert_int_equal(shape->height, cases[i].height);
        assert_int_equal(shape->depth, cases[i].depth);
        arena_destroy(arena);
    }
}

TEST(the_hottest_links_are_named_and_counted)
{
    Arena *arena = arena_create();
    Chip chip = make_chip(TOPOLOGY_MESH, 64, 4);
    Network *network = network_create(&chip, arena);
    static const char *const channels[] = {"(1,0)", "(3,7)", "(5,0)", "(7,7)"};
    for (uint32_t i = 0; i < COUNT_OF(channels); i++)
        assert_string_equal(network_node_name(network, network_node_of_channel(network, i)).text,
                            channels[i]);

    send_line(network, 8, 10, 0);
    network_send(network, 9, 11, 0, 100, PACKET_FAMILY);
    cJSON *report = cJSON_CreateObject();
    network_report(report, network_totals(network), network, 200);
    assert_string_equal(test_json_item(report, "hottest_links.0.name")->valuestring, "(1,1) east");
    assert_string_equal(test_json_item(report, "hottest_links.0.flits")->valuestring, "6");
    assert_string_equal(test_json_item(report, "kinds.family.packets")->valuestring, "1");
    cJSON_Delete(report);

    NetworkLink link;
    network_reset_counters(network);
    assert_int_equal(network_hottest_links(network, &link, 1), 0);
    arena_destroy(arena);
}

static Chip random_chip(Random *random)
{
    TopologyKind topology = (TopologyKind)random_below(random, TOPOLOGY_COUNT);
    uint32_t cores = 1 + random_below(random, 70);
    Chip chip = make_chip(topology, cores, 1 + random_below(random, 20));
    chip.network.concentration = 1 + random_below(random, 3);
    chip.network.cluster = 1 + random_below(random, 9);
    chip.network.width = random_below(random, 2) ? random_below(random, 7) : 0;
    chip.network.height = random_below(random, 2) ? random_below(random, 7) : 0;
    return chip;
}

static uint32_t random_node(const Network *network, const Chip *chip, Random *random)
{
    if (random_below(random, 3))
        return network_node_of_core(network, random_below(random, chip->cores));
    return network_node_of_channel(network, random_below(random, chip->memory.channels));
}

/* Every link exists, and starts where the one before it ended. */
static void check_route(const Network *network, const Route *route, uint32_t from, uint32_t to)
{
    uint32_t at = from, count = 0;
    for (uint32_t i = 0; i < route->run_count; i++) {
        for (uint32_t hop = 0; hop < route->runs[i].count; hop++) {
            NetworkLink link;
            uint32_t number = route->runs[i].first_link + hop * (uint32_t)route->runs[i].step;
            assert_true(network_link(network, number, &link));
            count++;
            if (link.direction == LINK_BUS || network_shape(network)->topology == TOPOLOGY_CROSSBAR)
                at = link.from = link.to = to;
            assert_int_equal(link.from, at);
            assert_int_equal(link.direction == LINK_INJECT,
                             count == 1 && link.direction != LINK_BUS);
            at = link.to;
        }
    }
    assert_int_equal(at, to);
    assert_int_equal(count, route->link_count);
}

static void check_nodes(const Network *network, const Chip *chip)
{
    const NetworkShape *shape = network_shape(network);
    bool *used = allocate((size_t)shape->width * shape->height * shape->depth, sizeof *used);
    uint32_t cores = 0, channels = 0;
    for (uint32_t number = 0; number < shape->node_count; number++) {
        NetworkNode node = network_node(network, number);
        assert_true(node.x < shape->width && node.y < shape->height && node.z < shape->depth);
        bool *place = &used[(node.z * shape->height + node.y) * shape->width + node.x];
        assert_false(*place);
        *place = true;
        cores += node.core_count;
        channels += node.channel_count;
    }
    assert_int_equal(cores, chip->cores);
    assert_int_equal(channels, chip->memory.channels);
    free(used);
}

static void check_links_add_up(const Network *network, uint64_t flits)
{
    uint64_t waited_cycles = 0;
    for (uint32_t number = 0; number < network_shape(network)->link_count; number++) {
        NetworkLink link;
        if (network_link(network, number, &link)) {
            flits -= link.flits;
            waited_cycles += link.waited_cycles;
        }
    }
    assert_int_equal(flits, 0);
    assert_int_equal(waited_cycles, network_totals(network)->waited_cycles);
}

TEST(routes_are_connected_on_any_shape)
{
    Random random = {1};
    for (int round = 0; round < 600; round++) {
        Arena *arena = arena_create();
        Chip chip = random_chip(&random);
        Network *network = network_create(&chip, arena);
        Topology topology;
        topology_lay_out(&topology, &chip, arena);
        check_nodes(network, &chip);
        uint64_t flits = 0;
        for (uint64_t cycle = 0; cycle < 40; cycle++) {
            uint32_t from = random_node(network, &chip, &random);
            uint32_t to = random_node(network, &chip, &random);
            Route route = {0}, lap = {0};
            topology.operations->route(&topology, from, to, &route);
            check_route(network, &route, from, to);
            assert_true(network_inject(network, from, to, LINE_BYTES, cycle, PACKET_REPLY) >=
                        cycle + network_least_latency(network, from, to, LINE_BYTES));
            flits += (uint64_t)route.link_count * LINE_FLITS;

            from %= topology.shape.core_node_count;
            topology.operations->lap(&topology, from, (Lap)(cycle % 2), &lap);
            check_route(network, &lap, from, from);
        }
        check_links_add_up(network, flits);
        arena_destroy(arena);
    }
}

enum { MODEL_CYCLES = RESERVATION_LEAST_SPAN };

/* The model of one wire or input: a flag for every cycle. Returns NEVER when it runs out. */
static uint64_t take_flags(bool *taken, uint64_t cycle, uint32_t flits)
{
    for (uint32_t left = flits; left; cycle++) {
        if (cycle >= MODEL_CYCLES - RESERVATION_PAGE_CYCLES)
            return NEVER;
        left -= !taken[cycle];
        taken[cycle] = true;
    }
    return cycle - flits;
}

/* Hop by hop, as docs/network.md tells it. */
static uint64_t model_send(bool (*links)[2][MODEL_CYCLES], const Route *route, uint32_t flits,
                           uint64_t cycle, bool is_grid)
{
    bool *input = NULL;
    for (const LinkRun *run = route->runs; run < route->runs + route->run_count; run++) {
        for (uint32_t hop = 0; hop < run->count; hop++) {
            bool *wanted[] = {links[link_run_at(*run, hop)][0], input};
            uint64_t before = take_flags(wanted[0], cycle, flits);
            cycle = input ? take_flags(input, before, flits) : before;
            for (uint32_t turn = 0, missed = flits; is_grid && cycle != before && cycle != NEVER;
                 turn++) {
                missed = (uint32_t)min_u64(missed, cycle - before);
                before = cycle;
                cycle = take_flags(wanted[turn % 2], cycle + flits - missed, missed);
                cycle -= cycle == NEVER ? 0 : flits - missed;
            }
            if (cycle == NEVER)
                return NEVER;
            input = links[link_run_at(*run, hop)][1];
            cycle += 2;
        }
    }
    return cycle - 1 + flits;
}

TEST(crowded_routers_agree_with_a_model_that_goes_hop_by_hop)
{
    Random random = {2};
    uint32_t delayed = 0;
    for (int round = 0; round < 400; round++) {
        Arena *arena = arena_create();
        Chip chip = random_chip(&random);
        chip.network.router_latency = chip.network.link_latency = 1;
        Network *network = network_create(&chip, arena);
        Topology topology;
        topology_lay_out(&topology, &chip, arena);
        bool(*links)[2][MODEL_CYCLES] = allocate(topology.shape.link_count, sizeof *links);
        for (int packet = 0; packet < 200 && !topology.operations->links_are_buses; packet++) {
            uint32_t from = random_node(network, &chip, &random);
            uint32_t to = random_node(network, &chip, &random);
            uint32_t flits = 1 + random_below(&random, packet % 50 == 9 ? 70 : 8);
            uint64_t cycle = random_below(&random, 150);
            Route route = {0};
            topology.operations->route(&topology, from, to, &route);
            uint64_t expected =
                model_send(links, &route, flits, cycle, chip.network.topology >= TOPOLOGY_MESH);
            if (expected == NEVER)
                break;
            uint32_t bytes = (flits - 1) * chip.network.flit_bytes;
            assert_int_equal(network_inject(network, from, to, bytes, cycle, PACKET_REPLY),
                             expected);
            delayed += expected > cycle + 2 * (uint64_t)route.link_count - 1 + flits;
        }
        free(links);
        arena_destroy(arena);
    }
    assert_true(delayed > 5000);
}

SUITE(network, cmocka_unit_test(crowded_routers_agree_with_a_model_that_goes_hop_by_hop),
      cmocka_unit_test(latencies_with_no_load),
      cmocka_unit_test(a_banked_crossbar_takes_seven_cycles_and_its_flits),
      cmocka_unit_test(a_short_payload_rides_in_the_header), cmocka_unit_test(circuits),
      cmocka_unit_test(two_packets_meet),
      cmocka_unit_test(a_router_input_passes_one_packet_at_a_time),
      cmocka_unit_test(grids_are_near_squares_and_cubes),
      cmocka_unit_test(the_hottest_links_are_named_and_counted),
      cmocka_unit_test(routes_are_connected_on_any_shape))
