/* Cutting a topology into lanes, and taking a packet along them.
 *
 * A link has two columns in its lane's calendar: its wire, and then the router's input at its far
 * end, which passes on one flit a cycle whichever way. To cross a router, a packet needs the wire
 * that leads on and then the input that it came in by. It cuts through: its header asks for the
 * next link while its other flits are still on the last one.
 *
 * Most links are free. So a packet takes wires and inputs in runs, and gives an input back when it
 * turns out to have to wait for the next wire. */
#include "uncore/lanes.h"

#include "uncore/calendar.h"

enum {
    LANE_MOST_LINKS = 32, /* a longer lane has fewer joints, but more to clear for each new page */
    PREFETCH_LEAST_LINKS = 1024, /* the calendars of fewer stay in the host's caches */
};

enum { WIRE, INPUT };

typedef struct {
    uint64_t more_flits; /* than the link before it in the lane; may wrap */
    uint64_t waited_cycles;
} LinkCounters;

typedef struct {
    Calendar calendar;
    LinkCounters counters[]; /* and one more than there are links */
} Lane;

/* Where a link is. */
typedef struct LanePlace {
    Calendar *calendar;
    LinkCounters *counters;
    int32_t step;           /* from its number to that of the next link in the lane */
    uint16_t behind, ahead; /* the lane's links before it, and from it on */
} LanePlace;

/* Cuts LINE into lanes of about equal length. */
static void add_line(Lanes *lanes, Leg line)
{
    uint32_t most = (uint32_t)divide_up(line.count, divide_up(line.count, LANE_MOST_LINKS));
    for (uint32_t count = 0; line.count; line = leg_rest(line, count)) {
        count = min_u32(line.count, most);
        Lane *lane =
            arena_allocate(lanes->arena, sizeof *lane + (count + 1) * sizeof *lane->counters);
        lane->calendar.more_columns = (uint16_t)(2 * count - 1);
        for (uint32_t i = 0; i < count; i++)
            lanes->places[leg_link(line, i)] = (LanePlace){
                &lane->calendar, &lane->counters[i], line.step, (uint16_t)i, (uint16_t)(count - i)};
    }
}

void lanes_init(Lanes *lanes, const Topology *topology, const NetworkSpec *spec, Arena *arena)
{
    const TopologyOperations *operations = topology->operations;
    *lanes = (Lanes){
        .arena = arena,
        .places = arena_allocate(arena, topology->shape.link_count * sizeof(LanePlace)),
        .link_count = topology->shape.link_count,
        .router_latency = spec->router_latency,
        .hop_cycles = spec->router_latency + spec->link_latency,
        .are_buses = operations->links_are_buses,
    };
    for (uint32_t link = 0; link < lanes->link_count; link++)
        if (!lanes->places[link].calendar)
            add_line(lanes,
                     operations->line ? operations->line(topology, link) : (Leg){link, 0, 1});
}

/* The link that a packet is on. */
typedef struct {
    const LanePlace *lane; /* of some link of its lane; NULL before the packet has entered */
    uint32_t index;        /* counted from that one */
    bool has_input;        /* it has taken the input already, in the hope of not waiting */
} Stand;

ALWAYS_INLINE uint64_t lead_cycles(const Lanes *lanes, const LanePlace *place, uint32_t index)
{
    return (uint64_t)(place->ahead - index) * lanes->hop_cycles;
}

/* Books a column of the link that is INDEX after PLACE, whose clock is LEAD_CYCLES ahead. */
ALWAYS_INLINE uint64_t book(const Lanes *lanes, const LanePlace *place, uint32_t index,
                            uint32_t column, uint64_t lead_cycles, uint32_t flits, uint64_t cycle)
{
    uint64_t start_cycle =
        calendar_flow(place->calendar, lanes->arena, 2 * (place->behind + index) + column,
                      cycle + lead_cycles, flits) -
        lead_cycles;
    place->counters[index].waited_cycles += start_cycle - cycle;
    return start_cycle;
}

/* The long way onto the link that is INDEX after PLACE. Returns the cycle at which the packet asks
 * for the one after. */
static uint64_t queue_for_link(const Lanes *lanes, Stand *stand, const LanePlace *place,
                               uint32_t index, uint32_t flits, uint64_t cycle)
{
    uint64_t start_cycle =
        book(lanes, place, index, WIRE, lead_cycles(lanes, place, index), flits, cycle);
    const LanePlace *last = stand->lane;
    if (last && (!stand->has_input || start_cycle != cycle)) {
        uint64_t lead = lead_cycles(lanes, last, stand->index + 1);
        if (stand->has_input)
            calendar_give_back(last->calendar, lanes->arena,
                               2 * (last->behind + stand->index) + INPUT, cycle + lead, flits);
        start_cycle = book(lanes, last, stand->index, INPUT, lead, flits, start_cycle);
    }
    *stand =
        (Stand){place, index,
                calendar_take(place->calendar, lanes->arena, 2 * (place->behind + index) + INPUT, 1,
                              1, start_cycle + lead_cycles(lanes, place, index), flits)};
    return start_cycle + lanes->hop_cycles;
}

