/* Places a recorded family on the chip by the rules of core/family/context.c and
 * core/family/family.c. A core runs all its plain threads of a family as one RunningSegment, so the
 * time this takes does not grow with their number. */
#include <math.h>

#include "isa/runtime/svp/abi.h"
#include "segments/estimate/state.h"

static uint64_t strategy_of(const EstimatedFamily *brood)
{
    return brood->flags >> WEFT_STRATEGY_SHIFT & 3;
}

/* A family outside the region of interest takes no time. */
static double overhead(const EstimatedFamily *brood, double cycles)
{
    return brood->flags & TRACE_UNTIMED ? 0 : cycles;
}

static double hop(const Estimator *estimator, const EstimatedFamily *brood, uint32_t from,
                  uint32_t to)
{
    return overhead(brood, cost_model_message_cycles(&estimator->cost_model, from, to));
}

/* CYCLES of the core's own, which only the signature model has to wait. */
static double pipeline_delay(Estimator *estimator, const EstimatedFamily *brood, uint32_t core,
                             uint32_t cycles)
{
    const CoreKind *kind = &estimator_core(estimator, core)->kind;
    return overhead(brood, kind->model == MODEL_SIGNATURE ? cycles * kind->cycle : 0);
}

/* Finding cores. */

/* A place that the chip does not have would fault in a run. Here it is folded into the chip. */
static Place find_place(Estimator *estimator, const EstimatedFamily *brood,
                        const EstimatedThread *parent)
{
    uint32_t cores = estimator->chip->cores;
    uint64_t number = brood->place_number;
    if (number == TRACE_PLACE_INHERITED)
        return parent->brood ? parent->brood->place : (Place){0, cores};
    if (number == TRACE_PLACE_LOCAL)
        return (Place){parent->core, 1};
    uint64_t size = number & -number, first = (number - size) / 2;
    estimator->result->folded_places += first + size > cores;
    size = min_u64(size, cores);
    return (Place){(uint32_t)(first % (cores - cores % size) / size * size), (uint32_t)size};
}

static bool has_context(const Estimator *estimator, uint32_t core)
{
    const CoreSpec *spec = &estimator->chip->core;
    const EstimatedCore *seat = &estimator->seats[core];
    return seat->families < spec->families && seat->threads < spec->threads &&
           seat->registers + spec->thread_registers <= spec->registers;
}

static bool is_less_loaded(const EstimatedCore *seat, const EstimatedCore *other)
{
    return seat->families != other->families ? seat->families < other->families
                                             : seat->threads < other->threads;
}

/* Each returns the cores that the family gets, perhaps none, and adds the time of asking. */
static Place find_least_loaded(const Estimator *estimator, const EstimatedFamily *brood,
                               double *cycles)
{
    Place best = {brood->place.first, 0};
    uint32_t from = brood->home;
    for (uint32_t core = best.first; core < brood->place.first + brood->place.size; from = core++) {
        *cycles += hop(estimator, brood, from, core);
        if (has_context(estimator, core) &&
            (!best.size || is_less_loaded(&estimator->seats[core], &estimator->seats[best.first])))
            best = (Place){core, 1};
    }
    *cycles += hop(estimator, brood, from, brood->home);
    return best;
}

static Place walk_place(const Estimator *estimator, const EstimatedFamily *brood, double *cycles)
{
    uint64_t strategy = strategy_of(brood);
    bool single = (brood->flags & WEFT_EXCLUSIVE) || strategy == WEFT_STRATEGY_SINGLE ||
                  ((brood->flags & TRACE_DEPENDENT) && strategy == WEFT_STRATEGY_FILL);
    uint32_t first = brood->place.first, wanted = single ? 1 : brood->place.size, found = 0;
    for (uint32_t from = brood->home; found < wanted; from = first + found++) {
        *cycles += 2 * hop(estimator, brood, from, first + found);
        if (!(brood->flags & WEFT_EXCLUSIVE) && !has_context(estimator, first + found))
            break;
    }
    /* A family that would wait for room is let in at once, and then shares the cores. */
    if (found == wanted ||
        ((brood->flags & WEFT_FORCE_WAIT) && (found == 0 || strategy == WEFT_STRATEGY_EXACT)))
        return (Place){first, wanted};
    if (found == 0 || strategy == WEFT_STRATEGY_EXACT)
        return (Place){first, 0};
    return (Place){first, 1U << (31 - __builtin_clz(found))};
}

