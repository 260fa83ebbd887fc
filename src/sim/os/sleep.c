/* The calls that wait for a time, for a signal or for descriptors. */
#include "core/scheduler.h"
#include "sim/os/signals.h"

enum { SLEEP_ABSOLUTE = 1, MILLISECOND = 1000000 };

Sleep sleep_plain(const SystemCall *call)
{
    return (Sleep){
        .mask = task_record(call->os, call->thread)->mask, .is_open = true, .end_cycle = NEVER};
}

int64_t sleep_begin(const SystemCall *call, Sleep sleep, int64_t result)
{
    Thread *thread = call->thread;
    task_record(call->os, thread)->sleep = sleep;
    thread->hart.reg[REG_A0] = (uint64_t)result;
    thread_wait(thread, WAIT_SLEEP,
                sleep.end_cycle == NEVER ? NEVER
                                         : system_return_cycle(thread->core, sleep.end_cycle));
    return SYSTEM_NO_RETURN;
}

int64_t sleep_on_descriptors(const SystemCall *call, Sleep sleep)
{
    task_record(call->os, call->thread)->sleep = sleep;
    return futex_wait(call, FUTEX_OF_DESCRIPTORS, UINT32_MAX, sleep.end_cycle);
}

static int64_t sleep_until(const SystemCall *call, uint64_t address, int clock_id, bool absolute,
                           uint64_t remainder_address)
{
    Sleep sleep = sleep_plain(call);
    sleep.remainder_address = absolute ? 0 : remainder_address;
    int64_t failure = system_read_time(call, address, clock_id, absolute, &sleep.end_cycle);
    return failure ? failure : sleep_begin(call, sleep, 0);
}

int64_t sleep_for(const SystemCall *call)
{
    return sleep_until(call, call->arguments[0], CLOCK_ID_MONOTONIC, false, call->arguments[1]);
}

int64_t sleep_on_clock(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    return process_has_clock(arguments[0])
               ? sleep_until(call, arguments[2], (int)arguments[0], arguments[1] & SLEEP_ABSOLUTE,
                             arguments[3])
               : -LINUX_EINVAL;
}

/* Reads a time-out and a mask into SLEEP. Either address may be 0. */
static int64_t read_terms(const SystemCall *call, uint64_t time_address, uint64_t mask_address,
                          uint64_t mask_bytes, Sleep *sleep)
{
    *sleep = sleep_plain(call);
    if (mask_address && mask_bytes != sizeof sleep->mask)
        return -LINUX_EINVAL;
    if (mask_address && system_fetch(call, mask_address, &sleep->mask, sizeof sleep->mask) < 0)
        return -LINUX_EFAULT;
    sleep->mask = signals_blockable(sleep->mask);
    return time_address
               ? system_read_time(call, time_address, CLOCK_ID_MONOTONIC, false, &sleep->end_cycle)
               : 0;
}

int64_t sleep_until_signal(const SystemCall *call)
{
    Sleep sleep;
    int64_t failure = call->arguments[0]
                          ? read_terms(call, 0, call->arguments[0], call->arguments[1], &sleep)
                          : -LINUX_EFAULT;
    return failure ? failure : sleep_begin(call, sleep, 0);
}

int64_t sleep_in_select(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    uint64_t mask_and_size[2] = {0};
    Sleep sleep;
    if ((uint32_t)arguments[0]) {
        process_warn(call->job->process,
                     "select cannot watch descriptors, and gives ENOSYS; poll can");
        return -LINUX_ENOSYS;
    }
    int64_t failure =
        arguments[5] ? system_fetch(call, arguments[5], mask_and_size, sizeof mask_and_size) : 0;
    if (failure ||
        (failure = read_terms(call, arguments[4], mask_and_size[0], mask_and_size[1], &sleep)) != 0)
        return failure;
    /* No time will be left, unless a signal comes. */
    sleep.remainder_address = arguments[4];
    if (arguments[4])
        system_write_time(call, arguments[4], 0, 1);
    return sleep_begin(call, sleep, 0);
}

/* Has the process look at the descriptors, and waits if none is ready. */
static int64_t watch(const SystemCall *call, Sleep sleep)
{
    CallOutcome outcome = system_call_process(call);
    if (outcome == CALL_BLOCKS)
        return sleep.end_cycle == call->cycle ? sleep_begin(call, sleep, 0)
                                              : sleep_on_descriptors(call, sleep);
    return outcome == CALL_DONE ? (int64_t)call->arguments[0] : SYSTEM_NO_RETURN;
}

/* With no descriptors, this is the C library's pause, or a sleep. */
int64_t sleep_in_poll(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    Sleep sleep;
    int64_t failure = read_terms(call, arguments[2], arguments[3], arguments[4], &sleep);
    if (failure)
        return failure;
    return (uint32_t)arguments[1] ? watch(call, sleep) : sleep_begin(call, sleep, 0);
}

int64_t sleep_in_epoll(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    int32_t milliseconds = (int32_t)arguments[3];
    Sleep sleep;
    int64_t failure = read_terms(call, 0, arguments[4], arguments[5], &sleep);
    if (!failure && milliseconds >= 0)
        failure = system_cycle_of(call, (GuestTime){milliseconds / 1000, milliseconds % 1000},
                                  MILLISECOND, CLOCK_ID_MONOTONIC, false, &sleep.end_cycle);
    return failure ? failure : watch(call, sleep);
}
