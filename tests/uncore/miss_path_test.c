/* What a miss sends and waits for on its way, and the bounds that follow, worked by hand. */
#include "tests/uncore/crossbar_chip.h"

#include "segments/miss_route.h"
#include "uncore/warm.h"

enum { LINE_FLITS = 5 };

/* Core 0 fills line 1's set of the second level. Returns the flits of all write-backs. */
static uint64_t evict_first_line(UncoreFixture *fixture)
{
    for (uint64_t number = 17; number <= 65; number += 16)
        load(fixture, 0, number);
    return uncore_fixture_totals(fixture).network.flits[PACKET_WRITE_BACK];
}

TEST(a_clean_eviction_tells_the_directory)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "");
    load(fixture, 0, 1);
    assert_int_equal(evict_first_line(fixture), 1);
    uncore_fixture_close(fixture);
}

TEST(a_write_back_passes_its_home)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "");
    store(fixture, 0, 1);
    assert_int_equal(evict_first_line(fixture), 2 * LINE_FLITS);
    uncore_fixture_close(fixture);
}

TEST(a_back_invalidation_fetches_the_dirty_line)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "caches.L2.share=4");
    store(fixture, 1, 1);
    assert_int_equal(evict_first_line(fixture), 2 * LINE_FLITS); /* to L2, and to memory */
    uncore_fixture_close(fixture);
}

TEST(a_broadcast_waits_for_caches_without_a_copy)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "coherence.pointers=1");
    load(fixture, 0, 1);
    load(fixture, 1, 1);
    /* The only other copy is at the home. Core 3 is told one flit after core 2. */
    assert_int_equal(store(fixture, 0, 1), TO_HOME + 1 + CONTROL + L2 + CONTROL);
    uncore_fixture_close(fixture);
}

TEST(a_store_reports_that_others_held_its_line)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "");
    store(fixture, 0, 1);
    assert_false(fixture->answer.saw_sharing);
    store(fixture, 2, 1);
    assert_true(fixture->answer.saw_sharing);
    uncore_fixture_close(fixture);
}

TEST(every_mshr_is_used)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "caches.L1.misses_in_flight=3");
    for (uint64_t i = 0; i < 3; i++)
        assert_int_equal(load_at(fixture, 0, 1 + i, 30 * i).stall_cycles, 0);
    assert_int_equal(load_at(fixture, 0, 5, 90).stall_cycles, COLD - 90 - L1);
    uncore_fixture_close(fixture);
}

TEST(a_core_may_not_run_past_a_miss_that_lacks_an_mshr)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "caches.L1.misses_in_flight=1");
    assert_int_equal(may_run_until(fixture, 1), TO_HOME + DATA);
    assert_int_equal(may_run_until(fixture, 2), 1);
    uncore_fixture_close(fixture);
}

TEST(no_core_affects_another_before_the_directory)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "");
    assert_int_equal(uncore_lookahead(fixture->uncore), L1 + L2 + DIRECTORY);
    uncore_fixture_close(fixture);
}

TEST(a_family_message_carries_a_word)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "");
    assert_int_equal(uncore_send(fixture->uncore, 0, 1, 100), 100 + WORD);
    uncore_fixture_close(fixture);
}

TEST(a_line_holds_a_shared_port_longer)
{
    UncoreFixture *fixture = uncore_fixture_open(
        CHIP, "caches.L2.share=4 caches.L2.occupancy=2 caches.L2.line_occupancy=3");
    load_at(fixture, 1, 1, 0);
    load_at(fixture, 2, 2, 0); /* arrives one flit later */
    assert_int_equal(uncore_fixture_level(fixture, 1).queued_cycles, 2 + 3 - 1);
    uncore_fixture_close(fixture);
}

