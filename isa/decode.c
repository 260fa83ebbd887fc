/* Turns bytes into instructions, by the tables of table.h. */
#include <stdlib.h>
#include <string.h>

#include "isa/opcode.h"
#include "isa/soft_float.h"
#include "isa/vector/vector.h"

enum { MAJOR_OPCODE_MASK = 0x7f };

/* The bits that each letter of a row's operands stands for. */
static const uint32_t operand_bits[128] = {
    ['d'] = 0x00000f80, ['D'] = 0x00000f80, ['s'] = 0x000f8000, ['S'] = 0x000f8000,
    ['t'] = 0x01f00000, ['T'] = 0x01f00000, ['R'] = 0xf8000000, ['i'] = 0xfff00000,
    ['o'] = 0xfe000f80, ['b'] = 0xfe000f80, ['u'] = 0xfffff000, ['j'] = 0xfffff000,
    ['<'] = 0x01f00000, ['>'] = 0x03f00000, ['c'] = 0xfff00000, ['z'] = 0x000f8000,
    ['m'] = 0x00007000, ['M'] = 0x00007000, ['a'] = 0x06000000, ['p'] = 0x0ff00000,
    ['n'] = 0xfe000000, ['~'] = 0xffff8f80, ['k'] = 0xfe000000, ['f'] = 0x000f8000,
    ['1'] = 0x4c300000, ['2'] = 0x4c000000, ['h'] = 0x01f00000, ['y'] = 0x7ff00000,
    ['Y'] = 0x3ff00000,
};

typedef enum {
    FIELD_NONE,
    FIELD_RA,
    FIELD_SP,
    FIELD_AT_2,
    FIELD_AT_7,
    FIELD_LOW_2,
    FIELD_LOW_7
} Field;

typedef struct {
    const char *immediate;
    Opcode opcode;
    Field rd, rs1, rs2;
    uint16_t encoding, mask;
    bool zero_is_reserved;
} CompressedRow;

