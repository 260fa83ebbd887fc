/* Changing the course of a run from outside its rounds: ending, limiting and rewinding it. */
#include <string.h>

#include "core/family/family_entry.h"
#include "sim/state.h"

void machine_end(Machine *machine, Status status, uint64_t cycle, const char *message)
{
    MachineState *state = machine->state;
    if (state->status != STATUS_RUNNING)
        return;
    state->status = status;
    state->cycle =
        min_u64(max_u64(cycle, machine_furthest_cycle(machine)), state->array.limit_cycle);
    if (message) {
        size_t size = strlen(message) + 1;
        state->message = memcpy(arena_allocate(machine->arena, size), message, size);
    }
}

void machine_stop(Machine *machine, const char *reason)
{
    machine_end(machine, STATUS_LIMIT, 0, reason);
}

void machine_observe(Machine *machine, Observer *observer)
{
    machine->hooks.observer = observer;
}

void machine_set_window(Machine *machine, uint32_t window)
{
    CoreArray *core_array = &machine->state->array;
    core_array->window = window;
    for (Core *core = core_array->cores; core < core_array->cores + machine->chip.cores; core++)
        for (FamilyEntry *entry = core->entries; entry; entry = entry->next)
            family_entry_fill(
                entry,
                max_u64(core->cycle, core_from_chip(core, machine->state->round.start_cycle)) +
                    core->switch_latency - 1);
}

void machine_set_limit(Machine *machine, uint64_t max_cycles)
{
    CoreArray *core_array = &machine->state->array;
    core_array->limit_cycle =
        max_cycles ? max_u64(max_cycles, machine_furthest_cycle(machine)) : NEVER;
    for (Core *core = core_array->cores; core < core_array->cores + machine->chip.cores; core++)
        core->stop_cycle = min_u64(core->stop_cycle, core_from_chip(core, core_array->limit_cycle));
}

void machine_set_cycle(Machine *machine, uint64_t cycle)
{
    if (machine->state->status == STATUS_RUNNING)
        machine->state->cycle = cycle;
}

Snapshot *machine_snapshot(Machine *machine, const Snapshot *similar)
{
    return snapshot_take(machine->arena, similar);
}

void machine_restore(Machine *machine, const Snapshot *snapshot)
{
    snapshot_restore(machine->arena, snapshot);
    for (uint32_t job = 0; job < machine->job_count; job++)
        machine_refresh_soft_tlbs(machine, &machine->state->jobs[job], true);
}
