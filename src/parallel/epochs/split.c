/* Choosing the cuts, as the functional run goes. */
#include "base/units.h"
#include "guest/hostfs/host_calls.h"
#include "parallel/epochs/fast_forward.h"
#include "sim/run_limits.h"
#include "sim/state.h"

enum {
    /* In units of Cut.work. An epoch must be long enough to pay for its snapshot, and for the
     * warming of each line in its footprint. */
    LEAST_LENGTH = 1 << 23,
    LENGTH_PER_LINE = 640,
    LENGTH_DIVISOR = 32, /* an epoch is at least this fraction of the run so far */

    /* Inside a family the pipelines and the network start empty, which only a long epoch hides. */
    LEAST_INSIDE_CYCLES = 1 << 16,

    LOOKS_PER_EPOCH = 3, /* checks for contention; it takes two to find any */
};

typedef struct {
    FastForward *fast_forward;
    uint64_t given_length; /* in instructions; 0: lengths are in work */
    uint64_t least_length; /* grows when there are too many epochs */

    /* Where the present stretch began: at the latest cut or the latest point between families. A
     * position counts instructions if a length was given, and otherwise work. */
    uint64_t stretch_position, stretch_cycle;

    /* The latest check for contention in this stretch, and the lines that it found. */
    uint64_t look_position;
    FootprintKeys contested;
    bool is_contended; /* one of those lines was found by the check before, too */

    /* The latest point at which the program had one thread, and the family ends up to there. */
    uint64_t alone_rounds, alone_family_ends;
    bool has_refused; /* since the latest cut, one was due but would have been unsound */
} Splitter;

static Cut present(const FastForward *fast_forward)
{
    return (Cut){.rounds = fast_forward->progress->rounds,
                 .instructions = machine_instructions(fast_forward->launch.machine),
                 .work = fast_forward->progress->work,
                 .access_hash = fast_forward->progress->access_hash,
                 .is_inside = !fast_forward->is_between};
}

static uint64_t position_of(const Splitter *splitter, Cut cut)
{
    return splitter->given_length ? cut.instructions : cut.work;
}

static uint64_t epoch_length(const Splitter *splitter)
{
    const FunctionalProgress *progress = splitter->fast_forward->progress;
    uint64_t worth =
        max_u64(LENGTH_PER_LINE * progress->footprint->line_count, progress->work / LENGTH_DIVISOR);
    return max_u64(splitter->least_length, splitter->given_length ? 0 : worth);
}

static Cut last_cut(const EpochPlan *plan)
{
    return plan->cuts.items[plan->cuts.count - 1];
}

static uint64_t since_last_cut(const Splitter *splitter)
{
    return position_of(splitter, present(splitter->fast_forward)) -
           position_of(splitter, last_cut(splitter->fast_forward->plan));
}

static bool is_at_limit(const FastForward *fast_forward)
{
    uint64_t limit = fast_forward->plan->options.max_cycles;
    return limit && fast_forward->launch.machine->state->round.start_cycle >= limit;
}

static void begin_stretch(Splitter *splitter)
{
    splitter->stretch_position = position_of(splitter, present(splitter->fast_forward));
    splitter->stretch_cycle = splitter->fast_forward->launch.machine->state->round.start_cycle;
    splitter->look_position = splitter->stretch_position;
    splitter->contested.count = 0;
    splitter->is_contended = false;
}

static bool have_common_key(const FootprintKeys *some, const FootprintKeys *others)
{
    for (size_t i = 0, j = 0; i < some->count && j < others->count;) {
        int order = compare_u64(some->items[i], others->items[j]);
        if (order == 0)
            return true;
        i += order < 0;
        j += order > 0;
    }
    return false;
}

/* Adds the lines of the locks for which microthreads sleep, and sorts KEYS. Pthreads do not count,
 * since they sleep at barriers and joins just the same. */
static void add_awaited_locks(const FastForward *fast_forward, FootprintKeys *keys)
{
    const FutexBucket *buckets = fast_forward->launch.machine->state->os_states[0].futexes;
    for (size_t i = 0; i < FUTEX_BUCKETS; i++)
        for (const Thread *thread = buckets[i].first; thread; thread = thread->task.next_waiter)
            if (thread->family_entry)
                VECTOR_PUSH(keys, footprint_key(fast_forward->progress->footprint, thread->awaited,
                                                ACCESS_STORE));
    sort_u64(keys->items, keys->count);
}

/* Cores that keep taking a line or a lock from each other settle into an order of turns, which sets
 * their pace for as long as the contention lasts. An epoch that began in the middle would settle
 * into another order, so no cut should fall there. */
