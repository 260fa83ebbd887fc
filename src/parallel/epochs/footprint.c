/* Keeping footprints within bounds, replaying them, and finding where they overlap. */
#include "parallel/epochs/footprint.h"

#include <stdlib.h>
#include <string.h>

#include "uncore/warm.h"

enum {
    FIRST_CAPACITY = 4,
    LEAST_REACH_LINES = 256,
    CHIP_REACH_LINES = 1 << 22, /* for all cores together, which bounds the memory */
    DIGIT_BITS = 11,
    CONTEST_CYCLES = 128, /* about what it takes to move a line from one core to another */
};

/* An access to replay, with its time. last_stamp_to_drop uses only the time. */
typedef struct {
    uint64_t stamp;
    WarmAccess access;
} TimedAccess;

/* How many lines a core could find in the caches that it uses. */
static uint32_t reach_lines(const Chip *chip)
{
    uint64_t size_bytes = chip->icache.size_bytes;
    for (const CacheSpec *cache = chip->caches; cache < chip->caches + chip->cache_count; cache++)
        size_bytes += cache->size_bytes * max_u32(cache->migration_group, 1);
    uint64_t lines = min_u64(size_bytes / chip->line_bytes, CHIP_REACH_LINES / chip->cores);
    return (uint32_t)max_u64(lines, LEAST_REACH_LINES);
}

static AccessTimestamps new_table(Arena *arena, uint32_t capacity)
{
    return (AccessTimestamps){arena_allocate(arena, capacity * sizeof(LineTimestamps)), 0,
                              capacity - 1};
}

Footprint *footprint_create(const Chip *chip, Arena *arena)
{
    Footprint *footprint = arena_allocate(arena, sizeof *footprint);
    *footprint = (Footprint){
        .arena = arena,
        .tables = arena_allocate(arena, chip->cores * sizeof(AccessTimestamps)),
        .core_count = chip->cores,
        .reach_lines = reach_lines(chip),
        .line_shift = (uint8_t)__builtin_ctz(chip->line_bytes),
    };
    for (uint32_t core = 0; core < chip->cores; core++)
        footprint->tables[core] = new_table(arena, FIRST_CAPACITY);
    return footprint;
}

/* A stable radix sort by stamp. It may move the accesses to another block of the heap. */
static TimedAccess *sort_by_stamp(TimedAccess *timed, size_t count)
{
    enum { DIGITS = 1 << DIGIT_BITS };
    TimedAccess *spare = reallocate(NULL, count + 1, sizeof *spare);
    uint64_t low = UINT64_MAX, high = 0;
    for (size_t i = 0; i < count; i++) {
        low = min_u64(low, timed[i].stamp);
        high = max_u64(high, timed[i].stamp);
    }
    for (int shift = 0; count && shift < 64 && (high - low) >> shift; shift += DIGIT_BITS) {
        size_t starts[DIGITS + 1] = {0};
        for (size_t i = 0; i < count; i++)
            starts[((timed[i].stamp - low) >> shift) % DIGITS + 1]++;
        for (size_t digit = 1; digit < DIGITS; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < count; i++)
            spare[starts[((timed[i].stamp - low) >> shift) % DIGITS]++] = timed[i];
        TimedAccess *sorted = spare;
        spare = timed;
        timed = sorted;
    }
    free(spare);
    return timed;
}

static LineTimestamps *probe(const AccessTimestamps *table, uint64_t key)
{
    uint32_t at = footprint_first_slot(table, key);
    while (table->entries[at].used_stamp && table->entries[at].key != key)
        at = (at + 1) & table->mask;
    return &table->entries[at];
}

/* The latest stamp that can be dropped if the KEPT newest entries are to stay. Entries that share
 * that stamp go too. */
static uint64_t last_stamp_to_drop(const AccessTimestamps *table, uint32_t kept)
{
    TimedAccess *timed = allocate(table->count, sizeof *timed);
    size_t count = 0;
    for (uint32_t at = 0; at <= table->mask; at++)
        if (table->entries[at].used_stamp)
            timed[count++].stamp = table->entries[at].used_stamp;
    timed = sort_by_stamp(timed, count);
    uint64_t stamp = timed[count - kept - 1].stamp;
    free(timed);
    return stamp;
}

