/* Epochs on the ranks of an MPI job. A snapshot is of use only in the process that took it, so the
 * other ranks get the plan, and run the program again as far as their tasks need. */
#include <pthread.h>

#include "parallel/epochs/workers.h"
#include "parallel/mpi/task_farm.h"

/* What one rank needs for its tasks. */
typedef struct {
    EpochPlan *plan;
    const HostSetup *setup;
    EpochTasks tasks;
    FastForward *lent; /* the caller's, if any */

    pthread_mutex_t lock; /* of `idle` */
    VECTOR(FastForward *) idle;

    /* On rank 0. */
    CancelCallback cancel;
    EpochMerge *merge;
    Error *error;
    bool has_failed;
} RankWork;

static bool is_flag_set(void *context)
{
    return atomic_load((const atomic_bool *)context);
}

/* Reuses an idle functional run if there is one, since it is nearer to the next task than a new
 * one, which starts from the beginning. */
static FastForward *take_fast_forward(RankWork *rank_work, Error *error)
{
    pthread_mutex_lock(&rank_work->lock);
    FastForward *fast_forward =
        rank_work->idle.count ? rank_work->idle.items[--rank_work->idle.count] : NULL;
    pthread_mutex_unlock(&rank_work->lock);
    return fast_forward ? fast_forward
                        : fast_forward_create_silent(rank_work->plan, rank_work->setup, error);
}

static void return_fast_forward(RankWork *rank_work, FastForward *fast_forward)
{
    pthread_mutex_lock(&rank_work->lock);
    VECTOR_PUSH(&rank_work->idle, fast_forward);
    pthread_mutex_unlock(&rank_work->lock);
}

static bool work(void *context, size_t number, const atomic_bool *cancelled, Text *lines)
{
    RankWork *rank_work = context;
    EpochTask task = rank_work->tasks.items[number];
    CancelCallback cancel = {is_flag_set, (void *)cancelled};
    Error error;
    FastForward *fast_forward = take_fast_forward(rank_work, &error);
    bool is_timed = fast_forward != NULL;
    for (size_t i = 0; is_timed && i < task.count; i++)
        is_timed = epoch_map(fast_forward, task.first + i, cancel, lines, &error);
    if (fast_forward)
        return_fast_forward(rank_work, fast_forward);
    if (!is_timed && !is_cancelled(cancel))
        text_printf(lines, EPOCH_FAILURE "%s\n", error.message);
    return lines->length > 0;
}

static void collect(void *context, size_t number, const void *result, size_t size_bytes)
{
    RankWork *rank_work = context;
    Text lines = {0};
    (void)number;
    text_add_bytes(&lines, result, size_bytes);
    rank_work->has_failed =
        rank_work->has_failed || !epoch_take_lines(rank_work->merge, &lines, rank_work->error);
    text_free(&lines);
}

static void tick(void *context)
{
    is_cancelled(((RankWork *)context)->cancel);
}

static bool run_tasks(Ranks *ranks, RankWork *rank_work, uint32_t workers, Error *error)
{
    /* The ranks must number the tasks alike. */
    if (!ranks_agree(ranks, rank_work->plan != NULL,
                     rank_work->plan ? rank_work->plan->identity + workers : 0, error))
        return false;
    rank_work->tasks = epoch_tasks(rank_work->plan, workers * ranks_count(ranks));
    pthread_mutex_init(&rank_work->lock, NULL);
    if (rank_work->lent)
        return_fast_forward(rank_work, rank_work->lent);
    TaskFarm farm = {.context = rank_work,
                     .work = work,
                     .threads = workers,
                     .task_count = rank_work->tasks.count,
                     .collect = collect,
                     .tick = tick};
    bool is_sound = task_farm_run(ranks, &farm, error);
    for (size_t i = 0; i < rank_work->idle.count; i++)
        if (rank_work->idle.items[i] != rank_work->lent)
            fast_forward_free(rank_work->idle.items[i]);
    VECTOR_FREE(&rank_work->idle);
    VECTOR_FREE(&rank_work->tasks);
    pthread_mutex_destroy(&rank_work->lock);
    return is_sound && !rank_work->has_failed;
}

bool epoch_lead_ranks(Ranks *ranks, FastForward *fast_forward, const HostSetup *setup,
                      uint32_t workers, CancelCallback cancel, EpochMerge *merge, Error *error)
{
    Text plan = {0};
    if (fast_forward)
        epoch_plan_write(fast_forward->plan, &plan);
    for (uint32_t rank = 1; rank < ranks_count(ranks); rank++) {
        Text message = {0};
        text_add_bytes(&message, text_string(&plan), plan.length);
        ranks_send(ranks, rank, &message);
        text_free(&message);
    }
    text_free(&plan);
    if (!fast_forward)
        return true;
    RankWork rank_work = {fast_forward->plan, setup,          .lent = fast_forward,
                          .cancel = cancel,   .merge = merge, .error = error};
    return run_tasks(ranks, &rank_work, workers, error);
}

bool epoch_follow_ranks(Ranks *ranks, const HostSetup *setup, uint32_t workers, Error *error)
{
    Text text = {0};
    EpochPlan plan = {0};
    bool is_sound = ranks_receive(ranks, 0, &text, error);
    if (is_sound && text.length) {
        RankWork rank_work = {epoch_plan_read(&plan, &text, "the plan of rank 0", error) ? &plan
                                                                                         : NULL,
                              .setup = setup};
        text_free(&text);
        is_sound = run_tasks(ranks, &rank_work, workers, error);
    }
    text_free(&text);
    epoch_plan_free(&plan);
    return is_sound;
}
