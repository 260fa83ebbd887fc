/* Sends each system call to whoever serves it, and serves the small ones. */
#include "sim/os/system.h"

#include "isa/runtime/svp/abi.h"
#include "sim/os/signals.h"

enum { NANOSECONDS = 1000000000 };

/* No run gets this far, and sums of cycles stay clear of overflow below it. */
#define END_OF_TIME (UINT64_C(1) << 56)

uint64_t system_return_cycle(const Core *core, uint64_t cycle)
{
    const CoreArray *core_array = core->array;
    return core_from_chip(core, cycle) + 1 +
           (core_array_is_detailed(core_array) ? core_array->chip->core.syscall_latency : 0);
}

void system_return(Thread *thread, int64_t result, uint64_t cycle, const Thread *waker)
{
    thread->hart.reg[REG_A0] = (uint64_t)result;
    thread_wake(thread, system_return_cycle(thread->core, cycle), waker);
}

int64_t system_fetch(const SystemCall *call, uint64_t address, void *bytes, size_t size_bytes)
{
    return process_read(call->job->process, address, bytes, size_bytes) ? 0 : -LINUX_EFAULT;
}

int64_t system_store(const SystemCall *call, uint64_t address, const void *bytes, size_t size_bytes)
{
    return process_write(call->job->process, address, bytes, size_bytes) ? 0 : -LINUX_EFAULT;
}

int64_t system_cycle_of(const SystemCall *call, GuestTime time, uint32_t unit, int clock_id,
                        bool absolute, uint64_t *cycle)
{
    if (time.seconds < 0 || time.fraction < 0 || time.fraction >= NANOSECONDS / unit)
        return -LINUX_EINVAL;
    *cycle = process_cycle_of_time(call->job->process, clock_id, absolute, time.seconds,
                                   time.fraction * unit, call->cycle);
    *cycle = *cycle >= END_OF_TIME ? NEVER : max_u64(*cycle, call->cycle);
    return 0;
}

int64_t system_read_time(const SystemCall *call, uint64_t address, int clock_id, bool absolute,
                         uint64_t *cycle)
{
    GuestTime time;
    int64_t failure = system_fetch(call, address, &time, sizeof time);
    return failure ? failure : system_cycle_of(call, time, 1, clock_id, absolute, cycle);
}

int64_t system_write_time(const SystemCall *call, uint64_t address, uint64_t cycles, uint32_t unit)
{
    uint64_t mhz = call->machine->chip.frequency_mhz, hertz = mhz * 1000000;
    GuestTime time = {(int64_t)(cycles / hertz), (int64_t)(cycles % hertz * 1000 / mhz / unit)};
    time.fraction += cycles && !time.seconds && !time.fraction;
    return system_store(call, address, &time, sizeof time);
}

void system_expire_timer(Machine *machine)
{
    QueuedEvent event = event_queue_take(&machine->state->timers);
    if (event_queue_kind(&event) == TIMER_OF_SIGNAL)
        timer_expire(machine, event.subject);
    else
        futex_time_out(machine, event.subject, event.cycle);
}

bool system_has_timed_wait(const Machine *machine)
{
    const EventQueue *timers = &machine->state->timers;
    for (uint32_t i = 0; i < timers->count; i++)
        if (event_queue_kind(&timers->entries[i]) == TIMER_OF_WAIT)
            return true;
    return false;
}

/* Coming back through the ready queue is all that yielding takes. */
static int64_t yield(const SystemCall *call)
{
    (void)call;
    return 0;
}

/* The C library falls back to clone, so there is nothing to warn of. */
static int64_t refuse_clone3(const SystemCall *call)
{
    (void)call;
    return -LINUX_ENOSYS;
}

static int64_t get_id(const SystemCall *call)
{
    return call->thread->task.id;
}

static int64_t get_cpu(const SystemCall *call)
{
    const uint32_t answers[] = {call->thread->core->number - call->job->first_core, 0};
    for (size_t i = 0; i < COUNT_OF(answers); i++)
        if (call->arguments[i] &&
            !process_write(call->job->process, call->arguments[i], &answers[i], sizeof answers[i]))
            return -LINUX_EFAULT;
    return 0;
}

static int64_t describe_core(const SystemCall *call)
{
    const Job *job = call->job;
    if (call->arguments[0] >= job->core_count)
        return -LINUX_EINVAL;
    const CoreArray *core_array = call->thread->core->array;
    const uint64_t answers[] = {
        core_array->chip->core.families, core_array->chip->core.threads,
        core_array->cores[job->first_core + call->arguments[0]].frequency_mhz};
    if (call->arguments[1] &&
        !process_write(job->process, call->arguments[1], answers, sizeof answers))
        return -LINUX_EFAULT;
    return job->core_count;
}

/* The marks cost nothing, so that they do not lengthen the region that they measure. */
static int64_t mark_region(const SystemCall *call)
{
    Thread *thread = call->thread;
    if (!call->job->region_entries.count)
        region_mark(call->machine, call->job, thread->hart.reg[REG_A7] == WEFT_CALL_ROI_BEGIN);
    thread->hart.reg[REG_A0] = 0;
    thread_wake(thread, core_from_chip(thread->core, call->cycle) + 1, NULL);
    return SYSTEM_NO_RETURN;
}

enum {
    INSTANT = 1,   /* it needs no other thread and no time */
    SIGNALING = 2, /* it may leave the caller with a signal to take */
};

typedef struct {
    uint64_t number;
    SystemCallHandler *serve;
    unsigned traits;
} SystemCallRow;

