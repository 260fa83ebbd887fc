/* How soon an access that is left to the second phase can matter to its core. */
#include "uncore/lookahead.h"

uint64_t lookahead_outer_cycles(const Tile *tile, const Level *inner, uint64_t line,
                                bool wants_line)
{
    const Uncore *uncore = tile->uncore;
    uint32_t node = dram_node(&uncore->dram, line);
    bool near_memory = node == tile->node && uncore->private_count == uncore->level_count;
    uint64_t cycles = inner && inner->coherent ? inner->spec.coherence.latency : 0;
    bool peers = inner && inner->coherent && (inner->may_own || inner->circulates);
    if (uncore->private_count < uncore->level_count) {
        const Cache *cache = tile->path[uncore->private_count];
        node = cache_node(uncore, cache, line);
        cycles += cache->level->spec.latency;
    } else if (inner && inner->coherent && !inner->snoops) {
        node = uncore_home_node(uncore, inner, line);
    } else if (!peers) {
        cycles += uncore->dram.spec.latency;
    }
    cycles += network_least_latency(uncore->network, tile->node, node, 0);
    /* A snooper's answer comes straight from wherever it is. After a directory the way through a
     * peer or memory is no shorter than the way back, but on this node they send a line for free.
     */
    if (peers && inner->snoops)
        return cycles;
    bool carries =
        wants_line && !near_memory && !(peers && uncore->chip->network.concentration > 1);
    return cycles + network_least_latency(uncore->network, node, tile->node,
                                          carries ? uncore->line_bytes : 0);
}

/* Whether SET has COUNT ways that could take a new line at CYCLE. */
static bool has_ways(const Tags *tags, uint32_t set, uint32_t count, uint64_t cycle)
{
    uint32_t room = (uint32_t)tags_set(tags, set)->room;
    count -= min_u32(count, tags->way_count - room);
    for (uint32_t index = room; count && index-- > 0;) {
        Slot slot = tags_slot(tags, set, index);
        count -= !tags_is_taken(tags, slot) || slot.way->ready_cycle <= cycle;
    }
    return count == 0;
}

static bool has_free_mshr(const Cache *cache, uint32_t count, uint64_t cycle)
{
    for (uint32_t i = 0; count && i < cache->level->spec.misses_in_flight; i++)
        count -= cache->mshrs[i] <= cycle;
    return count == 0 || !cache->mshrs;
}

bool lookahead_queue(Tile *tile, uint64_t line, bool store, uint64_t cycle)
{
    const Cache *cache = &tile->caches[0];
    const Level *level = cache->level;
    Slot slot = tags_find(cache->tags, line);
    uint32_t *queued = &tile->queued_lines[slot.set % QUEUED_SETS];
    uint32_t bit = UINT32_C(1) << tags_partial_tag(line) % 32;
    bool loading = slot.way ? slot.way->ready_cycle > cycle : *queued & bit;
    if (loading && (!store || level->writes_back))
        return false;
    bool fills = !slot.way && (!store || level->spec.write_allocate);
    *queued |= fills ? bit : 0;
    return !has_free_mshr(cache, ++tile->queued_count, cycle) || loading ||
           (fills &&
            !has_ways(cache->tags, slot.set, (uint32_t)__builtin_popcount(*queued), cycle));
}
