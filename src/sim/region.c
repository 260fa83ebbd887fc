/* Regions of interest. The chip is timed while some program is inside a region or marks none.
 * Otherwise it runs at functional speed, or, if it is to stay warm, as usual. The counters of the
 * cores and the uncore never stop; what the report leaves out is kept here. */
#include <string.h>

#include "isa/runtime/svp/abi.h"
#include "sim/report/report.h"
#include "sim/state.h"
#include "uncore/counters.h"

/* Looks for the instructions of weft_roi_begin, since its name is mangled in C++ and missing from a
 * stripped executable. `li a7` becomes a lui and an addi or addiw, and the lui may be compressed.
 */
static bool has_marks(const Program *program)
{
    enum {
        ECALL = 0x73,
        ADDI_A7 = (WEFT_CALL_ROI_BEGIN & 0xfff) << 20 | REG_A7 << 15 | REG_A7 << 7 | 0x13,
        ADDIW_BIT = 0x8,
        LUI_A7 = (WEFT_CALL_ROI_BEGIN & ~0xfff) | REG_A7 << 7 | 0x37,
        C_LUI_A7 = 0x6001 | REG_A7 << 7 | WEFT_CALL_ROI_BEGIN >> 12 << 2,
    };
    size_t size_bytes = 0;
    const uint8_t *bytes = program_bytes(program, &size_bytes);
    uint32_t words[3];
    for (const uint8_t *at = bytes + 2 * sizeof *words, *end = bytes + size_bytes;
         (at = memmem(at, (size_t)(end - at), &(uint32_t){ECALL}, sizeof *words)) != NULL; at++) {
        memcpy(words, at - 2 * sizeof *words, sizeof words);
        if ((words[1] & ~(uint32_t)ADDIW_BIT) == ADDI_A7 &&
            (words[0] == LUI_A7 || words[0] >> 16 == C_LUI_A7))
            return true;
    }
    return program_find_symbol(program, "weft_roi_begin") != NULL;
}

bool region_prepare(Machine *machine, Job *job, Error *error)
{
    const char *name = machine->options.roi_function;
    OsState *os = &machine->state->os_states[job->number];
    os->has_regions = name || has_marks(job->program);
    if (!name)
        return true;
    CodeAddresses found;
    if (!program_find_entries(job->program, name, &found, error))
        return error_set(error, "--roi: %s", error->message);
    size_t size_bytes = found.count * sizeof *found.items;
    job->region_entries = (RegionEntries){
        memcpy(arena_allocate(machine->arena, size_bytes), found.items, size_bytes), found.count};
    VECTOR_FREE(&found);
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

void region_keep_warm(Machine *machine)
{
    MachineState *state = machine->state;
    state->uncore_counters = uncore_create_saved_counters(state->array.uncore);
    state->array.warm = true;
    machine_assign_models(machine);
}

void region_drop_uncounted(Machine *machine)
{
    const MachineState *state = machine->state;
    if (state->array.warm && !state->array.timed)
        uncore_restore_counters(state->array.uncore, state->uncore_counters);
}

/* A program's own counts. */

bool region_is_per_program(const Machine *machine, const Job *job)
{
    return machine->job_count > 1 && machine->state->os_states[job->number].has_regions;
}

static CoreCounters job_counters_at(const Job *job, uint64_t cycle)
{
    CoreCounters sum = {0};
    for (uint32_t i = 0; i < job->core_count; i++) {
        CoreCounters counters = core_counters_at(&job->array->cores[job->first_core + i], cycle);
        counters_add(&sum, &counters);
    }
    return sum;
}

uint64_t region_program_counts(const Machine *machine, const Job *job, uint64_t cycle,
                               CoreCounters *counters)
{
    const OsState *os = &machine->state->os_states[job->number];
    *counters = os->is_counting ? job_counters_at(job, cycle) : (CoreCounters){0};
    counters_add(counters, &os->region_counters);
    return os->region_cycles + (os->is_counting ? cycle : 0);
}

/* Brings the program's cores to one cycle, so that their counters can be cut there. */
static uint64_t align_job(const Job *job)
{
    Core *cores = &job->array->cores[job->first_core];
    uint64_t cycle = 0;
    for (uint32_t i = 0; i < job->core_count; i++)
        cycle = max_u64(cycle, core_to_chip(&cores[i], cores[i].cycle));
    for (uint32_t i = 0; i < job->core_count; i++)
        core_skip_to(&cores[i], cycle);
    return cycle;
}

/* Starts or stops the counts of each program as its regions say, or stops all if not ALLOWED. */
static void update_programs(Machine *machine, bool allowed)
{
    MachineState *state = machine->state;
    for (const Job *job = state->jobs; job < state->jobs + machine->job_count; job++) {
        OsState *os = &state->os_states[job->number];
        bool counts = allowed && !job->ended && os->region_depth > 0;
        if (counts == os->is_counting || !region_is_per_program(machine, job))
            continue;
        uint64_t cycle = job->ended ? job->end_cycle : align_job(job);
        CoreCounters counters = job_counters_at(job, cycle);
        (counts ? counters_subtract : counters_add)(&os->region_counters, &counters);
        os->region_cycles += counts ? -cycle : cycle;
        os->is_counting = counts;
    }
}

/* The chip's counts. */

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
    region_drop_uncounted(machine);
    state->array.timed = timed;
    update_programs(machine, timed);
    if (!state->array.warm)
        machine_assign_models(machine);
    else if (!timed)
        uncore_save_counters(state->array.uncore, state->uncore_counters);
}

void region_update(Machine *machine)
{
    update_programs(machine, machine->state->array.timed);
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
    update_programs(machine, false);
    for (OsState *os = state->os_states; os < state->os_states + machine->job_count; os++) {
        os->region_cycles = 0;
        os->region_counters = (CoreCounters){0};
    }
    update_programs(machine, state->array.timed);
    state->uncounted_cycles = state->array.timed ? cycle : 0;
    for (uint32_t number = 0; number < machine->chip.cores; number++)
        state->uncounted[number] =
            state->array.timed ? state->array.cores[number].counters : (CoreCounters){0};
    uncore_reset_counters(state->array.uncore);
    if (state->array.warm)
        uncore_save_counters(state->array.uncore, state->uncore_counters);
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
