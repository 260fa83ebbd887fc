/* What vector instructions do to floating-point elements. As for scalars, the host computes what
 * it can, and soft float the rest. Only table.c includes this. */
#ifndef ISA_VECTOR_FLOAT_ACTIONS_H
#define ISA_VECTOR_FLOAT_ACTIONS_H

#include "isa/host_float.h"
#include "isa/vector/estimate.h"
#include "isa/vector/integer_actions.h"

/* Defines an operation in the task's precision, which is never that of halves. */
#define ARITHMETIC(name, ...)                                                              \
    static uint64_t float_##name(FloatContext *floats, uint64_t a, uint64_t b, uint64_t c) \
    {                                                                                      \
        uint64_t result;                                                                   \
        (void)b, (void)c;                                                                  \
        if (floats->rounding == ROUND_NEAREST_EVEN &&                                      \
            (floats->precision == SINGLE                                                   \
                 ? host_##name(SINGLE, __VA_ARGS__, &floats->flags, &result)               \
                 : host_##name(DOUBLE, __VA_ARGS__, &floats->flags, &result)))             \
            return result;                                                                 \
        return soft_##name(floats, __VA_ARGS__);                                           \
    }
ARITHMETIC(add, a, b)
ARITHMETIC(multiply, a, b)
ARITHMETIC(divide, a, b)
ARITHMETIC(sqrt, a)
ARITHMETIC(multiply_add, a, b, c)

/* An element of OPERAND in the task's precision. */
static inline uint64_t widen(VectorTask *task, const VectorOperand *operand, uint64_t value)
{
    Precision precision = vector_precision(operand->bits);
    if (precision == task->floats.precision)
        return value;
    if (precision == SINGLE && is_finite(SINGLE, value))
        return double_bits((double)as_single(value));
    return soft_convert(&task->floats, precision, value);
}

/* Conversions round to the precision of their result, which may be the narrower. */
static inline FloatContext *in_result(VectorTask *task)
{
    task->floats.precision = vector_precision(task->d.bits);
    return &task->floats;
}

static inline uint64_t to_integer(VectorTask *task, uint64_t a)
{
    task->floats.precision = vector_precision(task->a.bits);
    return soft_to_width(&task->floats, task->d.bits, task->d.is_signed, a);
}

/* Rounding to odd truncates, and sets the lowest bit if anything was lost. */
static inline uint64_t narrow_to_odd(VectorTask *task, uint64_t a)
{
    FloatContext floats = {SINGLE, ROUND_TO_ZERO, 0};
    uint64_t result = soft_convert(&floats, DOUBLE, a);
    task->floats.flags |= floats.flags;
    return result | ((floats.flags & FLAG_INEXACT) != 0);
}

#define FLOATS (&task->floats)
#define SIGN float_sign_bit(task->floats.precision)
#define A widen(task, &task->a, a)
#define B widen(task, &task->b, b)

// clang-format off
ACTION(fadd,      float_add(FLOATS, A, B, 0))
ACTION(fsum,      float_add(FLOATS, A, b, 0))
ACTION(fsub,      float_add(FLOATS, A, B ^ SIGN, 0))
ACTION(frsub,     float_add(FLOATS, b, a ^ SIGN, 0))
ACTION(fmul,      float_multiply(FLOATS, A, B, 0))
ACTION(fdiv,      float_divide(FLOATS, a, b, 0))
ACTION(frdiv,     float_divide(FLOATS, b, a, 0))
ACTION(fsqrt,     float_sqrt(FLOATS, a, 0, 0))
ACTION(fmacc,     float_multiply_add(FLOATS, A, B, c))
ACTION(fnmacc,    float_multiply_add(FLOATS, A ^ SIGN, B, c ^ SIGN))
ACTION(fmsac,     float_multiply_add(FLOATS, A, B, c ^ SIGN))
ACTION(fnmsac,    float_multiply_add(FLOATS, A ^ SIGN, B, c))
ACTION(fmadd,     float_multiply_add(FLOATS, c, b, a))
ACTION(fnmadd,    float_multiply_add(FLOATS, c ^ SIGN, b, a ^ SIGN))
ACTION(fmsub,     float_multiply_add(FLOATS, c, b, a ^ SIGN))
ACTION(fnmsub,    float_multiply_add(FLOATS, c ^ SIGN, b, a))
ACTION(fmin,      soft_extreme(FLOATS, a, b, false))
ACTION(fmax,      soft_extreme(FLOATS, a, b, true))
ACTION(fsgnj,     a ^ ((a ^ b) & SIGN))
ACTION(fsgnjn,    a ^ (~(a ^ b) & SIGN))
ACTION(fsgnjx,    a ^ (b & SIGN))
ACTION(feq,       soft_compare(FLOATS, a, b, true) == ORDER_EQUAL)
ACTION(fne,       soft_compare(FLOATS, a, b, true) != ORDER_EQUAL)
ACTION(flt,       soft_compare(FLOATS, a, b, false) == ORDER_LESS)
ACTION(fle,       soft_compare(FLOATS, a, b, false) <= ORDER_EQUAL)
ACTION(fgt,       soft_compare(FLOATS, b, a, false) == ORDER_LESS)
ACTION(fge,       soft_compare(FLOATS, b, a, false) <= ORDER_EQUAL)
ACTION(fclass,    soft_classify(task->floats.precision, a))
ACTION(frec7,     estimate_reciprocal(FLOATS, a))
ACTION(frsqrt7,   estimate_reciprocal_root(FLOATS, a))
ACTION(to_int,    to_integer(task, a))
ACTION(from_int,  soft_from_integer(in_result(task), task->a.is_signed ? INTEGER_I64 : INTEGER_U64, a))
ACTION(convert,   soft_convert(in_result(task), vector_precision(task->a.bits), a))
ACTION(to_odd,    narrow_to_odd(task, a))
// clang-format on

#undef A
#undef B

#endif
