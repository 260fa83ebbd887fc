/* Says what went wrong in a guest: who, where and why. */
#include <inttypes.h>
#include <string.h>

#include "core/execute.h"
#include "core/family/family_call.h"
#include "core/thread_table.h"
#include "debuginfo/debug.h"
#include "isa/extension.h"
#include "isa/runtime/svp/abi.h"
#include "isa/vector/state.h"
#include "sim/os/system.h"

enum { FRAMES_SEARCHED = 32, LINES_OF_A_KIND = 3, DEADLOCK_LINES = 16 };

static void add_line(Text *text, const char *before, SourceLine source)
{
    text_add(text, before);
    text_add_safely(text, source.file);
    text_printf(text, ":%u", source.line);
}

/* Inside a library, the place that helps is the user's own call. */
static void add_place(Text *text, const Thread *thread)
{
    const Job *job = thread->core->job;
    DebugView view = {.program = job->program,
                      .process = job->process,
                      .hart = &thread->hart,
                      .pc = thread_pc(thread)};
    DebugFrame frames[FRAMES_SEARCHED];
    size_t count = debug_backtrace(&view, frames, COUNT_OF(frames)), own = 0;
    while (own < count && !debug_frame_is_users(&frames[own]))
        own++;
    if (own < count)
        add_line(text, "at ", frames[own].source);
    else
        text_printf(text, "at 0x%" PRIx64, view.pc);
    const char *function =
        count == 0 ? NULL : frames[own < count && own > 0 ? own - 1 : 0].function;
    if (function) {
        text_add(text, own < count && own > 0 ? ", inside " : " in ");
        /* Without the suffix of a specialised copy, as in NAME.constprop.0. */
        text_add_printable(text, function, strcspn(function, "."));
    }
}

static void add_family(Text *text, const Family *family)
{
    const Program *program = family->home->job->program;
    const Symbol *symbol = program_symbol_at(program, family->function);
    SourceLine source;
    text_add(text, "family ");
    text_add_safely(text, symbol ? symbol->name : "?");
    if (debug_line_at(program, family->create_pc, &source)) {
        add_line(text, " (created at ", source);
        text_add(text, ")");
    }
}

static void add_thread(Text *text, const Machine *machine, const Thread *thread)
{
    text_add(text, thread->family_entry || !thread->index ? "thread " : "");
    thread_add_name(thread, text);
    if (machine->job_count > 1) {
        text_add(text, " of program ");
        text_add_safely(text, machine->workload->entries.items[thread->core->job->number].name);
    }
    text_printf(text, " on core %u", thread->core->number);
}

static void end_with(Machine *machine, Status status, const Thread *thread, uint64_t cycle,
                     const char *what_happened)
{
    Text text = {0};
    add_thread(&text, machine, thread);
    text_printf(&text, " %s\n  ", what_happened);
    add_place(&text, thread);
    if (thread->family_entry) {
        text_printf(&text, "\n  index %" PRId64 " of ", thread->index);
        add_family(&text, thread->family_entry->family);
    }
    machine->state->culprit = thread;
    machine_end(machine, status, cycle, text_string(&text));
    text_free(&text);
}

void diagnose_guest_error(Machine *machine, const Thread *thread, uint64_t cycle,
                          const char *what_happened)
{
    end_with(machine, STATUS_FAULT, thread, cycle, what_happened);
}

static void add_bad_place(Text *what_happened, const Job *job, uint64_t number)
{
    uint64_t size = place_number_size(number), first = place_number_first(number);
    text_printf(what_happened, "named place %" PRIu64 " (", number);
    if (size == 1)
        text_printf(what_happened, "core %" PRIu64, first);
    else
        text_printf(what_happened, "cores %" PRIu64 " to %" PRIu64, first, first + size - 1);
    text_printf(what_happened, "), which reaches beyond the %s's %u core%s",
                job->core_count == job->array->chip->cores ? "chip" : "program", job->core_count,
                plural_ending(job->core_count));
}

/* An access that only met the memory limit is no mistake of the program's. */
static Status explain_access(const Fault *fault, Text *what_happened)
{
    const Thread *thread = fault->thread;
    bool writes = fault->kind == FAULT_STORE;
    Text reason = {0};
    bool is_limit = process_explain_access(thread->core->job->process, fault->value, writes,
                                           thread->hart.reg[REG_SP], &reason);
    const char *what = is_limit ? (writes ? "could not write to" : "could not read")
                                : (writes ? "made a bad write to" : "made a bad read of");
    text_printf(what_happened, "%s address 0x%" PRIx64 ": %s", what, fault->value,
                text_string(&reason));
    text_free(&reason);
    return is_limit ? STATUS_LIMIT : STATUS_FAULT;
}

