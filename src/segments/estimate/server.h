/* Something that all its users share at once, each by its weight: a core's pipeline, or the memory
 * system. Joining and leaving take logarithmic time, since every user's end is kept on a virtual
 * clock that runs slower as the weight grows. */
#ifndef SEGMENTS_ESTIMATE_SERVER_H
#define SEGMENTS_ESTIMATE_SERVER_H

#include <string.h>

#include "base/event_queue.h"

/* Starts as zeros. */
typedef struct {
    EventQueue users;
    uint64_t weight;
    double cycle, virtual_cycle; /* at the last change */
    double due_cycle;            /* when the next user is done, if there is any */
} Server;

/* SUBJECT needs CYCLES of the whole server, from NOW on. */
void server_join(Server *server, Arena *arena, double now, double cycles, uint32_t weight,
                 void *subject);

/* At the due cycle: takes out the user that is done, and returns its subject. */
void *server_leave(Server *server, Arena *arena);

/* An event queue has integer keys. Doubles that are not negative sort as their bits do. */
static inline uint64_t event_key_of(double cycle)
{
    uint64_t key = 0;
    memcpy(&key, &cycle, sizeof key);
    return key;
}

static inline double event_cycle_of(uint64_t key)
{
    double cycle = 0;
    memcpy(&cycle, &key, sizeof cycle);
    return cycle;
}

#endif
