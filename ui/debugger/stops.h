/* Decides, as the machine runs, whether a breakpoint or a watchpoint stops it. A function that
 * finds a stop returns true, and adds what the user is to be told to the session's `stop_text`. */
#ifndef UI_DEBUGGER_STOPS_H
#define UI_DEBUGGER_STOPS_H

#include "ui/session/session.h"

bool stops_are_set(const Breakpoints *breakpoints);
uint32_t stops_event_kinds(const Breakpoints *breakpoints);
bool stops_at_event(Session *session, const Event *event);

/* The first cycle after AFTER at which stops_at_cycle must be asked, or NEVER. */
uint64_t stops_next_cycle(const Session *session, uint64_t after);
bool stops_at_cycle(Session *session, uint64_t after, uint64_t cycle);

/* Takes the present values of all that is watched as the old ones, after a rewind or a replay. */
void stops_rearm(Session *session);

/* Evaluates a watch's formula on what was counted since the last check. */
bool stops_counter_holds(const Session *session, const char *formula, bool *holds, Text *values,
                         Error *error);

#endif
