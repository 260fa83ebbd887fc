/* Adds up the arrays of tags. */
#include "uncore/host_memory.h"

#include "uncore/state.h"

static uint64_t tag_bytes(const Tags *tags)
{
    uint64_t bytes = 0;
    for (uint32_t set = 0; set < tags->set_count; set++)
        bytes += tags->set_bytes + tags_set(tags, set)->allocated_ways * sizeof(Way);
    return bytes;
}

uint64_t uncore_tag_bytes(const Uncore *uncore)
{
    uint64_t bytes = 0;
    for (const CacheLevel *level = uncore->levels; level < uncore->levels + uncore->level_count;
         level++)
        for (uint32_t i = 0; i < level->instance_count; i++)
            bytes += level->instances[i] ? tag_bytes(level->instances[i]->tags) : 0;
    for (uint32_t core = 0; core < uncore->chip->cores; core++)
        if (uncore->tiles[core])
            bytes += tag_bytes(&uncore->tiles[core]->icache) + tag_bytes(&uncore->tiles[core]->tlb);
    return bytes;
}