static void add_illegal(Text *what_happened, Instruction instruction, const Hart *hart)
{
    const char *extension = instruction_missing_extension(&instruction);
    text_printf(what_happened, "ran an illegal instruction, 0x%04x", instruction.bits);
    if (instruction.unit == UNIT_VECTOR)
        vector_explain_illegal(&instruction, hart, what_happened);
    if (extension)
        text_printf(what_happened,
                    ", of the %s extension, which weft lacks: the program and its libraries must "
                    "be built without it, as by -march=rv64gc",
                    extension);
}

void diagnose_fault(Machine *machine, const Fault *fault, uint64_t cycle)
{
    const Thread *thread = fault->thread;
    const Job *job = thread->core->job;
    Status status = STATUS_FAULT;
    Text what_happened = {0};
    switch (fault->kind) {
    case FAULT_LOAD:
    case FAULT_STORE:
        status = explain_access(fault, &what_happened);
        break;
    case FAULT_JUMP:
        text_printf(&what_happened, "jumped to address 0x%" PRIx64 ", where there is no code",
                    fault->value);
        break;
    case FAULT_MISALIGNED:
        text_printf(&what_happened, "made an atomic access to the misaligned address 0x%" PRIx64,
                    fault->value);
        break;
    case FAULT_ILLEGAL:
        add_illegal(&what_happened, block_cache_instruction(thread->core->code, fault->pc),
                    &thread->hart);
        break;
    case FAULT_TRAP:
        text_add(&what_happened,
                 "ran into a trap (ebreak): an abort, or code that the compiler knew to be "
                 "wrong, such as the use of a null pointer");
        break;
    case FAULT_PLACE:
        add_bad_place(&what_happened, job, fault->value);
        break;
    case FAULT_FAMILY:
        text_add(&what_happened, fault->detail);
    }
    end_with(machine, status, thread, cycle, text_string(&what_happened));
    text_free(&what_happened);
}

static void add_channel(Text *text, const Family *family, uint64_t number)
{
    DebugChannel channels[2 * WEFT_MAX_GLOBALS + WEFT_MAX_SHAREDS];
    size_t count =
        debug_channels(family->home->job->program, family->function, channels, COUNT_OF(channels));
    text_add(text, "the shared channel ");
    for (size_t i = 0; i < count; i++) {
        if (channels[i].kind == CHANNEL_SHARED && channels[i].number == number) {
            text_add_safely(text, channels[i].name);
            return;
        }
    }
    text_printf(text, "%" PRIu64, number);
}

static void add_writer(Text *text, const Thread *thread)
{
    const FamilyEntry *entry = thread->family_entry;
    if (thread->ordinal == 0) {
        text_add(text, " from its parent, which has not given it a value");
        return;
    }
    bool ended = thread->ordinal == entry->first_ordinal
                     ? entry[-1].state == ENTRY_DONE
                     : !thread->older || thread->older->ordinal + 1 != thread->ordinal;
    text_printf(text, " from index %" PRId64 "%s",
                (int64_t)((uint64_t)thread->index - (uint64_t)entry->family->step),
                ended ? ", which ended without sl_setp" : "");
}

