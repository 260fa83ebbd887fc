/* The rows that describe vector instructions, and the task that one becomes as it runs. */
#ifndef ISA_VECTOR_TABLE_H
#define ISA_VECTOR_TABLE_H

#include <string.h>

#include "isa/vector/state.h"
#include "isa/vector/vector.h"

typedef struct VectorTask VectorTask;

/* Goes through the elements. False if it has trapped. */
typedef bool VectorWalk(VectorTask *task);

/* One element of the result, from those of vs2 and of vs1 or the scalar. The old one of vd, or the
 * bit of v0 that is a carry, is C. */
typedef uint64_t VectorAction(VectorTask *task, uint64_t a, uint64_t b, uint64_t c);

enum {
    READS_VD = 1 << 0,     /* as an operand */
    CARRIES = 1 << 1,      /* v0 is an operand, not a mask, and vm must be 0 */
    UNMASKED = 1 << 2,     /* vm must be 1 */
    APART = 1 << 3,        /* the result may overlap no source */
    FROM_START = 1 << 4,   /* vstart must be 0 */
    FROM_16 = 1 << 5,      /* floating point that also takes an SEW of 16 */
    SCATTERS = 1 << 6,     /* each element takes a whole lane, however narrow it is */
    IN_ORDER = 1 << 7,     /* a sum that is taken one element after the other */
    TRUNCATES = 1 << 8,    /* it rounds to zero, whatever frm says */
    FIRST_FAULTS = 1 << 9, /* a fault of any other element only shortens vl */
};

/* The positions in a layout. */
enum { VD, VS2, VS1, VECTOR_OPERANDS };

/* table.c explains the columns. */
typedef struct {
    const char *mnemonic;
    uint32_t encoding;
    char forms[4], layout[VECTOR_OPERANDS + 1];
    VectorWalk *walk;
    VectorAction *action;
    Unit unit;
    unsigned traits;
} VectorRow;

extern const VectorRow vector_rows[];
extern const size_t vector_row_count;

/* The values of funct3 under the major opcode of arithmetic. */
enum { OPIVV, OPFVV, OPMVV, OPIVI, OPIVX, OPFVF, OPMVX };

static inline bool vector_row_accesses(const VectorRow *row)
{
    return row->unit == UNIT_LOAD || row->unit == UNIT_STORE;
}

static inline unsigned vector_field(uint32_t bits, unsigned position)
{
    return bit_field(bits, position == VD ? 7 : position == VS1 ? 15 : 20, 5);
}

static inline bool vector_uses_v0(uint32_t bits)
{
    return !bit_field(bits, 25, 1);
}

/* The width of the elements, or of the indices, that a load or a store names. */
static inline unsigned vector_named_bits(uint32_t bits)
{
    return 8U << bit_field(bits, 12, 2);
}

/* The fields of a segment, or how many whole registers are moved. */
static inline unsigned vector_named_count(const VectorRow *row, uint32_t bits)
{
    return 1 + (vector_row_accesses(row) ? bit_field(bits, 29, 3) : vector_field(bits, VS1));
}

/* What stands in the place of vs1: 'v', 'x', 'f' or 'i'. */
static inline char vector_form(const VectorRow *row, uint32_t bits)
{
    return "vvvixfx?"[vector_row_accesses(row) ? OPIVX : bit_field(bits, 12, 3)];
}

int64_t vector_immediate(const VectorRow *row, uint32_t bits);

/* A group of registers, or a scalar. */
typedef struct {
    uint8_t *bytes;     /* NULL for a scalar */
    uint32_t registers; /* a bit for each */
    unsigned bits;      /* of an element; 1 in a mask */
    unsigned eighths;   /* of a register, that the group takes */
    bool is_signed;
} VectorOperand;

struct VectorTask {
    const VectorRow *row;
    VectorState *state;
    Hart *hart;
    const Op *op;
    SoftTlb *tlb;
    VectorOperand d, a, b; /* vd, vs2 and vs1 */
    uint64_t scalar;       /* in the place of vs1 */
    uint32_t start, length, max_length;
    unsigned bits;   /* SEW */
    unsigned fields; /* of a segment */
    bool is_masked;
    FloatContext floats; /* in the precision of the widest operand */
};

/* Finds the operands of the instruction BITS under the present vtype. False if they are illegal. */
bool vector_find_operands(VectorTask *task, uint32_t bits);

static inline Precision vector_precision(unsigned bits)
{
    return bits == 64 ? DOUBLE : bits == 32 ? SINGLE : HALF;
}

ALWAYS_INLINE bool vector_bit(const uint8_t *mask, size_t index)
{
    return mask[index / 8] >> index % 8 & 1;
}

ALWAYS_INLINE bool vector_is_active(const VectorTask *task, size_t index)
{
    return !task->is_masked || vector_bit(task->state->registers, index);
}

/* The low bits of VALUE as an element of OPERAND, extended to 64 bits. */
ALWAYS_INLINE uint64_t vector_extend(const VectorOperand *operand, uint64_t value)
{
    return operand->is_signed ? (uint64_t)sign_extend(value, operand->bits)
                              : value & UINT64_MAX >> (-operand->bits & 63);
}

/* Reads a whole word, for which the state has room after its last register. */
ALWAYS_INLINE uint64_t vector_get(const VectorOperand *operand, size_t index)
{
    uint64_t word;
    size_t position = index * operand->bits;
    memcpy(&word, operand->bytes + position / 8, sizeof word);
    return vector_extend(operand, word >> position % 8);
}

ALWAYS_INLINE void vector_put(const VectorOperand *operand, size_t index, uint64_t value)
{
    uint8_t *place = operand->bytes + index * operand->bits / 8;
    if (operand->bits == 64)
        memcpy(place, &value, 8);
    else if (operand->bits == 32)
        memcpy(place, &value, 4);
    else if (operand->bits == 16)
        memcpy(place, &value, 2);
    else if (operand->bits == 8)
        *place = (uint8_t)value;
    else
        *place = (uint8_t)((*place & ~(1U << index % 8)) | (value & 1) << index % 8);
}

/* walks.c */
VectorWalk walk_each, walk_reduce, walk_number, walk_count, walk_find, walk_mark, walk_iota;
VectorWalk walk_extract, walk_insert, walk_up, walk_down, walk_up_1, walk_down_1, walk_gather;
VectorWalk walk_compress;

/* memory.c */
VectorWalk walk_memory;

#endif
