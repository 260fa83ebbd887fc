/* Host threads for the first phase of a machine's rounds, with a barrier at the end of each. */
#ifndef PARALLEL_CREW_H
#define PARALLEL_CREW_H

#include "sim/machine.h"

typedef struct ThreadCrew ThreadCrew;

/* How many host threads to use when the user does not say: one, unless every program is an SL
 * program and the chip is large enough to gain. */
uint32_t crew_default_size(const Chip *chip, const Workload *workload);

/* The processors that this process may run on. */
uint32_t crew_host_processors(void);

/* Lends MACHINE up to SIZE threads, the caller's included. With ADAPTIVE they are used only while
 * they are likely to be faster than one. Returns NULL if one is all there is to be. */
ThreadCrew *crew_start(Machine *machine, uint32_t size, bool adaptive);

/* Must come before the machine's end. CREW may be NULL. */
void crew_stop(ThreadCrew *crew);

#endif
