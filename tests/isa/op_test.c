/* What ops promise beyond their results: traps, noted addresses, and the port's pages. */
#include <stdlib.h>
#include <string.h>

#include "isa/op.h"
#include "isa/opcode.h"
#include "tests/support/operands.h"
#include "tests/support/test.h"

/* One page that may be written, then one that may only be read, then nothing. */
enum { WRITABLE = 0x5000, READ_ONLY = 0x6000, UNMAPPED = 0x7000 };

enum {
    ADDI_A0 = 0x00150513,  /* addi a0, a0, 1 */
    LD_A0 = 0x0085b503,    /* ld a0, 8(a1) */
    SD_A0 = 0x00a5b423,    /* sd a0, 8(a1) */
    FADD_DYN = 0x02b57553, /* fadd.d fa0, fa0, fa1 */
    FADD_RNE = 0x02b50553,
    REG_A1 = REG_A0 + 1,
};

typedef struct {
    Hart hart;
    SoftTlb tlb;
    Op ops[3];
    uint8_t read_only[GUEST_PAGE_BYTES], writable[GUEST_PAGE_BYTES]; /* not in the guest's order */
    unsigned lookups;
} Bench;

static uint8_t *find_page(void *space, uint64_t address, bool write)
{
    Bench *bench = space;
    bench->lookups++;
    if (address >= WRITABLE && address < READ_ONLY)
        return bench->writable;
    return address >= READ_ONLY && address < UNMAPPED && !write ? bench->read_only : NULL;
}

static Bench *bench_create(void)
{
    Bench *bench = allocate(1, sizeof *bench);
    bench->tlb.find_page = find_page;
    bench->tlb.space = bench;
    soft_tlb_flush(&bench->tlb);
    return bench;
}

/* Runs BITS between two increments of a0. An access goes to ADDRESS. */
static uint64_t run(Bench *bench, uint32_t bits, uint64_t address)
{
    const uint32_t words[] = {ADDI_A0, bits, ADDI_A0};
    for (uint8_t i = 0; i < 3; i++) {
        Instruction instruction = decode_word(words[i]);
        bench->ops[i] = op_make(&instruction, 0x1000, i, i == 2);
    }
    bench->hart.reg[REG_A0] = 0;
    bench->hart.reg[REG_A1] = address - 8;
    return bench->ops->run(&bench->hart, bench->ops, &bench->tlb);
}

static void assert_traps(Bench *bench, uint32_t bits, uint64_t address, Trap trap, uint64_t at)
{
    assert_int_equal(run(bench, bits, address), OP_TRAPPED);
    assert_int_equal(bench->tlb.trap, trap);
    assert_int_equal(bench->tlb.trap_address, at);
    assert_ptr_equal(bench->tlb.trap_op, &bench->ops[1]);
    assert_int_equal(bench->hart.reg[REG_A0], 1);
}

TEST(a_page_is_looked_up_once_and_every_address_is_noted)
{
    Bench *bench = bench_create();
    for (uint64_t address = WRITABLE; address < WRITABLE + 20; address++) {
        assert_int_equal(run(bench, LD_A0, address), OP_NEXT);
        assert_int_equal(bench->tlb.addresses[1], address);
        assert_int_equal(run(bench, SD_A0, address + 64), OP_NEXT);
        assert_int_equal(bench->tlb.addresses[1], address + 64);
    }
    assert_int_equal(bench->lookups, 2);
    soft_tlb_flush(&bench->tlb);
    run(bench, LD_A0, WRITABLE);
    assert_int_equal(bench->lookups, 3);
    free(bench);
}

TEST(a_load_joins_pages_that_lie_apart_on_the_host)
{
    Bench *bench = bench_create();
    bench->writable[GUEST_PAGE_BYTES - 1] = 0x10;
    bench->read_only[0] = 0x22;
    assert_int_equal(run(bench, LD_A0, READ_ONLY - 1), OP_NEXT);
    assert_int_equal(bench->hart.reg[REG_A0], 0x2211);
    free(bench);
}

TEST(refused_accesses_trap_and_change_nothing)
{
    Bench *bench = bench_create();
    assert_traps(bench, LD_A0, 0, TRAP_LOAD, 0);
    assert_traps(bench, LD_A0, UINT64_MAX, TRAP_LOAD, UINT64_MAX);
    assert_traps(bench, LD_A0, UNMAPPED - 4, TRAP_LOAD, UNMAPPED);
    assert_int_equal(run(bench, LD_A0, READ_ONLY), OP_NEXT);
    assert_traps(bench, SD_A0, READ_ONLY, TRAP_STORE, READ_ONLY);
    assert_traps(bench, SD_A0, READ_ONLY - 1, TRAP_STORE, READ_ONLY);
    assert_int_equal(bench->writable[GUEST_PAGE_BYTES - 1], 0);
    free(bench);
}

TEST(a_known_page_opens_no_other)
{
    Bench *bench = bench_create();
    assert_int_equal(run(bench, LD_A0, WRITABLE), OP_NEXT);
    for (unsigned bit = 15; bit < 64; bit++) {
        uint64_t address = WRITABLE | UINT64_C(1) << bit;
        assert_traps(bench, LD_A0, address, TRAP_LOAD, address);
    }
    free(bench);
}

TEST(a_reserved_rounding_mode_is_illegal_only_when_used)
{
    Bench *bench = bench_create();
    for (bench->hart.rounding = 5; bench->hart.rounding < 8; bench->hart.rounding++) {
        assert_traps(bench, FADD_DYN, 0, TRAP_ILLEGAL, 0);
        assert_int_equal(run(bench, FADD_RNE, 0), OP_NEXT);
    }
    assert_int_equal(decode_word(FADD_RNE | 5 << 12).opcode, INSN_ILLEGAL);
    assert_int_equal(decode_word(FADD_RNE | 6 << 12).opcode, INSN_ILLEGAL);
    free(bench);
}

TEST(what_the_machine_carries_out_is_an_op_that_does_nothing)
{
    Bench *bench = bench_create();
    Random random = {1};
    for (Opcode opcode = 0; opcode < INSN_COUNT; opcode++) {
        Instruction instruction = random_instruction(&random, opcode);
        if (!instruction_needs_machine(&instruction) || opcode == INSN_VECTOR)
            continue;
        assert_int_equal(run(bench, instruction.bits, 8), OP_NEXT);
        const uint64_t expected[REG_COUNT] = {[REG_A0] = 2};
        assert_memory_equal(bench->hart.reg, expected, sizeof expected);
    }
    free(bench);
}

SUITE(op, cmocka_unit_test(a_page_is_looked_up_once_and_every_address_is_noted),
      cmocka_unit_test(a_load_joins_pages_that_lie_apart_on_the_host),
      cmocka_unit_test(refused_accesses_trap_and_change_nothing),
      cmocka_unit_test(a_known_page_opens_no_other),
      cmocka_unit_test(a_reserved_rounding_mode_is_illegal_only_when_used),
      cmocka_unit_test(what_the_machine_carries_out_is_an_op_that_does_nothing))
