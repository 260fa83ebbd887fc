/* The shape of a network: its nodes, its links, and the route between any two nodes. It knows
 * nothing of time. Start here, then read bus.c, the simplest.
 *
 * To add one, fill in a TopologyOperations in a file of its own, and give it a row of TOPOLOGIES
 * in chip/chip.h. */
#ifndef UNCORE_NETWORK_TOPOLOGIES_TOPOLOGY_H
#define UNCORE_NETWORK_TOPOLOGIES_TOPOLOGY_H

#include "uncore/network/network.h"

/* Links whose numbers are evenly spaced, such as those along a row of a mesh. */
typedef struct {
    uint32_t first_link;
    int32_t step;
    uint32_t count;
} LinkRun;

static inline uint32_t link_run_at(LinkRun run, uint32_t index)
{
    return run.first_link + (uint32_t)run.step * index;
}

/* What is left after its first COUNT links. */
static inline LinkRun link_run_rest(LinkRun run, uint32_t count)
{
    return (LinkRun){link_run_at(run, count), run.step, run.count - count};
}

enum { ROUTE_MAX_RUNS = 12 };

typedef struct {
    uint32_t run_count;
    uint32_t link_count;
    LinkRun runs[ROUTE_MAX_RUNS];
} Route;

typedef struct {
    NodeKind kind;
    uint32_t x, y, z;
} NodeSite;

typedef struct TopologyOperations TopologyOperations;

/* Does not change once it is laid out. */
typedef struct {
    const TopologyOperations *operations;
    NetworkShape shape;
    NodeSite *sites;         /* of each node */
    uint32_t *channel_nodes; /* of each memory channel */
    uint32_t channel_count;
    uint32_t cluster_nodes, cluster_count; /* with one level, all nodes are one cluster */
    uint32_t *top_nodes;                   /* of a two-level ring, in the order of travel */
} Topology;

struct TopologyOperations {
    const char *title; /* on the screen */
    bool has_clusters;

    /* Whether each link is a bus, which must be won first. Otherwise routers lie between links. */
    bool links_are_buses;

    /* Given the counts of nodes with cores, channels and clusters, fills in the rest. */
    void (*lay_out)(Topology *topology, const NetworkSpec *spec, Arena *arena);

    /* Each adds runs of links to ROUTE. FROM and TO have cores or memory, and may be the same. A
     * lap is the route of `network_send_lap`. */
    void (*route)(const Topology *topology, uint32_t from, uint32_t to, Route *route);
    void (*lap)(const Topology *topology, uint32_t node, Lap lap, Route *route);

    /* The count of links on that route, where it can be told faster than the route. May be NULL. */
    uint32_t (*distance)(const Topology *topology, uint32_t from, uint32_t to);

    /* The longest run that holds LINK, so that its links can be booked together. May be NULL. */
    LinkRun (*longest_run)(const Topology *topology, uint32_t link);

    /* Sets the ends and the direction, or returns false if no link has this number. */
    bool (*link)(const Topology *topology, uint32_t number, NetworkLink *link);
};

#define DECLARE_TOPOLOGY(kind, name, operations) extern const TopologyOperations operations;
TOPOLOGIES(DECLARE_TOPOLOGY)

const char *topology_title(TopologyKind kind);

void topology_lay_out(Topology *topology, const Chip *chip, Arena *arena);

/* For those who fill in the operations. */

/* Makes room for the sites of NODE_COUNT nodes. */
void topology_add_nodes(Topology *topology, uint32_t node_count, Arena *arena);

/* Places a node, and widens the shape's box to hold it. */
void topology_place(Topology *topology, uint32_t node, NodeSite site);

/* The nodes that send and receive, where each memory channel has one of its own. */
static inline uint32_t topology_port_count(const Topology *topology)
{
    return topology->shape.core_node_count + topology->channel_count;
}

/* With PORT_COUNT ports, that many links from 0 on lead into the network, and as many after them
 * out of it. Describes one of those, or returns false for a later number. */
bool topology_port_link(uint32_t port_count, uint32_t number, NetworkLink *link);

/* The longest run for such a link: the two links of its port. They are booked at nearly the same
 * cycles, since what arrives at a node is soon answered. */
static inline LinkRun topology_port_run(uint32_t port_count, uint32_t number)
{
    return (LinkRun){number % port_count, (int32_t)port_count, 2};
}

/* Operations for buses and crossbars. Their nodes are those with cores, then one for each memory
 * channel, then the switches. A bus is one link, numbered as its switch is among the switches. */
void topology_lay_out_around_switch(Topology *topology, Arena *arena);
void topology_turn_round(const Topology *topology, uint32_t node, Lap lap, Route *route);
bool topology_bus_link(const Topology *topology, uint32_t number, NetworkLink *link);

static inline void route_add(Route *route, uint32_t first_link, int32_t step, uint32_t count)
{
    route->runs[route->run_count] = (LinkRun){first_link, step, count};
    route->run_count += count != 0;
    route->link_count += count;
}

static inline void route_add_link(Route *route, uint32_t link)
{
    route_add(route, link, 0, 1);
}

#endif