static void look_for_contention(Splitter *splitter, uint64_t position)
{
    const FastForward *fast_forward = splitter->fast_forward;
    FootprintKeys contested = footprint_contested(
        fast_forward->progress->footprint, machine_furthest_cycle(fast_forward->launch.machine));
    add_awaited_locks(fast_forward, &contested);
    splitter->is_contended = have_common_key(&contested, &splitter->contested);
    VECTOR_FREE(&splitter->contested);
    splitter->contested = contested;
    splitter->look_position = position;
}

static bool is_early(const Splitter *splitter)
{
    uint64_t cycle = splitter->fast_forward->launch.machine->state->round.start_cycle;
    return cycle < splitter->stretch_cycle + LEAST_INSIDE_CYCLES;
}

static bool wants_cut_inside(Splitter *splitter)
{
    uint64_t position = position_of(splitter, present(splitter->fast_forward));
    uint64_t length = epoch_length(splitter);
    if (position - splitter->look_position > length / LOOKS_PER_EPOCH)
        look_for_contention(splitter, position);
    if (position - splitter->stretch_position < length)
        return false;
    if (splitter->given_length)
        return true;
    splitter->has_refused |= splitter->is_contended;
    return !is_early(splitter) && !splitter->is_contended;
}

/* The end of a family that had to be cut is always a cut. A timed run finds a family's end by
 * counting such ends, so whatever the threads did before it does no harm. */
static bool wants_cut_between(Splitter *splitter)
{
    const FastForward *fast_forward = splitter->fast_forward;
    const FunctionalProgress *progress = fast_forward->progress;
    if (fast_forward->launch.machine->state->os_states[0].live_tasks <= 1) {
        if (progress->family_ends.entries > splitter->alone_family_ends &&
            progress->family_ends.was_awaited)
            sync_watch_restart(fast_forward->sync_watch);
        splitter->alone_rounds = progress->rounds;
        splitter->alone_family_ends = progress->family_ends.entries;
    }
    begin_stretch(splitter);
    return last_cut(fast_forward->plan).is_inside ||
           since_last_cut(splitter) >= epoch_length(splitter);
}

static void take_back_cut(Splitter *splitter)
{
    FastForward *fast_forward = splitter->fast_forward;
    splitter->has_refused |= last_cut(fast_forward->plan).follows_uncut;
    fast_forward_forget(fast_forward, --fast_forward->plan->cuts.count);
}

/* Polling shows only as it ends, and may have begun at any time since the program last had one
 * thread. */
static void take_back_polled_cuts(Splitter *splitter)
{
    while (last_cut(splitter->fast_forward->plan).rounds > splitter->alone_rounds) {
        take_back_cut(splitter);
        splitter->has_refused = true;
    }
}

static bool wants_cut(void *context)
{
    Splitter *splitter = context;
    const FastForward *fast_forward = splitter->fast_forward;
    SyncWatch *watch = fast_forward->sync_watch;
    if (sync_watch_saw_polling(watch))
        take_back_polled_cuts(splitter);
    if (is_at_limit(fast_forward))
        return true;
    if (!(fast_forward->is_between ? wants_cut_between(splitter) : wants_cut_inside(splitter)))
        return false;
    bool is_unsound = sync_watch_saw_polling(watch) || sync_watch_saw_many_handovers(watch);
    splitter->has_refused |= is_unsound;
    return !is_unsound;
}

/* The cut that ends the present epoch. A refusal that hardly lengthened it is not worth telling. */
static Cut closing_cut(const Splitter *splitter)
{
    Cut cut = present(splitter->fast_forward);
    cut.follows_uncut =
        splitter->has_refused && since_last_cut(splitter) / 2 >= epoch_length(splitter);
    return cut;
}

/* Keeps one cut of each pair: the later, unless only the earlier lies between families. */
static void halve_cuts(Splitter *splitter)
{
    FastForward *fast_forward = splitter->fast_forward;
    Cut *cuts = fast_forward->plan->cuts.items;
    size_t count = 1;
    for (size_t first = 1; first < fast_forward->plan->cuts.count; first += 2, count++) {
        bool keeps_first = cuts[first + 1].is_inside && !cuts[first].is_inside;
        size_t kept = keeps_first ? first : first + 1;
        fast_forward_forget(fast_forward, keeps_first ? first + 1 : first);
        EpochCheckpoint checkpoint = fast_forward->checkpoints[kept];
        fast_forward->checkpoints[kept] = (EpochCheckpoint){0};
        fast_forward->checkpoints[count] = checkpoint;
        bool follows_uncut = cuts[first].follows_uncut || cuts[first + 1].follows_uncut;
        cuts[count] = cuts[kept];
        cuts[count].follows_uncut = follows_uncut;
    }
    fast_forward->plan->cuts.count = count;
    splitter->least_length = max_u64(
        splitter->least_length, position_of(splitter, cuts[count - 1]) / (EPOCH_MAX_COUNT / 2));
}

