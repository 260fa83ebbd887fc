/* One core's part of a family: it starts threads in index order, the next as one ends. */
#include "core/family/family_entry.h"

#include <string.h>

#include "core/execute.h"
#include "core/family/context.h"
#include "core/request.h"
#include "core/thread_table.h"
#include "isa/runtime/svp/abi.h"

/* What running in the parent takes of its stack, as a call would, so that endless recursion ends.
 */
enum { BORROWED_FRAME_BYTES = 32 };

static void load_registers(Thread *thread, const Family *family)
{
    const Core *core = thread->core;
    uint64_t *reg = thread->hart.reg;
    const uint64_t *floats = family->globals + family->global_counts[KIND_INTEGER];
    for (uint32_t i = 0; i < min_u32(family->global_counts[KIND_INTEGER], WEFT_GLOBAL_REGISTERS);
         i++)
        reg[REG_A0 + 1 + i] = family->globals[i];
    for (uint32_t i = 0;
         i < min_u32(family->global_counts[KIND_FLOAT], WEFT_FLOAT_GLOBAL_REGISTERS); i++)
        reg[REG_FA0 + i] = floats[i];
    reg[REG_A0] = (uint64_t)thread->index;
    reg[REG_RA] = WEFT_THREAD_EXIT;
    reg[REG_GP] = family->global_pointer;
    thread->hart.rounding = family->rounding;
    thread->hart.flags = 0;
    if (thread->lender) {
        reg[REG_SP] = thread->lender->hart.reg[REG_SP] - BORROWED_FRAME_BYTES;
        reg[REG_TP] = thread->lender->hart.reg[REG_TP];
        thread->task.id = thread->lender->task.id;
        return;
    }
    /* An exclusive family may take one slot more than the table has. */
    uint32_t slot = (core->number - core->job->first_core) * (core->array->chip->core.threads + 1) +
                    thread->slot;
    StackSlot stack = process_stack_slot(core->job->process, slot);
    reg[REG_SP] = stack.stack_pointer;
    reg[REG_TP] = stack.thread_pointer;
    thread->task.id = PROCESS_FIRST_SLOT_ID + slot;
}

static void join_chain(Thread *thread, FamilyEntry *family_entry)
{
    uint32_t count = family_entry->family->shared_count;
    channels_reserve(&thread->inbox, family_entry->core->array->arena, count);
    memcpy(thread->inbox.values, family_entry->box.values,
           count * sizeof *family_entry->box.values);
    thread->inbox.full = family_entry->box.full;
    family_entry->box.full = 0;
    thread->older = family_entry->youngest;
    thread->younger = NULL;
    if (family_entry->youngest)
        family_entry->youngest->younger = thread;
    family_entry->youngest = thread;
}

static void leave_chain(Thread *thread, FamilyEntry *family_entry)
{
    if (thread->older)
        thread->older->younger = thread->younger;
    if (thread->younger)
        thread->younger->older = thread->older;
    else
        family_entry->youngest = thread->older;
}

/* A core with a pipeline starts at most one thread a cycle. */
static void begin(Thread *thread, FamilyEntry *family_entry, uint64_t cycle)
{
    Core *core = family_entry->core;
    const Family *family = family_entry->family;
    if (core->switch_latency > 1) {
        cycle = max_u64(cycle, core->start_cycle);
        core->start_cycle = cycle + 1;
    }
    thread->family_entry = family_entry;
    thread->ordinal = family_entry->next_ordinal++;
    thread->index = (int64_t)((uint64_t)family->start + thread->ordinal * (uint64_t)family->step);
    thread->slice = family_entry->first_slice;
    thread->pending = 0;
    thread->fetched = 0;
    thread->start_cycle = thread->wait_since = core->cycle;
    load_registers(thread, family);
    thread->chained = family->shared_count != 0;
    if (thread->chained)
        join_chain(thread, family_entry);
    if (UNLIKELY(family->function == core->job->region_pc))
        execute_enter_region(thread);
    core->counters.threads++;
    thread_enlist(thread, WAIT_START, cycle);
    CORE_NOTIFY(core, EVENT_START, .cycle = core->cycle, .until = cycle, .thread = thread,
                .pc = family->function);
}

static bool may_start(const FamilyEntry *family_entry, uint32_t live)
{
    uint32_t asked = family_entry->family->window, cap = family_entry->core->array->window;
    return family_entry->next_ordinal < family_entry->end_ordinal && (!asked || live < asked) &&
           (!cap || live < cap);
}

