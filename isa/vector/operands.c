/* Lays an instruction's operands over the registers, as vtype says, and checks the rules for groups
 * of registers: their size, their alignment, and which may overlap. */
#include "isa/vector/table.h"

enum { WHOLE = 8, LARGEST_GROUP = 8 * WHOLE }; /* in eighths of a register */

static char lower_case(char letter)
{
    return (char)(letter | ('a' - 'A'));
}

static bool is_one_element(char letter)
{
    return lower_case(letter) == 'o' || lower_case(letter) == 'p';
}

/* 0 if the letter stands for no vector. */
static unsigned element_bits(const VectorTask *task, char letter, uint32_t bits)
{
    switch (lower_case(letter)) {
    case 's':
    case 'o':
        return task->bits;
    case 'w':
    case 'p':
        return 2 * task->bits;
    case 'h':
        return task->bits / 2;
    case 'q':
        return task->bits / 4;
    case 'e':
        return task->bits / 8;
    case 'm':
        return 1;
    case 'i':
        return 16;
    case 'r':
        return vector_row_accesses(task->row) ? vector_named_bits(bits) : task->bits;
    case 'n':
    case 'k':
        return vector_named_bits(bits);
    default:
        return 0;
    }
}

static bool find_operand(VectorTask *task, uint32_t bits, unsigned position, VectorOperand *operand)
{
    char letter = task->row->layout[position];
    *operand = (VectorOperand){.bits = element_bits(task, letter, bits),
                               .is_signed = letter != lower_case(letter)};
    if (!operand->bits || (position == VS1 && vector_form(task->row, bits) != 'v'))
        return true;
    if (letter == 'r')
        operand->eighths = WHOLE * vector_named_count(task->row, bits);
    else if (letter == 'm' || letter == 'k' || is_one_element(letter))
        operand->eighths = WHOLE;
    else
        operand->eighths =
            vector_type_eighths(task->state->type) * operand->bits >> __builtin_ctz(task->bits);
    unsigned first = vector_field(bits, position), count = (operand->eighths + WHOLE - 1) / WHOLE;
    unsigned total = position == VD ? count * task->fields : count;
    if (operand->bits > VECTOR_ELEMENT_BITS || (operand->bits < 8 && letter != 'm') || !count ||
        WHOLE * total > LARGEST_GROUP || first & (count - 1) || first + total > VECTOR_REGISTERS)
        return false;
    operand->bytes = task->state->registers + (size_t)first * task->state->register_bytes;
    operand->registers = ((1U << total) - 1) << first;
    return true;
}

/* A result may overlap a source only where no element is written before it has been read. */
static bool may_overwrite(const VectorTask *task, const VectorOperand *source)
{
    const VectorOperand *result = &task->d;
    if (!(result->registers & source->registers) || is_one_element(task->row->layout[VD]))
        return true;
    if (task->row->traits & APART || task->fields > 1)
        return false;
    if (result->bits <= source->bits)
        return result->bytes == source->bytes;
    return source->eighths >= WHOLE &&
           __builtin_clz(result->registers) == __builtin_clz(source->registers);
}

static bool agree(const VectorOperand *one, const VectorOperand *other)
{
    return !(one->registers & other->registers) || one->bits == other->bits;
}

/* Reading one register with two widths of element is reserved, so it may trap or not. As in qemu it
 * does, but in comparisons, reductions, vcompress and stores that are not indexed. */
static bool sources_agree(const VectorTask *task, const VectorOperand *mask)
{
    const VectorOperand *d = &task->d, *a = &task->a, *b = &task->b;
    if (d->bits == 1 || task->row->walk == walk_reduce || task->row->walk == walk_compress ||
        !(a->bytes || b->bytes))
        return true;
    bool reads_vd = task->row->unit == UNIT_STORE || task->row->traits & READS_VD;
    return agree(a, b) && agree(a, mask) && agree(b, mask) &&
           (!reads_vd || (agree(d, a) && agree(d, b) && agree(d, mask)));
}

bool vector_find_operands(VectorTask *task, uint32_t bits)
{
    if (!find_operand(task, bits, VD, &task->d) || !find_operand(task, bits, VS2, &task->a) ||
        !find_operand(task, bits, VS1, &task->b))
        return false;
    VectorOperand mask = {task->state->registers, vector_uses_v0(bits), 1, 1, false};
    if (!sources_agree(task, &mask))
        return false;
    return task->row->unit == UNIT_STORE ||
           (may_overwrite(task, &task->a) && may_overwrite(task, &task->b) &&
            may_overwrite(task, &mask));
}
