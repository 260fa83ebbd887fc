/* The rules by which a family gets its cores. Both the cores (context.c) and the estimator of
 * segment traces follow them. FLAGS are those of WEFT_ALLOCATE. */
#ifndef CORE_FAMILY_ALLOCATION_H
#define CORE_FAMILY_ALLOCATION_H

#include "base/base.h"
#include "isa/runtime/svp/abi.h"

/* A range of cores, counted from the first of the program's own. */
typedef struct {
    uint32_t first, size;
} Place;

/* Any other number of a place is twice its first core, plus its size, which is a power of two. */
enum { PLACE_NUMBER_DEFAULT, PLACE_NUMBER_LOCAL };

static inline uint64_t place_number_size(uint64_t number)
{
    return number & -number;
}

static inline uint64_t place_number_first(uint64_t number)
{
    return (number - place_number_size(number)) / 2;
}

static inline uint32_t allocation_strategy(uint64_t flags)
{
    return flags >> WEFT_STRATEGY_SHIFT & 3;
}

/* How many cores to ask, from the place's first. A family is DEPENDENT if it has shared channels.
 */
static inline uint32_t allocation_cores_wanted(Place place, uint64_t flags, bool dependent)
{
    uint32_t strategy = allocation_strategy(flags);
    bool single = (flags & WEFT_EXCLUSIVE) || strategy == WEFT_STRATEGY_SINGLE ||
                  (dependent && strategy == WEFT_STRATEGY_FILL);
    return single ? 1 : place.size;
}

/* How many the family gets if the first FOUND of those have a free context: all, or else the
 * largest power of two. */
static inline uint32_t allocation_cores_granted(uint32_t wanted, uint32_t found, uint64_t flags)
{
    if (found == wanted)
        return found;
    if (found == 0 || allocation_strategy(flags) == WEFT_STRATEGY_EXACT)
        return 0;
    return 1U << (31 - __builtin_clz(found));
}

/* The balanced strategy takes the first core on which this is least. */
static inline uint64_t allocation_load(uint64_t families_used, uint64_t threads_used)
{
    return families_used << 32 | threads_used;
}

#endif
