/* Running at functional speed while noting footprints and progress, and returning to cuts. */
#include "parallel/epochs/fast_forward.h"

#include <time.h>

#include "core/models/functional.h"
#include "isa/vector/state.h"
#include "sim/state.h"

#define STRIDE_SECONDS 0.05

enum {
    /* What it roughly costs the host to time these, in plain instructions. */
    MISS_WORK = 384,
    REQUEST_WORK = 64,
    UNTIMED_PER_WORK = 4, /* instructions outside the regions of interest */
};

uint64_t processor_microseconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return (uint64_t)time.tv_sec * 1000000 + (uint64_t)time.tv_nsec / 1000;
}

void family_ends_note_requests(FamilyEnds *family_ends, const Core *core, uint32_t first)
{
    for (uint32_t i = first; i < core->request_count; i++) {
        const Request *request = &core->requests[i];
        if (request->kind == REQUEST_ENTRY_DONE && !request->family_entry->family->parent_number) {
            family_ends->entries++;
            family_ends->was_awaited = request->family_entry->family->syncer != NULL;
            family_ends->is_new = true;
        }
    }
}

static void milestone_end_round(FamilyEnds *family_ends, uint64_t instructions)
{
    if (family_ends->is_new)
        family_ends->instructions = instructions;
    family_ends->is_new = false;
}

ALWAYS_INLINE uint64_t access_hash_step(uint64_t address, uint64_t cycle)
{
    return address * (cycle + 1);
}

/* Atomic operations, vector accesses and instruction fetches, which are not among the slice's
 * `variable_ops`. */
static SLOW_PATH void note_rare_uses(FunctionalProgress *progress, const Core *core,
                                     const Thread *thread, const Slice *slice, uint64_t cycle)
{
    Footprint *footprint = progress->footprint;
    AccessTimestamps *table = &footprint->tables[core->number];
    const Instruction *last = &slice->block->last;
    if (slice->ends_in_machine && last->unit == UNIT_ATOMIC) {
        progress->access_hash += access_hash_step(thread->hart.reg[last->rs1], cycle);
        footprint_note(footprint, table, thread->hart.reg[last->rs1], ACCESS_STORE, cycle);
    }
    if (slice->ends_in_machine && last->unit == UNIT_VECTOR && hart_vector(&thread->hart)) {
        const VectorWork *work = &thread->hart.vector->work;
        bool writes = work->unit == UNIT_STORE;
        for (VectorLines lines = {0};
             vector_next_line(work, core->array->chip->line_bytes, &lines);) {
            progress->stores += writes;
            progress->access_hash += access_hash_step(lines.line.address, cycle);
            footprint_note(footprint, table, lines.line.address,
                           writes ? ACCESS_STORE : ACCESS_LOAD, cycle);
        }
    }
    if (core->array->chip->icache.size_bytes)
        for (uint64_t line = slice->pc >> footprint->line_shift;
             line << footprint->line_shift < slice->end_pc; line++)
            footprint_note(footprint, table, line << footprint->line_shift, ACCESS_FETCH, cycle);
}

/* What `note_slice` needs, and its sums over one turn of a thread. */
typedef struct {
    FunctionalProgress *progress;
    const Core *core;
    const SoftTlb *tlb;
    SyncWatch *sync_watch; /* may be NULL */
    uint64_t stores, access_hash;
} TurnNotes;

ALWAYS_INLINE void note_slice(void *context, const Slice *slice, uint64_t outcome, uint64_t cycle)
{
    TurnNotes *notes = context;
    const Core *core = notes->core;
    Footprint *footprint = notes->progress->footprint;
    cycle = core_to_chip(core, cycle);
    for (uint32_t i = 0; i < slice->variable_op_count && outcome != OP_TRAPPED; i++) {
        bool writes = slice->variable_ops[i].unit == UNIT_STORE;
        notes->stores += writes;
        if (!slice->variable_ops[i].size_bytes)
            continue;
        notes->access_hash += access_hash_step(notes->tlb->addresses[i], cycle);
        footprint_note(footprint, &footprint->tables[core->number], notes->tlb->addresses[i],
                       writes ? ACCESS_STORE : ACCESS_LOAD, cycle);
    }
    if (UNLIKELY(core->array->chip->icache.size_bytes || slice->ends_in_machine))
        note_rare_uses(notes->progress, core, core->current, slice, cycle);
    if (notes->sync_watch && (slice->variable_op_count || slice->ends_in_machine) &&
        outcome != OP_TRAPPED)
        sync_watch_note_slice(notes->sync_watch, slice, notes->tlb->addresses);
}

