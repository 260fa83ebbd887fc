/* Seeded random numbers that are the same on every host: the SplitMix64 generator of Steele, Lea
 * and Flood. */
#ifndef BASE_RANDOM_H
#define BASE_RANDOM_H

#include <string.h>

#include "base/base.h"

/* Any state is a good seed. */
typedef struct {
    uint64_t state;
} Random;

/* Scatters the bits of VALUE; also serves as a hash. */
static inline uint64_t random_mix(uint64_t value)
{
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

/* A hash of bytes that is the same on every host. */
static inline uint64_t hash_bytes(uint64_t seed, const void *bytes, size_t length)
{
    uint64_t hash = random_mix(seed + length + 1);
    for (size_t at = 0; at < length; at += sizeof hash) {
        uint64_t word = 0;
        memcpy(&word, (const char *)bytes + at, min_u64(sizeof word, length - at));
        hash = random_mix(hash ^ word) + 1;
    }
    return hash;
}

static inline uint64_t random_next(Random *random)
{
    random->state += UINT64_C(0x9e3779b97f4a7c15);
    return random_mix(random->state);
}

/* From 0 to LIMIT - 1. */
static inline uint32_t random_below(Random *random, uint32_t limit)
{
    return (uint32_t)((random_next(random) >> 32) * limit >> 32);
}

/* From 0 up to, not including, 1. */
static inline double random_fraction(Random *random)
{
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

#endif
