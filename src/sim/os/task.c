/* Pthreads, which Linux calls tasks. Each is a hardware thread of no family. They are placed
 * round-robin on their program's cores. */
#include <string.h>

#include "core/family/context.h"
#include "core/thread_table.h"
#include "sim/os/signals.h"

enum {
    MAX_TASKS = 65536,
    SHARE_MEMORY = 0x100,
    SHARE_GROUP = 0x10000,
    SET_THREAD_POINTER = 0x80000,
    SET_PARENT_ID = 0x100000,
    CLEAR_CHILD_ID = 0x200000,
    SET_CHILD_ID = 0x1000000,
};

static size_t mask_bytes(const Job *job)
{
    return divide_up(job->core_count, 64) * sizeof(uint64_t);
}

static bool is_allowed(const uint64_t *affinity, uint64_t core)
{
    return !affinity || affinity[core / 64] >> core % 64 & 1;
}

/* The allowed core numbered TURN, modulo their count. */
static Core *allowed_core(const Job *job, const uint64_t *affinity, uint64_t turn)
{
    uint32_t count = 0, core = 0;
    for (uint32_t i = 0; i < job->core_count; i++)
        count += is_allowed(affinity, i);
    for (turn %= max_u32(count, 1); !is_allowed(affinity, core) || turn-- > 0;)
        core++;
    return &job->array->cores[job->first_core + core];
}

static void set_affinity(Thread *thread, const uint64_t *affinity)
{
    const Job *job = thread->core->job;
    uint64_t *old = thread->task.affinity;
    thread->task.affinity = affinity ? memcpy(arena_allocate(job->array->arena, mask_bytes(job)),
                                              affinity, mask_bytes(job))
                                     : NULL;
    arena_release(job->array->arena, old, mask_bytes(job));
}

Thread *system_add_task(Machine *machine, Core *core, const Hart *hart)
{
    OsState *os = &machine->state->os_states[core->job->number];
    uint32_t index = os->first_free_task;
    if (!os->signals)
        os->signals = arena_allocate(machine->arena, sizeof *os->signals);
    while (index < os->task_capacity && os->tasks[index])
        index++;
    ARENA_RESERVE(machine->arena, os->tasks, os->task_capacity, index + 1);
    Thread *thread = slot_add_task(core, hart);
    thread->index = (int64_t)os->cloned++;
    thread->task = (Task){.id = PROCESS_ID + index};
    os->tasks[index] = thread;
    os->first_free_task = index + 1;
    os->live_tasks++;
    return thread;
}

Thread *task_find(const SystemCall *call, uint64_t id)
{
    uint32_t index = (uint32_t)id - PROCESS_ID;
    if ((uint32_t)id == 0 || (uint32_t)id == call->thread->task.id)
        return call->thread;
    return index < call->os->task_capacity ? call->os->tasks[index] : NULL;
}

int64_t task_clone(const SystemCall *call)
{
    const uint64_t *arguments = call->arguments;
    uint64_t flags = arguments[0], stack = arguments[1];
    Process *process = call->job->process;
    const Thread *parent = call->thread;
    if (!(flags & SHARE_MEMORY) || !(flags & SHARE_GROUP)) {
        process_warn(process,
                     "the program tried to start a process (fork or clone), and gets ENOSYS");
        return -LINUX_ENOSYS;
    }
    if (call->os->live_tasks == MAX_TASKS) {
        process_warn(process, "the program has 65,536 pthreads, which is the most there can be; "
                              "pthread_create gives EAGAIN");
        return -LINUX_EAGAIN;
    }

    Core *core = allowed_core(call->job, parent->task.affinity, call->os->cloned);
    core_catch_up(core, core_from_chip(core, call->cycle));
    Thread *thread = system_add_task(call->machine, core, &parent->hart);
    set_affinity(thread, parent->task.affinity);
    task_inherit(call, thread);
    thread->slice = block_cache_at(core->code, parent->slice->pc);
    thread->hart.reg[REG_A0] = 0;
    if (stack)
        thread->hart.reg[REG_SP] = stack;
    if (flags & SET_THREAD_POINTER)
        thread->hart.reg[REG_TP] = arguments[3];
    if (flags & CLEAR_CHILD_ID)
        thread->task.clear_address = arguments[4];
    if (flags & SET_PARENT_ID)
        process_write(process, arguments[2], &thread->task.id, sizeof thread->task.id);
    if (flags & SET_CHILD_ID)
        process_write(process, arguments[4], &thread->task.id, sizeof thread->task.id);

    uint64_t arrival = context_send(parent->core, core, call->cycle);
    thread->start_cycle = thread->wait_since = core_from_chip(core, call->cycle);
    thread_enlist(thread, WAIT_START,
                  core_from_chip(core, arrival + call->machine->chip.family.create_latency));
    CORE_NOTIFY(core, EVENT_START, .cycle = thread->start_cycle, .until = thread->ready_cycle,
                .thread = thread, .other = parent, .pc = thread->slice->pc);
    return thread->task.id;
}

static void dismiss(void *context, Thread *thread)
{
    uint64_t cycle =
        max_u64(core_from_chip(thread->core, *(uint64_t *)context), thread->core->cycle);
    CORE_NOTIFY(thread->core, EVENT_FREE, .cycle = cycle, .thread = thread);
}

