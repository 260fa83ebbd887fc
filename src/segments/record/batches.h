/* Sums the counters of those threads of a family that only compute, so that a trace needs no line
 * for each. Neighbours that did about as much as each other become one batch. */
#ifndef SEGMENTS_RECORD_BATCHES_H
#define SEGMENTS_RECORD_BATCHES_H

#include "base/arena.h"
#include "segments/trace.h"

typedef struct {
    struct Bucket *buckets;
    uint64_t thread_count, bucket_span, bucket_count;
} Batches;

void batches_init(Batches *batches, uint64_t thread_count, Arena *arena);

/* LONE_CYCLES is the thread's time by SegmentCounters.clock. */
void batches_add(Batches *batches, uint64_t ordinal, const Work *work, uint64_t lone_cycles);

/* Writes them, and gives their memory back. */
void batches_finish(Batches *batches, uint64_t family, TraceWriter *writer, Arena *arena);

#endif
