/* The scoreboard for short results. */
#include "isa/short_results.h"

void short_results_expect(ShortResults *results, const Pipeline *pipeline, const Slice *slice,
                          uint64_t end_cycle)
{
    const LateResult *late = slice_late_results(slice);
    for (uint32_t i = 0; i < slice->late_result_count; i++) {
        uint64_t bit = UINT64_C(1) << late[i].reg;
        uint64_t cycle =
            end_cycle - slice->slots + late[i].position + pipeline->latencies[late[i].unit];
        results->pending |= bit;
        results->loaded =
            late[i].unit == UNIT_LOAD ? results->loaded | bit : results->loaded & ~bit;
        results->cycles[late[i].reg] = cycle;
    }
}

Stall short_results_await(ShortResults *results, const Pipeline *pipeline, const Slice *slice,
                          uint64_t cycle)
{
    const Operands *operands = &slice->block->operands[slice->position];
    Stall stall = {0};
    for (uint64_t bits = results->pending & operands->reads; bits; bits &= bits - 1) {
        int reg = __builtin_ctzll(bits);
        if (results->cycles[reg] > cycle)
            stall = pipeline_add_operand(pipeline, stall, (uint32_t)(results->cycles[reg] - cycle),
                                         results->loaded >> reg & 1);
    }
    results->pending &= ~operands->uses;
    for (uint64_t bits = results->pending; bits; bits &= bits - 1)
        if (results->cycles[__builtin_ctzll(bits)] <= cycle + stall.cycles)
            results->pending ^= bits & -bits;
    return stall;
}
