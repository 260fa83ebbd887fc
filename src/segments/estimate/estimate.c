/* Runs the threads of a trace from event to event, reading the trace as it goes. */
#include <inttypes.h>
#include <math.h>

#include "segments/estimate/state.h"

enum { DEFAULT_LOOKAHEAD_RECORDS = 1 << 16, NAMED_WAITERS = 4 };

/* As in a simulated run, no count of cycles goes beyond this. */
#define LAST_CYCLE 0x1p62

void estimator_plan(Estimator *estimator, double cycle, Due due, void *subject)
{
    event_queue_add(&estimator->events, estimator->arena, event_key_of(fmax(cycle, estimator->now)),
                    due, subject);
}

EstimatedCore *estimator_core(Estimator *estimator, uint32_t core)
{
    EstimatedCore *seat = &estimator->seats[core];
    if (!seat->is_used)
        seat->kind = cost_model_core_kind(&estimator->cost_model, core);
    seat->is_used = true;
    return seat;
}

/* Runs. */

static void use_server(Estimator *estimator, Server *server, RunningSegment *run, double cycles,
                       uint32_t weight)
{
    run->unfinished++;
    server_join(server, estimator->arena, estimator->now, cycles, weight, run);
    estimator_plan(estimator, server->due_cycle, DUE_SERVER, server);
}

void estimator_start_run(Estimator *estimator, RunningSegment *run, uint32_t core, const Cost *cost,
                         uint32_t weight)
{
    run->start_cycle = estimator->now;
    use_server(estimator, &estimator->seats[core].server, run, cost->core_cycles, weight);
    if (cost->memory_cycles > 0)
        use_server(estimator, &estimator->memory, run, cost->memory_cycles, weight);
    if (cost->lone_cycles > cost->core_cycles) {
        run->unfinished++;
        estimator_plan(estimator, estimator->now + cost->lone_cycles, DUE_RUN, run);
    }
}

static void go_on(Estimator *estimator, EstimatedThread *strand);

static void end_part_of_run(Estimator *estimator, RunningSegment *run)
{
    if (--run->unfinished > 0)
        return;
    power_curve_add(&estimator->curve, run->start_cycle, estimator->now, run->joules);
    if (run->strand)
        go_on(estimator, run->strand);
    else
        estimated_entry_end_part(estimator, run->portion);
}

/* Each change to a server plans an event, and leaves the earlier one stale. */
static void serve(Estimator *estimator, Server *server)
{
    if (!server->weight || server->due_cycle > estimator->now)
        return;
    RunningSegment *run = server_leave(server, estimator->arena);
    if (server->weight)
        estimator_plan(estimator, server->due_cycle, DUE_SERVER, server);
    end_part_of_run(estimator, run);
}

/* Steps. */

typedef enum {
    STEP_DONE,
    STEP_UNDER_WAY, /* something is planned that will make the thread go on */
    STEP_BLOCKED,   /* the same, but it takes this step again */
} Progress;

/* The host's scheduler moved a native thread to whichever core was free, so the estimate does. */
static uint32_t least_busy_core(const Estimator *estimator, uint32_t own)
{
    const EstimatedCore *seats = estimator->seats;
    uint32_t best = own;
    for (uint32_t core = 0; seats[best].server.weight && core < estimator->chip->cores; core++)
        if (seats[core].server.weight < seats[best].server.weight)
            best = core;
    return best;
}

static Progress do_work(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    const Work *work = step->object;
    if (estimator->reader.header.source != TRACE_SIMULATED)
        strand->core = least_busy_core(estimator, strand->core);
    const EstimatedCore *seat = estimator_core(estimator, strand->core);
    uint32_t threads = (uint32_t)min_u64(seat->server.weight + 1, CHIP_MAX_THREADS);
    Cost cost = cost_model_cost(&estimator->cost_model, work, &seat->kind, threads);
    strand->run.joules = cost_model_add_energy(&estimator->cost_model, work, &seat->kind, 1,
                                               &estimator->result->energy);
    strand->path_cycles += cost.lone_cycles;
    estimator->work_cycles += cost.lone_cycles;
    estimator->instructions += (double)work_instructions(work);
    estimator_start_run(estimator, &strand->run, strand->core, &cost, 1);
    arena_release(estimator->arena, step->object, sizeof *work);
    return STEP_UNDER_WAY;
}

void estimator_advance(Estimator *estimator, EventCount *gate, double path_cycles)
{
    gate->count++;
    gate->path_cycles = fmax(gate->path_cycles, path_cycles);
    while (event_queue_next_cycle(&gate->waiters) <= gate->count)
        estimator_plan(estimator, estimator->now, DUE_THREAD,
                       event_queue_take(&gate->waiters).subject);
}

