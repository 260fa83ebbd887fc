/* Times epochs in this process or in forked ones, which send the results back as lines. */
#include "parallel/epochs/workers.h"

#include <string.h>

#include "parallel/process_pool.h"

/* The context of a ProcessPool. */
typedef struct {
    FastForward *fast_forward;
    CancelCallback cancel;
    size_t epoch; /* for time_apart, with `line` for its result */
    Text line;
    EpochTasks tasks; /* for epoch_run_workers, with `merge` for their results */
    EpochMerge *merge;
} ForkedWork;

static bool wants_stop(void *context)
{
    return is_cancelled(((ForkedWork *)context)->cancel);
}

static bool time_here(FastForward *fast_forward, size_t epoch, CancelCallback cancel, Text *lines,
                      Error *error)
{
    EpochResult result;
    if (!fast_forward_time(fast_forward, epoch, cancel, &result))
        return error_set(error, "epoch %zu was stopped", epoch);
    epoch_result_write(fast_forward->plan, &result, lines);
    free(result.cores);
    return true;
}

static void time_in_child(void *context, size_t task, int pipe)
{
    ForkedWork *work = context;
    Error error;
    time_here(work->fast_forward, work->epoch + task, (CancelCallback){0}, &work->line, &error);
    process_pool_send(pipe, &work->line);
}

static bool receive_line(void *context, Text *bytes, Error *error)
{
    (void)error;
    text_add(&((ForkedWork *)context)->line, text_string(bytes));
    text_truncate(bytes, 0);
    return true;
}

/* A snapshot does not hold the host's record of files, and a timed run may write other bytes than
 * the functional one. In a process of its own, that cannot reach another epoch. */
static bool time_apart(FastForward *fast_forward, size_t epoch, CancelCallback cancel, Text *lines,
                       Error *error)
{
    ForkedWork work = {fast_forward, cancel, .epoch = epoch};
    ProcessPool pool = {&work, 1, 1, time_in_child, receive_line, wants_stop};
    bool is_timed =
        process_pool_run(&pool, error) && (string_ends_with(text_string(&work.line), "\n") ||
                                           error_set(error, "epoch %zu was stopped", epoch));
    if (is_timed)
        text_add(lines, text_string(&work.line));
    text_free(&work.line);
    return is_timed;
}

bool epoch_map(FastForward *fast_forward, size_t epoch, CancelCallback cancel, Text *lines,
               Error *error)
{
    return fast_forward_reach(fast_forward, epoch, cancel, error) &&
           (fast_forward->plan->uses_files ? time_apart : time_here)(fast_forward, epoch, cancel,
                                                                     lines, error);
}

bool epoch_take_lines(EpochMerge *merge, Text *lines, Error *error)
{
    for (char *end = NULL; lines->length && (end = strchr(lines->data, '\n')) != NULL;) {
        *end++ = '\0';
        if (string_starts_with(lines->data, EPOCH_FAILURE))
            return error_set(error, "%s", lines->data + strlen(EPOCH_FAILURE));
        if (!epoch_merge_add(merge, lines->data, error))
            return false;
        size_t left = lines->length - (size_t)(end - lines->data);
        memmove(lines->data, end, left);
        text_truncate(lines, left);
    }
    return true;
}

/* Each result is sent at once, so that an interrupt loses only the epochs under way. */
static void map_in_child(void *context, size_t number, int pipe)
{
    ForkedWork *work = context;
    EpochTask task = work->tasks.items[number];
    for (size_t epoch = task.first; epoch < task.first + task.count; epoch++) {
        Error error;
        Text line = {0};
        bool is_timed = epoch_map(work->fast_forward, epoch, (CancelCallback){0}, &line, &error);
        if (!is_timed)
            text_printf(&line, EPOCH_FAILURE "%s\n", error.message);
        process_pool_send(pipe, &line);
        text_free(&line);
        if (!is_timed)
            return;
    }
}

static bool receive_results(void *context, Text *bytes, Error *error)
{
    return epoch_take_lines(((ForkedWork *)context)->merge, bytes, error);
}

/* The heaviest goes first, so that the light ones even out the end. */
static int compare_tasks(const void *left, const void *right, void *plan)
{
    uint64_t a = epoch_task_work(plan, *(const EpochTask *)left);
    uint64_t b = epoch_task_work(plan, *(const EpochTask *)right);
    return compare_u64(b, a);
}

bool epoch_run_workers(FastForward *fast_forward, uint32_t workers, CancelCallback cancel,
                       EpochMerge *merge, Error *error)
{
    ForkedWork work = {fast_forward, cancel, .tasks = epoch_tasks(fast_forward->plan, workers),
                       .merge = merge};
    qsort_r(work.tasks.items, work.tasks.count, sizeof *work.tasks.items, compare_tasks,
            fast_forward->plan);
    ProcessPool pool = {&work,        work.tasks.count, workers,
                        map_in_child, receive_results,  wants_stop};
    bool is_sound = process_pool_run(&pool, error);
    VECTOR_FREE(&work.tasks);
    /* The signal that stops the work may have ended the workers first. */
    return is_cancelled(cancel) || (is_sound && epoch_merge_is_complete(merge, error));
}
