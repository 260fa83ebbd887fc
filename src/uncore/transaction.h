/* One access on its way out through the caches and back, and the parts that serve it. */
#ifndef UNCORE_TRANSACTION_H
#define UNCORE_TRANSACTION_H

#include "uncore/state.h"

enum { NO_LEVEL = CHIP_MAX_LEVELS };

/* Where a message is, and when. */
typedef struct {
    uint64_t cycle;
    uint32_t node;
} Waypoint;

/* What the access did at one cache on the way out, which decides the way back. */
typedef struct {
    Cache *cache;
    WayRef ref; /* no way after a store that did not allocate */
    uint32_t node;
    bool filled;           /* the line is new here */
    bool may_be_exclusive; /* its group would let it have the line exclusively */
    bool from_peer;        /* another member of its group sends the line */
    uint64_t left_cycle;   /* when the request went on outwards */
    uint64_t acked_cycle;  /* when all that the group sends it has arrived */
    uint64_t
        store_done_cycle; /* if not 0, a store is done then, though its line may still be loading */
} LevelVisit;

typedef struct {
    Uncore *uncore;
    Tile *tile;
    uint64_t line;
    Waypoint at;
    uint64_t stall_cycles;
    uint32_t size_bytes;       /* what the core sends or wants */
    uint32_t write_back_level; /* the level that will keep a store's data, or NO_LEVEL as yet */
    uint16_t words;
    bool store;
    bool meets_others;
    uint8_t source;
} Transaction;

ALWAYS_INLINE CacheCounters *transaction_counters(const Transaction *transaction,
                                                  const CacheLevel *level)
{
    return &transaction->tile->traffic.levels[level->number];
}

ALWAYS_INLINE void count_access(CacheCounters *counters, bool store)
{
    counters->accesses++;
    counters->stores += store;
}

/* Every path but `uncore_hit` takes a hit through here. It finds the line at CYCLE. */
ALWAYS_INLINE void take_hit(Tags *tags, WayRef ref, uint64_t cycle, CacheCounters *counters)
{
    tags_touch(tags, ref);
    counters->hits++;
    counters->merged += way_is_loading(ref.way, cycle);
}

ALWAYS_INLINE Waypoint transaction_send(const Transaction *transaction, Waypoint from,
                                        uint32_t node, uint32_t payload_bytes, PacketKind kind)
{
    if (from.node == node)
        return from;
    Network *network = transaction->uncore->network;
    return (Waypoint){network_send(network, from.node, node, payload_bytes, from.cycle, kind),
                      node};
}

/* Takes a message to CACHE, and returns once the cache is free to look at it. MOVES_LINE is whether
 * the message brings a whole line or asks for one. */
ALWAYS_INLINE Waypoint transaction_enter(const Transaction *transaction, Waypoint from,
                                         Cache *cache, uint64_t line, uint32_t payload_bytes,
                                         bool moves_line, PacketKind kind)
{
    if (!cache->ports)
        return from;
    const CacheSpec *spec = &cache->level->spec;
    Waypoint at = transaction_send(transaction, from, cache_node(transaction->uncore, cache, line),
                                   payload_bytes, kind);
    uint64_t start = reservation_book(&cache->ports[cache_slice(transaction->uncore, cache, line)],
                                      transaction->uncore->arena, at.cycle,
                                      spec->occupancy + (moves_line ? spec->line_occupancy : 0));
    if (kind == PACKET_REQUEST)
        transaction_counters(transaction, cache->level)->queued_cycles += start - at.cycle;
    return (Waypoint){start, at.node};
}

/* transaction.c. Carries the access out from level FIRST on, and leaves `at` back at its tile. */
void transaction_run(Transaction *transaction, uint32_t first);

/* Reads or writes the walk's line in memory, which the request reaches at CYCLE. LAST is the step
 * that sent it, if any. Returns when the answer can leave. */
uint64_t transaction_use_memory(Transaction *transaction, const LevelVisit *last, bool write,
                                uint64_t cycle);

/* coherence.c. The request of STEP's cache has reached the outer level, at the walk's position.
 * Does to the other members of its group what the protocol asks, and completes STEP. */
void coherence_serve(Transaction *transaction, LevelVisit *visit);

/* ring_snoop.c. All that lies beyond a last level that circulates. */
void ring_serve(Transaction *transaction, LevelVisit *visit, bool inner_filled);

/* invalidation.c. Every change to a cache that is not on the walk's own way out and back. */

typedef enum { RECALL_DOWNGRADE, RECALL_INVALIDATE, RECALL_BACK_INVALIDATE } RecallReason;

typedef struct {
    uint64_t cycle; /* when the cache can answer */
    bool dirty;     /* its answer carries data, and its copies are clean or gone */
} RecallResult;

/* Makes the copies of LINE in CACHE, and inside it, shared or takes them away. The order to do so
 * arrives at CYCLE. The caller keeps the directory of CACHE's own group. */
RecallResult coherence_recall(const Transaction *transaction, Cache *cache, uint64_t line,
                              RecallReason reason, uint64_t cycle);

/* Empties SLOT, which holds a line. */
void cache_evict(const Transaction *transaction, Cache *cache, WayRef ref, uint64_t cycle);

/* Takes dirty data from CACHE outwards, to the first level that writes back or to memory. */
void cache_write_back(const Transaction *transaction, Cache *cache, uint64_t line, Waypoint from);

void cache_mark_dirty(Cache *cache, uint64_t line);

/* Sends the order to recall or update LINE, and the answers, for the members of a group that a
 * directory out of pointers tells in vain. FIRST is the group's first instance; EXCEPT is a member
 * to leave out. Returns when the last answer has reached ANSWER_NODE. */
uint64_t coherence_broadcast(const Transaction *transaction, const CacheLevel *level,
                             uint32_t first, uint32_t except, uint64_t line, Waypoint from,
                             uint32_t answer_node, PacketKind kind);

#endif
