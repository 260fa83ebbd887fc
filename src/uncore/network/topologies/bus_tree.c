/* A hierarchy of buses: one for each cluster of nodes, and a top bus that joins them and carries
 * the memory. Bus k is link k, and its nodes are in row k of the picture. */
#include "uncore/network/topologies/topology.h"

enum { TOP_BUS = 0 };

static void tree_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    (void)spec;
    uint32_t nodes = topology->shape.core_node_count, size = topology->cluster_nodes;
    uint32_t buses = topology->cluster_count + 1;
    topology->shape.link_count = buses;
    topology_add_nodes(topology, topology_port_count(topology) + buses, arena);
    for (uint32_t node = 0; node < nodes; node++)
        topology_place(topology, node, (NodeSite){NODE_CORES, 1 + node % size, 1 + node / size, 0});
    for (uint32_t channel = 0; channel < topology->channel_count; channel++) {
        topology->channel_nodes[channel] = nodes + channel;
        topology_place(topology, nodes + channel, (NodeSite){NODE_MEMORY, 1 + channel, TOP_BUS, 0});
    }
    for (uint32_t bus = 0; bus < buses; bus++)
        topology_place(topology, topology_port_count(topology) + bus,
                       (NodeSite){NODE_SWITCH, 0, bus, 0});
}

static void tree_route(const Topology *topology, uint32_t from, uint32_t to, Route *route)
{
    uint32_t first = topology->sites[from].y, last = topology->sites[to].y;
    route_add_link(route, first);
    if (first == last)
        return;
    if (first != TOP_BUS && last != TOP_BUS)
        route_add_link(route, TOP_BUS);
    route_add_link(route, last);
}

static void tree_lap(const Topology *topology, uint32_t node, Lap lap, Route *route)
{
    route_add_link(route, topology->sites[node].y);
    if (lap == LAP_BOTH_LEVELS) {
        route_add_link(route, TOP_BUS);
        route_add_link(route, topology->sites[node].y);
    }
}

const TopologyOperations topology_bus_tree = {
    .title = "Hierarchy of buses",
    .has_clusters = true,
    .links_are_buses = true,
    .lay_out = tree_lay_out,
    .route = tree_route,
    .lap = tree_lap,
    .link = topology_bus_link,
};
