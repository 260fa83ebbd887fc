/* Describes a network, its nodes, links and counters, to the screen and in the report. */
#include <stdarg.h>
#include <stdio.h>

#include "base/json/json.h"
#include "uncore/network/network_internal.h"

enum { REPORTED_LINKS = 8 };

static const char *const kind_names[PACKET_KIND_COUNT] = {
    [PACKET_REQUEST] = "request",           [PACKET_REPLY] = "reply",
    [PACKET_INVALIDATION] = "invalidation", [PACKET_UPDATE] = "update",
    [PACKET_WRITE_BACK] = "write_back",     [PACKET_FAMILY] = "family",
};

/* What follows the node in a link's name. Links of rings name both their ends instead. */
static const char *const direction_suffixes[LINK_DIRECTION_COUNT] = {
    [LINK_INJECT] = " inject", [LINK_EJECT] = " eject", [LINK_EAST] = " east",
    [LINK_WEST] = " west",     [LINK_SOUTH] = " south", [LINK_NORTH] = " north",
    [LINK_UP] = " up",         [LINK_DOWN] = " down",   [LINK_BUS] = "",
};

const char *packet_kind_name(PacketKind kind)
{
    return kind_names[kind];
}

static uint64_t sum_over_kinds(const uint64_t counts[PACKET_KIND_COUNT])
{
    uint64_t sum = 0;
    for (size_t kind = 0; kind < PACKET_KIND_COUNT; kind++)
        sum += counts[kind];
    return sum;
}

uint64_t network_totals_packets(const NetworkTotals *totals)
{
    return sum_over_kinds(totals->packets);
}

uint64_t network_totals_flits(const NetworkTotals *totals)
{
    return sum_over_kinds(totals->flits);
}

const NetworkShape *network_shape(const Network *network)
{
    return &network->topology.shape;
}

NetworkNode network_node(const Network *network, uint32_t node)
{
    NodeSite site = network->topology.sites[node];
    NetworkNode result = {site.kind, site.x, site.y, site.z, 0, 0, network->channel_counts[node]};
    if (site.kind == NODE_CORES) {
        uint32_t concentration = network->spec.concentration;
        result.first_core = node * concentration;
        result.core_count = min_u32(concentration, network->core_count - result.first_core);
    }
    return result;
}

bool network_link(const Network *network, uint32_t number, NetworkLink *link)
{
    const Topology *topology = &network->topology;
    if (number >= topology->shape.link_count || !topology->operations->link(topology, number, link))
        return false;
    link->flits = link_reservations_flits(&network->link_reservations, number);
    link->waited_cycles = link_reservations_waited_cycles(&network->link_reservations, number);
    return true;
}

PRINTF_LIKE(1, 2) static NetworkName make_name(const char *format, ...)
{
    NetworkName name;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name.text, sizeof name.text, format, arguments);
    va_end(arguments);
    return name;
}

NetworkName network_node_name(const Network *network, uint32_t node)
{
    const Topology *topology = &network->topology;
    TopologyKind kind = topology->shape.topology;
    NodeSite site = topology->sites[node];
    uint32_t past_cores = node - topology->shape.core_node_count;
    if (kind == TOPOLOGY_MESH3D)
        return make_name("(%u,%u,%u)", site.x, site.y, site.z);
    if (kind == TOPOLOGY_MESH || kind == TOPOLOGY_TORUS)
        return make_name("(%u,%u)", site.x, site.y);
    if (site.kind == NODE_CORES)
        return make_name("node %u", node);
    if (site.kind == NODE_MEMORY)
        return make_name("memory %u", past_cores);
    if (site.kind == NODE_DIRECTORY)
        return make_name("directory %u", past_cores - topology->channel_count);
    if (kind == TOPOLOGY_BUS_TREE)
        return site.y ? make_name("bus %u", site.y - 1) : make_name("top bus");
    return make_name("%s", topology->operations->links_are_buses ? "bus" : "switch");
}

NetworkName network_link_name(const Network *network, const NetworkLink *link)
{
    NetworkName from = network_node_name(network, link->from);
    if (direction_suffixes[link->direction])
        return make_name("%s%s", from.text, direction_suffixes[link->direction]);
    return make_name("%s -> %s", from.text, network_node_name(network, link->to).text);
}

uint32_t network_hottest_links(const Network *network, NetworkLink *links, uint32_t limit)
{
    uint32_t count = 0;
    for (uint32_t number = 0; limit && number < network->topology.shape.link_count; number++) {
        uint64_t flits = link_reservations_flits(&network->link_reservations, number);
        NetworkLink link;
        if (flits <= (count == limit ? links[limit - 1].flits : 0) ||
            !network_link(network, number, &link))
            continue;
        count += count < limit;
        uint32_t at = count - 1;
        for (; at && links[at - 1].flits < flits; at--)
            links[at] = links[at - 1];
        links[at] = link;
    }
    return count;
}

static void report_hottest_links(cJSON *array, const Network *network, uint64_t cycles)
{
    NetworkLink links[REPORTED_LINKS];
    uint32_t count = network_hottest_links(network, links, REPORTED_LINKS);
    for (uint32_t i = 0; i < count; i++) {
        cJSON *entry = json_add_object(array, NULL);
        json_add_string(entry, "name", network_link_name(network, &links[i]).text);
        json_add_count(entry, "flits", links[i].flits);
        json_add_count(entry, "waited_cycles", links[i].waited_cycles);
        json_add_real(entry, "load", ratio(links[i].flits, cycles));
    }
}

void network_report(cJSON *object, const NetworkTotals *totals, const Network *network,
                    uint64_t cycles)
{
    uint64_t packets = network_totals_packets(totals);
    json_add_count(object, "packets", packets);
    json_add_count(object, "flits", network_totals_flits(totals));
    json_add_count(object, "flit_hops", totals->flit_hops);
    json_add_real(object, "mean_latency_cycles", ratio(totals->latency_cycles, packets));
    json_add_count(object, "waited_cycles", totals->waited_cycles);
    cJSON *kinds = json_add_object(object, "kinds");
    for (size_t kind = 0; kind < PACKET_KIND_COUNT; kind++) {
        cJSON *entry = json_add_object(kinds, kind_names[kind]);
        json_add_count(entry, "packets", totals->packets[kind]);
        json_add_count(entry, "flits", totals->flits[kind]);
    }
    cJSON *hottest = json_add_array(object, "hottest_links");
    if (network)
        report_hottest_links(hottest, network, cycles);
}
