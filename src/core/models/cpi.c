/* The cpi model of PriME: an instruction takes a constant time, and a memory access blocks the
 * whole core for its latency. Ready threads take turns, and switching is free. */
#include "core/execute.h"
#include "core/models/model.h"

typedef struct {
    double cpi;
    double cycle_fraction; /* carried from one slice to the next */
} CpiCore;

static void init_cpi(Core *core, const CoreGroup *group)
{
    *(CpiCore *)core->model_state = (CpiCore){.cpi = group->cpi};
}

/* A slice holds at most one access, its last instruction. That takes the time that the uncore
 * says, of which the first cycle is its issue. So do atomics and family instructions. */
static void run_cpi(Core *core, const WorkerContext *worker)
{
    CpiCore *state = core->model_state;
    for (Thread *thread = NULL; (thread = core_pick(core, worker)) != NULL;) {
        const Slice *slice = thread->slice;
        uint32_t whole = slice->variable_op_count + (uint32_t)slice->ends_in_machine;
        double time = state->cycle_fraction + state->cpi * (slice->length - whole);
        uint64_t cycles = (uint64_t)time;
        uint64_t outcome = execute_issue(core, thread, worker->tlb, cycles + whole,
                                         core->cycle + cycles - (slice->length - 1U));
        if (outcome == OUTCOME_INTERRUPTED)
            break;
        state->cycle_fraction = time - (double)cycles;
        if (execute_finish(core, thread, worker->tlb, outcome))
            thread_yield(thread);
    }
}

const CoreModel model_cpi = {
    .cutting = CUT_AFTER_ACCESSES,
    .memory = MEMORY_BLOCKS_CORE,
    .run = run_cpi,
    .core_state_bytes = sizeof(CpiCore),
    .init = init_cpi,
};
