/* The specification gives each estimate as a table of 128 intervals. Every entry is the function's
 * value at the middle of its interval, rounded to seven bits of fraction, and is computed so here.
 */
#include "isa/vector/estimate.h"

#include <math.h>

enum { ESTIMATE_BITS = 7 };

/* A finite number other than zero. A subnormal one has an exponent field of 0 or less. */
typedef struct {
    int exponent;
    uint64_t fraction;
} Normalized;

static Normalized normalize(Precision precision, uint64_t a)
{
    uint64_t magnitude = float_magnitude(precision, a), hidden = float_hidden_bit(precision);
    int exponent = (int)(magnitude >> float_fraction_bits(precision));
    if (exponent == 0)
        for (exponent = 1; magnitude < hidden; exponent--)
            magnitude <<= 1;
    return (Normalized){exponent, magnitude & (hidden - 1)};
}

/* The middle of the interval that the first BITS of the fraction select, between 1 and 2. */
static double middle(Precision precision, uint64_t fraction, int bits)
{
    return 1 + ldexp((double)(fraction >> (float_fraction_bits(precision) - bits)) + 0.5, -bits);
}

/* The significand of ESTIMATE, which is between 1 and 2, with its hidden bit. */
static uint64_t significand_of(Precision precision, double estimate)
{
    return (uint64_t)lround(ldexp(estimate, ESTIMATE_BITS))
           << (float_fraction_bits(precision) - ESTIMATE_BITS);
}

static uint64_t pack(Precision precision, int exponent, uint64_t significand)
{
    if (exponent <= 0)
        return significand >> (1 - exponent);
    return ((uint64_t)(exponent - 1) << float_fraction_bits(precision)) + significand;
}

static bool is_finite_nonzero(Precision precision, uint64_t a)
{
    return float_magnitude(precision, a) - 1 < float_infinity(precision) - 1;
}

static uint64_t exact_reciprocal(FloatContext *context, uint64_t a)
{
    return soft_divide(context, soft_from_integer(context, INTEGER_I32, 1), a);
}

uint64_t estimate_reciprocal(FloatContext *context, uint64_t a)
{
    Precision precision = context->precision;
    if (!is_finite_nonzero(precision, a))
        return exact_reciprocal(context, a);
    Normalized number = normalize(precision, a);
    if (number.exponent < -1) /* it overflows */
        return exact_reciprocal(context, a);
    double estimate = 2 / middle(precision, number.fraction, ESTIMATE_BITS);
    return (a & float_sign_bit(precision)) |
           pack(precision, 2 * float_bias(precision) - 1 - number.exponent,
                significand_of(precision, estimate));
}

uint64_t estimate_reciprocal_root(FloatContext *context, uint64_t a)
{
    Precision precision = context->precision;
    if (!is_finite_nonzero(precision, a) || a & float_sign_bit(precision))
        return exact_reciprocal(context, soft_sqrt(context, a));
    Normalized number = normalize(precision, a);
    double square = middle(precision, number.fraction, ESTIMATE_BITS - 1);
    double estimate = 2 / sqrt(number.exponent % 2 ? square : 2 * square);
    return pack(precision, (3 * float_bias(precision) - 1 - number.exponent) / 2,
                significand_of(precision, estimate));
}
