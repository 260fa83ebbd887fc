/* A crossbar: one switch that never blocks, so packets contend only for its ports. */
#include "uncore/network/topologies/topology.h"

static void crossbar_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    (void)spec;
    topology_lay_out_around_switch(topology, arena);
    topology->shape.link_count = 2 * topology_port_count(topology);
}

static void crossbar_route(const Topology *topology, uint32_t from, uint32_t to, Route *route)
{
    route_add_link(route, from);
    route_add_link(route, topology_port_count(topology) + to);
}

static bool crossbar_link(const Topology *topology, uint32_t number, NetworkLink *link)
{
    return topology_port_link(topology_port_count(topology), number, link);
}

const TopologyOperations topology_crossbar = {
    .title = "Crossbar",
    .lay_out = crossbar_lay_out,
    .route = crossbar_route,
    .lap = topology_turn_round,
    .link = crossbar_link,
};
