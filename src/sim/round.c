/* Rounds: how the cores advance together. A round has three steps.
 *
 *   Planning (round_plan.c) picks an end cycle, and the cores with work before it.
 *   In the first phase each of those runs by itself, and queues a request for whatever leaves the
 *   core. It stops at the end cycle, or sooner if an answer could have reached it by then.
 *   In the second phase the requests are served, in order of cycle and core (round_order.c).
 *
 * A round is not a quantum, the stretch of cycles that all cores must finish before any goes on. A
 * core that has stopped for an answer goes on in the next round, so a quantum may take several.
 *
 * Cores cannot see each other within the first phase, which is why it may run on several host
 * threads with the same result. Everything that says how far a round has got is in the arena, so
 * the machine can pause anywhere in one. Start at `run_round`. */
#include "sim/round.h"

#include <string.h>

#include "core/access_data.h"
#include "core/host_prefetch.h"
#include "sim/os/system.h"

enum {
    CLOCK_WORK = 32768, /* instructions between looks at the host's clock */
    ROUND_WORK = 64,    /* what a round or a request costs, in instructions */
};

/* One call of machine_run. */
typedef struct {
    Goal goal;
    Observer *observer;
    double end_seconds;
    uint64_t work; /* since the host's clock was read */
    Pause pause;
} RunCall;

/* Returns false, as every step here that takes a RunCall does when the call is to pause. */
static bool pause_at(Machine *machine, RunCall *run, Pause pause, uint64_t cycle)
{
    machine->state->cycle = max_u64(machine->state->cycle, cycle);
    run->pause = pause;
    if (run->observer)
        run->observer->pause = false;
    return false;
}

static bool is_out_of_time(RunCall *run)
{
    if (run->work < CLOCK_WORK)
        return false;
    run->work = 0;
    return run->goal.seconds > 0 && host_seconds() >= run->end_seconds;
}

static void open_round(MachineState *state, uint64_t start_cycle, uint64_t end_cycle)
{
    Round *round = &state->round;
    for (uint32_t i = 0; i < round->core_count; i++)
        core_array_mark_busy(&state->array, round->cores[i]);
    uncore_begin_round(state->array.uncore, start_cycle);
    round->start_cycle = start_cycle;
    round->end_cycle = end_cycle;
    if (round->core_count > 1)
        round->joint_end_cycle = end_cycle;
    round->begun = false;
    round->cores_done = 0;
    round->phase = PHASE_CORES;
}

static bool begin_round(Machine *machine, RunCall *run)
{
    MachineState *state = machine->state;
    uint64_t end_cycle = 0, start_cycle = round_plan_alone(machine, &end_cycle);
    uint64_t last_cycle = min_u64(start_cycle, state->array.limit_cycle);
    if (state->status != STATUS_RUNNING)
        return true;
    if (start_cycle == NEVER) {
        diagnose_deadlock_among(machine, diagnose_find_waiters(machine));
        return true;
    }
    if (run->goal.cycle && last_cycle >= run->goal.cycle &&
        run->goal.cycle < state->array.limit_cycle)
        return pause_at(machine, run, PAUSE_CYCLE, run->goal.cycle);
    if (!round_reaches_limit(machine, start_cycle))
        open_round(state, start_cycle, end_cycle);
    return true;
}

static uint64_t run_core(Machine *machine, uint32_t worker, Core *core, uint64_t pause_cycle)
{
    WorkerContext context = {machine_soft_tlb(machine, worker, core->job), pause_cycle};
    uint64_t before = counters_instructions(&core->counters);
    access_data_attach(core, context.tlb);
    if (UNLIKELY(machine->run_hooks.run_core))
        machine->run_hooks.run_core(machine->run_hooks.context, core, &context);
    else
        core->model->run(core, &context);
    return counters_instructions(&core->counters) - before;
}

CoreOutcome machine_run_core(Machine *machine, uint32_t worker, uint32_t number, uint64_t end_cycle)
{
    Core *core = &machine->state->array.cores[number];
    core->stop_cycle = core_from_chip(core, end_cycle);
    uint32_t instructions = (uint32_t)run_core(machine, worker, core, NEVER);
    return (CoreOutcome){core_to_chip(core, core_next_cycle(core)), instructions,
                         core->request_count};
}

void machine_note_core(Machine *machine, uint32_t position, const CoreOutcome *outcome)
{
    MachineState *state = machine->state;
    uint32_t number = state->round.cores[position];
    state->instructions += outcome->instructions;
    state->round.request_counts[position] = outcome->request_count;
    /* Serving its requests will change its next cycle, so such a core stays marked as busy, and
     * planning reads it again. */
    if (outcome->request_count)
        return;
    round_set_next_cycle(&state->round, number, outcome->next_cycle);
    state->array.busy[number / 64] &= ~(UINT64_C(1) << number % 64);
}