/* PROGRESS is NULL where a timed run touches no cache either: outside the regions of interest,
 * unless it is to stay warm. */
static uint64_t run_turn(Core *core, Thread *thread, SoftTlb *tlb, uint64_t deadline,
                         FunctionalProgress *progress, SyncWatch *sync_watch)
{
    if (!progress)
        return functional_run_turn(core, thread, tlb, deadline, NULL, NULL);
    if (sync_watch)
        sync_watch_begin_turn(sync_watch, thread);
    TurnNotes notes = {progress, core, tlb, sync_watch, 0, 0};
    uint64_t outcome = functional_run_turn(core, thread, tlb, deadline, note_slice, &notes);
    progress->stores += notes.stores;
    progress->access_hash += notes.access_hash;
    return outcome;
}

/* Whether no other core has anything to do, now or later. */
static bool is_alone(const Machine *machine)
{
    const Round *round = &machine->state->round;
    int count = 0;
    for (size_t word = 0; round->core_count == 1 && word * 64 < machine->chip.cores; word++)
        count += __builtin_popcountll(round->active[word]);
    return count == 1;
}

/* Epochs are best cut where no family is running, and can be cut only between rounds. So after a
 * family, each round is one slice long until one ends with no request under way. That gives a place
 * to cut between any two families, however close. */
static void run_core(void *context, Core *core, const WorkerContext *worker)
{
    FastForward *fast_forward = context;
    const Machine *machine = fast_forward->launch.machine;
    FunctionalProgress *progress = fast_forward->progress;
    bool alone = is_alone(machine), counted = region_wants_timing(machine);
    bool timed = counted || fast_forward->plan->options.warm;
    uint64_t stores = progress->stores;
    uint64_t before = counters_instructions(&core->counters);
    uint32_t first_request = core->request_count;
    fast_forward->is_between = false;
    for (Thread *thread = NULL; (thread = core_pick(core, worker)) != NULL;) {
        bool between = alone && !core->entries;
        progress->has_rested &= between;
        bool rests = between && !progress->has_rested;
        uint64_t deadline = rests ? core->cycle + 1 : core_deadline(core, worker);
        uint64_t outcome = run_turn(core, thread, worker->tlb, deadline, timed ? progress : NULL,
                                    fast_forward->sync_watch);
        bool goes_on = functional_finish(core, thread, worker->tlb, outcome);
        fast_forward->is_between = between && goes_on && !core->request_count;
        if (rests)
            break;
    }
    if (!counted)
        progress->stores = stores;
    family_ends_note_requests(&progress->family_ends, core, first_request);
    for (uint32_t i = first_request; i < core->request_count; i++)
        progress->nested_requests +=
            core->requests[i].kind == REQUEST_FAMILY && core->requests[i].thread->family_entry;
    uint64_t count = counters_instructions(&core->counters) - before;
    progress->work += timed ? count : count / UNTIMED_PER_WORK;
}

static bool end_round(void *context)
{
    FastForward *fast_forward = context;
    const MachineState *state = fast_forward->launch.machine->state;
    FunctionalProgress *progress = fast_forward->progress;
    progress->rounds++;
    progress->has_rested |= fast_forward->is_between;
    progress->work += REQUEST_WORK * (uint64_t)state->round.request_count +
                      MISS_WORK * progress->footprint->stale_count;
    progress->footprint->stale_count = 0;
    milestone_end_round(&progress->family_ends, state->instructions);
    return fast_forward->wants_pause(fast_forward->context);
}

