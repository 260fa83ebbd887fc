/* Places, and the contexts that a family needs on their cores. A context is an entry in the family
 * table, with one thread entry and that thread's registers: enough to be sure of progress. Cycles
 * are the chip's. */
#ifndef CORE_FAMILY_CONTEXT_H
#define CORE_FAMILY_CONTEXT_H

#include "core/core.h"

/* Decodes a place's NUMBER as THREAD means it. False if it reaches beyond the program's cores. */
bool place_decode(const Thread *thread, uint64_t number, Place *place);

/* 0, the default place, for one that has no number: a whole chip that is no power of two. */
uint64_t place_number(Place place);

/* The arrival of a family's message. Second phase, unless it stays on its core. */
uint64_t context_send(const Core *from, const Core *to, uint64_t cycle);

/* Whether allocating would touch no core but THREAD's own, and need no waiting. */
bool context_is_local(const Thread *thread, Place place, uint32_t flags);

/* Makes a family for THREAD and reserves its contexts, or marks it to run in its parent. Returns
 * it, with the cycle at which the thread knows in CYCLE. If it must wait for a context, returns
 * NULL and queues the thread, whose instruction `context_retry` then carries out again. */
Family *context_allocate(Thread *thread, Place place, uint32_t flags, uint64_t *cycle);

/* A context reserves the most registers that a thread may have. This changes that to what the
 * function of a starting family needs. */
void context_fit(FamilyEntry *entry);

/* Reserves a slot and registers for a further thread of ENTRY, if there is room; and gives them
 * back. */
bool context_grow(FamilyEntry *entry);
void context_shrink(FamilyEntry *entry);

/* Gives back the context itself. */
void context_release(FamilyEntry *entry);

/* Lets other families use what has been given back. */
void context_offer(Core *core, uint64_t cycle, bool in_second_phase);

/* For threads of no family. Second phase. */
void context_reserve_thread(Core *core);
void context_release_thread(Core *core, uint64_t cycle);

/* Second phase. Tries again for the threads that are queued at CORE. */
void context_retry(Core *core, uint64_t cycle);

#endif
