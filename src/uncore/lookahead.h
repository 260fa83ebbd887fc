/* What the first phase can foresee of an access that it leaves to the second. */
#ifndef UNCORE_LOOKAHEAD_H
#define UNCORE_LOOKAHEAD_H

#include "uncore/state.h"

/* The fewest cycles in which anything beyond the private caches could answer. INNER is the
 * outermost private level that the access passes, if any. */
uint64_t lookahead_outer_cycles(const Tile *tile, const Level *inner, uint64_t line,
                                bool wants_line);

/* Notes that an access waits for the second phase, and returns whether it may stall the pipeline
 * there. The tile has a private first level. */
bool lookahead_queue(Tile *tile, uint64_t line, bool store, uint64_t cycle);

/* The second phase has come to an access of LINE. */
ALWAYS_INLINE void lookahead_unqueue(Tile *tile, uint64_t line)
{
    tile->queued_lines[tags_set_of(&tile->port.first, line) % QUEUED_SETS] = 0;
    tile->queued_count = 0;
}

#endif
