/* Asking the host, in good time, for the memory of the cores that are to run or to be served. On a
 * large chip each has left the host's caches since its last turn. */
#ifndef CORE_PREFETCH_H
#define CORE_PREFETCH_H

#include "core/request.h"
#include "uncore/prefetch.h"

/* On one host thread, the state of fewer stays in its caches. */
enum { PREFETCH_LEAST_CORES = 128 };

enum { PREFETCH_READS_AHEAD = 3 };

/* NUMBERS are those of the COUNT cores that will run after the present one, on the same thread. No
 * other may be running the first PREFETCH_READS_AHEAD of them. */
void prefetch_cores(const Grid *grid, const uint32_t *numbers, uint32_t count);

/* For the requests of cores that ran on several host threads. Each of the COUNT cores in NUMBERS
 * has left as many as REQUEST_COUNTS says. */
void prefetch_requests(const Grid *grid, const uint32_t *numbers, const uint32_t *request_counts,
                       uint32_t count);

/* For the uncore's part in serving the first PREFETCH_BATCH of COUNT tickets. */
void prefetch_service(const Grid *grid, const Ticket *tickets, uint32_t count);

#endif
