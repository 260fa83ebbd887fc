/* The table of topologies, and what they have in common. */
#include "uncore/network/topologies/topology.h"

#define OPERATIONS_OF_ROW(kind, name, operations) [kind] = &(operations),
static const TopologyOperations *const topologies[TOPOLOGY_COUNT] = {TOPOLOGIES(OPERATIONS_OF_ROW)};

const char *topology_title(TopologyKind kind)
{
    return topologies[kind]->title;
}

void topology_lay_out(Topology *topology, const Chip *chip, Arena *arena)
{
    const NetworkSpec *spec = &chip->network;
    const TopologyOperations *operations = topologies[spec->topology];
    uint32_t nodes = (uint32_t)divide_up(chip->cores, spec->concentration);
    uint32_t cluster_nodes = operations->has_clusters ? min_u32(spec->cluster, nodes) : nodes;
    *topology = (Topology){
        .operations = operations,
        .shape = {.topology = spec->topology, .core_node_count = nodes},
        .channel_nodes = arena_allocate(arena, chip->memory.channels * sizeof(uint32_t)),
        .channel_count = chip->memory.channels,
        .cluster_nodes = cluster_nodes,
        .cluster_count = (uint32_t)divide_up(nodes, cluster_nodes),
    };
    operations->lay_out(topology, spec, arena);
}

void topology_add_nodes(Topology *topology, uint32_t node_count, Arena *arena)
{
    topology->shape.node_count = node_count;
    topology->sites = arena_allocate(arena, node_count * sizeof(NodeSite));
}

void topology_place(Topology *topology, uint32_t node, NodeSite site)
{
    NetworkShape *shape = &topology->shape;
    topology->sites[node] = site;
    shape->width = max_u32(shape->width, site.x + 1);
    shape->height = max_u32(shape->height, site.y + 1);
    shape->depth = max_u32(shape->depth, site.z + 1);
}

bool topology_port_link(uint32_t port_count, uint32_t number, NetworkLink *link)
{
    if (number >= 2 * port_count)
        return false;
    link->from = link->to = number % port_count;
    link->direction = number < port_count ? LINK_INJECT : LINK_EJECT;
    return true;
}

void topology_lay_out_around_switch(Topology *topology, Arena *arena)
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

void topology_turn_round(const Topology *topology, uint32_t node, Lap lap, Route *route)
{
    (void)lap;
    topology->operations->route(topology, node, node, route);
}

bool topology_bus_link(const Topology *topology, uint32_t number, NetworkLink *link)
{
    link->from = link->to = topology_port_count(topology) + number;
    link->direction = LINK_BUS;
    return true;
}
