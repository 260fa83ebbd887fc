/* Running a machine with no screen. */
#ifndef CLI_HEADLESS_H
#define CLI_HEADLESS_H

#include "sim/report/intervals.h"

/* An interrupt, or MAX_SECONDS of host time unless that is 0, ends the run at a limit. */
void cli_run_to_end(Machine *machine, double max_seconds);

/* The same, writing a row for each interval on the way. */
void cli_run_in_intervals(Machine *machine, Intervals *intervals, double max_seconds);

/* The same in parts, for whoever runs the machine in another way. Call run_monitor_check, with the
 * RunMonitor as CONTEXT, about this often. */
#define RUN_MONITOR_SECONDS 0.05

typedef struct {
    double start_seconds, max_seconds;
} RunMonitor;

RunMonitor run_monitor_begin(double max_seconds);
void run_monitor_check(void *context, Machine *machine);
void run_monitor_end(void);

/* While this is on, a timer interrupts a blocked read now and then, so that a time limit holds. */
void cli_break_waits(bool on);

#endif
