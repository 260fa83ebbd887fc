/* The system calls that send, block, await and return from signals. */
#include "core/family/context.h"
#include "sim/os/signals.h"

enum { MASK_BLOCK, MASK_UNBLOCK, MASK_SET };
enum { LEAST_STACK_BYTES = 2048 };

int64_t signal_set_action(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    int32_t number = (int32_t)arguments[0];
    if (number < 1 || number > SIGNAL_COUNT || arguments[3] != sizeof(SignalSet) ||
        (arguments[1] && !signals_blockable(signal_bit(number))))
        return -LINUX_EINVAL;
    SignalAction *action = &signals_of(call)->actions[number - 1], old = *action, given;
    if (arguments[1]) {
        if (system_fetch(call, arguments[1], &given, sizeof given) < 0)
            return -LINUX_EFAULT;
        *action = (SignalAction){given.handler, given.flags, signals_blockable(given.mask)};
        if (signal_is_ignored(signals_of(call), number))
            signals_discard(call, signal_bit(number), NULL);
        timers_resume_heeded(call, number);
    }
    return arguments[2] ? system_store(call, arguments[2], &old, sizeof old) : 0;
}

int64_t signal_set_mask(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    uint32_t how = (uint32_t)arguments[0];
    SignalSet *mask = &task_record(call->os, call->thread)->mask, old = *mask, given = 0;
    if (arguments[3] != sizeof given || (arguments[1] && how > MASK_SET))
        return -LINUX_EINVAL;
    if (arguments[1]) {
        if (system_fetch(call, arguments[1], &given, sizeof given) < 0)
            return -LINUX_EFAULT;
        const SignalSet results[] = {
            [MASK_BLOCK] = old | given, [MASK_UNBLOCK] = old & ~given, [MASK_SET] = given};
        *mask = signals_blockable(results[how]);
    }
    return arguments[2] ? system_store(call, arguments[2], &old, sizeof old) : 0;
}

int64_t signal_get_pending(const SystemCall *call)
{
    const TaskRecord *record = task_record(call->os, call->thread);
    SignalSet set = (record->pending.numbers | signals_of(call)->pending.numbers) & record->mask;
    return call->arguments[1] > sizeof set
               ? -LINUX_EINVAL
               : system_store(call, call->arguments[0], &set, call->arguments[1]);
}

AlternateStack signal_stack_status(const TaskRecord *record, uint64_t stack_pointer)
{
    AlternateStack stack = record->stack;
    if (!stack.size_bytes)
        stack.flags = STACK_DISABLED;
    else if (!(stack.flags & STACK_DISARMS) && stack_pointer - 1 - stack.base < stack.size_bytes)
        stack.flags = STACK_IN_USE;
    return stack;
}

static int64_t change_stack(const SystemCall *call, AlternateStack stack)
{
    TaskRecord *record = task_record(call->os, call->thread);
    uint32_t mode = stack.flags & ~STACK_DISARMS;
    if (signal_stack_status(record, call->thread->hart.reg[REG_SP]).flags & STACK_IN_USE)
        return -LINUX_EPERM;
    if (mode > STACK_DISABLED)
        return -LINUX_EINVAL;
    if (mode != STACK_DISABLED && stack.size_bytes < LEAST_STACK_BYTES)
        return -LINUX_ENOMEM;
    record->stack = mode == STACK_DISABLED
                        ? (AlternateStack){0}
                        : (AlternateStack){stack.base, stack.flags - mode, 0, stack.size_bytes};
    return 0;
}

int64_t signal_set_stack(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    AlternateStack given, old = signal_stack_status(task_record(call->os, call->thread),
                                                    call->thread->hart.reg[REG_SP]);
    int64_t failure = arguments[0] ? system_fetch(call, arguments[0], &given, sizeof given) : 0;
    if (!failure && arguments[0])
        failure = change_stack(call, given);
    return failure || !arguments[1] ? failure : system_store(call, arguments[1], &old, sizeof old);
}

