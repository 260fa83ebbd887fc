/* Random: evicts any line. Each cache has a generator of its own, which follows the chip's seed. */
#include "uncore/cache/replacement/replacement.h"

static uint32_t victim(Tags *tags, uint32_t set)
{
    (void)set;
    return random_below(&tags->random, tags->way_count);
}

static uint32_t rank(Tags *tags, uint32_t set, uint32_t index)
{
    (void)set, (void)index;
    return (uint32_t)random_next(&tags->random);
}

const ReplacementPolicy replacement_random = {.victim = victim, .rank = rank};
