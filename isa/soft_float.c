/* Each operation unpacks its operands, computes the result in 128 bits, and rounds it once. Where
 * even those do not hold it all, the lowest bit is made "sticky": set if anything was lost. That is
 * all that rounding needs to know about bits so far down. */
#include "isa/soft_float.h"

#include <string.h>

typedef unsigned __int128 Wide;

typedef enum { KIND_ZERO, KIND_FINITE, KIND_INFINITE, KIND_NAN } Kind;

/* A finite one is significand * 2^exponent. */
typedef struct {
    Wide significand;
    int exponent;
    Kind kind;
    bool negative;
} Number;

/* Where operands have their top bit: high, yet with room for a carry and for rounding. */
enum { TOP_BIT = 124 };

static bool is_nan(Precision precision, uint64_t value)
{
    return float_magnitude(precision, value) > float_infinity(precision);
}

static bool is_signalling(Precision precision, uint64_t value)
{
    return is_nan(precision, value) && !(value & float_hidden_bit(precision) >> 1);
}

/* A finite value is its significand times two to the power of this. */
static int last_place(Precision precision, uint64_t value)
{
    int field = (int)(float_magnitude(precision, value) >> float_fraction_bits(precision));
    return (field ? field : 1) - float_bias(precision) - float_fraction_bits(precision);
}

static Number unpack_from(FloatContext *context, Precision precision, uint64_t value)
{
    uint64_t magnitude = float_magnitude(precision, value), hidden = float_hidden_bit(precision);
    if (is_signalling(precision, value))
        context->flags |= FLAG_INVALID;
    return (Number){
        .significand = magnitude < hidden ? magnitude : hidden | (magnitude & (hidden - 1)),
        .exponent = last_place(precision, value),
        .kind = magnitude == 0                          ? KIND_ZERO
                : magnitude < float_infinity(precision) ? KIND_FINITE
                : is_nan(precision, value)              ? KIND_NAN
                                                        : KIND_INFINITE,
        .negative = magnitude != value,
    };
}

static Number unpack(FloatContext *context, uint64_t value)
{
    return unpack_from(context, context->precision, value);
}

static Number invalid(FloatContext *context)
{
    context->flags |= FLAG_INVALID;
    return (Number){.kind = KIND_NAN};
}

static int top_bit(Wide value)
{
    uint64_t high = (uint64_t)(value >> 64);
    return high ? 127 - __builtin_clzll(high) : 63 - __builtin_clzll((uint64_t)value);
}

static Number normalize(Number number)
{
    int shift = TOP_BIT - top_bit(number.significand);
    number.significand <<= shift;
    number.exponent -= shift;
    return number;
}

static Wide shift_right_sticky(Wide value, int shift)
{
    if (shift >= 128)
        return value != 0;
    return value >> shift | (value >> shift << shift != value);
}

/* The magnitude of NUMBER, rounded to a whole count of 2^PLACE. It must fit. */
static Wide round_to_place(Number number, int place, Rounding rounding, bool *inexact)
{
    /* Two further bits tell whether the rest is nothing, below a half, a half, or more. */
    int shift = place - number.exponent - 2;
    Wide quarters =
        shift < 0 ? number.significand << -shift : shift_right_sticky(number.significand, shift);
    Wide whole = quarters >> 2;
    unsigned rest = quarters & 3;
    *inexact = rest != 0;

    switch (rounding) {
    case ROUND_NEAREST_EVEN:
        return whole + (rest > 2 || (rest == 2 && whole & 1));
    case ROUND_NEAREST_AWAY:
        return whole + (rest >= 2);
    case ROUND_DOWN:
        return whole + (rest && number.negative);
    case ROUND_UP:
        return whole + (rest && !number.negative);
    default:
        return whole;
    }
}

