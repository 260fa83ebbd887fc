/* The one signal that reaches a guest's handler: that which the C library sends for pthread_cancel.
 * It can never be blocked, so threads need no masks of their own. */
#ifndef GUEST_LINUX_SIGNALS_H
#define GUEST_LINUX_SIGNALS_H

#include "guest/process.h"

enum { SIGNAL_CANCEL = 32, GUEST_SIGNALS = 64 };

/* Whether the signal, from 1 to GUEST_SIGNALS, would do nothing under Linux. */
bool signals_ignore(const Process *process, uint32_t number);

/* A SIGNAL_CANCEL that was sent and has not been handled yet. */
typedef struct {
    uint32_t thread_id;
    uint64_t arrival_cycle;
} Cancellation;

/* False if the program has no handler for it. */
bool signals_post_cancellation(Process *process, Cancellation cancellation);

/* In the order of posting; NULL after the last. */
const Cancellation *signals_cancellation(const Process *process, uint32_t index);
void signals_drop_cancellation(Process *process, uint32_t thread_id);

/* The first saves the registers and PC on the thread's stack, and sets them for the handler. The
 * second, for rt_sigreturn, brings them back. False, and no change, if the stack is bad. */
bool signals_enter_handler(Process *process, Hart *hart, uint64_t *pc);
bool signals_leave_handler(const Process *process, Hart *hart, uint64_t *pc);

#endif
