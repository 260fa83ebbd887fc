/* Checks each record of a trace against those before it, and hands it to its thread or family. */
#include <inttypes.h>

#include "segments/estimate/state.h"

typedef struct {
    Estimator *estimator;
    const Record *record;
    Error *error;
} Reading;

#define REFUSE(reading, ...) \
    trace_fail(&(reading)->estimator->reader, (reading)->error, __VA_ARGS__)

static EstimatedThread *add_thread(Estimator *estimator, uint64_t number)
{
    EstimatedThread *strand =
        registry_add(&estimator->strands, number, sizeof *strand, estimator->arena);
    *strand = (EstimatedThread){
        .run = {.strand = strand}, .number = number, .older = estimator->youngest};
    if (estimator->youngest)
        estimator->youngest->younger = strand;
    estimator->youngest = strand;
    estimator->threads++;
    return strand;
}

EstimatedThread *estimator_begin_trace(Estimator *estimator)
{
    return add_thread(estimator, 0);
}

static bool new_thread(const Reading *reading, uint64_t number, EstimatedThread **strand)
{
    if (registry_find(&reading->estimator->strands, number))
        return REFUSE(reading, "thread %" PRIu64 " has already started", number);
    *strand = add_thread(reading->estimator, number);
    return true;
}

static bool find_family(const Reading *reading, uint64_t number, bool closed,
                        EstimatedFamily **brood)
{
    *brood = registry_find(&reading->estimator->broods, number);
    if (!*brood)
        return REFUSE(reading, "family %" PRIu64 " has not been created, or has been synced",
                      number);
    if ((*brood)->is_closed != closed)
        return REFUSE(reading, "family %" PRIu64 " is %s closed", number,
                      closed ? "not yet" : "already");
    return true;
}

/* Records of a thread. Each fills in STEP. */

static bool read_work(const Reading *reading, EstimatedThread *strand, ThreadRecord *step)
{
    (void)strand;
    Work *work = step->object = arena_allocate(reading->estimator->arena, sizeof *work);
    *work = reading->record->work;
    reading->estimator->segments++;
    return true;
}

static bool read_gate(const Reading *reading, EstimatedThread *strand, ThreadRecord *step)
{
    (void)strand;
    Estimator *estimator = reading->estimator;
    const uint64_t *operands = reading->record->operands;
    step->object = registry_find(&estimator->gates, operands[1]);
    if (!step->object)
        step->object =
            registry_add(&estimator->gates, operands[1], sizeof(EventCount), estimator->arena);
    step->amount = operands[2];
    return true;
}

static bool read_spawn(const Reading *reading, EstimatedThread *strand, ThreadRecord *step)
{
    (void)strand;
    EstimatedThread *child = NULL;
    bool good = new_thread(reading, reading->record->operands[1], &child);
    step->object = child;
    return good;
}

static bool read_sleep(const Reading *reading, EstimatedThread *strand, ThreadRecord *step)
{
    (void)strand;
    step->amount = reading->record->operands[1];
    return true;
}

static bool read_exit(const Reading *reading, EstimatedThread *strand, ThreadRecord *step)
{
    (void)step;
    if (strand->brood)
        strand->brood->open_members--;
    registry_remove(&reading->estimator->strands, strand->number);
    return true;
}

static bool read_create(const Reading *reading, EstimatedThread *strand, ThreadRecord *step)
{
    (void)strand;
    Estimator *estimator = reading->estimator;
    const uint64_t *operands = reading->record->operands;
    if (registry_find(&estimator->broods, operands[1]))
        return REFUSE(reading, "family %" PRIu64 " has already been created", operands[1]);
    if (operands[5] > TRACE_ALL_FLAGS)
        return REFUSE(reading, "a family's flags are at most %d", TRACE_ALL_FLAGS);
    EstimatedFamily *brood = step->object =
        registry_add(&estimator->broods, operands[1], sizeof *brood, estimator->arena);
    *brood = (EstimatedFamily){.number = operands[1],
                               .thread_count = operands[2],
                               .window = operands[3],
                               .place_number = operands[4],
                               .flags = operands[5]};
    estimator->result->families++;
    return true;
}

static bool read_sync(const Reading *reading, EstimatedThread *strand, ThreadRecord *step)
{
    (void)strand;
    EstimatedFamily *brood = NULL;
    if (!find_family(reading, reading->record->operands[1], true, &brood))
        return false;
    step->object = brood;
    registry_remove(&reading->estimator->broods, brood->number);
    return true;
}

static bool read_channel(const Reading *reading, EstimatedThread *strand, ThreadRecord *step)
{
    (void)step;
    return strand->brood ||
           REFUSE(reading, "thread %" PRIu64 " is of no family, so it has no shared channel",
                  strand->number);
}

