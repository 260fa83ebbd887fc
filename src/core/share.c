/* One core's part of a family: it starts threads in index order, the next as one ends. */
#include "core/share.h"

#include <string.h>

#include "core/context.h"
#include "core/execute.h"
#include "core/request.h"
#include "core/slot.h"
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
    uint32_t slot = (core->number - core->job->first_core) * (core->grid->chip->core.threads + 1) +
                    thread->slot;
    StackSlot stack = process_stack_slot(core->job->process, slot);
    reg[REG_SP] = stack.stack_pointer;
    reg[REG_TP] = stack.thread_pointer;
    thread->task.id = PROCESS_FIRST_SLOT_ID + slot;
}

static void join_chain(Thread *thread, Share *share)
{
    uint32_t count = share->family->shared_count;
    channels_reserve(&thread->inbox, share->core->grid->arena, count);
    memcpy(thread->inbox.values, share->box.values, count * sizeof *share->box.values);
    thread->inbox.full = share->box.full;
    share->box.full = 0;
    thread->older = share->youngest;
    thread->younger = NULL;
    if (share->youngest)
        share->youngest->younger = thread;
    share->youngest = thread;
}

static void leave_chain(Thread *thread, Share *share)
{
    if (thread->older)
        thread->older->younger = thread->younger;
    if (thread->younger)
        thread->younger->older = thread->older;
    else
        share->youngest = thread->older;
}

/* A core with a pipeline starts at most one thread a cycle. */
static void begin(Thread *thread, Share *share, uint64_t cycle)
{
    Core *core = share->core;
    const Family *family = share->family;
    if (core->switch_latency > 1) {
        cycle = max_u64(cycle, core->start_cycle);
        core->start_cycle = cycle + 1;
    }
    thread->share = share;
    thread->ordinal = share->next_ordinal++;
    thread->index = (int64_t)((uint64_t)family->start + thread->ordinal * (uint64_t)family->step);
    thread->slice = share->entry;
    thread->pending = 0;
    thread->fetched = 0;
    thread->start_cycle = thread->wait_since = core->cycle;
    load_registers(thread, family);
    thread->chained = family->shared_count != 0;
    if (thread->chained)
        join_chain(thread, share);
    if (UNLIKELY(family->function == core->job->region_pc))
        execute_enter_region(thread);
    core->counters.threads++;
    thread_enlist(thread, WAIT_START, cycle);
    CORE_NOTIFY(core, EVENT_START, .cycle = core->cycle, .until = cycle, .thread = thread,
                .pc = family->function);
}

static bool may_start(const Share *share, uint32_t live)
{
    uint32_t asked = share->family->window, cap = share->core->grid->window;
    return share->next_ordinal < share->end_ordinal && (!asked || live < asked) &&
           (!cap || live < cap);
}

void share_fill(Share *share, uint64_t cycle)
{
    if (share->family->in_parent)
        return;
    while (may_start(share, share->live) && (share->live == 0 || context_grow(share))) {
        share->live++;
        begin(slot_take(share->core), share, cycle);
    }
}

static void finish(Share *share, uint64_t cycle)
{
    Core *core = share->core;
    Share **link = &core->shares;
    while (*link != share)
        link = &(*link)->next;
    *link = share->next;
    share->state = SHARE_DONE;
    share->done_cycle = core_to_chip(core, cycle);
    if (!share->family->in_parent) {
        context_release(share);
        context_offer(core, share->done_cycle, false);
    }
    if (family_is_local(share->family))
        share_report(share);
    else
        core_request(core, (Request){.kind = REQUEST_SHARE_DONE, .cycle = cycle, .share = share},
                     cycle + core->grid->chip->family.sync_latency);
}

static void start_in_parent(Share *share)
{
    Core *core = share->core;
    Thread *lender = share->family->syncer;
    share->next = core->shares;
    core->shares = share;
    share->live = 1;
    begin(slot_borrow(lender), share, lender->wait_since + core->switch_latency - 1);
    uint64_t address = lender->hart.reg[REG_SP] - BORROWED_FRAME_BYTES;
    uint8_t byte = 0;
    if (!process_read(core->job->process, address, &byte, 1))
        core_fault(core, (Fault){lender, FAULT_STORE, lender->wait_pc, address, NULL});
}

void share_start(Share *share)
{
    Core *core = share->core;
    share->state = SHARE_RUNNING;
    share->entry = code_at(core->code, share->family->function);
    if (share->family->in_parent) {
        start_in_parent(share);
        return;
    }
    if (core->crowd == NO_CROWD && !core->shares)
        core->crowd = pipeline_longest_gap(&core->code->pipeline);
    Share **link = &core->shares;
    while (*link)
        link = &(*link)->next;
    *link = share;
    context_fit(share);
    share_fill(share, core->cycle + core->switch_latency - 1);
    if (share->live == 0)
        finish(share, core->cycle);
}

void share_end_thread(Thread *thread)
{
    Core *core = thread->core;
    thread->wait_pc = block_last_pc(thread->slice->block);
    CORE_NOTIFY(core, EVENT_END, .cycle = core->cycle, .thread = thread, .pc = thread->wait_pc);
    uint64_t free_cycle = core->cycle + core->switch_latency - 1;
    if (!thread->unanswered && thread->drain_cycle + core->wake_latency <= free_cycle) {
        core->current = NULL;
        share_retire(thread, free_cycle);
        return;
    }
    thread_wait(thread, WAIT_STORES, NEVER);
    if (thread->unanswered)
        thread->needs_answer = true;
    else
        share_drain(thread);
}

void share_drain(Thread *thread)
{
    Core *core = thread->core;
    thread->needs_answer = false;
    thread->ready_cycle = thread->drain_cycle;
    core_plan(core, thread->drain_cycle, DUE_RETIRE, thread);
    CORE_NOTIFY(core, EVENT_WAKE, .cycle = thread->wait_since, .until = thread->drain_cycle,
                .thread = thread, .wait = WAIT_STORES);
}

void share_retire(Thread *thread, uint64_t cycle)
{
    Core *core = thread->core;
    Share *share = thread->share;
    CORE_NOTIFY(core, EVENT_FREE, .cycle = core->cycle, .thread = thread);
    share->ended++;
    if (thread->chained)
        leave_chain(thread, share);
    if (LIKELY(may_start(share, share->live - 1))) {
        begin(thread, share, cycle);
        return;
    }
    if (thread->lender)
        slot_give_back(thread);
    else
        slot_free(thread);
    if (--share->live == 0) {
        finish(share, cycle);
        return;
    }
    context_shrink(share);
    if (core->shares != share || share->next || core->queued)
        context_offer(core, core_to_chip(core, cycle), false);
}
