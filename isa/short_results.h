/* The scoreboard for short results: those of pipelined arithmetic and of loads that hit. Any thread
 * switch outlasts them, so they matter only to a thread that keeps the pipeline from one slice to
 * the next, in one block or across an untaken branch. */
#ifndef ISA_SHORT_RESULTS_H
#define ISA_SHORT_RESULTS_H

#include "isa/block.h"

/* Starts as zeros. */
typedef struct {
    uint64_t pending; /* a bit for each register whose value may not have come */
    uint64_t loaded;  /* those of them that a load writes */
    uint64_t cycles[REG_COUNT];
} ShortResults;

/* Notes the late results of SLICE, which has issued up to END_CYCLE. */
void short_results_expect(ShortResults *results, const Pipeline *pipeline, const Slice *slice,
                          uint64_t end_cycle);

/* The stall of SLICE's first instruction, which could issue at CYCLE. Forgets the results that have
 * come by the end of that stall, and one that the instruction overwrites. */
Stall short_results_await(ShortResults *results, const Pipeline *pipeline, const Slice *slice,
                          uint64_t cycle);

#endif
