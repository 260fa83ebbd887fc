/* Decides whether the next round is to run on several host threads. That depends on the program's
 * phase and on what else the host is doing, but the choice never changes the result of the run. */
#ifndef PARALLEL_PARALLELISM_HEURISTIC_H
#define PARALLEL_PARALLELISM_HEURISTIC_H

#include "base/base.h"

/* Starts as {0}, but for `threads`. */
typedef struct {
    uint32_t threads;
    bool rounds_are_long;
    uint64_t round_instructions; /* a moving mean */
    double balance_seconds;      /* what the threads have lately saved, less the waits for them */
    double rest_end_seconds;
} ParallelismHeuristic;

/* For every round of more than one core, however it was run. */
void parallelism_note_round(ParallelismHeuristic *heuristic, uint64_t instructions);

/* For a round on several threads that ended at SECONDS. The others did work that would have taken
 * the caller's thread SPARED_SECONDS, and it waited WAITED_SECONDS for them. */
void parallelism_note_shared(ParallelismHeuristic *heuristic, double spared_seconds,
                             double waited_seconds, double seconds);

/* Threads are used if the first is true and the second false. Asking in that order spares short
 * rounds a reading of the clock. */
static inline bool parallelism_sees_work(const ParallelismHeuristic *heuristic)
{
    return heuristic->rounds_are_long;
}

static inline bool parallelism_is_resting(const ParallelismHeuristic *heuristic, double seconds)
{
    return seconds < heuristic->rest_end_seconds;
}

#endif
