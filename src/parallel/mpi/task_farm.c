/* On each rank a shift of host threads does the tasks, and the caller's thread carries messages.
 * Rank 0 keeps as many tasks at each rank as that has threads. */
#include "parallel/mpi/task_farm.h"

#include <stdlib.h>

#include "base/bytes.h"

/* How long a message may lie unseen. */
#define POLL_SECONDS 0.002

/* A message is its kind, a number, and for a result the bytes. */
typedef enum {
    NOTE_TASK,
    NOTE_STOP,
    NOTE_READY, /* for so many tasks */
    NOTE_RESULT,
    NOTE_INTERRUPTED,
    NOTE_STOPPED,
} NoteKind;

static void begin_note(Text *note, NoteKind kind, uint64_t number)
{
    text_truncate(note, 0);
    bytes_put_number(note, kind);
    bytes_put_number(note, number);
}

static void send_note(Ranks *ranks, uint32_t to, NoteKind kind, uint64_t number)
{
    Text note = {0};
    begin_note(&note, kind, number);
    ranks_send(ranks, to, &note);
    text_free(&note);
}

/* Replaces NOTE with that of a finished task, if there is one within SECONDS. */
static bool take_result(ThreadPool *thread_pool, double seconds, Text *note)
{
    size_t task = 0;
    Text result = {0};
    if (!thread_pool_collect(thread_pool, seconds, &task, &result))
        return false;
    begin_note(note, NOTE_RESULT, task);
    text_add_bytes(note, text_string(&result), result.length);
    text_free(&result);
    return true;
}

/* A rank other than 0. */

/* Returns false once rank 0 has said to stop. */
static bool take_orders(Ranks *ranks, ThreadPool *thread_pool, Text *note)
{
    for (uint32_t from = 0; ranks_poll(ranks, &from, note);) {
        Bytes bytes = bytes_of(note);
        if (bytes_take_number(&bytes) == NOTE_STOP)
            return false;
        thread_pool_submit(thread_pool, bytes_take_number(&bytes));
    }
    return true;
}

static bool follow(Ranks *ranks, ThreadPool *thread_pool, Error *error)
{
    Text note = {0};
    bool has_told = false, lost = false;
    send_note(ranks, 0, NOTE_READY, thread_pool_size(thread_pool));
    while (!lost && take_orders(ranks, thread_pool, &note)) {
        if (take_result(thread_pool, POLL_SECONDS, &note))
            ranks_send(ranks, 0, &note);
        if (ranks_interrupted(ranks) && !has_told) {
            send_note(ranks, 0, NOTE_INTERRUPTED, 0);
            has_told = true;
        }
        lost = ranks_give_up(ranks, 0, 0, error);
    }
    thread_pool_stop(thread_pool);
    while (take_result(thread_pool, 0, &note))
        ranks_send(ranks, 0, &note);
    send_note(ranks, 0, NOTE_STOPPED, 0);
    text_free(&note);
    return !lost;
}

/* Rank 0. */

typedef struct {
    Ranks *ranks;
    const TaskFarm *farm;
    ThreadPool *thread_pool;
    size_t given, collected;
    bool is_stopping;
    bool *has_stopped; /* by rank */
} Master;

static void give_tasks(Master *master, uint32_t rank, uint64_t count)
{
    const TaskFarm *farm = master->farm;
    for (; count > 0 && master->given < farm->task_count && !master->is_stopping; count--) {
        size_t task = farm->tasks ? farm->tasks[master->given] : master->given;
        master->given++;
        if (rank == 0)
            thread_pool_submit(master->thread_pool, task);
        else
            send_note(master->ranks, rank, NOTE_TASK, task);
    }
}

static void read_note(Master *master, uint32_t rank, const Text *note)
{
    const TaskFarm *farm = master->farm;
    Bytes bytes = bytes_of(note);
    uint64_t kind = bytes_take_number(&bytes), number = bytes_take_number(&bytes);
    master->is_stopping |= kind == NOTE_INTERRUPTED;
    master->has_stopped[rank] = kind == NOTE_STOPPED;
    if (kind == NOTE_READY)
        give_tasks(master, rank, number);
    if (kind == NOTE_RESULT) {
        give_tasks(master, rank, 1);
        farm->collect(farm->context, number, bytes.next, bytes.left_bytes);
        master->collected++;
    }
}

static void hand_out(Master *master, Text *note)
{
    const TaskFarm *farm = master->farm;
    give_tasks(master, 0, thread_pool_size(master->thread_pool));
    while (master->collected < farm->task_count && !master->is_stopping) {
        uint32_t from = 0;
        if (ranks_poll(master->ranks, &from, note))
            read_note(master, from, note);
        else if (take_result(master->thread_pool, POLL_SECONDS, note))
            read_note(master, 0, note);
        if (farm->tick)
            farm->tick(farm->context);
        master->is_stopping |= ranks_interrupted(master->ranks);
    }
    master->is_stopping = true;
}

static bool lead(Ranks *ranks, const TaskFarm *farm, ThreadPool *thread_pool, Error *error)
{
    uint32_t count = ranks_count(ranks);
    Master master = {ranks, farm, thread_pool, .has_stopped = allocate(count, sizeof(bool))};
    Text note = {0};
    bool heard = true;
    hand_out(&master, &note);
    for (uint32_t rank = 1; rank < count; rank++)
        send_note(ranks, rank, NOTE_STOP, 0);
    thread_pool_stop(thread_pool);
    while (take_result(thread_pool, 0, &note))
        read_note(&master, 0, &note);
    for (uint32_t rank = 1; heard && rank < count; rank++)
        while (!master.has_stopped[rank] && (heard = ranks_receive(ranks, rank, &note, error)))
            read_note(&master, rank, &note);
    text_free(&note);
    free(master.has_stopped);
    return heard;
}

bool task_farm_run(Ranks *ranks, const TaskFarm *farm, Error *error)
{
    ThreadPool *thread_pool = thread_pool_start(farm->work, farm->context, farm->threads, error);
    bool good = ranks_agree(ranks, thread_pool != NULL, 0, error);
    if (good)
        good = ranks_self(ranks) == 0 ? lead(ranks, farm, thread_pool, error)
                                      : follow(ranks, thread_pool, error);
    thread_pool_free(thread_pool);
    return good;
}
