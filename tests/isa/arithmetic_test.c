/* Every instruction that computes, on hard operands and in every rounding mode, against qemu. */
#include <inttypes.h>
#include <string.h>

#include "base/vector.h"
#include "isa/handler.h"
#include "isa/host_float.h"
#include "tests/support/operands.h"
#include "tests/support/oracle.h"
#include "tests/support/test.h"

/* An instruction with a fixed rounding mode gets fewer cases, as there are five of it. */
enum { CASES = 4000, FIXED_MODE_CASES = 500, WORDS_PER_CASE = 2 };

typedef enum {
    OF_SINGLES = SINGLE,
    OF_DOUBLES = DOUBLE,
    OF_HALVES = HALF,
    OF_INTEGERS
} OperandKind;

typedef struct {
    uint64_t operands[3];
    uint64_t fcsr;
} Case;

typedef struct {
    Instruction instruction;
    size_t case_count;
} Loop;

typedef struct {
    Text code;
    Case cases[CASES];
    VECTOR(Loop) loops;
    size_t log_words;
    const char *kept_name; /* NULL for RV64GC */
} Trial;

static void add_cases(Trial *trial, Random *random, OperandKind kind)
{
    text_add(&trial->code, "j start\n.balign 8\ncases:\n");
    for (Case *next = trial->cases; next < trial->cases + CASES; next++) {
        for (int i = 0; i < 3; i++)
            next->operands[i] = random_integer(random);
        if (kind == OF_HALVES)
            next->operands[0] =
                random_half(random) | (random_below(random, 50) ? HALF_BOX_BITS : 0);
        else if (kind != OF_INTEGERS)
            random_floats(random, (Precision)kind, next->operands);
        /* Half of the cases can take the host's path, with and without its test for exactness. */
        uint32_t rounding = random_below(random, 2) ? 0 : random_below(random, 5);
        next->fcsr = rounding << 5 | (random_below(random, 4) ? 0 : FLAG_INEXACT);
        text_printf(&trial->code, ".quad %#" PRIx64 ", %#" PRIx64 ", %#" PRIx64 ", %#" PRIx64 "\n",
                    next->operands[0], next->operands[1], next->operands[2], next->fcsr);
    }
    text_add(&trial->code, "start:\n");
}

/* The instruction reads registers 11, 12 and 13 of either kind, and writes register 10. */
static void add_loop(Trial *trial, uint32_t bits, size_t case_count)
{
    Loop loop = {decode_word(bits), case_count};
    text_printf(&trial->code,
                "lla s0, cases; li s1, %zu\n"
                "1: ld a1, 0(s0); ld a2, 8(s0); fld fa1, 0(s0); fld fa2, 8(s0); fld fa3, 16(s0)\n"
                "ld t0, 24(s0); fscsr t0; .word %#" PRIx32 "; %s, 0(t6); frcsr t0; sd t0, 8(t6)\n"
                "addi t6, t6, 16; addi s0, s0, 32; addi s1, s1, -1; bnez s1, 1b\n",
                case_count, bits, loop.instruction.rd == REG_FA0 ? "fsd fa0" : "sd a0");
    VECTOR_PUSH(&trial->loops, loop);
    trial->log_words += WORDS_PER_CASE * case_count;
}

static void add_opcode(Trial *trial, Random *random, Opcode opcode)
{
    const OpcodeRow *row = &opcode_rows[opcode];
    uint32_t bits = row->encoding | 10 << 7 | 11 << 15;
    if (strpbrk(row->operands, "tT"))
        bits |= 12 << 20;
    if (strchr(row->operands, 'R'))
        bits |= 13 << 27;

    if (strpbrk(row->operands, "mM")) {
        add_loop(trial, bits | ROUND_DYNAMIC << 12, CASES);
        for (uint32_t rounding = 0; rounding <= ROUND_NEAREST_AWAY; rounding++) {
            bool truncates = rounding == ROUND_TO_ZERO && row->operands[0] == 'd';
            add_loop(trial, bits | rounding << 12, truncates ? CASES : FIXED_MODE_CASES);
        }
    } else if (strchr(row->operands, 'f')) {
        for (uint32_t number = 0; number < 32; number++)
            add_loop(trial, row->encoding | 10 << 7 | number << 15, 1);
    } else if (strpbrk(row->operands, "i<>c")) {
        for (int i = 0; i < 40; i++)
            add_loop(trial, bits | (random_instruction(random, opcode).bits & 0xfff00000), 100);
    } else {
        add_loop(trial, bits, CASES);
    }
}

