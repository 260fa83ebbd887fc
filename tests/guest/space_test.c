/* A guest's address space, its stacks and its clocks. */
#include <errno.h>
#include <pthread.h>
#include <string.h>

#include "base/random.h"
#include "isa/runtime/svp/abi.h"
#include "tests/support/bare_process.h"
#include "tests/support/test.h"

#define PAGE ((uint64_t)GUEST_PAGE_BYTES)
enum { READ = 1, READ_WRITE = 3, ANONYMOUS = 0x22, FIXED = 0x10, DO_NOT_NEED = 4 };

static uint64_t map(Bare *bare, uint64_t size_bytes, uint64_t rights)
{
    return (uint64_t)bare_call(bare, LINUX_MMAP, 0, size_bytes, rights, ANONYMOUS);
}

static uint8_t *touch(Bare *bare, uint64_t address, bool write)
{
    return bare->port.find_page(bare->port.space, address, write);
}

static uint64_t peek(const Bare *bare, uint64_t address)
{
    uint64_t word;
    assert_true(process_read(bare->process, address, &word, sizeof word));
    return word;
}

static void assert_refused(Bare *bare, uint64_t address, uint64_t stack_pointer, const char *why)
{
    Text reason = {0};
    assert_null(touch(bare, address, true));
    bool is_limit = process_explain_access(bare->process, address, true, stack_pointer, &reason);
    assert_contains(text_string(&reason), why);
    assert_int_equal(is_limit, strstr(why, "limit") != NULL);
    text_free(&reason);
}

TEST(a_program_starts_with_its_data_and_arguments)
{
    Bare *bare = bare_start((HostSetup){0}, 0);
    uint64_t stack = bare->hart.reg[REG_SP], used_bytes = process_memory_bytes(bare->process);
    char text[6];
    assert_int_equal(stack % 16, 0);
    assert_int_equal(peek(bare, stack), 2);
    assert_true(process_read(bare->process, peek(bare, stack + 16), text, sizeof text));
    assert_string_equal(text, "first");
    assert_int_equal(peek(bare, stack + 24) | peek(bare, stack + 32), 0);
    assert_true(process_read(bare->process, BARE_DATA, text, sizeof text));
    assert_string_equal(text, "data");
    assert_int_equal(peek(bare, BARE_DATA + BARE_DATA_BYTES - 8), 0);
    assert_int_equal(process_memory_bytes(bare->process), used_bytes);
    assert_string_equal((char *)touch(bare, BARE_DATA + 2, false), "data");
    bare_free(bare);
}

TEST(a_refused_access_is_explained)
{
    Bare *bare = bare_start((HostSetup){0}, 0);
    uint64_t stack = bare->hart.reg[REG_SP], bottom = stack - BARE_STACK_BYTES;
    assert_refused(bare, 0, stack, "null pointer");
    assert_refused(bare, 24, stack, "null pointer");
    assert_refused(bare, BARE_CODE, stack, "read-only");
    assert_refused(bare, UINT64_MAX, stack, "unmapped");
    assert_refused(bare, (UINT64_C(1) << 48) + BARE_DATA, stack, "unmapped");
    assert_refused(bare, map(bare, PAGE, 0), stack, "protected");
    assert_non_null(touch(bare, bottom, true));
    assert_refused(bare, bottom - 8, bottom - 16, "stack overflow (core.stack is 64KiB)");
    assert_refused(bare, bottom - 8, bottom - (100 << 20), "stack overflow");
    bare_free(bare);
}

