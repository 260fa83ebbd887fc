/* Inside a natively recorded program: measures its threads and posts their notes. No function here
 * changes errno or is a cancellation point, and each does nothing in a thread that is not recorded.
 */
#ifndef TOOLS_PRELOAD_PROBE_H
#define TOOLS_PRELOAD_PROBE_H

#include "segments/record/native_ring.h"

/* The thread is about to call the C library. What it has done so far goes with its next note. */
void probe_pause(void);

/* It is back from that call. Returns RESULT. */
int probe_resume(int result);

void probe_note(NoteKind kind, uint64_t object, uint64_t value);

/* Tells of a thread that is about to be created, and returns its number; 0 if it is not recorded.
 */
uint32_t probe_spawn(void);

/* One of these follows: the first in the new thread, the second in its parent. */
void probe_begin_thread(uint32_t number);
void probe_cancel_spawn(uint32_t number);

#endif
