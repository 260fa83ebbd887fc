/* The lines that each core has used lately, and when it last read and wrote them. That is enough
 * to fill the caches at any point of a functional run, however long ago a line was fetched. */
#ifndef PARALLEL_EPOCHS_FOOTPRINT_H
#define PARALLEL_EPOCHS_FOOTPRINT_H

#include "base/vector.h"
#include "uncore/uncore.h"

/* A stamp is a cycle plus one, and 0 means never. */
typedef struct {
    uint64_t key; /* the line's number, shifted left; the lowest bit is set for code */
    uint64_t used_stamp, written_stamp;
} LineTimestamps;

/* One core's hash table. */
typedef struct {
    LineTimestamps *entries;
    uint32_t count, mask;
} AccessTimestamps;

/* All of this is in the arena. */
typedef struct {
    Arena *arena;
    AccessTimestamps *tables;
    uint32_t core_count;
    uint32_t reach_lines; /* a table keeps at least this many of its latest lines */
    uint8_t line_shift;
    uint64_t line_count;  /* in all tables */
    uint64_t stale_count; /* uses of a line that its core had not used for a while */
} Footprint;

enum { FOOTPRINT_STALE_CYCLES = 8192 };

Footprint *footprint_create(const Chip *chip, Arena *arena);

/* Returns the table's entry for KEY, which is added if need be. */
LineTimestamps *footprint_find(Footprint *footprint, AccessTimestamps *table, uint64_t key);

/* Where the search for KEY starts. Neighbouring lines get neighbouring entries, which is kind to
 * the host's own caches. */
static inline uint32_t footprint_first_slot(const AccessTimestamps *table, uint64_t key)
{
    uint64_t scattered = (key >> 3) * UINT64_C(0x9e3779b97f4a7c15) >> 32;
    return (uint32_t)(scattered + (key >> 1 & 3)) & table->mask;
}

ALWAYS_INLINE uint64_t footprint_key(const Footprint *footprint, uint64_t address, AccessKind kind)
{
    return address >> footprint->line_shift << 1 | (kind == ACCESS_FETCH);
}

ALWAYS_INLINE void footprint_note(Footprint *footprint, AccessTimestamps *table, uint64_t address,
                                  AccessKind kind, uint64_t cycle)
{
    uint64_t key = footprint_key(footprint, address, kind);
    LineTimestamps *entry = &table->entries[footprint_first_slot(table, key)];
    if (UNLIKELY(entry->key != key || !entry->used_stamp))
        entry = footprint_find(footprint, table, key);
    if (UNLIKELY(cycle > entry->used_stamp + FOOTPRINT_STALE_CYCLES))
        footprint->stale_count++;
    entry->used_stamp = cycle + 1;
    if (kind == ACCESS_STORE)
        entry->written_stamp = cycle + 1;
}

/* Warms UNCORE's caches: replays each core's last write and last use of each line, in order of
 * time. */
void footprint_replay(const Footprint *footprint, Uncore *uncore);

typedef VECTOR(uint64_t) FootprintKeys;

/* The lines that several cores have used just before CYCLE, and one at least has written; in rising
 * order. The caller frees them. */
FootprintKeys footprint_contested(const Footprint *footprint, uint64_t cycle);

#endif
