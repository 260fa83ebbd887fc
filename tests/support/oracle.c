/* See oracle.h. */
#include "tests/support/oracle.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/random.h"
#include "isa/op.h"
#include "isa/opcode.h"
#include "tests/support/test.h"

enum { CODE_ADDRESS = 0x10000, SCRATCH_ADDRESS = 0x1000000 };
enum { LOG_ADDRESS = SCRATCH_ADDRESS + 0x100000, REG_SIGNAL = 30 };
enum { GUEST_SIGILL = 4, GUEST_SIGSEGV = 11 };

#define KEPT "tests/isa/kept/"

typedef struct {
    Instruction last;
    uint64_t last_pc;
    Op ops[];
} Chain;

/* Guest addresses are offsets into `memory`. */
typedef struct {
    uint8_t *memory;
    size_t size_bytes, code_bytes;
    SoftTlb tlb;
    Hart hart;
} Guest;

static uint8_t *find_page(void *space, uint64_t address, bool write)
{
    const Guest *guest = space;
    bool is_mapped = address - SCRATCH_ADDRESS < ORACLE_SCRATCH_BYTES ||
                     (address >= LOG_ADDRESS && address < guest->size_bytes) ||
                     (address - CODE_ADDRESS < guest->code_bytes && !write);
    return is_mapped ? guest->memory + (address - address % GUEST_PAGE_BYTES) : NULL;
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
        if (outcome == OP_TRAPPED) {
            guest->hart.reg[REG_SIGNAL] =
                guest->tlb.trap == TRAP_ILLEGAL ? GUEST_SIGILL : GUEST_SIGSEGV;
            for (const Op *op = chain->ops; op <= guest->tlb.trap_op; op++)
                pc += instruction_decode(guest->memory + pc, 4).length_bytes;
            continue;
        }
        if (chain->last.opcode == INSN_ILLEGAL)
            guest->hart.reg[REG_SIGNAL] = GUEST_SIGILL;
        if (chain->last.opcode == INSN_ECALL)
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

static Text read_output(const char *name)
{
    Error error;
    Text bytes = {0};
    assert_true(file_read(test_path(name), SIZE_MAX, &bytes, &error));
    return bytes;
}

static Text log_of_ops(size_t log_words, uint32_t vector_bits, uint8_t chain_limit)
{
    Text image = read_output("image"), log = {0};
    Guest *guest = allocate(1, sizeof *guest);
    guest->size_bytes = LOG_ADDRESS + 8 * log_words;
    guest->code_bytes = image.length;
    guest->memory = allocate(1, guest->size_bytes);
    memcpy(guest->memory + CODE_ADDRESS, image.data, image.length);
    guest->tlb.find_page = find_page;
    guest->tlb.space = guest;
    guest->tlb.arena = arena_create();
    guest->tlb.vector_bytes = vector_bits / 8;
    soft_tlb_flush(&guest->tlb);
    run_guest(guest, image.length, chain_limit);
    text_add_bytes(&log, guest->memory + LOG_ADDRESS, 8 * log_words);
    arena_destroy(guest->tlb.arena);
    free(guest->memory);
    free(guest);
    text_free(&image);
    return log;
}

/* Only qemu starts here. The handler has a stack of its own, and changes the saved pc and t5. */
static const char prologue[] =
    "_start: lla a0, stack; li a1, 0; li a7, 132; ecall\n"
    ".irp signal, 4, 11\n"
    "li a0, \\signal; lla a1, action; li a2, 0; li a3, 8; li a7, 134; ecall\n"
    ".endr\n"
    "lla t6, begin; jr t6\n"
    "skip: ld t0, 176(a2); addi t0, t0, 4; sd t0, 176(a2); sd a0, 416(a2); ret\n"
    ".balign 8\naction: .quad skip, 0x08000004, 0\nstack: .quad stack_bytes, 0, 65536\n";

static void assemble(const Text *code, size_t log_words)
{
    char *source = string_format(".option norvc\n.option norelax\n.globl _start\n"
                                 "begin: lla t6, log\n%s\n"
                                 "li a0, 1; lla a1, log; sub a2, t6, a1; li a7, 64; ecall\n"
                                 "li a0, 0; li a7, 93; ecall\n%s"
                                 ".data\nscratch: .skip %d\n"
                                 ".bss\nlog: .skip %zu\nstack_bytes: .skip 65536\n",
                                 text_string(code), prologue, ORACLE_SCRATCH_BYTES, 8 * log_words);
    test_write("guest.s", source);
    free(source);
    assert_status(
        test_shell("cd $TMP && riscv64-linux-gnu-as -march=rv64gcv guest.s -o guest.o && "
                   "riscv64-linux-gnu-ld -Ttext=%x -Tdata=%x -Tbss=%x guest.o -o guest && "
                   "riscv64-linux-gnu-objcopy -O binary -j .text guest image",
                   CODE_ADDRESS, SCRATCH_ADDRESS, LOG_ADDRESS),
        0);
}

/* With the log that qemu has left. */
static OracleDifference compare_logs(size_t log_words, uint32_t vector_bits)
{
    static const uint8_t chain_limits[] = {1, SLICE_MAX_LENGTH};
    Text expected = read_output("log");
    assert_int_equal(expected.length, 8 * log_words);
    OracleDifference difference = {.index = SIZE_MAX};
    for (size_t run = 0; run < COUNT_OF(chain_limits); run++) {
        Text actual = log_of_ops(log_words, vector_bits, chain_limits[run]);
        for (size_t i = 0; i < log_words && difference.index == SIZE_MAX; i++) {
            memcpy(&difference.expected, expected.data + 8 * i, 8);
            memcpy(&difference.actual, actual.data + 8 * i, 8);
            if (difference.expected != difference.actual)
                difference.index = i;
        }
        text_free(&actual);
    }
    text_free(&expected);
    return difference;
}

OracleDifference oracle_compare(const Text *code, size_t log_words)
{
    assemble(code, log_words);
    assert_status(test_shell("qemu-riscv64 $TMP/guest >$TMP/log"), 0);
    return compare_logs(log_words, 0);
}

const char *oracle_newer_qemu(void)
{
    return getenv("WEFT_NEWER_QEMU");
}

void oracle_check_digest(const char *name, const void *bytes, size_t size_bytes)
{
    uint64_t digest = hash_bytes(0, bytes, size_bytes);
    if (oracle_newer_qemu())
        assert_status(test_shell("echo %016" PRIx64 " >" KEPT "%s", digest, name), 0);
    else if (test_shell("grep -qx %016" PRIx64 " " KEPT "%s", digest, name).status != 0)
        fail_msg("the results differ from " KEPT "%s; make kept-results tells where", name);
}

OracleDifference oracle_compare_kept(const char *name, const Text *code, size_t log_words,
                                     uint32_t vector_bits)
{
    const char *qemu = oracle_newer_qemu();
    assemble(code, log_words);
    if (qemu)
        assert_status(
            test_shell("%s -cpu rva23u64,vlen=%" PRIu32 " $TMP/guest >$TMP/log", qemu, vector_bits),
            0);
    Text log = qemu ? read_output("log") : log_of_ops(log_words, vector_bits, SLICE_MAX_LENGTH);
    oracle_check_digest(name, log.data, log.length);
    text_free(&log);
    return qemu ? compare_logs(log_words, vector_bits) : (OracleDifference){.index = SIZE_MAX};
}
