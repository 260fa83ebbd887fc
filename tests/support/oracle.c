/* See oracle.h. */
#include "tests/support/oracle.h"

#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "isa/op.h"
#include "isa/opcode.h"
#include "tests/support/test.h"

enum { CODE_ADDRESS = 0x10000, SCRATCH_ADDRESS = 0x1000000 };
enum { LOG_ADDRESS = SCRATCH_ADDRESS + ORACLE_SCRATCH_BYTES };

typedef struct {
    Instruction last;
    uint64_t last_pc;
    Op ops[];
} Chain;

/* Guest addresses are offsets into `memory`. */
typedef struct {
    uint8_t *memory;
    size_t size_bytes;
    SoftTlb tlb;
    Hart hart;
} Guest;

static uint8_t *find_page(void *space, uint64_t address, bool write)
{
    const Guest *guest = space;
    assert_in_range(address, write ? SCRATCH_ADDRESS : CODE_ADDRESS, guest->size_bytes - 1);
    return guest->memory + (address - address % GUEST_PAGE_BYTES);
}

static Chain *make_chain(const Guest *guest, uint64_t pc, uint8_t limit)
{
    Chain *chain = allocate(1, sizeof *chain + limit * sizeof(Op));
    for (uint8_t i = 0;; i++, pc += chain->last.length_bytes) {
        chain->last = instruction_decode(guest->memory + pc, 4);
        chain->last_pc = pc;
        bool last = i + 1 == limit || chain->last.unit == UNIT_BRANCH ||
                    chain->last.unit == UNIT_JUMP || instruction_needs_machine(&chain->last);
        chain->ops[i] = op_make(&chain->last, pc, i, last);
        if (last)
            return chain;
    }
}

static void run_amo(Guest *guest, const Instruction *amo)
{
    uint8_t *place = guest->memory + guest->hart.reg[amo->rs1];
    uint64_t before = 0;
    memcpy(&before, place, amo->access_bytes);
    uint64_t after = atomic_combine(amo, before, guest->hart.reg[amo->rs2]);
    memcpy(place, &after, amo->access_bytes);
    guest->hart.reg[amo->rd] = (uint64_t)sign_extend(before, 8U * amo->access_bytes);
}

/* Up to the first system call. */
static void run_guest(Guest *guest, size_t code_bytes, uint8_t chain_limit)
{
    Chain **chains = allocate(code_bytes, sizeof *chains);
    for (uint64_t pc = CODE_ADDRESS;;) {
        assert_in_range(pc, CODE_ADDRESS, CODE_ADDRESS + code_bytes - 1);
        Chain **slot = &chains[pc - CODE_ADDRESS];
        const Chain *chain = *slot ? *slot : (*slot = make_chain(guest, pc, chain_limit));
        uint64_t outcome = chain->ops->run(&guest->hart, chain->ops, &guest->tlb);
        assert_int_not_equal(outcome, OP_TRAPPED);
        if (chain->last.unit == UNIT_SYSTEM)
            break;
        if (chain->last.unit == UNIT_ATOMIC)
            run_amo(guest, &chain->last);
        pc = outcome == OP_NEXT    ? chain->last_pc + chain->last.length_bytes
             : outcome == OP_TAKEN ? chain->last_pc + (uint64_t)chain->last.immediate
                                   : outcome;
    }
    for (size_t i = 0; i < code_bytes; i++)
        free(chains[i]);
    free(chains);
}

static OracleDifference compare_run(const Text *image, const Text *log, uint8_t chain_limit)
{
    Guest *guest = allocate(1, sizeof *guest);
    guest->size_bytes = LOG_ADDRESS + log->length;
    guest->memory = allocate(1, guest->size_bytes);
    memcpy(guest->memory + CODE_ADDRESS, image->data, image->length);
    guest->tlb.find_page = find_page;
    guest->tlb.space = guest;
    soft_tlb_flush(&guest->tlb);
    run_guest(guest, image->length, chain_limit);

    OracleDifference difference = {.index = SIZE_MAX};
    for (size_t i = 0; i < log->length / 8 && difference.index == SIZE_MAX; i++) {
        memcpy(&difference.expected, log->data + 8 * i, 8);
        memcpy(&difference.actual, guest->memory + LOG_ADDRESS + 8 * i, 8);
        if (difference.expected != difference.actual)
            difference.index = i;
    }
    free(guest->memory);
    free(guest);
    return difference;
}

static Text read_output(const char *name)
{
    Error error;
    Text bytes = {0};
    assert_true(file_read(test_path(name), SIZE_MAX, &bytes, &error));
    return bytes;
}

OracleDifference oracle_compare(const Text *code, size_t log_words)
{
    char *source = string_format(".option norvc\n.option norelax\n.globl _start\n"
                                 "_start: lla t6, log\n%s\n"
                                 "li a0, 1; lla a1, log; sub a2, t6, a1; li a7, 64; ecall\n"
                                 "li a0, 0; li a7, 93; ecall\n"
                                 ".bss\nscratch: .skip %d\nlog: .skip %zu\n",
                                 text_string(code), ORACLE_SCRATCH_BYTES, 8 * log_words);
    test_write("guest.s", source);
    free(source);
    assert_status(test_shell("cd $TMP && riscv64-linux-gnu-as -march=rv64gc guest.s -o guest.o && "
                             "riscv64-linux-gnu-ld -Ttext=%x -Tbss=%x guest.o -o guest && "
                             "riscv64-linux-gnu-objcopy -O binary -j .text guest image && "
                             "qemu-riscv64 guest >log",
                             CODE_ADDRESS, SCRATCH_ADDRESS),
                  0);
    Text image = read_output("image"), log = read_output("log");
    assert_int_equal(log.length, 8 * log_words);
    OracleDifference difference = compare_run(&image, &log, 1);
    if (difference.index == SIZE_MAX)
        difference = compare_run(&image, &log, SLICE_MAX_LENGTH);
    text_free(&image);
    text_free(&log);
    return difference;
}
