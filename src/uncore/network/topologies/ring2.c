/* The Microgrid's ring of rings: a one-way lower ring for each cluster, joined by its directory to
 * a top ring that also has the memory channels.
 *
 * Nodes with cores come first, then the memory channels, then the directories. A directory is the
 * last stop of its lower ring. Links are the ports, the top ring, and the lower rings in turn. */
#include "uncore/network/topologies/ring.h"

static RingLinks top_ring(const Topology *topology)
{
    return (RingLinks){2 * topology_port_count(topology),
                       topology->cluster_count + topology->channel_count};
}

static RingLinks lower_ring(const Topology *topology, uint32_t cluster)
{
    RingLinks top = top_ring(topology);
    uint32_t size = topology->cluster_nodes;
    return (RingLinks){top.first_link + top.stop_count + cluster * (size + 1),
                       min_u32(size, topology->shape.core_node_count - cluster * size) + 1};
}

/* Where a node's packets get on and off the top ring. */
static uint32_t top_stop(const Topology *topology, NodeSite site)
{
    return site.y ? topology->sites[topology_port_count(topology) + site.y - 1].x : site.x;
}

static void lay_out_top_ring(Topology *topology, Arena *arena)
{
    uint32_t stops = top_ring(topology).stop_count, directory = 0, channel = 0;
    topology->top_nodes = arena_allocate(arena, stops * sizeof(uint32_t));
    for (uint32_t stop = 0; stop < stops; stop++) {
        bool is_directory = stop == (uint64_t)directory * stops / topology->cluster_count;
        uint32_t node = topology->shape.core_node_count + channel;
        if (is_directory)
            node = topology_port_count(topology) + directory++;
        else
            topology->channel_nodes[channel++] = node;
        topology->top_nodes[stop] = node;
        topology_place(topology, node,
                       (NodeSite){is_directory ? NODE_DIRECTORY : NODE_MEMORY, stop, 0, 0});
    }
}

static void ring2_lay_out(Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    (void)spec;
    RingLinks last = lower_ring(topology, topology->cluster_count - 1);
    uint32_t size = topology->cluster_nodes;
    topology->shape.link_count = last.first_link + last.stop_count;
    topology_add_nodes(topology, topology_port_count(topology) + topology->cluster_count, arena);
    for (uint32_t node = 0; node < topology->shape.core_node_count; node++)
        topology_place(topology, node, (NodeSite){NODE_CORES, node % size, 1 + node / size, 0});
    lay_out_top_ring(topology, arena);
}

static void add_ascent(const Topology *topology, NodeSite site, Route *route)
{
    if (site.y) {
        RingLinks ring = lower_ring(topology, site.y - 1);
        add_arc(route, ring, site.x, ring.stop_count - 1);
    }
}

static void add_descent(const Topology *topology, NodeSite site, Route *route)
{
    if (site.y) {
        RingLinks ring = lower_ring(topology, site.y - 1);
        add_arc(route, ring, ring.stop_count - 1, site.x);
    }
}

static void ring2_route(const Topology *topology, uint32_t from, uint32_t to, Route *route)
{
    NodeSite source = topology->sites[from], target = topology->sites[to];
    route_add_link(route, from);
    if (source.y && source.y == target.y) {
        add_arc(route, lower_ring(topology, source.y - 1), source.x, target.x);
    } else {
        add_ascent(topology, source, route);
        add_arc(route, top_ring(topology), top_stop(topology, source), top_stop(topology, target));
        add_descent(topology, target, route);
    }
    route_add_link(route, topology_port_count(topology) + to);
}

static void ring2_lap(const Topology *topology, uint32_t node, Lap lap, Route *route)
{
    NodeSite site = topology->sites[node];
    RingLinks top = top_ring(topology);
    route_add_link(route, node);
    add_ascent(topology, site, route);
    if (lap == LAP_BOTH_LEVELS)
        add_hops(route, top, top_stop(topology, site), top.stop_count);
    add_descent(topology, site, route);
    route_add_link(route, topology_port_count(topology) + node);
}

static uint32_t cluster_of_link(const Topology *topology, uint32_t number)
{
    return (number - lower_ring(topology, 0).first_link) / (topology->cluster_nodes + 1);
}

static LinkRun ring2_longest_run(const Topology *topology, uint32_t number)
{
    RingLinks top = top_ring(topology);
    if (number < top.first_link)
        return topology_port_run(topology_port_count(topology), number);
    if (number < top.first_link + top.stop_count)
        return whole_ring(top);
    return whole_ring(lower_ring(topology, cluster_of_link(topology, number)));
}

static bool ring2_link(const Topology *topology, uint32_t number, NetworkLink *link)
{
    if (topology_port_link(topology_port_count(topology), number, link))
        return true;
    RingLinks top = top_ring(topology);
    uint32_t stop = number - top.first_link;
    if (stop < top.stop_count) {
        link->from = topology->top_nodes[stop];
        link->to = topology->top_nodes[(stop + 1) % top.stop_count];
        link->direction = LINK_TOP_RING;
        return true;
    }
    uint32_t cluster = cluster_of_link(topology, number);
    uint32_t first_node = cluster * topology->cluster_nodes;
    uint32_t directory = topology_port_count(topology) + cluster;
    RingLinks ring = lower_ring(topology, cluster);
    stop = number - ring.first_link;
    uint32_t next = (stop + 1) % ring.stop_count, last = ring.stop_count - 1;
    link->from = stop == last ? directory : first_node + stop;
    link->to = next == last ? directory : first_node + next;
    link->direction = LINK_RING;
    return true;
}

const TopologyOperations topology_ring2 = {
    .title = "Ring of rings",
    .has_clusters = true,
    .lay_out = ring2_lay_out,
    .route = ring2_route,
    .lap = ring2_lap,
    .longest_run = ring2_longest_run,
    .link = ring2_link,
};
