/* Classifies misses by what a cache has held and what was written since. */
#include "uncore/cache/miss_classifier.h"

#include "uncore/cache/hit.h"

enum { HISTORY_LINES = 64, LOG_BLOCK_LINES = 16 };

typedef struct {
    HashKey key;
    uint64_t held, lost;
    uint32_t *lost_versions; /* of each line when it was lost; NULL until one is */
} LineHistory;

typedef struct {
    uint32_t version; /* rises with each batch of writes */
    uint32_t word_versions[LINE_WORDS];
} LineWrites;

typedef struct {
    HashKey key;
    LineWrites *lines;
} WriteLogBlock;

static uint64_t bit_of(uint64_t line)
{
    return UINT64_C(1) << line % HISTORY_LINES;
}

static LineWrites *writes_of(const WriteLog *log, uint64_t line)
{
    const WriteLogBlock *block =
        hash_table_find(&log->blocks, sizeof *block, line / LOG_BLOCK_LINES);
    return block ? &block->lines[line % LOG_BLOCK_LINES] : NULL;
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
    LineHistory *block =
        hash_table_get(&classifier->blocks, sizeof *block, line / HISTORY_LINES, arena);
    uint64_t bit = bit_of(line);
    if (!(block->lost & bit)) {
        MissClass class = block->held & bit ? MISS_EVICTED : MISS_COLD;
        block->held |= bit;
        return class;
    }
    bool written = written_since(log, line, words, block->lost_versions[line % HISTORY_LINES]);
    block->lost &= ~bit;
    classifier->lost_count--;
    return written ? MISS_TRUE_SHARING : MISS_FALSE_SHARING;
}

void miss_classifier_note_loss(MissClassifier *classifier, WriteLog *log, uint64_t line,
                               Arena *arena)
{
    WriteLogBlock *logged =
        hash_table_get(&log->blocks, sizeof *logged, line / LOG_BLOCK_LINES, arena);
    if (!logged->lines)
        logged->lines = arena_allocate(arena, LOG_BLOCK_LINES * sizeof(LineWrites));
    LineHistory *block =
        hash_table_get(&classifier->blocks, sizeof *block, line / HISTORY_LINES, arena);
    if (!block->lost_versions)
        block->lost_versions = arena_allocate(arena, HISTORY_LINES * sizeof(uint32_t));
    block->lost_versions[line % HISTORY_LINES] = logged->lines[line % LOG_BLOCK_LINES].version;
    block->lost |= bit_of(line);
    classifier->lost_count++;
}

bool miss_classifier_is_lost(const MissClassifier *classifier, uint64_t line)
{
    if (!classifier->lost_count)
        return false;
    const LineHistory *block =
        hash_table_find(&classifier->blocks, sizeof *block, line / HISTORY_LINES);
    return block && block->lost & bit_of(line);
}

void miss_classifier_host_prefetch(const MissClassifier *classifier, uint64_t line)
{
    hash_table_host_prefetch(&classifier->blocks, sizeof(LineHistory), line / HISTORY_LINES);
}

enum { PAST_HELD = 1, PAST_LOST = 2 };

uint32_t miss_classifier_get_line(const MissClassifier *classifier, uint64_t line)
{
    const LineHistory *block =
        hash_table_find(&classifier->blocks, sizeof *block, line / HISTORY_LINES);
    if (!block)
        return 0;
    return (block->held & bit_of(line) ? PAST_HELD : 0) |
           (block->lost & bit_of(line) ? PAST_LOST : 0);
}

void miss_classifier_set_line(MissClassifier *classifier, uint64_t line, uint32_t past,
                              Arena *arena)
{
    LineHistory *block =
        hash_table_get(&classifier->blocks, sizeof *block, line / HISTORY_LINES, arena);
    uint64_t bit = bit_of(line);
    classifier->lost_count -= (block->lost & bit) != 0;
    classifier->lost_count += (past & PAST_LOST) != 0;
    block->held = past & PAST_HELD ? block->held | bit : block->held & ~bit;
    block->lost = past & PAST_LOST ? block->lost | bit : block->lost & ~bit;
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
