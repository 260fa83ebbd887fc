/* The queues of cores and of shared caches. Both are served strictly in order. */
#include "uncore/backpressure.h"

#include "uncore/coherence/ring_flow.h"

void backpressure_leave_core(Transaction *transaction)
{
    if (transaction->uncore->is_warming)
        return;
    FiniteQueue *queue = transaction->core_queue = transaction->tile->queue;
    uint64_t cycle = transaction->at.cycle;
    /* One request leaves in a cycle, and its place is free in the next. */
    transaction->at.cycle = max_u64(cycle, *finite_queue_latest(queue));
    transaction->stall_cycles += finite_queue_pass(queue, cycle, transaction->at.cycle + 1);
}

static CacheQueue *queue_of(const Transaction *transaction, const Cache *cache)
{
    return &cache->queues[cache_slice(transaction->uncore, cache, transaction->line)];
}

void backpressure_take_turn(Transaction *transaction, Cache *cache, Cache *sender,
                            uint64_t port_cycles)
{
    Uncore *uncore = transaction->uncore;
    if (uncore->is_warming)
        return;
    CacheQueue *queue = cache->queues ? queue_of(transaction, cache) : NULL;
    uint64_t cycle = transaction->at.cycle;
    uint64_t first_cycle = queue ? reservation_book(&queue->head, uncore->arena, cycle, 1) : cycle;
    transaction->at.cycle = cache->level->is_last && uncore->ring_flow
                                ? ring_flow_take_port(uncore, transaction->at.node, first_cycle)
                                : first_cycle;
    transaction_counters(transaction, cache->level)->queued_cycles += transaction->at.cycle - cycle;
    if (!queue)
        return;
    reservation_cover(&queue->head, uncore->arena, first_cycle, transaction->at.cycle + 1);
    uint64_t held_cycles =
        port_cycles + finite_queue_pass(queue->waiting, cycle, transaction->at.cycle);
    if (held_cycles)
        backpressure_hold(transaction, sender, cycle - port_cycles, held_cycles);
}

void backpressure_hold(Transaction *transaction, Cache *sender, uint64_t cycle, uint64_t cycles)
{
    Uncore *uncore = transaction->uncore;
    if (uncore->is_warming)
        return;
    if (sender && sender->queues) {
        CacheQueue *queue = queue_of(transaction, sender);
        uint64_t *departure = finite_queue_latest(queue->waiting);
        reservation_cover(&queue->head, uncore->arena, cycle, cycle + cycles + 1);
        *departure = max_u64(*departure, cycle + cycles);
    } else if (sender && sender->ports) {
        reservation_cover(&sender->ports[cache_slice(uncore, sender, transaction->line)],
                          uncore->arena, cycle, cycle + cycles);
    } else if (transaction->core_queue) {
        *finite_queue_latest(transaction->core_queue) += cycles;
    } else {
        transaction->stall_cycles += cycles;
    }
}