/* A lone thread leaves nothing in the queues, though a cut at its system call counts as inside. */
static bool runs_alone(const Machine *machine)
{
    for (uint32_t core = 0; core < machine->chip.cores; core++)
        if (machine->state->array.cores[core].entries)
            return false;
    return machine->state->os_states[0].live_tasks <= 1;
}

static void add_cut(Splitter *splitter)
{
    FastForward *fast_forward = splitter->fast_forward;
    EpochPlan *plan = fast_forward->plan;
    /* If a family ends less than an epoch after a cut inside it, that cut moves to its end. */
    if (fast_forward->is_between && last_cut(plan).is_inside &&
        since_last_cut(splitter) < epoch_length(splitter))
        take_back_cut(splitter);
    fast_forward_record(fast_forward, plan->cuts.count);
    Cut cut = closing_cut(splitter);
    cut.is_in_contention = splitter->is_contended;
    cut.is_early = cut.is_inside && is_early(splitter) && !runs_alone(fast_forward->launch.machine);
    VECTOR_PUSH(&plan->cuts, cut);
    if (epoch_count(plan) == EPOCH_MAX_COUNT)
        halve_cuts(splitter);
    fast_forward_trim_snapshots(fast_forward);
    begin_stretch(splitter);
    sync_watch_restart(fast_forward->sync_watch);
    splitter->has_refused = false;
}

/* Threads that are still awake when the program ends may have been polling all along. */
static bool leaves_threads_awake(const Machine *machine)
{
    const OsState *os = &machine->state->os_states[0];
    uint64_t awake = os->live_tasks;
    for (size_t i = 0; i < FUTEX_BUCKETS; i++)
        for (const Thread *thread = os->futexes[i].first; thread; thread = thread->task.next_waiter)
            awake -= !thread->family_entry;
    return awake > 1 && machine_status(machine) == STATUS_EXITED;
}

static uint64_t file_calls(const FastForward *fast_forward)
{
    return process_host_cursor(machine_job(fast_forward->launch.machine, 0)->process)->file_calls;
}

static void note_ending(FastForward *fast_forward)
{
    EpochPlan *plan = fast_forward->plan;
    const Machine *machine = fast_forward->launch.machine;
    Host *host = fast_forward->launch.hosts[0];
    size_t length = 0;
    const char *input = host_input(host, &length);
    text_add_bytes(&plan->input, input, length);
    host_close_input(host);
    host_silence(host);
    plan->status = machine_status(machine);
    plan->message = string_copy(machine_message(machine));
    plan->exit_code = machine_exit_code(machine);
    plan->has_regions = machine->state->os_states[0].has_regions;
    plan->regions = machine->state->regions;
    plan->identity = epoch_plan_identify(plan);
}

void fast_forward_split(FastForward *fast_forward, uint64_t length, CancelCallback cancel)
{
    EpochPlan *plan = fast_forward->plan;
    Splitter splitter = {fast_forward, length, .least_length = length ? length : LEAST_LENGTH};
    uint64_t start_microseconds = processor_microseconds();
    uint64_t start_file_calls = file_calls(fast_forward);
    VECTOR_PUSH(&plan->cuts, (Cut){0});
    fast_forward->wants_pause = wants_cut;
    fast_forward->context = &splitter;
    fast_forward->sync_watch = sync_watch_create(&fast_forward->launch.machine->state->array);
    while (fast_forward_run(fast_forward, cancel) && !is_at_limit(fast_forward))
        add_cut(&splitter);
    if (sync_watch_saw_polling(fast_forward->sync_watch) ||
        leaves_threads_awake(fast_forward->launch.machine))
        take_back_polled_cuts(&splitter);
    sync_watch_free(fast_forward->sync_watch);
    fast_forward->sync_watch = NULL;
    fast_forward->context = NULL;
    VECTOR_FREE(&splitter.contested);
    if (is_at_limit(fast_forward)) {
        char *message =
            string_format(CYCLE_LIMIT_MESSAGE, format_count(plan->options.max_cycles).text);
        machine_stop(fast_forward->launch.machine, message);
        free(message);
    }
    if (plan->cuts.count > 1 && since_last_cut(&splitter) < divide_up(epoch_length(&splitter), 4))
        take_back_cut(&splitter);
    for (size_t cut = 1; cut < plan->cuts.count; cut++)
        plan->cuts.items[cut].follows_nesting =
            fast_forward->checkpoints[cut].progress.nested_requests >
            fast_forward->checkpoints[cut - 1].progress.nested_requests;
    fast_forward->is_between = fast_forward->has_left_functional_run = fast_forward->has_seen_end =
        true;
    Cut end = closing_cut(&splitter);
    VECTOR_PUSH(&plan->cuts, end);
    plan->uses_files = file_calls(fast_forward) > start_file_calls;
    note_ending(fast_forward);
    plan->split_seconds = (double)(processor_microseconds() - start_microseconds) / 1e6;
}
