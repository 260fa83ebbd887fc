/* The timers that send signals: the three of setitimer, and those of timer_create. All of them
 * count simulated time, as all clocks do. */
#include "sim/os/signals.h"

enum { FIXED_TIMERS = 3, MAX_TIMERS = FIXED_TIMERS + 64 };
enum { NOTIFY_PROCESS, NOTIFY_NOBODY, NOTIFY_BY_THREAD, NOTIFY_TASK = 4 };
enum { TIMER_ABSOLUTE = 1, MICROSECOND = 1000, NANOSECOND = 1 };

typedef struct IntervalTimer {
    Job *job;         /* NULL while it is free */
    SignalInfo info;  /* its number is 0 if it sends none */
    uint32_t task_id; /* of the pthread that it is for; 0 for the process */
    int clock_id;
    uint64_t end_cycle;     /* of its current period; NEVER if it is not set */
    uint64_t period_cycles; /* 0 if it expires once */
    bool is_queued;         /* among the machine's timers; otherwise it rests */
    bool is_pending;        /* its signal is */
    uint64_t sent_cycle;    /* of that signal */
    int32_t overruns;
} IntervalTimer;

static IntervalTimer *timers_of(const SystemCall *call)
{
    static const int32_t numbers[FIXED_TIMERS] = {SIGNAL_ALARM, SIGNAL_VIRTUAL_ALARM,
                                                  SIGNAL_PROFILE};
    ProcessSignals *signals = signals_of(call);
    if (signals->timers)
        return signals->timers;
    signals->timers = arena_allocate(call->machine->arena, MAX_TIMERS * sizeof *signals->timers);
    for (size_t i = 0; i < FIXED_TIMERS; i++)
        signals->timers[i] = (IntervalTimer){
            .job = call->job, .info = {numbers[i], .code = SENT_BY_KERNEL}, .end_cycle = NEVER};
    return signals->timers;
}

static void start(Machine *machine, IntervalTimer *timer)
{
    timer->is_queued = timer->end_cycle != NEVER && timer->info.number;
    if (timer->is_queued)
        event_queue_add(&machine->state->timers, machine->arena, timer->end_cycle, TIMER_OF_SIGNAL,
                        timer);
}

static void stop(Machine *machine, IntervalTimer *timer)
{
    if (timer->is_queued)
        event_queue_cancel(&machine->state->timers, timer);
    timer->is_queued = false;
}

/* When the timer expires next, seen from CYCLE. One that rests has gone on counting. */
static uint64_t next_expiry(const IntervalTimer *timer, uint64_t cycle)
{
    if (timer->is_queued || timer->end_cycle > cycle)
        return timer->end_cycle;
    if (!timer->period_cycles)
        return NEVER;
    return cycle + timer->period_cycles - (cycle - timer->end_cycle) % timer->period_cycles;
}

int32_t timer_resume(const SystemCall *call, IntervalTimer *timer)
{
    timer->is_pending = false;
    if (timer->is_queued || !timer->period_cycles || timer->end_cycle == NEVER)
        return 0;
    uint64_t end_cycle = next_expiry(timer, call->cycle);
    timer->overruns =
        (int32_t)min_u64((end_cycle - timer->end_cycle) / timer->period_cycles, INT32_MAX);
    timer->end_cycle = end_cycle;
    start(call->machine, timer);
    return timer->overruns;
}

void timer_rest(IntervalTimer *timer)
{
    timer->is_pending = false;
}

void timers_resume_heeded(const SystemCall *call, int32_t number)
{
    bool is_ignored = signal_is_ignored(signals_of(call), number);
    for (size_t i = 0; signals_of(call)->timers && i < MAX_TIMERS; i++) {
        IntervalTimer *timer = &signals_of(call)->timers[i];
        if (!timer->job || timer->info.number != number)
            continue;
        timer->is_pending &= !is_ignored;
        if (!is_ignored && !timer->is_pending)
            timer_resume(call, timer);
    }
}

void timer_expire(Machine *machine, IntervalTimer *timer)
{
    SystemCall call = system_describe_call(machine, timer->job, NULL, timer->end_cycle);
    Thread *target = timer->task_id ? call.os->tasks[timer->task_id - PROCESS_ID] : NULL;
    timer->is_queued = false;
    timer->end_cycle = timer->period_cycles ? timer->end_cycle + timer->period_cycles : NEVER;
    if (timer->is_pending || (timer->task_id && !target))
        return;
    timer->sent_cycle = call.cycle;
    timer->is_pending = signal_send(&call, target, (PendingSignal){timer->info, call.cycle, timer});
    signals_deliver(&call);
}

void timers_stop_all(const SystemCall *call)
{
    for (size_t i = 0; signals_of(call)->timers && i < MAX_TIMERS; i++)
        stop(call->machine, &signals_of(call)->timers[i]);
}

/* Stores a struct itimerspec or itimerval, whose fractions count UNIT nanoseconds. */
static int64_t store_setting(const SystemCall *call, const IntervalTimer *timer, uint64_t address,
                             uint32_t unit)
{
    uint64_t end_cycle = next_expiry(timer, call->cycle);
    uint64_t left = end_cycle == NEVER ? 0 : max_u64(end_cycle, call->cycle + 1) - call->cycle;
    int64_t failure = system_write_time(call, address, timer->period_cycles, unit);
    return failure ? failure : system_write_time(call, address + sizeof(GuestTime), left, unit);
}

