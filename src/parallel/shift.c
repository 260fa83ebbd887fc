/* A queue of tasks and a pile of results, under one lock. */
#include "parallel/shift.h"

#include <errno.h>
#include <pthread.h>
#include <string.h>
#include <time.h>

#include "base/vector.h"
#include "parallel/host_thread.h"

enum { SECOND_NANOSECONDS = 1000000000 };

typedef struct {
    size_t task;
    Text result;
} Finished;

struct Shift {
    ShiftWork *work;
    void *context;
    VECTOR(pthread_t) threads;
    atomic_bool cancelled;

    pthread_mutex_t lock; /* of what follows */
    pthread_cond_t has_task, has_finished;
    VECTOR(size_t) tasks;
    size_t tasks_begun;
    VECTOR(Finished) finished;
};

static void *do_tasks(void *argument)
{
    Shift *shift = argument;
    pthread_mutex_lock(&shift->lock);
    while (!atomic_load(&shift->cancelled)) {
        if (shift->tasks_begun == shift->tasks.count) {
            pthread_cond_wait(&shift->has_task, &shift->lock);
            continue;
        }
        Finished finished = {.task = shift->tasks.items[shift->tasks_begun++]};
        pthread_mutex_unlock(&shift->lock);
        bool is_done =
            shift->work(shift->context, finished.task, &shift->cancelled, &finished.result);
        pthread_mutex_lock(&shift->lock);
        if (is_done)
            VECTOR_PUSH(&shift->finished, finished);
        else
            text_free(&finished.result);
        pthread_cond_signal(&shift->has_finished);
    }
    pthread_mutex_unlock(&shift->lock);
    return NULL;
}

/* Returns 0, or why the host gave no more threads. */
static int start_threads(Shift *shift, uint32_t count)
{
    int failure = 0;
    while (!failure && shift->threads.count < count) {
        pthread_t thread;
        failure = host_thread_start(&thread, do_tasks, shift);
        if (!failure)
            VECTOR_PUSH(&shift->threads, thread);
    }
    return failure;
}

Shift *shift_start(ShiftWork *work, void *context, uint32_t threads, Error *error)
{
    Shift *shift = allocate(1, sizeof *shift);
    shift->work = work;
    shift->context = context;
    pthread_mutex_init(&shift->lock, NULL);
    pthread_cond_init(&shift->has_task, NULL);
    pthread_cond_init(&shift->has_finished, NULL);
    int failure = start_threads(shift, max_u32(threads, 1));
    if (shift->threads.count)
        return shift;
    error_format(error, "cannot start a host thread: %s", strerror(failure));
    shift_free(shift);
    return NULL;
}

size_t shift_thread_count(const Shift *shift)
{
    return shift->threads.count;
}

void shift_give(Shift *shift, size_t task)
{
    pthread_mutex_lock(&shift->lock);
    VECTOR_PUSH(&shift->tasks, task);
    pthread_cond_signal(&shift->has_task);
    pthread_mutex_unlock(&shift->lock);
}

static struct timespec time_after(double seconds)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    int64_t nanoseconds = time.tv_nsec + (int64_t)(seconds * SECOND_NANOSECONDS);
    return (struct timespec){time.tv_sec + nanoseconds / SECOND_NANOSECONDS,
                             nanoseconds % SECOND_NANOSECONDS};
}

bool shift_take(Shift *shift, double seconds, size_t *task, Text *result)
{
    struct timespec deadline = time_after(seconds);
    pthread_mutex_lock(&shift->lock);
    for (int outcome = 0; seconds > 0 && !shift->finished.count && outcome != ETIMEDOUT;)
        outcome =
            pthread_cond_clockwait(&shift->has_finished, &shift->lock, CLOCK_MONOTONIC, &deadline);
    bool found = shift->finished.count > 0;
    if (found) {
        Finished finished = shift->finished.items[--shift->finished.count];
        text_free(result);
        *task = finished.task;
        *result = finished.result;
    }
    pthread_mutex_unlock(&shift->lock);
    return found;
}

void shift_stop(Shift *shift)
{
    pthread_mutex_lock(&shift->lock);
    atomic_store(&shift->cancelled, true);
    pthread_cond_broadcast(&shift->has_task);
    pthread_mutex_unlock(&shift->lock);
    while (shift->threads.count)
        pthread_join(shift->threads.items[--shift->threads.count], NULL);
}

void shift_free(Shift *shift)
{
    if (!shift)
        return;
    shift_stop(shift);
    for (size_t i = 0; i < shift->finished.count; i++)
        text_free(&shift->finished.items[i].result);
    VECTOR_FREE(&shift->finished);
    VECTOR_FREE(&shift->tasks);
    VECTOR_FREE(&shift->threads);
    pthread_cond_destroy(&shift->has_task);
    pthread_cond_destroy(&shift->has_finished);
    pthread_mutex_destroy(&shift->lock);
    free(shift);
}
