/* The states of threads and cores, which look the same in every view. */
#ifndef UI_VIEWS_PANELS_STATES_H
#define UI_VIEWS_PANELS_STATES_H

#include "ui/views/view.h"

/* A thread that issues or waits has its Cause as its state, and a free slot has CAUSE_IDLE. One
 * more state is needed for a thread that is ready. */
enum { STATE_READY = CAUSE_COUNT, STATE_COUNT };

typedef struct {
    const char *name;
    Style style;
    Glyph symbol; /* for a slot */
    Glyph stroke; /* for a stretch of time */
} StateAppearance;

StateAppearance state_look(const Canvas *canvas, unsigned state);

/* The cycle of its own clock that a core's tables describe. */
uint64_t core_present(const Session *session, const Core *core);

/* THREAD may be NULL. PRESENT is that of its core. */
unsigned thread_state(const Thread *thread, uint64_t present);

/* Adds such as "ready" or "waits for its family to end"; with BRIEF, "waits: sync". */
void thread_add_state(const Thread *thread, uint64_t present, bool brief, Text *text);

/* The cause, other than issuing, that took the most cycles. */
Cause main_stall(const CoreCounters *counters);

/* Adds a sentence on how busy the selected core was in COUNTERS, and why. */
void explain_core(const Session *session, const CoreCounters *counters, Text *text);

void states_legend(Area border, bool strokes);

/* Fills the area with a bar that has a part for each cause. */
void causes_bar(Area area, const CoreCounters *counters);

/* Lists the causes with their shares, in as many columns as the height calls for. */
void causes_list(Area area, const CoreCounters *counters);

/* A latency factor, or a dash if no instruction has had one. */
Figure format_factor(double factor);

#endif