TEST(stack_slots_are_guarded_and_spread_over_cache_sets)
{
    Bare *bare = bare_start((HostSetup){0}, 0);
    unsigned in_set[64] = {0};
    for (uint32_t i = 0; i < 256; i++) {
        StackSlot slot = process_stack_slot(bare->process, i);
        StackSlot next = process_stack_slot(bare->process, i + 1);
        assert_int_equal(slot.stack_pointer % 16, 0);
        assert_true(slot.stack_pointer - slot.lowest_address >= BARE_STACK_BYTES);
        assert_true(next.lowest_address - slot.thread_pointer >= BARE_STACK_BYTES);
        assert_int_equal((next.lowest_address - slot.lowest_address) / PAGE % 2, 1);
        assert_non_null(touch(bare, slot.lowest_address, true));
        assert_refused(bare, slot.lowest_address - 1, slot.lowest_address - 16, "stack overflow");
        assert_null(touch(bare, slot.lowest_address - BARE_STACK_BYTES, false));
        assert_in_range(++in_set[(slot.stack_pointer - 8) / 64 % 64], 1, 5);
    }
    assert_null(touch(bare, process_stack_slot(bare->process, BARE_SLOTS).lowest_address, false));
    bare_free(bare);
}

TEST(each_slot_gets_the_template_with_its_own_id)
{
    enum { BELOW = 1800, ABOVE = 5000, ID_BELOW = 1600 };
    Bare *bare = bare_start((HostSetup){0}, 0);
    uint64_t own = BARE_DATA + 8 * PAGE, template = BARE_DATA + 16 * PAGE;
    uint64_t mark = 0x1234, into_own = own - 800;
    process_write(bare->process, template + ABOVE - 8, &mark, 8);
    process_write(bare->process, template - 16, &into_own, 8);
    bare->hart.reg[REG_TP] = own;
    assert_int_equal(bare_call(bare, LINUX_SET_TID_ADDRESS, own - ID_BELOW), PROCESS_ID);
    assert_int_equal(process_clear_id_address(bare->process), own - ID_BELOW);
    assert_int_equal(bare_call(bare, WEFT_CALL_THREAD_TEMPLATE, template, BELOW, ABOVE), 0);
    for (uint32_t i = 0; i < 70; i++) {
        StackSlot slot = process_stack_slot(bare->process, i);
        if (i % 2)
            touch(bare, slot.thread_pointer - ID_BELOW, true);
        assert_true(slot.stack_pointer <= slot.thread_pointer - BELOW);
        assert_int_equal(peek(bare, slot.thread_pointer - ID_BELOW), PROCESS_FIRST_SLOT_ID + i);
        assert_int_equal(peek(bare, slot.thread_pointer + ABOVE - 8), mark);
        assert_int_equal(peek(bare, slot.thread_pointer - 16), slot.thread_pointer - 800);
    }
    assert_int_equal(bare_call(bare, WEFT_CALL_THREAD_TEMPLATE, template, 16, 16), -EINVAL);
    bare_free(bare);
}

TEST(memory_is_paid_for_when_touched)
{
    Bare *bare = bare_start((HostSetup){0}, 1 << 20);
    size_t before_bytes = arena_used_bytes(bare->arena);
    uint64_t size_bytes = UINT64_C(1) << 40, start = map(bare, size_bytes, READ_WRITE), pages = 0;
    assert_int_equal(peek(bare, start + size_bytes - 8), 0);
    assert_int_equal(arena_used_bytes(bare->arena), before_bytes);
    assert_int_equal(map(bare, UINT64_MAX, READ_WRITE), -ENOMEM);
    assert_non_null(touch(bare, start + size_bytes / 2, true));
    assert_int_equal(bare_call(bare, LINUX_MUNMAP, start, size_bytes), 0);
    assert_int_equal(arena_used_bytes(bare->arena), before_bytes);
    start = map(bare, size_bytes, READ_WRITE);
    while (touch(bare, start + pages * PAGE, true))
        pages++;
    assert_in_range(pages, 245, 256);
    assert_refused(bare, start + pages * PAGE, bare->hart.reg[REG_SP], "memory limit of 1MiB");
    bare_call(bare, LINUX_CLOCK_GETTIME, 0, start + pages * PAGE);
    assert_int_equal(bare->outcome, CALL_LIMIT);
    bare_free(bare);
}

