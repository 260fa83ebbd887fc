/* The steps of a round, one at a time; round.c explains them. A rank of a distributed run, which
 * has only some of the programs, calls these and agrees on each with the others. */
#ifndef SIM_ROUND_H
#define SIM_ROUND_H

#include "sim/state.h"

/* All that decides the next round. NEVER stands for none. */
typedef struct {
    uint64_t first, second; /* the cycles at which the two earliest cores have something to do */
    uint64_t timer;         /* at which a wait runs out */
    uint64_t interaction;   /* of the latest interaction between cores, or 0 */
    uint64_t contention;    /* as in CoreArray */
} NextEvents;

NextEvents round_next_events(Machine *machine);

/* Finds where the next round ends. False if a timer expires first: call system_expire_timer, and
 * plan again. */
bool round_plan(Machine *machine, NextEvents next_events, uint64_t *end_cycle);

/* Each ends the run at its limit. The first two then return false, and the third true. */
bool round_has_memory(Machine *machine);
bool round_has_instructions(Machine *machine);
bool round_reaches_limit(Machine *machine, uint64_t start_cycle);

/* The first phase, which leaves the round's requests sorted. */
void round_run_cores(Machine *machine, uint64_t start_cycle, uint64_t end_cycle);

/* Serves one request. Returns false, having done nothing, if it waits for the guest's standard
 * input. */
bool round_serve_next(Machine *machine);

void round_end(Machine *machine);

/* The rest is for the round*.c files only. */

/* Fills Round.cores with those that have work before END_CYCLE. The result covers all cores, listed
 * or not, so an END_CYCLE of 0 only finds the next events. */
NextEvents round_choose_cores(Machine *machine, uint64_t end_cycle);

/* Plans a round and chooses its cores, where the run is not distributed. Returns the cycle at which
 * the round starts, or NEVER in a deadlock. */
uint64_t round_plan_alone(Machine *machine, uint64_t *end_cycle);

void round_set_next_cycle(Round *round, size_t number, uint64_t cycle);
void round_gather_requests(Machine *machine);

#endif