static bool read_step(const Reading *reading)
{
    static bool (*const readers[])(const Reading *, EstimatedThread *, ThreadRecord *) = {
        [RECORD_WORK] = read_work,     [RECORD_ADVANCE] = read_gate, [RECORD_AWAIT] = read_gate,
        [RECORD_SPAWN] = read_spawn,   [RECORD_SLEEP] = read_sleep,  [RECORD_EXIT] = read_exit,
        [RECORD_CREATE] = read_create, [RECORD_SYNC] = read_sync,    [RECORD_READ] = read_channel,
        [RECORD_WRITE] = read_channel,
    };
    Estimator *estimator = reading->estimator;
    const Record *record = reading->record;
    EstimatedThread *strand = registry_find(&estimator->strands, record->operands[0]);
    if (!strand)
        return REFUSE(reading, "thread %" PRIu64 " has not started, or has exited",
                      record->operands[0]);
    ThreadRecord *step = arena_allocate(estimator->arena, sizeof *step);
    *step = (ThreadRecord){.kind = record->kind, .line = estimator->reader.line};
    if (!readers[record->kind](reading, strand, step))
        return false;
    *(strand->first ? &strand->last->next : &strand->first) = step;
    strand->last = step;
    estimator->held_records++;
    if (strand->is_starved)
        estimator_plan(estimator, estimator->now, DUE_THREAD, strand);
    estimator->starved -= strand->is_starved;
    strand->is_starved = false;
    return true;
}

/* Records of a family. */

static bool read_batch(const Reading *reading, EstimatedFamily *brood)
{
    const uint64_t *operands = reading->record->operands;
    Batch batch = {operands[1], operands[2], operands[3], operands[4], reading->record->work};
    if (batch.first > brood->thread_count || batch.span > brood->thread_count - batch.first ||
        batch.first < brood->batched_end)
        return REFUSE(reading, "a batch must lie within its family, after the batch before it");
    if (batch.threads == 0 || batch.threads > batch.span)
        return REFUSE(reading, "a batch has from one thread to as many as it spans");
    if (batch.longest_percent < 100)
        return REFUSE(reading, "a batch's longest thread takes at least 100 percent of the mean");
    ARENA_RESERVE(reading->estimator->arena, brood->batches, brood->batch_capacity,
                  (uint64_t)brood->batch_count + 1);
    brood->batches[brood->batch_count++] = batch;
    brood->batched_end = batch.first + batch.span;
    reading->estimator->held_records++;
    reading->estimator->segments += (double)batch.threads;
    reading->estimator->threads += (double)batch.threads;
    return true;
}

static bool read_member(const Reading *reading, EstimatedFamily *brood)
{
    Member member = {reading->record->operands[1], NULL};
    if (member.ordinal >= brood->thread_count)
        return REFUSE(reading, "family %" PRIu64 " has no thread %" PRIu64, brood->number,
                      member.ordinal);
    if (!new_thread(reading, reading->record->operands[2], &member.strand))
        return false;
    member.strand->brood = brood;
    ARENA_RESERVE(reading->estimator->arena, brood->members, brood->member_capacity,
                  brood->member_count + 1);
    brood->members[brood->member_count++] = member;
    brood->open_members++;
    return true;
}

static int compare_members(const void *left, const void *right)
{
    const Member *a = left, *b = right;
    return compare_u64(a->ordinal, b->ordinal);
}

static bool read_close(const Reading *reading, EstimatedFamily *brood)
{
    Estimator *estimator = reading->estimator;
    if (brood->open_members)
        return REFUSE(reading, "family %" PRIu64 " is closed before all its members have exited",
                      brood->number);
    if (brood->member_count)
        qsort(brood->members, brood->member_count, sizeof *brood->members, compare_members);
    for (uint32_t i = 0; i < brood->member_count; i++) {
        if (i && brood->members[i].ordinal == brood->members[i - 1].ordinal)
            return REFUSE(reading, "family %" PRIu64 " has its thread %" PRIu64 " twice",
                          brood->number, brood->members[i].ordinal);
        brood->members[i].strand->member = i;
    }
    brood->is_closed = true;
    brood->registers =
        min_u64(reading->record->operands[1], estimator->chip->core.thread_registers);
    if (brood->creator)
        estimator_plan(estimator, estimator->now, DUE_THREAD, brood->creator);
    estimator->starved -= brood->creator != NULL;
    brood->creator = NULL;
    return true;
}

static bool read_end(const Reading *reading)
{
    Estimator *estimator = reading->estimator;
    estimator->has_read_all = true;
    uint64_t place = 0;
    const EstimatedThread *strand = registry_next(&estimator->strands, &place);
    if (strand)
        return REFUSE(reading, "the trace ends before thread %" PRIu64 " has exited",
                      strand->number);
    place = 0;
    for (const EstimatedFamily *brood = NULL;
         (brood = registry_next(&estimator->broods, &place)) != NULL;)
        if (!brood->is_closed)
            return REFUSE(reading, "the trace ends before family %" PRIu64 " is closed",
                          brood->number);
    return true;
}

bool estimator_read_record(Estimator *estimator, Error *error)
{
    Record record;
    Reading reading = {estimator, &record, error};
    EstimatedFamily *brood = NULL;
    if (!trace_read(&estimator->reader, &record, error))
        return false;
    if (arena_is_starved(estimator->arena))
        return REFUSE(&reading, "the host has no more memory for the estimate");
    if (record.kind == RECORD_END)
        return read_end(&reading);
    if (record.kind < RECORD_BATCH)
        return read_step(&reading);
    if (!find_family(&reading, record.operands[0], false, &brood))
        return false;
    return record.kind == RECORD_BATCH    ? read_batch(&reading, brood)
           : record.kind == RECORD_MEMBER ? read_member(&reading, brood)
                                          : read_close(&reading, brood);
}
