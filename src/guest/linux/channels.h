/* Pipes and event counters, through which a process's threads can wake each other, and the calls
 * that watch them: poll and epoll. A call that has to wait only says so, with CALL_BLOCKS. */
#ifndef GUEST_LINUX_CHANNELS_H
#define GUEST_LINUX_CHANNELS_H

#include "guest/linux/descriptors.h"

/* Each moves at most LENGTH bytes, and returns their count or a negative errno. */
int64_t channel_read(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length);
int64_t channel_write(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length);

/* For a FILE of any type, as its last descriptor is closed. */
void channel_close(Process *process, OpenFile *file);

/* The events of poll. */
enum { POLL_READABLE = 1, POLL_WRITABLE = 4, POLL_ERROR = 8, POLL_HUNG_UP = 16 };

/* Those that hold for FILE. Anything but a pipe or a counter is always ready. */
uint32_t channel_events(const OpenFile *file);

/* Changes whenever the events of a pipe or a counter may have. It is never 0. */
uint64_t channel_version(const OpenFile *file);

/* call_poll.c: no epoll watches the descriptor NUMBER any longer. */
void poll_forget(Process *process, uint32_t number);
void poll_close(Process *process, OpenFile *file);

#endif