static uint64_t overflow(FloatContext *context, bool negative)
{
    context->flags |= FLAG_OVERFLOW | FLAG_INEXACT;
    bool inwards = context->rounding == ROUND_TO_ZERO ||
                   context->rounding == (negative ? ROUND_UP : ROUND_DOWN);
    return float_infinity(context->precision) - inwards;
}

/* The bits of a finite number, without the sign. */
static uint64_t pack_magnitude(FloatContext *context, Number number)
{
    int fraction_bits = float_fraction_bits(context->precision);
    int least_place = last_place(context->precision, 0);
    int place = number.exponent + top_bit(number.significand) - fraction_bits;
    bool inexact;
    Wide rounded = round_to_place(number, place, context->rounding, &inexact);

    if (place < least_place) {
        bool carried = rounded >> (fraction_bits + 1) != 0;
        bool tiny = place + carried < least_place;
        place = least_place;
        rounded = round_to_place(number, place, context->rounding, &inexact);
        if (tiny && inexact)
            context->flags |= FLAG_UNDERFLOW;
    }
    if (inexact)
        context->flags |= FLAG_INEXACT;

    /* The hidden bit, and a carry out of it, add themselves to the exponent field. */
    Wide bits = ((Wide)(place - least_place) << fraction_bits) + rounded;
    if (bits >= float_infinity(context->precision))
        return overflow(context, number.negative);
    return (uint64_t)bits;
}

static uint64_t pack(FloatContext *context, Number number)
{
    uint64_t sign = number.negative ? float_sign_bit(context->precision) : 0;
    switch (number.kind) {
    case KIND_ZERO:
        return sign;
    case KIND_FINITE:
        return sign | pack_magnitude(context, number);
    case KIND_INFINITE:
        return sign | float_infinity(context->precision);
    default:
        return float_canonical_nan(context->precision);
    }
}

static Number cancelled(const FloatContext *context)
{
    return (Number){.kind = KIND_ZERO, .negative = context->rounding == ROUND_DOWN};
}

/* Both have at most 106 bits. So bits are lost only in a long shift, after which at most one
 * leading bit can cancel. */
static Number add_finite(const FloatContext *context, Number a, Number b)
{
    a = normalize(a);
    b = normalize(b);
    bool a_larger =
        a.exponent != b.exponent ? a.exponent > b.exponent : a.significand > b.significand;
    Number large = a_larger ? a : b, small = a_larger ? b : a;
    Wide aligned = shift_right_sticky(small.significand, large.exponent - small.exponent);
    large.significand += a.negative == b.negative ? aligned : -aligned;
    return large.significand ? large : cancelled(context);
}

static Number add(FloatContext *context, Number a, Number b)
{
    if (a.kind != b.kind)
        return a.kind > b.kind ? a : b;
    if (a.kind == KIND_FINITE)
        return add_finite(context, a, b);
    if (a.kind == KIND_NAN || a.negative == b.negative)
        return a;
    return a.kind == KIND_ZERO ? cancelled(context) : invalid(context);
}

static Number multiply(FloatContext *context, Number a, Number b)
{
    Number product = {a.significand * b.significand, a.exponent + b.exponent,
                      a.kind > b.kind ? a.kind : b.kind, a.negative != b.negative};
    if (product.kind == KIND_NAN || (a.kind != KIND_ZERO && b.kind != KIND_ZERO))
        return product;
    if (product.kind == KIND_INFINITE)
        return invalid(context);
    product.kind = KIND_ZERO;
    return product;
}

static Number divide(FloatContext *context, Number a, Number b)
{
    Number quotient = {.kind = KIND_FINITE, .negative = a.negative != b.negative};
    if (a.kind == KIND_NAN || b.kind == KIND_NAN)
        return (Number){.kind = KIND_NAN};
    if (a.kind != b.kind) {
        if (a.kind == KIND_FINITE && b.kind == KIND_ZERO)
            context->flags |= FLAG_DIVIDE_BY_ZERO;
        quotient.kind = a.kind > b.kind ? KIND_INFINITE : KIND_ZERO;
        return quotient;
    }
    if (a.kind != KIND_FINITE)
        return invalid(context);
    a = normalize(a);
    quotient.significand = a.significand / b.significand | (a.significand % b.significand != 0);
    quotient.exponent = a.exponent - b.exponent;
    return quotient;
}

