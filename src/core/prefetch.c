/* A core is fetched in stages, one for each core that runs before it. Each stage follows the
 * pointers that the last has brought. */
#include "core/prefetch.h"

#include "core/request.h"
#include "core/schedule.h"

enum { STAGES = PREFETCH_READS_AHEAD + 1 };

ALWAYS_INLINE void prefetch_arrivals(const Thread *thread)
{
    if (thread->pending && thread->arrivals) {
        PREFETCH(&thread->arrivals[__builtin_ctzll(thread->pending)]);
        PREFETCH(&thread->arrivals[63 - __builtin_clzll(thread->pending)]);
    }
}

/* The thread that will issue first, as far as can be told. May be NULL. */
ALWAYS_INLINE const Thread *likely_thread(const Core *core)
{
    if (core->current)
        return core->current;
    if (ready_count(&core->ready))
        return ready_at(&core->ready, 0);
    if (core->agenda.count && agenda_kind(core->agenda.entries) != DUE_SHARE)
        return core->agenda.entries->subject;
    return NULL;
}

ALWAYS_INLINE void prefetch_core(const Core *core, unsigned stage)
{
    if (stage == 0) {
        for (size_t offset = 0; offset <= offsetof(Core, slot_count); offset += HOST_LINE_BYTES)
            PREFETCH((const char *)core + offset);
        return;
    }
    if (!core->port)
        return;
    if (stage == 1) {
        if (core->ready.ring)
            PREFETCH(&core->ready.ring[core->ready.head & core->ready.mask]);
        PREFETCH(core->agenda.entries);
        PREFETCH(core->requests);
        uncore_prefetch_tile(core->port);
        return;
    }
    const Thread *thread = likely_thread(core);
    if (thread && stage == 3) {
        prefetch_arrivals(thread);
    } else if (thread) {
        thread_prefetch(thread);
        /* So far down the queue a core looks, to tell whether it is crowded. */
        uint32_t depth = core->crowd == NO_CROWD ? 0 : core->crowd + 2;
        for (uint32_t i = 0; i < min_u32(ready_count(&core->ready), depth); i++)
            PREFETCH(ready_at(&core->ready, i));
    }
}

void prefetch_cores(const Grid *grid, const uint32_t *numbers, uint32_t count)
{
#pragma GCC unroll 4
    for (unsigned stage = 0; stage < STAGES; stage++) {
        uint32_t ahead = STAGES - 1 - stage;
        if (ahead < count)
            prefetch_core(&grid->cores[numbers[ahead]], stage);
    }
}

void prefetch_requests(const Grid *grid, const uint32_t *numbers, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        prefetch_core(&grid->cores[numbers[i]], 0);
    for (uint32_t i = 0; i < count; i++)
        prefetch_core(&grid->cores[numbers[i]], 1);
    for (uint32_t i = 0; i < count; i++) {
        const Core *core = &grid->cores[numbers[i]];
        for (const Request *request = core->requests;
             request < core->requests + core->request_count; request++) {
            if (request->kind != REQUEST_ACCESS || !request->thread)
                continue;
            PREFETCH(request->thread);
            PREFETCH(&request->thread->drain_cycle);
            uncore_prefetch_sets(core->port, request->value);
        }
    }
}
