/* A single one-way ring. Memory channels share evenly spaced stops with cores. */
#include "uncore/network/topologies/ring.h"

static void ring_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    (void)spec;
    uint32_t nodes = topology->shape.core_node_count;
    topology->shape.link_count = 3 * nodes;
    topology_add_nodes(topology, nodes, arena);
    for (uint32_t node = 0; node < nodes; node++)
        topology_place(topology, node, (NodeSite){NODE_CORES, node, 0, 0});
    for (uint64_t channel = 0; channel < topology->channel_count; channel++)
        topology->channel_nodes[channel] = (uint32_t)(channel * nodes / topology->channel_count);
}

static void ring_route(const Topology *topology, uint32_t from, uint32_t to, Route *route)
{
    uint32_t nodes = topology->shape.node_count;
    route_add_link(route, from);
    add_arc(route, (RingLinks){2 * nodes, nodes}, from, to);
    route_add_link(route, nodes + to);
}

static void ring_lap(const Topology *topology, uint32_t node, Lap lap, Route *route)
{
    (void)lap;
    uint32_t nodes = topology->shape.node_count;
    route_add_link(route, node);
    add_hops(route, (RingLinks){2 * nodes, nodes}, node, nodes);
    route_add_link(route, nodes + node);
}

static LinkRun ring_longest_run(const Topology *topology, uint32_t number)
{
    uint32_t nodes = topology->shape.node_count;
    return number < 2 * nodes ? topology_port_run(nodes, number)
                              : whole_ring((RingLinks){2 * nodes, nodes});
}

static bool ring_link(const Topology *topology, uint32_t number, NetworkLink *link)
{
    uint32_t nodes = topology->shape.node_count;
    if (!topology_port_link(nodes, number, link)) {
        link->from = number - 2 * nodes;
        link->to = (link->from + 1) % nodes;
        link->direction = LINK_RING;
    }
    return true;
}

const TopologyOperations topology_ring = {
    .title = "Ring",
    .lay_out = ring_lay_out,
    .route = ring_route,
    .lap = ring_lap,
    .longest_run = ring_longest_run,
    .link = ring_link,
};