static Number square_root(FloatContext *context, Number a)
{
    if (a.negative && (a.kind == KIND_FINITE || a.kind == KIND_INFINITE))
        return invalid(context);
    if (a.kind != KIND_FINITE)
        return a;
    a = normalize(a);
    int odd = a.exponent & 1;
    Wide square = a.significand << odd;
    uint64_t root = 0;
    for (uint64_t bit = UINT64_C(1) << TOP_BIT / 2; bit; bit >>= 1) {
        if ((Wide)(root | bit) * (root | bit) <= square)
            root |= bit;
    }
    return (Number){root | ((Wide)root * root != square), (a.exponent - odd) / 2, KIND_FINITE,
                    false};
}

uint64_t soft_add(FloatContext *context, uint64_t a, uint64_t b)
{
    return pack(context, add(context, unpack(context, a), unpack(context, b)));
}

uint64_t soft_multiply(FloatContext *context, uint64_t a, uint64_t b)
{
    return pack(context, multiply(context, unpack(context, a), unpack(context, b)));
}

uint64_t soft_divide(FloatContext *context, uint64_t a, uint64_t b)
{
    return pack(context, divide(context, unpack(context, a), unpack(context, b)));
}

uint64_t soft_sqrt(FloatContext *context, uint64_t a)
{
    return pack(context, square_root(context, unpack(context, a)));
}

uint64_t soft_multiply_add(FloatContext *context, uint64_t a, uint64_t b, uint64_t c)
{
    Number product = multiply(context, unpack(context, a), unpack(context, b));
    return pack(context, add(context, product, unpack(context, c)));
}

/* An integer that sorts as the number does. Both zeros give 0. */
static int64_t rank(Precision precision, uint64_t value)
{
    int64_t magnitude = (int64_t)float_magnitude(precision, value);
    return value & float_sign_bit(precision) ? -magnitude : magnitude;
}

FloatOrder soft_compare(FloatContext *context, uint64_t a, uint64_t b, bool quiet)
{
    Precision precision = context->precision;
    if (is_nan(precision, a) || is_nan(precision, b)) {
        if (!quiet || is_signalling(precision, a) || is_signalling(precision, b))
            context->flags |= FLAG_INVALID;
        return ORDER_NONE;
    }
    int64_t left = rank(precision, a), right = rank(precision, b);
    return left < right ? ORDER_LESS : left == right ? ORDER_EQUAL : ORDER_GREATER;
}

uint64_t soft_extreme(FloatContext *context, uint64_t a, uint64_t b, bool greater)
{
    Precision precision = context->precision;
    FloatOrder order = soft_compare(context, a, b, true);
    if (order == ORDER_NONE)
        return !is_nan(precision, a)   ? a
               : !is_nan(precision, b) ? b
                                       : float_canonical_nan(precision);
    if (order == ORDER_EQUAL) /* they can differ only in the sign of a zero */
        return greater ? a & b : a | b;
    return (order == ORDER_GREATER) == greater ? a : b;
}

uint64_t soft_classify(Precision precision, uint64_t a)
{
    if (is_nan(precision, a))
        return is_signalling(precision, a) ? 1U << 8 : 1U << 9;
    /* Zero, subnormal, normal and infinite spread out from the middle of the low eight bits. */
    uint64_t magnitude = float_magnitude(precision, a);
    int size = (magnitude > 0) + (magnitude >= float_hidden_bit(precision)) +
               (magnitude == float_infinity(precision));
    return UINT64_C(1) << (magnitude == a ? 4 + size : 3 - size);
}

