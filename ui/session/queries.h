/* Read-only questions about the machine that views and commands share. Those that a front end
 * needs too are in session.h. */
#ifndef UI_SESSION_QUERIES_H
#define UI_SESSION_QUERIES_H

#include "ui/session/session.h"

uint32_t core_live_threads(const Core *core);

/* That of the traffic, if there is any, or else the machine's; with the cycles that it counted. */
const Network *shown_network(const Session *session, uint64_t *cycles);

/* False while the channel has no value. */
bool thread_channel(const Thread *thread, const DebugChannel *channel, uint64_t *raw);

/* Gives core, thread, family, index and cycle, with or without a `$`. */
bool scope_number(const DebugScope *scope, const char *name, int64_t *value);

#endif
