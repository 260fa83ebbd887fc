/* Reading and summing the counters, and looking at lines. */
#include "uncore/network/network_internal.h"
#include "uncore/state.h"

#define CACHE_INFO(name, description) {#name, description, offsetof(CacheCounters, name)},
#define ACCESS_INFO(name, description) {#name, description, offsetof(AccessCounters, name)},
#define MEMORY_INFO(name, description) {#name, description, offsetof(MemoryCounters, name)},
static const CounterInfo cache_counters[] = {CACHE_COUNTERS(CACHE_INFO)};
static const CounterInfo access_counters[] = {ACCESS_COUNTERS(ACCESS_INFO)};
static const CounterInfo memory_counters[] = {MEMORY_COUNTERS(MEMORY_INFO)};

const CounterTable cache_counter_table = {cache_counters, COUNT_OF(cache_counters)};
const CounterTable access_counter_table = {access_counters, COUNT_OF(access_counters)};
const CounterTable memory_counter_table = {memory_counters, COUNT_OF(memory_counters)};

static uint64_t counter_at(const void *counters, size_t offset_bytes)
{
    uint64_t value;
    memcpy(&value, (const char *)counters + offset_bytes, sizeof value);
    return value;
}

uint64_t counter_value(const CounterInfo *info, const void *counters)
{
    return counter_at(counters, info->offset_bytes);
}

/* For structs that hold nothing but counters. */
static void accumulate(void *sum, const void *part, size_t size_bytes, bool subtract)
{
    for (size_t offset = 0; offset < size_bytes; offset += sizeof(uint64_t)) {
        uint64_t change = counter_at(part, offset);
        uint64_t value = counter_at(sum, offset) + (subtract ? -change : change);
        memcpy((char *)sum + offset, &value, sizeof value);
    }
}

static void add_quick_hits(const Tile *tile, CoreTraffic *traffic)
{
    uint64_t loads = tile->port.quick_hits[false];
    uint64_t stores = tile->port.quick_hits[true];
    uint32_t latency = tile->uncore->levels[0].spec.latency;
    traffic->accesses.loads += loads;
    traffic->accesses.stores += stores;
    traffic->accesses.load_cycles += loads * latency;
    traffic->load_latencies[latency_bucket(latency)] += loads;
    traffic->load_sources[0] += loads;
    traffic->levels[0].accesses += loads + stores;
    traffic->levels[0].stores += stores;
    traffic->levels[0].hits += loads + stores;
}

static void add_tile(const Tile *tile, CoreTraffic *traffic)
{
    if (!tile)
        return;
    size_t used_bytes =
        offsetof(CoreTraffic, levels) + tile->uncore->level_count * sizeof(CacheCounters);
    accumulate(traffic, &tile->traffic, used_bytes, false);
    add_quick_hits(tile, traffic);
}

void uncore_range_traffic(const Uncore *uncore, uint32_t first, uint32_t count,
                          CoreTraffic *traffic)
{
    *traffic = (CoreTraffic){0};
    for (uint32_t core = first; core < first + count; core++)
        add_tile(uncore->tiles[core], traffic);
}

void uncore_core_traffic(const Uncore *uncore, uint32_t core, CoreTraffic *traffic)
{
    uncore_range_traffic(uncore, core, 1, traffic);
}

CoreCaches uncore_core_caches(const Uncore *uncore, uint32_t core)
{
    CoreTraffic traffic;
    CoreCaches caches;
    uncore_core_traffic(uncore, core, &traffic);
    for (size_t level = 0; level < CHIP_MAX_LEVELS; level++) {
        caches.levels[level].hits = traffic.levels[level].hits;
        caches.levels[level].misses = traffic.levels[level].misses;
        caches.levels[level].true_sharing = traffic.levels[level].true_sharing;
        caches.levels[level].false_sharing = traffic.levels[level].false_sharing;
    }
    return caches;
}

void uncore_core_caches_add(CoreCaches *sum, const CoreCaches *part)
{
    accumulate(sum, part, sizeof *sum, false);
}

MemoryCounters uncore_channel_counters(const Uncore *uncore, uint32_t channel)
{
    return uncore->dram.channels[channel].counters;
}

