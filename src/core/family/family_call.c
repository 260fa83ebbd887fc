/* Checks each family instruction's operands, which a guest may have made up, and carries it out. */
#include "core/family/family_call.h"

#include "core/family/context.h"
#include "core/family/family_entry.h"
#include "core/request.h"
#include "core/scheduler.h"
#include "isa/runtime/svp/abi.h"

typedef struct {
    Thread *thread;
    const Instruction *instruction;
    uint64_t cycle; /* the chip's */
    bool in_second_phase;
    Family *family;   /* that rs1 names, for the instructions that take a handle */
    uint64_t operand; /* rs2 */
    uint32_t channel;
} FamilyCall;

typedef enum { FAMILY_CALL_DONE, FAMILY_CALL_WAITS, FAMILY_CALL_DEFERRED } CallStatus;

static CallStatus refuse(const FamilyCall *call, const char *detail)
{
    Thread *thread = call->thread;
    core_fault(thread->core, (Fault){thread, FAULT_FAMILY, thread->wait_pc, 0, detail});
    return FAMILY_CALL_WAITS;
}

static CallStatus give(const FamilyCall *call, uint64_t value)
{
    call->thread->hart.reg[call->instruction->rd] = value;
    return FAMILY_CALL_DONE;
}

/* CYCLE is the chip's, or NEVER. */
static CallStatus wait_until(const FamilyCall *call, Wait wait, uint64_t cycle)
{
    Thread *thread = call->thread;
    thread->target = call->instruction->rd;
    thread_wait(thread, wait,
                cycle == NEVER ? NEVER
                               : core_from_chip(thread->core, cycle) + thread->core->wake_latency);
    return FAMILY_CALL_WAITS;
}

static bool read_place(const FamilyCall *call, Place *place)
{
    Thread *thread = call->thread;
    uint64_t number = thread->hart.reg[call->instruction->rs1];
    if (place_decode(thread, number, place))
        return true;
    core_fault(thread->core, (Fault){thread, FAULT_PLACE, thread->wait_pc, number, NULL});
    return false;
}

static CallStatus allocate_family(const FamilyCall *call)
{
    Thread *thread = call->thread;
    uint32_t flags = (uint32_t)call->operand;
    Place place;
    if (!read_place(call, &place))
        return FAMILY_CALL_WAITS;
    if (call->operand >> WEFT_SHAREDS_SHIFT > WEFT_MAX_SHAREDS)
        return refuse(call, "asks for more shared channels than a family can have");
    if (!call->in_second_phase && !context_is_local(thread, place, flags))
        return FAMILY_CALL_DEFERRED;
    uint64_t cycle = call->cycle;
    const Family *family = context_allocate(thread, place, flags, &cycle);
    if (!family) {
        thread->awaited = flags;
        return wait_until(call, WAIT_ALLOCATION, NEVER);
    }
    uint32_t home = thread->core->number - thread->core->job->first_core;
    give(call, (uint64_t)(home + 1) << 32 | family->handle);
    return cycle == call->cycle ? FAMILY_CALL_DONE : wait_until(call, WAIT_ALLOCATION, cycle);
}

static CallStatus set_parameter(const FamilyCall *call)
{
    Family *family = call->family;
    int64_t value = (int64_t)call->operand;
    if (family->function)
        return refuse(call, "changes a family that has been created");
    switch (call->instruction->opcode) {
    case INSN_F_SET_START:
        family->start = value;
        break;
    case INSN_F_SET_LIMIT:
        family->limit = value;
        break;
    case INSN_F_SET_STEP:
        if (value == 0)
            return refuse(call, "creates a family whose step is 0");
        family->step = value;
        break;
    default:
        if (value < 0)
            return refuse(call, "creates a family whose window is negative");
        family->window = (uint32_t)min_u64(call->operand, UINT32_MAX);
    }
    return FAMILY_CALL_DONE;
}

static bool may_touch_entries(const FamilyCall *call)
{
    return call->in_second_phase || family_is_local(call->family);
}

