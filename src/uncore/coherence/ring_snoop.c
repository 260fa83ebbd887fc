/* Snooping on a one-way ring, as in the Microgrid's cache-only memory.
 *
 * A request goes round its own ring and the top ring, and comes back with the line from a cache or
 * from memory. The directories send it down into another lower ring only if a cache there must
 * supply or change its copy. A message has room for a line whether or not it carries one, since it
 * may pick one up. */
#include "uncore/transaction.h"

static uint64_t send_lap(const Transaction *transaction, uint32_t node, Lap lap, uint64_t cycle,
                         PacketKind kind)
{
    const Uncore *uncore = transaction->uncore;
    return network_send_lap(uncore->network, node, lap, uncore->line_bytes, cycle, kind);
}

/* One lap, which also goes round the lower rings of the sharers from FIRST to LAST. */
static uint64_t lap_past_sharers(const Transaction *transaction, const LevelVisit *visit,
                                 const Sharers *sharers, uint32_t first, uint32_t last,
                                 PacketKind kind)
{
    const Network *network = transaction->uncore->network;
    const Directory *directory = visit->cache->directory;
    uint64_t cycle =
        send_lap(transaction, visit->node, LAP_BOTH_LEVELS, transaction->at.cycle, kind);
    if (!sharers)
        return cycle;
    uint32_t own_ring = network_cluster_of_node(network, visit->node);
    uint32_t previous_ring = own_ring;
    for (uint32_t member = directory_next(directory, sharers, first); member <= last;
         member = directory_next(directory, sharers, member + 1)) {
        uint32_t node =
            cache_node(transaction->uncore, cache_peer(visit->cache, member), transaction->line);
        uint32_t ring = network_cluster_of_node(network, node);
        if (ring != own_ring && ring != previous_ring)
            cycle = send_lap(transaction, node, LAP_LOWER, cycle, kind);
        previous_ring = ring;
    }
    return cycle;
}

/* How long a message that sets out at the transaction's cycle is held up as it passes memory. */
static uint64_t memory_cycles(Transaction *transaction, const LevelVisit *visit, bool write)
{
    Uncore *uncore = transaction->uncore;
    uint32_t node = dram_node(&uncore->dram, transaction->line);
    uint64_t cycle =
        transaction->at.cycle + network_least_latency(uncore->network, visit->node, node, 0);
    return transaction_use_memory(transaction, visit, write, cycle) - cycle;
}

void ring_serve(Transaction *transaction, LevelVisit *visit, bool inner_filled)
{
    const CacheLevel *level = visit->cache->level;
    const Sharers *sharers = directory_find(visit->cache->directory, transaction->line);
    uint64_t line_cycle = 0;
    uint64_t store_cycle = 0;
    /* An invalidation fetches the line on its own lap; an update follows the request. */
    if (visit->filled && (!transaction->store || level->updates)) {
        uint32_t owner = sharers ? sharers->owner : 0;
        line_cycle = lap_past_sharers(transaction, visit, sharers, owner, owner, PACKET_REQUEST);
    }
    if (transaction->store) {
        PacketKind kind = level->updates ? PACKET_UPDATE : PACKET_INVALIDATION;
        store_cycle = lap_past_sharers(transaction, visit, sharers, 0, NO_MEMBER - 1, kind);
        line_cycle = line_cycle ? line_cycle : store_cycle;
    }

    coherence_serve(transaction, visit);
    if (visit->filled && !visit->from_peer)
        line_cycle += memory_cycles(transaction, visit, false);
    if (transaction->store && transaction->write_back_level == NO_LEVEL)
        store_cycle += memory_cycles(transaction, visit, true);

    transaction->at.cycle = max_u64(line_cycle, store_cycle) + level->coherence_cycles;
    if (transaction->store && level->updates && !inner_filled)
        visit->store_done_cycle = store_cycle + level->coherence_cycles;
}
