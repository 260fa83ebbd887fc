/* Asking the host, in good time, for the memory of the cores that are to run or to be served. On a
 * large chip each has left the host's caches since its last turn. */
#ifndef CORE_HOST_PREFETCH_H
#define CORE_HOST_PREFETCH_H

#include "core/request.h"
#include "uncore/host_prefetch.h"

/* On one host thread, the state of fewer stays in its caches. */
enum { HOST_PREFETCH_LEAST_CORES = 128 };

enum { HOST_PREFETCH_READS_AHEAD = 3 };

/* NUMBERS are those of the COUNT cores that will run after the present one, on the same thread. No
 * other may be running the first HOST_PREFETCH_READS_AHEAD of them. */
void host_prefetch_cores(const CoreArray *array, const uint32_t *numbers, uint32_t count);

/* For the requests of cores that ran on several host threads. Each of the COUNT cores in NUMBERS
 * has left as many as REQUEST_COUNTS says. */
void host_prefetch_requests(const CoreArray *array, const uint32_t *numbers,
                            const uint32_t *request_counts, uint32_t count);

/* For the uncore's part in serving the first HOST_PREFETCH_BATCH of COUNT tickets. */
void host_prefetch_service(const CoreArray *array, const RequestKey *tickets, uint32_t count);

#endif