static void launch(const FamilyCall *call)
{
    const Thread *thread = call->thread;
    /* The children must see what the parent has stored. */
    uint64_t stored_cycle = core_to_chip(thread->core, thread->drain_cycle);
    family_launch(call->family, thread, max_u64(call->cycle, stored_cycle), call->in_second_phase);
}

static CallStatus create(const FamilyCall *call)
{
    Family *family = call->family;
    bool launches = !family->in_parent && family->globals_missing == 0;
    if (family->function)
        return refuse(call, "creates a family twice");
    if (!block_cache_at(call->thread->core->code, call->operand))
        return refuse(call, "creates a family whose thread function is not code");
    if (launches && !may_touch_entries(call))
        return FAMILY_CALL_DEFERRED;
    family->function = call->operand;
    if (launches)
        launch(call);
    return FAMILY_CALL_DONE;
}

static bool is_float(const FamilyCall *call)
{
    return (call->instruction->bits & 0x7f) == WEFT_OPCODE_FLOAT;
}

/* NULL if the family has no such global. */
static uint64_t *find_global(const FamilyCall *call, const Family *family)
{
    if (call->channel >= family->global_counts[is_float(call)])
        return NULL;
    return &family->globals[call->channel +
                            (is_float(call) ? family->global_counts[KIND_INTEGER] : 0)];
}

static CallStatus put_global(const FamilyCall *call)
{
    Family *family = call->family;
    uint64_t *global = find_global(call, family);
    uint64_t *given = &family->given[is_float(call)][call->channel / 64];
    uint64_t bit = UINT64_C(1) << call->channel % 64;
    if (!global)
        return refuse(call, "gives a global argument that its family does not have");
    if (family->state != FAMILY_STAGED)
        return refuse(call, "gives a global argument a second value");
    uint32_t missing = family->globals_missing - !(*given & bit);
    bool launches = family->function && !family->in_parent && missing == 0;
    if (launches && !may_touch_entries(call))
        return FAMILY_CALL_DEFERRED;
    *global = call->operand;
    *given |= bit;
    family->globals_missing = missing;
    if (launches)
        launch(call);
    return FAMILY_CALL_DONE;
}

static CallStatus put_shared(const FamilyCall *call)
{
    Family *family = call->family;
    bool running = family->state == FAMILY_RUNNING;
    if (call->channel >= family->shared_count)
        return refuse(call, "gives a shared argument that its family does not have");
    if (running && !may_touch_entries(call))
        return FAMILY_CALL_DEFERRED;
    family->first_values.values[call->channel] = call->operand;
    family->first_values.full |= UINT64_C(1) << call->channel;
    if (running)
        family_entry_deliver(family->entries, 0, call->channel, call->operand,
                             context_send(call->thread->core, family->entries->core, call->cycle),
                             NULL);
    return FAMILY_CALL_DONE;
}

/* Waits for the family, after starting it if it runs in its parent. */
static CallStatus await(const FamilyCall *call, bool releases)
{
    Thread *thread = call->thread;
    Family *family = call->family;
    bool staged = family->state == FAMILY_STAGED;
    if (family->syncer)
        return refuse(call, "waits for a family that another thread already waits for");
    if (staged && !may_touch_entries(call))
        return FAMILY_CALL_DEFERRED;
    family->syncer = thread;
    family->released = releases;
    thread->child = family;
    wait_until(call, WAIT_SYNC, NEVER);
    if (staged)
        launch(call);
    return FAMILY_CALL_WAITS;
}

static bool is_incomplete(const FamilyCall *call)
{
    if (call->family->function && !call->family->globals_missing)
        return false;
    refuse(call, call->family->function
                     ? "goes on with a family of which a global argument was never given a value"
                     : "goes on with a family that was never created");
    return true;
}

