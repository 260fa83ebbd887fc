/* A transaction follows a chain of pointers, from tile to set to way to directory, and on a large
 * chip each misses in the host's caches. So a batch of transactions is followed side by side, one
 * pointer in each pass, and the host's misses overlap. */
#include "uncore/host_prefetch.h"

#include "uncore/state.h"

enum { SEEN_BITS = 6 };

/* A tile and a line that a transaction will look at. */
typedef struct {
    const Tile *tile;
    uint64_t line;
    bool store;
    const Sharers *sharers; /* among the tile's peers; may be NULL */
} PrefetchTarget;

static void prefetch_range(const void *memory, size_t size_bytes)
{
    for (size_t offset = 0; offset < size_bytes; offset += HOST_LINE_BYTES)
        HOST_PREFETCH((const char *)memory + offset);
}

void uncore_host_prefetch_tile(const UncorePort *port)
{
    const Tile *tile = (const Tile *)port;
    HOST_PREFETCH(port);
    HOST_PREFETCH(&port->first.clock);
    HOST_PREFETCH(&tile->deferred_count);
    HOST_PREFETCH(&tile->traffic.accesses);
    HOST_PREFETCH(&tile->traffic.accesses.stall_cycles);
    HOST_PREFETCH(&tile->traffic.levels[0]);
    HOST_PREFETCH(&tile->traffic.levels[0].misses);
}

static void prefetch_caches(const Tile *tile, uint32_t private_count)
{
    prefetch_range(tile, offsetof(Tile, traffic));
    prefetch_range(tile->caches, private_count * sizeof(Cache));
}

static void prefetch_sets(const PrefetchTarget *target, uint32_t level_count, bool with_classifier)
{
    for (uint32_t level = 0; level < level_count; level++) {
        const Cache *cache = target->tile->path[level];
        HOST_PREFETCH(tags_set(cache->tags, tags_set_of(cache->tags, target->line)));
        if (with_classifier)
            miss_classifier_host_prefetch(&cache->classifier, target->line);
    }
}

static void prefetch_ways(const PrefetchTarget *target, uint32_t level_count)
{
    for (uint32_t level = 0; level < level_count; level++) {
        const Tags *tags = target->tile->path[level]->tags;
        const TagSet *set = tags_set(tags, tags_set_of(tags, target->line));
        prefetch_range(set->ways, set->allocated_ways * sizeof(Way));
    }
}

/* Leaves out most accesses to a line that their core has just asked for. Returns the end. */
static PrefetchTarget *list_targets(PrefetchTarget *targets, const ComingAccess *accesses,
                                    uint32_t count)
{
    uint64_t seen[1 << SEEN_BITS] = {0};
    for (const ComingAccess *access = accesses; access < accesses + count; access++) {
        uint64_t line = access->address >> access->port->line_shift;
        uint64_t key = random_mix(line ^ (uintptr_t)access->port << 16);
        uint64_t *place = &seen[key >> (64 - SEEN_BITS)];
        *targets = (PrefetchTarget){(const Tile *)access->port, line, access->store, NULL};
        targets += *place != key;
        *place = key;
    }
    return targets;
}

/* Replaces each target by the tile that will be asked for its copy, if any. Returns the new end. */
static PrefetchTarget *turn_to_owners(const Uncore *uncore, PrefetchTarget *targets,
                                      const PrefetchTarget *end)
{
    PrefetchTarget *kept = targets;
    for (const PrefetchTarget *target = targets; target < end; target++) {
        const Sharers *sharers = target->sharers;
        if (sharers && sharers->mapped)
            HOST_PREFETCH(sharers->map);
        if (!sharers || (sharers->count > 1 && !target->store))
            continue;
        const Cache *own = &target->tile->caches[uncore->private_count - 1];
        *kept = *target;
        kept->tile = uncore->tiles[own->instance - own->member + sharers->owner];
        prefetch_caches(kept++->tile, uncore->private_count);
    }
    return kept;
}

void uncore_host_prefetch_transactions(const Uncore *uncore, const ComingAccess *accesses,
                                       uint32_t count)
{
    uint32_t private_count = uncore->private_count;
    if (!private_count || !uncore->levels[private_count - 1].has_peers || uncore->remote)
        return;
    PrefetchTarget targets[HOST_PREFETCH_BATCH], *end = list_targets(targets, accesses, count);
    for (const PrefetchTarget *target = targets; target < end; target++) {
        prefetch_sets(target, uncore->level_count, true);
        directory_host_prefetch(target->tile->caches[private_count - 1].directory, target->line);
    }
    for (PrefetchTarget *target = targets; target < end; target++) {
        prefetch_ways(target, uncore->level_count);
        target->sharers =
            directory_find(target->tile->caches[private_count - 1].directory, target->line);
        HOST_PREFETCH(target->sharers);
    }
    end = turn_to_owners(uncore, targets, end);
    for (const PrefetchTarget *target = targets; target < end; target++)
        prefetch_sets(target, private_count, target->store);
    for (const PrefetchTarget *target = targets; target < end; target++)
        prefetch_ways(target, private_count);
}
