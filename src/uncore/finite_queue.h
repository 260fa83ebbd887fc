/* A queue with a limited number of places, first in and first out. It holds no requests, only the
 * cycles at which the latest ones leave it: a new one has room once the request that is `places`
 * ahead of it has left. */
#ifndef UNCORE_FINITE_QUEUE_H
#define UNCORE_FINITE_QUEUE_H

#include "base/arena.h"

typedef struct {
    uint32_t places;
    uint32_t oldest; /* an index into `departures`, which is a ring */
    uint64_t departures[];
} FiniteQueue;

static inline size_t finite_queue_bytes(uint32_t places)
{
    return sizeof(FiniteQueue) + places * sizeof(uint64_t);
}

/* NULL if PLACES is 0. */
static inline FiniteQueue *finite_queue_create(uint32_t places, Arena *arena)
{
    if (!places)
        return NULL;
    FiniteQueue *queue = arena_allocate(arena, finite_queue_bytes(places));
    queue->places = places;
    return queue;
}

/* When a request has room, if AHEAD others join first. NEVER if that depends on those. */
static inline uint64_t finite_queue_room_cycle(const FiniteQueue *queue, uint32_t ahead)
{
    return ahead < queue->places ? queue->departures[(queue->oldest + ahead) % queue->places]
                                 : NEVER;
}

/* The departure of the request that joined last, which the caller may put off. */
static inline uint64_t *finite_queue_latest(FiniteQueue *queue)
{
    return &queue->departures[(queue->oldest ? queue->oldest : queue->places) - 1];
}

/* A request that comes at CYCLE stays until DEPARTURE. Returns how much of that time it had to wait
 * outside. Requests may be passed out of the order of their cycles, so those ahead may seem to
 * leave later than this one does; that is ignored. */
static inline uint64_t finite_queue_pass(FiniteQueue *queue, uint64_t cycle, uint64_t departure)
{
    uint64_t room_cycle = min_u64(queue->departures[queue->oldest], departure);
    queue->departures[queue->oldest] = departure;
    queue->oldest = queue->oldest + 1 < queue->places ? queue->oldest + 1 : 0;
    return max_u64(room_cycle, cycle) - cycle;
}

#endif