static Place find_cores(const Estimator *estimator, const EstimatedFamily *brood, double *cycles)
{
    bool exclusive = brood->flags & WEFT_EXCLUSIVE;
    if (!exclusive && (brood->flags & WEFT_FORCE_SEQUENTIAL))
        return (Place){0, 0};
    *cycles += overhead(brood, estimator->chip->family.allocate_latency);
    if (!exclusive && strategy_of(brood) == WEFT_STRATEGY_BALANCED)
        return find_least_loaded(estimator, brood, cycles);
    Place cores = walk_place(estimator, brood, cycles);
    return brood->flags & WEFT_FORCE_SEQUENTIAL ? (Place){0, 0} : cores;
}

static void set_slots(Estimator *estimator, EstimatedEntry *portion, uint32_t slots)
{
    const EstimatedFamily *brood = portion->brood;
    EstimatedCore *seat = &estimator->seats[portion->core];
    if (!brood->in_parent) {
        uint64_t change = (uint64_t)slots - portion->slots;
        seat->threads += change;
        seat->registers += change * brood->registers;
        if (!(brood->flags & WEFT_EXCLUSIVE))
            seat->families += (uint64_t)(slots > 0) - (portion->slots > 0);
    }
    portion->slots = slots;
}

/* Starting. */

/* Gives each core a run of ordinals. The create sets out at CYCLE. */
static void distribute(Estimator *estimator, EstimatedFamily *brood, Place cores, double cycle)
{
    const FamilySpec *spec = &estimator->chip->family;
    uint64_t each = max_u64(divide_up(brood->thread_count, cores.size), 1);
    uint32_t count = (uint32_t)max_u64(divide_up(brood->thread_count, each), 1);
    brood->portions = arena_allocate(estimator->arena, count * sizeof(EstimatedEntry));
    brood->entry_count = brood->unfinished = count;
    cycle += brood->in_parent ? 0 : overhead(brood, spec->create_latency);
    for (uint32_t i = 0, member = 0, from = brood->home; i < count; from = cores.first + i++) {
        EstimatedEntry *portion = &brood->portions[i];
        *portion = (EstimatedEntry){.run = {.portion = portion},
                                    .brood = brood,
                                    .core = cores.first + i,
                                    .first = i * each,
                                    .end = i * each + min_u64(each, brood->thread_count - i * each),
                                    .next_member = member};
        while (member < brood->member_count && brood->members[member].ordinal < portion->end)
            member++;
        portion->end_member = member;
        set_slots(estimator, portion, 1);
        cycle += hop(estimator, brood, from, portion->core);
        double entry = pipeline_delay(estimator, brood, portion->core,
                                      estimator->chip->core.switch_latency - 1);
        estimator_plan(estimator, cycle + entry, DUE_ENTRY, portion);
        cycle += overhead(brood, spec->forward_latency);
    }
}

/* Allocates and creates, and lets the creator go on once it has its answer. */
static void launch(Estimator *estimator, EstimatedFamily *brood)
{
    double cycle = estimator->now;
    Place cores = find_cores(estimator, brood, &cycle);
    if (cycle > estimator->now)
        cycle += pipeline_delay(estimator, brood, brood->home, estimator->chip->core.wake_latency);
    brood->in_parent = cores.size == 0;
    brood->path_cycles = brood->start_path_cycles;
    distribute(estimator, brood, brood->in_parent ? (Place){brood->home, 1} : cores, cycle);
    estimator_plan(estimator, cycle, DUE_THREAD, brood->creator);
    brood->creator = NULL;
}

/* Exclusive families keep out of each other's way, but in the order in which they come here: the
 * recorded order might need threads that have no room to start on this chip. */
static void launch_exclusive(Estimator *estimator, EstimatedCore *seat)
{
    EstimatedFamily *brood = seat->exclusive;
    brood->start_path_cycles = fmax(brood->start_path_cycles, seat->exclusive_path_cycles);
    launch(estimator, brood);
}

void estimated_family_create(Estimator *estimator, EstimatedFamily *brood, EstimatedThread *parent)
{
    brood->creator = parent;
    brood->home = parent->core;
    brood->place = find_place(estimator, brood, parent);
    brood->start_path_cycles = parent->path_cycles;
    if (!(brood->flags & WEFT_EXCLUSIVE)) {
        launch(estimator, brood);
        return;
    }
    EstimatedCore *seat = &estimator->seats[brood->place.first];
    *(seat->exclusive ? &seat->last_exclusive->next_queued : &seat->exclusive) = brood;
    seat->last_exclusive = brood;
    if (seat->exclusive == brood)
        launch_exclusive(estimator, seat);
}

