/* Pauses a machine at each interval's end, and writes how far its counters have moved. */
#include "sim/report/intervals.h"

#include <inttypes.h>
#include <string.h>

#include "base/file.h"
#include "base/value.h"
#include "sim/report/report.h"
#include "sim/state.h"

struct Intervals {
    Machine *machine;
    FileDraft file;
    uint64_t length_cycles;
    uint64_t start_cycle, end_cycle; /* of the next row */
    VECTOR(uint64_t) written;        /* the sum of each column so far */
    VECTOR(uint64_t) counts;         /* since the start of the run */
    Text heading;
};

/* The columns that the IPC comes from. */
enum { COLUMN_CYCLES, COLUMN_INSTRUCTIONS };

/* A column is named by its path in the report. The first sample makes the heading. */
static void add_count(Intervals *intervals, const char *group, const char *name, uint64_t count)
{
    if (intervals->counts.count == intervals->written.count) {
        VECTOR_PUSH(&intervals->written, 0);
        /* A cache may have any name. */
        const char *quote = strpbrk(group, ",;\"") ? "\"" : "";
        text_printf(&intervals->heading, ",%s", quote);
        for (const char *at = group; *at; at++)
            text_printf(&intervals->heading, "%s%c", *at == '"' ? "\"" : "", *at);
        text_printf(&intervals->heading, "%s%s%s", *group ? "." : "", name, quote);
    }
    VECTOR_PUSH(&intervals->counts, count);
}

static void add_table(Intervals *intervals, const char *group, const CounterTable *table,
                      const void *counters)
{
    for (size_t i = 0; i < table->count; i++)
        add_count(intervals, group, table->items[i].name,
                  counter_value(&table->items[i], counters));
}

static void sample_cores(Intervals *intervals, uint64_t cycle)
{
    const Machine *machine = intervals->machine;
    const MachineState *state = machine->state;
    CoreCounters total = {0};
    for (uint32_t core = 0; core < machine->chip.cores; core++) {
        CoreCounters counters = region_counters(machine, core, cycle);
        counters_add(&total, &counters);
    }
    add_count(intervals, "", "cycles", (state->array.timed ? cycle : 0) - state->uncounted_cycles);
    add_count(intervals, "", "instructions", counters_instructions(&total));
    add_count(intervals, "signature", "single", total.signature[CLASS_SINGLE]);
    add_count(intervals, "signature", "fixed", total.signature[CLASS_FIXED]);
    add_count(intervals, "signature", "variable", total.signature[CLASS_VARIABLE]);
    for (int cause = 0; cause < CAUSE_COUNT; cause++)
        add_count(intervals, "causes", cause_table[cause].name, total.causes[cause]);
    add_count(intervals, "families", "created", total.families);
    add_count(intervals, "families", "threads", total.threads);
}

static void sample(Intervals *intervals, uint64_t cycle)
{
    const Chip *chip = &intervals->machine->chip;
    UncoreTotals totals;
    uncore_totals(intervals->machine->state->array.uncore, &totals);
    intervals->counts.count = 0;
    sample_cores(intervals, cycle);
    for (uint32_t level = 0; level < chip->cache_count; level++) {
        char *group = string_format("caches.%s", chip->caches[level].name);
        add_table(intervals, group, &cache_counter_table, &totals.cores.levels[level]);
        free(group);
    }
    add_count(intervals, "network", "packets", network_totals_packets(&totals.network));
    add_count(intervals, "network", "flits", network_totals_flits(&totals.network));
    add_count(intervals, "network", "flit_hops", totals.network.flit_hops);
    add_count(intervals, "network", "waited_cycles", totals.network.waited_cycles);
    add_table(intervals, "memory", &memory_counter_table, &totals.memory);
    add_table(intervals, "memory.accesses", &access_counter_table, &totals.cores.accesses);
}

/* A stall that has not ended is charged to the cause that it has so far, and a later sample may
 * take some of that back. The column then stays at 0 until it has caught up, so that only the last
 * row, which must make the sum right, can be negative. */
static int64_t growth(const Intervals *intervals, size_t column, bool is_last)
{
    int64_t change = (int64_t)(intervals->counts.items[column] - intervals->written.items[column]);
    return change > 0 || is_last ? change : 0;
}

static void write_row(Intervals *intervals, uint64_t end_cycle, bool is_last)
{
    FILE *stream = intervals->file.stream;
    sample(intervals, end_cycle);
    double ipc = ratio((uint64_t)growth(intervals, COLUMN_INSTRUCTIONS, false),
                       (uint64_t)growth(intervals, COLUMN_CYCLES, false));
    fprintf(stream, "%" PRIu64 ",%" PRIu64 ",%s", intervals->start_cycle,
            max_u64(end_cycle, intervals->start_cycle), value_format_real(ipc).text);
    for (size_t column = 0; column < intervals->counts.count; column++) {
        int64_t change = growth(intervals, column, is_last);
        fprintf(stream, ",%" PRId64, change);
        intervals->written.items[column] += (uint64_t)change;
    }
    fputc('\n', stream);
    intervals->start_cycle = end_cycle;
    intervals->end_cycle = (end_cycle / intervals->length_cycles + 1) * intervals->length_cycles;
}

Intervals *intervals_begin(Machine *machine, const char *path, uint64_t cycles, Error *error)
{
    Intervals *intervals = allocate(1, sizeof *intervals);
    *intervals = (Intervals){.machine = machine, .length_cycles = cycles, .end_cycle = cycles};
    if (!file_begin(&intervals->file, path, error)) {
        free(intervals);
        return NULL;
    }
    sample(intervals, 0);
    fprintf(intervals->file.stream, "start_cycle,end_cycle,ipc%s\n", intervals->heading.data);
    return intervals;
}

Pause intervals_run(Intervals *intervals, double seconds)
{
    const Round *round = &intervals->machine->state->round;
    double end_seconds = host_seconds() + seconds;
    do {
        Goal goal = {.cycle = intervals->end_cycle, .seconds = seconds, .in_parallel = true};
        Pause pause = machine_run(intervals->machine, goal);
        if (pause != PAUSE_CYCLE)
            return pause;
        /* Some cores may be beyond the goal, and a row must hold the same cycles of each. */
        if (round->joint_end_cycle > goal.cycle)
            intervals->end_cycle = round->joint_end_cycle;
        else
            write_row(intervals, goal.cycle, false);
    } while (host_seconds() < end_seconds);
    return PAUSE_SECONDS;
}

static void release(Intervals *intervals)
{
    VECTOR_FREE(&intervals->written);
    VECTOR_FREE(&intervals->counts);
    text_free(&intervals->heading);
    free(intervals);
}

bool intervals_finish(Intervals *intervals, Error *error)
{
    write_row(intervals, region_end_cycle(intervals->machine), true);
    bool is_written = file_commit(&intervals->file, error);
    release(intervals);
    return is_written;
}

void intervals_abandon(Intervals *intervals)
{
    if (!intervals)
        return;
    file_abandon(&intervals->file);
    release(intervals);
}
