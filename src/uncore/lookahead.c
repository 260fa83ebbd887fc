/* How soon an access that is left to the second phase can matter to its core. */
#include "uncore/lookahead.h"

/* What the private caches would do with an access, found without changing them. */
typedef struct {
    uint64_t cycles;      /* their latencies, as far as it would go */
    uint32_t level;       /* where it would end; the number of private levels if beyond them */
    bool needs_write_log; /* classing a miss would need the chip's log of writes */
} TilePreview;

ALWAYS_INLINE TilePreview preview_tile(const Tile *tile, uint64_t line, bool store, uint32_t first)
{
    TilePreview found = {.level = first};
    bool fills = !store;
    bool is_kept = !store;
    for (; found.level < tile->uncore->private_count; found.level++) {
        const Cache *cache = &tile->caches[found.level];
        const CacheLevel *level = cache->level;
        const Way *way = tags_find(cache->tags, line).way;
        found.cycles += level->spec.latency;
        found.cycles += way || store ? 0 : level->spec.fill_latency;
        fills |= !way && level->spec.write_allocate;
        is_kept |= level->writes_back && (way || fills);
        if (!is_kept || !way_permits(way, store))
            continue;
        uint32_t unknown = found.level - (way->was_held_inside && found.level > first);
        for (uint32_t inner = first; inner < unknown; inner++)
            found.needs_write_log |= miss_classifier_is_lost(&tile->caches[inner].classifier, line);
        break;
    }
    return found;
}

static uint64_t least_outer_cycles(const Tile *tile, const CacheLevel *inner, uint64_t line,
                                   bool wants_line)
{
    const Uncore *uncore = tile->uncore;
    uint32_t node = dram_node(&uncore->dram, line);
    bool near_memory = node == tile->node && uncore->private_count == uncore->level_count;
    uint64_t cycles = inner ? inner->coherence_cycles : 0;
    bool peers = inner && inner->has_peers && (inner->allows_exclusive || inner->snoops_ring);
    if (uncore->private_count < uncore->level_count) {
        const Cache *cache = tile->path[uncore->private_count];
        node = cache_node(uncore, cache, line);
        cycles += cache->level->spec.latency;
    } else if (inner && inner->has_home_directory) {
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
    uint32_t allocated_ways = (uint32_t)tags_set(tags, set)->allocated_ways;
    count -= min_u32(count, tags->way_count - allocated_ways);
    for (uint32_t index = allocated_ways; count && index-- > 0;) {
        WayRef ref = tags_way(tags, set, index);
        count -= !tags_is_valid(tags, ref) || !way_is_loading(ref.way, cycle);
    }
    return count == 0;
}

static bool note_deferred(Tile *tile, uint64_t line, bool store, uint64_t cycle)
{
    const Cache *cache = &tile->caches[0];
    const CacheLevel *level = cache->level;
    WayRef ref = tags_find(cache->tags, line);
    uint32_t *queued = &tile->deferred_lines[ref.set % DEFERRED_SETS];
    uint32_t bit = UINT32_C(1) << tags_partial_tag(line) % 32;
    bool loading = ref.way ? way_is_loading(ref.way, cycle) : *queued & bit;
    if (loading && (!store || level->writes_back))
        return false;
    bool fills = !ref.way && (!store || level->spec.write_allocate);
    *queued |= fills ? bit : 0;
    return !mshrs_are_free(&cache->mshrs, ++tile->deferred_count, cycle) || loading ||
           (fills && !has_ways(cache->tags, ref.set, (uint32_t)__builtin_popcount(*queued), cycle));
}

uint64_t lookahead_defer(Tile *tile, const Access *access, uint64_t line)
{
    const Uncore *uncore = tile->uncore;
    bool store = is_store(access);
    uint32_t first = first_level(uncore, access);
    TilePreview found = preview_tile(tile, line, store, first);
    const CacheLevel *inner =
        uncore->private_count > first ? &uncore->levels[uncore->private_count - 1] : NULL;
    bool must_update =
        store && inner && inner->snoops_ring && found.level == inner->number &&
        awaits_ring(inner, tags_find(tile->caches[found.level].tags, line).way, access->cycle);
    if (found.level < uncore->local_level_count && !found.needs_write_log && !must_update)
        return 0;
    /* A core that may be stalled must not run on: it would do the very work that has to wait. */
    if (first == 0 && uncore->private_count && note_deferred(tile, line, store, access->cycle))
        return 1;
    /* Where lines migrate, this one may enter the tile before the access is served, and hit. */
    if (found.level >= uncore->private_count && !(inner && inner->migrates))
        found.cycles += least_outer_cycles(tile, inner, line, inner && !store);
    return max_u64(found.cycles, 1);
}

/* An access has to pass the private levels and reach the first point that other cores share, which
 * may be on its own node. */
uint32_t uncore_lookahead(const Uncore *uncore)
{
    uint32_t count = uncore->private_count;
    uint32_t cycles = 0;
    for (uint32_t number = 0; number <= count && number < uncore->level_count; number++)
        cycles += uncore->levels[number].spec.latency;
    if (count > 0)
        cycles += uncore->levels[count - 1].coherence_cycles;
    return max_u32(cycles, 1);
}