void uncore_totals(const Uncore *uncore, UncoreTotals *totals)
{
    *totals = (UncoreTotals){.network = *network_totals(uncore->network)};
    uncore_range_traffic(uncore, 0, uncore->chip->cores, &totals->cores);
    for (uint32_t channel = 0; channel < uncore->dram.spec.channels; channel++)
        accumulate(&totals->memory, &uncore->dram.channels[channel].counters,
                   sizeof(MemoryCounters), false);
}

void uncore_totals_add(UncoreTotals *sum, const UncoreTotals *part)
{
    accumulate(sum, part, sizeof *sum, false);
}

void uncore_totals_subtract(UncoreTotals *later, const UncoreTotals *earlier)
{
    accumulate(later, earlier, sizeof *later, true);
}

void uncore_reset_counters(Uncore *uncore)
{
    for (uint32_t core = 0; core < uncore->chip->cores; core++) {
        Tile *tile = uncore->tiles[core];
        if (tile) {
            tile->traffic = (CoreTraffic){0};
            tile->port.quick_hits[false] = tile->port.quick_hits[true] = 0;
        }
    }
    for (uint32_t channel = 0; channel < uncore->dram.spec.channels; channel++)
        uncore->dram.channels[channel].counters = (MemoryCounters){0};
    network_reset_counters(uncore->network);
}

struct SavedCounters {
    CoreTraffic *cores;
    MemoryCounters *channels;
    NetworkTotals network;
    uint64_t links[];
};

SavedCounters *uncore_create_saved_counters(const Uncore *uncore)
{
    size_t link_words = (size_t)uncore->network->link_reservations.link_count * LINK_COUNTER_WORDS;
    SavedCounters *saved =
        arena_allocate(uncore->arena, sizeof *saved + link_words * sizeof *saved->links);
    saved->cores = arena_allocate(uncore->arena, uncore->chip->cores * sizeof *saved->cores);
    saved->channels =
        arena_allocate(uncore->arena, uncore->dram.spec.channels * sizeof *saved->channels);
    return saved;
}

void uncore_save_counters(const Uncore *uncore, SavedCounters *saved)
{
    for (uint32_t core = 0; core < uncore->chip->cores; core++)
        if (uncore->tiles[core])
            uncore_core_traffic(uncore, core, &saved->cores[core]);
    for (uint32_t channel = 0; channel < uncore->dram.spec.channels; channel++)
        saved->channels[channel] = uncore->dram.channels[channel].counters;
    saved->network = uncore->network->totals;
    link_reservations_save_counters(&uncore->network->link_reservations, saved->links);
}

void uncore_restore_counters(Uncore *uncore, const SavedCounters *saved)
{
    for (uint32_t core = 0; core < uncore->chip->cores; core++) {
        Tile *tile = uncore->tiles[core];
        if (!tile)
            continue;
        if (uncore->levels[0].mirror)
            mirror_expect_counters(uncore->levels[0].mirror, core, &saved->cores[core].accesses);
        tile->traffic = saved->cores[core];
        tile->port.quick_hits[false] = tile->port.quick_hits[true] = 0;
    }
    for (uint32_t channel = 0; channel < uncore->dram.spec.channels; channel++)
        uncore->dram.channels[channel].counters = saved->channels[channel];
    uncore->network->totals = saved->network;
    link_reservations_restore_counters(&uncore->network->link_reservations, saved->links);
}

const Network *uncore_network(const Uncore *uncore)
{
    return uncore->network;
}

uint32_t uncore_instance_count(const Uncore *uncore, uint32_t level)
{
    return uncore->levels[level].instance_count;
}

LineCopy uncore_line(const Uncore *uncore, uint32_t level, uint32_t instance, uint64_t address)
{
    static const LineState states[2][2] = {{LINE_SHARED, LINE_OWNED},
                                           {LINE_EXCLUSIVE, LINE_MODIFIED}};
    const Cache *cache = uncore->levels[level].instances[instance];
    const Way *way = cache ? tags_find(cache->tags, address / uncore->line_bytes).way : NULL;
    if (!way)
        return (LineCopy){LINE_INVALID, 0};
    return (LineCopy){states[way->exclusive][way->dirty], way->ready_cycle};
}

const char *line_state_name(LineState state)
{
    static const char *const names[] = {"invalid", "shared", "owned", "exclusive", "modified"};
    return names[state];
}

const char *uncore_source_name(const Chip *chip, unsigned source)
{
    if (source < SOURCE_PEER)
        return chip->caches[source].name;
    return source == SOURCE_PEER ? "peer" : "memory";
}
