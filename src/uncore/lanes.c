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

enum { WIRE, INPUT }; /* the parts of a link */

#define NO_LINK UINT32_MAX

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
    int32_t step;         /* from its number to that of the next link in the lane */
    uint32_t lead_cycles; /* of its wire's clock */
    uint32_t column;      /* of its wire */
    uint32_t ahead;       /* the lane's links from this one on */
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
                &lane->calendar, &lane->counters[i], line.step, (count - i) * lanes->hop_cycles,
                2 * i,           count - i};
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

/* A packet on its way. */
typedef struct {
    uint64_t cycle; /* at which it asks for the next link */
    uint32_t link;  /* that it is on; NO_LINK before it has entered */
    bool has_input; /* it has taken that link's input already, in the hope of not waiting */
} Packet;

/* Counts the flits on COUNT links from PLACE on. */
ALWAYS_INLINE void count_flits(const LanePlace *place, uint32_t count, uint32_t flits)
{
    place->counters[0].more_flits += flits;
    place->counters[count].more_flits -= flits;
}

/* CYCLE is the real one. An input is used when the packet asks for the next link. */
ALWAYS_INLINE uint64_t book(const Lanes *lanes, const LanePlace *place, uint32_t part,
                            uint32_t flits, uint64_t cycle)
{
    uint64_t lead_cycles = place->lead_cycles - part * lanes->hop_cycles;
    uint64_t start_cycle = calendar_flow(place->calendar, lanes->arena, place->column + part,
                                         cycle + lead_cycles, flits) -
                           lead_cycles;
    place->counters->waited_cycles += start_cycle - cycle;
    return start_cycle;
}

/* The long way onto LINK. */
__attribute__((noinline)) static Packet queue_for_link(const Lanes *lanes, Packet packet,
                                                       uint32_t link, uint32_t flits)
{
    const LanePlace *place = &lanes->places[link];
    uint64_t cycle = book(lanes, place, WIRE, flits, packet.cycle);
    if (packet.link != NO_LINK && (!packet.has_input || cycle != packet.cycle)) {
        const LanePlace *last = &lanes->places[packet.link];
        if (packet.has_input)
            calendar_give_back(last->calendar, lanes->arena, last->column + INPUT,
                               packet.cycle + last->lead_cycles - lanes->hop_cycles, flits);
        cycle = book(lanes, last, INPUT, flits, cycle);
    }
    count_flits(place, 1, flits);
    return (Packet){cycle + lanes->hop_cycles, link,
                    calendar_take(place->calendar, lanes->arena, place->column + INPUT, 1, 1,
                                  cycle + place->lead_cycles, flits)};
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
            calendar_prefetch(place->calendar, place->column, 2 * count,
                              cycle + place->lead_cycles);
            cycle += (uint64_t)count * lanes->hop_cycles;
            leg = leg_rest(leg, count);
        }
    }
}

ALWAYS_INLINE uint64_t book_routers(const Lanes *lanes, const Route *route, uint32_t flits,
                                    uint64_t cycle)
{
    Packet packet = {cycle, NO_LINK, true};
    if (lanes->link_count >= PREFETCH_LEAST_LINKS)
        prefetch_route(lanes, route, cycle);
    for (const Leg *next = route->legs; next < route->legs + route->leg_count; next++) {
        for (Leg leg = *next; leg.count;) {
            const LanePlace *place = &lanes->places[leg.first_link];
            uint32_t wanted = links_in_lane(leg, place), taken = 0;
            if (LIKELY(packet.has_input))
                taken = calendar_take(place->calendar, lanes->arena, place->column, wanted, 2,
                                      packet.cycle + place->lead_cycles, flits);
            if (LIKELY(taken)) {
                count_flits(place, taken, flits);
                packet.cycle += (uint64_t)taken * lanes->hop_cycles;
                packet.link = leg_link(leg, taken - 1);
            }
            if (UNLIKELY(taken < wanted))
                packet = queue_for_link(lanes, packet, leg_link(leg, taken++), flits);
            leg = leg_rest(leg, taken);
        }
    }
    return packet.cycle - lanes->router_latency;
}

/* Each bus is a leg and a lane of its own. */
static uint64_t book_buses(const Lanes *lanes, const Route *route, uint32_t flits, uint64_t cycle)
{
    for (uint32_t i = 0; i < route->leg_count; i++) {
        const LanePlace *place = &lanes->places[route->legs[i].first_link];
        count_flits(place, 1, flits);
        cycle = book(lanes, place, WIRE, flits, cycle + lanes->router_latency) + lanes->hop_cycles -
                lanes->router_latency;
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
    for (const LinkCounters *at = place->counters - place->column / 2; at <= place->counters; at++)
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
