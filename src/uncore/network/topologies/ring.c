/* One-way rings, of one level and of two. A ring's link k leaves its stop k. */
#include "uncore/network/topologies/topology.h"

typedef struct {
    uint32_t first_link;
    uint32_t stop_count;
} Ring;

static void add_hops(Route *route, Ring ring, uint32_t from_stop, uint32_t hops)
{
    uint32_t before_wrap = min_u32(hops, ring.stop_count - from_stop);
    route_add(route, ring.first_link + from_stop, 1, before_wrap);
    route_add(route, ring.first_link, 1, hops - before_wrap);
}

static void add_arc(Route *route, Ring ring, uint32_t from_stop, uint32_t to_stop)
{
    uint32_t wrap = to_stop < from_stop ? ring.stop_count : 0;
    add_hops(route, ring, from_stop, to_stop + wrap - from_stop);
}

static Leg ring_as_leg(Ring ring)
{
    return (Leg){ring.first_link, 1, ring.stop_count};
}

/* One level. Memory channels share evenly spaced stops with cores. */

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
    add_arc(route, (Ring){2 * nodes, nodes}, from, to);
    route_add_link(route, nodes + to);
}

static void ring_circuit(const Topology *topology, uint32_t node, Circuit circuit, Route *route)
{
    (void)circuit;
    uint32_t nodes = topology->shape.node_count;
    route_add_link(route, node);
    add_hops(route, (Ring){2 * nodes, nodes}, node, nodes);
    route_add_link(route, nodes + node);
}

static Leg ring_line(const Topology *topology, uint32_t number)
{
    uint32_t nodes = topology->shape.node_count;
    return number < 2 * nodes ? topology_port_line(nodes, number)
                              : ring_as_leg((Ring){2 * nodes, nodes});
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
    .circuit = ring_circuit,
    .line = ring_line,
    .link = ring_link,
};

/* Two levels. Nodes with cores come first, then the memory channels, then the directories. A
 * directory is the last stop of its lower ring. Links are the ports, the top ring, and the lower
 * rings in turn. */

static Ring top_ring(const Topology *topology)
{
    return (Ring){2 * topology_port_count(topology),
                  topology->cluster_count + topology->channel_count};
}

static Ring lower_ring(const Topology *topology, uint32_t cluster)
{
    Ring top = top_ring(topology);
    uint32_t size = topology->cluster_nodes;
    return (Ring){top.first_link + top.stop_count + cluster * (size + 1),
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
    Ring last = lower_ring(topology, topology->cluster_count - 1);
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
        Ring ring = lower_ring(topology, site.y - 1);
        add_arc(route, ring, site.x, ring.stop_count - 1);
    }
}

static void add_descent(const Topology *topology, NodeSite site, Route *route)
{
    if (site.y) {
        Ring ring = lower_ring(topology, site.y - 1);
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

static void ring2_circuit(const Topology *topology, uint32_t node, Circuit circuit, Route *route)
{
    NodeSite site = topology->sites[node];
    Ring top = top_ring(topology);
    route_add_link(route, node);
    add_ascent(topology, site, route);
    if (circuit == CIRCUIT_BOTH_LEVELS)
        add_hops(route, top, top_stop(topology, site), top.stop_count);
    add_descent(topology, site, route);
    route_add_link(route, topology_port_count(topology) + node);
}

static uint32_t cluster_of_link(const Topology *topology, uint32_t number)
{
    return (number - lower_ring(topology, 0).first_link) / (topology->cluster_nodes + 1);
}

static Leg ring2_line(const Topology *topology, uint32_t number)
{
    Ring top = top_ring(topology);
    if (number < top.first_link)
        return topology_port_line(topology_port_count(topology), number);
    if (number < top.first_link + top.stop_count)
        return ring_as_leg(top);
    return ring_as_leg(lower_ring(topology, cluster_of_link(topology, number)));
}

static bool ring2_link(const Topology *topology, uint32_t number, NetworkLink *link)
{
    if (topology_port_link(topology_port_count(topology), number, link))
        return true;
    Ring top = top_ring(topology);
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
    Ring ring = lower_ring(topology, cluster);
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
    .circuit = ring2_circuit,
    .line = ring2_line,
    .link = ring2_link,
};
