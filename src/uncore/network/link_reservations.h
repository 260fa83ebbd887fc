/* When the network's links are busy, and what each has carried.
 *
 * For speed, the links along a straight line make a row, and share one reservation table. A packet
 * that never waits reaches each link one hop's time after the last, so the table stores each link's
 * cycles with an offset that falls by one hop from link to link. With hops of 2 cycles, three links
 * have offsets of 6, 4 and 2, and a packet that crosses them at 10, 12 and 14 books cycle 16 in all
 * three columns. A whole row then costs the host little more than one link. */
#ifndef UNCORE_NETWORK_LINK_RESERVATIONS_H
#define UNCORE_NETWORK_LINK_RESERVATIONS_H

#include "uncore/network/topologies/topology.h"

typedef struct {
    Arena *arena;
    struct LinkEntry *entries; /* by link */
    uint32_t link_count;
    uint32_t router_latency, hop_cycles;
    bool are_buses;
    bool has_switches; /* each router has to match its inputs with its outputs, as a grid's do */
} LinkReservations;

void link_reservations_init(LinkReservations *links, const Topology *topology,
                            const NetworkSpec *spec, Arena *arena);

/* Books ROUTE for a packet that sets out at CYCLE, and returns when its last flit has arrived. */
uint64_t link_reservations_book(LinkReservations *links, const Route *route, uint32_t flits,
                                uint64_t cycle);

uint64_t link_reservations_flits(const LinkReservations *links, uint32_t link);
uint64_t link_reservations_waited_cycles(const LinkReservations *links, uint32_t link);

/* Bookings stay. */
void link_reservations_reset_counters(LinkReservations *links);

/* Copies the counters to KEPT, or back from it. It has LINK_COUNTER_WORDS for each link. */
enum { LINK_COUNTER_WORDS = 2 };
void link_reservations_save_counters(const LinkReservations *links, uint64_t *kept);
void link_reservations_restore_counters(LinkReservations *links, const uint64_t *kept);

#endif
