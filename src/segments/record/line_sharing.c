/* Upgrades show in the caches' counters. Sharers are guessed from the misses since the last write.
 */
#include "segments/record/line_sharing.h"

#include "base/random.h"
#include "uncore/counters.h"

enum { LINE_COUNT = 1 << 14 };

typedef struct {
    uint64_t line;
    uint64_t cores; /* a bit for each, modulo 64 */
} LineHolders;

struct LineSharing {
    const CoreArray *array;
    uint64_t *upgrades; /* each core's, as of its latest write miss */
    LineHolders *lines; /* direct-mapped */
};

LineSharing *line_sharing_create(const CoreArray *array, Arena *arena)
{
    LineSharing *sharing = arena_allocate(arena, sizeof *sharing);
    *sharing = (LineSharing){array, arena_allocate(arena, array->chip->cores * sizeof(uint64_t)),
                             arena_allocate(arena, LINE_COUNT * sizeof(LineHolders))};
    return sharing;
}

static bool has_upgraded(LineSharing *sharing, uint32_t core)
{
    CoreTraffic traffic;
    uint64_t before = sharing->upgrades[core];
    uncore_core_traffic(sharing->array->uncore, core, &traffic);
    sharing->upgrades[core] = 0;
    for (uint32_t level = 0; level < sharing->array->chip->cache_count; level++)
        sharing->upgrades[core] += traffic.levels[level].upgrades;
    return sharing->upgrades[core] > before;
}

SharedMiss line_sharing_note_miss(LineSharing *sharing, const Event *event)
{
    const Chip *chip = sharing->array->chip;
    bool has_upgrade = event->writes && has_upgraded(sharing, event->core);
    if (event->source < SOURCE_PEER && chip->caches[event->source].share == 1)
        return (SharedMiss){0};
    uint64_t line = event->address / chip->line_bytes, own = UINT64_C(1) << event->core % 64;
    LineHolders *holders = &sharing->lines[random_mix(line) % LINE_COUNT];
    /* If the core has lost its own copy with no write, the others' are likely to be gone too. */
    uint64_t others =
        holders->line == line && !event->writes && !(holders->cores & own) ? holders->cores : 0;
    *holders = (LineHolders){line, others | own};
    return (SharedMiss){has_upgrade && event->source != SOURCE_PEER,
                        (uint32_t)__builtin_popcountll(others)};
}