TEST(regions_are_bounded)
{
    Bare *bare = bare_start((HostSetup){0}, 0);
    uint64_t count = 0, first = map(bare, PAGE, READ);
    while ((int64_t)map(bare, PAGE, count % 2 ? READ : READ_WRITE) > 0)
        count++;
    assert_in_range(count, 65500, 65530);
    assert_int_equal(bare_call(bare, LINUX_MUNMAP, first, 10 * PAGE), 0);
    assert_int_equal(map(bare, PAGE, READ), first);
    bare_free(bare);
}

enum { MODEL_PAGES = 48, MODEL_START = 0x401f0000 }; /* across the end of a page table */

typedef struct {
    bool is_mapped;
    uint8_t rights, first_byte;
} ModelPage;

static void change_model(Bare *bare, ModelPage *model, Random *random)
{
    uint32_t first = random_below(random, MODEL_PAGES), action = random_below(random, 5);
    uint32_t count = 1 + random_below(random, min_u32(12, MODEL_PAGES - first));
    uint8_t rights = (uint8_t[]){0, READ, READ_WRITE, READ_WRITE}[random_below(random, 4)];
    uint64_t start = MODEL_START + first * PAGE, size_bytes = count * PAGE;
    bool all_mapped = true;
    for (uint32_t i = first; i < first + count; i++)
        all_mapped &= model[i].is_mapped;
    const uint64_t calls[][7] = {
        {LINUX_MMAP, start, size_bytes, rights, ANONYMOUS | FIXED},
        {LINUX_MMAP, start, size_bytes, rights, ANONYMOUS | FIXED},
        {LINUX_MUNMAP, start, size_bytes},
        {LINUX_MPROTECT, start, size_bytes, rights},
        {LINUX_MADVISE, start, size_bytes, DO_NOT_NEED},
    };
    bool fails = action > 2 && !all_mapped;
    assert_int_equal(bare_call_with(bare, calls[action]) < 0, fails);
    for (uint32_t i = first; !fails && i < first + count; i++) {
        const ModelPage results[] = {{true, rights, 0},
                                     {true, rights, 0},
                                     {false, 0, 0},
                                     {true, rights, model[i].first_byte},
                                     {true, model[i].rights, 0}};
        model[i] = results[action];
    }
}

TEST(random_changes_agree_with_a_flat_model)
{
    Bare *bare = bare_start((HostSetup){0}, 0);
    ModelPage model[MODEL_PAGES] = {0};
    uint8_t *writable[MODEL_PAGES] = {0};
    Random random = {7};
    for (int round = 0; round < 3000; round++) {
        uint64_t version = process_mapping_version(bare->process);
        change_model(bare, model, &random);
        bool must_flush = version != process_mapping_version(bare->process);
        for (uint32_t i = 0; i < MODEL_PAGES; i++) {
            uint64_t address = MODEL_START + i * PAGE;
            uint8_t byte = 0;
            assert_int_equal(process_read(bare->process, address, &byte, 1), model[i].rights > 0);
            assert_int_equal(byte, model[i].rights ? model[i].first_byte : 0);
            if (must_flush)
                writable[i] = NULL;
            if (!writable[i] && random_below(&random, 4))
                continue;
            uint8_t *page = touch(bare, address, true);
            assert_int_equal(page != NULL, model[i].rights == READ_WRITE);
            assert_true(!writable[i] || page == writable[i]);
            writable[i] = page;
            if (page)
                *page = model[i].first_byte = (uint8_t)round;
        }
    }
    bare_free(bare);
}

TEST(remapping_moves_pages_and_a_snapshot_brings_them_back)
{
    Bare *bare = bare_start((HostSetup){0}, 0);
    uint64_t start = map(bare, 2 * PAGE, READ_WRITE), mark = 77;
    process_write(bare->process, start + PAGE, &mark, sizeof mark);
    assert_int_equal(bare_call(bare, LINUX_MREMAP, start, 2 * PAGE, 3 * PAGE, 0), start);
    map(bare, PAGE, READ);
    assert_int_equal(bare_call(bare, LINUX_MREMAP, start, 3 * PAGE, 9 * PAGE, 0), -ENOMEM);
    Snapshot *snapshot = snapshot_take(bare->arena, NULL);
    uint64_t moved = (uint64_t)bare_call(bare, LINUX_MREMAP, start, 3 * PAGE, 9 * PAGE, 1);
    assert_int_equal(peek(bare, moved + PAGE), mark);
    assert_null(touch(bare, start + PAGE, false));
    snapshot_restore(bare->arena, snapshot);
    assert_int_equal(peek(bare, start + PAGE), mark);
    assert_null(touch(bare, moved + PAGE, false));
    snapshot_free(bare->arena, snapshot);
    bare_free(bare);
}