/* How many of the portion's threads can be live at once. It holds one slot already. */
static uint32_t window_of(const Estimator *estimator, const EstimatedEntry *portion)
{
    const CoreSpec *spec = &estimator->chip->core;
    const EstimatedCore *seat = &estimator->seats[portion->core];
    const EstimatedFamily *brood = portion->brood;
    uint64_t more = spec->threads - min_u64(seat->threads, spec->threads);
    if (brood->registers)
        more = min_u64(more, (spec->registers - min_u64(seat->registers, spec->registers)) /
                                 brood->registers);
    uint64_t window = min_u64(brood->in_parent ? 1 : more + 1, portion->end - portion->first);
    if (brood->window)
        window = min_u64(window, brood->window);
    if (estimator->options.window)
        window = min_u64(window, estimator->options.window);
    return (uint32_t)max_u64(window, 1);
}

/* The first batch that ends after ORDINAL. */
static const Batch *find_batch(const EstimatedFamily *brood, uint64_t ordinal)
{
    uint32_t low = 0, high = brood->batch_count;
    while (low < high) {
        uint32_t middle = low + (high - low) / 2;
        if (brood->batches[middle].first + brood->batches[middle].span <= ordinal)
            low = middle + 1;
        else
            high = middle;
    }
    return low < brood->batch_count ? &brood->batches[low] : NULL;
}

/* A portion's plain threads. */
typedef struct {
    Cost cost;
    double threads, longest_cycles;
} Load;

static Load gather_batches(Estimator *estimator, EstimatedEntry *portion, uint32_t window)
{
    const EstimatedFamily *brood = portion->brood;
    const CoreKind *kind = &estimator_core(estimator, portion->core)->kind;
    Load load = {0};
    for (const Batch *batch = find_batch(brood, portion->first);
         batch && batch < brood->batches + brood->batch_count && batch->first < portion->end;
         batch++) {
        double part = ratio(min_u64(batch->first + batch->span, portion->end) -
                                max_u64(batch->first, portion->first),
                            batch->span);
        Cost cost = cost_model_cost(&estimator->cost_model, &batch->work, kind, window);
        load.cost.lone_cycles += part * cost.lone_cycles;
        load.cost.core_cycles += part * cost.core_cycles;
        load.cost.memory_cycles += part * cost.memory_cycles;
        load.cost.chain_cycles += part * cost.chain_cycles;
        load.threads += part * (double)batch->threads;
        double longest = fmin(ratio(batch->longest_percent, batch->threads) / 100, 1);
        load.longest_cycles = fmax(load.longest_cycles, longest * cost.lone_cycles);
        portion->run.joules += cost_model_add_energy(&estimator->cost_model, &batch->work, kind,
                                                     part, &estimator->result->energy);
        estimator->instructions += part * (double)work_instructions(&batch->work);
    }
    return load;
}

/* WINDOW threads wait side by side, which is what hides their latencies. */
static void start_batches(Estimator *estimator, EstimatedEntry *portion, uint32_t window)
{
    EstimatedFamily *brood = portion->brood;
    Load load = gather_batches(estimator, portion, window);
    if (load.threads == 0)
        return;
    Cost cost = load.cost;
    double waves = fmax(ceil(round(load.threads) / window), 1);
    double mean_cycles = cost.lone_cycles / fmax(load.threads, 1);
    estimator->work_cycles += cost.lone_cycles;
    brood->path_cycles = fmax(brood->path_cycles, brood->start_path_cycles + load.longest_cycles);
    brood->chain_cycles += cost.chain_cycles;
    cost.lone_cycles = fmax(waves * mean_cycles, load.longest_cycles);
    if (cost.chain_cycles > 0) {
        double handing = pipeline_delay(estimator, brood, portion->core,
                                        window > 1 ? estimator->chip->core.switch_latency - 1 : 0);
        double chain = cost.chain_cycles + load.threads * handing;
        cost.lone_cycles =
            fmax(cost.lone_cycles, mean_cycles + chain * (1 - 1 / fmax(load.threads, 1)));
        /* Only the first wave can work ahead of the channels. */
        portion->late_cycles =
            fmax(chain, fmax(cost.lone_cycles, cost.core_cycles) * (1 - 1 / waves));
    }
    portion->unfinished++;
    estimator_start_run(estimator, &portion->run, portion->core, &cost, window);
}

static void start_member(Estimator *estimator, EstimatedEntry *portion)
{
    EstimatedThread *member = portion->brood->members[portion->next_member++].strand;
    member->portion = portion;
    member->core = portion->core;
    member->path_cycles = portion->brood->start_path_cycles;
    portion->unfinished++;
    estimator_plan(estimator, estimator->now, DUE_THREAD, member);
}

