/* Writes the thread schedule in the Trace Event format, which Perfetto opens.
 *
 * Each core is a process, with a track for each thread slot and one for its stalls. The file is
 * streamed, and appears whole or not at all. */
#ifndef SIM_REPORT_TRACE_EVENTS_H
#define SIM_REPORT_TRACE_EVENTS_H

#include "sim/machine.h"

/* Viewers give up on much more than this many events; the trace then ends early and says so. */
enum { TRACE_EVENTS_FORMAT = 1, TRACE_EVENTS_LIMIT = 4000000 };

typedef struct TraceEvents TraceEvents;

/* For a machine that has not run yet, and that outlives the trace. NULL on an error. */
TraceEvents *trace_events_begin(const Machine *machine, const char *path, Error *error);

/* To be given to machine_observe. */
Observer *trace_events_observer(TraceEvents *trace);

/* The cycle at which the trace reached its limit, or NEVER. */
uint64_t trace_events_cut_cycle(const TraceEvents *trace);

/* Frees TRACE, so the machine must not run with its observer again. */
bool trace_events_finish(TraceEvents *trace, Error *error);

#endif
