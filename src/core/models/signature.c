/* The signature model. A slice takes one issue slot an instruction. At its end the core turns to
 * the next ready thread, and the old one is back after the switch latency, or when the values that
 * it needs have come. A thread that has the core to itself goes straight on where it can.
 *
 * On a crowded core every slot is filled whatever the order of the threads. There a thread runs
 * joined slices and keeps the pipeline until it has touched memory, which gives nearly the same
 * count of cycles and order of accesses for a fraction of the host's work.
 *
 * This is the innermost loop of the simulator. It is compiled once for each Instrumentation. No
 * decision may depend on where a burst begins or ends, since a pause can end one anywhere. */
#include "core/access.h"
#include "core/execute.h"
#include "core/functional_units.h"
#include "core/models/model.h"
#include "core/scoreboard.h"
#include "uncore/cache/hit.h"

/* No class of a tally can overflow within this. */
enum { BURST_CYCLES = 1 << (TALLY_BITS - 1) };

/* How many instructions a thread may issue in a row on a crowded core. */
enum { CROWDED_TURN = 32 };

/* What a copy of the loop attends to. Only observers, instruction caches, limits and foreign
 * frequencies need it all. */
typedef enum { INSTRUMENT_NONE, INSTRUMENT_PROFILE, INSTRUMENT_ALL } Instrumentation;

/* Order does matter to a thread with shared channels, whose own latency holds up all that follow.
 */
ALWAYS_INLINE bool is_crowded(const Core *core, const Thread *thread)
{
    return ready_count(&core->ready) >= core->crowd && !thread->chained &&
           ready_at(&core->ready, core->crowd - 1)->ready_cycle < core->cycle + core->crowd;
}

ALWAYS_INLINE void switch_out(Core *core, Thread *thread, Wait wait, uint64_t ready_cycle,
                              Instrumentation instrumentation)
{
    thread->wait = wait;
    thread->wait_since = core->cycle;
    thread->ready_cycle = ready_cycle;
    ready_insert(&core->ready, thread);
    if (instrumentation == INSTRUMENT_ALL)
        CORE_NOTIFY(core, EVENT_WAIT, .cycle = core->cycle, .until = ready_cycle, .thread = thread,
                    .wait = wait, .pc = thread->slice->pc);
}

/* Counts DONE against the thread's turn, and tells whether that is over. */
ALWAYS_INLINE bool ends_turn(const Core *core, Thread *thread, const Slice *done)
{
    uint32_t fetched = thread->fetched + done->length;
    bool over = fetched >= core->turn_length;
    thread->fetched = over ? min_u32(fetched - core->turn_length, core->turn_length - 1) : fetched;
    return over;
}

/* Decides for a thread that no other is waiting to replace. True if it keeps the pipeline, which a
 * load that hit may hold up. */
ALWAYS_INLINE bool goes_on_alone(Core *core, Thread *thread, const Slice *done, uint64_t outcome,
                                 Instrumentation instrumentation)
{
    const Slice *next = thread->slice;
    uint64_t now = core->cycle;
    if (ends_turn(core, thread, done) || outcome != OP_NEXT) {
        switch_out(core, thread, WAIT_PIPELINE, now - 1 + core->switch_latency, instrumentation);
        return false;
    }
    if (!next->operand_delay || now - core->streak_cycle < next->operand_distance)
        return true;
    if (next->operand_is_load) {
        core_hold(core, now + next->operand_delay, CAUSE_MEMORY);
        return true;
    }
    switch_out(core, thread, WAIT_RESULT, now + next->operand_delay + core->wake_latency,
               instrumentation);
    return false;
}

/* Chooses who issues after DONE, and moves the clock to that issue if it comes before DEADLINE.
 * Returns NULL, for `core_pick` to go on, if it does not. */
