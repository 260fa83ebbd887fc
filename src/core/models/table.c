/* The table model. All of a core's ready threads advance together, one time warp after another. A
 * block runs when its signature has reached zero, so a thread is never part way through one. */
#include "core/execute.h"
#include "core/models/model.h"
#include "core/models/warp.h"

typedef struct {
    double cycle_fraction; /* carried from one warp to the next */
    double load_latency;   /* a moving average */
} TableCore;

typedef struct {
    Signature remaining; /* of its block */
    bool is_due;         /* that has reached zero, so the block is to run */
} TableThread;

void warp_include(Warp *warp, const Signature *signature)
{
    warp->active += !signature_is_empty(signature);
    for (int class = 0; class < CLASS_COUNT; class ++) {
        uint16_t count = signature->counts[class];
        if (count && (warp->threads[class]++ == 0 || count < warp->least[class]))
            warp->least[class] = count;
    }
}

static double factor_for(const FactorColumn *column, uint32_t active)
{
    return column->values[min_u32(max_u32(active, 1), column->count) - 1];
}

LatencyFactors table_factors(const CoreSpec *spec, uint32_t threads, double load_latency)
{
    double variable = spec->table.variable.count ? factor_for(&spec->table.variable, threads)
                                                 : load_latency / max_u32(threads, 1);
    return (LatencyFactors){factor_for(&spec->table.fixed, threads), variable > 1 ? variable : 1};
}

WarpTime warp_time(const Warp *warp, const CoreSpec *spec, double load_latency)
{
    uint64_t counts[CLASS_COUNT];
    for (int class = 0; class < CLASS_COUNT; class ++)
        counts[class] = (uint64_t)warp->least[class] * warp->threads[class];
    LatencyFactors factors = table_factors(spec, warp->active, load_latency);
    return (WarpTime){
        .issue = counts[CLASS_SINGLE] + counts[CLASS_FIXED] + counts[CLASS_VARIABLE],
        .fixed = (double)counts[CLASS_FIXED] * (factors.fixed - 1),
        .variable = (double)counts[CLASS_VARIABLE] * (factors.variable - 1),
    };
}

uint32_t warp_reduce(const Warp *warp, Signature *signature)
{
    uint32_t taken = 0;
    for (int class = 0; class < CLASS_COUNT; class ++) {
        uint16_t amount = signature->counts[class] ? warp->least[class] : 0;
        signature->counts[class] -= amount;
        taken += amount;
    }
    return taken;
}

/* Gathers the threads at the front of the queue that are ready, and returns how many there are. */
static uint32_t gather(Core *core, Warp *warp)
{
    uint32_t count = 0;
    for (; count < ready_count(&core->ready); count++) {
        Thread *thread = ready_at(&core->ready, count);
        if (thread->ready_cycle > core->cycle)
            break;
        TableThread *state = thread_model_state(thread);
        if (!state->is_due && signature_is_empty(&state->remaining))
            state->remaining = thread->slice->block->signature;
        warp_include(warp, &state->remaining);
    }
    return count;
}

/* Charges the issue slots, and moves the threads whose blocks are now due to the front. */
static void reduce_all(Core *core, const Warp *warp, uint32_t count)
{
    ReadyQueue *queue = &core->ready;
    uint64_t start_cycle = core->cycle;
    for (uint32_t i = 0, due = 0; i < count; i++) {
        Thread *thread = ready_at(queue, i);
        TableThread *state = thread->model_state;
        uint32_t taken = warp_reduce(warp, &state->remaining);
        CORE_NOTIFY(core, EVENT_ISSUE, .cycle = core->cycle, .until = core->cycle + taken,
                    .thread = thread, .slice = thread->slice, .pc = thread->slice->pc);
        core->counters.causes[CAUSE_ISSUE] += taken;
        core->cycle += taken;
        thread->ready_cycle = start_cycle;
        state->is_due = signature_is_empty(&state->remaining);
        if (state->is_due) {
            queue->ring[(queue->head + i) & queue->mask] = ready_at(queue, due);
            queue->ring[(queue->head + due++) & queue->mask] = thread;
        }
    }
}

/* Advances CURRENT and every other ready thread by one time warp. */
static void run_warp(Core *core, Thread *current)
{
    ReadyQueue *queue = &core->ready;
    queue->ring[--queue->head & queue->mask] = current;
    core->current = NULL;

    TableCore *state = core->model_state;
    Warp warp = {0};
    uint32_t count = gather(core, &warp);
    WarpTime time = warp_time(&warp, &core->array->chip->core, state->load_latency);
    double stall = state->cycle_fraction + time.fixed + time.variable;
    uint64_t fixed_cycles = (uint64_t)time.fixed, stall_cycles = (uint64_t)stall;
    if (!execute_fits(core, time.issue + stall_cycles))
        return;
    state->cycle_fraction = stall - (double)stall_cycles;
    reduce_all(core, &warp, count);
    uint64_t end_cycle = core->cycle + stall_cycles;
    core_stall(core, time.variable > 0 ? core->cycle + fixed_cycles : end_cycle, CAUSE_FIXED);
    core_stall(core, end_cycle, CAUSE_MEMORY);
}

static void run_table(Core *core, const WorkerContext *worker)
{
    for (Thread *thread = NULL; (thread = core_pick(core, worker)) != NULL;) {
        TableThread *state = thread_model_state(thread);
        if (!state->is_due) {
            run_warp(core, thread);
            continue;
        }
        uint64_t outcome = execute_slice(core, thread, worker->tlb);
        if (outcome == OUTCOME_INTERRUPTED)
            break;
        state->is_due = false;
        execute_account(core, thread, worker->tlb, outcome,
                        core->cycle - min_u64(core->cycle, thread->slice->length));
        if (execute_finish(core, thread, worker->tlb, outcome))
            thread_wait(thread, WAIT_PIPELINE, core->cycle);
    }
}

/* The newest load weighs a sixteenth. */
static void note_load(Core *core, uint64_t cycles)
{
    TableCore *state = core->model_state;
    state->load_latency += ((double)cycles - state->load_latency) / 16;
}

const CoreModel model_table = {
    .cutting = CUT_NOWHERE,
    .memory = MEMORY_UNHEEDED,
    .run = run_table,
    .core_state_bytes = sizeof(TableCore),
    .thread_state_bytes = sizeof(TableThread),
    .note_load = note_load,
};
