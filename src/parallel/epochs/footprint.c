/* Keeping footprints within bounds, replaying them, and finding where they overlap. */
#include "parallel/epochs/footprint.h"

#include <stdlib.h>
#include <string.h>

#include "uncore/warm.h"

enum {
    FIRST_CAPACITY = 4,
    LEAST_REACH_LINES = 256,
    CHIP_REACH_LINES = 1 << 22, /* of all cores together, which bounds the memory */
    DIGIT_BITS = 11,
    CONTEST_CYCLES = 128, /* about what it takes to move a line from one core to another */
};

/* A line to replay, or one to keep. */
typedef struct {
    uint64_t stamp;
    WarmAccess access;
} Visit;

/* The lines that a core could find in the caches that it uses. */
static uint32_t reach_lines(const Chip *chip)
{
    uint64_t size_bytes = chip->icache.size_bytes;
    for (const CacheSpec *cache = chip->caches; cache < chip->caches + chip->cache_count; cache++)
        size_bytes += cache->size_bytes * max_u32(cache->migration_group, 1);
    uint64_t lines = min_u64(size_bytes / chip->line_bytes, CHIP_REACH_LINES / chip->cores);
    return (uint32_t)max_u64(lines, LEAST_REACH_LINES);
}

static AccessTimestamps new_trail(Arena *arena, uint32_t capacity)
{
    return (AccessTimestamps){arena_allocate(arena, capacity * sizeof(LineTimestamps)), 0,
                              capacity - 1};
}

Footprint *footprint_create(const Chip *chip, Arena *arena)
{
    Footprint *footprint = arena_allocate(arena, sizeof *footprint);
    *footprint = (Footprint){
        .arena = arena,
        .trails = arena_allocate(arena, chip->cores * sizeof(AccessTimestamps)),
        .core_count = chip->cores,
        .reach_lines = reach_lines(chip),
        .line_shift = (uint8_t)__builtin_ctz(chip->line_bytes),
    };
    for (uint32_t core = 0; core < chip->cores; core++)
        footprint->trails[core] = new_trail(arena, FIRST_CAPACITY);
    return footprint;
}

/* A stable radix sort by stamp. It may move the visits to another block of the heap. */
static Visit *sort_visits(Visit *visits, size_t count)
{
    enum { DIGITS = 1 << DIGIT_BITS };
    Visit *spare = reallocate(NULL, count + 1, sizeof *spare);
    uint64_t low = UINT64_MAX, high = 0;
    for (size_t i = 0; i < count; i++) {
        low = min_u64(low, visits[i].stamp);
        high = max_u64(high, visits[i].stamp);
    }
    for (int shift = 0; count && shift < 64 && (high - low) >> shift; shift += DIGIT_BITS) {
        size_t starts[DIGITS + 1] = {0};
        for (size_t i = 0; i < count; i++)
            starts[((visits[i].stamp - low) >> shift) % DIGITS + 1]++;
        for (size_t digit = 1; digit < DIGITS; digit++)
            starts[digit] += starts[digit - 1];
        for (size_t i = 0; i < count; i++)
            spare[starts[((visits[i].stamp - low) >> shift) % DIGITS]++] = visits[i];
        Visit *sorted = spare;
        spare = visits;
        visits = sorted;
    }
    free(spare);
    return visits;
}

static LineTimestamps *probe(const AccessTimestamps *trail, uint64_t key)
{
    uint32_t at = trail_home(trail, key);
    while (trail->steps[at].used_stamp && trail->steps[at].key != key)
        at = (at + 1) & trail->mask;
    return &trail->steps[at];
}

/* The latest stamp that can go if KEPT steps are to stay, give or take those that share it. */
static uint64_t last_stamp_to_drop(const AccessTimestamps *trail, uint32_t kept)
{
    Visit *visits = allocate(trail->count, sizeof *visits);
    size_t count = 0;
    for (uint32_t at = 0; at <= trail->mask; at++)
        if (trail->steps[at].used_stamp)
            visits[count++].stamp = trail->steps[at].used_stamp;
    visits = sort_visits(visits, count);
    uint64_t stamp = visits[count - kept - 1].stamp;
    free(visits);
    return stamp;
}

