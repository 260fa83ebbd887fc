/* Finds a vector instruction's row, and writes the instruction as text. */
#include <inttypes.h>

#include "isa/vector/table.h"

static bool has_form(const VectorRow *row, uint32_t bits)
{
    static const uint8_t families[] = {OPIVV, OPFVV, OPMVV, OPIVV, OPIVV, OPFVV, OPMVV, UINT8_MAX};
    char form = vector_form(row, bits);
    return families[bit_field(bits, 12, 3)] == bit_field(row->encoding, 12, 3) &&
           (strchr(row->forms, form) || (form == 'i' && strpbrk(row->forms, "uU")));
}

static bool has_width_and_count(const VectorRow *row, uint32_t bits)
{
    unsigned width = bit_field(bits, 12, 3), count = vector_named_count(row, bits);
    if (width != 0 && (width < 5 || !strchr(row->mnemonic, '@')))
        return false;
    return row->layout[VD] == 'r' ? is_power_of_two(count) : row->layout[VD] != 'k' || count == 1;
}

static bool row_fits(const VectorRow *row, uint32_t bits)
{
    bool accesses = vector_row_accesses(row);
    uint32_t fixed = accesses ? 0x1c00007f : 0xfc00007f;
    fixed |= row->layout[VS2] == '-' ? 0x01f00000U : 0;
    fixed |= row->layout[VS1] == '-' ? 0x000f8000U : 0;
    if ((bits ^ row->encoding) & fixed || row->traits & (vector_uses_v0(bits) ? UNMASKED : CARRIES))
        return false;
    return accesses ? has_width_and_count(row, bits) : has_form(row, bits);
}

bool vector_decode(Instruction *instruction)
{
    uint32_t bits = instruction->bits, major = bits & 0x7f;
    if (major != MAJOR_VECTOR && major != MAJOR_LOAD && major != MAJOR_STORE)
        return false;
    const VectorRow *row = vector_rows;
    while (!row_fits(row, bits))
        if (++row == vector_rows + vector_row_count)
            return false;
    instruction->opcode = INSN_VECTOR;
    instruction->unit = UNIT_VECTOR;
    instruction->immediate = row - vector_rows;
    unsigned rd = vector_field(bits, VD);
    if (row->layout[VD] == 'f' || (row->layout[VD] == 'x' && rd != REG_ZERO))
        instruction->rd = (uint8_t)(row->layout[VD] == 'f' ? REG_F0 + rd : rd);
    char form = vector_form(row, bits);
    if (form == 'x' || form == 'f')
        instruction->rs1 = (uint8_t)(vector_field(bits, VS1) + (form == 'f' ? REG_F0 : 0));
    if (row->layout[VS2] == 'x')
        instruction->rs2 = (uint8_t)vector_field(bits, VS2);
    return true;
}

int64_t vector_immediate(const VectorRow *row, uint32_t bits)
{
    unsigned field = vector_field(bits, VS1);
    for (const char *form = row->forms; *form; form++)
        if (*form == 'u' || *form == 'U')
            return *form == 'U' ? 32 + field : field;
    return sign_extend(field, 5);
}

void vector_add_type(uint64_t type, Text *text)
{
    unsigned bits = vector_type_bits(type), eighths = vector_type_eighths(type);
    if (type > UINT8_MAX || bits > VECTOR_ELEMENT_BITS || eighths > 64)
        text_printf(text, "%" PRIu64, type);
    else
        text_printf(text, "e%u, m%s%u, t%c, m%c", bits, eighths < 8 ? "f" : "",
                    eighths < 8 ? 8 / eighths : eighths / 8, type & 0x40 ? 'a' : 'u',
                    type & 0x80 ? 'a' : 'u');
}

static void add_mnemonic(const VectorRow *row, uint32_t bits, Text *text)
{
    unsigned count = vector_named_count(row, bits);
    for (const char *letter = row->mnemonic; *letter; letter++) {
        if (*letter == '@' || *letter == '*')
            text_printf(text, "%u", *letter == '@' ? vector_named_bits(bits) : count);
        else if (*letter != '#')
            text_printf(text, "%c", *letter == '?' ? vector_form(row, bits) : *letter);
        else if (count > 1)
            text_printf(text, "seg%u", count);
    }
}

static void add_operand(const Instruction *instruction, unsigned position, Text *text)
{
    const VectorRow *row = &vector_rows[instruction->immediate];
    char letter = row->layout[position], form = vector_form(row, instruction->bits);
    if (letter == '-')
        return;
    text_add(text, position == VD ? " " : ", ");
    if (letter == 'a')
        text_printf(text, "(%s)", register_name(instruction->rs1));
    else if (letter == 'x' || letter == 'f')
        text_add(text, register_name(position == VD ? instruction->rd : instruction->rs2));
    else if (position != VS1 || form == 'v')
        text_printf(text, "v%u", vector_field(instruction->bits, position));
    else if (form == 'i')
        text_printf(text, "%" PRId64, vector_immediate(row, instruction->bits));
    else
        text_add(text, register_name(instruction->rs1));
}

void vector_disassemble(const Instruction *instruction, Text *text)
{
    const VectorRow *row = &vector_rows[instruction->immediate];
    bool vs1_leads = vector_row_accesses(row) || row->traits & READS_VD;
    add_mnemonic(row, instruction->bits, text);
    add_operand(instruction, VD, text);
    add_operand(instruction, vs1_leads ? VS1 : VS2, text);
    add_operand(instruction, vs1_leads ? VS2 : VS1, text);
    if (vector_uses_v0(instruction->bits))
        text_add(text, row->traits & CARRIES ? ", v0" : ", v0.t");
}
