/* Allocates a family: asks the cores of its place for a context, and counts what is in use of each
 * core's family table, thread table and register file. */
#include "core/family/context.h"

#include "core/family/family_call.h"
#include "core/family/family_entry.h"
#include "core/request.h"
#include "core/scheduler.h"

bool place_decode(const Thread *thread, uint64_t number, Place *place)
{
    const Job *job = thread->core->job;
    if (number == PLACE_NUMBER_DEFAULT) {
        *place = thread->family_entry ? thread->family_entry->family->place
                                      : (Place){0, job->core_count};
    } else if (number == PLACE_NUMBER_LOCAL) {
        *place = (Place){thread->core->number - job->first_core, 1};
    } else if (number == WEFT_PLACE_UNEVEN_CHIP && !is_power_of_two(job->core_count)) {
        *place = (Place){0, job->core_count};
    } else {
        uint64_t size = place_number_size(number), first = place_number_first(number);
        if (first + size > job->core_count)
            return false;
        *place = (Place){(uint32_t)first, (uint32_t)size};
    }
    return true;
}

uint64_t place_number(Place place)
{
    return is_power_of_two(place.size) ? (uint64_t)place.first << 1 | place.size
                                       : PLACE_NUMBER_DEFAULT;
}

uint64_t context_send(const Core *from, const Core *to, uint64_t cycle)
{
    const CoreArray *core_array = from->array;
    if (from == to || !core_array_is_detailed(core_array))
        return cycle;
    if (core_array->chip->family.links == FAMILY_LINKS_DEDICATED)
        return cycle + core_array->chip->family.link_latency;
    return uncore_send(core_array->uncore, from->number, to->number, cycle);
}

static RegisterCounts most_registers(const Core *core)
{
    uint32_t most = core->array->chip->core.thread_registers;
    return (RegisterCounts){{most, most}};
}

static bool has_room(const Core *core, RegisterCounts needed)
{
    const CoreSpec *spec = &core->array->chip->core;
    for (int kind = 0; kind < KIND_COUNT; kind++)
        if (needed.counts[kind] &&
            core->registers_used.counts[kind] + needed.counts[kind] > spec->registers)
            return false;
    return core->threads_used < spec->threads;
}

static bool has_context(const Core *core)
{
    return core->families_used < core->array->chip->core.families &&
           has_room(core, most_registers(core));
}

static void reserve(Core *core, uint32_t threads, RegisterCounts registers)
{
    core->threads_used += threads;
    for (int kind = 0; kind < KIND_COUNT; kind++)
        core->registers_used.counts[kind] += registers.counts[kind];
}

static void unreserve(Core *core, uint32_t threads, RegisterCounts registers)
{
    core->threads_used -= threads;
    for (int kind = 0; kind < KIND_COUNT; kind++)
        core->registers_used.counts[kind] -= registers.counts[kind];
}

/* A core's caches come into being when it is first given work. */
static void power_up(Core *core)
{
    if (!core->uncore_port)
        core->uncore_port = uncore_port(core->array->uncore, core->number);
}

void context_reserve_thread(Core *core)
{
    power_up(core);
    reserve(core, 1, most_registers(core));
}

void context_release_thread(Core *core, uint64_t cycle)
{
    unreserve(core, 1, most_registers(core));
    context_offer(core, cycle, true);
}

static Core *first_core_of(const Thread *thread, Place place)
{
    return &thread->core->array->cores[thread->core->job->first_core + place.first];
}

static uint32_t cores_wanted(Place place, uint32_t flags)
{
    return allocation_cores_wanted(place, flags, flags >> WEFT_SHAREDS_SHIFT != 0);
}

bool context_is_local(const Thread *thread, Place place, uint32_t flags)
{
    if (flags & WEFT_EXCLUSIVE)
        return false;
    if (flags & WEFT_FORCE_SEQUENTIAL)
        return true;
    return cores_wanted(place, flags) == 1 && first_core_of(thread, place) == thread->core &&
           (!(flags & WEFT_FORCE_WAIT) || has_context(thread->core));
}

/* The cores that an allocation has found. With none, `first` is the one that refused. */
typedef struct {
    Core *first;
    uint32_t count;
} Grant;

static Grant find_least_loaded(const Core *home, Core *first, uint32_t wanted, uint64_t *cycle)
{
    Core *best = NULL;
    const Core *from = home;
    for (Core *core = first; core < first + wanted; from = core++) {
        *cycle = context_send(from, core, *cycle);
        if (has_context(core) &&
            (!best || allocation_load(core->families_used, core->threads_used) <
                          allocation_load(best->families_used, best->threads_used)))
            best = core;
    }
    *cycle = context_send(from, home, *cycle);
    return best ? (Grant){best, 1} : (Grant){first, 0};
}

/* The request goes down the place until a core has no context, and the answer comes back the same
 * way. */
