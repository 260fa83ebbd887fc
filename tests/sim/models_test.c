/* The core models, against times worked by hand. tests/guests/timing.c has the kernels. */
#include <stdio.h>
#include <string.h>

#include "chip/load.h"
#include "core/models/warp.h"
#include "tests/support/machine_fixture.h"
#include "tests/support/test.h"

/* The cycles of one repetition by each of THREADS threads on one core. */
static double repetition_on(const char *chip, const char *kernel, int threads, const char *settings)
{
    char command[96], keys[160];
    snprintf(command, sizeof command, "tests/guests/timing.c %s %d", kernel, threads);
    snprintf(keys, sizeof keys, "cores=1 %s %s",
             strstr(settings, "caches=[]") ? "" : "caches.L1.latency=1", settings);
    MachineFixture *fixture = machine_fixture_run(
        (MachineFixtureSetup){.chip = chip, .settings = keys, .command = command});
    double cycles = (double)machine_fixture_figure(fixture, "hundredths") / 100;
    machine_fixture_free(fixture);
    return cycles;
}

static double repetition(const char *kernel, int threads, const char *settings)
{
    return repetition_on(NULL, kernel, threads, settings);
}

static uint64_t take_warp(Signature *signatures, size_t count, const Chip *chip, double latency)
{
    Warp warp = {0};
    for (size_t i = 0; i < count; i++)
        warp_include(&warp, &signatures[i]);
    WarpTime time = warp_time(&warp, &chip->core, latency);
    for (size_t i = 0; i < count; i++)
        warp_reduce(&warp, &signatures[i]);
    return time.issue + (uint64_t)(time.fixed + time.variable);
}

TEST(time_warps_follow_section_5_of_the_paper)
{
    Chip chip;
    Error error;
    assert_true(chip_load(NULL, NULL, 0, &chip, &error));
    Signature threads[] = {{{10, 2, 1}}, {{4, 0, 3}}, {{6, 5, 0}}};
    /* Three are active, so the factors are 3 and 11: 4*3 + 2*3*2 + 1*11*2. */
    assert_int_equal(take_warp(threads, 3, &chip, 0), 46);
    assert_memory_equal(threads, ((Signature[]){{{6, 0, 0}}, {{0, 0, 2}}, {{2, 3, 0}}}),
                        sizeof threads);
    /* A count of zero is no minimum: 2*2 + 3*3*1 + 2*11*1. */
    assert_int_equal(take_warp(threads, 3, &chip, 0), 35);
    /* The first thread is left, with four single instructions. */
    assert_int_equal(take_warp(threads, 3, &chip, 0), 4);
    assert_int_equal(take_warp(threads, 3, &chip, 0), 0);

    assert_true(chip_set(&chip, "core.table.variable", "uncore", &error));
    Signature loads[] = {{{0, 0, 1}}, {{0, 0, 1}}, {{0, 0, 1}}, {{0, 0, 1}}};
    assert_int_equal(take_warp(loads, 4, &chip, 120), 1 * (120 / 4) * 4);
}

/* A repetition of `mixed` has the signature (6, 2, 2). */
TEST(the_table_model_takes_the_time_of_its_warps)
{
    assert_near(repetition("mixed", 1, "core.model=table"), 6 + 2 * 8 + 2 * 33, 0.01);
    assert_near(repetition("mixed", 3, "core.model=table"), 3 * (6 + 2 * 3 + 2 * 11), 0.01);
    assert_near(repetition("mixed", 12, "core.model=table"), 12 * (6 + 2 * 1 + 2 * 2), 0.01);
    assert_near(repetition("mixed", 1, "core.model=table core.table.fixed=[1.25]"),
                6 + 2 * 1.25 + 2 * 33, 0.01);
}

TEST(one_ipc_takes_a_cycle_an_instruction)
{
    assert_near(repetition("mixed", 1, "core.model=one-ipc"), 10, 0.01);
    assert_near(repetition("chain", 5, "core.model=one-ipc"), 5 * 62, 0.01);
}

TEST(cpi_is_a_constant_and_each_access_blocks_the_core)
{
    const char *settings = "core.model=cpi core.cpi=0.7 caches.L1.latency=4";
    assert_near(repetition("mixed", 1, settings), 8 * 0.7 + 2 * 4, 0.02);
    assert_near(repetition("mixed", 4, settings), 4 * (8 * 0.7 + 2 * 4), 0.02);
}

/* Table 2 of the paper rounds its factors to whole numbers. */
TEST(signature_gives_about_the_papers_fixed_factors)
{
    static const double factors[] = {8, 4, 3, 3, 2, 2, 2, 1};
    for (int threads = 1; threads <= 8; threads++) {
        double factor = repetition("chain", threads, "") / threads / 60;
        assert_near(factor, factors[threads - 1], 1);
        assert_near(factor, 8.0 / threads, 0.25);
    }
    assert_near(repetition("chain", 16, ""), 16 * 62, 0.5);
}

/* A result takes its latency and then the wake-up of 5; enough threads hide any latency. */
TEST(signature_follows_the_chips_latencies)
{
    assert_near(repetition("chain", 1, "fpu.add_latency=20"), 60 * 25, 10);
    assert_near(repetition("chain", 5, "fpu.add_latency=20"), 60 * 25, 30);
    assert_near(repetition("chain", 30, "fpu.add_latency=20 core.registers=1024"), 30 * 62, 20);
}