FastForward *fast_forward_create(EpochPlan *plan, const HostSetup *setup, Error *error)
{
    FastForward *fast_forward = allocate(1, sizeof *fast_forward);
    MachineOptions options = plan->options;
    HostSetup rewindable = *setup;
    options.max_cycles = 0;
    options.warm = false; /* until an epoch is timed */
    rewindable.rewindable = true;
    rewindable.output_limit_bytes = plan->output_limit_bytes;
    if (!launch_start(&fast_forward->launch, &plan->chip, &plan->workload, &options, &rewindable,
                      error)) {
        free(fast_forward);
        return NULL;
    }
    Machine *machine = fast_forward->launch.machine;
    machine_set_timed(machine, false);
    machine->run_hooks = (RunHooks){run_core, end_round, fast_forward};
    fast_forward->plan = plan;
    fast_forward->snapshot_limit_bytes = EPOCH_DEFAULT_SNAPSHOT_BYTES;
    fast_forward->progress = arena_allocate(machine->arena, sizeof *fast_forward->progress);
    fast_forward->progress->footprint = footprint_create(&machine->chip, machine->arena);
    fast_forward_record(fast_forward, 0);
    if (!fast_forward->checkpoints[0].snapshot)
        out_of_memory();
    return fast_forward;
}

FastForward *fast_forward_create_silent(EpochPlan *plan, const HostSetup *setup, Error *error)
{
    HostSetup silent = {
        .input = HOST_INPUT_BYTES,
        .input_bytes = plan->input.data,
        .input_size_bytes = plan->input.length,
        .read_directories = setup->read_directories,
        .write_directories = setup->write_directories,
        .silent = true,
    };
    return fast_forward_create(plan, &silent, error);
}

void fast_forward_free(FastForward *fast_forward)
{
    if (!fast_forward)
        return;
    for (size_t cut = 0; cut < COUNT_OF(fast_forward->checkpoints); cut++)
        fast_forward_forget(fast_forward, cut);
    launch_free(&fast_forward->launch);
    free(fast_forward);
}

bool fast_forward_run(FastForward *fast_forward, CancelCallback cancel)
{
    for (;;) {
        Pause pause = machine_run(fast_forward->launch.machine, (Goal){.seconds = STRIDE_SECONDS});
        if (pause == PAUSE_ENDED || is_cancelled(cancel))
            return false;
        if (pause == PAUSE_OBSERVER)
            return true;
    }
}

/* The latest cut up to CUT that has a snapshot. */
static size_t nearest_snapshot(const FastForward *fast_forward, size_t cut)
{
    while (cut > 0 && !fast_forward->checkpoints[cut].snapshot)
        cut--;
    return cut;
}

void fast_forward_record(FastForward *fast_forward, size_t cut)
{
    Machine *machine = fast_forward->launch.machine;
    EpochCheckpoint *checkpoint = &fast_forward->checkpoints[cut];
    if (!checkpoint->cores) {
        checkpoint->progress = *fast_forward->progress;
        checkpoint->cores = allocate(machine->chip.cores, sizeof *checkpoint->cores);
        for (uint32_t core = 0; core < machine->chip.cores; core++) {
            const CoreCounters *counters = &machine->state->array.cores[core].counters;
            checkpoint->cores[core] =
                (CoreCounts){counters_instructions(counters), counters->threads};
        }
    }
    if (!checkpoint->snapshot && fast_forward->snapshot_limit_bytes)
        checkpoint->snapshot = machine_snapshot(
            machine, fast_forward->checkpoints[nearest_snapshot(fast_forward, cut)].snapshot);
}

static void drop_snapshot(FastForward *fast_forward, size_t cut)
{
    snapshot_free(fast_forward->launch.machine->arena, fast_forward->checkpoints[cut].snapshot);
    fast_forward->checkpoints[cut].snapshot = NULL;
}

