/* An access goes outwards until a cache or memory can answer it, and then comes back, filling the
 * caches that missed.
 *
 * A load stops at the first copy. A store stops once some cache that writes back has agreed to keep
 * its data and it has reached an exclusive copy, beyond which nobody needs to know of it. */
#include "uncore/walk.h"

/* The way out. */

static void block_until(Walk *walk, const Level *level, uint64_t cycle)
{
    if (cycle <= walk->at.cycle)
        return;
    uint64_t waited = cycle - walk->at.cycle;
    walk_counters(walk, level)->blocked_cycles += waited;
    if (level->number == 0 && level->is_private)
        walk->stall_cycles += waited;
    walk->at.cycle = cycle;
}

/* Data travels with a store until a cache keeps it, and always to a protocol that updates. */
static uint32_t request_bytes(const Walk *walk, const Step *inner)
{
    bool carries = walk->absorber == NO_LEVEL || (inner && inner->cache->level->updates);
    return walk->store && carries ? walk->size_bytes : 0;
}

static void offer_to_absorb(Walk *walk, const Level *level)
{
    if (walk->store && level->writes_back && walk->absorber == NO_LEVEL)
        walk->absorber = level->number;
}

/* Returns whether the access ends here. */
ALWAYS_INLINE bool use_copy(Walk *walk, const Step *step, CacheCounters *counters)
{
    const Level *level = step->cache->level;
    const Way *way = step->slot.way;
    bool loading = way->ready_cycle > walk->at.cycle;
    tags_touch(step->cache->tags, step->slot);
    offer_to_absorb(walk, level);
    if (walk->store && !way->exclusive && level->upgrades) {
        counters->misses++;
        counters->upgrades++;
        return false;
    }
    counters->hits++;
    counters->merged += loading;
    if (!walk->store)
        return true;
    /* Until a line is back from the ring, its cache cannot know that there are no other copies. */
    bool sure = !(loading && level->circulates && level->updates);
    if (way->exclusive && sure && walk->absorber != NO_LEVEL)
        return true;
    if (level->number == 0 && !level->writes_back)
        block_until(walk, level, way->ready_cycle);
    return false;
}

static void make_room(Walk *walk, Step *step)
{
    Cache *cache = step->cache;
    step->slot = tags_choose(cache->tags, step->slot.set, walk->at.cycle);
    if (tags_is_taken(cache->tags, step->slot)) {
        block_until(walk, cache->level, step->slot.way->ready_cycle);
        copies_evict(walk, cache, step->slot, walk->at.cycle);
    }
    tags_install(cache->tags, step->slot, (Way){.line = walk->line});
    step->filled = true;
}

/* INNER is the step before, if there was one. Returns whether the access ends here. */
ALWAYS_INLINE bool visit(Walk *walk, Cache *cache, Step *step, Step *inner)
{
    const Level *level = cache->level;
    CacheCounters *counters = walk_counters(walk, level);
    if (!level->is_private)
        walk->at = walk_enter(walk, walk->at, cache, walk->line, request_bytes(walk, inner),
                              inner && inner->filled, PACKET_REQUEST);
    walk->at.cycle += level->spec.latency;
    *step = (Step){cache, tags_find(cache->tags, walk->line), walk->at.node, .alone = true};
    counters->accesses++;
    counters->stores += walk->store;
    if (inner && inner->cache->directory)
        coherence_serve(walk, inner);

    if (step->slot.way && use_copy(walk, step, counters))
        return true;
    if (cache->in_flight)
        block_until(walk, level, cache->in_flight[0]);
    if (step->slot.way)
        return false;
    counters->misses++;
    /* Inclusion: a line that an inner cache takes must be here too. */
    if (!walk->store || level->spec.write_allocate || (inner && inner->filled)) {
        make_room(walk, step);
        offer_to_absorb(walk, level);
    } else {
        counters->write_arounds++;
    }
    return false;
}

uint64_t walk_use_memory(Walk *walk, const Step *last, bool write, uint64_t cycle)
{
    Uncore *uncore = walk->uncore;
    DramTiming timing = dram_access(&uncore->dram, walk->line, write, cycle);
    if (LIKELY(!timing.held_cycles))
        return timing.ready_cycle;
    Cache *cache = last ? last->cache : NULL;
    if (cache && cache->ports)
        calendar_book(&cache->ports[cache_slice(uncore, cache, walk->line)], uncore->arena,
                      last->left_cycle, (uint32_t)min_u64(timing.held_cycles, INT32_MAX));
    else
        walk->stall_cycles += timing.held_cycles;
    return timing.ready_cycle;
}

/* Beyond the last level, whose step is LAST if the access passed one. Returns whether a reply has
 * to travel from here. */
static bool visit_memory(Walk *walk, Step *last)
{
    Uncore *uncore = walk->uncore;
    uint32_t memory_node = dram_node(&uncore->dram, walk->line);
    if (last && last->cache->directory) {
        uint32_t home = uncore_home_node(uncore, last->cache->level, walk->line);
        walk->at = walk_send(walk, walk->at, home, request_bytes(walk, last), PACKET_REQUEST);
        coherence_serve(walk, last);
    }
    bool reads = last ? last->filled && !last->supplied : !walk->store;
    bool writes = walk->store && walk->absorber == NO_LEVEL;
    if (!reads && !writes)
        return !(last && last->supplied);
    walk->at =
        walk_send(walk, walk->at, memory_node, writes ? walk->size_bytes : 0, PACKET_REQUEST);
    if (reads)
        walk->at.cycle = walk_use_memory(walk, last, false, walk->at.cycle);
    if (writes)
        walk->at.cycle = walk_use_memory(walk, last, true, walk->at.cycle);
    return true;
}

