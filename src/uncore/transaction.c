/* An access goes outwards until a cache or memory can answer it, and then comes back, filling the
 * caches that missed.
 *
 * A load stops at the first copy. A store stops once some cache that writes back has agreed to keep
 * its data and it has reached an exclusive copy, beyond which nobody needs to know of it. */
#include "uncore/transaction.h"

/* The way out. */

static void block_until(Transaction *transaction, const Level *level, uint64_t cycle)
{
    if (cycle <= transaction->at.cycle)
        return;
    uint64_t waited = cycle - transaction->at.cycle;
    transaction_counters(transaction, level)->blocked_cycles += waited;
    if (level->number == 0 && level->is_private)
        transaction->stall_cycles += waited;
    transaction->at.cycle = cycle;
}

/* Data travels with a store until a cache keeps it, and always to a protocol that updates. */
static uint32_t request_bytes(const Transaction *transaction, const LevelVisit *inner)
{
    bool carries =
        transaction->write_back_level == NO_LEVEL || (inner && inner->cache->level->updates);
    return transaction->store && carries ? transaction->size_bytes : 0;
}

static void offer_to_absorb(Transaction *transaction, const Level *level)
{
    if (transaction->store && level->writes_back && transaction->write_back_level == NO_LEVEL)
        transaction->write_back_level = level->number;
}

/* Returns whether the access ends here. */
ALWAYS_INLINE bool use_copy(Transaction *transaction, const LevelVisit *visit,
                            CacheCounters *counters)
{
    const Level *level = visit->cache->level;
    const Way *way = visit->slot.way;
    bool loading = way->ready_cycle > transaction->at.cycle;
    tags_touch(visit->cache->tags, visit->slot);
    offer_to_absorb(transaction, level);
    if (transaction->store && !way->exclusive && level->upgrades) {
        counters->misses++;
        counters->upgrades++;
        return false;
    }
    counters->hits++;
    counters->merged += loading;
    if (!transaction->store)
        return true;
    /* Until a line is back from the ring, its cache cannot know that there are no other copies. */
    bool sure = !(loading && level->circulates && level->updates);
    if (way->exclusive && sure && transaction->write_back_level != NO_LEVEL)
        return true;
    if (level->number == 0 && !level->writes_back)
        block_until(transaction, level, way->ready_cycle);
    return false;
}

static void make_room(Transaction *transaction, LevelVisit *visit)
{
    Cache *cache = visit->cache;
    visit->slot = tags_choose(cache->tags, visit->slot.set, transaction->at.cycle);
    if (tags_is_taken(cache->tags, visit->slot)) {
        block_until(transaction, cache->level, visit->slot.way->ready_cycle);
        cache_evict(transaction, cache, visit->slot, transaction->at.cycle);
    }
    tags_install(cache->tags, visit->slot, (Way){.line = transaction->line});
    visit->filled = true;
}

/* INNER is the step before, if there was one. Returns whether the access ends here. */
ALWAYS_INLINE bool visit(Transaction *transaction, Cache *cache, LevelVisit *visit,
                         LevelVisit *inner)
{
    const Level *level = cache->level;
    CacheCounters *counters = transaction_counters(transaction, level);
    if (!level->is_private)
        transaction->at = transaction_enter(transaction, transaction->at, cache, transaction->line,
                                            request_bytes(transaction, inner),
                                            inner && inner->filled, PACKET_REQUEST);
    transaction->at.cycle += level->spec.latency;
    *visit = (LevelVisit){cache, tags_find(cache->tags, transaction->line), transaction->at.node,
                          .alone = true};
    counters->accesses++;
    counters->stores += transaction->store;
    if (inner && inner->cache->directory)
        coherence_serve(transaction, inner);

    if (visit->slot.way && use_copy(transaction, visit, counters))
        return true;
    if (cache->mshrs)
        block_until(transaction, level, cache->mshrs[0]);
    if (visit->slot.way)
        return false;
    counters->misses++;
    /* Inclusion: a line that an inner cache takes must be here too. */
    if (!transaction->store || level->spec.write_allocate || (inner && inner->filled)) {
        make_room(transaction, visit);
        offer_to_absorb(transaction, level);
    } else {
        counters->write_arounds++;
    }
    return false;
}

uint64_t transaction_use_memory(Transaction *transaction, const LevelVisit *last, bool write,
                                uint64_t cycle)
{
    Uncore *uncore = transaction->uncore;
    DramTiming timing = dram_access(&uncore->dram, transaction->line, write, cycle);
    if (LIKELY(!timing.held_cycles))
        return timing.ready_cycle;
    Cache *cache = last ? last->cache : NULL;
    if (cache && cache->ports)
        reservation_book(&cache->ports[cache_slice(uncore, cache, transaction->line)],
                         uncore->arena, last->left_cycle,
                         (uint32_t)min_u64(timing.held_cycles, INT32_MAX));
    else
        transaction->stall_cycles += timing.held_cycles;
    return timing.ready_cycle;
}

/* Beyond the last level, whose step is LAST if the access passed one. Returns whether a reply has
 * to travel from here. */
