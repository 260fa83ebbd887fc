/* The models in which a slice's time follows from its length alone: one-ipc, cpi, and running at
 * functional speed. Ready threads take turns, and switching is free. */
#include "core/execute.h"
#include "core/models/model.h"

/* At functional speed a thread keeps the core this long, so that its code and data stay hot. */
enum { FUNCTIONAL_TURN = 512 };

static void give_way(Core *core, Thread *thread)
{
    if (ready_count(&core->ready))
        thread_wait(thread, WAIT_PIPELINE, core->cycle);
}

/* Issues the current thread's slice in CYCLES, with its accesses counted from EFFECTS_CYCLE.
 * Returns its outcome, or OUTCOME_INTERRUPTED if the core cannot go on. */
static uint64_t issue(Core *core, Thread *thread, SoftTlb *tlb, uint64_t cycles,
                      uint64_t variable_ops_cycle)
{
    const Slice *slice = thread->slice;
    uint64_t outcome =
        execute_fits(core, cycles) ? execute_slice(core, thread, tlb) : OUTCOME_INTERRUPTED;
    if (outcome == OUTCOME_INTERRUPTED)
        return outcome;
    CORE_NOTIFY(core, EVENT_ISSUE, .cycle = core->cycle, .until = core->cycle + cycles,
                .thread = thread, .slice = slice, .pc = slice->pc);
    execute_account(core, thread, tlb, outcome, variable_ops_cycle);
    core->counters.causes[CAUSE_ISSUE] += cycles;
    core->cycle += cycles;
    return outcome;
}

static void run_one_ipc(Core *core, const WorkerContext *worker_context)
{
    for (Thread *thread = NULL; (thread = core_pick(core, worker_context)) != NULL;) {
        uint64_t outcome =
            issue(core, thread, worker_context->tlb, thread->slice->length, core->cycle);
        if (outcome == OUTCOME_INTERRUPTED)
            break;
        if (execute_finish(core, thread, worker_context->tlb, outcome))
            give_way(core, thread);
    }
}

const CoreModel model_one_ipc = {
    .cutting = CUT_NOWHERE,
    .memory = MEMORY_UNHEEDED,
    .run = run_one_ipc,
};

/* A slice holds at most one access, its last instruction. That takes the time that the uncore
 * says, of which the first cycle is its issue. So do atomics and family instructions. */
static void run_cpi(Core *core, const WorkerContext *worker_context)
{
    for (Thread *thread = NULL; (thread = core_pick(core, worker_context)) != NULL;) {
        const Slice *slice = thread->slice;
        uint32_t whole = slice->variable_op_count + (uint32_t)slice->ends_in_machine;
        double time = core->cycle_fraction + core->cpi * (slice->length - whole);
        uint64_t cycles = (uint64_t)time;
        uint64_t outcome = issue(core, thread, worker_context->tlb, cycles + whole,
                                 core->cycle + cycles - (slice->length - 1U));
        if (outcome == OUTCOME_INTERRUPTED)
            break;
        core->cycle_fraction = time - (double)cycles;
        if (execute_finish(core, thread, worker_context->tlb, outcome))
            give_way(core, thread);
    }
}

const CoreModel model_cpi = {
    .cutting = CUT_AFTER_ACCESSES,
    .memory = MEMORY_BLOCKS_CORE,
    .run = run_cpi,
};

/* Runs the current thread's slices up to the end of its turn or to DEADLINE. */
static uint64_t run_unwatched(Core *core, Thread *thread, SoftTlb *tlb, uint64_t deadline)
{
    const Slice *slice = thread->slice;
    uint64_t budget = min_u64(FUNCTIONAL_TURN - thread->fetched, deadline - core->cycle);
    uint64_t tally = 0, outcome = 0;
    for (uint64_t count = 0;;) {
        outcome = slice_run(slice, &thread->hart, tlb);
        const Slice *next = block_cache_follow(core->code, slice, outcome);
        count += slice->length;
        tally += slice->tally;
        if (!next || count >= budget)
            break;
        slice = next;
    }
    thread->slice = slice;
    uint32_t count = core_count(core, tally);
    core->counters.causes[CAUSE_ISSUE] += count;
    core->cycle += count;
    thread->fetched += count;
    return outcome;
}

static void run_functional(Core *core, const WorkerContext *worker_context)
{
    const Observer *observer = core->array->hooks->observer;
    bool watched = (observer && observer->breakpoint_count) || core->interruption ||
                   core_is_watched(core, EVENT_ACCESS) || core_is_watched(core, EVENT_ISSUE) ||
                   execute_nears_limit(core);
    for (Thread *thread = NULL; (thread = core_pick(core, worker_context)) != NULL;) {
        uint64_t outcome = OUTCOME_INTERRUPTED;
        if (watched) {
            uint32_t length = thread->slice->length;
            outcome = issue(core, thread, worker_context->tlb, length, core->cycle);
            if (outcome == OUTCOME_INTERRUPTED)
                break;
            thread->fetched += length;
        } else {
            outcome = run_unwatched(core, thread, worker_context->tlb,
                                    core_deadline(core, worker_context));
        }
        bool turn_is_over = thread->fetched >= FUNCTIONAL_TURN;
        if (turn_is_over)
            thread->fetched = 0;
        if (execute_finish(core, thread, worker_context->tlb, outcome) && turn_is_over)
            give_way(core, thread);
    }
}

const CoreModel model_functional = {
    .cutting = CUT_NOWHERE,
    .memory = MEMORY_UNSEEN,
    .run = run_functional,
};