/* Takes a packet over COUNT links of a lane, from PLACE on. */
ALWAYS_INLINE uint64_t pass(const Lanes *lanes, Stand *stand, const LanePlace *place,
                            uint32_t count, uint32_t flits, uint64_t cycle)
{
    place->counters[0].more_flits += flits;
    place->counters[count].more_flits -= flits;
    for (uint32_t index = 0; index < count; index++) {
        if (LIKELY(stand->has_input)) {
            uint32_t taken =
                calendar_take(place->calendar, lanes->arena, 2 * (place->behind + index),
                              count - index, 2, cycle + lead_cycles(lanes, place, index), flits);
            cycle += (uint64_t)taken * lanes->hop_cycles;
            index += taken;
            if (LIKELY(taken))
                *stand = (Stand){place, index - 1, true};
            if (LIKELY(index == count))
                break;
        }
        cycle = queue_for_link(lanes, stand, place, index, flits, cycle);
    }
    return cycle;
}

/* How many links of LEG lie in the lane of its first, which is at PLACE. */
ALWAYS_INLINE uint32_t links_in_lane(Leg leg, const LanePlace *place)
{
    return leg.step == place->step ? min_u32(leg.count, place->ahead) : 1;
}

/* Bookings depend on each other, so the host would take their cache misses one after the other. */
ALWAYS_INLINE void prefetch_route(const Lanes *lanes, const Route *route, uint64_t cycle)
{
    for (uint32_t i = 0; i < route->leg_count; i++) {
        for (Leg leg = route->legs[i]; leg.count;) {
            const LanePlace *place = &lanes->places[leg.first_link];
            uint32_t count = links_in_lane(leg, place);
            PREFETCH(place->counters);
            calendar_prefetch(place->calendar, 2U * place->behind, 2 * count,
                              cycle + lead_cycles(lanes, place, 0));
            cycle += (uint64_t)count * lanes->hop_cycles;
            leg = leg_rest(leg, count);
        }
    }
}

static uint64_t book_routers(const Lanes *lanes, const Route *route, uint32_t flits, uint64_t cycle)
{
    Stand stand = {.has_input = true};
    if (lanes->link_count >= PREFETCH_LEAST_LINKS)
        prefetch_route(lanes, route, cycle);
    for (uint32_t i = 0; i < route->leg_count; i++) {
        for (Leg leg = route->legs[i]; leg.count;) {
            const LanePlace *place = &lanes->places[leg.first_link];
            uint32_t count = links_in_lane(leg, place);
            cycle = pass(lanes, &stand, place, count, flits, cycle);
            leg = leg_rest(leg, count);
        }
    }
    return cycle - lanes->router_latency;
}

/* Each bus is a leg and a lane of its own. */
static uint64_t book_buses(const Lanes *lanes, const Route *route, uint32_t flits, uint64_t cycle)
{
    for (uint32_t i = 0; i < route->leg_count; i++) {
        const LanePlace *place = &lanes->places[route->legs[i].first_link];
        place->counters->more_flits += flits;
        cycle = book(lanes, place, 0, WIRE, 0, flits, cycle + lanes->router_latency) +
                lanes->hop_cycles - lanes->router_latency;
    }
    return cycle;
}

uint64_t lanes_book(Lanes *lanes, const Route *route, uint32_t flits, uint64_t cycle)
{
    if (lanes->are_buses)
        return book_buses(lanes, route, flits, cycle) + flits;
    return book_routers(lanes, route, flits, cycle) + flits;
}

uint64_t lanes_flits(const Lanes *lanes, uint32_t link)
{
    const LanePlace *place = &lanes->places[link];
    uint64_t flits = 0;
    for (const LinkCounters *at = place->counters - place->behind; at <= place->counters; at++)
        flits += at->more_flits;
    return flits;
}

uint64_t lanes_waited_cycles(const Lanes *lanes, uint32_t link)
{
    return lanes->places[link].counters->waited_cycles;
}

void lanes_reset_counters(Lanes *lanes)
{
    for (uint32_t link = 0; link < lanes->link_count; link++)
        *lanes->places[link].counters = (LinkCounters){0};
}
