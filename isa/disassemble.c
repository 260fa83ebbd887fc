/* Writes instructions as assembly text, with the usual pseudo-instructions. */
#include <inttypes.h>
#include <string.h>

#include "isa/host_float.h"
#include "isa/opcode.h"
#include "isa/vector/vector.h"

/* Facts about an instruction's operands. */
enum {
    NO_RD = 1 << 0,
    RD_IS_RA = 1 << 1,
    NO_RS1 = 1 << 2,
    RS1_IS_RA = 1 << 3,
    NO_RS2 = 1 << 4,
    SAME_SOURCES = 1 << 5,
    COMPRESSED = 1 << 6,
    ORDERS_ALL = 1 << 7, /* of a fence */
    ORDERS_AS_TSO = 1 << 8,
    IS_ZERO = 1 << 9, /* this and those below tell of the immediate */
    IS_ONE = 1 << 10,
    IS_MINUS_ONE = 1 << 11,
    IS_BYTE_MASK = 1 << 12,
    IS_FFLAGS = 1 << 13,
    IS_FRM = 1 << 14,
    IS_FCSR = 1 << 15,
};

/* How to spell an instruction of which all of FACTS hold. The first that fits is taken. */
typedef struct {
    Opcode opcode;
    unsigned facts;
    const char *mnemonic, *operands;
} Spelling;

static const Spelling aliases[] = {
    {INSN_ADDI, NO_RD | NO_RS1 | IS_ZERO, "nop", ""},
    {INSN_ADDI, NO_RS1, "li", "d,i"},
    {INSN_ADDI, IS_ZERO, "mv", "d,s"},
    {INSN_ADD, NO_RS1 | COMPRESSED, "mv", "d,t"},
    {INSN_ADDIW, IS_ZERO, "sext.w", "d,s"},
    {INSN_ADD_UW, NO_RS2, "zext.w", "d,s"},
    {INSN_ANDI, IS_BYTE_MASK, "zext.b", "d,s"},
    {INSN_XORI, IS_MINUS_ONE, "not", "d,s"},
    {INSN_SUB, NO_RS1, "neg", "d,t"},
    {INSN_SUBW, NO_RS1, "negw", "d,t"},
    {INSN_SLTIU, IS_ONE, "seqz", "d,s"},
    {INSN_SLTU, NO_RS1, "snez", "d,t"},
    {INSN_SLT, NO_RS2, "sltz", "d,s"},
    {INSN_SLT, NO_RS1, "sgtz", "d,t"},
    {INSN_BEQ, NO_RS2, "beqz", "s,b"},
    {INSN_BNE, NO_RS2, "bnez", "s,b"},
    {INSN_BGE, NO_RS1, "blez", "t,b"},
    {INSN_BGE, NO_RS2, "bgez", "s,b"},
    {INSN_BLT, NO_RS2, "bltz", "s,b"},
    {INSN_BLT, NO_RS1, "bgtz", "t,b"},
    {INSN_JAL, NO_RD, "j", "j"},
    {INSN_JAL, RD_IS_RA, "jal", "j"},
    {INSN_JALR, NO_RD | RS1_IS_RA | IS_ZERO, "ret", ""},
    {INSN_JALR, NO_RD | IS_ZERO, "jr", "s"},
    {INSN_JALR, NO_RD, "jr", "i(s)"},
    {INSN_JALR, RD_IS_RA | IS_ZERO, "jalr", "s"},
    {INSN_JALR, RD_IS_RA, "jalr", "i(s)"},
    {INSN_JALR, IS_ZERO, "jalr", "d,s"},
    {INSN_FENCE, ORDERS_ALL, "fence", ""},
    {INSN_FENCE, ORDERS_AS_TSO, "fence.tso", ""},
    {INSN_FSGNJ_S, SAME_SOURCES, "fmv.s", "D,S"},
    {INSN_FSGNJN_S, SAME_SOURCES, "fneg.s", "D,S"},
    {INSN_FSGNJX_S, SAME_SOURCES, "fabs.s", "D,S"},
    {INSN_FSGNJ_D, SAME_SOURCES, "fmv.d", "D,S"},
    {INSN_FSGNJN_D, SAME_SOURCES, "fneg.d", "D,S"},
    {INSN_FSGNJX_D, SAME_SOURCES, "fabs.d", "D,S"},
    {INSN_CSRRS, NO_RS1 | IS_FFLAGS, "frflags", "d"},
    {INSN_CSRRS, NO_RS1 | IS_FRM, "frrm", "d"},
    {INSN_CSRRS, NO_RS1 | IS_FCSR, "frcsr", "d"},
    {INSN_CSRRS, NO_RS1, "csrr", "d,c"},
    {INSN_CSRRS, NO_RD, "csrs", "c,s"},
    {INSN_CSRRC, NO_RD, "csrc", "c,s"},
    {INSN_CSRRW, NO_RD | IS_FFLAGS, "fsflags", "s"},
    {INSN_CSRRW, IS_FFLAGS, "fsflags", "d,s"},
    {INSN_CSRRW, NO_RD | IS_FRM, "fsrm", "s"},
    {INSN_CSRRW, IS_FRM, "fsrm", "d,s"},
    {INSN_CSRRW, NO_RD | IS_FCSR, "fscsr", "s"},
    {INSN_CSRRW, IS_FCSR, "fscsr", "d,s"},
    {INSN_CSRRW, NO_RD, "csrw", "c,s"},
    {INSN_CSRRWI, IS_FFLAGS, "fsflagsi", "d,z"},
    {INSN_CSRRWI, IS_FRM, "fsrmi", "d,z"},
    {INSN_CSRRWI, NO_RD, "csrwi", "c,z"},
    {INSN_CSRRSI, NO_RD, "csrsi", "c,z"},
    {INSN_CSRRCI, NO_RD, "csrci", "c,z"},
};

