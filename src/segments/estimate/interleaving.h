/* How threads on one pipelined core slow each other while it still has slots to spare.
 *
 * A lone thread goes straight on from one slice to the next. Once another is ready, each end of a
 * slice is a switch, and costs the way round the pipeline. And a thread that becomes ready must
 * wait for the slices ahead of it, the longer the more their lengths vary. */
#ifndef SEGMENTS_ESTIMATE_INTERLEAVING_H
#define SEGMENTS_ESTIMATE_INTERLEAVING_H

/* A thread's use of the pipeline, for each cycle that it takes alone; or the sum over threads. */
typedef struct {
    double threads;
    double issue;     /* the slots that it fills */
    double yielding;  /* the cycles that it would lose if every end of a slice were a switch */
    double unbroken;  /* the share of its slices after which it goes straight on */
    double variation; /* `issue`, times the squared coefficient of variation of its turns */
} PipelineUse;

void pipeline_use_add(PipelineUse *sum, const PipelineUse *use, double count);

/* By what factor the thread with OWN is slower than alone, among ALL, which include it. That the
 * core has only one slot a cycle is for its Server to see to. */
double interleaving_stretch(const PipelineUse *own, const PipelineUse *all);

/* The same for COUNT equal threads. Their USE may be any multiple of one's. */
double interleaving_stretch_of_equals(const PipelineUse *use, double count);

#endif
