/* Regions of interest. The chip is timed while some program is inside a region or marks none, and
 * runs at functional speed otherwise. The cores' own counters never stop; what the report leaves
 * out is kept here. */
#include "sim/report/report.h"
#include "sim/state.h"
#include "uncore/counters.h"

bool region_prepare(Machine *machine, Job *job, Error *error)
{
    const char *name = machine->options.roi_function;
    OsState *os = &machine->state->os_states[job->number];
    os->has_regions = name || program_find_symbol(job->program, "weft_roi_begin");
    if (!name)
        return true;
    const Symbol *function = program_find_function(job->program, name, error);
    if (!function)
        return error_set(error, "--roi: %s", error->message);
    job->region_pc = function->address;
    return true;
}

void region_mark(Machine *machine, const Job *job, bool entering)
{
    OsState *os = &machine->state->os_states[job->number];
    if (entering)
        machine->state->regions += os->region_depth++ == 0;
    else if (os->region_depth > 0)
        os->region_depth--;
    machine->state->has_end_of_round_work = true;
}

bool region_wants_timing(const Machine *machine)
{
    const MachineState *state = machine->state;
    for (uint32_t job = 0; job < machine->job_count; job++)
        if (!state->jobs[job].ended &&
            (!state->os_states[job].has_regions || state->os_states[job].region_depth > 0))
            return true;
    return false;
}

/* Brings all cores to one cycle, so that their counters can be cut there. */
static uint64_t align_cores(Machine *machine)
{
    MachineState *state = machine->state;
    uint64_t cycle = max_u64(machine_furthest_cycle(machine), state->round.start_cycle);
    if (!state->uncounted)
        state->uncounted =
            arena_allocate(machine->arena, machine->chip.cores * sizeof *state->uncounted);
    for (uint32_t number = 0; number < machine->chip.cores; number++)
        core_skip_to(&state->array.cores[number], cycle);
    state->round.quantum_end = 0;
    return cycle;
}

static void switch_timing(Machine *machine, bool timed)
{
    MachineState *state = machine->state;
    if (state->array.timed == timed)
        return;
    uint64_t cycle = align_cores(machine);
    state->uncounted_cycles += timed ? cycle : -cycle;
    for (uint32_t number = 0; number < machine->chip.cores; number++)
        (timed ? counters_add : counters_subtract)(&state->uncounted[number],
                                                   &state->array.cores[number].counters);
    state->array.timed = timed;
    machine_assign_models(machine);
}

void region_update(Machine *machine)
{
    if (!machine->state->timing_is_forced)
        switch_timing(machine, region_wants_timing(machine));
}

/* False if the run has ended or waits for input. */
static bool reach_end_of_round(Machine *machine)
{
    machine_finish_round(machine);
    return machine->state->status == STATUS_RUNNING && machine->state->round.phase == PHASE_BETWEEN;
}

void machine_set_timed(Machine *machine, bool timed)
{
    machine->state->timing_is_forced = true;
    if (reach_end_of_round(machine))
        switch_timing(machine, timed);
}

void machine_reset_counters(Machine *machine)
{
    MachineState *state = machine->state;
    if (!reach_end_of_round(machine))
        return;
    uint64_t cycle = align_cores(machine);
    state->uncounted_cycles = state->array.timed ? cycle : 0;
    for (uint32_t number = 0; number < machine->chip.cores; number++)
        state->uncounted[number] =
            state->array.timed ? state->array.cores[number].counters : (CoreCounters){0};
    uncore_reset_counters(state->array.uncore);
}

CoreCounters region_counters(const Machine *machine, uint32_t core, uint64_t cycle)
{
    const MachineState *state = machine->state;
    CoreCounters counters =
        state->array.timed ? core_counters_at(&state->array.cores[core], cycle) : (CoreCounters){0};
    if (state->uncounted)
        counters_subtract(&counters, &state->uncounted[core]);
    return counters;
}

uint64_t region_end_cycle(const Machine *machine)
{
    const MachineState *state = machine->state;
    return state->status == STATUS_RUNNING ? max_u64(state->cycle, machine_furthest_cycle(machine))
                                           : state->cycle;
}

uint64_t machine_timed_cycles(const Machine *machine)
{
    const MachineState *state = machine->state;
    return (state->array.timed ? region_end_cycle(machine) : 0) - state->uncounted_cycles;
}
