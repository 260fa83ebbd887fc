/* The one-ipc model: every instruction takes one cycle. The caches see each access, but nothing
 * waits for them. Ready threads take turns block by block, and switching is free. */
#include "core/execute.h"
#include "core/models/model.h"

static void run_one_ipc(Core *core, const WorkerContext *worker)
{
    for (Thread *thread = NULL; (thread = core_pick(core, worker)) != NULL;) {
        uint64_t outcome =
            execute_issue(core, thread, worker->tlb, thread->slice->length, core->cycle);
        if (outcome == OUTCOME_INTERRUPTED)
            break;
        if (execute_finish(core, thread, worker->tlb, outcome))
            thread_yield(thread);
    }
}

const CoreModel model_one_ipc = {
    .cutting = CUT_NOWHERE,
    .memory = MEMORY_UNHEEDED,
    .run = run_one_ipc,
};
