/* First in, first out: evicts the line that was filled longest ago, whatever its hits. */
#include "uncore/cache/replacement/replacement.h"

const ReplacementPolicy replacement_fifo = {.victim = replacement_oldest, .rank = replacement_age};
