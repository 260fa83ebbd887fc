/* poll and epoll, each as one look at the descriptors. Their time-outs and signal masks are the
 * matter of sim/os/sleep.c, which asks again whenever a pipe or a counter changes. */
#include "guest/linux/channels.h"
#include "guest/process_internal.h"

enum { POLL_NOT_OPEN = 32, POLL_ALWAYS = POLL_ERROR | POLL_HUNG_UP };
enum { WATCH_ADD = 1, WATCH_DELETE, WATCH_MODIFY };

#define WATCH_ONCE (UINT32_C(1) << 30)
#define WATCH_EDGES (UINT32_C(1) << 31)

/* A struct epoll_event. */
typedef struct {
    uint32_t events, padding;
    uint64_t data;
} PollEvent;

/* An epoll has one for each descriptor number. */
typedef struct Watch {
    bool is_set;
    PollEvent wanted;
    uint64_t reported_version; /* of its channel */
} Watch;

static int64_t count_or_block(Syscall *call, int64_t count)
{
    if (!count)
        call->outcome = CALL_BLOCKS;
    return count;
}

int64_t call_ppoll(Syscall *call)
{
    int64_t count = 0;
    if ((uint32_t)call->arguments[1] > GUEST_DESCRIPTORS)
        return -EINVAL;
    for (uint32_t i = 0; i < (uint32_t)call->arguments[1]; i++) {
        struct {
            int32_t number;
            uint16_t wanted, found;
        } entry;
        uint64_t address = call->arguments[0] + i * sizeof entry;
        if (call_fetch(call, address, &entry, sizeof entry) < 0)
            return -EFAULT;
        const OpenFile *file = descriptors_find(call->process, (uint32_t)entry.number);
        entry.found = file ? (uint16_t)(channel_events(file) & (entry.wanted | POLL_ALWAYS))
                      : entry.number < 0 ? 0
                                         : POLL_NOT_OPEN;
        if (call_store(call, address, &entry, sizeof entry) < 0)
            return -EFAULT;
        count += entry.found != 0;
    }
    return count_or_block(call, count);
}

int64_t call_epoll_create(Syscall *call)
{
    uint32_t flags = (uint32_t)call->arguments[0];
    int number =
        flags & ~(uint32_t)GUEST_CLOSE_ON_EXEC ? -EINVAL : descriptors_next_free(call->process, 0);
    if (number >= 0)
        descriptors_open(call->process, number, OPEN_POLL, flags | GUEST_READ_WRITE)->watches =
            arena_allocate(call->process->space.arena, GUEST_DESCRIPTORS * sizeof(Watch));
    return number;
}

void poll_close(Process *process, OpenFile *file)
{
    arena_release(process->space.arena, file->watches, GUEST_DESCRIPTORS * sizeof(Watch));
}

void poll_forget(Process *process, uint32_t number)
{
    for (uint32_t i = 0; i < GUEST_DESCRIPTORS; i++)
        if (process->descriptors[i].file && process->descriptors[i].file->watches)
            process->descriptors[i].file->watches[number].is_set = false;
}

int64_t call_epoll_control(Syscall *call)
{
    const OpenFile *poll = descriptors_find(call->process, call->arguments[0]);
    const OpenFile *file = descriptors_find(call->process, call->arguments[2]);
    uint32_t operation = (uint32_t)call->arguments[1];
    Watch given = {.is_set = operation != WATCH_DELETE};
    if (given.is_set &&
        call_fetch(call, call->arguments[3], &given.wanted, sizeof given.wanted) < 0)
        return -EFAULT;
    if (!poll || !file)
        return -EBADF;
    if (!file->channel)
        return -EPERM;
    if (!poll->watches || operation < WATCH_ADD || operation > WATCH_MODIFY)
        return -EINVAL;
    Watch *watch = &poll->watches[(uint32_t)call->arguments[2]];
    if (watch->is_set == (operation == WATCH_ADD))
        return watch->is_set ? -EEXIST : -ENOENT;
    given.wanted.events |= POLL_ALWAYS;
    *watch = given;
    call->process->channel_version++;
    return 0;
}

int64_t call_epoll_wait(Syscall *call)
{
    const OpenFile *poll = descriptors_find(call->process, call->arguments[0]);
    int32_t most = (int32_t)call->arguments[2], count = 0;
    if (!poll || !poll->watches || most <= 0)
        return poll ? -EINVAL : -EBADF;
    for (uint32_t number = 0; number < GUEST_DESCRIPTORS && count < most; number++) {
        Watch *watch = &poll->watches[number];
        if (!watch->is_set)
            continue;
        const OpenFile *file = call->process->descriptors[number].file;
        PollEvent event = {channel_events(file) & watch->wanted.events, 0, watch->wanted.data};
        if (!event.events || (watch->wanted.events & WATCH_EDGES &&
                              watch->reported_version == channel_version(file)))
            continue;
        if (call_store(call, call->arguments[1] + (uint64_t)count++ * sizeof event, &event,
                       sizeof event) < 0)
            return -EFAULT;
        watch->reported_version = channel_version(file);
        if (watch->wanted.events & WATCH_ONCE)
            watch->wanted.events = 0;
    }
    return count_or_block(call, count);
}
