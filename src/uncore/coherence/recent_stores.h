/* A table of the stores whose values or messages may still be on their way. Each entry says that
 * some words of a line leave a node at some cycle. visibility.c keeps two such tables. */
#ifndef UNCORE_COHERENCE_RECENT_STORES_H
#define UNCORE_COHERENCE_RECENT_STORES_H

#include "base/arena.h"

typedef struct {
    uint64_t line, cycle;
    uint32_t node;
    uint16_t words; /* 0 in a free entry */
} RecentStore;

/* A hash table with linear probing, by line alone. A line has one entry for each node. */
typedef struct {
    RecentStore *entries;
    uint32_t capacity, used; /* stale entries count as used */
    uint64_t latest_cycle;   /* of any entry */
} RecentStores;

/* An entry for the same line and node takes the later cycle and the words of both. Entries up to
 * STALE_CYCLE no longer matter, and may be dropped. */
void recent_stores_add(RecentStores *stores, RecentStore store, uint64_t stale_cycle, Arena *arena);

/* The entries from this one up to a free one include all of LINE's. The table is not empty. */
static inline RecentStore *recent_stores_first(const RecentStores *stores, uint64_t line)
{
    return &stores->entries[line * UINT64_C(0x9e3779b97f4a7c15) >> 32 & (stores->capacity - 1)];
}

static inline RecentStore *recent_stores_next(const RecentStores *stores, RecentStore *entry)
{
    return entry + 1 < stores->entries + stores->capacity ? entry + 1 : stores->entries;
}

#endif
