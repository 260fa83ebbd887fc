/* What the files of op handlers have in common.
 *
 * A handler ends in a tail call, which the compiler turns into a jump. Whatever is rare goes to a
 * slow path by another tail call, so that a handler needs no stack frame. */
#ifndef ISA_HANDLER_H
#define ISA_HANDLER_H

#include "isa/op.h"
#include "isa/opcode.h"

#define BOX_BITS UINT64_C(0xffffffff00000000) /* above a single in its register */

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

/* Defines both handlers of an opcode. Each is BODY(hart, op, port, last, ...), inlined. */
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
