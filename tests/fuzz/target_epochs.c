/* The target for what `weft epochs map` and `reduce` read: a plan, or lines of tasks and results.
 */
#include <inttypes.h>
#include <string.h>

#include "base/random.h"
#include "chip/load.h"
#include "parallel/epochs/epoch.h"
#include "tests/fuzz/fuzz.h"

enum { EPOCHS = 4, EPOCH_INSTRUCTIONS = 1000 };

/* The plan that lines belong to. Its identity is 1, and its chip has two cores. */
static const EpochPlan *fixed_plan(void)
{
    static EpochPlan plan = {.status = STATUS_EXITED, .identity = 1};
    Error error;
    if (plan.cuts.count)
        return &plan;
    bool loaded = chip_load(NULL, (const char *const[]){"cores=2"}, 1, &plan.chip, &error) &&
                  workload_load(&plan.workload, "hello", NULL, 0, &error);
    INVARIANT(loaded);
    plan.message = string_copy("");
    for (uint64_t i = 0; i <= EPOCHS; i++) {
        uint64_t done = i * EPOCH_INSTRUCTIONS;
        Cut cut = {.rounds = i, .instructions = done, .work = done, .is_inside = i % 2};
        VECTOR_PUSH(&plan.cuts, cut);
    }
    return &plan;
}

/* No fuzzer would guess a line's check, so "#" at its end stands for the right one. */
static char *with_check(const char *line)
{
    if (!string_ends_with(line, "\t#"))
        return string_copy(line);
    size_t length = strlen(line) - 2;
    return string_format("%.*s\t%016" PRIx64, (int)length, line, hash_bytes(0, line, length));
}

static void reduce(const char *input)
{
    EpochMerge *merge = allocate(1, sizeof *merge);
    merge->plan = fixed_plan();
    Error error;
    char *copy = string_copy(input);
    for (char *rest = copy; rest;) {
        EpochTask task;
        char *line = with_check(strsep(&rest, "\n"));
        if (epoch_task_read(merge->plan, line, &task, &error))
            epoch_task_work(merge->plan, task);
        epoch_merge_add(merge, line, &error);
        free(line);
    }
    Results results;
    Text text = {0};
    epoch_merge_finish(merge, epoch_merge_is_complete(merge, &error) ? NULL : "stopped", &results);
    epoch_merge_add_warning(merge, &text);
    results_summarize(&results, &text);
    check_json(epoch_merge_report(merge, &results));
    text_free(&text);
    results_free(&results);
    epoch_merge_free(merge);
    free(merge);
    free(copy);
}

void fuzz_epochs(const char *input, size_t size_bytes)
{
    if (input[0] != '{') {
        reduce(input);
        return;
    }
    EpochPlan plan;
    Error error;
    Text text = {0};
    text_add_bytes(&text, input, size_bytes);
    if (epoch_plan_read(&plan, &text, "plan", &error)) {
        EpochTasks tasks = epoch_tasks(&plan, 2);
        VECTOR_FREE(&tasks);
    }
    epoch_plan_free(&plan);
    text_free(&text);
}
