/* Loading executables, good and bad. */
#include <string.h>

#include "base/random.h"
#include "debuginfo/debug.h"
#include "tests/support/bare_process.h"
#include "tests/support/test.h"

static void assert_refused(const void *bytes, size_t size_bytes, const char *reason)
{
    Error error;
    assert_null(program_from_bytes(bytes, size_bytes, "a.out", &error));
    assert_contains(error.message, "a.out");
    assert_contains(error.message, reason);
}

#define assert_refused_with(change, reason)           \
    do {                                              \
        BareImage image = bare_image();               \
        image.change;                                 \
        assert_refused(&image, sizeof image, reason); \
    } while (0)

TEST(code_is_found_only_in_executable_segments)
{
    Error error;
    BareImage image = bare_image();
    Program *program = program_from_bytes(&image, sizeof image, "a.out", &error);
    assert_non_null(program);
    size_t available_bytes;
    const uint8_t *code = program_code(program, program_entry(program), &available_bytes);
    assert_int_equal(available_bytes, sizeof image.instructions);
    assert_memory_equal(code, image.instructions, sizeof image.instructions);
    assert_null(program_code(program, program_entry(program) + 8, &available_bytes));
    assert_null(program_code(program, BARE_DATA, &available_bytes));
    assert_null(program_code(program, BARE_CODE - 1, &available_bytes));
    uint64_t low, high;
    program_code_range(program, &low, &high);
    assert_int_equal(low, BARE_CODE);
    /* Three instructions follow at the next multiple of 16, for signal handlers to return to. */
    assert_int_equal(high, ((program_entry(program) + 8) | 15) + 1 + 12);
    SourceLine line;
    assert_false(debug_line_at(program, program_entry(program), &line));
    assert_null(program_symbol_at(program, program_entry(program)));

    image.contents[7] = 1;
    Program *other = program_from_bytes(&image, sizeof image, "a.out", &error);
    assert_int_not_equal(program_hash(program), program_hash(other));
    program_free(other);
    program_free(program);
}

TEST(the_wrong_kind_of_file_is_told_how_to_build)
{
    assert_refused("", 0, "is empty");
    assert_refused("#!/bin/sh\n", 10, "not an ELF file");
    assert_refused("#!/bin/sh\n", 10, "riscv64-linux-gnu-gcc -static");
    assert_refused_with(header.e_machine = EM_X86_64, "x86-64");
    assert_refused_with(header.e_ident[EI_CLASS] = ELFCLASS32, "32-bit");
    assert_refused_with(header.e_type = ET_REL, "has not been linked");
    assert_refused_with(header.e_type = ET_DYN, "position-independent");
    assert_refused_with(data.p_type = PT_INTERP, "dynamically linked");
}

TEST(segments_are_checked)
{
    assert_refused_with(data.p_offset = UINT64_MAX - 3, "cut short");
    assert_refused_with(data.p_memsz = 4, "smaller than its contents");
    assert_refused_with(data.p_memsz = UINT64_MAX, "must lie between");
    assert_refused_with(code.p_vaddr = 0, "must lie between");
    assert_refused_with(data.p_vaddr = BARE_CODE + 8, "overlap");
    assert_refused_with(header.e_entry = BARE_DATA, "entry point");
    BareImage image = bare_image();
    image.data.p_flags |= PF_X;
    image.data.p_vaddr = BARE_CODE + PROGRAM_MAX_CODE_BYTES;
    assert_refused(&image, sizeof image, "256 MiB");
    image = bare_image();
    for (size_t size_bytes = 1; size_bytes < sizeof image; size_bytes++)
        assert_refused(&image, size_bytes, "");
}

TEST(a_damaged_file_is_refused_or_starts)
{
    Random random = {1};
    Error error;
    Host *host = host_create(&(HostSetup){0}, &error);
    Arena *arena = arena_create();
    unsigned started = 0;
    for (int round = 0; round < 1000; round++) {
        BareImage image = bare_image();
        for (int i = 0; i < 3; i++)
            ((uint8_t *)&image)[random_below(&random, sizeof image)] =
                (uint8_t)random_next(&random);
        Program *program = program_from_bytes(&image, sizeof image, "a.out", &error);
        if (!program)
            continue;
        Hart hart;
        Process *process =
            process_create(arena, &(ProcessSetup){.program = program, .host = host}, &hart, &error);
        uint8_t first;
        size_t available_bytes;
        assert_true(process_read(process, program_entry(program), &first, 1));
        assert_int_equal(first, *program_code(program, program_entry(program), &available_bytes));
        started++;
        program_free(program);
    }
    assert_in_range(started, 50, 950);
    arena_destroy(arena);
    host_destroy(host);
}

SUITE(elf, cmocka_unit_test(code_is_found_only_in_executable_segments),
      cmocka_unit_test(the_wrong_kind_of_file_is_told_how_to_build),
      cmocka_unit_test(segments_are_checked), cmocka_unit_test(a_damaged_file_is_refused_or_starts))