ALWAYS_INLINE Thread *next_turn(Core *core, Thread *thread, const Slice *done, uint64_t outcome,
                                uint64_t deadline, bool crowded, Instrumentation instrumentation)
{
    ReadyQueue *queue = &core->ready;
    uint64_t now = core->cycle, issue_cycle = 0;
    Cause cause = CAUSE_MEMORY;
    if (crowded && !done->variable_op_count && thread->fetched + done->length < CROWDED_TURN &&
        !(thread->pending & thread->slice->uses)) {
        thread->fetched += done->length;
        return now < deadline ? thread : NULL;
    }
    if (crowded)
        thread->fetched = 0;
    if (queue->head != queue->tail && ready_at(queue, 0)->ready_cycle <= now &&
        !done->ends_in_machine) {
        switch_out(core, thread, WAIT_PIPELINE, now - 1 + core->switch_latency, instrumentation);
        core->streak_cycle = now;
        core->current = thread = ready_take(queue);
        return now < deadline ? thread : NULL;
    }
    if (goes_on_alone(core, thread, done, outcome, instrumentation)) {
        issue_cycle = max_u64(now, core->hold_cycle);
        if (issue_cycle >= deadline || (instrumentation == INSTRUMENT_ALL && core_must_pause(core)))
            return NULL;
    } else {
        core->current = NULL;
        issue_cycle = max_u64(now, ready_at(queue, 0)->ready_cycle);
        if (issue_cycle >= deadline || (instrumentation == INSTRUMENT_ALL && core_must_pause(core)))
            return NULL;
        core->streak_cycle = issue_cycle;
        core->current = thread = ready_take(queue);
        cause = wait_table[thread->wait].cause;
    }
    if (instrumentation == INSTRUMENT_ALL) {
        core_stall(core, issue_cycle, cause);
    } else {
        core->counters.causes[cause] += issue_cycle - now;
        if (instrumentation == INSTRUMENT_PROFILE)
            core->lost_cycles += issue_cycle - now;
        core->cycle = issue_cycle;
    }
    return thread;
}

/* What the thread issues now, or NULL if it has been suspended for want of a value. */
ALWAYS_INLINE const Slice *choose_slice(Core *core, Thread *thread, bool crowded)
{
    const Slice *slice = crowded ? thread->slice->joined : thread->slice;
    if (UNLIKELY(thread->pending & slice->uses)) {
        scoreboard_settle(thread, core->cycle);
        if (thread->pending & slice->uses)
            slice = thread->slice;
        if (thread->pending & slice->uses) {
            scoreboard_suspend(core, thread);
            return NULL;
        }
    }
    return slice;
}

/* Returns false if any effect was more than a plain hit, and so may have changed the deadline. */
ALWAYS_INLINE bool take_variable_ops(Core *core, Thread *thread, const Slice *slice,
                                     const SoftTlb *tlb, bool hits_are_plain,
                                     Instrumentation instrumentation)
{
    bool plain = true;
    for (uint32_t i = 0; i < slice->variable_op_count; i++) {
        const VariableOp *variable_op = &slice->variable_ops[i];
        uint64_t address = tlb->addresses[i], cycle = core->cycle + variable_op->position;
        if (UNLIKELY(!hits_are_plain || !variable_op->size_bytes ||
                     !uncore_hit(core->uncore_port, address + core->job->address_base,
                                 variable_op->size_bytes, variable_op->unit == UNIT_STORE,
                                 cycle))) {
            access_variable_op(core, thread, slice, i, address, core->cycle);
            plain = false;
        } else if (instrumentation == INSTRUMENT_ALL && core_is_watched(core, EVENT_ACCESS)) {
            access_tell(thread, slice, variable_op, address, cycle, &(Answer){0});
        }
    }
    return plain;
}

ALWAYS_INLINE uint64_t run_in_detail(Core *core, Thread *thread, const Slice *slice, SoftTlb *tlb)
{
    if (UNLIKELY(core->array->limit_cycle != NEVER) && !execute_fits(core, slice->length))
        return OUTCOME_INTERRUPTED;
    thread->slice = slice;
    uint64_t outcome = execute_slice(core, thread, tlb);
    if (UNLIKELY(outcome == OUTCOME_INTERRUPTED))
        return outcome;
    if (core->job->profile)
        execute_profile(core, slice);
    CORE_NOTIFY(core, EVENT_ISSUE, .cycle = core->cycle, .until = core->cycle + slice->length,
                .thread = thread, .slice = slice, .pc = slice->pc);
    return outcome;
}

/* Issues slices from THREAD's on, for as long as the ready queue is all that matters. Returns false
 * if a breakpoint or the limit interrupted one. */
