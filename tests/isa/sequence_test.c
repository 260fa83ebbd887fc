/* Random runs of instructions against qemu: all registers, compressed forms, memory and jumps. */
#include <inttypes.h>

#include "base/vector.h"
#include "isa/opcode.h"
#include "tests/support/operands.h"
#include "tests/support/oracle.h"
#include "tests/support/test.h"

enum { STEPS = 12000, REG_LOG = 31, MAX_JUMP_BYTES = 4096, WORDS_PER_STEP = 3 };

typedef struct {
    Random random;
    Text code;
    VECTOR(Instruction) steps;
} Sequence;

static void add_random_value(Sequence *sequence, unsigned reg)
{
    if (reg < REG_F0) {
        text_printf(&sequence->code, "li x%u, %#" PRIx64 "\n", reg,
                    random_integer(&sequence->random));
        return;
    }
    uint64_t values[3];
    random_floats(&sequence->random, random_below(&sequence->random, 2), values);
    text_printf(&sequence->code, "li t0, %#" PRIx64 "; fmv.d.x %s, t0\n", values[0],
                register_name(reg));
}

static bool has_address(const Instruction *instruction)
{
    return instruction->access_bytes ||
           (instruction->opcode >= INSN_CBO_INVAL && instruction->opcode <= INSN_CBO_FLUSH);
}

static bool is_usable(const Instruction *instruction)
{
    Opcode opcode = instruction->opcode;
    bool needs_machine = instruction->unit > UNIT_ATOMIC || opcode == INSN_LR_W ||
                         opcode == INSN_LR_D || opcode == INSN_SC_W || opcode == INSN_SC_D;
    if (needs_machine || instruction->rd == REG_LOG)
        return false;
    if (has_address(instruction) || opcode == INSN_JALR)
        return instruction->rs1 != REG_ZERO && instruction->rs1 != REG_LOG;
    if (instruction->unit == UNIT_BRANCH || opcode == INSN_JAL)
        return imaxabs(instruction->immediate) >= 12 &&
               imaxabs(instruction->immediate) <= MAX_JUMP_BYTES;
    return true;
}

/* Accesses crowd round a page boundary, so that they overlap and straddle it. */
static void add_base(Sequence *sequence, const Instruction *instruction)
{
    int64_t offset = ORACLE_SCRATCH_BYTES / 2 - 24 + random_below(&sequence->random, 48);
    if (instruction->access_bytes &&
        (instruction->unit == UNIT_ATOMIC || random_below(&sequence->random, 2)))
        offset -= offset % instruction->access_bytes;
    text_printf(&sequence->code, "lla x%u, scratch + %" PRId64 "\n", instruction->rs1,
                offset - instruction->immediate);
}

/* The step's first word in the log tells whether a jump was taken. */
static void add_instruction(Sequence *sequence, const Instruction *instruction)
{
    Text *code = &sequence->code;
    const char *size = instruction->length_bytes == 2 ? ".half" : ".word";
    int64_t offset = instruction->immediate;
    bool jumps = instruction->unit == UNIT_BRANCH || instruction->opcode == INSN_JAL;

    if (has_address(instruction))
        add_base(sequence, instruction);
    if (instruction->opcode == INSN_JALR)
        text_printf(code, "lla x%u, 2f + %" PRId64 "\n", instruction->rs1,
                    random_below(&sequence->random, 2) - offset);
    if (jumps && offset < 0)
        text_printf(code, "j 1f; sd t6, 0(t6); j 2f; .skip %" PRId64 "\n", -offset - 8);
    text_printf(code, "1: %s %#" PRIx32 "\n", size, instruction->bits);
    if (jumps && offset > 0)
        text_printf(code, "j 2f; .skip %" PRId64 "\n", offset - instruction->length_bytes - 4);
    if ((jumps && offset > 0) || instruction->opcode == INSN_JALR)
        text_add(code, "sd t6, 0(t6)\n");
    text_add(code, "2:\n");
}

static void add_step(Sequence *sequence, const Instruction *instruction)
{
    Random *random = &sequence->random;
    if (instruction->rs1 != REG_LOG && random_below(random, 2))
        add_random_value(sequence, instruction->rs1);
    add_instruction(sequence, instruction);
    text_printf(&sequence->code, "%s %s, 8(t6); frcsr t5; sd t5, 16(t6); addi t6, t6, 24\n",
                instruction->rd >= REG_F0 && instruction->rd != REG_SINK ? "fsd" : "sd",
                register_name(instruction->rd));
    /* A write to frm may have left a mode that traps. */
    if (instruction->opcode >= INSN_CSRRW && instruction->opcode <= INSN_CSRRCI)
        text_printf(&sequence->code, "fsrmi %" PRIu32 "\n", random_below(random, 5));
    VECTOR_PUSH(&sequence->steps, *instruction);
}

static Instruction random_step(Random *random, bool compressed, bool is_further)
{
    if (compressed)
        return decode_word(random_below(random, 1 << 14) << 2 | random_below(random, 3));
    if (!is_further)
        return random_instruction(random, INSN_LUI + random_below(random, INSN_ADD_UW - INSN_LUI));
    uint32_t hints = INSN_LUI - INSN_PAUSE,
             pick = random_below(random, hints + INSN_VSETVLI - INSN_ADD_UW);
    return random_instruction(random,
                              pick < hints ? INSN_PAUSE + pick : INSN_ADD_UW + pick - hints);
}

/* With KEPT_NAME it takes the instructions beyond RV64GC, and else those of it. */
static void check_sequence(bool compressed, const char *kept_name)
{
    Sequence sequence = {.random = {compressed}};
    Random *random = &sequence.random;
    for (unsigned reg = REG_COUNT - 1; reg > 0; reg--) {
        if (reg != REG_LOG)
            add_random_value(&sequence, reg);
    }
    while (sequence.steps.count < (kept_name ? STEPS / 4 : STEPS)) {
        Instruction instruction = random_step(random, compressed, kept_name);
        if (is_rv64gc(&instruction) == !kept_name && is_usable(&instruction))
            add_step(&sequence, &instruction);
    }
    size_t log_words = WORDS_PER_STEP * sequence.steps.count;
    OracleDifference difference =
        kept_name ? oracle_compare_kept(kept_name, &sequence.code, log_words, 128)
                  : oracle_compare(&sequence.code, log_words);
    text_truncate(&sequence.code, 0);
    if (difference.index != SIZE_MAX) {
        size_t step = difference.index / WORDS_PER_STEP;
        instruction_disassemble(&sequence.steps.items[step], 0, &sequence.code);
        fail_msg("step %zu, %s, logs %#" PRIx64 ", not %#" PRIx64, step, sequence.code.data,
                 difference.actual, difference.expected);
    }
    text_free(&sequence.code);
    VECTOR_FREE(&sequence.steps);
}

TEST(full_instructions_match_qemu)
{
    check_sequence(false, NULL);
    check_sequence(false, "full");
}

TEST(compressed_instructions_match_qemu)
{
    check_sequence(true, NULL);
    check_sequence(true, "compressed");
}

SUITE(sequence, cmocka_unit_test(full_instructions_match_qemu),
      cmocka_unit_test(compressed_instructions_match_qemu))
