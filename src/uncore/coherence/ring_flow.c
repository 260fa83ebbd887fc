/* Three things keep a new message off a ring with finite buffers:
 *
 *   - The entry rule. Passing a message on takes one free place in a node's output buffer, but
 *     adding one takes two, so that the ring can never fill up and deadlock. With two places, the
 *     node must therefore have sent nothing in the cycle before.
 *   - All the buffers along its way are full.
 *   - The ring has stopped at a channel whose queue is full. */
#include "uncore/coherence/ring_flow.h"

#include "uncore/backpressure.h"

enum { ENTRY_PLACES = 2, BUFFERS_A_STOP = 2 };

typedef struct {
    ReservationTable port;   /* of the cache here */
    ReservationTable output; /* the cycles in which it sends a message, new or passing */
    bool is_used;            /* until it is, nobody asks what has passed it */
} RingStop;

struct RingFlow {
    const NetworkSpec *spec;
    uint32_t node_count; /* those with cores */
    uint32_t ring_nodes; /* on one lower ring */
    uint32_t lap_places; /* in all the buffers that a lap passes */
    RingStop *stops;
    FiniteQueue **under_way;    /* for each lower ring, its messages; NULL until it has any */
    ReservationTable stoppages; /* by the cycle at which a message would set out */
};

RingFlow *ring_flow_create(const Uncore *uncore)
{
    const Chip *chip = uncore->chip;
    const NetworkSpec *spec = &chip->network;
    if (!uncore->level_count || !uncore->levels[uncore->level_count - 1].snoops_ring ||
        (!spec->ring_buffer && !spec->snoop_occupancy))
        return NULL;
    bool has_top_ring = spec->topology == TOPOLOGY_RING2;
    uint32_t nodes = network_shape(uncore->network)->core_node_count;
    uint32_t ring_nodes = has_top_ring ? min_u32(spec->cluster, nodes) : nodes;
    uint32_t rings = (uint32_t)divide_up(nodes, ring_nodes);
    uint32_t lap_stops = ring_nodes + (has_top_ring ? 1 + rings + chip->memory.channels : 0);
    RingFlow *flow = arena_allocate(uncore->arena, sizeof *flow);
    *flow = (RingFlow){
        .spec = spec,
        .node_count = nodes,
        .ring_nodes = ring_nodes,
        .lap_places = lap_stops * BUFFERS_A_STOP * spec->ring_buffer,
        .stops = arena_allocate(uncore->arena, nodes * sizeof(RingStop)),
        .under_way = arena_allocate(uncore->arena, rings * sizeof(FiniteQueue *)),
    };
    return flow;
}

uint64_t ring_flow_take_port(Uncore *uncore, uint32_t node, uint64_t cycle)
{
    RingStop *stop = &uncore->ring_flow->stops[node];
    stop->is_used = true;
    return reservation_book(&stop->port, uncore->arena, cycle,
                            uncore->ring_flow->spec->snoop_occupancy != 0);
}

static bool is_free(ReservationTable *table, Arena *arena, uint64_t cycle)
{
    return reservation_next_free(table, arena, cycle) == cycle;
}

/* Takes the first cycle from CYCLE on in which STOP may add a message. It needs the port too, but
 * already has that in LOOK_UP_CYCLE. */
static uint64_t take_entry(const RingFlow *flow, RingStop *stop, Arena *arena, uint64_t cycle,
                           uint64_t look_up_cycle)
{
    bool needs_gap = flow->spec->ring_buffer == ENTRY_PLACES;
    for (;; cycle++) {
        cycle = reservation_next_free(&stop->output, arena, cycle);
        if ((cycle == look_up_cycle || is_free(&stop->port, arena, cycle)) &&
            (!needs_gap || cycle == 0 || is_free(&stop->output, arena, cycle - 1)))
            break;
    }
    reservation_cover(&stop->output, arena, cycle, cycle + 1);
    if (flow->spec->snoop_occupancy)
        reservation_cover(&stop->port, arena, cycle, cycle + 1);
    return cycle;
}

uint64_t ring_flow_enter(Transaction *transaction, LevelVisit *visit)
{
    Uncore *uncore = transaction->uncore;
    RingFlow *flow = uncore->ring_flow;
    uint64_t cycle = transaction->at.cycle;
    if (!flow->lap_places || uncore->is_warming)
        return cycle;
    FiniteQueue **under_way = &flow->under_way[visit->node / flow->ring_nodes];
    if (!*under_way)
        *under_way = finite_queue_create(flow->lap_places, uncore->arena);
    RingStop *stop = &flow->stops[visit->node];
    stop->is_used = true;
    uint64_t room_cycle = max_u64(cycle, finite_queue_room_cycle(*under_way, 0));
    uint64_t entry_cycle = take_entry(flow, stop, uncore->arena, room_cycle, cycle);
    uint64_t held_since = max_u64(cycle, visit->entered_cycle);
    if (entry_cycle > held_since)
        backpressure_hold(transaction, visit->cache, held_since, entry_cycle - held_since);
    visit->entered_cycle = entry_cycle;
    uint64_t first_cycle = reservation_next_free(&flow->stoppages, uncore->arena, entry_cycle);
    finite_queue_pass(*under_way, entry_cycle, first_cycle);
    return first_cycle;
}

static void arrive(const RingFlow *flow, RingStop *stop, Arena *arena, uint64_t cycle, bool goes_on)
{
    if (!stop->is_used)
        return;
    reservation_book(&stop->port, arena, cycle, flow->spec->snoop_occupancy);
    if (goes_on && flow->lap_places)
        reservation_book(&stop->output, arena, cycle, 1);
}

void ring_flow_pass(Uncore *uncore, uint32_t node, uint64_t first_cycle, uint64_t last_cycle,
                    bool is_own)
{
    const RingFlow *flow = uncore->ring_flow;
    if (uncore->is_warming)
        return;
    uint64_t hop_cycles = flow->spec->router_latency + flow->spec->link_latency;
    uint32_t ring = node / flow->ring_nodes, first = ring * flow->ring_nodes;
    uint32_t end = min_u32(first + flow->ring_nodes, flow->node_count);
    /* Whatever the message has waited, it is taken to have waited beyond its lower ring. */
    for (uint32_t after = node + 1; after < end; after++)
        arrive(flow, &flow->stops[after], uncore->arena, first_cycle + (after - node) * hop_cycles,
               true);
    if (last_cycle == NEVER)
        return;
    for (uint32_t before = first; before <= node; before++)
        arrive(flow, &flow->stops[before], uncore->arena, last_cycle - (node - before) * hop_cycles,
               before != node || !is_own);
    if (is_own && flow->lap_places)
        *finite_queue_latest(flow->under_way[ring]) = last_cycle;
}

bool ring_flow_stop(Uncore *uncore, uint64_t cycle, uint64_t cycles)
{
    RingFlow *flow = uncore->ring_flow;
    if (!flow || !flow->lap_places)
        return false;
    if (!uncore->is_warming)
        reservation_cover(&flow->stoppages, uncore->arena, cycle, cycle + cycles);
    return true;
}