enum { RACED_PAGES = 1000, RACERS = 4 };

typedef struct {
    Bare *bare;
    uint8_t *pages[RACED_PAGES];
} Racer;

static void *touch_all(void *context)
{
    Racer *racer = context;
    for (uint64_t i = 0; i < RACED_PAGES; i++)
        racer->pages[i] = touch(racer->bare, BARE_DATA + i * PAGE, true);
    return NULL;
}

TEST(host_threads_find_the_same_pages)
{
    Bare *bare = bare_start((HostSetup){0}, 0);
    static Racer racers[RACERS];
    pthread_t threads[RACERS];
    for (size_t i = 0; i < RACERS; i++) {
        racers[i].bare = bare;
        assert_int_equal(pthread_create(&threads[i], NULL, touch_all, &racers[i]), 0);
    }
    for (size_t i = 0; i < RACERS; i++) {
        pthread_join(threads[i], NULL);
        assert_memory_equal(racers[i].pages, racers[0].pages, sizeof racers[0].pages);
    }
    assert_string_equal((char *)racers[0].pages[0], "data");
    bare_free(bare);
}

TEST(clocks_follow_the_cycle)
{
    enum { REAL = 0, MONOTONIC = 1, YEAR_2000 = 946684800 };
    Bare *bare = bare_start((HostSetup){0}, 0);
    const Process *process = bare->process;
    bare->cycle = UINT64_C(7500000300); /* 2.5000001 s at 3 GHz */
    assert_int_equal(bare_call(bare, LINUX_CLOCK_GETTIME, MONOTONIC, BARE_DATA), 0);
    assert_int_equal(peek(bare, BARE_DATA), 2);
    assert_int_equal(peek(bare, BARE_DATA + 8), 500000100);
    assert_int_equal(bare_call(bare, LINUX_CLOCK_GETTIME, REAL, BARE_DATA), 0);
    assert_int_equal(peek(bare, BARE_DATA), YEAR_2000 + 2);
    assert_int_equal(process_cycle_of_time(process, REAL, false, 0, 10, 100), 130);
    assert_int_equal(process_cycle_of_time(process, MONOTONIC, true, 1, 1, 100), 3000000003);
    assert_int_equal(process_cycle_of_time(process, REAL, true, YEAR_2000, 50, 100), 150);
    assert_int_equal(process_cycle_of_time(process, REAL, true, 5, 0, 100), 100);
    assert_int_equal(process_cycle_of_time(process, REAL, false, INT64_MIN, 0, 100), 100);
    assert_int_equal(process_cycle_of_time(process, REAL, false, INT64_MAX, INT64_MAX, 100), NEVER);
    bare_free(bare);
}

SUITE(space, cmocka_unit_test(a_program_starts_with_its_data_and_arguments),
      cmocka_unit_test(a_refused_access_is_explained),
      cmocka_unit_test(stack_slots_are_guarded_and_spread_over_cache_sets),
      cmocka_unit_test(each_slot_gets_the_template_with_its_own_id),
      cmocka_unit_test(memory_is_paid_for_when_touched), cmocka_unit_test(regions_are_bounded),
      cmocka_unit_test(random_changes_agree_with_a_flat_model),
      cmocka_unit_test(remapping_moves_pages_and_a_snapshot_brings_them_back),
      cmocka_unit_test(host_threads_find_the_same_pages), cmocka_unit_test(clocks_follow_the_cycle))