static bool run_with_worker_pool(Machine *machine, RunCall *run)
{
    uint64_t before = machine->state->instructions;
    bool may_pause = run->goal.cycle &&
                     (!run->goal.in_parallel || run->goal.cycle < machine->state->round.end_cycle);
    if (!machine->parallel_phase.run || run->observer || may_pause || machine->options.profile ||
        !machine->parallel_phase.run(machine->parallel_phase.context, machine))
        return false;
    run->work += machine->state->instructions - before;
    return true;
}

static bool run_cores(Machine *machine, RunCall *run)
{
    MachineState *state = machine->state;
    Round *round = &state->round;
    if (!round->begun && run_with_worker_pool(machine, run)) {
        host_prefetch_requests(&state->array, round->cores, round->request_counts,
                               round->core_count);
        return true;
    }
    for (uint32_t i = 0; !round->begun && i < round->core_count; i++) {
        Core *core = &state->array.cores[round->cores[i]];
        core->stop_cycle = core_from_chip(core, round->end_cycle);
    }
    round->begun = true;
    uint32_t selected = run->observer ? run->observer->core : 0;
    while (round->cores_done < round->core_count) {
        Core *core = &state->array.cores[round->cores[round->cores_done]];
        if (machine->chip.cores >= HOST_PREFETCH_LEAST_CORES)
            host_prefetch_cores(&state->array, round->cores + round->cores_done + 1,
                                round->core_count - round->cores_done - 1);
        /* Only the selected core, or one that runs alone, pauses at the very cycle of the goal. The
         * others finish the round. */
        bool stops_at_goal =
            run->goal.cycle && (core->number == selected || round->core_count == 1);
        uint64_t count = run_core(machine, 0, core,
                                  stops_at_goal ? core_from_chip(core, run->goal.cycle) : NEVER);
        state->instructions += count;
        run->work += count;
        if (run->observer && run->observer->pause)
            return pause_at(machine, run, PAUSE_OBSERVER, core_to_chip(core, core->cycle));
        if (stops_at_goal && core_next_cycle(core) < core->stop_cycle)
            return pause_at(machine, run, PAUSE_CYCLE, run->goal.cycle);
        round->request_counts[round->cores_done] = core->request_count;
        if (++round->cores_done < round->core_count && is_out_of_time(run))
            return pause_at(machine, run, PAUSE_SECONDS, round->start_cycle);
    }
    return true;
}

void round_run_cores(Machine *machine, uint64_t start_cycle, uint64_t end_cycle)
{
    round_choose_cores(machine, end_cycle);
    open_round(machine->state, start_cycle, end_cycle);
    run_cores(machine, &(RunCall){0});
    round_gather_requests(machine);
}

/* Serving a request has left a fault in the core. An atomic operation's may have a handler, and
 * then the request for that fault, which is the core's last, is not needed. */
static SLOW_PATH void take_late_fault(Machine *machine, Core *core, const Request *request)
{
    if (request->kind == REQUEST_ATOMIC) {
        core->request_count--;
        system_take_fault(machine, core, request->cycle);
    } else {
        diagnose_fault(machine, &core->fault, request->cycle);
    }
}

/* A core has room for one fault, and holds one that is later than REQUEST, which may have its own.
 */
static SLOW_PATH uint64_t serve_before_fault(Machine *machine, Core *core, const Request *request)
{
    Fault later = core->fault;
    core->fault.thread = NULL;
    uint64_t interaction_cycle = core_serve(core, request);
    if (core->fault.thread)
        take_late_fault(machine, core, request);
    if (!core->fault.thread)
        core->fault = later;
    return interaction_cycle;
}

/* Returns false, having done nothing, if the request needs more input. */
ALWAYS_INLINE bool serve(Machine *machine, Core *core, const Request *request)
{
    uint64_t interaction_cycle = request->cycle;
    switch (request->kind) {
    case REQUEST_SYSTEM:
        if (!system_serve(machine, request->thread, request->cycle))
            return false;
        break;
    case REQUEST_REGION:
        region_mark(machine, core->job, request->value != 0);
        break;
    case REQUEST_FAULT:
        system_take_fault(machine, core, request->cycle);
        break;
    default:
        if (UNLIKELY(core->fault.thread)) {
            interaction_cycle = serve_before_fault(machine, core, request);
            break;
        }
        interaction_cycle = core_serve(core, request);
        if (UNLIKELY(core->fault.thread))
            take_late_fault(machine, core, request);
    }
    Round *round = &machine->state->round;
    round->interaction_cycle = max_u64(round->interaction_cycle, interaction_cycle);
    return true;
}

