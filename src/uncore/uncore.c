/* The uncore as a core sees it: translation, instruction fetch, and which accesses a tile can
 * answer alone. */
#include "uncore/lookahead.h"
#include "uncore/transaction.h"

enum { FAMILY_MESSAGE_BYTES = 8 };

static bool is_store(const Access *access)
{
    return access->kind == ACCESS_STORE || access->kind == ACCESS_ATOMIC;
}

/* The instruction cache stands beside a private first level, and in front of a shared one. */
static uint32_t first_level(const Uncore *uncore, const Access *access)
{
    return access->kind == ACCESS_FETCH && uncore->private_count > 0;
}

/* Returns the cycle at which the address is translated. */
static uint64_t translate(Tile *tile, const Access *access)
{
    Tags *tlb = tile->port.tlb;
    uint64_t page = access->address >> tile->port.page_shift;
    Slot slot = tags_find(tlb, page);
    if (slot.way) {
        tags_touch(tlb, slot);
        return max_u64(access->cycle, slot.way->ready_cycle);
    }
    uint64_t cycle = access->cycle + tile->uncore->chip->tlb.miss_latency;
    tile->traffic.accesses.tlb_misses++;
    tags_install(tlb, tags_choose(tlb, slot.set, access->cycle),
                 (Way){.line = page, .ready_cycle = cycle});
    return cycle;
}

ALWAYS_INLINE Transaction begin_transaction(Tile *tile, const Access *access)
{
    return (Transaction){
        .uncore = tile->uncore,
        .tile = tile,
        .line = access->address >> tile->port.line_shift,
        .at = {access->cycle, tile->node},
        .size_bytes = access->size_bytes,
        .write_back_level = NO_LEVEL,
        .words = uncore_words_of(&tile->port, access->address, max_u32(access->size_bytes, 1)),
        .store = is_store(access),
    };
}

/* Programs do not write their own code, so the instruction cache takes no part in coherence. */
static Answer fetch(Tile *tile, const Access *access)
{
    Tags *icache = &tile->icache;
    if (!icache->sets)
        return (Answer){.ready_cycle = access->cycle};
    Transaction transaction = begin_transaction(tile, access);
    Slot slot = tags_find(icache, transaction.line);
    tile->traffic.accesses.fetches++;
    if (slot.way) {
        tags_touch(icache, slot);
        return (Answer){.ready_cycle = max_u64(access->cycle, slot.way->ready_cycle)};
    }
    tile->traffic.accesses.fetch_misses++;
    slot = tags_choose(icache, slot.set, access->cycle);
    if (tags_is_taken(icache, slot))
        transaction.at.cycle = max_u64(transaction.at.cycle, slot.way->ready_cycle);
    transaction.size_bytes = tile->uncore->line_bytes;
    transaction_run(&transaction, first_level(tile->uncore, access));
    uint64_t cycle = max_u64(transaction.at.cycle, access->cycle + 1);
    tags_install(icache, slot, (Way){.line = transaction.line, .ready_cycle = cycle});
    return (Answer){.ready_cycle = cycle, .source = transaction.source};
}

/* Counts a load, store or atomic operation that is done at READY_CYCLE. */
ALWAYS_INLINE Answer finish(Tile *tile, const Access *access, uint64_t ready_cycle,
                            uint64_t stall_cycles, uint8_t source)
{
    uint64_t cycles = max_u64(ready_cycle - access->cycle, 1);
    CoreTraffic *traffic = &tile->traffic;
    traffic->accesses.stall_cycles += stall_cycles;
    if (access->kind == ACCESS_LOAD) {
        traffic->accesses.loads++;
        traffic->accesses.load_cycles += cycles;
        traffic->load_latencies[latency_bucket(cycles)]++;
        traffic->load_sources[source]++;
    } else {
        traffic->accesses.stores += access->kind == ACCESS_STORE;
        traffic->accesses.atomics += access->kind == ACCESS_ATOMIC;
    }
    return (Answer){access->cycle + cycles, (uint32_t)min_u64(stall_cycles, UINT32_MAX),
                    .source = source};
}

