/* Runs a program at one point of a sweep. */
#include <string.h>

#include "sim/report/report.h"
#include "sim/run_limits.h"
#include "study/sweep/identity.h"
#include "study/sweep/sweep.h"

/* How soon a run notices that it was cancelled. */
#define SLICE_SECONDS 0.02

enum { OUTPUT_TAIL_BYTES = 1 << 20 };

static const PointStatus point_statuses[] = {
    [STATUS_RUNNING] = POINT_PENDING, [STATUS_EXITED] = POINT_EXITED,
    [STATUS_FAULT] = POINT_FAULT,     [STATUS_DEADLOCK] = POINT_DEADLOCK,
    [STATUS_LIMIT] = POINT_LIMIT,
};

/* What a point has said. Measures are looked for in its output, and the cause of a failure in the
 * rest. */
typedef struct {
    Text output, errors; /* the ends of the two streams */
    Text warning;        /* weft's latest */
} PointOutput;

static int keep_output(void *context, int stream, const void *bytes, size_t length)
{
    PointOutput *captured = context;
    Text *output = stream == 1 ? &captured->output : &captured->errors;
    if (!length)
        return 0;
    text_add_bytes(output, bytes, length);
    for (char *at = output->data + output->length - length; length; length--, at++)
        if (!*at)
            *at = ' ';
    if (output->length > 2 * (size_t)OUTPUT_TAIL_BYTES) {
        const char *tail = output->data + output->length - OUTPUT_TAIL_BYTES;
        tail += strcspn(tail, "\n");
        size_t kept = strlen(tail);
        memmove(output->data, tail, kept);
        text_truncate(output, kept);
    }
    return 0;
}

static void keep_warning(void *context, const char *message)
{
    PointOutput *captured = context;
    text_truncate(&captured->warning, 0);
    text_add(&captured->warning, message);
}

static void transcript_free(PointOutput *captured)
{
    text_free(&captured->output);
    text_free(&captured->errors);
    text_free(&captured->warning);
}

/* The last line that is not empty, with the newlines after it. */
static const char *last_line(const Text *text)
{
    const char *start = text_string(text), *at = start + text->length;
    while (at > start && at[-1] == '\n')
        at--;
    while (at > start && at[-1] != '\n')
        at--;
    return at;
}

/* A refused file says more than the program's own complaint about it. */
static const char *cause_of(const Machine *machine, const PointOutput *captured)
{
    if (machine_status(machine) != STATUS_EXITED || !machine_exit_code(machine))
        return machine_message(machine);
    return captured->warning.length ? captured->warning.data : last_line(&captured->errors);
}

static void run_to_end(Machine *machine, double max_seconds, const atomic_bool *cancelled)
{
    while (!atomic_load(cancelled) && machine_status(machine) == STATUS_RUNNING) {
        if (max_seconds > 0 && machine_seconds(machine) >= max_seconds) {
            char *reason = string_format(TIME_LIMIT_MESSAGE, max_seconds);
            machine_stop(machine, reason);
            free(reason);
        }
        machine_run(machine, (Goal){.seconds = SLICE_SECONDS});
    }
}

void sweep_run_program(const void *subject, const Sweep *sweep, size_t point,
                       const atomic_bool *cancelled, SweepResult *result)
{
    const SweepProgram *program = subject;
    MachineOptions options = program->options;
    options.window = sweep->points[point].window;
    PointOutput captured = {0};
    HostSetup setup = program->setup;
    setup.output = keep_output;
    setup.warning = keep_warning;
    setup.context = &captured;
    /* Points must not see each other's files. */
    setup.silent = setup.write_directories && setup.write_directories[0];

    Launch launch;
    Error error;
    if (!launch_start(&launch, &sweep->points[point].chip, program->workload, &options, &setup,
                      &error)) {
        result->status = POINT_REFUSED;
        sweep_set_message(result, error.message);
        transcript_free(&captured);
        return;
    }
    run_to_end(launch.machine, program->max_seconds, cancelled);
    result->status = point_statuses[machine_status(launch.machine)];
    if (result->status != POINT_PENDING) {
        cJSON *report = machine_report(launch.machine);
        result->exit_code = machine_exit_code(launch.machine);
        sweep_measure(sweep, report, text_string(&captured.output), result);
        sweep_set_message(result, cause_of(launch.machine, &captured));
        cJSON_Delete(report);
    }
    launch_free(&launch);
    transcript_free(&captured);
}

static uint64_t hash_entry(uint64_t hash, const WorkloadEntry *entry)
{
    uint64_t numbers[] = {program_hash(entry->program), entry->cores, entry->placed,
                          entry->first_core};
    hash = hash_bytes(hash, numbers, sizeof numbers);
    hash = identity_add_strings(hash, (const char *const *)entry->arguments);
    if (entry->environment.count)
        hash = identity_add_strings(hash, environment_list(&entry->environment));
    if (entry->fibre)
        hash = hash_bytes(hash, &entry->fibre->hash, sizeof entry->fibre->hash);
    return identity_add_string(hash, entry->input_path);
}

uint64_t sweep_program_identity(const SweepProgram *program)
{
    const HostSetup *setup = &program->setup;
    uint64_t limits[] = {program->options.max_cycles, program->options.memory_limit_bytes,
                         setup->output_limit_bytes};
    uint64_t hash = hash_bytes(0, limits, sizeof limits);
    hash = hash_bytes(hash, &program->max_seconds, sizeof program->max_seconds);
    /* Without this limit, the identity is the one that stored progress files have. */
    if (program->options.max_instructions)
        hash = hash_bytes(hash, &program->options.max_instructions, sizeof(uint64_t));
    hash = identity_add_string(hash, program->options.roi_function);
    if (program->options.warm)
        hash = identity_add_string(hash, "warm");
    hash = identity_add_string(hash, setup->input_path);
    hash = hash_bytes(hash, setup->input_bytes, setup->input_size_bytes);
    hash = identity_add_strings(hash, setup->read_directories);
    hash = identity_add_strings(hash, setup->write_directories);
    for (size_t i = 0; i < program->workload->entries.count; i++)
        hash = hash_entry(hash, &program->workload->entries.items[i]);
    return hash;
}