ALWAYS_INLINE bool serve_by_key(Machine *machine, Round *round, RequestKey key)
{
    Core *core = &machine->state->array.cores[key.core];
    /* A copy, since serving may queue another request and move the array. */
    Request request = core->requests[key.index];
    if (!core->job->ended && !serve(machine, core, &request))
        return false;
    round->requests_served++;
    return true;
}

bool round_serve_next(Machine *machine)
{
    Round *round = &machine->state->round;
    return serve_by_key(machine, round, round->order[round->requests_served]);
}

static bool serve_requests(Machine *machine, RunCall *run)
{
    MachineState *state = machine->state;
    Round *round = &state->round;
    run->work += ROUND_WORK * (uint64_t)(round->request_count + 1);
    while (round->requests_served < round->request_count && state->status == STATUS_RUNNING) {
        RequestKey key = round->order[round->requests_served];
        if (round->requests_served % HOST_PREFETCH_BATCH == 0)
            host_prefetch_service(&state->array, &round->order[round->requests_served],
                                  round->request_count - round->requests_served);
        if (!serve_by_key(machine, round, key))
            return pause_at(machine, run, PAUSE_INPUT, key.cycle);
        if (run->observer && run->observer->pause && state->status == STATUS_RUNNING)
            return pause_at(machine, run, PAUSE_OBSERVER, key.cycle);
    }
    return true;
}

void round_end(Machine *machine)
{
    MachineState *state = machine->state;
    Round *round = &state->round;
    for (uint32_t i = 0; i < round->core_count; i++) {
        Core *core = &state->array.cores[round->cores[i]];
        if (!round->request_counts[i])
            continue;
        /* A request that was queued during the second phase stays for the next round. */
        core->request_count -= round->request_counts[i];
        if (UNLIKELY(core->request_count))
            memmove(core->requests, core->requests + round->request_counts[i],
                    core->request_count * sizeof *core->requests);
    }
    round->phase = PHASE_BETWEEN;
    if (UNLIKELY(state->has_end_of_round_work) && state->status == STATUS_RUNNING) {
        state->has_end_of_round_work = false;
        system_tend_tasks(machine);
        region_update(machine);
    }
}

/* Goes on to the end of the round. Returns false at a pause. */
static bool continue_round(Machine *machine, RunCall *run)
{
    const Round *round = &machine->state->round;
    if (round->phase == PHASE_CORES) {
        if (!run_cores(machine, run))
            return false;
        round_gather_requests(machine);
    }
    if (round->phase == PHASE_SERVICE) {
        if (!serve_requests(machine, run))
            return false;
        round_end(machine);
    }
    return true;
}

void machine_finish_round(Machine *machine)
{
    RunCall run = {.observer = machine->hooks.observer};
    while (machine->state->status == STATUS_RUNNING && !continue_round(machine, &run) &&
           run.pause != PAUSE_INPUT)
        continue;
}

static bool run_round(Machine *machine, RunCall *run)
{
    MachineState *state = machine->state;
    const Round *round = &state->round;
    if (round->phase == PHASE_BETWEEN && round_has_memory(machine) &&
        round_has_instructions(machine) && !begin_round(machine, run))
        return false;
    if (!continue_round(machine, run))
        return false;
    if (state->status != STATUS_RUNNING)
        return true;
    if (UNLIKELY(machine->run_hooks.ends_run) &&
        machine->run_hooks.ends_run(machine->run_hooks.context))
        return pause_at(machine, run, PAUSE_OBSERVER, round->start_cycle);
    if (run->goal.instructions && state->instructions >= run->goal.instructions)
        return pause_at(machine, run, PAUSE_INSTRUCTIONS, round->start_cycle);
    return !is_out_of_time(run) || pause_at(machine, run, PAUSE_SECONDS, round->start_cycle);
}

Pause machine_run(Machine *machine, Goal goal)
{
    double start_seconds = host_seconds();
    RunCall run = {goal, machine->hooks.observer, start_seconds + goal.seconds, 0, PAUSE_ENDED};
    while (machine->state->status == STATUS_RUNNING && run_round(machine, &run))
        continue;
    if (run.observer)
        run.observer->pause = false;
    region_drop_uncounted(machine);
    machine->seconds += host_seconds() - start_seconds;
    return run.pause;
}
