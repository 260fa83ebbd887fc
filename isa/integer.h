/* Integer arithmetic that C has no operator for, or leaves undefined in some cases. */
#ifndef ISA_INTEGER_H
#define ISA_INTEGER_H

#include "base/base.h"

#define SIGNED(value) ((int64_t)(value))

ALWAYS_INLINE uint64_t word(uint64_t value)
{
    return (uint64_t)(int32_t)value;
}

ALWAYS_INLINE uint64_t low_half(uint64_t value)
{
    return (uint32_t)value;
}

ALWAYS_INLINE uint64_t shift_signed(uint64_t value, uint64_t amount)
{
    return (uint64_t)(SIGNED(value) >> amount);
}

ALWAYS_INLINE uint64_t high_half(__int128 product)
{
    return (uint64_t)(product >> 64);
}

/* Division never traps: the results for a zero divisor and for overflow are laid down. */
ALWAYS_INLINE uint64_t quotient_signed(uint64_t a, uint64_t b)
{
    return b == 0 ? UINT64_MAX : SIGNED(b) == -1 ? -a : (uint64_t)(SIGNED(a) / SIGNED(b));
}

ALWAYS_INLINE uint64_t remainder_signed(uint64_t a, uint64_t b)
{
    return b == 0 ? a : SIGNED(b) == -1 ? 0 : (uint64_t)(SIGNED(a) % SIGNED(b));
}

ALWAYS_INLINE uint64_t quotient_unsigned(uint64_t a, uint64_t b)
{
    return b == 0 ? UINT64_MAX : a / b;
}

ALWAYS_INLINE uint64_t remainder_unsigned(uint64_t a, uint64_t b)
{
    return b == 0 ? a : a % b;
}

/* In these VALUE has WIDTH bits, a power of two, and only zeros above them. */

ALWAYS_INLINE uint64_t leading_zeros(uint64_t value, unsigned width)
{
    return value ? (unsigned)__builtin_clzll(value) - (64 - width) : width;
}

ALWAYS_INLINE uint64_t trailing_zeros(uint64_t value, unsigned width)
{
    return value ? (unsigned)__builtin_ctzll(value) : width;
}

/* Leaves stray bits above WIDTH. */
ALWAYS_INLINE uint64_t rotate_right(uint64_t value, uint64_t amount, unsigned width)
{
    return value >> (amount & (width - 1)) | value << (-amount & (width - 1));
}

ALWAYS_INLINE uint64_t count_ones(uint64_t value)
{
    return (uint64_t)__builtin_popcountll(value);
}

/* Each byte that is not zero becomes all ones. */
ALWAYS_INLINE uint64_t fill_bytes(uint64_t value)
{
    const uint64_t low_bits = UINT64_C(0x7f7f7f7f7f7f7f7f);
    return (((((value & low_bits) + low_bits) | value) & ~low_bits) >> 7) * 0xff;
}

#endif