static Progress await(Estimator *estimator, EstimatedThread *strand, EventCount *gate,
                      uint64_t count)
{
    if (gate->count < count) {
        event_queue_add(&gate->waiters, estimator->arena, count, 0, strand);
        return STEP_BLOCKED;
    }
    if (count)
        strand->path_cycles = fmax(strand->path_cycles, gate->path_cycles);
    return STEP_DONE;
}

static Progress do_advance(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    estimator_advance(estimator, step->object, strand->path_cycles);
    return STEP_DONE;
}

static Progress do_await(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    return await(estimator, strand, step->object, step->amount);
}

/* Pthreads go round the cores, as in a simulated run. */
static Progress do_spawn(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    EstimatedThread *child = step->object;
    child->core = (uint32_t)(++estimator->spawned % estimator->chip->cores);
    child->path_cycles = strand->path_cycles;
    double cycles = cost_model_message_cycles(&estimator->cost_model, strand->core, child->core) +
                    estimator->chip->family.create_latency;
    estimator_plan(estimator, estimator->now + cycles, DUE_THREAD, child);
    return STEP_DONE;
}

static Progress do_sleep(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    double cycles = (double)step->amount * estimator->chip->frequency_mhz / 1000;
    strand->path_cycles += cycles;
    estimator_plan(estimator, estimator->now + cycles, DUE_THREAD, strand);
    return STEP_UNDER_WAY;
}

static Progress do_create(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    EstimatedFamily *brood = step->object;
    if (!brood->is_closed) {
        brood->creator = strand;
        estimator->starved++;
        return STEP_BLOCKED;
    }
    estimated_family_create(estimator, brood, strand);
    return STEP_UNDER_WAY;
}

static Progress do_sync(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    return estimated_family_sync(estimator, step->object, strand) ? STEP_DONE : STEP_BLOCKED;
}

static Progress do_read(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    (void)step;
    return await(estimator, strand, &strand->brood->passed, strand->member);
}

static Progress do_write(Estimator *estimator, EstimatedThread *strand, const ThreadRecord *step)
{
    (void)step;
    estimated_family_pass_channels(estimator, strand);
    return STEP_DONE;
}

static void end_thread(Estimator *estimator, EstimatedThread *strand)
{
    estimator->path_cycles = fmax(estimator->path_cycles, strand->path_cycles);
    if (strand->brood)
        estimated_family_end_member(estimator, strand);
    if (strand->older)
        strand->older->younger = strand->younger;
    *(strand->younger ? &strand->younger->older : &estimator->youngest) = strand->older;
    arena_release(estimator->arena, strand, sizeof *strand);
}

static void go_on(Estimator *estimator, EstimatedThread *strand)
{
    static Progress (*const actions[])(Estimator *, EstimatedThread *, const ThreadRecord *) = {
        [RECORD_WORK] = do_work,   [RECORD_ADVANCE] = do_advance, [RECORD_AWAIT] = do_await,
        [RECORD_SPAWN] = do_spawn, [RECORD_SLEEP] = do_sleep,     [RECORD_CREATE] = do_create,
        [RECORD_SYNC] = do_sync,   [RECORD_READ] = do_read,       [RECORD_WRITE] = do_write,
    };
    estimator->end_cycle = fmax(estimator->end_cycle, estimator->now);
    for (ThreadRecord *step = NULL; (step = strand->first) != NULL;) {
        bool exits = step->kind == RECORD_EXIT;
        Progress progress = exits ? STEP_UNDER_WAY : actions[step->kind](estimator, strand, step);
        if (progress == STEP_BLOCKED)
            return;
        strand->first = step->next;
        estimator->held_records--;
        arena_release(estimator->arena, step, sizeof *step);
        if (exits)
            end_thread(estimator, strand);
        if (progress == STEP_UNDER_WAY)
            return;
    }
    strand->is_starved = true;
    estimator->starved++;
}

/* The whole. */

static void do_next_event(Estimator *estimator)
{
    QueuedEvent entry = event_queue_take(&estimator->events);
    Due due = event_queue_kind(&entry);
    estimator->now = event_cycle_of(entry.cycle);
    if (due == DUE_THREAD)
        go_on(estimator, entry.subject);
    else if (due == DUE_RUN)
        end_part_of_run(estimator, entry.subject);
    else if (due == DUE_SERVER)
        serve(estimator, entry.subject);
    else
        estimated_entry_start(estimator, entry.subject);
}

