/* Sends each system call to whoever serves it, and serves the small ones. */
#include "sim/os/system.h"

#include "guest/linux/signals.h"
#include "isa/runtime/svp/abi.h"

enum { CLOCK_ID_MONOTONIC = 1, SLEEP_ABSOLUTE = 1, NANOSECONDS = 1000000000 };

/* No run gets this far, and sums of cycles stay clear of overflow below it. */
#define END_OF_TIME (UINT64_C(1) << 56)

static uint64_t return_cycle(const Core *core, uint64_t cycle)
{
    const CoreArray *core_array = core->array;
    return core_from_chip(core, cycle) + 1 +
           (core_array_is_detailed(core_array) ? core_array->chip->core.syscall_latency : 0);
}

void system_return(Thread *thread, int64_t result, uint64_t cycle, const Thread *waker)
{
    thread->hart.reg[REG_A0] = (uint64_t)result;
    thread_wake(thread, return_cycle(thread->core, cycle), waker);
}

int64_t system_read_time(const SystemCall *call, uint64_t address, int clock_id, bool absolute,
                         uint64_t *cycle)
{
    int64_t time[2];
    if (!process_read(call->job->process, address, time, sizeof time))
        return -LINUX_EFAULT;
    if (time[0] < 0 || time[1] < 0 || time[1] >= NANOSECONDS)
        return -LINUX_EINVAL;
    *cycle = process_cycle_of_time(call->job->process, clock_id, absolute, time[0], time[1],
                                   call->cycle);
    *cycle = *cycle >= END_OF_TIME ? NEVER : max_u64(*cycle, call->cycle);
    return 0;
}

static int64_t sleep_until(const SystemCall *call, uint64_t address, int clock_id, bool absolute)
{
    Thread *thread = call->thread;
    uint64_t cycle = 0;
    int64_t failure = system_read_time(call, address, clock_id, absolute, &cycle);
    if (failure)
        return failure;
    thread->hart.reg[REG_A0] = 0;
    thread_wait(thread, WAIT_SLEEP, cycle == NEVER ? NEVER : return_cycle(thread->core, cycle));
    return SYSTEM_NO_RETURN;
}

static int64_t sleep_for(const SystemCall *call)
{
    return sleep_until(call, call->arguments[0], CLOCK_ID_MONOTONIC, false);
}

static int64_t sleep_on_clock(const SystemCall *call)
{
    return sleep_until(call, call->arguments[2], (int)call->arguments[0],
                       call->arguments[1] & SLEEP_ABSOLUTE);
}

/* With no descriptors to watch, these are the C library's pause, or a sleep. */
static int64_t sleep_unwatching(const SystemCall *call, uint64_t descriptors, uint64_t address)
{
    if (descriptors) {
        process_warn(call->job->process,
                     "poll and select cannot watch descriptors, and give ENOSYS");
        return -LINUX_ENOSYS;
    }
    if (address)
        return sleep_until(call, address, CLOCK_ID_MONOTONIC, false);
    thread_wait(call->thread, WAIT_SLEEP, NEVER);
    return SYSTEM_NO_RETURN;
}

static int64_t sleep_in_select(const SystemCall *call)
{
    return sleep_unwatching(call, (uint32_t)call->arguments[0], call->arguments[4]);
}

static int64_t sleep_in_poll(const SystemCall *call)
{
    return sleep_unwatching(call, (uint32_t)call->arguments[1], call->arguments[2]);
}

