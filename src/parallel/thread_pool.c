/* A queue of tasks and a pile of results, under one lock. */
#include "parallel/thread_pool.h"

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
} FinishedTask;

struct ThreadPool {
    ThreadPoolWork *work;
    void *context;
    VECTOR(pthread_t) threads;
    atomic_bool cancelled;

    pthread_mutex_t lock; /* of what follows */
    pthread_cond_t has_task, has_finished;
    VECTOR(size_t) tasks;
    size_t tasks_begun;
    VECTOR(FinishedTask) finished;
};

static void *do_tasks(void *argument)
{
    ThreadPool *pool = argument;
    pthread_mutex_lock(&pool->lock);
    while (!atomic_load(&pool->cancelled)) {
        if (pool->tasks_begun == pool->tasks.count) {
            pthread_cond_wait(&pool->has_task, &pool->lock);
            continue;
        }
        FinishedTask finished = {.task = pool->tasks.items[pool->tasks_begun++]};
        pthread_mutex_unlock(&pool->lock);
        bool is_done = pool->work(pool->context, finished.task, &pool->cancelled, &finished.result);
        pthread_mutex_lock(&pool->lock);
        if (is_done)
            VECTOR_PUSH(&pool->finished, finished);
        else
            text_free(&finished.result);
        pthread_cond_signal(&pool->has_finished);
    }
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/* Returns 0, or why the host gave no more threads. */
static int start_threads(ThreadPool *pool, uint32_t count)
{
    int failure = 0;
    while (!failure && pool->threads.count < count) {
        pthread_t thread;
        failure = host_thread_start(&thread, do_tasks, pool);
        if (!failure)
            VECTOR_PUSH(&pool->threads, thread);
    }
    return failure;
}

ThreadPool *thread_pool_start(ThreadPoolWork *work, void *context, uint32_t threads, Error *error)
{
    ThreadPool *pool = allocate(1, sizeof *pool);
    pool->work = work;
    pool->context = context;
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->has_task, NULL);
    pthread_cond_init(&pool->has_finished, NULL);
    int failure = start_threads(pool, max_u32(threads, 1));
    if (pool->threads.count)
        return pool;
    error_format(error, "cannot start a host thread: %s", strerror(failure));
    thread_pool_free(pool);
    return NULL;
}

size_t thread_pool_size(const ThreadPool *pool)
{
    return pool->threads.count;
}

void thread_pool_submit(ThreadPool *pool, size_t task)
{
    pthread_mutex_lock(&pool->lock);
    VECTOR_PUSH(&pool->tasks, task);
    pthread_cond_signal(&pool->has_task);
    pthread_mutex_unlock(&pool->lock);
}

static struct timespec time_after(double seconds)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    int64_t nanoseconds = time.tv_nsec + (int64_t)(seconds * SECOND_NANOSECONDS);
    return (struct timespec){time.tv_sec + nanoseconds / SECOND_NANOSECONDS,
                             nanoseconds % SECOND_NANOSECONDS};
}

bool thread_pool_collect(ThreadPool *pool, double seconds, size_t *task, Text *result)
{
    struct timespec deadline = time_after(seconds);
    pthread_mutex_lock(&pool->lock);
    for (int outcome = 0; seconds > 0 && !pool->finished.count && outcome != ETIMEDOUT;)
        outcome =
            pthread_cond_clockwait(&pool->has_finished, &pool->lock, CLOCK_MONOTONIC, &deadline);
    bool found = pool->finished.count > 0;
    if (found) {
        FinishedTask finished = pool->finished.items[--pool->finished.count];
        text_free(result);
        *task = finished.task;
        *result = finished.result;
    }
    pthread_mutex_unlock(&pool->lock);
    return found;
}

void thread_pool_stop(ThreadPool *pool)
{
    pthread_mutex_lock(&pool->lock);
    atomic_store(&pool->cancelled, true);
    pthread_cond_broadcast(&pool->has_task);
    pthread_mutex_unlock(&pool->lock);
    while (pool->threads.count)
        pthread_join(pool->threads.items[--pool->threads.count], NULL);
}

void thread_pool_free(ThreadPool *pool)
{
    if (!pool)
        return;
    thread_pool_stop(pool);
    for (size_t i = 0; i < pool->finished.count; i++)
        text_free(&pool->finished.items[i].result);
    VECTOR_FREE(&pool->finished);
    VECTOR_FREE(&pool->tasks);
    VECTOR_FREE(&pool->threads);
    pthread_cond_destroy(&pool->has_task);
    pthread_cond_destroy(&pool->has_finished);
    pthread_mutex_destroy(&pool->lock);
    free(pool);
}
