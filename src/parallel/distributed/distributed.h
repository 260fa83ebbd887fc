/* A distributed run: one simulated machine over the ranks of an MPI job. Rank 0, the coordinator,
 * has the shared part of the uncore and writes the output and the report. Each other rank, a
 * worker, runs some of the programs, with their cores and private caches.
 *
 * Start with protocol.h, then worker_rank.c and coordinator_rounds.c. docs/mpi.md has the
 * design. */
#ifndef PARALLEL_DISTRIBUTED_DISTRIBUTED_H
#define PARALLEL_DISTRIBUTED_DISTRIBUTED_H

#include "parallel/mpi/ranks.h"
#include "sim/report/report.h"

/* The same on every rank, and alive for as long as the run. */
typedef struct {
    const Chip *chip;
    const Workload *workload;
    MachineOptions options;
    HostSetup setup;  /* only rank 0's callbacks are called */
    uint32_t threads; /* of each rank; 0 counts as 1 */
} DistributedRun;

/* All that a rank other than 0 does. Rank 0 tells of any failure. */
void distributed_work(Ranks *ranks, const DistributedRun *distributed);

typedef struct Coordinator Coordinator;

/* Shares out the programs and starts them. NULL on an error; the other ranks then return. */
Coordinator *coordinator_start(Ranks *ranks, const DistributedRun *distributed, Error *error);

/* `look` is called every `seconds`. It may read the machine's cycle and instructions, and stop
 * it. */
typedef struct {
    void (*look)(void *context, Machine *machine);
    void *context;
    double seconds;
} CoordinatorMonitor;

/* Runs to the end. RESULTS are valid until coordinator_free. False if a rank is lost. */
bool coordinator_run(Coordinator *coordinator, CoordinatorMonitor monitor, Results *results,
                     Error *error);

/* After the run: adds a line to its summary, with the memory that the ranks needed. */
void coordinator_summarize(const Coordinator *coordinator, Text *summary);

/* As launch_commit. */
bool coordinator_commit(Coordinator *coordinator, Error *error);

/* Lets the other ranks return. */
void coordinator_free(Coordinator *coordinator);

#endif
