/* The range of each limit. */
#include "sim/run_limits.h"

#include <string.h>

#include "base/value.h"

enum { MAX_JOBS = 256 };

static void set_small(const char *value, const char *path, uint32_t least, uint32_t most,
                      uint32_t *field, Faults *faults)
{
    uint64_t count = *field;
    value_count(value, path, least, most, &count, faults);
    *field = (uint32_t)count;
}

bool run_limits_set(RunLimits limits, const char *name, const char *value, const char *path,
                    Faults *faults)
{
    MachineOptions *machine = limits.machine;
    if (!strcmp(name, "window"))
        set_small(value, path, 0, UINT32_MAX, &machine->window, faults);
    else if (!strcmp(name, "jobs"))
        set_small(value, path, 1, MAX_JOBS, limits.jobs, faults);
    else if (!strcmp(name, "max-cycles"))
        value_count(value, path, 1, INT64_MAX, &machine->max_cycles, faults);
    else if (!strcmp(name, "max-instructions"))
        value_count(value, path, 1, INT64_MAX, &machine->max_instructions, faults);
    else if (!strcmp(name, "max-seconds"))
        value_real(value, path, 0.001, 1e9, limits.max_seconds, faults);
    else if (!strcmp(name, "max-memory"))
        value_size(value, path, 1 << 20, UINT64_C(1) << 46, &machine->memory_limit_bytes, faults);
    else if (!strcmp(name, "max-output"))
        value_size(value, path, 0, UINT64_C(1) << 60, limits.max_output_bytes, faults);
    else
        return false;
    return true;
}
