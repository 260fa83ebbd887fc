/* The time warp of Uddin, Poss and Jesshope, "Signature-based High-level Simulation of
 * Microthreaded Many-core Architectures", section 5. Include each thread's signature, take the
 * time, and then reduce each signature. */
#ifndef CORE_MODELS_WARP_H
#define CORE_MODELS_WARP_H

#include "chip/chip.h"
#include "core/counters.h"
#include "isa/block.h"

/* Starts as {0}. */
typedef struct {
    uint32_t active;               /* threads with instructions of any class */
    uint32_t threads[CLASS_COUNT]; /* with instructions of each */
    uint16_t least[CLASS_COUNT];   /* the smallest count that is not zero */
} Warp;

/* The warp's time, split into issue slots and what the latency factors add to them. */
typedef struct {
    uint64_t issue;
    double fixed, variable;
} WarpTime;

/* The cycles that an instruction of each class takes, at least 1, while this many THREADS are
 * active. LOAD_LATENCY is used when the chip's variable column is "uncore". */
LatencyFactors table_factors(const CoreSpec *spec, uint32_t threads, double load_latency);

void warp_include(Warp *warp, const Signature *signature);

WarpTime warp_time(const Warp *warp, const CoreSpec *spec, double load_latency);

/* Returns how many instructions it took off. */
uint32_t warp_reduce(const Warp *warp, Signature *signature);

static inline bool signature_is_empty(const Signature *signature)
{
    return !(signature->counts[CLASS_SINGLE] | signature->counts[CLASS_FIXED] |
             signature->counts[CLASS_VARIABLE]);
}

#endif
