/* A cache's miss status holding registers (MSHRs), which limit its misses in flight.
 *
 * A real MSHR also holds the line's address and the accesses that wait for it. Here the way that is
 * being filled does that, by its `ready_cycle`, so an MSHR is only the cycle at which it is
 * free. */
#ifndef UNCORE_CACHE_MSHR_H
#define UNCORE_CACHE_MSHR_H

#include "base/arena.h"

typedef struct {
    uint64_t *free_cycles; /* a binary heap, the earliest first */
    uint32_t count;        /* the key `misses_in_flight`; 0 for no limit */
} Mshrs;

static inline Mshrs mshrs_create(uint32_t count, Arena *arena)
{
    return (Mshrs){count ? arena_allocate(arena, count * sizeof(uint64_t)) : NULL, count};
}

static inline size_t mshrs_bytes(const Mshrs *mshrs)
{
    return mshrs->count * sizeof *mshrs->free_cycles;
}

/* Whether WANTED misses could start at CYCLE. */
static inline bool mshrs_are_free(const Mshrs *mshrs, uint32_t wanted, uint64_t cycle)
{
    for (uint32_t i = 0; wanted && i < mshrs->count; i++)
        wanted -= mshrs->free_cycles[i] <= cycle;
    return !wanted || !mshrs->count;
}

/* Gives the MSHR that is free first to a miss that ends at CYCLE. There must be a limit. */
static inline void mshrs_occupy(Mshrs *mshrs, uint64_t cycle)
{
    uint64_t *heap = mshrs->free_cycles;
    uint32_t parent = 0;
    for (uint32_t child = 1; child < mshrs->count; child = 2 * parent + 1) {
        child += child + 1 < mshrs->count && heap[child + 1] < heap[child];
        if (heap[child] >= cycle)
            break;
        heap[parent] = heap[child];
        parent = child;
    }
    heap[parent] = cycle;
}

#endif
