/* The protocols: what a request does to the other caches of its group.
 *
 * A directory sends each of them a message, and they answer the requester. Snoopers have all seen
 * the request already, so only a line that one of them supplies has to travel. */
#include "uncore/walk.h"

static bool is_last(const Walk *walk, const Level *level)
{
    return level->number + 1 == walk->uncore->level_count;
}

/* When PEER learns of the request. */
static Position tell(const Walk *walk, const Cache *peer, uint32_t payload_bytes, PacketKind kind)
{
    uint32_t node = cache_node(walk->uncore, peer, walk->line);
    if (peer->level->snoops)
        return (Position){walk->at.cycle, node};
    return walk_send(walk, walk->at, node, payload_bytes, kind);
}

static void acknowledge(const Walk *walk, Step *step, Position from)
{
    if (!step->cache->level->snoops)
        from = walk_send(walk, from, step->node, 0, PACKET_REPLY);
    step->acked_cycle = max_u64(step->acked_cycle, from.cycle);
}

static void supply(const Walk *walk, Step *step, Position from)
{
    const Uncore *uncore = walk->uncore;
    const Level *level = step->cache->level;
    /* On a ring the line rides in the request, whose lap is booked already. */
    uint64_t cycle =
        level->circulates
            ? from.cycle + network_least_latency(uncore->network, from.node, step->node, 0)
            : walk_send(walk, from, step->node, uncore->line_bytes, PACKET_REPLY).cycle;
    step->acked_cycle = max_u64(step->acked_cycle, cycle);
    step->supplied = true;
    walk_counters(walk, level)->transfers++;
}

/* Whether KEEPER, rather than the outer level, answers a miss. It must when its copy may be newer,
 * and on a ring the request passes it anyway. */
static bool keeper_supplies(const Walk *walk, const Cache *keeper, const Holders *holders)
{
    const Level *level = keeper->level;
    if (level->circulates || (level->updates && level->writes_back && is_last(walk, level)))
        return true;
    if (!level->may_own || holders->count > 1)
        return false;
    const Way *way = cache_find(keeper, walk->line).way;
    INVARIANT(way);
    return way->exclusive;
}

/* The requester takes a copy, and the others keep theirs. */
static void share(const Walk *walk, Step *step, const Holders *holders)
{
    Cache *keeper = cache_peer(step->cache, holders->keeper);
    const Level *level = keeper->level;
    if (!keeper_supplies(walk, keeper, holders))
        return;
    Position at = tell(walk, keeper, 0, PACKET_REQUEST);
    Recalled recalled = copies_recall(walk, keeper, walk->line, RECALL_TO_SHARE, at.cycle);
    at.cycle = recalled.cycle;
    supply(walk, step, at);
    if (recalled.dirty && level->updates && level->writes_back && is_last(walk, level))
        copies_mark_dirty(keeper, walk->line);
    else if (recalled.dirty)
        copies_write_back(walk, keeper, walk->line, at);
}

static void broadcast(const Walk *walk, Step *step, PacketKind kind)
{
    const Cache *cache = step->cache;
    uint64_t cycle = copies_broadcast(walk, cache->level, cache->instance - cache->member,
                                      cache->member, walk->line, walk->at, step->node, kind);
    step->acked_cycle = max_u64(step->acked_cycle, cycle);
}

static void invalidate_others(const Walk *walk, Step *step, Holders *holders)
{
    const Cache *cache = step->cache;
    const Directory *directory = cache->directory;
    bool from_keeper =
        step->filled && keeper_supplies(walk, cache_peer(cache, holders->keeper), holders);
    uint32_t supplier = from_keeper ? holders->keeper : NO_MEMBER;
    if (holders->overflowed)
        broadcast(walk, step, PACKET_INVALIDATION);
    holders->overflowed = false;
    for (uint32_t member = directory_next(directory, holders, 0); member != NO_MEMBER;
         member = directory_next(directory, holders, member + 1)) {
        if (member == cache->member)
            continue;
        Cache *peer = cache_peer(cache, member);
        Position at = tell(walk, peer, 0, PACKET_INVALIDATION);
        Recalled recalled = copies_recall(walk, peer, walk->line, RECALL_FOR_WRITE, at.cycle);
        at.cycle = recalled.cycle;
        if (member == supplier)
            supply(walk, step, at);
        else
            acknowledge(walk, step, at);
        /* A dirty line passes to the writer as it is, if that will keep it dirty. */
        if (recalled.dirty && walk->absorber == NO_LEVEL)
            copies_write_back(walk, peer, walk->line, at);
        directory_remove(directory, holders, member);
    }
}

static void update_others(Walk *walk, Step *step, const Holders *holders, uint32_t others)
{
    const Cache *cache = step->cache;
    const Level *level = cache->level;
    walk_counters(walk, level)->updates += others;
    /* A shared copy may be dirty only in the last level, where that saves a write to memory. */
    bool stays = is_last(walk, level) && level->writes_back && step->slot.way;
    walk->absorber = stays ? level->number : NO_LEVEL;
    if (level->snoops)
        return;
    if (holders->overflowed)
        broadcast(walk, step, PACKET_UPDATE);
    for (uint32_t member = directory_next(cache->directory, holders, 0); member != NO_MEMBER;
         member = directory_next(cache->directory, holders, member + 1)) {
        if (member == cache->member)
            continue;
        Position at = tell(walk, cache_peer(cache, member), walk->size_bytes, PACKET_UPDATE);
        at.cycle += level->spec.latency;
        acknowledge(walk, step, at);
    }
}

void coherence_serve(Walk *walk, Step *step)
{
    const Cache *cache = step->cache;
    const Level *level = cache->level;
    const CoherenceSpec *spec = &level->spec.coherence;
    Arena *arena = walk->uncore->arena;
    Holders *holders = directory_get(cache->directory, walk->line, arena);
    uint32_t others = holders->count - (step->slot.way && !step->filled ? 1U : 0U);
    walk->at.cycle += spec->latency;
    walk->meets_others |= others && walk->store;

    if (others && walk->store && !level->updates) {
        invalidate_others(walk, step, holders);
        others = 0;
    }
    if (others && step->filled)
        share(walk, step, holders);
    if (others && walk->store)
        update_others(walk, step, holders, others);
    step->alone = !others && (walk->store || spec->protocol != PROTOCOL_MSI);

    if (step->filled)
        directory_add(cache->directory, holders, cache->member, arena);
    if (!level->snoops && spec->pointers && holders->count > spec->pointers)
        holders->overflowed = true;
    if (!holders->count)
        directory_drop(cache->directory, walk->line, arena);
}