static unsigned facts_of(const Instruction *instruction)
{
    unsigned facts = 0;
    facts |= instruction->rd == REG_SINK ? NO_RD : 0U;
    facts |= instruction->rd == REG_RA ? RD_IS_RA : 0U;
    facts |= instruction->rs1 == REG_ZERO ? NO_RS1 : 0U;
    facts |= instruction->rs1 == REG_RA ? RS1_IS_RA : 0U;
    facts |= instruction->rs2 == REG_ZERO ? NO_RS2 : 0U;
    facts |= instruction->rs1 == instruction->rs2 ? SAME_SOURCES : 0U;
    facts |= instruction->length_bytes == 2 ? COMPRESSED : 0U;
    facts |= instruction->bits >> 20 == 0x0ff ? ORDERS_ALL : 0U;
    facts |= instruction->bits >> 20 == 0x833 ? ORDERS_AS_TSO : 0U;
    facts |= instruction->immediate == 0 ? IS_ZERO : 0U;
    facts |= instruction->immediate == 1 ? IS_ONE : 0U;
    facts |= instruction->immediate == -1 ? IS_MINUS_ONE : 0U;
    facts |= instruction->immediate == 0xff ? IS_BYTE_MASK : 0U;
    facts |= instruction->immediate == CSR_FFLAGS ? IS_FFLAGS : 0U;
    facts |= instruction->immediate == CSR_FRM ? IS_FRM : 0U;
    facts |= instruction->immediate == CSR_FCSR ? IS_FCSR : 0U;
    return facts;
}

static Spelling spelling_of(const Instruction *instruction)
{
    unsigned facts = facts_of(instruction);
    for (size_t i = 0; i < COUNT_OF(aliases); i++) {
        if (aliases[i].opcode == instruction->opcode && (aliases[i].facts & ~facts) == 0)
            return aliases[i];
    }
    const OpcodeRow *row = &opcode_rows[instruction->opcode];
    return (Spelling){instruction->opcode, 0, row->mnemonic, row->operands};
}

