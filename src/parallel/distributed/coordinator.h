/* The inside of rank 0 of a spread machine. */
#ifndef PARALLEL_DISTRIBUTED_COORDINATOR_H
#define PARALLEL_DISTRIBUTED_COORDINATOR_H

#include "parallel/distributed/distributed.h"
#include "parallel/distributed/protocol.h"
#include "uncore/mirror.h"

/* Another rank, as the hub sees it. */
typedef struct {
    uint32_t rank;
    uint32_t first_job, end_job;
    bool is_busy; /* it has an order, and its post has not been read */

    /* Its last post. */
    Post post;
    Text inbox;
    Bytes accesses; /* not yet served */
    Bytes payload;

    /* Parts of the next order. */
    Text answers;
    VECTOR(uint32_t) changed_cores;

    uint64_t pulled_rounds; /* all its private caches are here as they were after so many */
} WorkerRank;

typedef struct {
    WorkerRank *worker;    /* NULL if no program has this core */
    uint64_t known_rounds; /* its private caches are here as they were after so many */
    bool is_changed;
} CoordinatorCore;

struct Coordinator {
    Ranks *ranks;
    const DistributedRun *distributed;
    Machine *machine; /* with the uncore, and no program started */
    Mirror *mirror;
    WorkerRank *workers;
    uint32_t worker_count;
    CoordinatorCore *cores;
    Text outbox, pulled;

    CoordinatorWatch watch;
    double look_seconds;        /* when the watch is next due */
    const WorkerRank *ender;    /* the first whose run has ended, or NULL */
    uint64_t worker_peak_bytes; /* the most that any has needed */
    bool is_lost;
    Error loss;
};

#define FOR_EACH_WORKER(coordinator, worker)             \
    for (WorkerRank * (worker) = (coordinator)->workers; \
         (worker) && (worker) < (coordinator)->workers + (coordinator)->worker_count; (worker)++)

static inline bool coordinator_is_running(const Coordinator *coordinator)
{
    return !coordinator->ender && !coordinator->is_lost &&
           machine_status(coordinator->machine) == STATUS_RUNNING;
}

/* coordinator_messages.c. Once a rank is lost, every member counts as idle. */

/* Sends ORDER with the answers and changes that have gathered, and does not wait. */
void coordinator_order(Coordinator *coordinator, WorkerRank *worker, Order order);

/* Does all that the member's post asks, and lets it go on. False if it was idle. */
bool coordinator_attend(Coordinator *coordinator, WorkerRank *worker);

/* Hears the member, and attends to it for as long as it makes calls. */
void coordinator_settle(Coordinator *coordinator, WorkerRank *worker);

/* Gives ORDER to every member, all of which are idle, and waits until they are again. */
void coordinator_order_all(Coordinator *coordinator, Order order);

void coordinator_serve_access(Coordinator *coordinator, WorkerRank *worker);

/* The mirror's `need`. */
void coordinator_need_core(void *context, uint32_t core);

/* coordinator_rounds.c. Returns when the run has ended, here or on some member. */
void coordinator_run_rounds(Coordinator *coordinator);

#endif