/* A signal for another core travels there as a family's message would. */
static int64_t send(const SystemCall *call, bool exists, Thread *target, SignalInfo info)
{
    if (info.number < 0 || info.number > SIGNAL_COUNT)
        return -LINUX_EINVAL;
    if (!exists)
        return -LINUX_ESRCH;
    if (info.number == 0)
        return 0;
    uint64_t arrival_cycle = target && target != call->thread
                                 ? context_send(call->thread->core, target->core, call->cycle)
                                 : call->cycle;
    bool is_lost = !signal_send(call, target, (PendingSignal){info, arrival_cycle, NULL}) &&
                   info.number >= SIGNAL_FIRST_QUEUED &&
                   !signal_is_ignored(signals_of(call), info.number);
    if (call->machine->state->status != STATUS_RUNNING)
        return SYSTEM_NO_RETURN;
    return is_lost && info.code != SENT_BY_USER ? -LINUX_EAGAIN : 0;
}

static SignalInfo sent_by_process(uint64_t number, int32_t code)
{
    return (SignalInfo){(int32_t)number, .code = code, .sender = PROCESS_ID, .user = GUEST_USER_ID};
}

static bool is_process(uint64_t id)
{
    return (int32_t)id == PROCESS_ID;
}

/* The process is alone in its group. */
int64_t signal_kill(const SystemCall *call)
{
    uint64_t id = call->arguments[0];
    return send(call, (int32_t)id == 0 || is_process(id) || is_process(-id), NULL,
                sent_by_process(call->arguments[1], SENT_BY_USER));
}

static int64_t send_to_task(const SystemCall *call, uint64_t group, uint64_t id, SignalInfo info)
{
    if ((int32_t)group <= 0 || (int32_t)id <= 0)
        return -LINUX_EINVAL;
    Thread *target = task_find(call, id);
    return send(call, target && is_process(group), target, info);
}

int64_t signal_kill_task(const SystemCall *call)
{
    return send_to_task(call, PROCESS_ID, call->arguments[0],
                        sent_by_process(call->arguments[1], SENT_TO_THREAD));
}

int64_t signal_kill_task_of_group(const SystemCall *call)
{
    return send_to_task(call, call->arguments[0], call->arguments[1],
                        sent_by_process(call->arguments[2], SENT_TO_THREAD));
}

int64_t signal_queue(const SystemCall *call)
{
    SignalInfo info;
    if (system_fetch(call, call->arguments[2], &info, sizeof info) < 0)
        return -LINUX_EFAULT;
    info.number = (int32_t)call->arguments[1];
    return send(call, is_process(call->arguments[0]), NULL, info);
}

int64_t signal_queue_for_task(const SystemCall *call)
{
    SignalInfo info;
    if (system_fetch(call, call->arguments[3], &info, sizeof info) < 0)
        return -LINUX_EFAULT;
    info.number = (int32_t)call->arguments[2];
    return send_to_task(call, call->arguments[0], call->arguments[1], info);
}

int64_t signal_hand_over(const SystemCall *call, const PendingSignal *signal)
{
    uint64_t address = call->arguments[1];
    return address && system_store(call, address, &signal->info, sizeof signal->info) < 0
               ? -LINUX_EFAULT
               : signal->info.number;
}

/* sigtimedwait. */
int64_t signal_await(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    Sleep sleep = sleep_plain(call);
    int64_t failure = arguments[3] != sizeof sleep.wanted
                          ? -LINUX_EINVAL
                          : system_fetch(call, arguments[0], &sleep.wanted, sizeof sleep.wanted);
    if (!failure && arguments[2])
        failure = system_read_time(call, arguments[2], CLOCK_ID_MONOTONIC, false, &sleep.end_cycle);
    if (failure)
        return failure;
    sleep.wanted = signals_blockable(sleep.wanted);
    PendingSignal signal;
    if (!signal_take(call, sleep.wanted, &signal))
        return sleep_begin(call, sleep, -LINUX_EAGAIN);
    system_return(call->thread, signal_hand_over(call, &signal),
                  max_u64(call->cycle, signal.arrival_cycle), NULL);
    return SYSTEM_NO_RETURN;
}

int64_t signal_return(const SystemCall *call)
{
    Thread *thread = call->thread;
    SignalContext context;
    if (!signal_frame_pop(call->job->process, &thread->hart, &context)) {
        diagnose_guest_error(call->machine, thread, call->cycle,
                             "returned from a signal handler with a bad stack pointer");
        return SYSTEM_NO_RETURN;
    }
    task_record(call->os, thread)->mask = signals_blockable(context.mask);
    change_stack(call, context.stack);
    /* Not as a result, since a0 may hold any value at all. */
    if (signal_divert(call, context.pc))
        system_return(thread, (int64_t)thread->hart.reg[REG_A0], call->cycle, NULL);
    return SYSTEM_NO_RETURN;
}
