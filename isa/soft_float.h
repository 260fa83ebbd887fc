/* IEEE 754 arithmetic on integers alone, with RISC-V's choices: every NaN that comes out is the
 * canonical one, tininess is detected after rounding, and conversions to integers saturate.
 * Values are bit patterns, not NaN-boxed. */
#ifndef ISA_SOFT_FLOAT_H
#define ISA_SOFT_FLOAT_H

#include "base/base.h"

typedef enum { SINGLE, DOUBLE, HALF } Precision;

typedef enum {
    ROUND_NEAREST_EVEN,
    ROUND_TO_ZERO,
    ROUND_DOWN,
    ROUND_UP,
    ROUND_NEAREST_AWAY,
    ROUND_DYNAMIC = 7, /* in an instruction: as frm says */
} Rounding;

enum {
    FLAG_INEXACT = 1,
    FLAG_UNDERFLOW = 2,
    FLAG_OVERFLOW = 4,
    FLAG_DIVIDE_BY_ZERO = 8,
    FLAG_INVALID = 16,
};

/* How to compute, and the flags raised so far. */
typedef struct {
    Precision precision;
    Rounding rounding;
    uint8_t flags;
} FloatContext;

/* In the order of the rs2 field of fcvt. */
typedef enum { INTEGER_I32, INTEGER_U32, INTEGER_I64, INTEGER_U64 } IntegerType;

typedef enum { ORDER_LESS, ORDER_EQUAL, ORDER_GREATER, ORDER_NONE } FloatOrder;

static inline int float_fraction_bits(Precision precision)
{
    return precision == SINGLE ? 23 : precision == DOUBLE ? 52 : 10;
}

static inline int float_bias(Precision precision)
{
    return precision == SINGLE ? 127 : precision == DOUBLE ? 1023 : 15;
}

static inline uint64_t float_sign_bit(Precision precision)
{
    return UINT64_C(1) << (precision == SINGLE ? 31 : precision == DOUBLE ? 63 : 15);
}

static inline uint64_t float_magnitude(Precision precision, uint64_t value)
{
    return value & (float_sign_bit(precision) - 1);
}

/* Also the bit pattern of the least normal number. */
static inline uint64_t float_hidden_bit(Precision precision)
{
    return UINT64_C(1) << float_fraction_bits(precision);
}

static inline uint64_t float_infinity(Precision precision)
{
    return float_sign_bit(precision) - float_hidden_bit(precision);
}

static inline uint64_t float_canonical_nan(Precision precision)
{
    return float_infinity(precision) | float_hidden_bit(precision) >> 1;
}

uint64_t soft_add(FloatContext *context, uint64_t a, uint64_t b);
uint64_t soft_multiply(FloatContext *context, uint64_t a, uint64_t b);
uint64_t soft_divide(FloatContext *context, uint64_t a, uint64_t b);
uint64_t soft_sqrt(FloatContext *context, uint64_t a);

/* A * B + C, rounded once. */
uint64_t soft_multiply_add(FloatContext *context, uint64_t a, uint64_t b, uint64_t c);

/* A signalling NaN is always invalid; a quiet one is unless QUIET. */
FloatOrder soft_compare(FloatContext *context, uint64_t a, uint64_t b, bool quiet);

/* The greater or the lesser. A number wins over a NaN, and -0 is less than +0. */
uint64_t soft_extreme(FloatContext *context, uint64_t a, uint64_t b, bool greater);

/* The mask that fclass gives. */
uint64_t soft_classify(Precision precision, uint64_t a);

/* From precision SOURCE to the context's. */
uint64_t soft_convert(FloatContext *context, Precision source, uint64_t a);

/* Integers are as registers hold them: the 32-bit ones sign-extended, even when unsigned. */
uint64_t soft_from_integer(FloatContext *context, IntegerType type, uint64_t integer);
uint64_t soft_to_integer(FloatContext *context, IntegerType type, uint64_t a);

/* To an integer of WIDTH bits. */
uint64_t soft_to_width(FloatContext *context, unsigned width, bool is_signed, uint64_t a);

/* Truncates A and keeps the low 32 bits, with the flags of a conversion that saturates. */
uint64_t soft_to_word_modulo(FloatContext *context, uint64_t a);

/* To a whole number of the same precision. */
uint64_t soft_round(FloatContext *context, uint64_t a, bool flags_inexact);

/* The 32 constants of fli, for singles and doubles. */
enum { CONSTANT_LEAST_NORMAL = 1, CONSTANT_INFINITY = 30, CONSTANT_NAN = 31 };
uint64_t soft_constant(Precision precision, int64_t number);

#endif
