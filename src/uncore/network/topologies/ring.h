/* Routes on a one-way ring, for ring.c and ring2.c. A ring's link k leaves its stop k. */
#ifndef UNCORE_NETWORK_TOPOLOGIES_RING_H
#define UNCORE_NETWORK_TOPOLOGIES_RING_H

#include "uncore/network/topologies/topology.h"

typedef struct {
    uint32_t first_link;
    uint32_t stop_count;
} RingLinks;

static inline void add_hops(Route *route, RingLinks ring, uint32_t from_stop, uint32_t hops)
{
    uint32_t before_wrap = min_u32(hops, ring.stop_count - from_stop);
    route_add(route, ring.first_link + from_stop, 1, before_wrap);
    route_add(route, ring.first_link, 1, hops - before_wrap);
}

static inline void add_arc(Route *route, RingLinks ring, uint32_t from_stop, uint32_t to_stop)
{
    uint32_t wrap = to_stop < from_stop ? ring.stop_count : 0;
    add_hops(route, ring, from_stop, to_stop + wrap - from_stop);
}

static inline LinkRun whole_ring(RingLinks ring)
{
    return (LinkRun){ring.first_link, 1, ring.stop_count};
}

#endif
