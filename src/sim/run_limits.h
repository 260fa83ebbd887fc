/* The numbers that bound a run, by the names that the command line and the library give them. */
#ifndef SIM_RUN_LIMITS_H
#define SIM_RUN_LIMITS_H

#include "base/faults.h"
#include "sim/machine.h"

#define DEFAULT_OUTPUT_LIMIT_BYTES (UINT64_C(256) << 20)

/* What every way of running says at these limits. They take format_count's text, and seconds. */
#define CYCLE_LIMIT_MESSAGE "the run reached its limit of %s cycles (--max-cycles)"
#define INSTRUCTION_LIMIT_MESSAGE \
    "the run reached its limit of %s instruction%s (--max-instructions)"
#define TIME_LIMIT_MESSAGE "the run reached its %g-second limit (--max-seconds)"

/* Where each goes. */
typedef struct {
    MachineOptions *machine;
    uint32_t *jobs;
    double *max_seconds;
    uint64_t *max_output_bytes;
} RunLimits;

/* Returns false if NAME, such as "max-cycles", is no limit. A bad VALUE is a fault at PATH, and
 * changes nothing. */
bool run_limits_set(RunLimits limits, const char *name, const char *value, const char *path,
                    Faults *faults);

#endif
