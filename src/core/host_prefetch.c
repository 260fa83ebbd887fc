/* A core's state is a chain of pointers, so it is prefetched in stages, each of which follows the
 * pointers that the last has brought. Whenever a core runs, each of the next few advances by one
 * stage. */
#include "core/host_prefetch.h"

#include "core/scheduler.h"

enum {
    STAGES = HOST_PREFETCH_READS_AHEAD + 1,
    LEAST_REQUESTS = 4,          /* fewer have too little to overlap */
    LEAST_ARENA_BYTES = 8 << 20, /* a smaller machine's uncore stays in the host's caches */
};

ALWAYS_INLINE void prefetch_scoreboard(const Thread *thread)
{
    if (thread->pending && thread->register_cycles) {
        HOST_PREFETCH(&thread->register_cycles[__builtin_ctzll(thread->pending)]);
        HOST_PREFETCH(&thread->register_cycles[63 - __builtin_clzll(thread->pending)]);
    }
}

/* The thread that will issue first, as far as can be told. May be NULL. */
ALWAYS_INLINE const Thread *likely_thread(const Core *core)
{
    if (core->current)
        return core->current;
    if (ready_count(&core->ready))
        return ready_at(&core->ready, 0);
    if (core->events.count && event_queue_kind(core->events.entries) != DUE_FAMILY_ENTRY)
        return core->events.entries->subject;
    return NULL;
}

ALWAYS_INLINE void prefetch_core(const Core *core, unsigned stage)
{
    if (stage == 0) {
        for (size_t offset = 0; offset <= offsetof(Core, slot_count); offset += HOST_LINE_BYTES)
            HOST_PREFETCH((const char *)core + offset);
        return;
    }
    if (!core->uncore_port)
        return;
    if (stage == 1) {
        if (core->ready.ring)
            HOST_PREFETCH(&core->ready.ring[core->ready.head & core->ready.mask]);
        HOST_PREFETCH(core->events.entries);
        HOST_PREFETCH(core->requests);
        uncore_host_prefetch_tile(core->uncore_port);
        return;
    }
    const Thread *thread = likely_thread(core);
    if (thread && stage == 3) {
        prefetch_scoreboard(thread);
    } else if (thread) {
        thread_host_prefetch(thread);
        /* `is_saturated` reads this far down the ready queue. */
        uint32_t depth =
            core->saturation_threads == NEVER_SATURATED ? 0 : core->saturation_threads + 2;
        for (uint32_t i = 0; i < min_u32(ready_count(&core->ready), depth); i++)
            HOST_PREFETCH(ready_at(&core->ready, i));
    }
}

void host_prefetch_cores(const CoreArray *core_array, const uint32_t *numbers, uint32_t count)
{
#pragma GCC unroll 4
    for (unsigned stage = 0; stage < STAGES; stage++) {
        uint32_t ahead = STAGES - 1 - stage;
        if (ahead < count)
            prefetch_core(&core_array->cores[numbers[ahead]], stage);
    }
}

static void prefetch_requesters(const Core *core)
{
    for (const Request *request = core->requests; request < core->requests + core->request_count;
         request++) {
        if (request->kind == REQUEST_ACCESS && request->thread) {
            HOST_PREFETCH(request->thread);
            HOST_PREFETCH(&request->thread->drain_cycle);
        }
    }
}

void host_prefetch_requests(const CoreArray *core_array, const uint32_t *numbers,
                            const uint32_t *request_counts, uint32_t count)
{
    for (unsigned stage = 0; stage < 2; stage++)
        for (uint32_t i = 0; i < count; i++)
            if (request_counts[i])
                prefetch_core(&core_array->cores[numbers[i]], stage);
    for (uint32_t i = 0; i < count; i++)
        if (request_counts[i])
            prefetch_requesters(&core_array->cores[numbers[i]]);
}

void host_prefetch_service(const CoreArray *core_array, const RequestKey *keys, uint32_t count)
{
    if (count < LEAST_REQUESTS || arena_used_bytes(core_array->arena) < LEAST_ARENA_BYTES)
        return;
    ComingAccess accesses[HOST_PREFETCH_BATCH];
    uint32_t access_count = 0;
    for (uint32_t i = 0; i < min_u32(count, HOST_PREFETCH_BATCH); i++) {
        const Core *core = &core_array->cores[keys[i].core];
        const Request *request = &core->requests[keys[i].index];
        if (request->kind == REQUEST_ACCESS)
            accesses[access_count++] =
                (ComingAccess){core->uncore_port, request->value, request->detail == ACCESS_STORE};
    }
    uncore_host_prefetch_transactions(core_array->uncore, accesses, access_count);
}
