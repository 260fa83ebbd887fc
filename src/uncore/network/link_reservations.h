/* When the network's links are busy, and what each has carried.
 *
 * Links that follow each other in a straight line make a lane, and share a calendar. Each link's
 * clock there is set back by one hop from that of the link before it, so a packet that meets no
 * other takes the same cycles in every column. A whole lane then costs the host little more than
 * one link. */
#ifndef UNCORE_NETWORK_LINK_RESERVATIONS_H
#define UNCORE_NETWORK_LINK_RESERVATIONS_H

#include "uncore/network/topologies/topology.h"

typedef struct {
    Arena *arena;
    struct LinkEntry *entries; /* by link */
    uint32_t link_count;
    uint32_t router_latency, hop_cycles;
    bool are_buses;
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

#endif
