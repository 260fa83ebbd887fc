/* Who times the epochs: this process, forked workers, or the ranks of an MPI job. */
#ifndef PARALLEL_EPOCHS_WORKERS_H
#define PARALLEL_EPOCHS_WORKERS_H

#include "parallel/epochs/fast_forward.h"
#include "parallel/mpi/ranks.h"

/* Adds the line of an epoch's result to LINES. False also when CANCEL stops it. */
bool epoch_map(FastForward *fast_forward, size_t epoch, CancelCallback cancel, Text *lines,
               Error *error);

/* Times all epochs on WORKERS processes, which inherit the snapshots of FAST_FORWARD. When CANCEL
 * stops it, that is no error, and MERGE has the epochs that were finished. */
bool epoch_run_workers(FastForward *fast_forward, uint32_t workers, CancelCallback cancel,
                       EpochMerge *merge, Error *error);

/* ranks.c. The same with WORKERS on each rank. Rank 0 calls the first, with the functional run that
 * made the split, or with NULL to let the others return. They call the second, get the plan, and
 * run the program again to reach their epochs. SETUP gives the directories. CANCEL is called so
 * that it can show progress, but only an interrupt of the ranks stops the work. */
bool epoch_lead_ranks(Ranks *ranks, FastForward *fast_forward, const HostSetup *setup,
                      uint32_t workers, CancelCallback cancel, EpochMerge *merge, Error *error);
bool epoch_follow_ranks(Ranks *ranks, const HostSetup *setup, uint32_t workers, Error *error);

/* Adds each whole line of LINES to MERGE, and leaves the rest. A line that starts with
 * EPOCH_FAILURE is a worker's message, and becomes the error. */
#define EPOCH_FAILURE "failure\t"
bool epoch_take_lines(EpochMerge *merge, Text *lines, Error *error);

#endif
