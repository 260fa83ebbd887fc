/* Follows each slot of each core through its events, and writes a complete ("X") event whenever a
 * stretch of issuing, being ready or waiting is over. Those nest in one for the thread's life. */
#include "sim/report/trace_events.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/file.h"
#include "core/core.h"

enum { STALL_TRACK = 0, FIRST_SLOT_TRACK = 1 };

typedef struct {
    const Thread *thread; /* NULL while the slot is free */
    const char *function;
    int64_t index;
    uint64_t family;
    uint64_t start_cycle;
    uint64_t issue_cycle; /* it has issued from here to `since`, which is not written yet */
    uint64_t since, ready_cycle;
    Wait wait;
    bool named;
} Track;

typedef VECTOR(Track) Tracks;

struct TraceEvents {
    Observer observer;
    const Machine *machine;
    FileDraft draft;
    Tracks *cores;
    uint32_t core_count, frequency_mhz;
    uint64_t count, cut_cycle;
    Text name;
};

/* The format counts in microseconds. Viewers keep nanoseconds, so one of those stands for a cycle
 * at any frequency. */
static void write_time(FILE *stream, const char *key, uint64_t cycles)
{
    fprintf(stream, ",\"%s\":%" PRIu64 ".%03" PRIu64, key, cycles / 1000, cycles % 1000);
}

/* Writes all but the closing brace. NAME is safe in a JSON string. */
static FILE *begin_event(TraceEvents *trace, const char *phase, const char *name, uint32_t core,
                         uint32_t track)
{
    FILE *stream = trace->draft.stream;
    fprintf(stream, "%s\n{\"ph\":\"%s\",\"name\":\"%s\",\"pid\":%" PRIu32 ",\"tid\":%" PRIu32,
            trace->count++ ? "," : "", phase, name, core + 1, track + 1);
    return stream;
}

static void write_span(TraceEvents *trace, const char *category, const char *name, uint32_t core,
                       uint32_t track, uint64_t from, uint64_t until)
{
    if (until <= from)
        return;
    FILE *stream = begin_event(trace, "X", name, core, track);
    write_time(stream, "ts", from);
    write_time(stream, "dur", until - from);
    fprintf(stream, ",\"cat\":\"%s\"}", category);
}

static Track *track_of(TraceEvents *trace, uint32_t core, uint32_t slot)
{
    Tracks *tracks = &trace->cores[core];
    if (!tracks->count) {
        fprintf(begin_event(trace, "M", "process_name", core, STALL_TRACK),
                ",\"args\":{\"name\":\"core %" PRIu32 "\"}}", core);
        fputs(",\"args\":{\"name\":\"stalls\"}}",
              begin_event(trace, "M", "thread_name", core, STALL_TRACK));
    }
    while (tracks->count <= slot)
        VECTOR_PUSH(tracks, (Track){0});
    Track *track = &tracks->items[slot];
    if (!track->named)
        fprintf(begin_event(trace, "M", "thread_name", core, FIRST_SLOT_TRACK + slot),
                ",\"args\":{\"name\":\"slot %" PRIu32 "\"}}", slot);
    track->named = true;
    return track;
}

/* Writes what the slot did up to CYCLE. */
static void catch_up(TraceEvents *trace, Track *track, uint32_t core, uint32_t slot, uint64_t cycle)
{
    uint32_t number = FIRST_SLOT_TRACK + slot;
    cycle = max_u64(cycle, track->since);
    uint64_t ready = max_u64(track->since, min_u64(track->ready_cycle, cycle));
    write_span(trace, "issue", "issue", core, number, track->issue_cycle, track->since);
    write_span(trace, "wait", wait_table[track->wait].name, core, number, track->since, ready);
    write_span(trace, "ready", "ready", core, number, ready, cycle);
    track->issue_cycle = track->since = cycle;
}

/* Symbols are the guest's, and may hold anything. */
static const char *safe_name(TraceEvents *trace, const Track *track)
{
    text_truncate(&trace->name, 0);
    for (const char *at = track->function; *at; at++) {
        bool plain = *at >= ' ' && *at <= '~' && *at != '"' && *at != '\\';
        text_add_bytes(&trace->name, plain ? at : "?", 1);
    }
    return text_string(&trace->name);
}

static void vacate(TraceEvents *trace, Track *track, uint32_t core, uint32_t slot, uint64_t cycle)
{
    if (!track->thread)
        return;
    catch_up(trace, track, core, slot, cycle);
    FILE *stream = begin_event(trace, "X", safe_name(trace, track), core, FIRST_SLOT_TRACK + slot);
    write_time(stream, "ts", track->start_cycle);
    write_time(stream, "dur", track->since - track->start_cycle);
    fprintf(stream, ",\"cat\":\"thread\",\"args\":{\"family\":%" PRIu64 ",\"index\":%" PRId64 "}}",
            track->family, track->index);
    track->thread = NULL;
}

