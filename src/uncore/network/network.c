/* Moves packets: finds their routes, books them, and counts. */
#include "uncore/network/network_internal.h"

Network *network_create(const Chip *chip, Arena *arena)
{
    Network *network = arena_allocate(arena, sizeof *network);
    Topology *topology = &network->topology;
    topology_lay_out(topology, chip, arena);
    network->spec = chip->network;
    network->core_count = chip->cores;
    link_reservations_init(&network->link_reservations, topology, &chip->network, arena);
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

static uint64_t book_and_count(Network *network, const Route *route, uint32_t payload_bytes,
                               uint64_t cycle, PacketKind kind)
{
    uint32_t flits = packet_flits(&network->spec, payload_bytes);
    uint64_t arrival_cycle =
        link_reservations_book(&network->link_reservations, route, flits, cycle);
    NetworkTotals *totals = &network->totals;
    totals->packets[kind]++;
    totals->flits[kind] += flits;
    totals->flit_hops += (uint64_t)flits * route_routers(network, route);
    totals->latency_cycles += arrival_cycle - cycle;
    totals->waited_cycles += arrival_cycle - cycle - route_no_load_cycles(network, route, flits);
    return arrival_cycle;
}

uint64_t network_inject(Network *network, uint32_t from_node, uint32_t to_node,
                        uint32_t payload_bytes, uint64_t cycle, PacketKind kind)
{
    Route route;
    route_between(network, from_node, to_node, &route);
    return book_and_count(network, &route, payload_bytes, cycle, kind);
}

uint64_t network_send(Network *network, uint32_t from_node, uint32_t to_node,
                      uint32_t payload_bytes, uint64_t cycle, PacketKind kind)
{
    if (from_node == to_node || UNLIKELY(network->is_ideal))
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
        route_between(network, from_node, to_node, &route);
    return route_no_load_cycles(network, &route, packet_flits(&network->spec, payload_bytes));
}

uint64_t network_send_lap(Network *network, uint32_t node, Lap lap, uint32_t payload_bytes,
                          uint64_t cycle, PacketKind kind)
{
    if (UNLIKELY(network->is_ideal))
        return cycle;
    Route route;
    route_around(network, node, lap, &route);
    return book_and_count(network, &route, payload_bytes, cycle, kind);
}

void network_set_ideal(Network *network, bool is_ideal)
{
    network->is_ideal = is_ideal;
}

const NetworkTotals *network_totals(const Network *network)
{
    return &network->totals;
}

void network_reset_counters(Network *network)
{
    network->totals = (NetworkTotals){0};
    link_reservations_reset_counters(&network->link_reservations);
}
