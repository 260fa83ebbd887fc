/* Chooses the events that a step stops at, and tells them in a sentence. */
#ifndef UI_SESSION_NARRATOR_H
#define UI_SESSION_NARRATOR_H

#include "ui/session/session.h"

#define NARRATOR_EVENTS                                                        \
    (EVENT_BIT(EVENT_ISSUE) | EVENT_BIT(EVENT_WAIT) | EVENT_BIT(EVENT_START) | \
     EVENT_BIT(EVENT_END) | EVENT_BIT(EVENT_MISS) | EVENT_BIT(EVENT_CREATE) |  \
     EVENT_BIT(EVENT_SYNC) | EVENT_BIT(EVENT_BREAK) | EVENT_BIT(EVENT_WRITE))

/* A copy of an event, without the pointers that are valid only during the observer's call. */
typedef struct {
    Event event;
    TimelineCell thread; /* its name */
    uint32_t slot;
    bool is_switch;     /* another thread was there to take over */
    bool on_stack;      /* of a miss */
    uint32_t repeats;   /* further misses or starts that are told with this one */
    int64_t last_index; /* of those starts */
    uint64_t awaited;
    uint64_t family, function, thread_count;
    uint32_t first_core, core_count;
    bool in_parent;
} NotedEvent;

enum { NARRATOR_NOTES = 8 };

/* The events of one step. Empty it by setting `count` to 0. */
typedef struct {
    NotedEvent notes[NARRATOR_NOTES];
    size_t count; /* may be more than were kept */
} Narrator;

/* Returns whether a step stops for EVENT. That depends on the machine's state alone, so `back`
 * finds the same steps as `step` took. */
bool narrator_note(Narrator *narrator, const Event *event);

/* Each adds what to say. A miss that is told becomes the selected line of memory. */
void narrate_step(Session *session, Text *text);
void narrate_end(const Session *session, Text *text);
void narrate_place(const Session *session, bool interrupted, bool with_source, Text *text);

/* Adds "scramble[3] creates family 2: ..." and so on, for an event that stopped the run. */
void narrate_event(const Event *event, Text *text);

/* Adds what THREAD is doing at the chip's CYCLE: "waits for memory, 12 of 131 cycles". */
void narrate_state(const Thread *thread, uint64_t cycle, Text *text);

#endif