static void occupy(Track *track, const Thread *thread, uint64_t cycle)
{
    cycle = max_u64(cycle, track->since);
    *track = (Track){.thread = thread,
                     .function = thread_function_name(thread),
                     .index = thread->index,
                     .family = thread->family_entry ? thread->family_entry->family->number : 0,
                     .start_cycle = cycle,
                     .issue_cycle = cycle,
                     .since = cycle,
                     .named = true};
}

static void follow(TraceEvents *trace, const Event *event)
{
    uint32_t core = event->core, slot = event->thread->slot;
    Track *track = track_of(trace, core, slot);
    if (event->kind == EVENT_WAKE) {
        if (track->thread == event->thread)
            track->ready_cycle = event->until;
        return;
    }
    if (event->kind == EVENT_START || track->thread != event->thread) {
        vacate(trace, track, core, slot, event->cycle);
        occupy(track, event->thread, event->cycle);
    }
    if (event->kind == EVENT_FREE) {
        vacate(trace, track, core, slot, event->cycle);
        return;
    }
    if (event->cycle > track->since)
        catch_up(trace, track, core, slot, event->cycle);
    track->ready_cycle = event->kind == EVENT_END ? NEVER : event->until;
    if (event->kind == EVENT_ISSUE)
        track->since = max_u64(track->since, event->until);
    else
        track->wait = event->kind == EVENT_START ? WAIT_START
                      : event->kind == EVENT_END ? WAIT_STORES
                                                 : event->wait;
}

static void notify(void *context, const Event *event)
{
    TraceEvents *trace = context;
    if (trace->count >= TRACE_EVENTS_LIMIT) {
        trace->cut_cycle = min_u64(trace->cut_cycle, event->cycle);
    } else if (event->kind == EVENT_STALL) {
        if (event->cause != CAUSE_IDLE)
            write_span(trace, "stall", cause_table[event->cause].name, event->core, STALL_TRACK,
                       event->cycle, event->until);
    } else if (event->thread) {
        follow(trace, event);
    }
}

TraceEvents *trace_events_begin(const Machine *machine, const char *path, Error *error)
{
    FileDraft draft;
    if (!file_begin(&draft, path, error))
        return NULL;
    const Chip *chip = machine_core_array(machine)->chip;
    TraceEvents *trace = allocate(1, sizeof *trace);
    *trace = (TraceEvents){.machine = machine,
                           .draft = draft,
                           .cores = allocate(chip->cores, sizeof(Tracks)),
                           .core_count = chip->cores,
                           .frequency_mhz = chip->frequency_mhz,
                           .cut_cycle = NEVER};
    trace->observer = (Observer){.notify = notify,
                                 .context = trace,
                                 .all_kinds = EVENT_BIT(EVENT_ISSUE) | EVENT_BIT(EVENT_WAIT) |
                                              EVENT_BIT(EVENT_WAKE) | EVENT_BIT(EVENT_STALL) |
                                              EVENT_BIT(EVENT_START) | EVENT_BIT(EVENT_END) |
                                              EVENT_BIT(EVENT_FREE)};
    fputs("{\"displayTimeUnit\":\"ns\",\"traceEvents\":[", draft.stream);
    return trace;
}

Observer *trace_events_observer(TraceEvents *trace)
{
    return &trace->observer;
}

uint64_t trace_events_cut_cycle(const TraceEvents *trace)
{
    return trace->cut_cycle;
}

static void trace_free(TraceEvents *trace)
{
    for (uint32_t core = 0; core < trace->core_count; core++)
        VECTOR_FREE(&trace->cores[core]);
    free(trace->cores);
    text_free(&trace->name);
    free(trace);
}

bool trace_events_finish(TraceEvents *trace, Error *error)
{
    uint64_t end = min_u64(trace->cut_cycle, machine_cycle(trace->machine));
    for (uint32_t core = 0; core < trace->core_count; core++) {
        for (uint32_t slot = 0; slot < trace->cores[core].count; slot++)
            vacate(trace, &trace->cores[core].items[slot], core, slot, end);
    }
    fprintf(trace->draft.stream,
            "\n],\"otherData\":{\"format\":%d,\"time\":\"1 ns stands for 1 cycle\","
            "\"frequency_mhz\":%" PRIu32 ",\"cycles\":%" PRIu64 ",\"complete\":%s}}\n",
            TRACE_EVENTS_FORMAT, trace->frequency_mhz, end,
            trace->cut_cycle == NEVER ? "true" : "false");
    bool written = file_commit(&trace->draft, error);
    trace_free(trace);
    return written;
}