/* Whatever the core was doing is dropped. Its memory stays in the arena, unused. */
static void halt(Core *core, uint64_t cycle)
{
    if (!core->slot_count && !core->events.count)
        return;
    core_skip_to(core, cycle);
    core_visit_threads(core, dismiss, &cycle);
    core->current = NULL;
    core->hold_cycle = 0;
    core->ready.head = core->ready.tail;
    core->events.count = core->slot_count = core->family_capacity = 0;
    core->threads_used = core->families_used = 0;
    core->registers_used = (RegisterCounts){0};
    core->entries = NULL;
    memset(core->parked, 0, sizeof core->parked);
}

int64_t task_exit_group(const SystemCall *call)
{
    Job *job = call->job;
    MachineState *state = call->machine->state;
    job->ended = true;
    job->exit_code = (int)(call->arguments[0] & 0xff);
    job->end_cycle = call->cycle + 1;
    for (uint32_t i = 0; i < job->core_count; i++)
        halt(&job->array->cores[job->first_core + i], job->end_cycle);
    for (uint32_t i = 0; i < call->os->task_capacity; i++)
        if (call->os->tasks[i] && call->os->tasks[i]->task.has_timer)
            event_queue_cancel(&state->timers, call->os->tasks[i]);
    timers_stop_all(call);
    state->has_end_of_round_work = true;
    if (--state->live_jobs == 0)
        machine_end(call->machine, STATUS_EXITED, job->end_cycle, NULL);
    return SYSTEM_NO_RETURN;
}

int64_t task_exit(const SystemCall *call)
{
    Thread *thread = call->thread;
    OsState *os = call->os;
    if (thread->family_entry) {
        diagnose_guest_error(call->machine, thread, call->cycle,
                             "ended like a pthread, but a thread of a family must return");
        return SYSTEM_NO_RETURN;
    }
    if (os->live_tasks == 1)
        return task_exit_group(call);
    uint32_t zero = 0, index = thread->task.id - PROCESS_ID;
    task_abandon_mutexes(call);
    if (thread->task.clear_address &&
        process_write(call->job->process, thread->task.clear_address, &zero, sizeof zero))
        futex_wake(call, thread->task.clear_address, 1, UINT32_MAX);
    os->live_tasks--;
    os->tasks[index] = NULL;
    /* The first thread's id is the process's, and is never given out again. */
    os->first_free_task = min_u32(os->first_free_task, max_u32(index, 1));
    set_affinity(thread, NULL);
    slot_remove_task(thread, call->cycle + 1);
    return SYSTEM_NO_RETURN;
}

int64_t task_get_affinity(const SystemCall *call)
{
    const Thread *thread = task_find(call, call->arguments[0]);
    uint64_t mask[CHIP_MAX_CORES / 64] = {0};
    size_t size = mask_bytes(call->job);
    if (!thread)
        return -LINUX_ESRCH;
    if (call->arguments[1] < size || call->arguments[1] % sizeof *mask != 0)
        return -LINUX_EINVAL;
    for (uint32_t core = 0; core < call->job->core_count; core++)
        mask[core / 64] |= (uint64_t)is_allowed(thread->task.affinity, core) << core % 64;
    return process_write(call->job->process, call->arguments[2], mask, size) ? (int64_t)size
                                                                             : -LINUX_EFAULT;
}

/* A family's threads stay where the family put them. */
int64_t task_set_affinity(const SystemCall *call)
{
    Thread *thread = task_find(call, call->arguments[0]);
    uint64_t mask[CHIP_MAX_CORES / 64] = {0};
    bool any = false;
    if (!thread)
        return -LINUX_ESRCH;
    if (!process_read(call->job->process, call->arguments[2], mask,
                      min_u64(call->arguments[1], mask_bytes(call->job))))
        return -LINUX_EFAULT;
    for (uint32_t core = 0; core < call->job->core_count; core++)
        any |= is_allowed(mask, core);
    if (!any)
        return -LINUX_EINVAL;
    if (!thread->family_entry) {
        set_affinity(thread, mask);
        call->os->must_move = call->machine->state->has_end_of_round_work = true;
    }
    return 0;
}

/* A thread that waits for a family, for a context or to begin an atomic operation is tied to its
 * core. */
static bool can_move(const Thread *thread)
{
    return !thread->child && !thread->postponed_atomic &&
           !(thread->parked && thread->wait == WAIT_ALLOCATION);
}

/* Returns false if some thread has yet to move. */
static bool move_tasks(OsState *os, const Job *job)
{
    bool done = true;
    for (uint32_t i = 0; i < os->task_capacity; i++) {
        Thread *thread = os->tasks[i];
        if (!thread || is_allowed(thread->task.affinity, thread->core->number - job->first_core))
            continue;
        /* The reason of its last wait would come back to life. */
        if (thread->core->current == thread)
            thread->wait = WAIT_PIPELINE;
        if (can_move(thread))
            slot_move_task(thread,
                           allowed_core(job, thread->task.affinity, (uint64_t)thread->index),
                           core_to_chip(thread->core, thread->core->cycle));
        else
            done = false;
    }
    return done;
}

void system_tend_tasks(Machine *machine)
{
    MachineState *state = machine->state;
    for (Job *job = state->jobs; job < state->jobs + machine->job_count; job++) {
        OsState *os = &state->os_states[job->number];
        if (job->ended)
            continue;
        os->must_move = os->must_move && !move_tasks(os, job);
        state->has_end_of_round_work |= os->must_move;
        if (os->signals->must_deliver) {
            SystemCall call = system_describe_call(machine, job, NULL, 0);
            signals_deliver(&call);
        }
    }
}
