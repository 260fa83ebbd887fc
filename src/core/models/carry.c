/* Works carries out, and keeps one copy of each. */
#include "core/models/carry.h"

#include "isa/short_results.h"

/* Cycles count from BEFORE's issue. */
static void unpack(const Carry *before, ShortResults *results)
{
    for (uint32_t i = 0; i < before->count; i++) {
        const CarriedResult *result = &before->results[i];
        results->pending |= UINT64_C(1) << result->reg;
        results->loaded |= (uint64_t)result->is_loaded << result->reg;
        results->cycles[result->reg] = result->cycles;
    }
}

static CarriedResult pack(const ShortResults *results, int reg, uint64_t issue_cycle)
{
    return (CarriedResult){(uint32_t)(results->cycles[reg] - issue_cycle), (uint8_t)reg,
                           results->loaded >> reg & 1};
}

static bool holds(const Carry *carry, const ShortResults *results, uint64_t issue_cycle)
{
    uint32_t count = 0;
    for (uint64_t bits = results->pending; bits; bits &= bits - 1, count++) {
        CarriedResult wanted = pack(results, __builtin_ctzll(bits), issue_cycle);
        const CarriedResult *held = &carry->results[count];
        if (count == carry->count || held->cycles != wanted.cycles || held->reg != wanted.reg ||
            held->is_loaded != wanted.is_loaded)
            return false;
    }
    return count == carry->count;
}

/* Two host threads may make the same carry at once, which does no harm. */
static const Carry *find_or_make(const BlockCache *code, Slice *done, const Slice *next,
                                 Stall stall, const ShortResults *results, uint64_t issue_cycle)
{
    const Carry *first = atomic_load_explicit(&done->carries, memory_order_acquire);
    for (const Carry *known = first; known; known = known->sibling)
        if (known->whole == next && known->stall.cycles == stall.cycles &&
            known->stall.is_for_load == stall.is_for_load && holds(known, results, issue_cycle))
            return known;
    size_t count = (size_t)__builtin_popcountll(results->pending);
    Carry *carry = allocate(1, sizeof *carry + count * sizeof *carry->results);
    carry->whole = next;
    carry->slice = block_cache_head(code, next, results->pending);
    carry->stall = stall;
    carry->sibling = first;
    for (uint64_t bits = results->pending; bits; bits &= bits - 1)
        carry->results[carry->count++] = pack(results, __builtin_ctzll(bits), issue_cycle);
    block_cache_keep(code, carry);
    atomic_store_explicit(&done->carries, carry, memory_order_release);
    return carry;
}

const Carry *carry_work_out(const BlockCache *code, const Carry *before, uint64_t late_cycles,
                            const Slice *done, const Slice *next)
{
    ShortResults results;
    results.pending = results.loaded = 0;
    /* DONE may be a head or the joined form of the slice that BEFORE was for. If it is none of
     * those, BEFORE is from an earlier turn of the thread, or from the last thread in its slot. */
    if (before && before->slice->pc == done->pc)
        unpack(before, &results);
    uint64_t cycle = late_cycles + done->slots;
    short_results_expect(&results, &code->pipeline, done, cycle);
    Stall stall = short_results_await(&results, &code->pipeline, next, cycle);
    const Carry *carry =
        find_or_make(code, (Slice *)done, next, stall, &results, cycle + stall.cycles);
    if (!before)
        atomic_store_explicit(&((Slice *)done)->carry, carry, memory_order_release);
    else if (!late_cycles && before->slice == done)
        atomic_store_explicit(&((Carry *)before)->after, carry, memory_order_release);
    return carry;
}
