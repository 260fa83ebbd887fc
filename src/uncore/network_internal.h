/* The network's state, shared by the files that move packets and that describe them. */
#ifndef UNCORE_NETWORK_INTERNAL_H
#define UNCORE_NETWORK_INTERNAL_H

#include "uncore/lanes.h"

struct Network {
    Topology topology;
    NetworkSpec spec;
    uint32_t core_count;
    Lanes lanes;
    uint32_t *channel_counts; /* of each node */
    NetworkTotals totals;
    bool is_free;
};

#endif
