/* Fences and releasing atomic operations, which wait for their thread's earlier accesses. They
 * matter only under a model in which a thread runs on past a miss. An atomic operation always holds
 * up what follows it, so one that acquires needs nothing more. */
#ifndef CORE_ORDERING_H
#define CORE_ORDERING_H

#include "core/request.h"

/* Whether a fence or an atomic operation waits for earlier stores. */
bool ordering_awaits_stores(const Instruction *instruction);

/* When the accesses that FENCE orders are complete, or NEVER if an answer is still to come. */
uint64_t ordering_fence_cycle(const Thread *thread, const Instruction *fence);

/* Second phase. The thread's earlier requests have been served, so its wait now has an end. */
void ordering_serve_fence(const Request *request);

/* Second phase. True if the atomic operation must wait. DUE_ATOMIC then queues it again. */
bool ordering_postpone_atomic(const Request *request);
void ordering_resume_atomic(Thread *thread);

#endif