/* The table is half full. It doubles, unless dropping the oldest entries makes enough room. */
static void make_room(Footprint *footprint, AccessTimestamps *table)
{
    uint32_t capacity = table->mask + 1, reach = footprint->reach_lines;
    bool grows = table->count < reach + reach / 2;
    uint64_t dropped_stamp = grows ? 0 : last_stamp_to_drop(table, reach);
    AccessTimestamps fresh = new_table(footprint->arena, grows ? 2 * capacity : capacity);
    for (const LineTimestamps *entry = table->entries; entry < table->entries + capacity; entry++) {
        if (entry->used_stamp > dropped_stamp) {
            *probe(&fresh, entry->key) = *entry;
            fresh.count++;
        }
    }
    footprint->line_count -= table->count - fresh.count;
    arena_release(footprint->arena, table->entries, capacity * sizeof *table->entries);
    *table = fresh;
}

LineTimestamps *footprint_find(Footprint *footprint, AccessTimestamps *table, uint64_t key)
{
    LineTimestamps *entry = probe(table, key);
    if (entry->used_stamp)
        return entry;
    if (table->count > table->mask / 2) {
        make_room(footprint, table);
        entry = probe(table, key);
    }
    entry->key = key;
    table->count++;
    footprint->line_count++;
    return entry;
}

static size_t add_accesses(const Footprint *footprint, uint32_t core, TimedAccess *timed)
{
    const AccessTimestamps *table = &footprint->tables[core];
    size_t count = 0;
    for (const LineTimestamps *entry = table->entries; entry <= table->entries + table->mask;
         entry++) {
        uint64_t address = entry->key >> 1 << footprint->line_shift;
        AccessKind kind = entry->key & 1 ? ACCESS_FETCH : ACCESS_LOAD;
        if (entry->written_stamp)
            timed[count++] = (TimedAccess){entry->written_stamp, {address, core, ACCESS_STORE}};
        if (entry->used_stamp > entry->written_stamp)
            timed[count++] = (TimedAccess){entry->used_stamp, {address, core, kind}};
    }
    return count;
}

void footprint_replay(const Footprint *footprint, Uncore *uncore)
{
    TimedAccess *timed = allocate(2 * footprint->line_count + 1, sizeof *timed);
    size_t count = 0;
    for (uint32_t core = 0; core < footprint->core_count; core++)
        count += add_accesses(footprint, core, timed + count);
    timed = sort_by_stamp(timed, count);
    WarmAccess *accesses = allocate(count + 1, sizeof *accesses);
    for (size_t i = 0; i < count; i++)
        accesses[i] = timed[i].access;
    free(timed);
    uncore_warm(uncore, accesses, count);
    free(accesses);
}

typedef struct {
    uint64_t key;
    bool writes;
} RecentUse;

static int compare_uses(const void *left, const void *right)
{
    const RecentUse *a = left, *b = right;
    return compare_u64(a->key, b->key);
}

FootprintKeys footprint_contested(const Footprint *footprint, uint64_t cycle)
{
    uint64_t old_stamp = cycle - min_u64(cycle, CONTEST_CYCLES);
    VECTOR(RecentUse) uses = {0};
    for (uint32_t core = 0; core < footprint->core_count; core++) {
        const AccessTimestamps *table = &footprint->tables[core];
        for (const LineTimestamps *entry = table->entries; entry <= table->entries + table->mask;
             entry++)
            if (entry->used_stamp > old_stamp)
                VECTOR_PUSH(&uses, ((RecentUse){entry->key, entry->written_stamp > old_stamp}));
    }
    if (uses.count)
        qsort(uses.items, uses.count, sizeof *uses.items, compare_uses);
    FootprintKeys keys = {0};
    for (size_t first = 0, next = 0; first < uses.count; first = next) {
        bool is_written = false;
        for (; next < uses.count && uses.items[next].key == uses.items[first].key; next++)
            is_written |= uses.items[next].writes;
        if (is_written && next > first + 1)
            VECTOR_PUSH(&keys, uses.items[first].key);
    }
    VECTOR_FREE(&uses);
    return keys;
}
