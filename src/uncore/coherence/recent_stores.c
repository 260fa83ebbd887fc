/* Adding to the table of recent stores, and clearing it of stale ones. */
#include "uncore/coherence/recent_stores.h"

enum { LEAST_CAPACITY = 256 };

static void insert(RecentStores *stores, RecentStore store, uint64_t stale_cycle)
{
    RecentStore *entry = recent_stores_first(stores, store.line), *stale = NULL;
    for (; entry->words; entry = recent_stores_next(stores, entry)) {
        if (entry->cycle <= stale_cycle) {
            stale = stale ? stale : entry;
        } else if (entry->line == store.line && entry->node == store.node) {
            entry->cycle = max_u64(entry->cycle, store.cycle);
            entry->words |= store.words;
            return;
        }
    }
    stores->used += !stale;
    *(stale ? stale : entry) = store;
}

/* Leaves the table at most an eighth full. */
static SLOW_PATH void rebuild(RecentStores *stores, uint64_t stale_cycle, Arena *arena)
{
    RecentStores old = *stores;
    uint32_t live = 0;
    for (uint32_t i = 0; i < old.capacity; i++)
        live += old.entries[i].cycle > stale_cycle;
    stores->used = 0;
    stores->capacity = LEAST_CAPACITY;
    while (stores->capacity / 8 < live)
        stores->capacity *= 2;
    stores->entries = arena_allocate(arena, stores->capacity * sizeof *stores->entries);
    for (uint32_t i = 0; i < old.capacity; i++)
        if (old.entries[i].cycle > stale_cycle)
            insert(stores, old.entries[i], stale_cycle);
    arena_release(arena, old.entries, old.capacity * sizeof *old.entries);
}

void recent_stores_add(RecentStores *stores, RecentStore store, uint64_t stale_cycle, Arena *arena)
{
    if (store.cycle <= stale_cycle)
        return;
    if (stores->used >= stores->capacity / 2)
        rebuild(stores, stale_cycle, arena);
    stores->latest_cycle = max_u64(stores->latest_cycle, store.cycle);
    insert(stores, store, stale_cycle);
}
