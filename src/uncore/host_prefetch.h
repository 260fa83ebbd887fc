/* Prefetching into the host's own caches what accesses will touch. This is no part of the simulated
 * chip, and changes no result. */
#ifndef UNCORE_HOST_PREFETCH_H
#define UNCORE_HOST_PREFETCH_H

#include "uncore/uncore.h"

/* What any access of the port's core touches. */
void uncore_host_prefetch_tile(const UncorePort *port);

typedef struct {
    const UncorePort *port;
    uint64_t address;
    bool store;
} ComingAccess;

enum { HOST_PREFETCH_BATCH = 32 };

/* Second phase. For up to HOST_PREFETCH_BATCH accesses that are about to be served. */
void uncore_host_prefetch_transactions(const Uncore *uncore, const ComingAccess *accesses,
                                       uint32_t count);

#endif
