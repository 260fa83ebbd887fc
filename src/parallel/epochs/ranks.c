/* Epochs on the ranks of an MPI job. A snapshot is of use only in the process that took it, so the
 * other ranks get the plan, and run the program again as far as their tasks need. */
#include <pthread.h>

#include "parallel/epochs/workers.h"
#include "parallel/mpi/task_farm.h"

/* One rank's part. */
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
} Post;

static bool has_stop_order(void *context)
{
    return atomic_load((const atomic_bool *)context);
}

/* A scout that has done a task is nearer to the next than a new one. */
static FastForward *take_scout(Post *post, Error *error)
{
    pthread_mutex_lock(&post->lock);
    FastForward *fast_forward = post->idle.count ? post->idle.items[--post->idle.count] : NULL;
    pthread_mutex_unlock(&post->lock);
    return fast_forward ? fast_forward : fast_forward_create_silent(post->plan, post->setup, error);
}

static void give_back_scout(Post *post, FastForward *fast_forward)
{
    pthread_mutex_lock(&post->lock);
    VECTOR_PUSH(&post->idle, fast_forward);
    pthread_mutex_unlock(&post->lock);
}

static bool work(void *context, size_t number, const atomic_bool *cancelled, Text *lines)
{
    Post *post = context;
    EpochTask task = post->tasks.items[number];
    CancelCallback cancel = {has_stop_order, (void *)cancelled};
    Error error;
    FastForward *fast_forward = take_scout(post, &error);
    bool is_timed = fast_forward != NULL;
    for (size_t i = 0; is_timed && i < task.count; i++)
        is_timed = epoch_map(fast_forward, task.first + i, cancel, lines, &error);
    if (fast_forward)
        give_back_scout(post, fast_forward);
    if (!is_timed && !is_cancelled(cancel))
        text_printf(lines, EPOCH_FAILURE "%s\n", error.message);
    return lines->length > 0;
}

static void collect(void *context, size_t number, const void *result, size_t size_bytes)
{
    Post *post = context;
    Text lines = {0};
    (void)number;
    text_add_bytes(&lines, result, size_bytes);
    post->has_failed = post->has_failed || !epoch_take_lines(post->merge, &lines, post->error);
    text_free(&lines);
}

static void tick(void *context)
{
    is_cancelled(((Post *)context)->cancel);
}

static bool run_post(Ranks *ranks, Post *post, uint32_t workers, Error *error)
{
    /* The ranks must number the tasks alike. */
    if (!ranks_agree(ranks, post->plan != NULL, post->plan ? post->plan->identity + workers : 0,
                     error))
        return false;
    post->tasks = epoch_tasks(post->plan, workers * ranks_count(ranks));
    pthread_mutex_init(&post->lock, NULL);
    if (post->lent)
        give_back_scout(post, post->lent);
    TaskFarm farm = {.context = post,
                     .work = work,
                     .threads = workers,
                     .task_count = post->tasks.count,
                     .collect = collect,
                     .tick = tick};
    bool is_sound = task_farm_run(ranks, &farm, error);
    for (size_t i = 0; i < post->idle.count; i++)
        if (post->idle.items[i] != post->lent)
            fast_forward_free(post->idle.items[i]);
    VECTOR_FREE(&post->idle);
    VECTOR_FREE(&post->tasks);
    pthread_mutex_destroy(&post->lock);
    return is_sound && !post->has_failed;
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
    Post post = {fast_forward->plan, setup,          .lent = fast_forward,
                 .cancel = cancel,   .merge = merge, .error = error};
    return run_post(ranks, &post, workers, error);
}

bool epoch_follow_ranks(Ranks *ranks, const HostSetup *setup, uint32_t workers, Error *error)
{
    Text text = {0};
    EpochPlan plan = {0};
    bool is_sound = ranks_receive(ranks, 0, &text, error);
    if (is_sound && text.length) {
        Post post = {epoch_plan_read(&plan, &text, "the plan of rank 0", error) ? &plan : NULL,
                     .setup = setup};
        text_free(&text);
        is_sound = run_post(ranks, &post, workers, error);
    }
    text_free(&text);
    epoch_plan_free(&plan);
    return is_sound;
}
