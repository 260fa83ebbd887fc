/* What the first phase can foresee of an access that it leaves to the second. */
#ifndef UNCORE_LOOKAHEAD_H
#define UNCORE_LOOKAHEAD_H

#include "uncore/state.h"

/* Returns 0 if the tile can carry out ACCESS, to LINE, alone. Otherwise notes that it is deferred,
 * and returns the cycles for which its core may run on. No cache changes. */
uint64_t lookahead_defer(Tile *tile, const Access *access, uint64_t line);

/* The second phase has come to an access of LINE. */
ALWAYS_INLINE void lookahead_forget(Tile *tile, uint64_t line)
{
    tile->deferred_lines[tags_set_of(&tile->port.first, line) % DEFERRED_SETS] = 0;
    tile->deferred_count = 0;
}

#endif
