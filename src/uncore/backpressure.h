/* Backpressure: a request that finds a queue full holds up whoever sent it.
 *
 *   a channel's queue    holds up the ring, if that has finite buffers, or else the last level
 *   the ring             holds up the last level (coherence/ring_flow.h)
 *   a shared cache's     holds up the level inside it
 *   a core's             stalls the pipeline
 *
 * Each is a chip key, and a chip that sets none never comes here. */
#ifndef UNCORE_BACKPRESSURE_H
#define UNCORE_BACKPRESSURE_H

#include "uncore/transaction.h"

/* The access goes beyond the private caches, and its core has a queue for that. */
void backpressure_leave_core(Transaction *transaction);

/* The request is due to be looked up in CACHE, which is shared, and has waited PORT_CYCLES to reach
 * it. Moves `at` on to its turn. SENDER is the cache inside, or NULL. */
void backpressure_take_turn(Transaction *transaction, Cache *cache, Cache *sender,
                            uint64_t port_cycles);

/* SENDER cannot get rid of the request for CYCLES from CYCLE on. If it is private or NULL, that
 * falls on the core. */
void backpressure_hold(Transaction *transaction, Cache *sender, uint64_t cycle, uint64_t cycles);

#endif
