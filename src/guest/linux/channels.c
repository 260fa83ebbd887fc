/* Pipes and event counters (eventfd). */
#include "guest/linux/channels.h"

#include <string.h>

#include "guest/process_internal.h"

enum {
    PIPE_BYTES = 64 << 10,
    PIPE_ATOMIC_BYTES = 4096, /* a write of at most this is never split */
    COUNTER_SEMAPHORE = 1,
    CHANNEL_FLAGS = GUEST_NO_BLOCK | GUEST_CLOSE_ON_EXEC,
};

#define MAX_COUNT (UINT64_MAX - 1)

typedef struct Channel {
    uint64_t version;
    uint64_t count; /* a counter's value, or the bytes in a pipe */
    bool is_semaphore, has_reader, has_writer;
    char *bytes; /* the oldest is at `start` */
    uint32_t start, capacity;
} Channel;

static void note_change(Process *process, Channel *channel)
{
    channel->version = ++process->channel_version;
}

static Channel *create(Process *process)
{
    Channel *channel = arena_allocate(process->space.arena, sizeof *channel);
    channel->has_reader = channel->has_writer = true;
    note_change(process, channel);
    return channel;
}

int64_t call_pipe(Syscall *call)
{
    Process *process = call->process;
    uint32_t flags = (uint32_t)call->arguments[1];
    if (flags & ~(uint32_t)CHANNEL_FLAGS)
        return -EINVAL;
    int32_t ends[2] = {descriptors_next_free(process, 0), -EMFILE};
    if (ends[0] >= 0)
        ends[1] = descriptors_next_free(process, (uint32_t)ends[0] + 1);
    if (ends[1] < 0)
        return ends[1];
    if (call_store(call, call->arguments[0], ends, sizeof ends) < 0)
        return -EFAULT;
    Channel *channel = create(process);
    descriptors_open(process, ends[0], OPEN_PIPE, flags)->channel = channel;
    descriptors_open(process, ends[1], OPEN_PIPE, flags | GUEST_WRITE_ONLY)->channel = channel;
    return 0;
}

int64_t call_eventfd(Syscall *call)
{
    uint32_t flags = (uint32_t)call->arguments[1];
    int number = flags & ~(uint32_t)(CHANNEL_FLAGS | COUNTER_SEMAPHORE)
                     ? -EINVAL
                     : descriptors_next_free(call->process, 0);
    if (number < 0)
        return number;
    Channel *channel = create(call->process);
    channel->count = (uint32_t)call->arguments[0];
    channel->is_semaphore = flags & COUNTER_SEMAPHORE;
    descriptors_open(call->process, number, OPEN_COUNTER,
                     (flags & CHANNEL_FLAGS) | GUEST_READ_WRITE)
        ->channel = channel;
    return number;
}

void channel_close(Process *process, OpenFile *file)
{
    Channel *channel = file->channel;
    if (!channel)
        return;
    channel->has_reader &= !file->can_read;
    channel->has_writer &= !file->can_write;
    note_change(process, channel);
    if (channel->has_reader || channel->has_writer)
        return;
    arena_release(process->space.arena, channel->bytes, channel->capacity);
    arena_release(process->space.arena, channel, sizeof *channel);
}

static int64_t block(Syscall *call, const OpenFile *file)
{
    if (!(file->status_flags & GUEST_NO_BLOCK))
        call->outcome = CALL_BLOCKS;
    return -EAGAIN;
}

int64_t channel_read(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length)
{
    Channel *channel = file->channel;
    bool is_pipe = file->type == OPEN_PIPE;
    if (!is_pipe && length < sizeof channel->count)
        return -EINVAL;
    if (!channel->count)
        return channel->has_writer ? block(call, file) : 0;
    uint64_t taken = is_pipe                 ? min_u64(length, channel->count)
                     : channel->is_semaphore ? 1
                                             : channel->count;
    size_t size_bytes = is_pipe ? taken : sizeof taken;
    if (call_store(call, address, is_pipe ? channel->bytes + channel->start : (char *)&taken,
                   size_bytes) < 0)
        return -EFAULT;
    channel->count -= taken;
    channel->start += is_pipe ? (uint32_t)taken : 0;
    note_change(call->process, channel);
    return (int64_t)size_bytes;
}

static int64_t add_to_counter(Syscall *call, const OpenFile *file, uint64_t address,
                              uint64_t length)
{
    Channel *channel = file->channel;
    uint64_t addend = 0;
    if (length >= sizeof addend && call_fetch(call, address, &addend, sizeof addend) < 0)
        return -EFAULT;
    if (length < sizeof addend || addend > MAX_COUNT)
        return -EINVAL;
    if (addend > MAX_COUNT - channel->count)
        return block(call, file);
    channel->count += addend;
    note_change(call->process, channel);
    return sizeof addend;
}

/* Linux keeps a writer waiting until all has gone in. Here a blocking write waits only for some
 * room, and the pipe then grows to take the rest. */
int64_t channel_write(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length)
{
    Channel *channel = file->channel;
    if (file->type == OPEN_COUNTER)
        return add_to_counter(call, file, address, length);
    if (!channel->has_reader)
        return -EPIPE;
    uint64_t room_bytes = PIPE_BYTES - min_u64(channel->count, PIPE_BYTES);
    if (room_bytes < (length <= PIPE_ATOMIC_BYTES ? length : 1))
        return block(call, file);
    if (file->status_flags & GUEST_NO_BLOCK)
        length = min_u64(length, room_bytes);
    if (channel->start && channel->start + channel->count + length > channel->capacity) {
        memmove(channel->bytes, channel->bytes + channel->start, channel->count);
        channel->start = 0;
    }
    size_t end = channel->start + channel->count;
    ARENA_RESERVE(call->process->space.arena, channel->bytes, channel->capacity, end + length);
    if (call_fetch(call, address, channel->bytes + end, length) < 0)
        return -EFAULT;
    channel->count += length;
    note_change(call->process, channel);
    return (int64_t)length;
}

uint32_t channel_events(const OpenFile *file)
{
    const Channel *channel = file->channel;
    if (!channel)
        return POLL_READABLE | POLL_WRITABLE;
    uint64_t full = file->type == OPEN_PIPE ? PIPE_BYTES - PIPE_ATOMIC_BYTES + 1 : MAX_COUNT;
    return (file->can_read && channel->count ? POLL_READABLE : 0U) |
           (file->can_write && channel->count < full ? POLL_WRITABLE : 0U) |
           (channel->has_reader ? 0U : POLL_ERROR) | (channel->has_writer ? 0U : POLL_HUNG_UP);
}

uint64_t channel_version(const OpenFile *file)
{
    return file->channel->version;
}
