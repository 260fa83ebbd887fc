/* A family as a whole: its creation, its launch on its cores, and the sync after its last
 * thread. */
#include <string.h>

#include "core/family/context.h"
#include "core/family/family_entry.h"
#include "core/scheduler.h"
#include "isa/runtime/svp/abi.h"

static uint32_t count_in(uint32_t flags, int shift)
{
    return flags >> shift & 0x7f;
}

static size_t globals_bytes(const Family *family)
{
    return (family->global_counts[KIND_INTEGER] + family->global_counts[KIND_FLOAT]) *
           sizeof *family->globals;
}

static void give_handle(Core *home, Family *family)
{
    uint32_t handle = home->first_free_handle;
    while (handle < home->family_capacity && home->families[handle])
        handle++;
    ARENA_RESERVE(home->array->arena, home->families, home->family_capacity, handle + 1);
    home->families[handle] = family;
    home->first_free_handle = handle + 1;
    family->handle = handle;
}

Family *family_create(Thread *parent, Place place, uint32_t flags, uint32_t entry_count)
{
    Core *home = parent->core;
    Arena *arena = home->array->arena;
    Family *family = arena_allocate(arena, sizeof *family);
    *family = (Family){
        .number =
            atomic_fetch_add_explicit(&home->array->family_count, 1, memory_order_relaxed) + 1,
        .limit = 1,
        .step = 1,
        .flags = flags,
        .place = place,
        .global_counts = {count_in(flags, WEFT_GLOBALS_SHIFT),
                          count_in(flags, WEFT_FLOAT_GLOBALS_SHIFT)},
        .shared_count = count_in(flags, WEFT_SHAREDS_SHIFT),
        .entries = arena_allocate(arena, entry_count * sizeof *family->entries),
        .entry_count = entry_count,
        .entry_capacity = entry_count,
        .home = home,
        .parent_number = parent->family_entry ? parent->family_entry->family->number : 0,
        .create_pc = parent->wait_pc,
        .global_pointer = parent->hart.reg[REG_GP],
        .rounding = parent->hart.rounding,
    };
    family->globals_missing =
        family->global_counts[KIND_INTEGER] + family->global_counts[KIND_FLOAT];
    family->globals = arena_allocate(arena, globals_bytes(family));
    channels_reserve(&family->first_values, arena, family->shared_count);
    for (uint32_t i = 0; i < entry_count; i++) {
        family->entries[i].family = family;
        channels_reserve(&family->entries[i].next_inbox, arena, family->shared_count);
    }
    give_handle(home, family);
    return family;
}

static void release_channels(Arena *arena, const Channels *channels)
{
    arena_release(arena, channels->values, channels->capacity * sizeof *channels->values);
}

void family_destroy(Family *family)
{
    Core *home = family->home;
    Arena *arena = home->array->arena;
    home->families[family->handle] = NULL;
    home->first_free_handle = min_u32(home->first_free_handle, family->handle);
    for (uint32_t i = 0; family->shared_count && i < family->entry_capacity; i++)
        release_channels(arena, &family->entries[i].next_inbox);
    release_channels(arena, &family->first_values);
    arena_release(arena, family->globals, globals_bytes(family));
    arena_release(arena, family->entries, family->entry_capacity * sizeof *family->entries);
    arena_release(arena, family, sizeof *family);
}

bool family_is_local(const Family *family)
{
    return family->entry_capacity == 1 && family->entries[0].core == family->home &&
           !family->exclusive_core && (!family->syncer || family->syncer->core == family->home);
}

static uint64_t count_threads(const Family *family)
{
    uint64_t start = (uint64_t)family->start, limit = (uint64_t)family->limit;
    uint64_t step = (uint64_t)family->step;
    if (family->step > 0)
        return family->limit > family->start ? divide_up(limit - start, step) : 0;
    return family->limit < family->start ? divide_up(start - limit, -step) : 0;
}

/* LAST is the core that the sync has reached at CYCLE. */
static void complete(Family *family, const Core *last, uint64_t cycle)
{
    Core *home = family->home;
    family->state = FAMILY_DONE;
    family->done_cycle = context_send(last, home, cycle);
    if (!family->in_parent)
        family->done_cycle += home->array->chip->family.sync_latency;
    home->counters.families_broken += family->broken;
    CORE_NOTIFY(home, EVENT_DONE, .cycle = core_from_chip(home, cycle),
                .until = core_from_chip(home, family->done_cycle), .family = family);
    if (family->exclusive_core) {
        family->exclusive_core->exclusive_taken = false;
        context_retry(family->exclusive_core, cycle);
    }
    Thread *syncer = family->syncer;
    if (syncer) {
        Core *core = syncer->core;
        uint64_t ready_cycle =
            max_u64(core_from_chip(core, family->done_cycle), syncer->wait_since) +
            core->wake_latency;
        CORE_NOTIFY(core, EVENT_SYNC, .cycle = core_from_chip(core, cycle), .until = ready_cycle,
                    .thread = syncer, .family = family, .pc = syncer->wait_pc);
        syncer->hart.reg[syncer->target] = family->broken;
        syncer->child = NULL;
        family->syncer = NULL;
        thread_wake(syncer, ready_cycle, NULL);
    }
    if (family->released)
        family_destroy(family);
}

