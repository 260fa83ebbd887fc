/* Division by a number that is fixed when the chip is made, without the host's slow divider. */
#ifndef BASE_DIVISOR_H
#define BASE_DIVISOR_H

#include "base/base.h"

typedef struct {
    uint64_t reciprocal; /* scaled by 2^64 and rounded down, so a quotient is at most 1 short */
    uint64_t value;
} Divisor;

typedef struct {
    uint64_t quotient, remainder;
} Division;

static inline Divisor divisor_of(uint64_t value)
{
    INVARIANT(value > 0);
    return (Divisor){UINT64_MAX / value, value};
}

ALWAYS_INLINE Division divisor_divide(Divisor divisor, uint64_t dividend)
{
    uint64_t quotient = (uint64_t)((__uint128_t)dividend * divisor.reciprocal >> 64);
    uint64_t remainder = dividend - quotient * divisor.value;
    bool fell_short = remainder >= divisor.value;
    return (Division){quotient + fell_short, remainder - (fell_short ? divisor.value : 0)};
}

#endif
