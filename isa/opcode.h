/* The rows of table.h as data, for the files of isa/ alone. */
#ifndef ISA_OPCODE_H
#define ISA_OPCODE_H

#include "isa/instruction.h"

typedef struct {
    const char *mnemonic;
    const char *operands;
    uint32_t encoding;
    Unit unit;
    uint8_t access_bytes;
} OpcodeRow;

/* The major opcodes of vector instructions. They share the first two with floating point. */
enum { MAJOR_LOAD = 0x07, MAJOR_STORE = 0x27, MAJOR_VECTOR = 0x57 };

extern const OpcodeRow opcode_rows[INSN_COUNT];

static inline uint32_t bit_field(uint32_t bits, unsigned lowest, unsigned width)
{
    return bits >> lowest & ((1U << width) - 1);
}

/* The low WIDTH bits of VALUE as a signed number. */
static inline int64_t sign_extend(uint64_t value, unsigned width)
{
    return (int64_t)(value << (64 - width)) >> (64 - width);
}

/* What csrrwi, csrrsi and csrrci hold in place of rs1. */
static inline uint8_t csr_operand(const Instruction *instruction)
{
    return (uint8_t)bit_field(instruction->bits, 15, 5);
}

#endif
