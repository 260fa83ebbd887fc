/* Host threads that do numbered tasks in the background, and keep a string of bytes for each. They
 * leave signals to the thread that started them, which alone calls these functions. */
#ifndef PARALLEL_THREAD_POOL_H
#define PARALLEL_THREAD_POOL_H

#include <stdatomic.h>

#include "base/error.h"
#include "base/text.h"

/* Adds the task's result to RESULT, or returns false soon after CANCELLED is set. It runs on
 * several threads at once. */
typedef bool ThreadPoolWork(void *context, size_t task, const atomic_bool *cancelled, Text *result);

typedef struct ThreadPool ThreadPool;

/* Starts up to THREADS, where 0 counts as 1. NULL if the host gives none. */
ThreadPool *thread_pool_start(ThreadPoolWork *work, void *context, uint32_t threads, Error *error);
size_t thread_pool_size(const ThreadPool *pool);

/* Tasks are begun in the order in which they are given. */
void thread_pool_submit(ThreadPool *pool, size_t task);

/* Waits up to SECONDS, which may be 0, for a finished task, and replaces RESULT with its bytes. */
bool thread_pool_collect(ThreadPool *pool, double seconds, size_t *task, Text *result);

/* Gives up the tasks that are left, and waits for the threads. Finished ones can still be taken. */
void thread_pool_stop(ThreadPool *pool);

/* Stops too. POOL may be NULL. */
void thread_pool_free(ThreadPool *pool);

#endif
