/* The parts of a tile that both phases of a round write. */
#include "uncore/state.h"

void uncore_prefetch_tile(const UncorePort *port)
{
    const Tile *tile = (const Tile *)port;
    PREFETCH(port);
    PREFETCH(&port->first.clock);
    PREFETCH(&tile->queued_count);
    PREFETCH(&tile->traffic.accesses);
    PREFETCH(&tile->traffic.accesses.stall_cycles);
    PREFETCH(&tile->traffic.levels[0]);
    PREFETCH(&tile->traffic.levels[0].misses);
}

void uncore_prefetch_sets(const UncorePort *port, uint64_t address)
{
    const Tile *tile = (const Tile *)port;
    uint64_t line = address >> port->line_shift;
    PREFETCH(&tile->queued_lines[tags_set_of(&port->first, line) % QUEUED_SETS]);
    for (uint32_t level = 0; level < tile->uncore->private_count; level++) {
        const Tags *tags = tile->caches[level].tags;
        PREFETCH(tags_set(tags, tags_set_of(tags, line)));
    }
}
