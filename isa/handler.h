/* What the files of op handlers have in common.
 *
 * A handler ends in a tail call, which the compiler turns into a jump. Whatever is rare goes to a
 * slow path by another tail call, so that a handler needs no stack frame. */
#ifndef ISA_HANDLER_H
#define ISA_HANDLER_H

#include "isa/op.h"
#include "isa/opcode.h"
#include "isa/soft_float.h"

#define BOX_BITS UINT64_C(0xffffffff00000000) /* above a single in its register */
#define HALF_BOX_BITS UINT64_C(0xffffffffffff0000)

/* In a register, a value that is narrower than a double has ones above it. */
ALWAYS_INLINE uint64_t box(Precision precision, uint64_t value)
{
    return value | (precision == SINGLE ? BOX_BITS : precision == HALF ? HALF_BOX_BITS : 0);
}

/* One that is not properly boxed counts as a NaN. */
ALWAYS_INLINE uint64_t unbox(Precision precision, uint64_t value)
{
    if (LIKELY(value >= box(precision, 0)))
        return precision == SINGLE ? (uint32_t)value : precision == HALF ? (uint16_t)value : value;
    return float_canonical_nan(precision);
}

typedef struct {
    OpHandler *goes_on, *last;
} Handlers;

/* By opcode. Each opcode is in at most one of them. */
extern const Handlers integer_handlers[INSN_COUNT];
extern const Handlers memory_handlers[INSN_COUNT];
extern const Handlers float_handlers[INSN_COUNT];

/* Runs any floating-point op that computes, whatever its operands and rounding mode. */
OpHandler op_float_slowly;

ALWAYS_INLINE uint64_t op_finish(Hart *hart, const Op *op, SoftTlb *tlb, bool last)
{
    if (last)
        return OP_NEXT;
    op++;
    __asm__("" : "+r"(op)); /* keeps GCC from holding on to both pointers, at two more moves */
    return op->run(hart, op, tlb);
}

ALWAYS_INLINE uint64_t op_set(Hart *hart, const Op *op, SoftTlb *tlb, bool last, uint64_t value)
{
    hart->reg[op->rd] = value;
    return op_finish(hart, op, tlb, last);
}

static inline uint64_t op_trap(const Op *op, SoftTlb *tlb, Trap trap, uint64_t address)
{
    tlb->trap = trap;
    tlb->trap_op = op;
    tlb->trap_address = address;
    return OP_TRAPPED;
}

/* Copy up to a page between guest memory and BYTES, at any alignment. This is for vector
 * instructions. False, with a trap noted and nothing copied, if it is refused. */
bool op_load_bytes(const Op *op, SoftTlb *tlb, uint64_t address, void *bytes, size_t size_bytes);
bool op_store_bytes(const Op *op, SoftTlb *tlb, uint64_t address, const void *bytes,
                    size_t size_bytes);

/* Defines both handlers of an opcode. Each is BODY(hart, op, tlb, last, ...), inlined. */
#define DEFINE_HANDLERS(name, body, ...)                                    \
    static uint64_t run_##name(Hart *hart, const Op *op, SoftTlb *tlb)      \
    {                                                                       \
        return body(hart, op, tlb, false, __VA_ARGS__);                     \
    }                                                                       \
    static uint64_t run_last_##name(Hart *hart, const Op *op, SoftTlb *tlb) \
    {                                                                       \
        return body(hart, op, tlb, true, __VA_ARGS__);                      \
    }

#define LIST_HANDLERS(name, ...) [INSN_##name] = {run_##name, run_last_##name},

#endif
