/* The bus, the hierarchy of buses and the crossbar. Their nodes are those with cores, then one for
 * each memory channel, then the switches. */
#include "uncore/network/topologies/topology.h"

static void lay_out_around_switch(Topology *topology, Arena *arena)
{
    uint32_t nodes = topology->shape.core_node_count;
    topology_add_nodes(topology, topology_port_count(topology) + 1, arena);
    for (uint32_t node = 0; node < nodes; node++)
        topology_place(topology, node, (NodeSite){NODE_CORES, node, 0, 0});
    for (uint32_t channel = 0; channel < topology->channel_count; channel++) {
        topology->channel_nodes[channel] = nodes + channel;
        topology_place(topology, nodes + channel, (NodeSite){NODE_MEMORY, channel, 2, 0});
    }
    topology_place(topology, topology_port_count(topology),
                   (NodeSite){NODE_SWITCH, topology->shape.width / 2, 1, 0});
}

static void turn_round(const Topology *topology, uint32_t node, Circuit circuit, Route *route)
{
    (void)circuit;
    topology->operations->route(topology, node, node, route);
}

/* A bus is one link, numbered as its switch is among the switches. */

static void bus_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    (void)spec;
    lay_out_around_switch(topology, arena);
    topology->shape.link_count = 1;
}

static void bus_route(const Topology *topology, uint32_t from, uint32_t to, Route *route)
{
    (void)topology, (void)from, (void)to;
    route_add_link(route, 0);
}

static bool bus_link(const Topology *topology, uint32_t number, NetworkLink *link)
{
    link->from = link->to = topology_port_count(topology) + number;
    link->direction = LINK_BUS;
    return true;
}

const TopologyOperations topology_bus = {
    .title = "Bus",
    .links_are_buses = true,
    .lay_out = bus_lay_out,
    .route = bus_route,
    .circuit = turn_round,
    .link = bus_link,
};

/* In a hierarchy the top bus comes first and carries the memory, so a node's row is its bus. */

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

static void tree_circuit(const Topology *topology, uint32_t node, Circuit circuit, Route *route)
{
    route_add_link(route, topology->sites[node].y);
    if (circuit == CIRCUIT_BOTH_LEVELS) {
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
    .circuit = tree_circuit,
    .link = bus_link,
};

/* In a crossbar, packets meet only at its ports. */

static void crossbar_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    (void)spec;
    lay_out_around_switch(topology, arena);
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
    .circuit = turn_round,
    .link = crossbar_link,
};
