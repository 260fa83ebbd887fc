/* Moves packets: finds their routes, books them, and counts. */
#include "uncore/network_internal.h"

Network *network_create(const Chip *chip, Arena *arena)
{
    Network *network = arena_allocate(arena, sizeof *network);
    Topology *topology = &network->topology;
    topology_lay_out(topology, chip, arena);
    network->spec = chip->network;
    network->core_count = chip->cores;
    lanes_init(&network->lanes, topology, &chip->network, arena);
    network->channel_counts = arena_allocate(arena, topology->shape.node_count * sizeof(uint32_t));
    for (uint32_t channel = 0; channel < topology->channel_count; channel++)
        network->channel_counts[topology->channel_nodes[channel]]++;
    return network;
}

uint32_t network_node_of_core(const Network *network, uint32_t core)
{
    return core / network->spec.concentration;
}

uint32_t network_node_of_channel(const Network *network, uint32_t channel)
{
    return network->topology.channel_nodes[channel];
}

uint32_t network_cluster_of_node(const Network *network, uint32_t node)
{
    return node / network->topology.cluster_nodes;
}

static uint32_t count_flits(const Network *network, uint32_t payload_bytes)
{
    return payload_bytes ? 2 + (payload_bytes - 1) / network->spec.flit_bytes : 1;
}

static uint32_t count_routers(const Network *network, const Route *route)
{
    return route->link_count - !network->topology.operations->links_are_buses;
}

static uint64_t no_load_cycles(const Network *network, const Route *route, uint32_t flits)
{
    return (uint64_t)count_routers(network, route) * network->spec.router_latency +
           (uint64_t)route->link_count * network->spec.link_latency + flits;
}

/* The legs are left as they are: clearing them would cost more than filling them in. */
static void start_route(Route *route)
{
    route->leg_count = route->link_count = 0;
}

static void find_route(const Network *network, uint32_t from_node, uint32_t to_node, Route *route)
{
    start_route(route);
    network->topology.operations->route(&network->topology, from_node, to_node, route);
}

static uint64_t travel(Network *network, const Route *route, uint32_t payload_bytes, uint64_t cycle,
                       PacketKind kind)
{
    uint32_t flits = count_flits(network, payload_bytes);
    uint64_t arrival_cycle = lanes_book(&network->lanes, route, flits, cycle);
    NetworkTotals *totals = &network->totals;
    totals->packets[kind]++;
    totals->flits[kind] += flits;
    totals->flit_hops += (uint64_t)flits * count_routers(network, route);
    totals->latency_cycles += arrival_cycle - cycle;
    totals->waited_cycles += arrival_cycle - cycle - no_load_cycles(network, route, flits);
    return arrival_cycle;
}

uint64_t network_inject(Network *network, uint32_t from_node, uint32_t to_node,
                        uint32_t payload_bytes, uint64_t cycle, PacketKind kind)
{
    Route route;
    find_route(network, from_node, to_node, &route);
    return travel(network, &route, payload_bytes, cycle, kind);
}

uint64_t network_send(Network *network, uint32_t from_node, uint32_t to_node,
                      uint32_t payload_bytes, uint64_t cycle, PacketKind kind)
{
    if (from_node == to_node || UNLIKELY(network->is_free))
        return cycle;
    return network_inject(network, from_node, to_node, payload_bytes, cycle, kind);
}

uint64_t network_least_latency(const Network *network, uint32_t from_node, uint32_t to_node,
                               uint32_t payload_bytes)
{
    if (from_node == to_node)
        return 0;
    Route route;
    if (network->topology.operations->distance)
        route.link_count =
            network->topology.operations->distance(&network->topology, from_node, to_node);
    else
        find_route(network, from_node, to_node, &route);
    return no_load_cycles(network, &route, count_flits(network, payload_bytes));
}

uint64_t network_circulate(Network *network, uint32_t node, Circuit circuit, uint32_t payload_bytes,
                           uint64_t cycle, PacketKind kind)
{
    if (UNLIKELY(network->is_free))
        return cycle;
    Route route;
    start_route(&route);
    network->topology.operations->circuit(&network->topology, node, circuit, &route);
    return travel(network, &route, payload_bytes, cycle, kind);
}

void network_set_free(Network *network, bool is_free)
{
    network->is_free = is_free;
}

const NetworkTotals *network_totals(const Network *network)
{
    return &network->totals;
}

void network_reset_counters(Network *network)
{
    network->totals = (NetworkTotals){0};
    lanes_reset_counters(&network->lanes);
}
