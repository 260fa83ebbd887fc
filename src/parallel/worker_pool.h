/* Host threads for the first phase of a machine's rounds, with a barrier at the end of each. */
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

/* Must come before the machine's end. CREW may be NULL. */
void worker_pool_stop(WorkerPool *pool);

#endif
