/* Forked processes that do numbered tasks, and send what they find to their parent through pipes.
 * Unlike a thread, each has a copy of the parent's memory, which it may change freely. */
#ifndef PARALLEL_PROCESS_POOL_H
#define PARALLEL_PROCESS_POOL_H

#include "base/error.h"
#include "base/text.h"

typedef struct {
    void *context;
    size_t task_count; /* they are begun in order, by whichever process is free */
    uint32_t processes;

    /* In a child. It gives PIPE to process_pool_send. */
    void (*work)(void *context, size_t task, int pipe);

    /* In the parent. `receive` gets what one child has sent, and removes what it has used; if it
     * fails, the pool does. `wants_stop` is asked many times a second. */
    bool (*receive)(void *context, Text *bytes, Error *error);
    bool (*wants_stop)(void *context);
} ProcessPool;

/* Returns when all tasks are done, something has failed, or `wants_stop` says so, which is no
 * failure. No child is left then. */
bool process_pool_run(const ProcessPool *pool, Error *error);

/* In a child, which ends if its parent cannot be reached. */
void process_pool_send(int pipe, const Text *bytes);

#endif