/* The trail is half full. It doubles, unless dropping the oldest makes enough room. */
static void make_room(Footprint *footprint, AccessTimestamps *trail)
{
    uint32_t capacity = trail->mask + 1, reach = footprint->reach_lines;
    bool grows = trail->count < reach + reach / 2;
    uint64_t dropped_stamp = grows ? 0 : last_stamp_to_drop(trail, reach);
    AccessTimestamps fresh = new_trail(footprint->arena, grows ? 2 * capacity : capacity);
    for (const LineTimestamps *step = trail->steps; step < trail->steps + capacity; step++) {
        if (step->used_stamp > dropped_stamp) {
            *probe(&fresh, step->key) = *step;
            fresh.count++;
        }
    }
    footprint->line_count -= trail->count - fresh.count;
    arena_release(footprint->arena, trail->steps, capacity * sizeof *trail->steps);
    *trail = fresh;
}

LineTimestamps *footprint_find(Footprint *footprint, AccessTimestamps *trail, uint64_t key)
{
    LineTimestamps *step = probe(trail, key);
    if (step->used_stamp)
        return step;
    if (trail->count > trail->mask / 2) {
        make_room(footprint, trail);
        step = probe(trail, key);
    }
    step->key = key;
    trail->count++;
    footprint->line_count++;
    return step;
}

static size_t add_visits(const Footprint *footprint, uint32_t core, Visit *visits)
{
    const AccessTimestamps *trail = &footprint->trails[core];
    size_t count = 0;
    for (const LineTimestamps *step = trail->steps; step <= trail->steps + trail->mask; step++) {
        uint64_t address = step->key >> 1 << footprint->line_shift;
        AccessKind kind = step->key & 1 ? ACCESS_FETCH : ACCESS_LOAD;
        if (step->written_stamp)
            visits[count++] = (Visit){step->written_stamp, {address, core, ACCESS_STORE}};
        if (step->used_stamp > step->written_stamp)
            visits[count++] = (Visit){step->used_stamp, {address, core, kind}};
    }
    return count;
}

void footprint_replay(const Footprint *footprint, Uncore *uncore)
{
    Visit *visits = allocate(2 * footprint->line_count + 1, sizeof *visits);
    size_t count = 0;
    for (uint32_t core = 0; core < footprint->core_count; core++)
        count += add_visits(footprint, core, visits + count);
    visits = sort_visits(visits, count);
    WarmAccess *accesses = allocate(count + 1, sizeof *accesses);
    for (size_t i = 0; i < count; i++)
        accesses[i] = visits[i].access;
    free(visits);
    uncore_warm(uncore, accesses, count);
    free(accesses);
}

typedef struct {
    uint64_t key;
    bool writes;
} Claim;

static int compare_claims(const void *left, const void *right)
{
    const Claim *a = left, *b = right;
    return compare_u64(a->key, b->key);
}

FootprintKeys footprint_contested(const Footprint *footprint, uint64_t cycle)
{
    uint64_t old_stamp = cycle - min_u64(cycle, CONTEST_CYCLES);
    VECTOR(Claim) claims = {0};
    for (uint32_t core = 0; core < footprint->core_count; core++) {
        const AccessTimestamps *trail = &footprint->trails[core];
        for (const LineTimestamps *step = trail->steps; step <= trail->steps + trail->mask; step++)
            if (step->used_stamp > old_stamp)
                VECTOR_PUSH(&claims, ((Claim){step->key, step->written_stamp > old_stamp}));
    }
    if (claims.count)
        qsort(claims.items, claims.count, sizeof *claims.items, compare_claims);
    FootprintKeys keys = {0};
    for (size_t first = 0, next = 0; first < claims.count; first = next) {
        bool is_written = false;
        for (; next < claims.count && claims.items[next].key == claims.items[first].key; next++)
            is_written |= claims.items[next].writes;
        if (is_written && next > first + 1)
            VECTOR_PUSH(&keys, claims.items[first].key);
    }
    VECTOR_FREE(&claims);
    return keys;
}
