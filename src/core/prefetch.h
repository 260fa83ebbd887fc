/* Asking the host, in good time, for the memory of the cores that are to run. On a large chip each
 * has left the host's caches since its last turn. */
#ifndef CORE_PREFETCH_H
#define CORE_PREFETCH_H

#include "core/core.h"

/* On one host thread, the state of fewer stays in its caches. */
enum { PREFETCH_LEAST_CORES = 128 };

enum { PREFETCH_READS_AHEAD = 3 };

/* NUMBERS are those of the COUNT cores that will run after the present one, on the same thread. No
 * other may be running the first PREFETCH_READS_AHEAD of them. */
void prefetch_cores(const Grid *grid, const uint32_t *numbers, uint32_t count);

/* For cores that another host thread has run, whose requests this one is to serve. */
void prefetch_requests(const Grid *grid, const uint32_t *numbers, uint32_t count);

#endif