static Answer carry_out(Tile *tile, const Access *access)
{
    if (UNLIKELY(access->kind == ACCESS_FETCH))
        return fetch(tile, access);
    Transaction transaction = begin_transaction(tile, access);
    if (UNLIKELY(tile->port.tlb))
        transaction.at.cycle = translate(tile, access);
    transaction_run(&transaction, 0);
    Answer answer =
        finish(tile, access, transaction.at.cycle, transaction.stall_cycles, transaction.source);
    answer.meets_others = transaction.meets_others;
    return answer;
}

/* Shortcuts for the two commonest walks. They do exactly what transaction_run would, in a fraction
 * of the time; when they return false they have changed nothing. */

ALWAYS_INLINE void count_hit(CacheCounters *counters, bool store, bool loading)
{
    counters->accesses++;
    counters->stores += store;
    counters->hits++;
    counters->merged += loading;
}

ALWAYS_INLINE void mark_stored(const Tile *tile, const Access *access, Way *way)
{
    way->dirty = true;
    way->written |= uncore_words_of(&tile->port, access->address, max_u32(access->size_bytes, 1));
}

/* The line is in the first level, at SLOT. It may be loading. */
ALWAYS_INLINE bool hit_first_level(Tile *tile, const Access *access, Slot slot, Answer *answer)
{
    const Level *level = tile->uncore->levels;
    bool store = is_store(access);
    if (store && (!slot.way->exclusive || level->circulates))
        return false;
    uint64_t cycle = access->cycle + level->spec.latency;
    tags_touch(&tile->port.first, slot);
    count_hit(&tile->traffic.levels[0], store, slot.way->ready_cycle > cycle);
    if (store)
        mark_stored(tile, access, slot.way);
    *answer = finish(tile, access, max_u64(cycle, slot.way->ready_cycle), 0, 0);
    return true;
}

/* The line is not in SET of the first level, which has evicted it to the second. */
ALWAYS_INLINE bool hit_second_level(Tile *tile, const Access *access, uint64_t line, uint32_t set,
                                    Answer *answer)
{
    Tags *first = &tile->port.first;
    Tags *second = &tile->caches[1].own_tags;
    bool store = is_store(access);
    Slot outer = tags_find(second, line);
    if (!outer.way || !outer.way->seen_inside || outer.way->ready_cycle > access->cycle ||
        (store && !outer.way->exclusive))
        return false;

    const Level *levels = tile->uncore->levels;
    CacheCounters *counters = tile->traffic.levels;
    uint64_t cycle = access->cycle + levels[0].spec.latency;
    uint64_t stall_cycles = 0;
    Slot slot = tags_choose(first, set, cycle);
    if (tags_is_taken(first, slot)) {
        stall_cycles = max_u64(slot.way->ready_cycle, cycle) - cycle;
        counters[0].blocked_cycles += stall_cycles;
        counters[0].evictions++;
        if (slot.way->dirty) {
            Way *kept = tags_find(second, slot.way->line).way;
            INVARIANT(kept);
            kept->dirty = true;
            kept->written |= slot.way->written;
            counters[0].write_backs++;
        }
    }
    cycle += stall_cycles + levels[1].spec.latency + levels[0].spec.fill_latency;
    tags_install(first, slot, (Way){line, cycle, .exclusive = outer.way->exclusive});
    tags_touch(second, outer);
    counters[0].accesses++;
    counters[0].stores += store;
    counters[0].misses++;
    counters[0].capacity_or_conflict++;
    count_hit(&counters[1], store, false);
    if (store)
        mark_stored(tile, access, slot.way);
    *answer = finish(tile, access, cycle, stall_cycles, 1);
    return true;
}

ALWAYS_INLINE bool take_shortcut(Tile *tile, const Access *access, uint64_t line, Answer *answer)
{
    if (access->kind == ACCESS_FETCH || tile->port.tlb)
        return false;
    Slot slot = tags_find(&tile->port.first, line);
    if (slot.way)
        return hit_first_level(tile, access, slot, answer);
    return tile->uncore->plain_pair && hit_second_level(tile, access, line, slot.set, answer);
}

Answer uncore_serve(Uncore *uncore, uint32_t core, const Access *access)
{
    Tile *tile = tile_of(uncore_port(uncore, core));
    uint64_t line = access->address >> tile->port.line_shift;
    Answer answer;
    lookahead_unqueue(tile, line);
    if (UNLIKELY(uncore->link))
        return uncore->link->serve(uncore->link->context, core, access);
    /* Often an earlier request of the same round has brought the line. */
    if (LIKELY(!uncore->levels[0].mirror) && take_shortcut(tile, access, line, &answer))
        return answer;
    return carry_out(tile, access);
}