#define ROW(name, encoding, mask, rd, rs1, rs2, immediate, zero_is_reserved) \
    {immediate,   INSN_##name, FIELD_##rd, FIELD_##rs1,                      \
     FIELD_##rs2, encoding,    mask,       zero_is_reserved},
static const CompressedRow compressed_rows[] = {COMPRESSED_TABLE(ROW)};

/* An instruction's fields before its row says which are used, and which name float registers. */
typedef struct {
    Opcode opcode;
    uint32_t rd, rs1, rs2;
    int64_t immediate;
} Fields;

static bool row_fits(const OpcodeRow *row, uint32_t bits)
{
    if ((bits ^ row->encoding) & (MAJOR_OPCODE_MASK | row->encoding))
        return false;
    for (const char *letter = row->operands; *letter; letter++)
        bits &= ~operand_bits[(unsigned char)*letter];
    return bits == row->encoding;
}

static int64_t full_immediate(const char *operands, uint32_t bits)
{
    switch (operands[strcspn(operands, "ioubj<>cnkf12hyY")]) {
    case 'i':
        return sign_extend(bits >> 20, 12);
    case 'o':
        return sign_extend(bits >> 25 << 5 | bit_field(bits, 7, 5), 12);
    case 'u':
        return sign_extend(bits >> 12 << 12, 32);
    case 'b':
        return sign_extend(bits >> 31 << 12 | bit_field(bits, 7, 1) << 11 |
                               bit_field(bits, 25, 6) << 5 | bit_field(bits, 8, 4) << 1,
                           13);
    case 'j':
        return sign_extend(bits >> 31 << 20 | bit_field(bits, 12, 8) << 12 |
                               bit_field(bits, 20, 1) << 11 | bit_field(bits, 21, 10) << 1,
                           21);
    case '<':
    case '>':
        return bit_field(bits, 20, 6);
    case 'k':
        return sign_extend(bits >> 25 << 5, 12);
    case 'f':
        return bit_field(bits, 15, 5);
    case '1':
        return bit_field(bits, 30, 1) << 4 | bit_field(bits, 26, 2) << 2 | bit_field(bits, 20, 2);
    case '2':
        return bit_field(bits, 30, 1) << 2 | bit_field(bits, 26, 2);
    case 'y':
        return bit_field(bits, 20, 11);
    case 'Y':
        return bit_field(bits, 20, 10);
    case 'h':
        return bit_field(bits, 20, 5);
    case 'c':
        return bits >> 20;
    case 'n':
        return bits >> 25;
    default:
        return 0;
    }
}

/* Setting or clearing no bits of a counter reads it, in four ways. The table has the usual one. */
static uint32_t usual_counter_read(uint32_t bits)
{
    bool reads_counter = (bits & 0xfe0fa07f) == opcode_rows[INSN_READ_CYCLE].encoding;
    return reads_counter ? bits & ~UINT32_C(0x5000) : bits;
}

static Fields full_fields(uint32_t bits)
{
    bits = usual_counter_read(bits);
    for (Opcode opcode = INSN_ILLEGAL + 1; opcode < INSN_VECTOR; opcode++) {
        if (row_fits(&opcode_rows[opcode], bits))
            return (Fields){opcode, bit_field(bits, 7, 5), bit_field(bits, 15, 5),
                            bit_field(bits, 20, 5),
                            full_immediate(opcode_rows[opcode].operands, bits)};
    }
    return (Fields){.opcode = INSN_ILLEGAL};
}

static uint32_t compressed_register(Field field, uint32_t bits)
{
    const uint32_t numbers[] = {
        [FIELD_NONE] = REG_ZERO,
        [FIELD_RA] = REG_RA,
        [FIELD_SP] = REG_SP,
        [FIELD_AT_2] = bit_field(bits, 2, 5),
        [FIELD_AT_7] = bit_field(bits, 7, 5),
        [FIELD_LOW_2] = 8 + bit_field(bits, 2, 3),
        [FIELD_LOW_7] = 8 + bit_field(bits, 7, 3),
    };
    return numbers[field];
}

static int64_t compressed_immediate(const char *layout, uint32_t bits)
{
    if (*layout == '=')
        return strtol(layout + 1, NULL, 10);
    bool is_signed = *layout == '-';
    int64_t value = 0;
    unsigned position = 12;
    for (const char *digit = layout + is_signed; *digit; digit++, position--) {
        if (*digit == '.' || !bit_field(bits, position, 1))
            continue;
        int64_t weight = INT64_C(1) << (*digit <= '9' ? *digit - '0' : *digit - 'a' + 10);
        value += is_signed && position == 12 ? -weight : weight;
    }
    return value;
}

static Fields compressed_fields(uint32_t bits)
{
    for (size_t i = 0; i < COUNT_OF(compressed_rows); i++) {
        const CompressedRow *row = &compressed_rows[i];
        if ((bits & row->mask) != row->encoding)
            continue;
        int64_t immediate = compressed_immediate(row->immediate, bits);
        if (row->zero_is_reserved && immediate == 0)
            break;
        return (Fields){row->opcode, compressed_register(row->rd, bits),
                        compressed_register(row->rs1, bits), compressed_register(row->rs2, bits),
                        immediate};
    }
    return (Fields){.opcode = INSN_ILLEGAL};
}

/* Fills in the operand that LETTER stands for. Fails if its value is reserved or unsupported. */
static bool take_operand(Instruction *instruction, char letter, const Fields *fields)
{
    uint32_t first = letter >= 'A' && letter <= 'Z' ? REG_F0 : 0;
    switch (letter) {
    case 'd':
    case 'D':
        instruction->rd = (uint8_t)(first + fields->rd == REG_ZERO ? REG_SINK : first + fields->rd);
        return true;
    case 's':
    case 'S':
        instruction->rs1 = (uint8_t)(first + fields->rs1);
        return true;
    case 't':
    case 'T':
        instruction->rs2 = (uint8_t)(first + fields->rs2);
        return true;
    case 'R':
        instruction->rs3 = (uint8_t)(first + (instruction->bits >> 27));
        return true;
    case 'm':
    case 'M':
        instruction->rounding = (uint8_t)bit_field(instruction->bits, 12, 3);
        return instruction->rounding <= ROUND_NEAREST_AWAY ||
               instruction->rounding == ROUND_DYNAMIC;
    case 'c':
        return csr_name(fields->immediate) &&
               (fields->immediate < CSR_VL ||
                (fields->rs1 == 0 && bit_field(instruction->bits, 13, 1)));
    default:
        return true;
    }
}

Instruction instruction_decode(const uint8_t *code, size_t available_bytes)
{
    Instruction illegal = {.opcode = INSN_ILLEGAL, .unit = UNIT_SYSTEM, .rd = REG_SINK};
    illegal.length_bytes = available_bytes && (code[0] & 3) == 3 ? 4 : 2;
    for (size_t i = 0; i < illegal.length_bytes && i < available_bytes; i++)
        illegal.bits |= (uint32_t)code[i] << 8 * i;
    if (available_bytes < illegal.length_bytes)
        return illegal;

    Fields fields =
        illegal.length_bytes == 4 ? full_fields(illegal.bits) : compressed_fields(illegal.bits);
    const OpcodeRow *row = &opcode_rows[fields.opcode];
    Instruction instruction = illegal;
    if (fields.opcode == INSN_ILLEGAL)
        return vector_decode(&instruction) ? instruction : illegal;
    instruction.opcode = fields.opcode;
    instruction.unit = row->unit;
    instruction.access_bytes = row->access_bytes;
    instruction.immediate = fields.immediate;
    for (const char *letter = row->operands; *letter; letter++) {
        if (!take_operand(&instruction, *letter, &fields))
            return illegal;
    }
    return instruction;
}