static void check_trial(const Trial *trial)
{
    OracleDifference difference =
        trial->kept_name
            ? oracle_compare_kept(trial->kept_name, &trial->code, trial->log_words, 128)
            : oracle_compare(&trial->code, trial->log_words);
    if (difference.index == SIZE_MAX)
        return;
    size_t index = difference.index / WORDS_PER_CASE;
    const Loop *loop = trial->loops.items;
    for (; index >= loop->case_count; loop++)
        index -= loop->case_count;
    const Case *bad = &trial->cases[index];
    Text name = {0};
    instruction_disassemble(&loop->instruction, 0, &name);
    fail_msg("%s of %#" PRIx64 ", %#" PRIx64 ", %#" PRIx64 " with fcsr %#" PRIx64
             ": %s is %#" PRIx64 ", not %#" PRIx64,
             name.data, bad->operands[0], bad->operands[1], bad->operands[2], bad->fcsr,
             difference.index % WORDS_PER_CASE ? "fcsr" : "the result", difference.actual,
             difference.expected);
}

/* A floating-point mnemonic ends in the type of its source. */
static OperandKind kind_of(const OpcodeRow *row)
{
    if (!strchr(row->operands, 'S'))
        return OF_INTEGERS;
    if (string_ends_with(row->mnemonic, ".h"))
        return OF_HALVES;
    return string_ends_with(row->mnemonic, ".d") ? OF_DOUBLES : OF_SINGLES;
}

static void check_kind(OperandKind kind, const char *kept_name)
{
    Random random = {kind};
    Trial *trial = allocate(1, sizeof *trial);
    trial->kept_name = kept_name;
    add_cases(trial, &random, kind);
    for (Opcode opcode = 0; opcode < INSN_COUNT; opcode++) {
        const OpcodeRow *row = &opcode_rows[opcode];
        bool is_wanted =
            kept_name
                ? opcode >= INSN_ADD_UW && opcode < INSN_VSETVLI && strpbrk(row->operands, "dD")
                : opcode >= INSN_LUI && opcode < INSN_ADD_UW && opcode != INSN_READ_EVENTS;
        if (is_wanted && row->unit < UNIT_BRANCH && kind_of(row) == kind)
            add_opcode(trial, &random, opcode);
    }
    assert_true(trial->loops.count > 0);
    check_trial(trial);
    text_free(&trial->code);
    VECTOR_FREE(&trial->loops);
    free(trial);
}

TEST(integers_match_qemu)
{
    check_kind(OF_INTEGERS, NULL);
}

TEST(singles_match_qemu)
{
    check_kind(OF_SINGLES, NULL);
}

TEST(doubles_match_qemu)
{
    check_kind(OF_DOUBLES, NULL);
}

TEST(further_extensions_match_qemu)
{
    check_kind(OF_INTEGERS, "integers");
    check_kind(OF_HALVES, "halves");
    check_kind(OF_SINGLES, "singles");
    check_kind(OF_DOUBLES, "doubles");
}

/* Soft float would give the same results, so no other test would notice the lost speed. */
TEST(zeros_and_everyday_numbers_stay_on_the_host)
{
    static const double numbers[] = {0, 1, -1, 3, 1e6, 0.1, -1.0 / 3};
    for (size_t i = 0; i < COUNT_OF(numbers) * COUNT_OF(numbers); i++) {
        double x = numbers[i / COUNT_OF(numbers)], y = numbers[i % COUNT_OF(numbers)];
        uint64_t a = double_bits(x), b = double_bits(y), result;
        assert_true(host_add(DOUBLE, a, b, &(uint8_t){0}, &result));
        assert_true(host_multiply(DOUBLE, a, b, &(uint8_t){0}, &result));
        assert_true(y == 0 || host_divide(DOUBLE, a, b, &(uint8_t){0}, &result));
        assert_true(x < 0 || host_sqrt(DOUBLE, a, &(uint8_t){0}, &result));
        assert_true(host_multiply_add(DOUBLE, a, b, a, &(uint8_t){FLAG_INEXACT}, &result));
        assert_true(host_convert(SINGLE, a, &(uint8_t){0}, &result));
    }
}

SUITE(arithmetic, cmocka_unit_test(zeros_and_everyday_numbers_stay_on_the_host),
      cmocka_unit_test(integers_match_qemu), cmocka_unit_test(singles_match_qemu),
      cmocka_unit_test(doubles_match_qemu), cmocka_unit_test(further_extensions_match_qemu))