TEST(a_full_queue_at_memory_holds_a_shared_port)
{
    UncoreFixture *fixture = uncore_fixture_open(
        CHIP, "caches.L2.share=4 memory.queue=1 memory.banks=1 memory.bank_occupancy=100");
    /* These reach memory at 14, 24 and 34. The third can join the queue at 114, when the second
     * gets the bank, so the port that it left at 30 is held until 110. */
    for (uint64_t i = 0; i < 3; i++)
        load_at(fixture, 0, 1 + i, 10 * i);
    load_at(fixture, 0, 4, 50);
    assert_int_equal(uncore_fixture_level(fixture, 1).queued_cycles, 110 - 50 - L1);
    uncore_fixture_close(fixture);
}

TEST(warming_leaves_no_miss_in_flight)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "caches.L1.misses_in_flight=1");
    uncore_warm(fixture->uncore, &(WarmAccess){line(1), 0, ACCESS_LOAD}, 1);
    assert_int_equal(load(fixture, 0, 1), L1);
    assert_int_equal(load(fixture, 0, 2), COLD);
    uncore_fixture_close(fixture);
}

TEST(a_torus_sends_ties_both_ways)
{
    UncoreFixture *fixture = uncore_fixture_open(CHIP, "cores=16 network.topology=torus");
    uncore_send(fixture->uncore, 0, 2, 0);
    uncore_send(fixture->uncore, 1, 3, 0);
    const Network *network = uncore_network(fixture->uncore);
    uint64_t flits[LINK_DIRECTION_COUNT] = {0};
    NetworkLink link;
    for (uint32_t number = 0; number < network_shape(network)->link_count; number++)
        if (network_link(network, number, &link))
            flits[link.direction] += link.flits;
    assert_int_equal(flits[LINK_EAST], 2 * 2); /* two flits over two links */
    assert_int_equal(flits[LINK_WEST], 2 * 2);
    uncore_fixture_close(fixture);
}

TEST(the_estimators_route_takes_as_long_as_a_transaction)
{
    /* On these chips every line takes the same way, so the mean is exact. */
    static const char *const settings[] = {"cores=1", "coherence.kind=bus", "caches.L2.share=4",
                                           "coherence.kind=bus network.topology=ring2",
                                           "coherence.kind=bus caches.L1.fill_latency=3"};
    for (size_t i = 0; i < COUNT_OF(settings); i++) {
        UncoreFixture *fixture = uncore_fixture_open(CHIP, settings[i]);
        const Network *network = uncore_network(fixture->uncore);
        MissRoute far = miss_route(&fixture->chip, network, LEVEL_MEMORY);
        MissRoute near = miss_route(&fixture->chip, network, LEVEL_SECOND);
        assert_int_equal(load(fixture, 0, 1), (uint64_t)far.first_core_cycles);
        load(fixture, 0, 9);
        load(fixture, 0, 17);
        assert_int_equal(load(fixture, 0, 1), (uint64_t)near.first_core_cycles);
        uncore_fixture_close(fixture);
    }
}

SUITE(miss_path, cmocka_unit_test(a_clean_eviction_tells_the_directory),
      cmocka_unit_test(a_write_back_passes_its_home),
      cmocka_unit_test(a_back_invalidation_fetches_the_dirty_line),
      cmocka_unit_test(a_broadcast_waits_for_caches_without_a_copy),
      cmocka_unit_test(a_store_reports_that_others_held_its_line),
      cmocka_unit_test(every_mshr_is_used),
      cmocka_unit_test(a_core_may_not_run_past_a_miss_that_lacks_an_mshr),
      cmocka_unit_test(no_core_affects_another_before_the_directory),
      cmocka_unit_test(a_family_message_carries_a_word),
      cmocka_unit_test(a_line_holds_a_shared_port_longer),
      cmocka_unit_test(a_full_queue_at_memory_holds_a_shared_port),
      cmocka_unit_test(warming_leaves_no_miss_in_flight),
      cmocka_unit_test(a_torus_sends_ties_both_ways),
      cmocka_unit_test(the_estimators_route_takes_as_long_as_a_transaction))