static void add_awaited(Text *text, const Thread *thread)
{
    const Symbol *symbol = NULL;
    if (thread->wait == WAIT_CHANNEL && thread->child) {
        add_channel(text, thread->child, thread->awaited);
        text_add(text, " from the last thread of ");
        add_family(text, thread->child);
        text_add(text, ", which ended without sl_setp");
    } else if (thread->wait == WAIT_CHANNEL && thread->family_entry) {
        add_channel(text, thread->family_entry->family, thread->awaited);
        add_writer(text, thread);
    } else if (thread->wait == WAIT_SYNC && thread->child) {
        text_add(text, "the end of ");
        add_family(text, thread->child);
    } else if (thread->wait == WAIT_ALLOCATION) {
        text_add(text, family_call_wants_exclusive(thread)
                           ? "the end of the sl__exclusive family that holds its place"
                           : "a free context, as sl__forcewait asks (core.threads, core.families "
                             "and core.registers limit them)");
    } else if (thread->wait == WAIT_FUTEX && thread->awaited == FUTEX_OF_DESCRIPTORS) {
        text_add(text, "a pipe or an eventfd");
    } else if (thread->wait == WAIT_FUTEX) {
        text_printf(text, "a lock, a condition or another thread (the futex at 0x%" PRIx64,
                    thread->awaited);
        symbol = program_symbol_at(thread->core->job->program, thread->awaited);
        text_add(text, symbol ? ", in " : "");
        text_add_safely(text, symbol ? symbol->name : "");
        text_add(text, ")");
    } else if (thread->wait == WAIT_SLEEP) {
        text_add(text, "a signal, or a time that never comes");
    } else {
        text_add(text, wait_table[thread->wait].phrase);
    }
}

/* Threads that wait at the same instruction for the same kind of thing are mostly alike, so only
 * the first few of each kind are listed. */
static bool has_room(Waiters *waiters, const Waiter *waiter)
{
    size_t alike = 0;
    for (size_t i = 0; i < waiters->listed.count; i++) {
        const Waiter *other = &waiters->listed.items[i];
        alike += other->pc == waiter->pc && other->wait == waiter->wait;
    }
    bool fits = alike < LINES_OF_A_KIND && waiters->listed.count < DEADLOCK_LINES;
    waiters->left_out += !fits;
    return fits;
}

typedef struct {
    const Machine *machine;
    Waiters waiters;
    uint64_t pass;
} DeadlockSearch;

/* The first pass lists the threads that wait for one that is gone: they are the cause. */
static bool is_root_cause(const Thread *thread)
{
    return thread->wait == WAIT_CHANNEL &&
           (thread->child || !thread->older || thread->older->ordinal + 1 != thread->ordinal);
}

static void list_thread(void *context, Thread *thread)
{
    DeadlockSearch *search = context;
    uint64_t place = search->pass * CHIP_MAX_CORES + thread->core->number;
    Waiter waiter = {
        .order = place * DEADLOCK_LINES + search->waiters.listed.count,
        .pc = thread->family_entry || thread->wait != WAIT_FUTEX ? thread_pc(thread)
                                                                 : thread->awaited,
        .wait = thread->wait,
    };
    if (is_root_cause(thread) != (search->pass == 0) || !has_room(&search->waiters, &waiter))
        return;
    Text text = {0};
    text_add(&text, "\n  ");
    add_thread(&text, search->machine, thread);
    text_add(&text, " waits for ");
    add_awaited(&text, thread);
    text_add(&text, "\n    ");
    add_place(&text, thread);
    waiter.lines = text_take(&text);
    VECTOR_PUSH(&search->waiters.listed, waiter);
}

Waiters diagnose_find_waiters(const Machine *machine)
{
    DeadlockSearch search = {.machine = machine};
    for (; search.pass < 2; search.pass++)
        for (uint32_t core = 0; core < machine->chip.cores; core++)
            core_visit_threads(&machine->state->array.cores[core], list_thread, &search);
    return search.waiters;
}

static int compare_waiters(const void *one, const void *other)
{
    uint64_t first = ((const Waiter *)one)->order, second = ((const Waiter *)other)->order;
    return compare_u64(first, second);
}

void diagnose_deadlock_among(Machine *machine, Waiters waiters)
{
    Waiters shown = {.left_out = waiters.left_out};
    Text text = {0};
    text_add(&text, "deadlock: every thread waits, and nothing is left to wake one");
    if (waiters.listed.count)
        qsort(waiters.listed.items, waiters.listed.count, sizeof(Waiter), compare_waiters);
    for (size_t i = 0; i < waiters.listed.count; i++) {
        Waiter waiter = waiters.listed.items[i];
        if (has_room(&shown, &waiter)) {
            VECTOR_PUSH(&shown.listed, waiter);
            text_add(&text, waiter.lines);
        }
        free(waiter.lines);
    }
    if (shown.left_out)
        text_printf(&text, "\n  and %" PRIu64 " more like these", shown.left_out);
    machine_end(machine, STATUS_DEADLOCK, 0, text_string(&text));
    text_free(&text);
    VECTOR_FREE(&shown.listed);
    VECTOR_FREE(&waiters.listed);
}