static bool visit_memory(Transaction *transaction, LevelVisit *last)
{
    Uncore *uncore = transaction->uncore;
    uint32_t memory_node = dram_node(&uncore->dram, transaction->line);
    if (last && last->cache->directory) {
        uint32_t home = uncore_home_node(uncore, last->cache->level, transaction->line);
        transaction->at = transaction_send(transaction, transaction->at, home,
                                           request_bytes(transaction, last), PACKET_REQUEST);
        coherence_serve(transaction, last);
    }
    bool reads = last ? last->filled && !last->supplied : !transaction->store;
    bool writes = transaction->store && transaction->write_back_level == NO_LEVEL;
    if (!reads && !writes)
        return !(last && last->supplied);
    transaction->at = transaction_send(transaction, transaction->at, memory_node,
                                       writes ? transaction->size_bytes : 0, PACKET_REQUEST);
    if (reads)
        transaction->at.cycle =
            transaction_use_memory(transaction, last, false, transaction->at.cycle);
    if (writes)
        transaction->at.cycle =
            transaction_use_memory(transaction, last, true, transaction->at.cycle);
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
static void class_miss(Transaction *transaction, Cache *cache, Way *outer)
{
    CacheCounters *counters = transaction_counters(transaction, cache->level);
    /* A cache that is alone under its outer one loses a line to a write only together with it. */
    if (outer && !cache->directory) {
        if (outer->seen_inside) {
            counters->capacity_or_conflict++;
            return;
        }
        outer->seen_inside = true;
    }
    MissClass class = miss_classifier_note_fill(&cache->classifier, &transaction->uncore->writes,
                                                transaction->line, transaction->words,
                                                transaction->uncore->arena);
    counters->cold += class == MISS_COLD;
    counters->capacity_or_conflict += class == MISS_EVICTED;
    counters->true_sharing += class == MISS_TRUE_SHARING;
    counters->false_sharing += class == MISS_FALSE_SHARING;
    transaction->meets_others |= class == MISS_TRUE_SHARING || class == MISS_FALSE_SHARING;
}

/* The reply has reached STEP's cache. EXCLUSIVE is whether the caches outside allow that; returns
 * the same for the next one inwards. */
ALWAYS_INLINE bool settle(Transaction *transaction, const LevelVisit *visit, Way *outer,
                          bool exclusive)
{
    Cache *cache = visit->cache;
    Way *way = visit->slot.way;
    uint64_t cycle = max_u64(transaction->at.cycle, visit->acked_cycle);
    cycle += visit->filled ? cache->level->spec.fill_latency : 0;
    exclusive = exclusive && visit->alone && cache->level->may_own;
    if (way) {
        cycle = max_u64(cycle, way->ready_cycle);
        if (visit->filled || (exclusive && !way->exclusive))
            way->ready_cycle = cycle;
        way->exclusive = exclusive;
    }
    if (visit->filled)
        class_miss(transaction, cache, outer);
    if (cache->mshrs)
        replace_earliest(cache->mshrs, cache->level->spec.misses_in_flight, cycle);
    transaction->at = (Position){visit->early_cycle ? visit->early_cycle : cycle, visit->node};
    return exclusive;
}

static void keep_store(const Transaction *transaction, const LevelVisit *visits)
{
    const LevelVisit *visit =
        transaction->write_back_level == NO_LEVEL ? NULL : &visits[transaction->write_back_level];
    if (visit && visit->slot.way->exclusive) {
        visit->slot.way->dirty = true;
        if (visit->cache->level->is_private) {
            visit->slot.way->written |= transaction->words;
            return;
        }
    } else if (visit) {
        const Sharers *sharers = directory_find(visit->cache->directory, transaction->line);
        cache_mark_dirty(cache_peer(visit->cache, sharers->owner), transaction->line);
    }
    write_log_add(&transaction->uncore->writes, transaction->line, transaction->words);
}

void transaction_run(Transaction *transaction, uint32_t first)
{
    const Uncore *uncore = transaction->uncore;
    LevelVisit visits[CHIP_MAX_LEVELS];
    LevelVisit *inner = NULL;
    uint32_t top = first;
    while (top < uncore->level_count &&
           !visit(transaction, transaction->tile->path[top], &visits[top], inner))
        inner = &visits[top++];

    Way *outer = NULL;
    bool replies = true;
    if (inner)
        inner->left_cycle = transaction->at.cycle;
    if (top < uncore->level_count) {
        outer = visits[top].slot.way;
        transaction->at.cycle = max_u64(transaction->at.cycle, outer->ready_cycle);
        replies = !(inner && inner->supplied);
    } else if (inner && inner->cache->level->circulates) {
        ring_serve(transaction, inner, top > first + 1 && inner[-1].filled);
    } else {
        replies = visit_memory(transaction, inner);
    }
    transaction->source = inner && inner->supplied ? SOURCE_PEER
                          : outer                  ? (uint8_t)top
                                                   : SOURCE_MEMORY;

    bool exclusive = !outer || outer->exclusive;
    for (uint32_t level = top; level-- > first; replies = true) {
        const LevelVisit *visit = &visits[level];
        uint32_t bytes = visit->filled && !visit->supplied ? uncore->line_bytes : 0;
        if (replies)
            transaction->at =
                transaction_send(transaction, transaction->at, visit->node, bytes, PACKET_REPLY);
        exclusive = settle(transaction, visit, outer, exclusive);
        outer = visit->slot.way;
    }
    transaction->at =
        transaction_send(transaction, transaction->at, transaction->tile->node,
                         transaction->store ? 0 : transaction->size_bytes, PACKET_REPLY);
    if (transaction->store)
        keep_store(transaction, visits);
}
