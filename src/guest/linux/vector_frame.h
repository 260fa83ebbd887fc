/* The vector state in a signal's frame. As in Linux it follows the ucontext_t, whose last eight
 * bytes are its header, and is there only if the thread has used its vector registers. */
#ifndef GUEST_LINUX_VECTOR_FRAME_H
#define GUEST_LINUX_VECTOR_FRAME_H

#include "guest/process.h"

/* How much longer the frame is for it. */
size_t vector_frame_bytes(const Hart *hart);
size_t vector_frame_bytes_for(uint32_t register_bytes);

/* END_ADDRESS is where the ucontext_t ends, which must be written first. Both return false if the
 * memory is not there. */
bool vector_frame_save(Process *process, const Hart *hart, uint64_t end_address);
bool vector_frame_restore(const Process *process, Hart *hart, uint64_t end_address);

#endif
