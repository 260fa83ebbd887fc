/* Hands out numbered tasks to the ranks of a job as they come free, and collects a string of bytes
 * for each on rank 0. Rank 0 works too. */
#ifndef PARALLEL_MPI_TASK_FARM_H
#define PARALLEL_MPI_TASK_FARM_H

#include "parallel/mpi/ranks.h"
#include "parallel/thread_pool.h"

typedef struct {
    void *context;

    /* On every rank, which is given its tasks in the order of the list. */
    ThreadPoolWork *work;
    uint32_t threads; /* 0 counts as 1 */

    /* On rank 0 only, and on the caller's thread. Results come in any order. `tick`, which may be
     * NULL, is called many times a second. */
    const size_t *tasks; /* NULL: 0, 1, 2 and so on */
    size_t task_count;
    void (*collect)(void *context, size_t task, const void *result, size_t size_bytes);
    void (*tick)(void *context);
} TaskFarm;

/* Every rank calls this. It returns when all tasks are collected, or, after an interrupt on any
 * rank, all that had finished. False if a rank is lost or the host gives no thread. */
bool task_farm_run(Ranks *ranks, const TaskFarm *farm, Error *error);

#endif