void fast_forward_forget(FastForward *fast_forward, size_t cut)
{
    drop_snapshot(fast_forward, cut);
    free(fast_forward->checkpoints[cut].cores);
    fast_forward->checkpoints[cut].cores = NULL;
}

/* The odd cuts go first, then the odd multiples of two, and so on. */
void fast_forward_trim_snapshots(FastForward *fast_forward)
{
    const Arena *arena = fast_forward->launch.machine->arena;
    for (size_t step = 1; step < COUNT_OF(fast_forward->checkpoints); step *= 2)
        for (size_t cut = step; cut < COUNT_OF(fast_forward->checkpoints); cut += 2 * step)
            if (snapshot_total_bytes(arena) > fast_forward->snapshot_limit_bytes)
                drop_snapshot(fast_forward, cut);
}

typedef struct {
    const FastForward *fast_forward;
    const Cut *cut;
} Destination;

/* The round in which a program ends is not counted, so the last cut may lie one round further. */
static bool has_arrived(void *context)
{
    const Destination *destination = context;
    const FastForward *fast_forward = destination->fast_forward;
    const Cut *cut = destination->cut;
    return fast_forward->progress->rounds > cut->rounds ||
           (fast_forward->progress->rounds == cut->rounds &&
            machine_instructions(fast_forward->launch.machine) >= cut->instructions);
}

static bool go_to(FastForward *fast_forward, size_t number, CancelCallback cancel, Error *error)
{
    Machine *machine = fast_forward->launch.machine;
    const Cut *cuts = fast_forward->plan->cuts.items, *cut = &cuts[number];
    size_t nearest = nearest_snapshot(fast_forward, number);
    bool is_end = number == epoch_count(fast_forward->plan);
    Destination destination = {fast_forward, cut};
    if (fast_forward->has_left_functional_run ||
        fast_forward->progress->rounds < cuts[nearest].rounds ||
        fast_forward->progress->rounds > cut->rounds)
        machine_restore(machine, fast_forward->checkpoints[nearest].snapshot);
    fast_forward->wants_pause = has_arrived;
    fast_forward->context = &destination;
    bool arrived = has_arrived(&destination) || fast_forward_run(fast_forward, cancel) ||
                   (is_end && machine_status(machine) != STATUS_RUNNING);
    fast_forward->context = NULL;
    bool matches_plan =
        arrived && machine_instructions(machine) == cut->instructions &&
        (!cut->access_hash || cut->access_hash == fast_forward->progress->access_hash);
    fast_forward->has_left_functional_run = !matches_plan || is_end;
    if (matches_plan)
        return true;
    return error_set(error,
                     "the program took another course than when it was split, by the end of epoch "
                     "%zu. The files that it uses must be as they were then, seen from the same "
                     "directory and with the same --dir and --write-dir.",
                     number - (number > 0));
}

/* Checks that the run ends as the plan says. Only files can make it differ, so without them the
 * last epoch need not be run a second time. */
static bool check_end(FastForward *fast_forward, CancelCallback cancel, Error *error)
{
    size_t end = epoch_count(fast_forward->plan);
    if (fast_forward->has_seen_end || !fast_forward->plan->uses_files)
        return true;
    if (!go_to(fast_forward, end - 1, cancel, error))
        return false;
    fast_forward_record(fast_forward, end - 1);
    fast_forward->has_seen_end = go_to(fast_forward, end, cancel, error);
    return fast_forward->has_seen_end;
}

bool fast_forward_reach(FastForward *fast_forward, size_t epoch, CancelCallback cancel,
                        Error *error)
{
    bool is_last = epoch + 1 == epoch_count(fast_forward->plan);
    if (is_last && !check_end(fast_forward, cancel, error))
        return false;
    for (size_t cut = epoch; !is_last && !fast_forward->checkpoints[epoch + 1].cores; cut++) {
        if (!go_to(fast_forward, cut, cancel, error))
            return false;
        fast_forward_record(fast_forward, cut);
    }
    bool reached = go_to(fast_forward, epoch, cancel, error);
    fast_forward_trim_snapshots(fast_forward);
    return reached;
}