ALWAYS_INLINE bool issue_burst(Core *core, Thread *thread, const WorkerContext *worker_context,
                               bool hits_are_plain, Instrumentation instrumentation)
{
    SoftTlb *tlb = worker_context->tlb;
    uint64_t burst_end = core->cycle + BURST_CYCLES, tally = 0, outcome = OP_NEXT;
    uint64_t deadline = min_u64(core_deadline(core, worker_context), burst_end);
    const Slice *unfinished = NULL;
    while (thread && !(instrumentation == INSTRUMENT_ALL && core_must_pause(core))) {
        if (instrumentation == INSTRUMENT_ALL && UNLIKELY(core->array->chip->icache.size_bytes)) {
            access_fetch(core, thread);
            deadline = min_u64(core_deadline(core, worker_context), burst_end);
        }
        bool crowded = is_crowded(core, thread);
        const Slice *slice = choose_slice(core, thread, crowded);
        if (UNLIKELY(!slice))
            break;
        outcome = instrumentation == INSTRUMENT_ALL ? run_in_detail(core, thread, slice, tlb)
                                                    : slice_run(slice, &thread->hart, tlb);
        if (instrumentation == INSTRUMENT_ALL && UNLIKELY(outcome == OUTCOME_INTERRUPTED))
            break;
        if (instrumentation == INSTRUMENT_PROFILE)
            execute_profile(core, slice);
        bool plain = !slice->variable_op_count || UNLIKELY(outcome == OP_TRAPPED) ||
                     take_variable_ops(core, thread, slice, tlb, hits_are_plain, instrumentation);
        core->cycle += slice->length;
        tally += slice->tally;
        core->float_tally += slice->float_tally;
        if (UNLIKELY(!plain))
            deadline = min_u64(core_deadline(core, worker_context), burst_end);
        const Slice *next = block_cache_follow(core->code, slice, outcome);
        if (UNLIKELY(!next)) {
            thread->slice = unfinished = slice;
            break;
        }
        thread->slice = next;
        thread = next_turn(core, thread, slice, outcome, deadline,
                           crowded || is_crowded(core, thread), instrumentation);
    }
    core->counters.causes[CAUSE_ISSUE] += core_count(core, tally);
    if (unfinished && execute_finish(core, thread, tlb, outcome))
        next_turn(core, thread, unfinished, outcome, 0, is_crowded(core, thread), instrumentation);
    return outcome != OUTCOME_INTERRUPTED;
}

static __attribute__((noinline)) void run_plain(Core *core, const WorkerContext *worker_context)
{
    for (Thread *thread = NULL; (thread = core_pick(core, worker_context)) != NULL;)
        issue_burst(core, thread, worker_context, true, INSTRUMENT_NONE);
}

static __attribute__((noinline)) void run_profiled(Core *core, const WorkerContext *worker_context)
{
    for (Thread *thread = NULL; (thread = core_pick(core, worker_context)) != NULL;)
        issue_burst(core, thread, worker_context, true, INSTRUMENT_PROFILE);
}

static __attribute__((noinline)) void run_detailed(Core *core, const WorkerContext *worker_context,
                                                   bool hits_are_plain)
{
    for (Thread *thread = NULL; (thread = core_pick(core, worker_context)) != NULL;)
        if (!issue_burst(core, thread, worker_context, hits_are_plain, INSTRUMENT_ALL))
            break;
}

static bool is_observed(const Core *core)
{
    const Observer *observer = core->array->hooks->observer;
    return observer && (observer->all_kinds || observer->breakpoint_count ||
                        (observer->core == core->number && observer->selected_kinds));
}

static void run_signature(Core *core, const WorkerContext *worker_context)
{
    bool hits_are_plain =
        !core->scaled && core->code->pipeline.latencies[UNIT_LOAD] <= core->switch_latency;
    if (!hits_are_plain || execute_nears_limit(core) || is_observed(core) || core->interruption ||
        core->array->chip->icache.size_bytes)
        run_detailed(core, worker_context, hits_are_plain);
    else if (core->job->profile)
        run_profiled(core, worker_context);
    else
        run_plain(core, worker_context);
    if (!core_must_pause(core) && core_next_cycle(core) >= core->stop_cycle)
        functional_units_report(core);
}

const CoreModel model_signature = {
    .cutting = CUT_AROUND_USES,
    .memory = MEMORY_SUSPENDS_THREAD,
    .has_pipeline = true,
    .run = run_signature,
};
