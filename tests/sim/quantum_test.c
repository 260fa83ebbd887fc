/* The quantum grows while cores leave each other alone, and costs little accuracy. */
#include "core/core.h"
#include "tests/support/machine_fixture.h"
#include "tests/support/test.h"

static uint64_t longest_quantum(const char *settings, const char *command)
{
    MachineFixture *fixture = machine_fixture_start(
        (MachineFixtureSetup){.chip = "tiled64", .settings = settings, .command = command});
    Machine *machine = fixture->machine;
    uint64_t longest = 0;
    while (machine_run(machine, (Goal){.instructions = machine_instructions(machine) + 500}) !=
           PAUSE_ENDED) {
        uint64_t quantum = machine_core_array(machine)->timed ? machine_quantum(machine) : 0;
        assert_true(quantum <= max_u64(32, machine_cycle(machine) / 32));
        longest = max_u64(longest, quantum);
    }
    machine_fixture_free(fixture);
    return longest;
}

TEST(it_grows_only_while_cores_are_out_of_contact)
{
    assert_int_equal(longest_quantum("", "mandel 6 4 16"), 2048);
    assert_int_equal(longest_quantum("sync.quiet_quantum=1000", "mandel 6 4 16"), 512);
    assert_int_equal(longest_quantum("sync.quiet_quantum=0", "mandel 6 4 16"), 32);
    assert_int_equal(longest_quantum("sync.quantum=exact", "mandel 6 4 16"), 1);
    /* These run for as long. The first contends for a line from its start, and the second is quiet
     * only for its first few thousand cycles. */
    assert_int_equal(longest_quantum("", "falseshare"), 1);
    assert_in_range(longest_quantum("", "tests/guests/flags.c 200 10"), 32, 256);
}

static double cycles_with(const char *settings, const char *command)
{
    MachineFixture *fixture = machine_fixture_run(
        (MachineFixtureSetup){.chip = "tiled64", .settings = settings, .command = command});
    double cycles = (double)machine_timed_cycles(fixture->machine);
    machine_fixture_free(fixture);
    return cycles;
}

TEST(the_default_is_within_two_percent_of_exact)
{
    static const char *const commands[] = {
        "locks 8 300",
        "tests/guests/futex_lock.c",
        "falseshare",
        "tests/guests/flags.c 20 10",
        "tests/guests/flags.c 4 2000",
        "mandel 6 16 16",
        "fft 10 16 16",
        "matmul 24 16 16",
    };
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        double exact = cycles_with("sync.quantum=exact", commands[i]);
        assert_near(cycles_with("", commands[i]), exact, 0.02 * exact);
    }
}

SUITE(quantum, cmocka_unit_test(it_grows_only_while_cores_are_out_of_contact),
      cmocka_unit_test(the_default_is_within_two_percent_of_exact))
