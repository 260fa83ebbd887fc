/* A carry is the state of the scoreboard for short results (isa/short_results.h) that a thread
 * takes from one slice straight into the next. A slice only ever leaves a few different ones. So
 * each is worked out once and kept with the code, with a link to the one that follows it, and a
 * thread that issues on time merely follows links. Host threads may share them. */
#ifndef CORE_MODELS_CARRY_H
#define CORE_MODELS_CARRY_H

#include "core/block_cache.h"

typedef struct {
    uint32_t cycles; /* from the issue of the slice until the value comes */
    uint8_t reg;
    bool is_loaded;
} CarriedResult;

typedef struct Carry {
    _Atomic(const struct Carry *) after; /* what `slice` leaves if it issues on time, once known */
    const Slice *whole;                  /* the next slice */
    const Slice *slice; /* the same, or its head if a later instruction may have to wait */
    Stall stall;        /* before its first instruction */
    uint32_t count;
    const struct Carry *sibling; /* another that the same slice leaves */
    CarriedResult results[];     /* those that are still to come after the stall */
} Carry;

/* What DONE leaves for NEXT. BEFORE is what was carried into DONE, which issued LATE_CYCLES after
 * that carry's stall, or NULL for nothing. */
const Carry *carry_work_out(const BlockCache *code, const Carry *before, uint64_t late_cycles,
                            const Slice *done, const Slice *next);

/* The same, through the links where they are known. */
ALWAYS_INLINE const Carry *carry_follow(const BlockCache *code, const Carry *before,
                                        uint64_t late_cycles, const Slice *done, const Slice *next)
{
    const Carry *carry = NULL;
    if (!before)
        carry = atomic_load_explicit(&done->carry, memory_order_acquire);
    else if (!late_cycles && before->slice == done)
        carry = atomic_load_explicit(&before->after, memory_order_acquire);
    return LIKELY(carry && carry->whole == next)
               ? carry
               : carry_work_out(code, before, late_cycles, done, next);
}

#endif
