/* Classing misses by what a cache has held and what was written since. */
#include "uncore/cache/miss_classifier.h"

#include "uncore/cache/hit.h"

enum { REGION_LINES = 64, LOG_REGION_LINES = 16 };

typedef struct {
    HashKey key;
    uint64_t held, lost;
    uint32_t *lost_versions; /* of each line when it was lost; NULL until one is */
} Region;

typedef struct {
    uint32_t version; /* rises with each batch of writes */
    uint32_t word_versions[LINE_WORDS];
} LineWrites;

typedef struct {
    HashKey key;
    LineWrites *lines;
} LogRegion;

static uint64_t bit_of(uint64_t line)
{
    return UINT64_C(1) << line % REGION_LINES;
}

static LineWrites *writes_of(const WriteLog *log, uint64_t line)
{
    const LogRegion *region =
        hash_table_find(&log->regions, sizeof *region, line / LOG_REGION_LINES);
    return region ? &region->lines[line % LOG_REGION_LINES] : NULL;
}

static bool written_since(const WriteLog *log, uint64_t line, uint16_t words, uint32_t version)
{
    const LineWrites *writes = writes_of(log, line);
    INVARIANT(writes);
    bool written = false;
    for (unsigned rest = words; rest; rest &= rest - 1)
        written |= writes->word_versions[__builtin_ctz(rest)] > version;
    return written;
}

MissClass miss_classifier_note_fill(MissClassifier *classifier, const WriteLog *log, uint64_t line,
                                    uint16_t words, Arena *arena)
{
    Region *region =
        hash_table_get(&classifier->regions, sizeof *region, line / REGION_LINES, arena);
    uint64_t bit = bit_of(line);
    if (!(region->lost & bit)) {
        MissClass class = region->held & bit ? MISS_EVICTED : MISS_COLD;
        region->held |= bit;
        return class;
    }
    bool written = written_since(log, line, words, region->lost_versions[line % REGION_LINES]);
    region->lost &= ~bit;
    classifier->lost_count--;
    return written ? MISS_TRUE_SHARING : MISS_FALSE_SHARING;
}

void miss_classifier_note_loss(MissClassifier *classifier, WriteLog *log, uint64_t line,
                               Arena *arena)
{
    LogRegion *logged =
        hash_table_get(&log->regions, sizeof *logged, line / LOG_REGION_LINES, arena);
    if (!logged->lines)
        logged->lines = arena_allocate(arena, LOG_REGION_LINES * sizeof(LineWrites));
    Region *region =
        hash_table_get(&classifier->regions, sizeof *region, line / REGION_LINES, arena);
    if (!region->lost_versions)
        region->lost_versions = arena_allocate(arena, REGION_LINES * sizeof(uint32_t));
    region->lost_versions[line % REGION_LINES] = logged->lines[line % LOG_REGION_LINES].version;
    region->lost |= bit_of(line);
    classifier->lost_count++;
}

bool miss_classifier_is_lost(const MissClassifier *classifier, uint64_t line)
{
    if (!classifier->lost_count)
        return false;
    const Region *region =
        hash_table_find(&classifier->regions, sizeof *region, line / REGION_LINES);
    return region && region->lost & bit_of(line);
}

void miss_classifier_host_prefetch(const MissClassifier *classifier, uint64_t line)
{
    hash_table_host_prefetch(&classifier->regions, sizeof(Region), line / REGION_LINES);
}

enum { PAST_HELD = 1, PAST_LOST = 2 };

uint32_t miss_classifier_get_line(const MissClassifier *classifier, uint64_t line)
{
    const Region *region =
        hash_table_find(&classifier->regions, sizeof *region, line / REGION_LINES);
    if (!region)
        return 0;
    return (region->held & bit_of(line) ? PAST_HELD : 0) |
           (region->lost & bit_of(line) ? PAST_LOST : 0);
}

void miss_classifier_set_line(MissClassifier *classifier, uint64_t line, uint32_t past,
                              Arena *arena)
{
    Region *region =
        hash_table_get(&classifier->regions, sizeof *region, line / REGION_LINES, arena);
    uint64_t bit = bit_of(line);
    classifier->lost_count -= (region->lost & bit) != 0;
    classifier->lost_count += (past & PAST_LOST) != 0;
    region->held = past & PAST_HELD ? region->held | bit : region->held & ~bit;
    region->lost = past & PAST_LOST ? region->lost | bit : region->lost & ~bit;
}

void write_log_add(WriteLog *log, uint64_t line, uint16_t words)
{
    LineWrites *writes = writes_of(log, line);
    if (!writes)
        return;
    writes->version++;
    for (unsigned rest = words; rest; rest &= rest - 1)
        writes->word_versions[__builtin_ctz(rest)] = writes->version;
}
