/* Rounds. First each busy core runs on its own; then their requests are served in order of cycle
 * and core. Everything that says how far a round has got is in the arena, so the machine can pause
 * anywhere in one. */
#include "sim/round.h"

#include <string.h>

#include "base/units.h"
#include "sim/run_limits.h"
#include "sim/system.h"
#include "uncore/footprint.h"

enum {
    SOLO_CYCLES = 16384,       /* how far a core may run in one round while no other is busy */
    FUNCTIONAL_QUANTUM = 2048, /* nothing is timed, so skew does no harm */
    CLOCK_WORK = 32768,        /* instructions between looks at the host's clock */
    ROUND_WORK = 64,           /* what a round or a request costs, in instructions */
    FEW_TICKETS = 32,
};

/* Beyond a program's own memory, its threads, families and caches may take as much again, and this
 * at least. */
#define LEAST_BOOKKEEPING_BYTES (UINT64_C(256) << 20)

/* One call of machine_run. */
typedef struct {
    Goal goal;
    Observer *observer;
    double end_seconds;
    uint64_t work; /* since the host's clock was read */
    Pause pause;
} Run;

static bool pause_at(Machine *machine, Run *run, Pause pause, uint64_t cycle)
{
    machine->state->cycle = max_u64(machine->state->cycle, cycle);
    run->pause = pause;
    if (run->observer)
        run->observer->pause = false;
    return false;
}

static bool is_out_of_time(Run *run)
{
    if (run->work < CLOCK_WORK)
        return false;
    run->work = 0;
    return run->goal.seconds > 0 && host_seconds() >= run->end_seconds;
}

static void set_next_cycle(Round *round, size_t number, uint64_t cycle)
{
    uint64_t *word = &round->active[number / 64], bit = UINT64_C(1) << number % 64;
    round->next_cycles[number] = cycle;
    *word = cycle == NEVER ? *word & ~bit : *word | bit;
}

/* Brings `next_cycles` up to date for the cores that have run or been given work. */
static void refresh(State *state, size_t words)
{
    Round *round = &state->round;
    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = state->grid.busy[word]; bits; bits &= bits - 1) {
            size_t number = word * 64 + (size_t)__builtin_ctzll(bits);
            const Core *core = &state->grid.cores[number];
            uint64_t cycle = core_to_chip(core, core_next_cycle(core));
            if (core->request_count)
                cycle = min_u64(cycle, core->requests[0].cycle);
            set_next_cycle(round, number, cycle);
        }
        state->grid.busy[word] = 0;
    }
}

/* Lists the cores that have something to do before END_CYCLE. The prospect is that of all. */
static Prospect choose_cores(Machine *machine, uint64_t end_cycle)
{
    Round *round = &machine->state->round;
    size_t words = divide_up(machine->chip.cores, 64);
    uint64_t first = NEVER, second = NEVER;
    uint32_t count = 0;
    refresh(machine->state, words);
    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = round->active[word]; bits; bits &= bits - 1) {
            uint32_t number = (uint32_t)(word * 64) + (uint32_t)__builtin_ctzll(bits);
            uint64_t cycle = round->next_cycles[number];
            round->cores[count] = number;
            count += cycle < end_cycle;
            second = min_u64(second, max_u64(first, cycle));
            first = min_u64(first, cycle);
        }
    }
    round->core_count = count;
    return (Prospect){first, second, agenda_next_cycle(&machine->state->timers)};
}

Prospect round_prospect(Machine *machine)
{
    return choose_cores(machine, 0);
}

static uint64_t quantum_cycles(const Machine *machine)
{
    const Grid *grid = &machine->state->grid;
    uint32_t quantum = machine->chip.sync.quantum;
    if (!grid->timed)
        return FUNCTIONAL_QUANTUM;
    return quantum ? quantum : uncore_lookahead(grid->uncore);
}

static SLOW_PATH void stop_outgrown(Machine *machine)
{
    uint64_t used = arena_used_bytes(machine->arena);
    uint64_t tags = uncore_tag_bytes(machine->state->grid.uncore), others = used - tags;
    for (const Job *job = machine->state->jobs; job < machine->state->jobs + machine->job_count;
         job++)
        others -= job->process ? min_u64(process_memory_bytes(job->process), others) : 0;
    char *message = string_format(
        "%s outgrew what the memory limit of %s allows the simulation (--max-memory)",
        tags > others ? "the tags of the chip's caches" : "the program's threads and families",
        format_size(machine->options.memory_limit_bytes).text);
    machine_stop(machine, message);
    free(message);
}