uint64_t soft_convert(FloatContext *context, Precision source, uint64_t a)
{
    return pack(context, unpack_from(context, source, a));
}

uint64_t soft_from_integer(FloatContext *context, IntegerType type, uint64_t integer)
{
    if (type == INTEGER_I32 || type == INTEGER_U32)
        integer = type == INTEGER_I32 ? (uint64_t)(int32_t)integer : (uint32_t)integer;
    bool negative = type != INTEGER_U64 && (int64_t)integer < 0;
    Kind kind = integer ? KIND_FINITE : KIND_ZERO;
    uint64_t magnitude = negative ? -integer : integer;
    return pack(context, (Number){magnitude, 0, kind, negative});
}

uint64_t soft_to_width(FloatContext *context, unsigned width, bool is_signed, uint64_t a)
{
    /* The greatest magnitudes, of positive and of negative numbers. */
    uint64_t most = UINT64_MAX >> (64 - width + is_signed);
    const uint64_t limits[] = {most, is_signed ? most + 1 : 0};
    Number number = unpack(context, a);
    bool negative = number.negative && number.kind != KIND_NAN, inexact = false;
    bool huge = number.kind > KIND_FINITE || number.exponent > 64;
    Wide magnitude = huge ? ~(Wide)0 : round_to_place(number, 0, context->rounding, &inexact);
    if (magnitude > limits[negative]) {
        context->flags |= FLAG_INVALID;
        magnitude = limits[negative];
    } else if (inexact) {
        context->flags |= FLAG_INEXACT;
    }
    return (uint64_t)(negative ? -magnitude : magnitude);
}

uint64_t soft_to_integer(FloatContext *context, IntegerType type, uint64_t a)
{
    uint64_t integer = soft_to_width(context, type <= INTEGER_U32 ? 32 : 64,
                                     type == INTEGER_I32 || type == INTEGER_I64, a);
    return type == INTEGER_U32 ? (uint64_t)(int32_t)integer : integer;
}

uint64_t soft_to_word_modulo(FloatContext *context, uint64_t a)
{
    context->rounding = ROUND_TO_ZERO;
    soft_to_integer(context, INTEGER_I32, a);
    Number number = unpack(context, a);
    if (number.kind != KIND_FINITE || number.exponent >= 32)
        return 0;
    bool inexact;
    Wide magnitude = round_to_place(number, 0, ROUND_TO_ZERO, &inexact);
    return (uint64_t)(int32_t)(number.negative ? -magnitude : magnitude);
}

uint64_t soft_round(FloatContext *context, uint64_t a, bool flags_inexact)
{
    Number number = unpack(context, a);
    if (number.kind == KIND_FINITE && number.exponent < 0) {
        bool inexact;
        number.significand = round_to_place(number, 0, context->rounding, &inexact);
        number.exponent = 0;
        number.kind = number.significand ? KIND_FINITE : KIND_ZERO;
        if (inexact && flags_inexact)
            context->flags |= FLAG_INEXACT;
    }
    return pack(context, number);
}

uint64_t soft_constant(Precision precision, int64_t number)
{
    static const double values[CONSTANT_INFINITY] = {
        -1,    0,      0x1p-16, 0x1p-15, 0x1p-8, 0x1p-7, 0.0625, 0.125, 0.25,   0.3125,
        0.375, 0.4375, 0.5,     0.625,   0.75,   0.875,  1,      1.25,  1.5,    1.75,
        2,     2.5,    3,       4,       8,      16,     128,    256,   0x1p15, 0x1p16};
    if (number == CONSTANT_LEAST_NORMAL)
        return float_hidden_bit(precision);
    if (number >= CONSTANT_INFINITY)
        return number == CONSTANT_NAN ? float_canonical_nan(precision) : float_infinity(precision);
    uint64_t bits;
    memcpy(&bits, &values[number], sizeof bits);
    return soft_convert(&(FloatContext){.precision = precision}, DOUBLE, bits);
}
