/* Puts the requests of a round in order of cycle and core. */
#include "sim/round.h"

#include <string.h>

enum { FEW_REQUESTS = 32 };

static void insertion_sort(RequestKey *order, uint32_t count)
{
    for (uint32_t i = 1; i < count; i++) {
        RequestKey key = order[i];
        uint32_t at = i;
        for (; at > 0 && order[at - 1].cycle > key.cycle; at--)
            order[at] = order[at - 1];
        order[at] = key;
    }
}

/* A stable radix sort. The cycles of a round lie close together, so one pass is usual. The array
 * has room for COUNT more. */
static void radix_sort(RequestKey *order, uint32_t count, uint64_t low, uint64_t high)
{
    RequestKey *spare = order + count;
    for (int shift = 0; shift < 64 && (high - low) >> shift; shift += 8) {
        uint32_t starts[257] = {0};
        for (uint32_t i = 0; i < count; i++)
            starts[((order[i].cycle - low) >> shift & 255) + 1]++;
        for (int digit = 1; digit < 256; digit++)
            starts[digit] += starts[digit - 1];
        for (uint32_t i = 0; i < count; i++)
            spare[starts[(order[i].cycle - low) >> shift & 255]++] = order[i];
        memcpy(order, spare, count * sizeof *order);
    }
}

/* Cores are taken in rising order and both sorts are stable, so sorting by cycle is enough. */
void round_gather_requests(Machine *machine)
{
    Round *round = &machine->state->round;
    uint64_t low = NEVER, high = 0;
    uint32_t count = 0;
    for (uint32_t i = 0; i < round->core_count; i++) {
        const Core *core = &machine->state->array.cores[round->cores[i]];
        if (!round->request_counts[i])
            continue;
        ARENA_RESERVE(machine->arena, round->order, round->order_capacity,
                      2 * ((size_t)count + round->request_counts[i]));
        for (uint32_t index = 0; index < round->request_counts[i]; index++)
            round->order[count++] = (RequestKey){core->requests[index].cycle, core->number, index};
        low = min_u64(low, core->requests[0].cycle);
        high = max_u64(high, round->order[count - 1].cycle);
    }
    if (count <= FEW_REQUESTS)
        insertion_sort(round->order, count);
    else
        radix_sort(round->order, count, low, high);
    round->request_count = count;
    round->requests_served = 0;
    round->phase = PHASE_SERVICE;
}
