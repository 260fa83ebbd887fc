/* Cuts one thread's work into segments at its operations on gates, for both kinds of recording.
 *
 * A thread that takes and releases a lock many times before another wants it needs one segment, not
 * many. So an advance is held back, with the work before it, and later advances of the same gate
 * join it until some thread awaits that gate or the thread does something else. */
#ifndef SEGMENTS_RECORD_SEGMENTER_H
#define SEGMENTS_RECORD_SEGMENTER_H

#include "segments/trace.h"

/* Starts as zeros but for its number. It does not move. */
typedef struct {
    uint64_t number, count;
    bool is_word;             /* of memory: a thread that awaits it is about to access it */
    uint64_t writer;          /* the thread that advanced it last */
    struct Segmenter *holder; /* that thread, while the advance is held back */
} Gate;

/* Starts as zeros but for its number, and does not move either. */
typedef struct Segmenter {
    uint64_t number;
    Work work; /* since the last operation; its owner adds to this */
    Work held;
    Gate *held_gate;
    const Gate *seen_gate;
    uint64_t seen_count;
} Segmenter;

/* Moves the work so far behind the held advance, if there is one, or just sets it aside. */
void segmenter_hold(Segmenter *segmenter);

/* Writes what is held back. */
void segmenter_release(Segmenter *segmenter, TraceWriter *writer);

/* Writes all, so that a record of the thread's can follow. */
void segmenter_cut(Segmenter *segmenter, TraceWriter *writer);

/* Follow it with segmenter_release where each advance must count. */
void segmenter_advance(Segmenter *segmenter, Gate *gate, TraceWriter *writer);

/* A count that the gate has not reached is taken as the one it has, so no recording has a cycle. */
void segmenter_await(Segmenter *segmenter, const Gate *gate, uint64_t count, TraceWriter *writer);

/* Awaits the gate's latest advance, unless that is the thread's own. */
void segmenter_follow(Segmenter *segmenter, const Gate *gate, TraceWriter *writer);

#endif