/* However many threads there are, two divisions take twice the divider's latency. */
TEST(the_divider_is_not_pipelined_and_may_be_shared)
{
    assert_near(repetition("divide", 16, "fpu.divide_latency=10"), 16 * 20, 2);
    assert_near(repetition("divide", 16, "fpu.divide_latency=10 cores=2"), 8 * 20, 2);
    assert_near(repetition("divide", 16, "fpu.divide_latency=10 cores=2 fpu.share=2"), 16 * 20, 2);
}

/* A repetition is 45 instructions and a taken branch's 7 cycles. The second division and the first
 * addition fill a queue of two, so the next addition issues at cycle 20 instead of 4. */
TEST(additions_wait_behind_a_division_in_the_queue)
{
#define QUEUED "core.fetch_instructions=45 fpu.divide_latency=20 "
    assert_near(repetition("queued", 1, QUEUED), 52, 0.5);
    assert_near(repetition("queued", 1, QUEUED "fpu.queue=2"), 52 + 16, 1);
    assert_near(repetition("queued", 1, QUEUED "fpu.queue=2 cores=2 fpu.share=2"), 52 + 16, 1);
}

/* Each repetition is 60 additions, and four cores could issue nearly four a cycle. */
TEST(cores_that_share_adders_get_no_more_than_they_can_do)
{
    const double additions = 64 * 60;
    assert_near(repetition("chain", 64, "cores=4"), 16 * 62, 2);
    assert_near(repetition("chain", 64, "cores=4 fpu.share=2"), 16 * 62, 10);
    assert_near(repetition("chain", 64, "cores=4 fpu.share=4"), additions / 2, 20);
    assert_near(repetition("chain", 64, "cores=4 fpu.share=4 fpu.adders=1 sync.quantum=200"),
                additions, 40);
}

/* A repetition is 8 stores and 2 more instructions. A store of two flits takes 2 cycles to leave.
 */
TEST(banked_takes_a_store_a_cycle_as_mgsim_does)
{
    assert_near(repetition_on("banked", "stores", 16, ""), 16 * 10, 2);
    assert_near(repetition_on("banked", "stores", 16, "network.short_bytes=0"), 16 * 8 * 2, 2);
}

/* 60 instructions are four turns of 15 or two of 30, and each turn ends in a switch of 7 cycles. */
TEST(a_lone_thread_switches_after_each_turn)
{
    assert_near(repetition("straight", 1, ""), 60 + 4 * 7, 0.05);
    assert_near(repetition("straight", 1, "core.fetch_instructions=30"), 60 + 2 * 7, 0.05);
}

/* Nine of the ten loads are used at once. Now and then the end of a turn hides one. */
TEST(the_pipeline_stalls_for_a_load_that_hits)
{
    double slow = repetition("chase", 1, "core.fetch_instructions=64 caches.L1.latency=4");
    assert_near(slow - repetition("chase", 1, "core.fetch_instructions=64"), 9 * 3, 0.6);
}

TEST(a_thread_is_woken_after_each_miss_and_atomic_operation)
{
    assert_near(repetition("chase", 1, "caches=[] core.wake_latency=15") -
                    repetition("chase", 1, "caches=[]"),
                10 * (15 - 5), 0.05);
    assert_near(repetition("atomic", 1, "core.wake_latency=15") - repetition("atomic", 1, ""),
                15 - 5, 0.05);
}

/* Four instructions, the call, and the switch at the taken branch. */
TEST(a_system_call_takes_its_latency)
{
    assert_near(repetition("system_call", 1, "core.syscall_latency=70"), 4 + 70 + 7, 0.05);
}

/* The three work side by side, so the slowest sets the pace. */
TEST(each_kind_of_division_has_a_unit_of_its_own)
{
#define DIVIDERS "core.divide_latency=10 fpu.divide_latency=10 fpu.sqrt_latency=10 "
    assert_near(repetition("dividers", 16, DIVIDERS), 16 * 10, 2);
    assert_near(repetition("dividers", 16, DIVIDERS "core.divide_latency=15"), 16 * 15, 2);
    assert_near(repetition("dividers", 16, DIVIDERS "fpu.sqrt_latency=15"), 16 * 15, 2);
}

SUITE(models, cmocka_unit_test(a_lone_thread_switches_after_each_turn),
      cmocka_unit_test(the_pipeline_stalls_for_a_load_that_hits),
      cmocka_unit_test(a_thread_is_woken_after_each_miss_and_atomic_operation),
      cmocka_unit_test(a_system_call_takes_its_latency),
      cmocka_unit_test(each_kind_of_division_has_a_unit_of_its_own),

      cmocka_unit_test(banked_takes_a_store_a_cycle_as_mgsim_does),
      cmocka_unit_test(cores_that_share_adders_get_no_more_than_they_can_do),
      cmocka_unit_test(time_warps_follow_section_5_of_the_paper),
      cmocka_unit_test(the_table_model_takes_the_time_of_its_warps),
      cmocka_unit_test(one_ipc_takes_a_cycle_an_instruction),
      cmocka_unit_test(cpi_is_a_constant_and_each_access_blocks_the_core),
      cmocka_unit_test(signature_gives_about_the_papers_fixed_factors),
      cmocka_unit_test(signature_follows_the_chips_latencies),
      cmocka_unit_test(the_divider_is_not_pipelined_and_may_be_shared),
      cmocka_unit_test(additions_wait_behind_a_division_in_the_queue))
