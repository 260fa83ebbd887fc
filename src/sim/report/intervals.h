/* A run's counters over time, as CSV: a row for each interval, with what was counted in it. The
 * rows add up to the report. The machine only pauses for them, so they change no result. */
#ifndef SIM_REPORT_INTERVALS_H
#define SIM_REPORT_INTERVALS_H

#include "sim/machine.h"

typedef struct Intervals Intervals;

/* For a machine that has not run yet. A row ends at each multiple of CYCLES; or, if several cores
 * are then inside a quantum, at the end of that. NULL if PATH cannot be written. */
Intervals *intervals_begin(Machine *machine, const char *path, uint64_t cycles, Error *error);

/* Stands in for machine_run, with a goal of SECONDS. */
Pause intervals_run(Intervals *intervals, double seconds);

/* Each frees INTERVALS. The first adds the last row, and puts the file in place. The second takes
 * NULL too. */
bool intervals_finish(Intervals *intervals, Error *error);
void intervals_abandon(Intervals *intervals);

#endif