static CallStatus sync_family(const FamilyCall *call)
{
    const Family *family = call->family;
    Core *core = call->thread->core;
    if (is_incomplete(call))
        return FAMILY_CALL_WAITS;
    if (family->state != FAMILY_DONE)
        return await(call, false);
    uint64_t cycle = max_u64(call->cycle, family->done_cycle);
    CORE_NOTIFY(core, EVENT_SYNC, .cycle = core_from_chip(core, call->cycle),
                .until = core_from_chip(core, cycle), .thread = call->thread, .family = family,
                .pc = call->thread->wait_pc);
    give(call, family->broken);
    return cycle == call->cycle ? FAMILY_CALL_DONE : wait_until(call, WAIT_SYNC, cycle);
}

static CallStatus release(const FamilyCall *call)
{
    Family *family = call->family;
    if (is_incomplete(call))
        return FAMILY_CALL_WAITS;
    if (family->state == FAMILY_STAGED)
        return await(call, true);
    family->released = true;
    if (family->state == FAMILY_DONE)
        family_destroy(family);
    return FAMILY_CALL_DONE;
}

static CallStatus get_shared(const FamilyCall *call)
{
    uint64_t value = 0;
    if (call->channel >= call->family->shared_count || call->family->state != FAMILY_DONE)
        return refuse(call, "takes a shared argument before the sync, or one that there is not");
    if (family_result(call->family, call->channel, &value))
        return give(call, value);
    call->thread->child = call->family;
    call->thread->awaited = call->channel;
    return wait_until(call, WAIT_CHANNEL, NEVER);
}

static bool has_own_channel(const FamilyCall *call)
{
    return call->thread->family_entry &&
           call->channel < call->thread->family_entry->family->shared_count;
}

static CallStatus read_shared(const FamilyCall *call)
{
    Thread *thread = call->thread;
    if (!has_own_channel(call))
        return refuse(call, "reads a shared parameter that it was not given");
    thread->awaited = call->channel;
    if (!(thread->inbox.full >> call->channel & 1))
        return wait_until(call, WAIT_CHANNEL, NEVER);
    give(call, thread->inbox.values[call->channel]);
    CORE_NOTIFY(thread->core, EVENT_READ, .cycle = thread->core->cycle, .thread = thread,
                .address = call->channel, .pc = thread->wait_pc);
    uint64_t arrival = thread->family_entry->value_cycle;
    return arrival > call->cycle + 1 ? wait_until(call, WAIT_CHANNEL, arrival) : FAMILY_CALL_DONE;
}

static CallStatus write_shared(const FamilyCall *call)
{
    Thread *thread = call->thread;
    if (!has_own_channel(call))
        return refuse(call, "writes a shared parameter that it was not given");
    CORE_NOTIFY(thread->core, EVENT_WRITE, .cycle = thread->core->cycle, .thread = thread,
                .address = call->channel, .pc = thread->wait_pc);
    family_entry_write(thread, call->channel, call->operand, call->cycle);
    return FAMILY_CALL_DONE;
}

static CallStatus read_global(const FamilyCall *call)
{
    const FamilyEntry *entry = call->thread->family_entry;
    const uint64_t *global = entry ? find_global(call, entry->family) : NULL;
    return global ? give(call, *global)
                  : refuse(call, "reads a global parameter that it was not given");
}

static CallStatus break_family(const FamilyCall *call)
{
    Thread *thread = call->thread;
    FamilyEntry *entry = thread->family_entry;
    if (!entry)
        return refuse(call, "breaks, but is of no family");
    CORE_NOTIFY(thread->core, EVENT_BREAK, .cycle = thread->core->cycle, .thread = thread,
                .pc = thread->wait_pc);
    entry->end_ordinal = entry->next_ordinal;
    if (family_is_local(entry->family))
        family_break(entry->family);
    else
        core_request(
            thread->core,
            (Request){.kind = REQUEST_BREAK, .cycle = thread->core->cycle, .family_entry = entry},
            thread->core->cycle);
    return FAMILY_CALL_DONE;
}

static CallStatus get_core(const FamilyCall *call)
{
    const Core *core = call->thread->core;
    return give(call, core->number - core->job->first_core);
}

static CallStatus get_place(const FamilyCall *call)
{
    Place place;
    place_decode(call->thread, 0, &place);
    return give(call, place_number(place));
}

