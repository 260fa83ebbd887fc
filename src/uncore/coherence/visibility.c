/* When a core may first see what another has stored.
 *
 * Guest memory has one copy of each value, which changes as a store is served. The states of all
 * caches change in that moment too, though the store's messages are still to travel, and though the
 * load that is served next may be of an earlier cycle. Three rules keep such a load from ending
 * before the value could have come:
 *
 *   - A load of words that are being invalidated leaves its tile no sooner than the last
 *     invalidation has arrived. A real core would still have had its old copy.
 *   - A line that is filled learns when its newest words can have come from where they were stored.
 *   - A copy that is updated learns when the update arrives.
 *
 * In the last two the copy's `value_cycle` holds loads of those words back (cache/hit.h). Other
 * words do not wait, so a program without races is hardly touched. */
#include "uncore/transaction.h"

/* The node of an entry that holds for all. */
enum { ANY_NODE = 0 };

void visibility_init(Uncore *uncore)
{
    const Network *network = uncore->network;
    uint64_t out = 0, back = 0;
    const Chip *chip = uncore->chip;
    for (uint32_t i = 0; i < chip->cores + chip->memory.channels; i++) {
        uint32_t node = i < chip->cores ? uncore->core_nodes[i]
                                        : network_node_of_channel(network, i - chip->cores);
        out = max_u64(out, network_least_latency(network, 0, node, uncore->line_bytes));
        back = max_u64(back, network_least_latency(network, node, 0, uncore->line_bytes));
    }
    uncore->visibility.longest_travel_cycles = out + back;
}

void uncore_begin_round(Uncore *uncore, uint64_t cycle)
{
    uncore->visibility.round_cycle = cycle;
}

/* A value that set out by this cycle has arrived everywhere before any access that is to come. */
static uint64_t stale_cycle(const Visibility *visibility)
{
    return visibility->round_cycle -
           min_u64(visibility->round_cycle, visibility->longest_travel_cycles);
}

void visibility_note_value(Uncore *uncore, uint64_t line, uint16_t words, Waypoint at)
{
    Visibility *visibility = &uncore->visibility;
    recent_stores_add(&visibility->values, (RecentStore){line, at.cycle, at.node, words},
                      stale_cycle(visibility), uncore->arena);
}

void visibility_note_invalidation(const Transaction *transaction, uint64_t cycle)
{
    Visibility *visibility = &transaction->uncore->visibility;
    recent_stores_add(&visibility->invalidations,
                      (RecentStore){transaction->line, cycle, ANY_NODE, transaction->words},
                      visibility->round_cycle, transaction->uncore->arena);
}

void visibility_await_invalidations(Transaction *transaction)
{
    const RecentStores *stores = &transaction->uncore->visibility.invalidations;
    for (RecentStore *entry = recent_stores_first(stores, transaction->line); entry->words;
         entry = recent_stores_next(stores, entry))
        if (entry->line == transaction->line && entry->words & transaction->words)
            transaction->at.cycle =
                max_u64(transaction->at.cycle, entry->cycle + transaction->uncore->tile_cycles);
}

/* Parts of a line that are not there until a cycle. */
typedef struct {
    uint64_t cycle;
    uint8_t parts;
} LateParts;

static void add_late_parts(const Transaction *transaction, LateParts *late, uint64_t cycle,
                           uint8_t parts)
{
    if (cycle > transaction->issue_cycle && parts)
        *late = (LateParts){max_u64(late->cycle, cycle), late->parts | parts};
}

/* What is still on its way to the transaction's tile, in a message of PAYLOAD_BYTES. */
static LateParts find_late_parts(const Transaction *transaction, uint32_t payload_bytes)
{
    const Uncore *uncore = transaction->uncore;
    const Visibility *visibility = &uncore->visibility;
    const RecentStores *stores = &visibility->values;
    LateParts late = {0};
    if (!stores->used ||
        stores->latest_cycle + visibility->longest_travel_cycles <= transaction->issue_cycle)
        return late;
    for (RecentStore *entry = recent_stores_first(stores, transaction->line); entry->words;
         entry = recent_stores_next(stores, entry))
        if (entry->line == transaction->line)
            add_late_parts(transaction, &late,
                           entry->cycle + network_least_latency(uncore->network, entry->node,
                                                                transaction->tile->node,
                                                                payload_bytes),
                           line_parts_of(entry->words));
    return late;
}

void visibility_receive(Transaction *transaction, const LevelVisit *visits, uint32_t first,
                        uint32_t top)
{
    const Uncore *uncore = transaction->uncore;
    uint32_t end = min_u32(top + 1, uncore->private_count);
    LateParts late = {0};
    if (top >= uncore->private_count) {
        /* On a ring the line rides in a message that takes the same time without it. */
        bool carries_line =
            end > first && visits[end - 1].filled && !uncore->levels[end - 1].snoops_ring;
        late = find_late_parts(transaction, carries_line ? uncore->line_bytes : 0);
    }
    for (uint32_t level = end; level-- > first;) {
        Way *way = visits[level].ref.way;
        if (visits[level].filled) {
            way->value_cycle = late.cycle;
            way->late_parts = late.parts;
        } else if (way) {
            add_late_parts(transaction, &late, way->value_cycle, way->late_parts);
        }
    }
    if (transaction->reads && late.parts & line_parts_of(transaction->words))
        transaction->at.cycle = max_u64(transaction->at.cycle, late.cycle);
}

void visibility_update_copies(const Transaction *transaction, const Cache *cache, Waypoint at)
{
    const Uncore *uncore = transaction->uncore;
    const CacheLevel *level = cache->level;
    if (uncore->private_count == 0 || uncore->visibility.round_cycle == NEVER)
        return;
    at.cycle += level->spec.latency;
    if (level->is_private) {
        Way *way = cache_find(cache, transaction->line).way;
        if (!way)
            return;
        if (way->value_cycle <= uncore->visibility.round_cycle)
            way->late_parts = 0;
        way->late_parts |= line_parts_of(transaction->words);
        way->value_cycle = max_u64(way->value_cycle, at.cycle);
    }
    if (level->number == 0)
        return;
    const CacheLevel *inner = level - 1;
    Cache *const *members = &inner->instances[(size_t)cache->instance * inner->group_size];
    const Directory *directory = inner->has_peers ? &inner->directories[cache->instance] : NULL;
    const Sharers *sharers = directory ? directory_find(directory, transaction->line) : NULL;
    for (uint32_t member = sharers     ? directory_next(directory, sharers, 0)
                           : directory ? NO_MEMBER
                                       : 0;
         member != NO_MEMBER && members[member];
         member = sharers ? directory_next(directory, sharers, member + 1) : NO_MEMBER) {
        uint32_t node = cache_node(uncore, members[member], transaction->line);
        uint64_t travel_cycles =
            inner->snoops
                ? 0
                : network_least_latency(uncore->network, at.node, node, transaction->size_bytes);
        visibility_update_copies(transaction, members[member],
                                 (Waypoint){at.cycle + travel_cycles, node});
    }
}
