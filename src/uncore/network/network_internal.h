/* The network's state and routes, for the files that move, survey and describe packets. */
#ifndef UNCORE_NETWORK_NETWORK_INTERNAL_H
#define UNCORE_NETWORK_NETWORK_INTERNAL_H

#include "uncore/network/link_reservations.h"

struct Network {
    Topology topology;
    NetworkSpec spec;
    uint32_t core_count;
    LinkReservations link_reservations;
    uint32_t *channel_counts; /* of each node */
    NetworkTotals totals;
    bool is_ideal;
};

static inline uint32_t route_routers(const Network *network, const Route *route)
{
    return route->link_count - !network->topology.operations->links_are_buses;
}

static inline uint64_t route_no_load_cycles(const Network *network, const Route *route,
                                            uint32_t flits)
{
    return (uint64_t)route_routers(network, route) * network->spec.router_latency +
           (uint64_t)route->link_count * network->spec.link_latency + flits;
}

/* These two leave the unused runs as they are: clearing them would cost more than the route. */

static inline void route_between(const Network *network, uint32_t from_node, uint32_t to_node,
                                 Route *route)
{
    route->run_count = route->link_count = 0;
    network->topology.operations->route(&network->topology, from_node, to_node, route);
}

static inline void route_around(const Network *network, uint32_t node, Lap lap, Route *route)
{
    route->run_count = route->link_count = 0;
    network->topology.operations->lap(&network->topology, node, lap, route);
}

#endif