static CallStatus get_place_size(const FamilyCall *call)
{
    Place place;
    return read_place(call, &place) ? give(call, place.size) : FAMILY_CALL_WAITS;
}

static const struct {
    CallStatus (*carry_out)(const FamilyCall *call);
    bool takes_handle;
} call_table[INSN_COUNT] = {
    [INSN_F_ALLOCATE] = {allocate_family, false},
    [INSN_F_SET_START] = {set_parameter, true},
    [INSN_F_SET_LIMIT] = {set_parameter, true},
    [INSN_F_SET_STEP] = {set_parameter, true},
    [INSN_F_SET_WINDOW] = {set_parameter, true},
    [INSN_F_CREATE] = {create, true},
    [INSN_F_SYNC] = {sync_family, true},
    [INSN_F_RELEASE] = {release, true},
    [INSN_F_BREAK] = {break_family, false},
    [INSN_F_GET_CORE] = {get_core, false},
    [INSN_F_GET_PLACE] = {get_place, false},
    [INSN_F_GET_PLACE_SIZE] = {get_place_size, false},
    [INSN_F_PUT_GLOBAL] = {put_global, true},
    [INSN_F_PUT_GLOBAL_FLOAT] = {put_global, true},
    [INSN_F_PUT_SHARED] = {put_shared, true},
    [INSN_F_PUT_SHARED_FLOAT] = {put_shared, true},
    [INSN_F_GET_SHARED] = {get_shared, true},
    [INSN_F_GET_SHARED_FLOAT] = {get_shared, true},
    [INSN_F_READ_SHARED] = {read_shared, false},
    [INSN_F_READ_SHARED_FLOAT] = {read_shared, false},
    [INSN_F_WRITE_SHARED] = {write_shared, false},
    [INSN_F_WRITE_SHARED_FLOAT] = {write_shared, false},
    [INSN_F_READ_GLOBAL] = {read_global, false},
    [INSN_F_READ_GLOBAL_FLOAT] = {read_global, false},
};

/* A handle is the number of the family's home core, plus one, above its place in that core's
 * table. */
static CallStatus dispatch(Thread *thread, const Instruction *instruction, uint64_t cycle,
                           bool in_second_phase)
{
    const Job *job = thread->core->job;
    FamilyCall call = {thread,
                       instruction,
                       cycle,
                       in_second_phase,
                       NULL,
                       thread->hart.reg[instruction->rs2],
                       (uint32_t)instruction->immediate};
    if (call_table[instruction->opcode].takes_handle) {
        uint64_t handle = thread->hart.reg[instruction->rs1], number = (handle >> 32) - 1;
        const Core *home =
            number < job->core_count ? &job->array->cores[job->first_core + number] : NULL;
        if (home && home != thread->core && !in_second_phase)
            return FAMILY_CALL_DEFERRED;
        if (home && (uint32_t)handle < home->family_capacity)
            call.family = home->families[(uint32_t)handle];
        if (!call.family || call.family->released)
            return refuse(&call, "names a family that does not exist, or no longer does");
    }
    return call_table[instruction->opcode].carry_out(&call);
}

bool family_call_try(Thread *thread, const Block *block)
{
    const Core *core = thread->core;
    return dispatch(thread, &block->last, core_to_chip(core, core->cycle - 1), false) !=
           FAMILY_CALL_DEFERRED;
}

void family_call_serve(Thread *thread, const Block *block, uint64_t cycle)
{
    if (dispatch(thread, &block->last, cycle, true) == FAMILY_CALL_DONE)
        thread_wake(thread, core_from_chip(thread->core, cycle) + 1, NULL);
}

bool family_call_wants_exclusive(const Thread *thread)
{
    return thread->awaited & WEFT_EXCLUSIVE;
}

void family_call_retry(Thread *thread, uint64_t cycle)
{
    const Core *core = thread->core;
    Block block = {.last = block_cache_instruction(core->code, thread->wait_pc)};
    family_call_serve(thread, &block, max_u64(cycle, core_to_chip(core, thread->wait_since)));
}
