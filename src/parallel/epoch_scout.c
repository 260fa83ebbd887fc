/* Running at functional speed while noting footprints and progress, and returning to cuts. */
#include "parallel/epoch_scout.h"

#include <time.h>

#include "core/execute.h"
#include "sim/state.h"

#define STRIDE_SECONDS 0.05

enum {
    TURN_INSTRUCTIONS = 512, /* a thread keeps its core this long, so that its data stay hot */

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

void milestone_note_requests(Milestone *milestone, const Core *core, uint32_t first)
{
    for (uint32_t i = first; i < core->request_count; i++) {
        const Request *request = &core->requests[i];
        if (request->kind == REQUEST_SHARE_DONE && !request->share->family->parent_number) {
            milestone->shares++;
            milestone->was_awaited = request->share->family->syncer != NULL;
            milestone->is_new = true;
        }
    }
}

static void milestone_end_round(Milestone *milestone, uint64_t instructions)
{
    if (milestone->is_new)
        milestone->instructions = instructions;
    milestone->is_new = false;
}

ALWAYS_INLINE uint64_t course_step(uint64_t address, uint64_t cycle)
{
    return address * (cycle + 1);
}

/* Atomic operations and instruction fetches, which are no effects of the slice. */
static SLOW_PATH void note_rare_uses(Progress *progress, const Core *core, const Thread *thread,
                                     const Slice *slice, uint64_t cycle)
{
    Footprint *footprint = progress->footprint;
    Trail *trail = &footprint->trails[core->number];
    const Instruction *last = &slice->block->last;
    if (slice->ends_in_machine && last->unit == UNIT_ATOMIC) {
        progress->course += course_step(thread->hart.reg[last->rs1], cycle);
        footprint_note(footprint, trail, thread->hart.reg[last->rs1], ACCESS_STORE, cycle);
    }
    if (core->grid->chip->icache.size_bytes)
        for (uint64_t line = slice->pc >> footprint->line_shift;
             line << footprint->line_shift < slice->end_pc; line++)
            footprint_note(footprint, trail, line << footprint->line_shift, ACCESS_FETCH, cycle);
}

/* Runs the current thread's slices until BUDGET instructions are used. PROGRESS is NULL outside the
 * regions of interest, where a timed run touches no cache either. Code that is not linked yet ends
 * this early, so no result may depend on where it ends. */
static uint64_t run_turn(Core *core, Thread *thread, Port *port, uint64_t budget,
                         Progress *progress)
{
    Footprint *footprint = progress ? progress->footprint : NULL;
    Trail *trail = footprint ? &footprint->trails[core->number] : NULL;
    bool fetches = core->grid->chip->icache.size_bytes != 0;
    const Slice *slice = thread->slice;
    uint64_t tally = 0, outcome = 0, stores = 0, course = 0;
    for (uint64_t count = 0;;) {
        uint64_t cycle = core_to_chip(core, core->cycle + count);
        outcome = slice_run(slice, &thread->hart, port);
        for (uint32_t i = 0; i < slice->effect_count && trail && outcome != OP_TRAPPED; i++) {
            bool writes = slice->effects[i].unit == UNIT_STORE;
            stores += writes;
            if (!slice->effects[i].size_bytes)
                continue;
            course += course_step(port->addresses[i], cycle);
            footprint_note(footprint, trail, port->addresses[i],
                           writes ? ACCESS_STORE : ACCESS_LOAD, cycle);
        }
        if (UNLIKELY(fetches || slice->ends_in_machine) && trail)
            note_rare_uses(progress, core, thread, slice, cycle);
        const Slice *next = code_follow(core->code, slice, outcome);
        count += slice->length;
        tally += slice->tally;
        if (!next || count >= budget)
            break;
        slice = next;
    }
    if (progress) {
        progress->stores += stores;
        progress->course += course;
    }
    thread->slice = slice;
    uint32_t count = core_count(core, tally);
    core->counters.causes[CAUSE_ISSUE] += count;
    core->cycle += count;
    thread->fetched += count;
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

/* After a family, rounds are one slice long until one ends with nothing under way. So there is a
 * place to cut between any two families, however close. */
static void run_core(void *context, Core *core, const Runner *runner)
{
    Scout *scout = context;
    const Machine *machine = scout->launch.machine;
    Progress *progress = scout->progress;
    bool alone = is_alone(machine), timed = region_wants_timing(machine);
    uint64_t before = counters_instructions(&core->counters);
    uint32_t first_request = core->request_count;
    scout->is_between = false;
    for (Thread *thread = NULL; (thread = core_pick(core, runner)) != NULL;) {
        bool between = alone && !core->shares;
        progress->has_rested &= between;
        bool rests = between && !progress->has_rested;
        uint64_t budget =
            min_u64(TURN_INSTRUCTIONS - thread->fetched, core_deadline(core, runner) - core->cycle);
        uint64_t outcome =
            run_turn(core, thread, runner->port, rests ? 1 : budget, timed ? progress : NULL);
        bool turn_is_over = thread->fetched >= TURN_INSTRUCTIONS;
        if (turn_is_over)
            thread->fetched = 0;
        bool goes_on = execute_finish(core, thread, runner->port, outcome);
        if (goes_on && turn_is_over && ready_count(&core->ready))
            thread_wait(thread, WAIT_PIPELINE, core->cycle);
        scout->is_between = between && goes_on && !core->request_count;
        if (rests)
            break;
    }
    milestone_note_requests(&progress->milestone, core, first_request);
    for (uint32_t i = first_request; i < core->request_count; i++)
        progress->nested_requests +=
            core->requests[i].kind == REQUEST_FAMILY && core->requests[i].thread->share;
    uint64_t count = counters_instructions(&core->counters) - before;
    progress->work += timed ? count : count / UNTIMED_PER_WORK;
}

static bool end_round(void *context)
{
    Scout *scout = context;
    const State *state = scout->launch.machine->state;
    Progress *progress = scout->progress;
    progress->rounds++;
    progress->has_rested |= scout->is_between;
    progress->work += REQUEST_WORK * (uint64_t)state->round.ticket_count +
                      MISS_WORK * progress->footprint->stale_count;
    progress->footprint->stale_count = 0;
    milestone_end_round(&progress->milestone, state->instructions);
    return scout->wants_pause(scout->context);
}

Scout *scout_create(EpochPlan *plan, const HostSetup *setup, Error *error)
{
    Scout *scout = allocate(1, sizeof *scout);
    MachineOptions options = plan->options;
    HostSetup rewindable = *setup;
    options.max_cycles = 0;
    rewindable.rewindable = true;
    rewindable.output_limit_bytes = plan->output_limit_bytes;
    if (!launch_start(&scout->launch, &plan->chip, &plan->workload, &options, &rewindable, error)) {
        free(scout);
        return NULL;
    }
    Machine *machine = scout->launch.machine;
    machine_set_timed(machine, false);
    machine->pilot = (Pilot){run_core, end_round, scout};
    scout->plan = plan;
    scout->snapshot_limit_bytes = EPOCH_DEFAULT_SNAPSHOT_BYTES;
    scout->progress = arena_allocate(machine->arena, sizeof *scout->progress);
    scout->progress->footprint = footprint_create(&machine->chip, machine->arena);
    scout_record(scout, 0);
    if (!scout->stations[0].snapshot)
        out_of_memory();
    return scout;
}

Scout *scout_create_silent(EpochPlan *plan, const HostSetup *setup, Error *error)
{
    HostSetup silent = {
        .input = HOST_INPUT_BYTES,
        .input_bytes = plan->input.data,
        .input_size_bytes = plan->input.length,
        .read_directories = setup->read_directories,
        .write_directories = setup->write_directories,
        .silent = true,
    };
    return scout_create(plan, &silent, error);
}

void scout_free(Scout *scout)
{
    if (!scout)
        return;
    for (size_t cut = 0; cut < COUNT_OF(scout->stations); cut++)
        scout_forget(scout, cut);
    launch_free(&scout->launch);
    free(scout);
}

bool scout_run(Scout *scout, Brake brake)
{
    for (;;) {
        Pause pause = machine_run(scout->launch.machine, (Goal){.seconds = STRIDE_SECONDS});
        if (pause == PAUSE_ENDED || brake_is_on(brake))
            return false;
        if (pause == PAUSE_OBSERVER)
            return true;
    }
}

/* The latest cut up to CUT that has a snapshot. */
static size_t nearest_snapshot(const Scout *scout, size_t cut)
{
    while (cut > 0 && !scout->stations[cut].snapshot)
        cut--;
    return cut;
}

void scout_record(Scout *scout, size_t cut)
{
    Machine *machine = scout->launch.machine;
    Station *station = &scout->stations[cut];
    if (!station->cores) {
        station->progress = *scout->progress;
        station->cores = allocate(machine->chip.cores, sizeof *station->cores);
        for (uint32_t core = 0; core < machine->chip.cores; core++) {
            const CoreCounters *counters = &machine->state->grid.cores[core].counters;
            station->cores[core] = (CoreMark){counters_instructions(counters), counters->threads};
        }
    }
    if (!station->snapshot && scout->snapshot_limit_bytes)
        station->snapshot =
            machine_snapshot(machine, scout->stations[nearest_snapshot(scout, cut)].snapshot);
}

static void drop_snapshot(Scout *scout, size_t cut)
{
    snapshot_free(scout->launch.machine->arena, scout->stations[cut].snapshot);
    scout->stations[cut].snapshot = NULL;
}

void scout_forget(Scout *scout, size_t cut)
{
    drop_snapshot(scout, cut);
    free(scout->stations[cut].cores);
    scout->stations[cut].cores = NULL;
}

/* The odd cuts go first, then the odd multiples of two, and so on. */
void scout_trim_snapshots(Scout *scout)
{
    const Arena *arena = scout->launch.machine->arena;
    for (size_t step = 1; step < COUNT_OF(scout->stations); step *= 2)
        for (size_t cut = step; cut < COUNT_OF(scout->stations); cut += 2 * step)
            if (snapshot_total_bytes(arena) > scout->snapshot_limit_bytes)
                drop_snapshot(scout, cut);
}

typedef struct {
    const Scout *scout;
    const Cut *cut;
} Destination;

/* The round in which a program ends is not counted, so the last cut may lie one round further. */
static bool has_arrived(void *context)
{
    const Destination *destination = context;
    const Scout *scout = destination->scout;
    const Cut *cut = destination->cut;
    return scout->progress->rounds > cut->rounds ||
           (scout->progress->rounds == cut->rounds &&
            machine_instructions(scout->launch.machine) >= cut->instructions);
}

static bool go_to(Scout *scout, size_t number, Brake brake, Error *error)
{
    Machine *machine = scout->launch.machine;
    const Cut *cuts = scout->plan->cuts.items, *cut = &cuts[number];
    size_t nearest = nearest_snapshot(scout, number);
    bool is_end = number == epoch_count(scout->plan);
    Destination destination = {scout, cut};
    if (scout->has_strayed || scout->progress->rounds < cuts[nearest].rounds ||
        scout->progress->rounds > cut->rounds)
        machine_restore(machine, scout->stations[nearest].snapshot);
    scout->wants_pause = has_arrived;
    scout->context = &destination;
    bool arrived = has_arrived(&destination) || scout_run(scout, brake) ||
                   (is_end && machine_status(machine) != STATUS_RUNNING);
    scout->context = NULL;
    bool is_on_course = arrived && machine_instructions(machine) == cut->instructions &&
                        (!cut->course || cut->course == scout->progress->course);
    scout->has_strayed = !is_on_course || is_end;
    if (is_on_course)
        return true;
    return error_set(error,
                     "the program took another course than when it was split, by the end of epoch "
                     "%zu. The files that it uses must be as they were then, seen from the same "
                     "directory and with the same --dir and --write-dir.",
                     number - (number > 0));
}

/* Only files can make a run differ from its plan, so nothing else needs the last epoch run twice.
 */
static bool check_end(Scout *scout, Brake brake, Error *error)
{
    size_t end = epoch_count(scout->plan);
    if (scout->has_seen_end || !scout->plan->uses_files)
        return true;
    if (!go_to(scout, end - 1, brake, error))
        return false;
    scout_record(scout, end - 1);
    scout->has_seen_end = go_to(scout, end, brake, error);
    return scout->has_seen_end;
}

bool scout_reach(Scout *scout, size_t epoch, Brake brake, Error *error)
{
    bool is_last = epoch + 1 == epoch_count(scout->plan);
    if (is_last && !check_end(scout, brake, error))
        return false;
    for (size_t cut = epoch; !is_last && !scout->stations[epoch + 1].cores; cut++) {
        if (!go_to(scout, cut, brake, error))
            return false;
        scout_record(scout, cut);
    }
    bool reached = go_to(scout, epoch, brake, error);
    scout_trim_snapshots(scout);
    return reached;
}
