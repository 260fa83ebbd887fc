/* Ends a run that has no memory, instructions or cycles left for another round. */
#include "sim/round.h"

#include "base/units.h"
#include "sim/run_limits.h"
#include "uncore/host_memory.h"

/* A program's memory counts against the limit by itself. The simulator's records of its threads,
 * families and caches may take as much again, or this much if that is more. */
#define LEAST_BOOKKEEPING_BYTES (UINT64_C(256) << 20)

static SLOW_PATH void stop_outgrown(Machine *machine)
{
    uint64_t used = arena_used_bytes(machine->arena);
    uint64_t tags = uncore_tag_bytes(machine->state->array.uncore), others = used - tags;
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

bool round_has_instructions(Machine *machine)
{
    uint64_t limit = machine->options.max_instructions;
    if (!limit || machine->state->instructions < limit)
        return true;
    char *message =
        string_format(INSTRUCTION_LIMIT_MESSAGE, format_count(limit).text, plural_ending(limit));
    machine_stop(machine, message);
    free(message);
    return false;
}

bool round_reaches_limit(Machine *machine, uint64_t start_cycle)
{
    uint64_t limit = machine->state->array.limit_cycle;
    if (start_cycle < limit)
        return false;
    char *message = string_format(CYCLE_LIMIT_MESSAGE, format_count(limit).text);
    machine_end(machine, STATUS_LIMIT, limit, message);
    free(message);
    return true;
}