void family_entry_fill(FamilyEntry *family_entry, uint64_t cycle)
{
    if (family_entry->family->in_parent)
        return;
    while (may_start(family_entry, family_entry->live) &&
           (family_entry->live == 0 || context_grow(family_entry))) {
        family_entry->live++;
        begin(slot_take(family_entry->core), family_entry, cycle);
    }
}

static void finish(FamilyEntry *family_entry, uint64_t cycle)
{
    Core *core = family_entry->core;
    FamilyEntry **link = &core->entries;
    while (*link != family_entry)
        link = &(*link)->next;
    *link = family_entry->next;
    family_entry->state = ENTRY_DONE;
    family_entry->done_cycle = core_to_chip(core, cycle);
    if (!family_entry->family->in_parent) {
        context_release(family_entry);
        context_offer(core, family_entry->done_cycle, false);
    }
    if (family_is_local(family_entry->family))
        family_entry_report(family_entry);
    else
        core_request(
            core,
            (Request){.kind = REQUEST_ENTRY_DONE, .cycle = cycle, .family_entry = family_entry},
            cycle + core->array->chip->family.sync_latency);
}

static void start_in_parent(FamilyEntry *family_entry)
{
    Core *core = family_entry->core;
    Thread *lender = family_entry->family->syncer;
    family_entry->next = core->entries;
    core->entries = family_entry;
    family_entry->live = 1;
    begin(slot_borrow(lender), family_entry, lender->wait_since + core->switch_latency - 1);
    uint64_t address = lender->hart.reg[REG_SP] - BORROWED_FRAME_BYTES;
    uint8_t byte = 0;
    if (!process_read(core->job->process, address, &byte, 1))
        core_fault(core, (Fault){lender, FAULT_STORE, lender->wait_pc, address, NULL});
}

void family_entry_start(FamilyEntry *family_entry)
{
    Core *core = family_entry->core;
    family_entry->state = ENTRY_RUNNING;
    family_entry->first_slice = block_cache_at(core->code, family_entry->family->function);
    if (family_entry->family->in_parent) {
        start_in_parent(family_entry);
        return;
    }
    if (core->crowd == NO_CROWD && !core->entries)
        core->crowd = pipeline_longest_gap(&core->code->pipeline);
    FamilyEntry **link = &core->entries;
    while (*link)
        link = &(*link)->next;
    *link = family_entry;
    context_fit(family_entry);
    family_entry_fill(family_entry, core->cycle + core->switch_latency - 1);
    if (family_entry->live == 0)
        finish(family_entry, core->cycle);
}

void family_entry_end_thread(Thread *thread)
{
    Core *core = thread->core;
    thread->wait_pc = block_last_pc(thread->slice->block);
    CORE_NOTIFY(core, EVENT_END, .cycle = core->cycle, .thread = thread, .pc = thread->wait_pc);
    uint64_t free_cycle = core->cycle + core->switch_latency - 1;
    if (!thread->unanswered && thread->drain_cycle + core->wake_latency <= free_cycle) {
        core->current = NULL;
        family_entry_retire(thread, free_cycle);
        return;
    }
    thread_wait(thread, WAIT_STORES, NEVER);
    if (thread->unanswered)
        thread->needs_answer = true;
    else
        family_entry_drain(thread);
}

void family_entry_drain(Thread *thread)
{
    Core *core = thread->core;
    thread->needs_answer = false;
    thread->ready_cycle = thread->drain_cycle;
    core_plan(core, thread->drain_cycle, DUE_RETIRE, thread);
    CORE_NOTIFY(core, EVENT_WAKE, .cycle = thread->wait_since, .until = thread->drain_cycle,
                .thread = thread, .wait = WAIT_STORES);
}

void family_entry_retire(Thread *thread, uint64_t cycle)
{
    Core *core = thread->core;
    FamilyEntry *family_entry = thread->family_entry;
    CORE_NOTIFY(core, EVENT_FREE, .cycle = core->cycle, .thread = thread);
    family_entry->ended++;
    if (thread->chained)
        leave_chain(thread, family_entry);
    if (LIKELY(may_start(family_entry, family_entry->live - 1))) {
        begin(thread, family_entry, cycle);
        return;
    }
    if (thread->lender)
        slot_give_back(thread);
    else
        slot_free(thread);
    if (--family_entry->live == 0) {
        finish(family_entry, cycle);
        return;
    }
    context_shrink(family_entry);
    if (core->entries != family_entry || family_entry->next || core->queued)
        context_offer(core, core_to_chip(core, cycle), false);
}
