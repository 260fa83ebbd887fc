/* A binary heap of entries, by cycle and then by order of arrival. */
#include "base/event_queue.h"

static bool comes_before(const QueuedEvent *a, const QueuedEvent *b)
{
    return (a->cycle < b->cycle) | ((a->cycle == b->cycle) & (a->order < b->order));
}

static void rise(EventQueue *events, uint32_t hole, QueuedEvent entry)
{
    while (hole > 0 && comes_before(&entry, &events->entries[(hole - 1) / 2])) {
        events->entries[hole] = events->entries[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    events->entries[hole] = entry;
}

/* The hole sinks to a leaf and the last entry rises from there, which needs fewer comparisons
 * than sinking that entry would. */
static void remove_at(EventQueue *events, uint32_t hole)
{
    QueuedEvent *entries = events->entries;
    uint32_t count = --events->count;
    if (hole == count)
        return;
    for (uint32_t child = 2 * hole + 1; child < count; child = 2 * hole + 1) {
        child += child + 1 < count && comes_before(&entries[child + 1], &entries[child]);
        entries[hole] = entries[child];
        hole = child;
    }
    rise(events, hole, entries[count]);
}

void event_queue_add(EventQueue *events, Arena *arena, uint64_t cycle, unsigned kind, void *subject)
{
    ARENA_RESERVE(arena, events->entries, events->capacity, events->count + 1);
    rise(events, events->count++, (QueuedEvent){cycle, events->serial++ << 3 | kind, subject});
}

QueuedEvent event_queue_take(EventQueue *events)
{
    QueuedEvent first = events->entries[0];
    remove_at(events, 0);
    return first;
}

void event_queue_cancel(EventQueue *events, const void *subject)
{
    for (uint32_t i = 0; i < events->count; i++) {
        if (events->entries[i].subject == subject) {
            remove_at(events, i);
            return;
        }
    }
}