static bool is_wait(const ThreadRecord *step)
{
    return step &&
           (step->kind == RECORD_AWAIT || step->kind == RECORD_SYNC || step->kind == RECORD_READ);
}

static bool refuse_cycle(const Estimator *estimator, Error *error)
{
    const EstimatedThread *strand = estimator->youngest;
    Text waiters = {0};
    while (strand->older)
        strand = strand->older;
    for (uint32_t named = 0; strand && named <= NAMED_WAITERS; strand = strand->younger) {
        if (is_wait(strand->first) && named++ == NAMED_WAITERS)
            text_add(&waiters, "\n  and others");
        else if (is_wait(strand->first))
            text_printf(&waiters, "\n  thread %" PRIu64 " waits at line %" PRIu64, strand->number,
                        strand->first->line);
    }
    error_format(error,
                 "%s: the trace is cyclic, or awaits a count that is never reached; no thread can "
                 "go on%s",
                 estimator->reader.path, text_string(&waiters));
    text_free(&waiters);
    return false;
}

/* Time stands still while a thread lacks its next record. But that may lie far ahead, as the one
 * after a join does, so with the look-ahead full the others go on first. */
static bool must_read(const Estimator *estimator)
{
    return !estimator->has_read_all &&
           (!estimator->events.count ||
            (estimator->starved && estimator->held_records < estimator->options.lookahead_records));
}

static bool schedule(Estimator *estimator, Error *error)
{
    const EstimateOptions *options = &estimator->options;
    Estimate *result = estimator->result;
    estimator_plan(estimator, 0, DUE_THREAD, estimator_begin_trace(estimator));
    while (estimator->events.count || !estimator->has_read_all) {
        if (options->cancelled && atomic_load_explicit(options->cancelled, memory_order_relaxed))
            return error_set(error, "the estimate was interrupted");
        if (!must_read(estimator)) {
            if (event_queue_next_cycle(&estimator->events) > event_key_of(LAST_CYCLE))
                return error_set(error, "%s: the estimate goes beyond 2^62 cycles",
                                 estimator->reader.path);
            do_next_event(estimator);
        } else if (!estimator_read_record(estimator, error)) {
            return false;
        }
        result->most_records = max_u64(result->most_records, estimator->held_records);
    }
    return !estimator->youngest || refuse_cycle(estimator, error);
}

static uint64_t whole(double count)
{
    return (uint64_t)round(fmin(count, 2 * LAST_CYCLE));
}

static void conclude(Estimator *estimator)
{
    const Chip *chip = estimator->chip;
    Estimate *result = estimator->result;
    result->cycles = whole(estimator->end_cycle);
    result->instructions = whole(estimator->instructions);
    result->segments = whole(estimator->segments);
    result->threads = whole(estimator->threads);
    result->work_cycles = whole(estimator->work_cycles);
    result->critical_path_cycles = whole(estimator->path_cycles);

    Energy leaked = energy_static(chip, result->cycles);
    energy_add(&result->energy, &leaked);
    double peak_joules = power_curve_peak(&estimator->curve, (double)result->cycles);
    /* The run may end early in its last interval, which then shows too little. */
    result->peak_watts = fmax(energy_watts(chip, energy_joules(&result->energy), result->cycles),
                              energy_watts(chip, energy_joules(&leaked), result->cycles) +
                                  energy_watts(chip, peak_joules, 1));
    result->peak_seconds = chip_seconds(chip, whole(estimator->curve.interval_cycles));
}

bool estimate_trace(const char *path, const Chip *chip, const EstimateOptions *options,
                    Estimate *estimate, Error *error)
{
    double start_seconds = host_seconds();
    Estimator estimator = {.chip = chip, .options = *options, .result = estimate};
    if (!trace_open(&estimator.reader, path, error))
        return false;
    *estimate = (Estimate){.trace = estimator.reader.header, .window = options->window};
    if (!options->lookahead_records)
        estimator.options.lookahead_records = DEFAULT_LOOKAHEAD_RECORDS;
    estimator.arena = arena_create();
    estimator.seats = arena_allocate(estimator.arena, chip->cores * sizeof(EstimatedCore));
    cost_model_init(&estimator.cost_model, chip, &estimate->trace, estimator.arena);
    bool good = schedule(&estimator, error);
    if (good)
        conclude(&estimator);
    arena_destroy(estimator.arena);
    trace_close(&estimator.reader);
    estimate->host_seconds = host_seconds() - start_seconds;
    return good;
}