/* What the private caches would do with an access, found without changing them. */
typedef struct {
    uint64_t cycles; /* their latencies, as far as it would go */
    uint32_t level;  /* where it would end; the number of private levels if beyond them */
    bool lost;       /* classing a miss would need the chip's log of writes */
} Probe;

ALWAYS_INLINE Probe probe(const Tile *tile, uint64_t line, bool store, uint32_t first)
{
    Probe found = {.level = first};
    bool fills = !store;
    bool absorbed = !store;
    for (; found.level < tile->uncore->private_count; found.level++) {
        const Cache *cache = &tile->caches[found.level];
        const Level *level = cache->level;
        const Way *way = tags_find(cache->tags, line).way;
        found.cycles += level->spec.latency;
        found.cycles += way || store ? 0 : level->spec.fill_latency;
        fills |= !way && level->spec.write_allocate;
        absorbed |= level->writes_back && (way || fills);
        if (!way || !absorbed || (store && !way->exclusive))
            continue;
        uint32_t unknown = found.level - (way->seen_inside && found.level > first);
        for (uint32_t inner = first; inner < unknown; inner++)
            found.lost |= miss_classifier_is_lost(&tile->caches[inner].classifier, line);
        break;
    }
    return found;
}

__attribute__((noinline)) static bool try_in_full(Tile *tile, const Access *access, uint64_t line,
                                                  Answer *answer)
{
    const Uncore *uncore = tile->uncore;
    if (access->kind == ACCESS_FETCH &&
        (!tile->icache.sets || tags_find(&tile->icache, line).way)) {
        *answer = fetch(tile, access);
        return true;
    }
    bool store = is_store(access);
    uint32_t first = first_level(uncore, access);
    Probe found = probe(tile, line, store, first);
    const Level *inner =
        uncore->private_count > first ? &uncore->levels[uncore->private_count - 1] : NULL;
    /* A store to a line that may still be on the ring may have to follow it with an update. */
    bool unsure = store && inner && inner->circulates && inner->updates &&
                  found.level == inner->number &&
                  tags_find(tile->caches[found.level].tags, line).way->ready_cycle > access->cycle;
    if (found.level < uncore->quiet_count && !found.lost && !unsure) {
        cache_announce(tile->caches, line);
        *answer = carry_out(tile, access);
        return true;
    }
    /* If the core ran ahead, a stall would overlap the very work that it should hold up. And a
     * line may migrate into the tile before the access is served. */
    if (first == 0 && uncore->private_count && lookahead_queue(tile, line, store, access->cycle))
        found.cycles = 0;
    else if (found.level >= uncore->private_count && !(inner && inner->migrates))
        found.cycles += lookahead_outer_cycles(tile, inner, line, inner && !store);
    *answer = (Answer){.ready_cycle = access->cycle + max_u64(found.cycles, 1)};
    return false;
}

bool uncore_try(UncorePort *port, const Access *access, Answer *answer)
{
    Tile *tile = tile_of(port);
    uint64_t line = access->address >> port->line_shift;
    return take_shortcut(tile, access, line, answer) || try_in_full(tile, access, line, answer);
}

uint64_t uncore_send(Uncore *uncore, uint32_t from_core, uint32_t to_core, uint64_t cycle)
{
    if (UNLIKELY(uncore->link))
        return uncore->link->send(uncore->link->context, from_core, to_core, cycle);
    return network_send(uncore->network, uncore->core_nodes[from_core], uncore->core_nodes[to_core],
                        FAMILY_MESSAGE_BYTES, cycle, PACKET_FAMILY);
}

/* An access has to pass the private levels and reach the first point that other cores share, which
 * may be on its own node. */
uint32_t uncore_lookahead(const Uncore *uncore)
{
    uint32_t count = uncore->private_count;
    uint32_t cycles = 0;
    for (uint32_t number = 0; number <= count && number < uncore->level_count; number++)
        cycles += uncore->levels[number].spec.latency;
    if (count > 0 && uncore->levels[count - 1].coherent)
        cycles += uncore->levels[count - 1].spec.coherence.latency;
    return max_u32(cycles, 1);
}