static int64_t await_signal(const SystemCall *call)
{
    return sleep_unwatching(call, 0, 0);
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

/* TARGET is NULL for a signal to the whole process. Any signal that is neither ignored nor a
 * cancellation ends the run. */
static int64_t raise_signal(const SystemCall *call, bool exists, Thread *target, uint64_t number)
{
    enum { ABORT = 6 };
    if (number > GUEST_SIGNALS)
        return -LINUX_EINVAL;
    if (!exists)
        return -LINUX_ESRCH;
    if (number == 0 || signals_ignore(call->job->process, (uint32_t)number) ||
        (number == SIGNAL_CANCEL && target && task_cancel(call, target)))
        return 0;
    char *what_happened =
        number == ABORT
            ? string_copy("aborted")
            : string_format("raised signal %u, and weft runs no signal handlers", (unsigned)number);
    diagnose_guest_error(call->machine, call->thread, call->cycle, what_happened);
    free(what_happened);
    return SYSTEM_NO_RETURN;
}

static int64_t signal_process(const SystemCall *call)
{
    uint32_t id = (uint32_t)call->arguments[0];
    return raise_signal(call, id == 0 || id == PROCESS_ID, NULL, call->arguments[1]);
}

static int64_t signal_task(const SystemCall *call)
{
    Thread *target = task_find(call, call->arguments[0]);
    return raise_signal(call, target, target, call->arguments[1]);
}

static int64_t signal_task_of_group(const SystemCall *call)
{
    Thread *target = task_find(call, call->arguments[1]);
    return raise_signal(call, target, target, call->arguments[2]);
}

/* The marks cost nothing, so that they do not lengthen the region that they measure. */
static int64_t mark_region(const SystemCall *call)
{
    Thread *thread = call->thread;
    if (!call->job->region_pc)
        region_mark(call->machine, call->job, thread->hart.reg[REG_A7] == WEFT_CALL_ROI_BEGIN);
    thread->hart.reg[REG_A0] = 0;
    thread_wake(thread, core_from_chip(thread->core, call->cycle) + 1, NULL);
    return SYSTEM_NO_RETURN;
}

typedef struct {
    uint64_t number;
    int64_t (*serve)(const SystemCall *call);
    bool is_instant; /* it needs no other thread and no time */
} SystemCallRow;

static const SystemCallRow call_table[] = {
    {72, sleep_in_select, false},
    {73, sleep_in_poll, false},
    {93, task_exit, false},
    {94, task_exit_group, false},
    {98, futex_call, false},
    {101, sleep_for, false},
    {115, sleep_on_clock, false},
    {122, task_set_affinity, false},
    {123, task_get_affinity, true},
    {124, yield, true},
    {129, signal_process, false},
    {130, signal_task, false},
    {131, signal_task_of_group, false},
    {133, await_signal, false},
    {139, task_leave_handler, false},
    {168, get_cpu, true},
    {178, get_id, true},
    {220, task_clone, false},
    {435, refuse_clone3, true},
    {WEFT_CALL_ROI_BEGIN, mark_region, false},
    {WEFT_CALL_ROI_END, mark_region, false},
    {WEFT_CALL_DESCRIBE_CORE, describe_core, true},
};

static const SystemCallRow *find_row(const Thread *thread)
{
    for (size_t i = 0; i < COUNT_OF(call_table); i++)
        if (call_table[i].number == thread->hart.reg[REG_A7])
            return &call_table[i];
    return NULL;
}

static SystemCall describe_call(Machine *machine, Thread *thread, uint64_t cycle)
{
    Job *job = thread->core->job;
    return (SystemCall){
        machine, job, &machine->state->os_states[job->number], thread, &thread->hart.reg[REG_A0],
        cycle};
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

bool system_serve(Machine *machine, Thread *thread, uint64_t cycle)
{
    SystemCall call = describe_call(machine, thread, cycle);
    const SystemCallRow *row = find_row(thread);
    if (row) {
        int64_t result = row->serve(&call);
        if (result != SYSTEM_NO_RETURN)
            system_return(thread, result, cycle, NULL);
        return true;
    }
    CallOutcome outcome = call_process(&call);
    if (outcome == CALL_DONE)
        thread_wake(thread, return_cycle(thread->core, cycle), NULL);
    return outcome != CALL_NEEDS_INPUT;
}

bool system_serve_at_boot(Machine *machine, Thread *thread)
{
    SystemCall call = describe_call(machine, thread, 0);
    const SystemCallRow *row = find_row(thread);
    if (!row)
        return call_process(&call) == CALL_DONE;
    if (!row->is_instant && !(row->serve == futex_call && futex_call_is_wake(&call)))
        return false;
    thread->hart.reg[REG_A0] = (uint64_t)row->serve(&call);
    return true;
}
