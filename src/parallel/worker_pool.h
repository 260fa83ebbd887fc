/* parallel/ holds the ways of using more than one host processor.
 *
 * This header has the first: host threads that run the cores of each round of one machine, and meet
 * at a barrier before its requests are served. distributed/ divides one machine among MPI ranks,
 * and epochs/ divides one run in time.
 *
 * Independent, numbered tasks (the points of a sweep, or epochs) are handed out by thread_pool.h to
 * threads, by process_pool.h to forked processes, and by mpi/task_farm.h to the thread pools of all
 * ranks. */
#ifndef PARALLEL_WORKER_POOL_H
#define PARALLEL_WORKER_POOL_H

#include "sim/machine.h"

typedef struct WorkerPool WorkerPool;

/* How many host threads to use when the user does not say: one, unless every program is an SL
 * program and the chip is large enough to gain. */
uint32_t worker_pool_default_size(const Chip *chip, const Workload *workload);

/* The processors that this process may run on. */
uint32_t host_processor_count(void);

/* Lends MACHINE up to SIZE threads, the caller's included. With ADAPTIVE they are used only while
 * they are likely to be faster than one. Returns NULL if one is all there is to be. */
WorkerPool *worker_pool_start(Machine *machine, uint32_t size, bool adaptive);

/* Must come before the machine is destroyed. POOL may be NULL. */
void worker_pool_stop(WorkerPool *pool);

#endif