/* Gives each core a run of indices, and hands back the contexts of those that get none. */
static void distribute(Family *family, uint64_t cycle, bool in_second_phase)
{
    uint64_t count = family->thread_count, each = divide_up(count, family->entry_capacity);
    family->entry_count = count ? (uint32_t)divide_up(count, each) : 0;
    for (uint32_t i = 0; i < family->entry_capacity; i++) {
        FamilyEntry *entry = &family->entries[i];
        if (i < family->entry_count) {
            entry->first_ordinal = entry->next_ordinal = i * each;
            entry->end_ordinal = entry->first_ordinal + min_u64(each, count - i * each);
        } else if (!family->in_parent) {
            context_release(entry);
            context_offer(entry->core, cycle, in_second_phase);
        }
    }
}

void family_launch(Family *family, const Thread *parent, uint64_t cycle, bool in_second_phase)
{
    Core *home = family->home;
    const FamilySpec *spec = &home->array->chip->family;
    FamilyEntry *first = &family->entries[0];
    family->state = FAMILY_RUNNING;
    family->create_cycle = cycle;
    family->thread_count = count_threads(family);
    home->counters.families++;
    home->counters.families_in_parent += family->in_parent;
    if (family->in_parent)
        first->core = family->syncer->core;
    distribute(family, cycle, in_second_phase);
    first->next_inbox.full = family->first_values.full;
    if (family->shared_count)
        memcpy(first->next_inbox.values, family->first_values.values,
               family->shared_count * sizeof *first->next_inbox.values);
    CORE_NOTIFY(parent->core, EVENT_CREATE, .cycle = parent->core->cycle, .thread = parent,
                .family = family, .pc = parent->wait_pc);

    if (family->entry_count == 0) {
        complete(family, home, cycle);
    } else if (family->in_parent) {
        family_entry_start(first);
    } else {
        const Core *from = home;
        /* Threads that start together may contend from their first access, and the order that they
         * fall into then can set their pace for good. */
        if (family->entry_count > 1)
            core_array_note_contention(home->array, cycle);
        cycle += spec->create_latency;
        for (FamilyEntry *entry = first; entry < first + family->entry_count;
             from = entry++->core) {
            cycle = context_send(from, entry->core, cycle);
            core_schedule(entry->core, core_from_chip(entry->core, cycle), DUE_FAMILY_ENTRY, entry);
            cycle += spec->forward_latency;
        }
    }
}

void family_break(Family *family)
{
    family->broken = true;
    for (uint32_t i = 0; i < family->entry_count; i++)
        family->entries[i].end_ordinal = family->entries[i].next_ordinal;
}

/* After a break, a core may stop short of the thread that would have fed the next core's first. */
static void forward_leftovers(FamilyEntry *entry, uint64_t cycle)
{
    for (uint32_t channel = 0; channel < entry->family->shared_count; channel++)
        if (entry->next_inbox.full >> channel & 1)
            family_entry_forward(entry, channel, entry->next_inbox.values[channel], cycle);
}

void family_entry_report(FamilyEntry *entry)
{
    Family *family = entry->family;
    entry->reported = true;
    for (; family->synced_count < family->entry_count; family->synced_count++) {
        entry = &family->entries[family->synced_count];
        if (!entry->reported)
            return;
        if (family->synced_count > 0)
            entry->done_cycle = max_u64(
                entry->done_cycle, context_send(entry[-1].core, entry->core, entry[-1].done_cycle));
        if (family->broken && family->synced_count + 1 < family->entry_count &&
            entry->next_ordinal != entry[1].first_ordinal)
            forward_leftovers(entry, entry->done_cycle);
    }
    complete(family, entry->core, entry->done_cycle);
}

uint64_t family_started(const Family *family)
{
    uint64_t started = 0;
    for (uint32_t i = 0; i < family->entry_count; i++)
        started += family->entries[i].next_ordinal - family->entries[i].first_ordinal;
    return started;
}

uint64_t family_ended(const Family *family)
{
    uint64_t ended = 0;
    for (uint32_t i = 0; i < family->entry_count; i++)
        ended += family->entries[i].ended;
    return ended;
}