/* The way back. */

/* The earliest miss in flight has made way for one that ends at CYCLE. */
static void replace_earliest(uint64_t *heap, uint32_t count, uint64_t cycle)
{
    uint32_t place = 0;
    for (uint32_t child = 1; child < count; child = 2 * place + 1) {
        child += child + 1 < count && heap[child + 1] < heap[child];
        if (heap[child] >= cycle)
            break;
        heap[place] = heap[child];
        place = child;
    }
    heap[place] = cycle;
}

/* OUTER is the line in the next cache, if there is one. */
static void class_miss(Walk *walk, Cache *cache, Way *outer)
{
    CacheCounters *counters = walk_counters(walk, cache->level);
    /* A cache that is alone under its outer one loses a line to a write only together with it. */
    if (outer && !cache->directory) {
        if (outer->seen_inside) {
            counters->capacity_or_conflict++;
            return;
        }
        outer->seen_inside = true;
    }
    MissClass class = history_note_fill(&cache->history, &walk->uncore->writes, walk->line,
                                        walk->words, walk->uncore->arena);
    counters->cold += class == MISS_COLD;
    counters->capacity_or_conflict += class == MISS_EVICTED;
    counters->true_sharing += class == MISS_TRUE_SHARING;
    counters->false_sharing += class == MISS_FALSE_SHARING;
    walk->meets_others |= class == MISS_TRUE_SHARING || class == MISS_FALSE_SHARING;
}

/* The reply has reached STEP's cache. EXCLUSIVE is whether the caches outside allow that; returns
 * the same for the next one inwards. */
ALWAYS_INLINE bool settle(Walk *walk, const Step *step, Way *outer, bool exclusive)
{
    Cache *cache = step->cache;
    Way *way = step->slot.way;
    uint64_t cycle = max_u64(walk->at.cycle, step->acked_cycle);
    cycle += step->filled ? cache->level->spec.fill_latency : 0;
    exclusive = exclusive && step->alone && cache->level->may_own;
    if (way) {
        cycle = max_u64(cycle, way->ready_cycle);
        if (step->filled || (exclusive && !way->exclusive))
            way->ready_cycle = cycle;
        way->exclusive = exclusive;
    }
    if (step->filled)
        class_miss(walk, cache, outer);
    if (cache->in_flight)
        replace_earliest(cache->in_flight, cache->level->spec.misses_in_flight, cycle);
    walk->at = (Position){step->early_cycle ? step->early_cycle : cycle, step->node};
    return exclusive;
}

static void keep_store(const Walk *walk, const Step *steps)
{
    const Step *step = walk->absorber == NO_LEVEL ? NULL : &steps[walk->absorber];
    if (step && step->slot.way->exclusive) {
        step->slot.way->dirty = true;
        if (step->cache->level->is_private) {
            step->slot.way->written |= walk->words;
            return;
        }
    } else if (step) {
        const Holders *holders = directory_find(step->cache->directory, walk->line);
        copies_mark_dirty(cache_peer(step->cache, holders->keeper), walk->line);
    }
    write_log_add(&walk->uncore->writes, walk->line, walk->words);
}

void walk_run(Walk *walk, uint32_t first)
{
    const Uncore *uncore = walk->uncore;
    Step steps[CHIP_MAX_LEVELS];
    Step *inner = NULL;
    uint32_t top = first;
    while (top < uncore->level_count && !visit(walk, walk->tile->path[top], &steps[top], inner))
        inner = &steps[top++];

    Way *outer = NULL;
    bool replies = true;
    if (inner)
        inner->left_cycle = walk->at.cycle;
    if (top < uncore->level_count) {
        outer = steps[top].slot.way;
        walk->at.cycle = max_u64(walk->at.cycle, outer->ready_cycle);
        replies = !(inner && inner->supplied);
    } else if (inner && inner->cache->level->circulates) {
        ring_serve(walk, inner, top > first + 1 && inner[-1].filled);
    } else {
        replies = visit_memory(walk, inner);
    }
    walk->source = inner && inner->supplied ? SOURCE_PEER : outer ? (uint8_t)top : SOURCE_MEMORY;

    bool exclusive = !outer || outer->exclusive;
    for (uint32_t level = top; level-- > first; replies = true) {
        const Step *step = &steps[level];
        uint32_t bytes = step->filled && !step->supplied ? uncore->line_bytes : 0;
        if (replies)
            walk->at = walk_send(walk, walk->at, step->node, bytes, PACKET_REPLY);
        exclusive = settle(walk, step, outer, exclusive);
        outer = step->slot.way;
    }
    walk->at = walk_send(walk, walk->at, walk->tile->node, walk->store ? 0 : walk->size_bytes,
                         PACKET_REPLY);
    if (walk->store)
        keep_store(walk, steps);
}