bool round_has_memory(Machine *machine)
{
    uint64_t limit = machine->options.memory_limit_bytes;
    uint64_t used = arena_used_bytes(machine->arena);
    if (arena_is_starved(machine->arena))
        machine_stop(machine, "the host has no more memory for the simulation (ulimit -v)");
    else if (used > limit &&
             used / machine->job_count > limit + max_u64(limit, LEAST_BOOKKEEPING_BYTES))
        stop_outgrown(machine);
    return machine->state->status == STATUS_RUNNING;
}

static uint64_t quantum_end_cycle(const State *state)
{
    return min_u64(state->round.quantum_end, state->grid.limit_cycle);
}

bool round_plan(Machine *machine, Prospect prospect, uint64_t *end_cycle)
{
    State *state = machine->state;
    uint64_t first = prospect.first, limit = state->grid.limit_cycle;
    if (first >= quantum_end_cycle(state) && first < limit && first <= prospect.timer)
        state->round.quantum_end = first + quantum_cycles(machine);
    uint64_t end = quantum_end_cycle(state);
    uint64_t later = min_u64(min_u64(prospect.second, prospect.timer), limit);
    *end_cycle = first < end ? max_u64(end, min_u64(later, first + SOLO_CYCLES)) : end;
    return prospect.timer >= min_u64(max_u64(first, end), limit);
}

/* Chooses the cores of the next round, and returns the cycle at which it starts. */
static uint64_t plan_round(Machine *machine, uint64_t *end_cycle)
{
    for (;;) {
        Prospect prospect = choose_cores(machine, quantum_end_cycle(machine->state));
        if (!round_plan(machine, prospect, end_cycle)) {
            futex_time_out(machine);
            continue;
        }
        if (machine->state->round.core_count == 0)
            choose_cores(machine, *end_cycle);
        return min_u64(prospect.first, prospect.timer);
    }
}

bool round_reaches_limit(Machine *machine, uint64_t start_cycle)
{
    uint64_t limit = machine->state->grid.limit_cycle;
    if (start_cycle < limit)
        return false;
    char *message = string_format(CYCLE_LIMIT_MESSAGE, format_count(limit).text);
    machine_end(machine, STATUS_LIMIT, limit, message);
    free(message);
    return true;
}

static void open_round(State *state, uint64_t start_cycle, uint64_t end_cycle)
{
    Round *round = &state->round;
    for (uint32_t i = 0; i < round->core_count; i++)
        state->grid.busy[round->cores[i] / 64] |= UINT64_C(1) << round->cores[i] % 64;
    round->start_cycle = start_cycle;
    round->end_cycle = end_cycle;
    round->begun = false;
    round->cores_done = 0;
    round->phase = PHASE_CORES;
}

static bool begin_round(Machine *machine, Run *run)
{
    State *state = machine->state;
    uint64_t end_cycle = 0, start_cycle = plan_round(machine, &end_cycle);
    uint64_t last_cycle = min_u64(start_cycle, state->grid.limit_cycle);
    if (start_cycle == NEVER) {
        diagnose_deadlock_among(machine, diagnose_find_waiters(machine));
        return true;
    }
    if (run->goal.cycle && last_cycle >= run->goal.cycle &&
        run->goal.cycle < state->grid.limit_cycle)
        return pause_at(machine, run, PAUSE_CYCLE, run->goal.cycle);
    if (!round_reaches_limit(machine, start_cycle))
        open_round(state, start_cycle, end_cycle);
    return true;
}

static uint64_t run_core(Machine *machine, uint32_t worker, Core *core, uint64_t pause_cycle)
{
    Runner runner = {machine_port(machine, worker, core->job), pause_cycle};
    uint64_t before = counters_instructions(&core->counters);
    if (UNLIKELY(machine->pilot.run_core))
        machine->pilot.run_core(machine->pilot.context, core, &runner);
    else
        core->model->run(core, &runner);
    return counters_instructions(&core->counters) - before;
}

CoreOutcome machine_run_core(Machine *machine, uint32_t worker, uint32_t number, uint64_t end_cycle)
{
    Core *core = &machine->state->grid.cores[number];
    core->stop_cycle = core_from_chip(core, end_cycle);
    uint32_t instructions = (uint32_t)run_core(machine, worker, core, NEVER);
    return (CoreOutcome){core_to_chip(core, core_next_cycle(core)), instructions,
                         core->request_count};
}

