/* On each rank a thread pool does the tasks, and the caller's thread passes the messages. Rank 0
 * keeps each rank supplied with as many tasks as that has threads. */
#include "parallel/mpi/task_farm.h"

#include <stdlib.h>

#include "base/bytes.h"

/* How long a message may lie unseen. */
#define POLL_SECONDS 0.002

/* A message is its kind, a number, and for a result the bytes. */
typedef enum {
    FARM_TASK,
    FARM_STOP,
    FARM_READY, /* for this many tasks */
    FARM_RESULT,
    FARM_INTERRUPTED,
    FARM_STOPPED,
} FarmMessageKind;

static void begin_message(Text *message, FarmMessageKind kind, uint64_t number)
{
    text_truncate(message, 0);
    bytes_put_number(message, kind);
    bytes_put_number(message, number);
}

static void send_message(Ranks *ranks, uint32_t to, FarmMessageKind kind, uint64_t number)
{
    Text message = {0};
    begin_message(&message, kind, number);
    ranks_send(ranks, to, &message);
    text_free(&message);
}

/* Replaces MESSAGE with the result of a finished task, if there is one within SECONDS. */
static bool take_result(ThreadPool *thread_pool, double seconds, Text *message)
{
    size_t task = 0;
    Text result = {0};
    if (!thread_pool_collect(thread_pool, seconds, &task, &result))
        return false;
    begin_message(message, FARM_RESULT, task);
    text_add_bytes(message, text_string(&result), result.length);
    text_free(&result);
    return true;
}

/* A rank other than 0. */

/* Returns false once rank 0 has said to stop. */
static bool take_orders(Ranks *ranks, ThreadPool *thread_pool, Text *message)
{
    for (uint32_t from = 0; ranks_poll(ranks, &from, message);) {
        Bytes bytes = bytes_of(message);
        if (bytes_take_number(&bytes) == FARM_STOP)
            return false;
        thread_pool_submit(thread_pool, bytes_take_number(&bytes));
    }
    return true;
}

static bool run_worker(Ranks *ranks, ThreadPool *thread_pool, Error *error)
{
    Text message = {0};
    bool has_told = false, lost = false;
    send_message(ranks, 0, FARM_READY, thread_pool_size(thread_pool));
    while (!lost && take_orders(ranks, thread_pool, &message)) {
        if (take_result(thread_pool, POLL_SECONDS, &message))
            ranks_send(ranks, 0, &message);
        if (ranks_interrupted(ranks) && !has_told) {
            send_message(ranks, 0, FARM_INTERRUPTED, 0);
            has_told = true;
        }
        lost = ranks_give_up(ranks, 0, 0, error);
    }
    thread_pool_stop(thread_pool);
    while (take_result(thread_pool, 0, &message))
        ranks_send(ranks, 0, &message);
    send_message(ranks, 0, FARM_STOPPED, 0);
    text_free(&message);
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
} Dispatcher;

static void give_tasks(Dispatcher *dispatcher, uint32_t rank, uint64_t count)
{
    const TaskFarm *farm = dispatcher->farm;
    for (; count > 0 && dispatcher->given < farm->task_count && !dispatcher->is_stopping; count--) {
        size_t task = farm->tasks ? farm->tasks[dispatcher->given] : dispatcher->given;
        dispatcher->given++;
        if (rank == 0)
            thread_pool_submit(dispatcher->thread_pool, task);
        else
            send_message(dispatcher->ranks, rank, FARM_TASK, task);
    }
}

static void handle_message(Dispatcher *dispatcher, uint32_t rank, const Text *message)
{
    const TaskFarm *farm = dispatcher->farm;
    Bytes bytes = bytes_of(message);
    uint64_t kind = bytes_take_number(&bytes), number = bytes_take_number(&bytes);
    dispatcher->is_stopping |= kind == FARM_INTERRUPTED;
    dispatcher->has_stopped[rank] = kind == FARM_STOPPED;
    if (kind == FARM_READY)
        give_tasks(dispatcher, rank, number);
    if (kind == FARM_RESULT) {
        give_tasks(dispatcher, rank, 1);
        farm->collect(farm->context, number, bytes.next, bytes.left_bytes);
        dispatcher->collected++;
    }
}

static void hand_out(Dispatcher *dispatcher, Text *message)
{
    const TaskFarm *farm = dispatcher->farm;
    give_tasks(dispatcher, 0, thread_pool_size(dispatcher->thread_pool));
    while (dispatcher->collected < farm->task_count && !dispatcher->is_stopping) {
        uint32_t from = 0;
        if (ranks_poll(dispatcher->ranks, &from, message))
            handle_message(dispatcher, from, message);
        else if (take_result(dispatcher->thread_pool, POLL_SECONDS, message))
            handle_message(dispatcher, 0, message);
        if (farm->tick)
            farm->tick(farm->context);
        dispatcher->is_stopping |= ranks_interrupted(dispatcher->ranks);
    }
    dispatcher->is_stopping = true;
}

static bool run_dispatcher(Ranks *ranks, const TaskFarm *farm, ThreadPool *thread_pool,
                           Error *error)
{
    uint32_t count = ranks_count(ranks);
    Dispatcher dispatcher = {ranks, farm, thread_pool,
                             .has_stopped = allocate(count, sizeof(bool))};
    Text message = {0};
    bool heard = true;
    hand_out(&dispatcher, &message);
    for (uint32_t rank = 1; rank < count; rank++)
        send_message(ranks, rank, FARM_STOP, 0);
    thread_pool_stop(thread_pool);
    while (take_result(thread_pool, 0, &message))
        handle_message(&dispatcher, 0, &message);
    for (uint32_t rank = 1; heard && rank < count; rank++)
        while (!dispatcher.has_stopped[rank] &&
               (heard = ranks_receive(ranks, rank, &message, error)))
            handle_message(&dispatcher, rank, &message);
    text_free(&message);
    free(dispatcher.has_stopped);
    return heard;
}

bool task_farm_run(Ranks *ranks, const TaskFarm *farm, Error *error)
{
    ThreadPool *thread_pool = thread_pool_start(farm->work, farm->context, farm->threads, error);
    bool good = ranks_agree(ranks, thread_pool != NULL, 0, error);
    if (good)
        good = ranks_self(ranks) == 0 ? run_dispatcher(ranks, farm, thread_pool, error)
                                      : run_worker(ranks, thread_pool, error);
    thread_pool_free(thread_pool);
    return good;
}
