/* The regions of an address space, as a sorted array. */
#include "guest/memory/regions.h"

#include <string.h>

/* The index of the first region that ends after ADDRESS. */
static uint32_t first_beyond(const MemoryRegions *regions, uint64_t address)
{
    uint32_t low = 0, high = regions->count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (regions->items[middle].end <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const MemoryRegion *regions_find(const MemoryRegions *regions, uint64_t address)
{
    uint32_t at = first_beyond(regions, address);
    return at < regions->count && regions->items[at].start <= address ? &regions->items[at] : NULL;
}

bool regions_are_free(const MemoryRegions *regions, uint64_t start, uint64_t end)
{
    uint32_t at = first_beyond(regions, start);
    return at == regions->count || regions->items[at].start >= end;
}

/* The first address from ADDRESS on that is not mapped, or one at or beyond END. */
static uint64_t skip_mapped(const MemoryRegions *regions, uint64_t address, uint64_t end)
{
    for (uint32_t at = first_beyond(regions, address);
         address < end && at < regions->count && regions->items[at].start <= address; at++)
        address = regions->items[at].end;
    return address;
}

bool regions_are_mapped(const MemoryRegions *regions, uint64_t start, uint64_t end)
{
    return skip_mapped(regions, start, end) >= end;
}

uint64_t regions_find_gap(MemoryRegions *regions, uint64_t low, uint64_t high, uint64_t size_bytes)
{
    uint64_t start = skip_mapped(regions, max_u64(low, regions->search_from), high);
    regions->search_from = start;
    for (uint32_t at = first_beyond(regions, start);
         at < regions->count && regions->items[at].start - start < size_bytes; at++)
        start = regions->items[at].end;
    return start <= high && size_bytes <= high - start ? start : 0;
}

bool regions_have_room(const MemoryRegions *regions, uint32_t changes)
{
    return regions->count + 2 * changes <= REGIONS_MAX;
}

static void insert(MemoryRegions *regions, Arena *arena, uint32_t at, MemoryRegion region)
{
    if (regions->count == regions->capacity) {
        uint32_t capacity = max_u32(16, 2 * regions->capacity);
        regions->items = arena_grow(arena, regions->items, regions->capacity * sizeof region,
                                    capacity * sizeof region);
        regions->capacity = capacity;
    }
    memmove(&regions->items[at + 1], &regions->items[at], (regions->count - at) * sizeof region);
    regions->items[at] = region;
    regions->count++;
}

static void erase(MemoryRegions *regions, uint32_t from, uint32_t to)
{
    if (from == to)
        return;
    memmove(&regions->items[from], &regions->items[to],
            (regions->count - to) * sizeof(MemoryRegion));
    regions->count -= to - from;
}

/* Makes ADDRESS a boundary, and returns the index of the first region from there on. */
static uint32_t split(MemoryRegions *regions, Arena *arena, uint64_t address)
{
    uint32_t at = first_beyond(regions, address);
    if (at == regions->count || regions->items[at].start >= address)
        return at;
    MemoryRegion upper = regions->items[at];
    upper.start = regions->items[at].end = address;
    insert(regions, arena, at + 1, upper);
    return at + 1;
}

static uint32_t cut_out(MemoryRegions *regions, Arena *arena, uint64_t start, uint64_t end)
{
    uint32_t from = split(regions, arena, start);
    erase(regions, from, split(regions, arena, end));
    return from;
}

static void join_with_next(MemoryRegions *regions, uint32_t at)
{
    if (at + 1 >= regions->count)
        return;
    MemoryRegion *lower = &regions->items[at], *upper = lower + 1;
    if (lower->end != upper->start || lower->rights != upper->rights ||
        lower->backing != upper->backing)
        return;
    lower->end = upper->end;
    erase(regions, at + 1, at + 2);
}

void regions_set(MemoryRegions *regions, Arena *arena, MemoryRegion region)
{
    uint32_t at = cut_out(regions, arena, region.start, region.end);
    insert(regions, arena, at, region);
    join_with_next(regions, at);
    if (at)
        join_with_next(regions, at - 1);
}

void regions_clear(MemoryRegions *regions, Arena *arena, uint64_t start, uint64_t end)
{
    cut_out(regions, arena, start, end);
    regions->search_from = min_u64(regions->search_from, start);
}
