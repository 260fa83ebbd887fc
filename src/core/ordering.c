/* The waits of fences and of releasing atomic operations. */
#include "core/ordering.h"

#include "core/scheduler.h"

/* A fence's PW and PO bits, and an atomic operation's rl bit. */
enum { FENCE_AFTER_WRITES = 1 << 24, FENCE_AFTER_OUTPUT = 1 << 26, ATOMIC_RELEASES = 1 << 25 };

bool ordering_awaits_stores(const Instruction *instruction)
{
    return instruction->bits &
           (instruction->unit == UNIT_ATOMIC ? ATOMIC_RELEASES
                                             : FENCE_AFTER_WRITES | FENCE_AFTER_OUTPUT);
}

/* A fence after stores waits for all of the thread's accesses. One after loads alone waits only for
 * the registers that they fill, unless there may be vector loads, which this scoreboard lacks. */
uint64_t ordering_fence_cycle(const Thread *thread, const Instruction *fence)
{
    if (ordering_awaits_stores(fence) || thread->vector_scoreboard)
        return thread->unanswered ? NEVER : thread->drain_cycle;
    uint64_t cycle = 0;
    for (uint64_t loads = thread->pending & ~thread->computed; loads; loads &= loads - 1)
        cycle = max_u64(cycle, thread->register_cycles[__builtin_ctzll(loads)]);
    return cycle;
}

void ordering_serve_fence(const Request *request)
{
    Thread *thread = request->thread;
    uint64_t cycle = ordering_fence_cycle(thread, &request->block->last);
    thread_wake(thread, max_u64(cycle, thread->wait_since) + thread->core->wake_latency, NULL);
}

bool ordering_postpone_atomic(const Request *request)
{
    Thread *thread = request->thread;
    if (!ordering_awaits_stores(&request->block->last) ||
        thread->drain_cycle <= core_from_chip(thread->core, request->cycle))
        return false;
    thread->postponed_atomic = request->block;
    core_schedule(thread->core, thread->drain_cycle, DUE_ATOMIC, thread);
    return true;
}

void ordering_resume_atomic(Thread *thread)
{
    Core *core = thread->core;
    Request request = {.kind = REQUEST_ATOMIC,
                       .cycle = core->cycle,
                       .thread = thread,
                       .block = thread->postponed_atomic};
    thread->postponed_atomic = NULL;
    core_request(core, request, core->cycle + 1 + core->wake_latency);
}