/* NEW_ADDRESS holds such a struct. It and OLD_ADDRESS may be 0. */
static int64_t change(const SystemCall *call, IntervalTimer *timer, uint64_t new_address,
                      uint64_t old_address, bool absolute, uint32_t unit)
{
    GuestTime given[2] = {0};
    uint64_t period_end = 0, end_cycle = 0;
    int64_t failure = new_address ? system_fetch(call, new_address, given, sizeof given) : 0;
    if (!failure)
        failure = system_cycle_of(call, given[0], unit, CLOCK_ID_MONOTONIC, false, &period_end);
    if (!failure)
        failure = system_cycle_of(call, given[1], unit, timer->clock_id, absolute, &end_cycle);
    if (!failure && old_address)
        failure = store_setting(call, timer, old_address, unit);
    if (failure)
        return failure;
    stop(call->machine, timer);
    /* Timers expire at the start of their quantum, which may be too soon for this call. */
    if (timer->is_pending && timer->sent_cycle > call->cycle) {
        signals_discard(call, UINT64_MAX, timer);
        timer->is_pending = false;
    }
    timer->end_cycle = given[1].seconds || given[1].fraction ? end_cycle : NEVER;
    timer->period_cycles =
        timer->end_cycle == NEVER || period_end == NEVER ? 0 : period_end - call->cycle;
    start(call->machine, timer);
    return 0;
}

int64_t timer_get_interval(const SystemCall *call)
{
    uint32_t which = (uint32_t)call->arguments[0];
    return which < FIXED_TIMERS
               ? store_setting(call, &timers_of(call)[which], call->arguments[1], MICROSECOND)
               : -LINUX_EINVAL;
}

int64_t timer_set_interval(const SystemCall *call)
{
    uint32_t which = (uint32_t)call->arguments[0];
    return which < FIXED_TIMERS ? change(call, &timers_of(call)[which], call->arguments[1],
                                         call->arguments[2], false, MICROSECOND)
                                : -LINUX_EINVAL;
}

int64_t timer_add(const SystemCall *call)
{
    IntervalTimer *timers = timers_of(call) + FIXED_TIMERS;
    int32_t id = 0;
    while (id < MAX_TIMERS - FIXED_TIMERS && timers[id].job)
        id++;
    if (id == MAX_TIMERS - FIXED_TIMERS)
        return -LINUX_EAGAIN;
    struct {
        uint64_t value;
        int32_t number;
        uint32_t notify, task_id;
    } event = {(uint64_t)id, SIGNAL_ALARM, NOTIFY_PROCESS, 0};
    if (call->arguments[1] && system_fetch(call, call->arguments[1], &event, sizeof event) < 0)
        return -LINUX_EFAULT;
    bool is_silent = event.notify == NOTIFY_NOBODY, is_for_task = event.notify == NOTIFY_TASK;
    if (!process_has_clock(call->arguments[0]) ||
        (event.notify > NOTIFY_BY_THREAD && !is_for_task) ||
        (!is_silent && (event.number < 1 || event.number > SIGNAL_COUNT)) ||
        (is_for_task && (event.task_id - PROCESS_ID >= call->os->task_capacity ||
                         !call->os->tasks[event.task_id - PROCESS_ID])))
        return -LINUX_EINVAL;
    if (system_store(call, call->arguments[2], &id, sizeof id) < 0)
        return -LINUX_EFAULT;
    timers[id] = (IntervalTimer){
        .job = call->job,
        .info = {is_silent ? 0 : event.number, .code = SENT_BY_TIMER, .timer_id = id,
                 .value = event.value},
        .task_id = is_for_task ? event.task_id : 0,
        .clock_id = (int)call->arguments[0],
        .end_cycle = NEVER,
    };
    return 0;
}

/* The timer that the first argument names, or NULL. */
static IntervalTimer *named_timer(const SystemCall *call)
{
    uint32_t id = (uint32_t)call->arguments[0];
    IntervalTimer *timers = timers_of(call) + FIXED_TIMERS;
    return id < MAX_TIMERS - FIXED_TIMERS && timers[id].job ? &timers[id] : NULL;
}

int64_t timer_get(const SystemCall *call)
{
    const IntervalTimer *timer = named_timer(call);
    return timer ? store_setting(call, timer, call->arguments[1], NANOSECOND) : -LINUX_EINVAL;
}

int64_t timer_set(const SystemCall *call)
{
    IntervalTimer *timer = named_timer(call);
    return timer && call->arguments[2] ? change(call, timer, call->arguments[2], call->arguments[3],
                                                call->arguments[1] & TIMER_ABSOLUTE, NANOSECOND)
                                       : -LINUX_EINVAL;
}

int64_t timer_get_overruns(const SystemCall *call)
{
    const IntervalTimer *timer = named_timer(call);
    return timer ? timer->overruns : -LINUX_EINVAL;
}

int64_t timer_remove(const SystemCall *call)
{
    IntervalTimer *timer = named_timer(call);
    if (!timer)
        return -LINUX_EINVAL;
    stop(call->machine, timer);
    signals_discard(call, UINT64_MAX, timer);
    timer->job = NULL;
    return 0;
}
