/* Least recently used: evicts the line whose last hit or fill lies furthest back. */
#include "uncore/cache/replacement/replacement.h"

uint32_t replacement_age(Tags *tags, uint32_t set, uint32_t index)
{
    return tags->clock - tags_set(tags, set)->ways[index].stamp;
}

/* Age and index are packed into one number, so that the search has no branch to mispredict. */
uint32_t replacement_oldest(Tags *tags, uint32_t set)
{
    uint64_t best = 0;
    for (uint32_t index = 0; index < tags->way_count; index++)
        best = max_u64(best, (uint64_t)replacement_age(tags, set, index) << 32 | index);
    return (uint32_t)best;
}

const ReplacementPolicy replacement_lru = {
    .stamps_hits = true,
    .victim = replacement_oldest,
    .rank = replacement_age,
};
