/* Puts the requests of a round in order of cycle and core. */
#include "sim/round.h"

#include <string.h>

enum { FEW_TICKETS = 32 };

static void insertion_sort(RequestKey *tickets, uint32_t count)
{
    for (uint32_t i = 1; i < count; i++) {
        RequestKey ticket = tickets[i];
        uint32_t at = i;
        for (; at > 0 && tickets[at - 1].cycle > ticket.cycle; at--)
            tickets[at] = tickets[at - 1];
        tickets[at] = ticket;
    }
}

/* A stable radix sort. The cycles of a round lie close together, so one pass is usual. The array
 * has room for COUNT more. */
static void radix_sort(RequestKey *tickets, uint32_t count, uint64_t low, uint64_t high)
{
    RequestKey *spare = tickets + count;
    for (int shift = 0; shift < 64 && (high - low) >> shift; shift += 8) {
        uint32_t starts[257] = {0};
        for (uint32_t i = 0; i < count; i++)
            starts[((tickets[i].cycle - low) >> shift & 255) + 1]++;
        for (int digit = 1; digit < 256; digit++)
            starts[digit] += starts[digit - 1];
        for (uint32_t i = 0; i < count; i++)
            spare[starts[(tickets[i].cycle - low) >> shift & 255]++] = tickets[i];
        memcpy(tickets, spare, count * sizeof *tickets);
    }
}

void round_gather_requests(Machine *machine)
{
    Round *round = &machine->state->round;
    uint64_t low = NEVER, high = 0;
    uint32_t count = 0;
    for (uint32_t i = 0; i < round->core_count; i++) {
        const Core *core = &machine->state->array.cores[round->cores[i]];
        if (!round->gathered[i])
            continue;
        ARENA_RESERVE(machine->arena, round->tickets, round->ticket_capacity,
                      2 * ((size_t)count + round->gathered[i]));
        for (uint32_t index = 0; index < round->gathered[i]; index++)
            round->tickets[count++] =
                (RequestKey){core->requests[index].cycle, core->number, index};
        low = min_u64(low, core->requests[0].cycle);
        high = max_u64(high, round->tickets[count - 1].cycle);
    }
    if (count <= FEW_TICKETS)
        insertion_sort(round->tickets, count);
    else
        radix_sort(round->tickets, count, low, high);
    round->ticket_count = count;
    round->tickets_served = 0;
    round->phase = PHASE_SERVICE;
}
