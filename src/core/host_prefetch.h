/* Prefetches the simulator's own data into the host's caches. It has no effect on the simulated
 * chip. On a large chip, a core's state has been evicted between one of its rounds and the next. */
#ifndef CORE_HOST_PREFETCH_H
#define CORE_HOST_PREFETCH_H

#include "core/request.h"
#include "uncore/host_prefetch.h"

/* The state of fewer cores than this stays in the host's caches anyway. */
enum { HOST_PREFETCH_LEAST_CORES = 128 };

enum { HOST_PREFETCH_READS_AHEAD = 3 };

/* NUMBERS are those of the COUNT cores that will run after the present one, on the same thread. No
 * other may be running the first HOST_PREFETCH_READS_AHEAD of them. */
void host_prefetch_cores(const CoreArray *core_array, const uint32_t *numbers, uint32_t count);

/* For the requests of cores that ran on several host threads. Each of the COUNT cores in NUMBERS
 * has left as many as REQUEST_COUNTS says. */
void host_prefetch_requests(const CoreArray *core_array, const uint32_t *numbers,
                            const uint32_t *request_counts, uint32_t count);

/* Prefetches what the uncore needs to serve the first HOST_PREFETCH_BATCH of COUNT requests. */
void host_prefetch_service(const CoreArray *core_array, const RequestKey *keys, uint32_t count);

#endif
