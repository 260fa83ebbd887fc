/* The family instructions. Each is the last of its block. One that concerns only its own core is
 * carried out at once; any other in the second phase, by the same code. */
#ifndef CORE_FAMILY_FAMILY_CALL_H
#define CORE_FAMILY_FAMILY_CALL_H

#include "core/core.h"

/* First phase, for the current thread, which may be left waiting or at fault. Returns false, having
 * done nothing, if the instruction needs the second phase. */
bool family_call_try(Thread *thread, const Block *block);

/* Second phase, for a thread that has been waiting since. CYCLE is the chip's. */
void family_call_serve(Thread *thread, const Block *block, uint64_t cycle);

/* For a thread that is queued for a context. */
bool family_call_wants_exclusive(const Thread *thread);
void family_call_retry(Thread *thread, uint64_t cycle);

#endif
