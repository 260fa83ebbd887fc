/* The network on the chip: how long a packet takes, given those that were sent before it. Start
 * with `network_send` in network.c. topologies/ finds a packet's route, and link_reservations.c
 * books it.
 *
 * A packet is a header flit and its payload's flits. A link carries one flit a cycle. With no load
 * a packet takes `router_latency` for each router or bus that it passes, `link_latency` for each
 * link, those into and out of the network included, and one cycle for each flit. Sending books the
 * whole route at once, and packets may be sent in any order of cycles. Buffers have no limit, so
 * there are no credits, virtual channels or deadlocks.
 *
 * Nodes are numbered from 0: first those with cores, then the others. All state is in the arena. */
#ifndef UNCORE_NETWORK_NETWORK_H
#define UNCORE_NETWORK_NETWORK_H

#include <cJSON.h>

#include "base/arena.h"
#include "chip/chip.h"

typedef struct Network Network;

typedef enum {
    PACKET_REQUEST,
    PACKET_REPLY,
    PACKET_INVALIDATION,
    PACKET_UPDATE,
    PACKET_WRITE_BACK,
    PACKET_FAMILY,
    PACKET_KIND_COUNT,
} PacketKind;

static inline uint32_t packet_flits(const NetworkSpec *spec, uint32_t payload_bytes)
{
    if (payload_bytes <= spec->short_bytes && payload_bytes < spec->flit_bytes)
        return 1;
    return 2 + (payload_bytes - 1) / spec->flit_bytes;
}

/* The network ends with its arena. */
Network *network_create(const Chip *chip, Arena *arena);

uint32_t network_node_of_core(const Network *network, uint32_t core);
uint32_t network_node_of_channel(const Network *network, uint32_t channel);

/* Which lower ring or bus a node with cores is on. Always 0 in a topology of one level. */
uint32_t network_cluster_of_node(const Network *network, uint32_t node);

/* Returns the cycle at which the last flit has arrived. A packet for its own node never enters the
 * network: it takes no time and is not counted. */
uint64_t network_send(Network *network, uint32_t from_node, uint32_t to_node,
                      uint32_t payload_bytes, uint64_t cycle, PacketKind kind);

/* The same, but a packet for its own node goes to the nearest router or bus, and back. */
uint64_t network_inject(Network *network, uint32_t from_node, uint32_t to_node,
                        uint32_t payload_bytes, uint64_t cycle, PacketKind kind);

/* The cycles that network_send takes with no load. Changes nothing, so any host thread may ask. */
uint64_t network_least_latency(const Network *network, uint32_t from_node, uint32_t to_node,
                               uint32_t payload_bytes);

typedef enum { LAP_LOWER, LAP_BOTH_LEVELS } Lap;

/* Sends a packet from a node with cores all the way round its ring, and with LAP_BOTH_LEVELS
 * round the top ring too, and returns the cycle at which it is back. On buses it takes the node's
 * bus, or that, the top bus and that again. On a crossbar it turns round in the switch, and on a
 * grid at the farthest router. */
uint64_t network_send_lap(Network *network, uint32_t node, Lap lap, uint32_t payload_bytes,
                          uint64_t cycle, PacketKind kind);

/* An ideal network takes no time, and books and counts nothing. It is for warming caches. */
void network_set_ideal(Network *network, bool is_ideal);

/* Counters. */

typedef struct {
    uint64_t packets[PACKET_KIND_COUNT];
    uint64_t flits[PACKET_KIND_COUNT];
    uint64_t flit_hops;      /* flits times the routers or buses that they passed */
    uint64_t latency_cycles; /* summed over packets */
    uint64_t waited_cycles;  /* the part of that which was due to other packets */
} NetworkTotals;

const NetworkTotals *network_totals(const Network *network);
uint64_t network_totals_packets(const NetworkTotals *totals);
uint64_t network_totals_flits(const NetworkTotals *totals);

/* Clears the totals and the links' counters. Bookings stay. */
void network_reset_counters(Network *network);

/* As in the report: "request", "write_back". */
const char *packet_kind_name(PacketKind kind);

/* Fills OBJECT, the report's `network`, for a run of CYCLES. NETWORK gives the hottest links, and
 * may be NULL when TOTALS come from several networks. */
void network_report(cJSON *object, const NetworkTotals *totals, const Network *network,
                    uint64_t cycles);

/* The network as a picture. Nodes have distinct points in a box of width x height x depth:
 *
 *   mesh, torus, 3D mesh   the grid; y grows southwards and z upwards
 *   ring                   one row, in the order of travel
 *   two-level ring         row 0 is the top ring, with directories and memory, and row 1 + k is
 *                          lower ring k, from the node after its directory; in the order of travel
 *   bus, crossbar          rows of cores, the switch, and memory
 *   hierarchy of buses     row 0 is the top bus and then memory; row 1 + k is bus k and its nodes
 */
typedef struct {
    TopologyKind topology;
    uint32_t width, height, depth;
    uint32_t node_count;
    uint32_t core_node_count;
    uint32_t link_count; /* link numbers are below this; some are unused */
} NetworkShape;

typedef enum {
    NODE_CORES,
    NODE_MEMORY,
    NODE_DIRECTORY, /* joins a lower ring to the top ring */
    NODE_SWITCH,    /* a crossbar, a bus, or a router of a grid that has no cores */
} NodeKind;

typedef struct {
    NodeKind kind;
    uint32_t x, y, z;
    uint32_t first_core, core_count;
    uint32_t channel_count; /* memory channels attached here */
} NetworkNode;

typedef enum {
    LINK_INJECT, /* from a node into its router: `from` and `to` are that node */
    LINK_EJECT,
    LINK_EAST,
    LINK_WEST,
    LINK_SOUTH,
    LINK_NORTH,
    LINK_UP,
    LINK_DOWN,
    LINK_RING,
    LINK_TOP_RING,
    LINK_BUS, /* `from` and `to` are the bus's own NODE_SWITCH */
    LINK_DIRECTION_COUNT,
} LinkDirection;

typedef struct {
    uint32_t from, to;
    LinkDirection direction;
    uint64_t flits; /* also the cycles for which it is booked, some of which may lie ahead */
    uint64_t waited_cycles; /* by packets, to get onto it and off it */
} NetworkLink;

typedef struct {
    char text[48];
} NetworkName;

const NetworkShape *network_shape(const Network *network);
NetworkNode network_node(const Network *network, uint32_t node);

/* False for an unused number, such as that of a link off the edge of a mesh. */
bool network_link(const Network *network, uint32_t number, NetworkLink *link);

/* In ASCII: "(3,4)", "memory 2"; "(3,4) east", "node 7 -> directory 0". */
NetworkName network_node_name(const Network *network, uint32_t node);
NetworkName network_link_name(const Network *network, const NetworkLink *link);

/* Fills LINKS with up to LIMIT of those that carried the most flits, the hottest first, and
 * returns how many. Idle links are left out. */
uint32_t network_hottest_links(const Network *network, NetworkLink *links, uint32_t limit);

#endif
