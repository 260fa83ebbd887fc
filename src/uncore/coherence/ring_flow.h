/* Flow control on a ring that the last level snoops, for chips that set `network.ring_buffer` or
 * `network.snoop_occupancy`. Messages that are on the ring go before those that want to join it,
 * and before a cache's own requests at its port.
 *
 * The network books links as if buffers had no limit. This decides when a message may set out, and
 * holds up its cache until then. */
#ifndef UNCORE_COHERENCE_RING_FLOW_H
#define UNCORE_COHERENCE_RING_FLOW_H

#include "uncore/transaction.h"

/* NULL if the chip needs none. */
RingFlow *ring_flow_create(const Uncore *uncore);

/* Returns when a look-up that is due at CYCLE gets the port of the cache at NODE. */
uint64_t ring_flow_take_port(Uncore *uncore, uint32_t node, uint64_t cycle);

/* VISIT's cache has a new message at the transaction's cycle. Returns when that sets out. Several
 * from one cycle follow each other. */
uint64_t ring_flow_enter(Transaction *transaction, LevelVisit *visit);

/* Notes a message that leaves NODE at FIRST_CYCLE and is back at LAST_CYCLE, at each stop of that
 * node's lower ring. IS_OWN is whether it entered at NODE and ends there. A LAST_CYCLE of NEVER is
 * for one that does not come back. */
void ring_flow_pass(Uncore *uncore, uint32_t node, uint64_t first_cycle, uint64_t last_cycle,
                    bool is_own);

/* A message that set out at CYCLE waits for CYCLES outside a channel's queue. If the ring has
 * finite buffers, so do all that follow it, and the result is true. */
bool ring_flow_stop(Uncore *uncore, uint64_t cycle, uint64_t cycles);

#endif
