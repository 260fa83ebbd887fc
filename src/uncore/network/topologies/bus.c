/* A single bus, which all cores and memory channels share. */
#include "uncore/network/topologies/topology.h"

static void bus_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    (void)spec;
    topology_lay_out_around_switch(topology, arena);
    topology->shape.link_count = 1;
}

static void bus_route(const Topology *topology, uint32_t from, uint32_t to, Route *route)
{
    (void)topology, (void)from, (void)to;
    route_add_link(route, 0);
}

const TopologyOperations topology_bus = {
    .title = "Bus",
    .links_are_buses = true,
    .lay_out = bus_lay_out,
    .route = bus_route,
    .lap = topology_turn_round,
    .link = topology_bus_link,
};
