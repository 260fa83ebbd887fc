/* Single rules of families, channels, counters and rounds, each against a value worked by hand. */
#include "sim/state.h"
#include "tests/support/machine_fixture.h"
#include "tests/support/test.h"

static int64_t family_cycles(const char *arguments, const char *key, int value)
{
    char *command = string_format("tests/guests/family_timing.c %s", arguments);
    char *settings = string_format("cores=4 family.links=dedicated %s=%d", key, value);
    MachineFixture *fixture =
        machine_fixture_run((MachineFixtureSetup){.settings = settings, .command = command});
    int64_t cycles = machine_fixture_figure(fixture, "cycles");
    machine_fixture_free(fixture);
    free(settings);
    free(command);
    return cycles;
}

/* What 100 more cycles of KEY add to the time from a create to its sync. */
static int64_t growth(const char *arguments, const char *key)
{
    return family_cycles(arguments, key, 400) - family_cycles(arguments, key, 300);
}

TEST(a_family_pays_each_latency_as_often_as_its_key_says)
{
    assert_int_equal(growth("plain 4", "family.allocate_latency"), 100);
    assert_int_equal(growth("plain 4", "family.create_latency"), 100);
    assert_int_equal(growth("plain 4", "family.sync_latency"), 100);
    assert_int_equal(growth("plain 4", "family.forward_latency"), 3 * 100);
    /* The allocation goes 3 links out and 3 back, the create 3 out, and the sync 1 home. */
    assert_int_equal(growth("plain 4", "family.link_latency"), 10 * 100);
}

TEST(a_create_and_the_end_of_a_thread_wait_for_its_stores)
{
    assert_int_equal(growth("plain 1", "memory.latency"), 0);
    assert_int_equal(growth("parent 1", "memory.latency"), 100);
    assert_int_equal(growth("child 1", "memory.latency"), 100);
}

typedef struct {
    uint64_t written_cycle, wakes;
} Handovers;

/* A write is told in the cycle after its issue. */
static void check_handover(void *context, const Event *event)
{
    Handovers *handovers = context;
    if (event->kind == EVENT_WRITE) {
        handovers->written_cycle = event->cycle - 1;
    } else if (event->wait == WAIT_CHANNEL && event->other) {
        assert_int_equal(event->until, handovers->written_cycle + 11);
        handovers->wakes++;
    }
}

TEST(a_waiting_reader_issues_one_switch_after_the_write)
{
    MachineFixture *fixture = machine_fixture_start(
        (MachineFixtureSetup){.settings = "cores=1 core.switch_latency=11", .command = "sum"});
    Handovers handovers = {0};
    Observer observer = {.notify = check_handover,
                         .context = &handovers,
                         .all_kinds = EVENT_BIT(EVENT_WRITE) | EVENT_BIT(EVENT_WAKE)};
    machine_observe(fixture->machine, &observer);
    machine_run(fixture->machine, (Goal){0});
    assert_true(handovers.wakes > 0);
    machine_fixture_free(fixture);
}

TEST(a_family_short_of_cores_gets_a_power_of_two_unless_it_is_exact)
{
    const uint64_t exact = WEFT_STRATEGY_EXACT << WEFT_STRATEGY_SHIFT;
    assert_int_equal(allocation_cores_granted(12, 12, 0), 12);
    assert_int_equal(allocation_cores_granted(12, 11, 0), 8);
    assert_int_equal(allocation_cores_granted(12, 0, 0), 0);
    assert_int_equal(allocation_cores_granted(12, 11, exact), 0);
    assert_true(allocation_load(1, 200) < allocation_load(2, 2));
    assert_true(allocation_load(2, 2) < allocation_load(2, 3));
}

TEST(a_stall_is_charged_to_a_sync_only_if_nothing_else_waits)
{
    Core core = {0};
    assert_int_equal(core_stall_cause(&core), CAUSE_IDLE);
    static const Cause rising[] = {CAUSE_SYNC, CAUSE_CHANNEL, CAUSE_CREATE, CAUSE_FIXED,
                                   CAUSE_MEMORY};
    for (size_t i = 0; i < COUNT_OF(rising); i++) {
        core.parked[rising[i]] = 1;
        assert_int_equal(core_stall_cause(&core), rising[i]);
    }
}

TEST(a_latency_factor_is_an_issue_slot_and_a_part_of_the_stalls)
{
    CoreCounters counters = {.causes = {[CAUSE_FIXED] = 30, [CAUSE_MEMORY] = 100},
                             .signature = {50, 10, 4}};
    assert_near(counters_factors(&counters).fixed, 1 + 30.0 / 10, 0);
    assert_near(counters_factors(&counters).variable, 1 + 100.0 / 4, 0);
}

TEST(cycles_of_another_clock_round_up)
{
    assert_int_equal(cycle_convert(9, 1500, 1000), 6);
    assert_int_equal(cycle_convert(10, 1500, 1000), 7);
    assert_int_equal(cycle_convert(NEVER - 1, 1000, 1500), NEVER);
}

typedef struct {
    const Round *round;
    uint32_t most_requests;
} OrderCheck;

static bool check_order(void *context)
{
    OrderCheck *check = context;
    const RequestKey *keys = check->round->order;
    for (uint32_t i = 1; i < check->round->request_count; i++) {
        RequestKey before = keys[i - 1], after = keys[i];
        assert_true(before.cycle != after.cycle ? before.cycle < after.cycle
                    : before.core != after.core ? before.core < after.core
                                                : before.index < after.index);
    }
    check->most_requests = max_u32(check->most_requests, check->round->request_count);
    return false;
}

/* Rounds of few requests and of many are sorted in different ways. A long quantum gives both. */
TEST(requests_are_served_in_order_of_cycle_and_core)
{
    MachineFixture *fixture = machine_fixture_start((MachineFixtureSetup){
        .chip = "tiled64", .settings = "sync.quantum=128", .command = "fft 10 64 16"});
    OrderCheck check = {&fixture->machine->state->round, 0};
    fixture->machine->run_hooks = (RunHooks){.ends_run = check_order, .context = &check};
    machine_run(fixture->machine, (Goal){0});
    assert_true(check.most_requests > 64);
    machine_fixture_free(fixture);
}

SUITE(core_rules, cmocka_unit_test(a_family_pays_each_latency_as_often_as_its_key_says),
      cmocka_unit_test(a_create_and_the_end_of_a_thread_wait_for_its_stores),
      cmocka_unit_test(a_waiting_reader_issues_one_switch_after_the_write),
      cmocka_unit_test(a_family_short_of_cores_gets_a_power_of_two_unless_it_is_exact),
      cmocka_unit_test(a_stall_is_charged_to_a_sync_only_if_nothing_else_waits),
      cmocka_unit_test(a_latency_factor_is_an_issue_slot_and_a_part_of_the_stalls),
      cmocka_unit_test(cycles_of_another_clock_round_up),
      cmocka_unit_test(requests_are_served_in_order_of_cycle_and_core))