/* Members and plain threads divide the window by their numbers. */
void estimated_entry_start(Estimator *estimator, EstimatedEntry *portion)
{
    uint32_t window = window_of(estimator, portion);
    uint32_t members = portion->end_member - portion->next_member;
    uint32_t member_slots = (uint32_t)ceil(window * ratio(members, portion->end - portion->first));
    set_slots(estimator, portion, window);
    portion->unfinished = 1;
    for (uint32_t i = 0; i < min_u32(member_slots, members); i++)
        start_member(estimator, portion);
    start_batches(estimator, portion, max_u32(window - min_u32(member_slots, window), 1));
    estimated_entry_end_part(estimator, portion);
}

/* Ending. */

/* The sync passes from core to core, and so do the shared channels. */
static void complete(Estimator *estimator, EstimatedFamily *brood)
{
    const Chip *chip = estimator->chip;
    const EstimatedEntry *portion = brood->portions, *last = portion + brood->entry_count - 1;
    double cycle = portion->end_cycle;
    for (; portion < last; portion++)
        cycle =
            fmax(portion[1].end_cycle, cycle + portion[1].late_cycles +
                                           hop(estimator, brood, portion->core, portion[1].core));
    brood->done_cycle = cycle + hop(estimator, brood, last->core, brood->home) +
                        overhead(brood, brood->in_parent ? 0 : chip->family.sync_latency) +
                        pipeline_delay(estimator, brood, brood->home, chip->core.wake_latency);
    brood->is_done = true;
    brood->path_cycles = fmax(brood->path_cycles, brood->start_path_cycles + brood->chain_cycles);
    estimator->path_cycles = fmax(estimator->path_cycles, brood->path_cycles);
    estimator->end_cycle = fmax(estimator->end_cycle, cycle);
    if (brood->syncer)
        estimator_plan(estimator, brood->done_cycle, DUE_THREAD, brood->syncer);
    if (brood->flags & WEFT_EXCLUSIVE) {
        EstimatedCore *seat = &estimator->seats[brood->place.first];
        seat->exclusive_path_cycles = brood->path_cycles;
        seat->exclusive = brood->next_queued;
        if (seat->exclusive)
            launch_exclusive(estimator, seat);
    }

    Arena *arena = estimator->arena;
    estimator->held_records -= brood->batch_count;
    arena_release(arena, brood->batches, brood->batch_capacity * sizeof(Batch));
    arena_release(arena, brood->members, brood->member_capacity * sizeof(Member));
    arena_release(arena, brood->portions, brood->entry_count * sizeof(EstimatedEntry));
    arena_release(arena, brood->passed.waiters.entries,
                  brood->passed.waiters.capacity * sizeof(QueuedEvent));
}

void estimated_entry_end_part(Estimator *estimator, EstimatedEntry *portion)
{
    if (--portion->unfinished > 0)
        return;
    portion->end_cycle = estimator->now;
    set_slots(estimator, portion, 0);
    if (--portion->brood->unfinished == 0)
        complete(estimator, portion->brood);
}

void estimated_family_pass_channels(Estimator *estimator, EstimatedThread *member)
{
    EstimatedFamily *brood = member->brood;
    EventCount *passed = &brood->passed;
    brood->members[member->member].strand = NULL;
    while (passed->count < brood->member_count && !brood->members[passed->count].strand)
        estimator_advance(estimator, passed, member->path_cycles);
}

void estimated_family_end_member(Estimator *estimator, EstimatedThread *member)
{
    EstimatedEntry *portion = member->portion;
    estimated_family_pass_channels(estimator, member);
    member->brood->path_cycles = fmax(member->brood->path_cycles, member->path_cycles);
    if (portion->next_member < portion->end_member)
        start_member(estimator, portion);
    else if (portion->slots > portion->unfinished - 1 && !portion->run.unfinished)
        set_slots(estimator, portion, max_u32(portion->unfinished - 1, 1));
    estimated_entry_end_part(estimator, portion);
}

bool estimated_family_sync(Estimator *estimator, EstimatedFamily *brood, EstimatedThread *strand)
{
    if (!brood->is_done) {
        brood->syncer = strand;
        return false;
    }
    if (brood->done_cycle > estimator->now) {
        estimator_plan(estimator, brood->done_cycle, DUE_THREAD, strand);
        return false;
    }
    strand->path_cycles = fmax(strand->path_cycles, brood->path_cycles);
    arena_release(estimator->arena, brood, sizeof *brood);
    return true;
}
