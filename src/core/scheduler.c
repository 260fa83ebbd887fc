/* Waiting, waking and choosing the next thread. */
#include "core/scheduler.h"

#include "core/family/family_entry.h"
#include "core/ordering.h"
#include "core/vector_unit.h"

/* A thread that waits at most this long goes straight into the ready queue, which is kept sorted by
 * insertion from its tail. Longer waits go through the event queue, to keep that cheap. */
enum { SHORT_WAIT_CYCLES = 24 };

uint64_t cycle_convert(uint64_t cycle, uint32_t from_mhz, uint32_t to_mhz)
{
    uint64_t whole = 0;
    if (cycle == NEVER || __builtin_mul_overflow(cycle / from_mhz, to_mhz, &whole) ||
        __builtin_add_overflow(whole, divide_up(cycle % from_mhz * to_mhz, from_mhz), &whole))
        return NEVER;
    return whole;
}

void core_notify(const Core *core, Event event)
{
    const Observer *observer = core->array->hooks->observer;
    event.core = core->number;
    event.cycle = core_to_chip(core, event.cycle);
    event.until = core_to_chip(core, event.until);
    if (!event.family && event.thread && event.thread->family_entry)
        event.family = event.thread->family_entry->family;
    observer->notify(observer->context, &event);
}

void core_stall(Core *core, uint64_t cycle, Cause cause)
{
    if (cycle <= core->cycle)
        return;
    CORE_NOTIFY(core, EVENT_STALL, .cycle = core->cycle, .until = cycle, .cause = cause);
    core->counters.causes[cause] += cycle - core->cycle;
    if (cause != CAUSE_IDLE)
        core->lost_cycles += cycle - core->cycle;
    core->cycle = cycle;
}

static void stall_until(Core *core, uint64_t cycle)
{
    if (cycle <= core->cycle)
        return;
    core_stall(core, min_u64(cycle, core->hold_cycle), core->hold_cause);
    core_stall(core, cycle, core_stall_cause(core));
}

void core_catch_up(Core *core, uint64_t cycle)
{
    stall_until(core, min_u64(cycle, core_next_cycle(core)));
}

void core_skip_to(Core *core, uint64_t chip_cycle)
{
    core_stall(core, core_from_chip(core, chip_cycle),
               core->current ? CAUSE_FIXED : core_stall_cause(core));
    core_array_mark_busy(core->array, core->number);
}

void core_schedule(Core *core, uint64_t cycle, unsigned kind, void *subject)
{
    event_queue_add(&core->events, core->array->arena, cycle, kind, subject);
    core_array_mark_busy(core->array, core->number);
}

static void unpark(Thread *thread)
{
    if (thread->parked)
        thread->core->parked[wait_table[thread->wait].cause]--;
    thread->parked = false;
}

void thread_enlist(Thread *thread, Wait wait, uint64_t ready_cycle)
{
    Core *core = thread->core;
    unpark(thread);
    thread->wait = wait;
    thread->ready_cycle = ready_cycle;
    if (ready_cycle <= core->cycle + SHORT_WAIT_CYCLES) {
        ready_insert(&core->ready, thread);
        core_array_mark_busy(core->array, core->number);
        return;
    }
    thread->parked = true;
    core->parked[wait_table[wait].cause]++;
    if (ready_cycle != NEVER)
        core_schedule(core, ready_cycle, DUE_WAKE, thread);
}

void thread_wait(Thread *thread, Wait wait, uint64_t ready_cycle)
{
    Core *core = thread->core;
    if (core->current == thread) {
        core->current = NULL;
        thread->wait_since = core->cycle;
    }
    thread_enlist(thread, wait, ready_cycle);
    CORE_NOTIFY(core, EVENT_WAIT, .cycle = thread->wait_since, .until = ready_cycle,
                .thread = thread, .wait = wait, .pc = thread_pc(thread));
}

void thread_wait_for_event(Thread *thread, Wait wait, uint64_t cycle, unsigned kind)
{
    if (thread->core->current == thread)
        thread_wait(thread, wait, NEVER);
    else
        thread_enlist(thread, wait, NEVER);
    thread->ready_cycle = cycle;
    if (cycle != NEVER)
        core_schedule(thread->core, cycle, kind, thread);
}

void thread_wake(Thread *thread, uint64_t ready_cycle, const Thread *waker)
{
    thread_enlist(thread, thread->wait, ready_cycle);
    CORE_NOTIFY(thread->core, EVENT_WAKE, .cycle = min_u64(thread->core->cycle, ready_cycle),
                .until = ready_cycle, .thread = thread, .other = waker, .wait = thread->wait);
}

void thread_withdraw(Thread *thread)
{
    Core *core = thread->core;
    ReadyQueue *queue = &core->ready;
    if (core->current == thread) {
        core->current = NULL;
    } else if (thread->parked) {
        if (thread->ready_cycle != NEVER)
            event_queue_cancel(&core->events, thread);
        unpark(thread);
    } else {
        uint32_t kept = queue->head;
        for (uint32_t at = queue->head; at != queue->tail; at++)
            if (queue->ring[at & queue->mask] != thread)
                queue->ring[kept++ & queue->mask] = queue->ring[at & queue->mask];
        queue->tail = kept;
    }
}

static void do_next_event(Core *core)
{
    QueuedEvent event = event_queue_take(&core->events);
    if (event_queue_kind(&event) == DUE_FAMILY_ENTRY) {
        family_entry_start(event.subject);
        return;
    }
    Thread *thread = event.subject;
    if (UNLIKELY(event_queue_kind(&event) == DUE_ATOMIC)) {
        ordering_resume_atomic(thread);
        return;
    }
    unpark(thread);
    if (event_queue_kind(&event) == DUE_RETIRE)
        family_entry_retire(thread, core->cycle + core->wake_latency);
    else if (event_queue_kind(&event) == DUE_VECTOR)
        vector_unit_resume(thread);
    else
        ready_insert(&core->ready, thread);
}

Thread *core_pick(Core *core, const WorkerContext *worker)
{
    for (;;) {
        uint64_t cycle = core_next_cycle(core);
        if (cycle >= core->stop_cycle || cycle >= worker->pause_cycle || core_must_pause(core))
            return NULL;
        stall_until(core, cycle);
        if (event_queue_next_cycle(&core->events) > cycle)
            break;
        do_next_event(core);
    }
    if (!core->current)
        core->current = ready_take(&core->ready);
    return core->current;
}