void machine_note_core(Machine *machine, uint32_t position, const CoreOutcome *outcome)
{
    State *state = machine->state;
    uint32_t number = state->round.cores[position];
    state->instructions += outcome->instructions;
    state->round.gathered[position] = outcome->request_count;
    if (outcome->request_count)
        return;
    set_next_cycle(&state->round, number, outcome->next_cycle);
    state->grid.busy[number / 64] &= ~(UINT64_C(1) << number % 64);
}

static bool run_with_crew(Machine *machine, Run *run)
{
    uint64_t before = machine->state->instructions;
    if (!machine->crew.run || run->observer || run->goal.cycle || machine->options.profile ||
        !machine->crew.run(machine->crew.context, machine))
        return false;
    run->work += machine->state->instructions - before;
    return true;
}

static bool run_cores(Machine *machine, Run *run)
{
    State *state = machine->state;
    Round *round = &state->round;
    if (!round->begun && run_with_crew(machine, run))
        return true;
    for (uint32_t i = 0; !round->begun && i < round->core_count; i++) {
        Core *core = &state->grid.cores[round->cores[i]];
        core->stop_cycle = core_from_chip(core, round->end_cycle);
    }
    round->begun = true;
    uint32_t selected = run->observer ? run->observer->core : 0;
    while (round->cores_done < round->core_count) {
        Core *core = &state->grid.cores[round->cores[round->cores_done]];
        if (round->cores_done + 1 < round->core_count)
            core_prefetch(&state->grid.cores[round->cores[round->cores_done + 1]]);
        bool exact = run->goal.cycle && (core->number == selected || round->core_count == 1);
        uint64_t count =
            run_core(machine, 0, core, exact ? core_from_chip(core, run->goal.cycle) : NEVER);
        state->instructions += count;
        run->work += count;
        if (run->observer && run->observer->pause)
            return pause_at(machine, run, PAUSE_OBSERVER, core_to_chip(core, core->cycle));
        if (exact && core_next_cycle(core) < core->stop_cycle)
            return pause_at(machine, run, PAUSE_CYCLE, run->goal.cycle);
        round->gathered[round->cores_done] = core->request_count;
        if (++round->cores_done < round->core_count && is_out_of_time(run))
            return pause_at(machine, run, PAUSE_SECONDS, round->start_cycle);
    }
    return true;
}

static void insertion_sort(Ticket *tickets, uint32_t count)
{
    for (uint32_t i = 1; i < count; i++) {
        Ticket ticket = tickets[i];
        uint32_t at = i;
        for (; at > 0 && tickets[at - 1].cycle > ticket.cycle; at--)
            tickets[at] = tickets[at - 1];
        tickets[at] = ticket;
    }
}

/* A stable radix sort. The cycles of a round lie close together, so one pass is usual. The array
 * has room for COUNT more. */
static void radix_sort(Ticket *tickets, uint32_t count, uint64_t low, uint64_t high)
{
    Ticket *spare = tickets + count;
    for (int shift = 0; shift < 64 && (high - low) >> shift; shift += 8) {
        uint32_t starts[257] = {0};
        for (uint32_t i = 0; i < count; i++)
            starts[((tickets[i].cycle - low) >> shift & 255) + 1]++;
        for (int digit = 1; digit < 256; digit++)
            starts[digit] += starts[digit - 1];
        for (uint32_t i = 0; i < count; i++)
            spare[starts[(tickets[i].cycle - low) >> shift & 255]++] = tickets[i];
        memcpy(tickets, spare, count * sizeof *tickets);
    }
}

static void gather_requests(Machine *machine)
{
    Round *round = &machine->state->round;
    uint64_t low = NEVER, high = 0;
    uint32_t count = 0;
    for (uint32_t i = 0; i < round->core_count; i++) {
        const Core *core = &machine->state->grid.cores[round->cores[i]];
        if (!round->gathered[i])
            continue;
        ARENA_RESERVE(machine->arena, round->tickets, round->ticket_capacity,
                      2 * ((size_t)count + round->gathered[i]));
        for (uint32_t index = 0; index < round->gathered[i]; index++)
            round->tickets[count++] = (Ticket){core->requests[index].cycle, core->number, index};
        low = min_u64(low, core->requests[0].cycle);
        high = max_u64(high, round->tickets[count - 1].cycle);
    }
    if (count <= FEW_TICKETS)
        insertion_sort(round->tickets, count);
    else
        radix_sort(round->tickets, count, low, high);
    round->ticket_count = count;
    round->tickets_served = 0;
    round->phase = PHASE_SERVICE;
}

void round_run_cores(Machine *machine, uint64_t start_cycle, uint64_t end_cycle)
{
    choose_cores(machine, end_cycle);
    open_round(machine->state, start_cycle, end_cycle);
    run_cores(machine, &(Run){0});
    gather_requests(machine);
}

