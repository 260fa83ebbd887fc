/* Warm-up accesses take the usual walk, but on a free network, to a spare memory, and at cycles
 * that no run reaches. So nothing that they book is ever in the way. Afterwards every line is
 * declared to have arrived. */
#include "uncore/warm.h"

#include "uncore/state.h"

#define FIRST_CYCLE (UINT64_C(1) << 62)

static void settle_tags(Tags *tags)
{
    for (uint32_t set = 0; tags->sets && set < tags->set_count; set++) {
        for (uint32_t index = 0; index < tags_set(tags, set)->room; index++) {
            Slot slot = tags_slot(tags, set, index);
            if (tags_is_taken(tags, slot))
                slot.way->ready_cycle = 0;
        }
    }
}

static void settle_level(const Level *level)
{
    for (uint32_t instance = 0; instance < level->instance_count; instance++) {
        Cache *cache = level->instances[instance];
        if (!cache)
            continue;
        settle_tags(cache->tags);
        if (cache->mshrs)
            memset(cache->mshrs, 0, level->spec.misses_in_flight * sizeof *cache->mshrs);
    }
}

void uncore_warm(Uncore *uncore, const WarmAccess *accesses, size_t count)
{
    uint64_t cycle = FIRST_CYCLE;
    Dram dram = uncore->dram;
    dram_init(&uncore->dram, uncore->chip, uncore->network, uncore->arena);
    network_set_free(uncore->network, true);
    for (const WarmAccess *warm = accesses; warm < accesses + count; warm++) {
        Access access = {warm->address, cycle, warm->kind, 1};
        cycle = uncore_serve(uncore, warm->core, &access).ready_cycle + 1;
    }
    network_set_free(uncore->network, false);
    uncore->dram = dram;
    for (uint32_t level = 0; level < uncore->level_count; level++)
        settle_level(&uncore->levels[level]);
    for (uint32_t core = 0; core < uncore->chip->cores; core++) {
        if (uncore->tiles[core]) {
            settle_tags(&uncore->tiles[core]->tlb);
            settle_tags(&uncore->tiles[core]->icache);
        }
    }
}
