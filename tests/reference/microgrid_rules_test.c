/* The keys that give a core the Microgrid's own rules, against values worked by hand. */
#include <stdio.h>
#include <stdlib.h>

#include "isa/block.h"
#include "tests/support/machine_fixture.h"
#include "tests/support/test.h"
#include "uncore/cache/replacement/replacement.h"

static int64_t started_beside_a_slow_thread(const char *settings)
{
    MachineFixture *fixture = machine_fixture_run(
        (MachineFixtureSetup){.settings = settings, .command = "tests/guests/free_in_order.c"});
    int64_t started = machine_fixture_figure(fixture, "started");
    assert_int_equal(machine_fixture_figure(fixture, "total"), 10);
    machine_fixture_free(fixture);
    return started;
}

TEST(contexts_that_are_freed_in_order_wait_for_the_oldest)
{
    assert_int_equal(started_beside_a_slow_thread("cores=1"), 10);
    assert_int_equal(started_beside_a_slow_thread("cores=1 family.free_in_order=true"), 3);
}

/* The cycles of one turn of a loop, or of one thread, in tests/guests/slots.c. */
static int64_t cycles_of(const char *kernel, const char *settings)
{
    char command[64], keys[160];
    snprintf(command, sizeof command, "tests/guests/slots.c %s", kernel);
    snprintf(keys, sizeof keys, "cores=1 core.fetch_instructions=64 %s", settings);
    MachineFixture *fixture =
        machine_fixture_run((MachineFixtureSetup){.settings = keys, .command = command});
    int64_t cycles = machine_fixture_figure(fixture, "cycles");
    machine_fixture_free(fixture);
    return cycles;
}

/* The default chip switches in 8 cycles, wakes in 5 and adds in 3. */

TEST(a_branch_on_two_registers_may_take_a_second_slot)
{
    assert_int_equal(cycles_of("compare", "core.switch_latency=1"), 3);
    assert_int_equal(cycles_of("compare", "core.switch_latency=1 core.compare_slot=true"), 4);
}

TEST(the_end_of_a_thread_may_take_no_slot)
{
    assert_int_equal(cycles_of("ends", ""), 4);
    assert_int_equal(cycles_of("ends", "core.end_slot=false"), 3);
}

TEST(a_result_without_a_bypass_is_late_for_longer)
{
    /* The use is four instructions after the addition, and the loop has seven. The end of a turn
     * adds less than a cycle to each. */
    const int64_t plain = 7 + 7;
    assert_in_range(cycles_of("distant", ""), plain, plain + 1);
    assert_in_range(cycles_of("distant", "core.writeback_latency=1"), plain, plain + 1);
    assert_in_range(cycles_of("distant", "core.writeback_latency=2"), plain + 8, plain + 9);
}

TEST(a_thread_that_kept_the_pipeline_flushes_it)
{
    /* A switch after the taken branch loses 7 cycles, which hides a shorter flush. */
    assert_int_equal(cycles_of("compare", "core.flush_latency=2"), 10);
    assert_int_equal(cycles_of("compare", "core.flush_latency=20"), 3 + 20);
}

static uint32_t set_of(IndexKind index, uint64_t line)
{
    Arena *arena = arena_create();
    Tags tags;
    tags_init(&tags, &(TagsShape){64, 4, index, &replacement_lru, 0}, arena);
    uint32_t set = tags_set_of(&tags, line);
    arena_destroy(arena);
    return set;
}

/* With 16 sets, a field is a hexadecimal digit. */
TEST(the_low_index_folds_while_more_than_the_sets_is_left)
{
    assert_int_equal(set_of(INDEX_XOR, 0x1834), 1 ^ 8 ^ 3 ^ 4);
    assert_int_equal(set_of(INDEX_XOR_LOW, 0x1834), 8 ^ 3 ^ 4);
    assert_int_equal(set_of(INDEX_XOR_LOW, 0xf4), 4);
    assert_int_equal(set_of(INDEX_XOR_LOW, 0x1034), 3 ^ 4);
    assert_int_equal(set_of(INDEX_XOR_LOW, 0x114), 1 ^ 4);
}

static uint32_t slices_of(bool switch_at_inputs)
{
    /* addi a0,a1,1; addi a0,a0,1; addi a0,a0,1; add a0,a0,a2; addi a0,a1,1; ret */
    static const uint32_t code[] = {0x00158513, 0x00150513, 0x00150513,
                                    0x00c50533, 0x00158513, 0x00008067};
    Pipeline pipeline = {.cutting = CUT_AROUND_USES,
                         .slice_limit = 15,
                         .switch_latency = 8,
                         .switch_at_inputs = switch_at_inputs};
    Block *block = block_decode((const uint8_t *)code, sizeof code, 0x1000, &pipeline);
    uint32_t lengths = 0;
    for (const Slice *slice = block->first; slice; slice = slice->next[0])
        lengths = 10 * lengths + slice->length;
    free(block);
    return lengths;
}

/* Each digit is the length of a slice. */
TEST(a_block_may_be_cut_around_the_first_use_of_each_input)
{
    assert_int_equal(slices_of(false), 6);
    assert_int_equal(slices_of(true), 1212);
}

SUITE(microgrid_rules, cmocka_unit_test(a_branch_on_two_registers_may_take_a_second_slot),
      cmocka_unit_test(the_end_of_a_thread_may_take_no_slot),
      cmocka_unit_test(a_result_without_a_bypass_is_late_for_longer),
      cmocka_unit_test(a_thread_that_kept_the_pipeline_flushes_it),
      cmocka_unit_test(a_block_may_be_cut_around_the_first_use_of_each_input),
      cmocka_unit_test(contexts_that_are_freed_in_order_wait_for_the_oldest),
      cmocka_unit_test(the_low_index_folds_while_more_than_the_sets_is_left))
