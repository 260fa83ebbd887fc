/* What vector instructions do to integer elements. Operands come extended to 64 bits, as their
 * rows' layouts say, and results are cut to size afterwards. Only table.c includes this. */
#ifndef ISA_VECTOR_INTEGER_ACTIONS_H
#define ISA_VECTOR_INTEGER_ACTIONS_H

#include "isa/integer.h"
#include "isa/vector/table.h"

#define ACTION(name, result)                                                        \
    static uint64_t do_##name(VectorTask *task, uint64_t a, uint64_t b, uint64_t c) \
    {                                                                               \
        (void)task, (void)a, (void)b, (void)c;                                      \
        return (uint64_t)(result);                                                  \
    }

/* The true values of the operands, in a type that no sum of them overflows. */
typedef __int128 Exact;
#define A (task->a.is_signed ? (Exact)SIGNED(a) : (Exact)a)
#define B (task->b.is_signed ? (Exact)SIGNED(b) : (Exact)b)
#define PRODUCT ((Exact)((unsigned __int128)A * (unsigned __int128)B))
#define SHIFT ((unsigned)b & (task->a.bits - 1))

/* VALUE / 2^SHIFT, rounded as vxrm says: to nearest with ties up or to even, down, or to odd. */
static inline Exact round_off(const VectorTask *task, Exact value, unsigned shift)
{
    if (shift == 0)
        return value;
    Exact whole = value >> shift, half = (Exact)1 << (shift - 1), rest = value & (2 * half - 1);
    const bool goes_up[] = {rest >= half, rest + (whole & 1) > half, false, rest && !(whole & 1)};
    return whole + goes_up[task->state->rounding];
}

/* The nearest value that the result can hold. */
static inline Exact saturate(const VectorTask *task, Exact value)
{
    Exact most = ((Exact)1 << (task->d.bits - task->d.is_signed)) - 1;
    Exact least = task->d.is_signed ? -most - 1 : 0;
    task->state->saturated |= value < least || value > most;
    return value < least ? least : value > most ? most : value;
}

static inline uint64_t reverse_bits_of_bytes(uint64_t value)
{
    static const uint64_t masks[] = {0x5555555555555555, 0x3333333333333333, 0x0f0f0f0f0f0f0f0f};
    for (unsigned i = 0; i < COUNT_OF(masks); i++)
        value = (value & masks[i]) << (1U << i) | (value >> (1U << i) & masks[i]);
    return value;
}

// clang-format off
ACTION(first,      a)
ACTION(second,     b)
ACTION(merge,      c ? b : a)
ACTION(add,        a + b)
ACTION(subtract,   a - b)
ACTION(take_from,  b - a)
ACTION(add_carry,  a + b + c)
ACTION(sub_borrow, a - b - c)
ACTION(carry,      (A + B + c) >> task->bits)
ACTION(borrow,     A - B - c < 0)
ACTION(min,        A < B ? a : b)
ACTION(max,        A > B ? a : b)
ACTION(and,        a & b)
ACTION(or,         a | b)
ACTION(xor,        a ^ b)
ACTION(and_not,    a & ~b)
ACTION(or_not,     a | ~b)
ACTION(nand,       ~(a & b))
ACTION(nor,        ~(a | b))
ACTION(xnor,       ~(a ^ b))
ACTION(equal,      a == b)
ACTION(unequal,    a != b)
ACTION(less,       A < B)
ACTION(at_most,    A <= B)
ACTION(greater,    A > B)
ACTION(left,       a << (b & (task->d.bits - 1)))
ACTION(right,      A >> SHIFT)
ACTION(rotate_l,   rotate_right(a, -b, task->bits))
ACTION(rotate_r,   rotate_right(a, b, task->bits))
ACTION(multiply,   a * b)
ACTION(high,       PRODUCT >> task->bits)
ACTION(divide,     task->a.is_signed ? quotient_signed(a, b) : quotient_unsigned(a, b))
ACTION(remainder,  task->a.is_signed ? remainder_signed(a, b) : remainder_unsigned(a, b))
ACTION(macc,       c + a * b)
ACTION(nmsac,      c - a * b)
ACTION(madd,       a + b * c)
ACTION(nmsub,      a - b * c)
ACTION(sat_add,    saturate(task, A + B))
ACTION(sat_sub,    saturate(task, A - B))
ACTION(sat_mul,    saturate(task, round_off(task, PRODUCT, task->bits - 1)))
ACTION(half_sum,   round_off(task, A + B, 1))
ACTION(half_diff,  round_off(task, A - B, 1))
ACTION(scale,      round_off(task, A, SHIFT))
ACTION(clip,       saturate(task, round_off(task, A, SHIFT)))
ACTION(brev8,      reverse_bits_of_bytes(a))
ACTION(rev8,       __builtin_bswap64(a) >> (64 - task->bits))
ACTION(brev,       __builtin_bswap64(reverse_bits_of_bytes(a)) >> (64 - task->bits))
ACTION(clz,        leading_zeros(a, task->bits))
ACTION(ctz,        trailing_zeros(a, task->bits))
ACTION(cpop,       count_ones(a))
/* For `walk_mark`: A is this bit, and B tells whether one before it was set. */
ACTION(before,     !a && !b)
ACTION(including,  !b)
ACTION(only,       a && !b)
// clang-format on

#undef A
#undef B

#endif
