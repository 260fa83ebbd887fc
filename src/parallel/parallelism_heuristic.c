/* Several host threads can be slower than one, in two ways. A short round is over before its cores'
 * state has moved between the host's caches. And on a busy host, a thread that is descheduled while
 * it runs a core holds up the barrier for a whole time slice. So threads are used only for long
 * rounds, and are rested for a while after they have lost time. */
#include "parallel/parallelism_heuristic.h"

#include <math.h>

enum {
    /* Instructions in a round, for each thread. Threads start above the first and stop below the
     * second, which is about where they break even on a host whose processors are far apart. The
     * gap keeps the cores from moving to and fro. */
    LONG_ROUND = 1500,
    SHORT_ROUND = 1000,
    MEAN_ROUNDS = 16,
    REST_RATIO = 25, /* after losing time, threads rest for this many times the loss */
};

/* Only this part of the time that threads seem to save is counted, since they also slow the serial
 * phase of the round. The balance is capped, so that a host that turns busy is soon noticed. */
#define SPARED_PART 0.25
#define MOST_BALANCE_SECONDS 0.01

/* Threads lose a little at first, while they wake and fetch their cores. */
#define LEAST_BALANCE_SECONDS (-0.001)

void parallelism_note_round(ParallelismHeuristic *heuristic, uint64_t instructions)
{
    heuristic->round_instructions += instructions / MEAN_ROUNDS;
    heuristic->round_instructions -= heuristic->round_instructions / MEAN_ROUNDS;
    uint64_t least = heuristic->rounds_are_long ? SHORT_ROUND : LONG_ROUND;
    heuristic->rounds_are_long = heuristic->round_instructions >= least * heuristic->threads;
}

void parallelism_note_shared(ParallelismHeuristic *heuristic, double spared_seconds,
                             double waited_seconds, double seconds)
{
    double balance = heuristic->balance_seconds + SPARED_PART * spared_seconds - waited_seconds;
    heuristic->balance_seconds = fmin(balance, MOST_BALANCE_SECONDS);
    if (balance < LEAST_BALANCE_SECONDS) {
        heuristic->balance_seconds = 0;
        heuristic->rest_end_seconds = seconds - REST_RATIO * balance;
    }
}
