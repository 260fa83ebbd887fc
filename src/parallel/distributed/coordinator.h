/* The state of the coordinator, rank 0 of a distributed run, for the files that implement it. */
#ifndef PARALLEL_DISTRIBUTED_COORDINATOR_H
#define PARALLEL_DISTRIBUTED_COORDINATOR_H

#include "parallel/distributed/distributed.h"
#include "parallel/distributed/protocol.h"
#include "uncore/mirror.h"

/* A worker rank, as the coordinator sees it. */
typedef struct {
    uint32_t rank;
    uint32_t first_job, end_job;
    bool is_busy; /* it has been sent an order, and its reply has not been read */

    /* Its last reply. */
    Reply reply;
    Text inbox;
    Bytes accesses; /* not yet served */
    Bytes payload;

    /* Parts of the next order. */
    Text answers;
    VECTOR(uint32_t) changed_cores;

    uint64_t pulled_rounds; /* the round after which all its private caches were last copied here */
} RemoteWorker;

typedef struct {
    RemoteWorker *worker;  /* NULL if no program has this core */
    uint64_t known_rounds; /* the round after which its private caches were last copied here */
    bool is_changed;
} CoordinatorCore;

struct Coordinator {
    Ranks *ranks;
    const DistributedRun *distributed;
    Machine *machine; /* with the uncore, and no program started */
    Mirror *mirror;
    RemoteWorker *workers;
    uint32_t worker_count;
    CoordinatorCore *cores;
    Text outbox, pulled;

    CoordinatorMonitor monitor;
    double look_seconds;             /* when `monitor` is next called */
    const RemoteWorker *first_ended; /* the first worker whose run has ended, or NULL */
    uint64_t worker_peak_bytes;      /* the most that any has needed */
    bool is_lost;
    Error loss;
};

#define FOR_EACH_WORKER(coordinator, worker)               \
    for (RemoteWorker * (worker) = (coordinator)->workers; \
         (worker) && (worker) < (coordinator)->workers + (coordinator)->worker_count; (worker)++)

static inline bool coordinator_is_running(const Coordinator *coordinator)
{
    return !coordinator->first_ended && !coordinator->is_lost &&
           machine_status(coordinator->machine) == STATUS_RUNNING;
}

/* coordinator_messages.c. Once a rank is lost, every worker counts as idle. */

/* Sends ORDER with the answers and changes that have gathered, and does not wait. */
void coordinator_order(Coordinator *coordinator, RemoteWorker *worker, Order order);

/* Does all that the worker's reply asks for, and lets it go on. False if it was idle. */
bool coordinator_serve_reply(Coordinator *coordinator, RemoteWorker *worker);

/* Waits for the worker's reply, and answers its calls until it is idle or has a batch waiting. */
void coordinator_wait_for(Coordinator *coordinator, RemoteWorker *worker);

/* Gives ORDER to every worker, all of which are idle, and waits until they are again. */
void coordinator_order_all(Coordinator *coordinator, Order order);

void coordinator_serve_access(Coordinator *coordinator, RemoteWorker *worker);

/* UncoreLink.need: brings the copy of CORE's private caches up to date before it is used. */
void coordinator_need_core(void *context, uint32_t core);

/* coordinator_rounds.c. Returns when the run has ended, here or on some worker. */
void coordinator_run_rounds(Coordinator *coordinator);

#endif
