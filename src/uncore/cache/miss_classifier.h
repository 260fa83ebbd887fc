/* Tells cold, capacity or conflict, and coherence misses apart. It is no part of the hardware.
 *
 * A miss is cold if the cache has never held the line, and a coherence miss if it last lost the
 * line to another core's write. The sharing is true if a word that the access touches has been
 * written since that loss, and otherwise false. */
#ifndef UNCORE_CACHE_MISS_CLASSIFIER_H
#define UNCORE_CACHE_MISS_CLASSIFIER_H

#include "base/hash_table.h"

typedef enum { MISS_COLD, MISS_EVICTED, MISS_TRUE_SHARING, MISS_FALSE_SHARING } MissClass;

/* Which lines one cache has ever held, and which it has lost to a write. Starts as zeros. */
typedef struct {
    HashTable blocks; /* two bits a line, for runs of 64 lines */
    uint64_t lost_count;
} MissClassifier;

/* When each word was last written, for lines that some cache has lost and their neighbours. Starts
 * as zeros. */
typedef struct {
    HashTable blocks;
} WriteLog;

/* The cache takes LINE in, for an access to WORDS. LOG is read only if the line was lost. */
MissClass miss_classifier_note_fill(MissClassifier *classifier, const WriteLog *log, uint64_t line,
                                    uint16_t words, Arena *arena);

/* The cache gives LINE up to another core's write. Its own writes are in LOG already. */
void miss_classifier_note_loss(MissClassifier *classifier, WriteLog *log, uint64_t line,
                               Arena *arena);

bool miss_classifier_is_lost(const MissClassifier *classifier, uint64_t line);
void miss_classifier_host_prefetch(const MissClassifier *classifier, uint64_t line);

/* A line's two bits, which are all that the first phase can read or change. For mirror.c. */
uint32_t miss_classifier_get_line(const MissClassifier *classifier, uint64_t line);
void miss_classifier_set_line(MissClassifier *classifier, uint64_t line, uint32_t past,
                              Arena *arena);

void write_log_add(WriteLog *log, uint64_t line, uint16_t words);

#endif