static const SystemCallRow call_table[] = {
    {22, sleep_in_epoll, SIGNALING},
    {72, sleep_in_select, SIGNALING},
    {73, sleep_in_poll, SIGNALING},
    {93, task_exit, 0},
    {94, task_exit_group, 0},
    {98, futex_call, 0},
    {99, task_set_robust_list, INSTANT},
    {101, sleep_for, 0},
    {102, timer_get_interval, INSTANT},
    {103, timer_set_interval, 0},
    {107, timer_add, INSTANT},
    {108, timer_get, INSTANT},
    {109, timer_get_overruns, INSTANT},
    {110, timer_set, 0},
    {111, timer_remove, INSTANT},
    {115, sleep_on_clock, 0},
    {118, task_set_priority, INSTANT},
    {119, task_set_policy, INSTANT},
    {120, task_get_policy, INSTANT},
    {121, task_get_priority, INSTANT},
    {122, task_set_affinity, 0},
    {123, task_get_affinity, INSTANT},
    {124, yield, INSTANT},
    {129, signal_kill, SIGNALING},
    {130, signal_kill_task, SIGNALING},
    {131, signal_kill_task_of_group, SIGNALING},
    {132, signal_set_stack, INSTANT},
    {133, sleep_until_signal, SIGNALING},
    {134, signal_set_action, INSTANT},
    {135, signal_set_mask, INSTANT | SIGNALING},
    {136, signal_get_pending, INSTANT},
    {137, signal_await, 0},
    {138, signal_queue, SIGNALING},
    {139, signal_return, SIGNALING},
    {140, task_set_niceness, INSTANT},
    {141, task_get_niceness, INSTANT},
    {167, task_control, INSTANT},
    {168, get_cpu, INSTANT},
    {178, get_id, INSTANT},
    {220, task_clone, 0},
    {240, signal_queue_for_task, SIGNALING},
    {435, refuse_clone3, INSTANT},
    {WEFT_CALL_ROI_BEGIN, mark_region, 0},
    {WEFT_CALL_ROI_END, mark_region, 0},
    {WEFT_CALL_DESCRIBE_CORE, describe_core, INSTANT},
};

static const SystemCallRow *find_row(const Thread *thread)
{
    for (size_t i = 0; i < COUNT_OF(call_table); i++)
        if (call_table[i].number == thread->hart.reg[REG_A7])
            return &call_table[i];
    return NULL;
}

SystemCall system_describe_call(Machine *machine, Job *job, Thread *thread, uint64_t cycle)
{
    const uint64_t *arguments = thread ? &thread->hart.reg[REG_A0] : NULL;
    return (SystemCall){machine, job,       &machine->state->os_states[job->number],
                        thread,  arguments, cycle};
}

static CallOutcome call_process(const SystemCall *call)
{
    Error error;
    CallOutcome outcome =
        process_call(call->job->process, &call->thread->hart, call->cycle, &error);
    machine_refresh_soft_tlbs(call->machine, call->job, false);
    if (outcome == CALL_LIMIT)
        machine_end(call->machine, STATUS_LIMIT, call->cycle, error.message);
    return outcome;
}

static bool has_broken_pipe(const SystemCall *call)
{
    return (int64_t)call->arguments[0] == -LINUX_EPIPE;
}

CallOutcome system_call_process(const SystemCall *call)
{
    CallOutcome outcome = call_process(call);
    if (outcome == CALL_DONE && has_broken_pipe(call))
        signal_raise(call, SIGNAL_PIPE);
    return outcome;
}

static bool serve_in_process(const SystemCall *call)
{
    Thread *thread = call->thread;
    uint64_t version = process_channel_version(call->job->process);
    CallOutcome outcome = system_call_process(call);
    if (outcome == CALL_BLOCKS) {
        Sleep sleep = sleep_plain(call);
        sleep.restarts = true;
        sleep_on_descriptors(call, sleep);
    } else if (outcome == CALL_DONE && call->machine->state->status == STATUS_RUNNING) {
        thread_wake(thread, system_return_cycle(thread->core, call->cycle), NULL);
        if (has_broken_pipe(call))
            signals_check(call);
        if (version != process_channel_version(call->job->process))
            futex_retry_descriptors(call);
    }
    return outcome != CALL_NEEDS_INPUT;
}

bool system_serve(Machine *machine, Thread *thread, uint64_t cycle)
{
    SystemCall call = system_describe_call(machine, thread->core->job, thread, cycle);
    const SystemCallRow *row = find_row(thread);
    if (!row)
        return serve_in_process(&call);
    int64_t result = row->serve(&call);
    if (result != SYSTEM_NO_RETURN)
        system_return(thread, result, cycle, NULL);
    if (row->traits & SIGNALING)
        signals_check(&call);
    return true;
}

bool system_serve_at_boot(Machine *machine, Thread *thread)
{
    SystemCall call = system_describe_call(machine, thread->core->job, thread, 0);
    const SystemCallRow *row = find_row(thread);
    if (!row) {
        uint64_t first_argument = call.arguments[0];
        if (call_process(&call) == CALL_DONE && !has_broken_pipe(&call))
            return true;
        thread->hart.reg[REG_A0] = first_argument;
        return false;
    }
    if (!(row->traits & INSTANT) && !(row->serve == futex_call && futex_call_is_wake(&call)))
        return false;
    thread->hart.reg[REG_A0] = (uint64_t)row->serve(&call);
    return true;
}