static Grant walk_place(const Core *home, Core *first, uint32_t wanted, uint32_t flags,
                        uint64_t *cycle)
{
    uint32_t found = 0;
    for (const Core *from = home; found < wanted; from = &first[found++]) {
        *cycle = context_send(from, &first[found], *cycle);
        if (flags & WEFT_EXCLUSIVE ? first->exclusive_taken : !has_context(&first[found]))
            break;
    }
    for (uint32_t at = min_u32(found, wanted - 1); at > 0; at--)
        *cycle = context_send(&first[at], &first[at - 1], *cycle);
    *cycle = context_send(first, home, *cycle);
    uint32_t count = allocation_cores_granted(wanted, found, flags);
    return (Grant){count ? first : &first[found], count};
}

static Grant find_cores(const Thread *thread, Place place, uint32_t flags, uint64_t *cycle)
{
    Core *first = first_core_of(thread, place);
    if (!(flags & WEFT_EXCLUSIVE)) {
        if (flags & WEFT_FORCE_SEQUENTIAL)
            return (Grant){first, 0};
        if (allocation_strategy(flags) == WEFT_STRATEGY_BALANCED)
            return find_least_loaded(thread->core, first, place.size, cycle);
    }
    return walk_place(thread->core, first, cores_wanted(place, flags), flags, cycle);
}

/* The queue is a ring, and the core points at its last thread. */
static void enqueue(Core *core, Thread *thread)
{
    thread->next_queued = core->queued ? core->queued->next_queued : thread;
    if (core->queued)
        core->queued->next_queued = thread;
    core->queued = thread;
}

Family *context_allocate(Thread *thread, Place place, uint32_t flags, uint64_t *cycle)
{
    bool exclusive = flags & WEFT_EXCLUSIVE, sequential = flags & WEFT_FORCE_SEQUENTIAL;
    Grant grant = find_cores(thread, place, flags, cycle);
    if (grant.count == 0 && (exclusive || (!sequential && (flags & WEFT_FORCE_WAIT)))) {
        enqueue(grant.first, thread);
        return NULL;
    }
    if (exclusive || !sequential)
        *cycle += thread->core->array->chip->family.allocate_latency;

    bool in_parent = sequential || grant.count == 0;
    Family *family = family_create(thread, place, flags, in_parent ? 1 : grant.count);
    family->in_parent = in_parent;
    family->entries[0].core = thread->core;
    if (exclusive) {
        family->exclusive_core = grant.first;
        grant.first->exclusive_taken = true;
    }
    for (uint32_t i = 0; !in_parent && i < grant.count; i++) {
        FamilyEntry *entry = &family->entries[i];
        entry->core = &grant.first[i];
        entry->per_thread = most_registers(entry->core);
        entry->core->families_used += !exclusive;
        power_up(entry->core);
        reserve(entry->core, 1, entry->per_thread);
    }
    return family;
}

void context_fit(FamilyEntry *entry)
{
    Core *core = entry->core;
    const Family *family = entry->family;
    const CoreSpec *spec = &core->array->chip->core;
    uint64_t written = block_cache_registers_written(core->code, family->function) | UINT64_C(1)
                                                                                         << REG_A0;
    uint32_t own[KIND_COUNT] = {
        (uint32_t)__builtin_popcountll(written & UINT32_MAX) + family->shared_count,
        (uint32_t)__builtin_popcountll(written >> REG_F0),
    };
    unreserve(core, 0, entry->per_thread);
    for (int kind = 0; kind < KIND_COUNT; kind++) {
        entry->per_thread.counts[kind] = min_u32(own[kind], spec->thread_registers);
        uint32_t used = core->registers_used.counts[kind] + entry->per_thread.counts[kind];
        entry->for_globals.counts[kind] =
            min_u32(family->global_counts[kind], spec->registers - min_u32(used, spec->registers));
    }
    reserve(core, 0, entry->per_thread);
    reserve(core, 0, entry->for_globals);
}

bool context_grow(FamilyEntry *entry)
{
    if (!has_room(entry->core, entry->per_thread))
        return false;
    reserve(entry->core, 1, entry->per_thread);
    return true;
}

void context_shrink(FamilyEntry *entry)
{
    unreserve(entry->core, 1, entry->per_thread);
}

void context_release(FamilyEntry *entry)
{
    unreserve(entry->core, 1, entry->per_thread);
    unreserve(entry->core, 0, entry->for_globals);
    entry->core->families_used -= !entry->family->exclusive_core;
}

void context_offer(Core *core, uint64_t cycle, bool in_second_phase)
{
    uint64_t own_cycle = core_from_chip(core, cycle);
    for (FamilyEntry *entry = core->entries; entry; entry = entry->next)
        family_entry_fill(entry, own_cycle);
    if (core->queued && in_second_phase)
        context_retry(core, cycle);
    else if (core->queued && has_context(core))
        core_request(core, (Request){.kind = REQUEST_RETRY, .cycle = own_cycle}, core->cycle);
}

static bool may_succeed(const Core *core, const Thread *thread)
{
    return family_call_wants_exclusive(thread) ? !core->exclusive_taken : has_context(core);
}

void context_retry(Core *core, uint64_t cycle)
{
    Thread *last = core->queued;
    if (!last)
        return;
    Thread *thread = last->next_queued;
    core->queued = NULL;
    for (bool more = true; more;) {
        Thread *next = thread->next_queued;
        more = thread != last;
        if (may_succeed(core, thread))
            family_call_retry(thread, cycle);
        else
            enqueue(core, thread);
        thread = next;
    }
}