/* Returns false, having done nothing, if the request needs more input. */
ALWAYS_INLINE bool serve(Machine *machine, Core *core, const Request *request)
{
    bool faulted = core->fault.thread != NULL;
    switch (request->kind) {
    case REQUEST_SYSTEM:
        return system_serve(machine, request->thread, request->cycle);
    case REQUEST_REGION:
        region_mark(machine, core->job, request->value != 0);
        break;
    case REQUEST_FAULT:
        diagnose_fault(machine, &core->fault, request->cycle);
        break;
    default:
        core_serve(core, request);
        if (UNLIKELY(core->fault.thread && !faulted))
            diagnose_fault(machine, &core->fault, request->cycle);
    }
    return true;
}

ALWAYS_INLINE bool serve_ticket(Machine *machine, Round *round, Ticket ticket)
{
    Core *core = &machine->state->grid.cores[ticket.core];
    /* A copy, since serving may queue another request and move the array. */
    Request request = core->requests[ticket.index];
    if (!core->job->ended && !serve(machine, core, &request))
        return false;
    round->tickets_served++;
    return true;
}

bool round_serve_next(Machine *machine)
{
    Round *round = &machine->state->round;
    return serve_ticket(machine, round, round->tickets[round->tickets_served]);
}

static bool serve_requests(Machine *machine, Run *run)
{
    State *state = machine->state;
    Round *round = &state->round;
    run->work += ROUND_WORK * (uint64_t)(round->ticket_count + 1);
    while (round->tickets_served < round->ticket_count && state->status == STATUS_RUNNING) {
        Ticket ticket = round->tickets[round->tickets_served];
        if (!serve_ticket(machine, round, ticket))
            return pause_at(machine, run, PAUSE_INPUT, ticket.cycle);
        if (run->observer && run->observer->pause && state->status == STATUS_RUNNING)
            return pause_at(machine, run, PAUSE_OBSERVER, ticket.cycle);
    }
    return true;
}

void round_end(Machine *machine)
{
    State *state = machine->state;
    Round *round = &state->round;
    for (uint32_t i = 0; i < round->core_count; i++) {
        Core *core = &state->grid.cores[round->cores[i]];
        if (!round->gathered[i])
            continue;
        core->request_count -= round->gathered[i];
        if (UNLIKELY(core->request_count))
            memmove(core->requests, core->requests + round->gathered[i],
                    core->request_count * sizeof *core->requests);
    }
    round->phase = PHASE_BETWEEN;
    if (UNLIKELY(state->has_chores) && state->status == STATUS_RUNNING) {
        state->has_chores = false;
        system_tend_tasks(machine);
        region_update(machine);
    }
}

/* Goes on to the end of the round. Returns false at a pause. */
static bool continue_round(Machine *machine, Run *run)
{
    const Round *round = &machine->state->round;
    if (round->phase == PHASE_CORES) {
        if (!run_cores(machine, run))
            return false;
        gather_requests(machine);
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
    Run run = {.observer = machine->hooks.observer};
    while (machine->state->status == STATUS_RUNNING && !continue_round(machine, &run) &&
           run.pause != PAUSE_INPUT)
        continue;
}

static bool run_round(Machine *machine, Run *run)
{
    State *state = machine->state;
    const Round *round = &state->round;
    if (round->phase == PHASE_BETWEEN && round_has_memory(machine) && !begin_round(machine, run))
        return false;
    if (!continue_round(machine, run))
        return false;
    if (state->status != STATUS_RUNNING)
        return true;
    if (UNLIKELY(machine->pilot.ends_run) && machine->pilot.ends_run(machine->pilot.context))
        return pause_at(machine, run, PAUSE_OBSERVER, round->start_cycle);
    if (run->goal.instructions && state->instructions >= run->goal.instructions)
        return pause_at(machine, run, PAUSE_INSTRUCTIONS, round->start_cycle);
    return !is_out_of_time(run) || pause_at(machine, run, PAUSE_SECONDS, round->start_cycle);
}

Pause machine_run(Machine *machine, Goal goal)
{
    double start_seconds = host_seconds();
    Run run = {goal, machine->hooks.observer, start_seconds + goal.seconds, 0, PAUSE_ENDED};
    while (machine->state->status == STATUS_RUNNING && run_round(machine, &run))
        continue;
    if (run.observer)
        run.observer->pause = false;
    machine->seconds += host_seconds() - start_seconds;
    return run.pause;
}
