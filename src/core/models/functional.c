/* The model that a chip runs under while it is not timed. */
#include "core/models/functional.h"

#include "core/models/model.h"

static void run_functional(Core *core, const WorkerContext *worker)
{
    const Observer *observer = core->array->hooks->observer;
    bool watched = (observer && observer->breakpoint_count) || core->interruption ||
                   core_is_watched(core, EVENT_ACCESS) || core_is_watched(core, EVENT_ISSUE) ||
                   execute_nears_limit(core);
    for (Thread *thread = NULL; (thread = core_pick(core, worker)) != NULL;) {
        uint64_t outcome = OUTCOME_INTERRUPTED;
        if (watched) {
            uint32_t length = thread->slice->length;
            outcome = execute_issue(core, thread, worker->tlb, length, core->cycle);
            if (outcome == OUTCOME_INTERRUPTED)
                break;
            thread->fetched += length;
        } else {
            outcome = functional_run_turn(core, thread, worker->tlb, core_deadline(core, worker),
                                          NULL, NULL);
        }
        functional_finish(core, thread, worker->tlb, outcome);
    }
}

const CoreModel model_functional = {
    .cutting = CUT_NOWHERE,
    .memory = MEMORY_UNSEEN,
    .run = run_functional,
};