static void add_fence_set(uint32_t set, Text *text)
{
    if (set == 0)
        text_add(text, "0");
    for (unsigned i = 0; i < 4; i++) {
        if (set & 8U >> i)
            text_add_bytes(text, &"iorw"[i], 1);
    }
}

static void add_constant(int64_t number, Text *text)
{
    if (number == CONSTANT_LEAST_NORMAL)
        text_add(text, "min");
    else
        text_printf(text, "%a", as_double(soft_constant(DOUBLE, number)));
}

static void add_operand(const Instruction *instruction, uint64_t pc, char letter, Text *text)
{
    static const char *const roundings[] = {"rne", "rtz", "rdn",
                                            "rup", "rmm", [ROUND_DYNAMIC] = "dyn"};
    uint64_t immediate = (uint64_t)instruction->immediate;

    if (strchr("dD", letter)) {
        text_add(text, register_name(instruction->rd));
    } else if (strchr("sS", letter)) {
        text_add(text, register_name(instruction->rs1));
    } else if (strchr("tT", letter)) {
        text_add(text, register_name(instruction->rs2));
    } else if (letter == 'R') {
        text_add(text, register_name(instruction->rs3));
    } else if (strchr("io<>nk", letter)) {
        text_printf(text, "%" PRId64, instruction->immediate);
    } else if (strchr("bj", letter)) {
        text_printf(text, "0x%" PRIx64, pc + immediate);
    } else if (letter == 'u') {
        text_printf(text, "0x%" PRIx32, (uint32_t)immediate >> 12);
    } else if (letter == 'c') {
        text_add(text, csr_name(instruction->immediate));
    } else if (strchr("yY", letter)) {
        vector_add_type(immediate, text);
    } else if (letter == 'h') {
        text_printf(text, "hpmcounter%" PRIu64, immediate);
    } else if (letter == 'f') {
        add_constant(instruction->immediate, text);
    } else if (letter == 'z') {
        text_printf(text, "%d", csr_operand(instruction));
    } else if (strchr("mM", letter)) {
        if (instruction->rounding != (letter == 'm' ? ROUND_DYNAMIC : ROUND_NEAREST_EVEN))
            text_printf(text, ", %s", roundings[instruction->rounding]);
    } else if (letter == 'p') {
        add_fence_set(bit_field(instruction->bits, 24, 4), text);
        text_add(text, ", ");
        add_fence_set(bit_field(instruction->bits, 20, 4), text);
    } else if (letter == ',') {
        text_add(text, ", ");
    } else if (strchr("()", letter)) {
        text_add_bytes(text, &letter, 1);
    }
}

void instruction_disassemble(const Instruction *instruction, uint64_t pc, Text *text)
{
    static const char *const orderings[] = {"", ".rl", ".aq", ".aqrl"};
    Spelling spelling = spelling_of(instruction);

    if (instruction->unit == UNIT_VECTOR) {
        vector_disassemble(instruction, text);
        return;
    }
    if (instruction->length_bytes == 2 && (instruction->bits & 0xf8ff) == 0x6081) {
        text_printf(text, "c.mop.%" PRIu32, bit_field(instruction->bits, 7, 4));
        return;
    }
    text_add(text, spelling.mnemonic);
    if (instruction->opcode == INSN_MOP_R || instruction->opcode == INSN_MOP_RR)
        text_printf(text, ".%" PRId64, instruction->immediate);
    if (instruction->opcode == INSN_ILLEGAL)
        text_printf(text, " 0x%0*" PRIx32, 2 * instruction->length_bytes, instruction->bits);
    if (instruction->unit == UNIT_ATOMIC)
        text_add(text, orderings[bit_field(instruction->bits, 25, 2)]);
    if (spelling.operands[strspn(spelling.operands, "~")])
        text_add(text, " ");
    for (const char *letter = spelling.operands; *letter; letter++)
        add_operand(instruction, pc, *letter, text);
    if (instruction->opcode == INSN_FCVTMOD_W_D)
        text_add(text, ", rtz");
}
