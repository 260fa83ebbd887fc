/* What a miss costs on a chip when nothing else is under way, averaged over cores and lines. It is
 * found by sending a sample of the miss's packets through the chip's own network. */
#ifndef SEGMENTS_MISS_ROUTE_H
#define SEGMENTS_MISS_ROUTE_H

#include "segments/trace.h"
#include "uncore/network/network.h"

typedef struct {
    double cycles;            /* from the access to its data */
    double first_core_cycles; /* the same for core 0, which runs a program's serial parts */
    double request_cycles;    /* of `cycles`, until the request reaches another core's cache */
    double flit_hops;         /* of all its packets */
    double bottleneck_cycles; /* for which it occupies the busiest link or cache port */
    double inbound_cycles;    /* for which it occupies the link into its own core */
    uint32_t levels;          /* of cache that it looks up, the first included */
    bool reads_memory;
    bool is_upgrade; /* its replies carry no line */
} MissRoute;

/* A level that the chip does not have stands for the next further one. */
MissRoute miss_route(const Chip *chip, const Network *network, MissLevel level);

#endif
