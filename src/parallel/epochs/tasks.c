/* Grouping a plan's epochs into tasks of about equal work. */
#include "parallel/epochs/epoch.h"

uint64_t epoch_task_work(const EpochPlan *plan, EpochTask task)
{
    return plan->cuts.items[task.first + task.count].work - plan->cuts.items[task.first].work;
}

/* Fills each task up to MOST_WORK, and with one epoch at least. It leaves an epoch for each of the
 * WANTED tasks still to come. */
static EpochTasks pack(const EpochPlan *plan, uint64_t most_work, size_t wanted)
{
    EpochTasks tasks = {0};
    for (size_t first = 0, count = epoch_count(plan); first < count;) {
        size_t end = count - (wanted - min_u64(wanted, tasks.count + 1));
        EpochTask task = {first, 1};
        while (first + task.count < end &&
               epoch_task_work(plan, (EpochTask){first, task.count + 1}) <= most_work)
            task.count++;
        VECTOR_PUSH(&tasks, task);
        first += task.count;
    }
    return tasks;
}

EpochTasks epoch_tasks(const EpochPlan *plan, uint32_t workers)
{
    size_t wanted = min_u64((uint64_t)workers * EPOCH_TASKS_PER_WORKER, epoch_count(plan));
    uint64_t low = 0, high = epoch_task_work(plan, (EpochTask){0, epoch_count(plan)});
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        EpochTasks tasks = pack(plan, middle, wanted);
        if (tasks.count <= wanted)
            high = middle;
        else
            low = middle + 1;
        VECTOR_FREE(&tasks);
    }
    return pack(plan, low, wanted);
}
