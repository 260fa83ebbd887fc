/* How the coordinator keeps the workers' clocks together: in lockstep, serving all their requests
 * in one global order, or loosely, in windows of sync.program_quantum cycles. */
#include <stdlib.h>

#include "parallel/distributed/coordinator.h"

static uint64_t start_of(NextEvents next_events)
{
    return min_u64(next_events.first, next_events.timer);
}

static NextEvents merge_next_events(const Coordinator *coordinator)
{
    NextEvents all = {NEVER, NEVER, NEVER, 0, 0};
    FOR_EACH_WORKER (coordinator, worker) {
        NextEvents own = worker->reply.next_events;
        all.second = min_u64(max_u64(all.first, own.first), min_u64(all.second, own.second));
        all.first = min_u64(all.first, own.first);
        all.timer = min_u64(all.timer, own.timer);
        all.interaction = max_u64(all.interaction, own.interaction);
        all.contention = max_u64(all.contention, own.contention);
    }
    return all;
}

/* In lockstep. */

static RequestKey next_request_key(const RemoteWorker *worker)
{
    if (worker->accesses.left_bytes == 0)
        return worker->reply.turn;
    Bytes accesses = worker->accesses;
    CoreAccess entry;
    BYTES_TAKE(&accesses, entry);
    return (RequestKey){entry.access.cycle, entry.core, 0};
}

/* The worker whose next request is the earliest, or NULL. BOUND becomes the earliest request of any
 * other worker. A busy worker is left out: it has been told to finish its last batch alone. */
static RemoteWorker *choose_worker(const Coordinator *coordinator, RequestKey *bound)
{
    RemoteWorker *chosen = NULL;
    RequestKey first = *bound = LAST_REQUEST_KEY;
    FOR_EACH_WORKER (coordinator, worker) {
        if (worker->is_busy || worker->reply.kind != REPLY_BATCH)
            continue;
        RequestKey key = next_request_key(worker);
        if (!chosen || request_key_precedes(key, first)) {
            *bound = first;
            first = key;
            chosen = worker;
        } else if (request_key_precedes(key, *bound)) {
            *bound = key;
        }
    }
    return chosen;
}

static void serve_in_order(Coordinator *coordinator)
{
    RequestKey bound;
    for (RemoteWorker *worker = NULL;
         coordinator_is_running(coordinator) && (worker = choose_worker(coordinator, &bound));) {
        while (worker->accesses.left_bytes > 0 &&
               request_key_precedes(next_request_key(worker), bound))
            coordinator_serve_access(coordinator, worker);
        if (request_key_precedes(bound, next_request_key(worker)))
            continue;
        coordinator_order(coordinator, worker, (Order){ORDER_RESUME, .bound = bound});
        if (!worker->reply.is_last)
            coordinator_wait_for(coordinator, worker);
    }
}

static void time_out(Coordinator *coordinator, uint64_t cycle)
{
    RemoteWorker *worker = coordinator->workers;
    while (worker->reply.next_events.timer != cycle)
        worker++;
    coordinator_order(coordinator, worker, (Order){.kind = ORDER_TIME_OUT});
}

static void run_round(Coordinator *coordinator, uint64_t start_cycle, uint64_t end_cycle)
{
    FOR_EACH_WORKER (coordinator, worker)
        if (worker->reply.next_events.first < end_cycle)
            coordinator_order(coordinator, worker,
                              (Order){ORDER_ROUND, .first = start_cycle, .end = end_cycle});
    FOR_EACH_WORKER (coordinator, worker)
        if (worker->is_busy)
            coordinator_wait_for(coordinator, worker);
    serve_in_order(coordinator);
}

/* In windows. Workers are served in turn, and not as their messages arrive, so that every run is
 * the same. Each runs on while the coordinator serves the others. */
static void run_window(Coordinator *coordinator, uint64_t start_cycle)
{
    const Machine *machine = coordinator->machine;
    uint64_t end_cycle = min_u64(start_cycle + machine->chip.sync.program_quantum,
                                 machine_core_array(machine)->limit_cycle);
    FOR_EACH_WORKER (coordinator, worker)
        if (start_of(worker->reply.next_events) < end_cycle)
            coordinator_order(coordinator, worker, (Order){ORDER_WINDOW, .end = end_cycle});
    for (bool any = true; any && coordinator_is_running(coordinator);) {
        any = false;
        FOR_EACH_WORKER (coordinator, worker)
            any |=
                coordinator_is_running(coordinator) && coordinator_serve_reply(coordinator, worker);
    }
}

/* Between rounds. */

static void follow_regions(Coordinator *coordinator)
{
    MachineState *state = coordinator->machine->state;
    bool wanted = false;
    FOR_EACH_WORKER (coordinator, worker)
        wanted |= worker->reply.wants_timing;
    if (wanted == state->array.timed)
        return;
    coordinator_order_all(coordinator, (Order){.kind = ORDER_MEASURE});
    FOR_EACH_WORKER (coordinator, worker)
        if (!coordinator->is_lost)
            state->round.start_cycle =
                max_u64(state->round.start_cycle, bytes_take_number(&worker->payload));
    machine_set_timed(coordinator->machine, wanted);
    coordinator_order_all(coordinator, (Order){ORDER_SWITCH, .first = state->round.start_cycle});
}

static void declare_deadlock(Coordinator *coordinator)
{
    Waiters waiters = {0};
    coordinator_order_all(coordinator, (Order){.kind = ORDER_WAITERS});
    FOR_EACH_WORKER (coordinator, worker) {
        if (coordinator->is_lost)
            return;
        waiters.left_out += bytes_take_number(&worker->payload);
        while (worker->payload.left_bytes > 0) {
            const char *lines = bytes_take_string(&worker->payload);
            Waiter waiter;
            BYTES_TAKE(&worker->payload, waiter);
            waiter.lines = string_copy(lines);
            VECTOR_PUSH(&waiters.listed, waiter);
        }
    }
    diagnose_deadlock_among(coordinator->machine, waiters);
}

/* Waits until every worker is idle. False if the run is over. */
static bool wait_for_workers(Coordinator *coordinator)
{
    bool has_live_jobs = false;
    uint64_t instructions = 0;
    FOR_EACH_WORKER (coordinator, worker) {
        if (coordinator_is_running(coordinator))
            coordinator_wait_for(coordinator, worker);
        has_live_jobs |= worker->reply.has_live_jobs;
        instructions += worker->reply.instructions;
    }
    coordinator->machine->state->instructions = instructions;
    if (coordinator_is_running(coordinator) && !has_live_jobs)
        machine_end(coordinator->machine, STATUS_EXITED, 0, NULL);
    if (coordinator_is_running(coordinator))
        follow_regions(coordinator);
    return coordinator_is_running(coordinator) && round_has_memory(coordinator->machine) &&
           round_has_instructions(coordinator->machine);
}

void coordinator_run_rounds(Coordinator *coordinator)
{
    Machine *machine = coordinator->machine;
    bool in_lockstep = machine->chip.sync.program_quantum == 0;
    while (wait_for_workers(coordinator)) {
        NextEvents next_events = merge_next_events(coordinator);
        uint64_t start_cycle = start_of(next_events), end_cycle = 0;
        if (in_lockstep && !round_plan(machine, next_events, &end_cycle)) {
            time_out(coordinator, next_events.timer);
        } else if (start_cycle == NEVER) {
            declare_deadlock(coordinator);
        } else if (!round_reaches_limit(machine, start_cycle)) {
            machine->state->round.start_cycle = start_cycle;
            machine_set_cycle(machine, start_cycle);
            uncore_begin_round(machine_core_array(machine)->uncore, start_cycle);
            if (in_lockstep)
                run_round(coordinator, start_cycle, end_cycle);
            else
                run_window(coordinator, start_cycle);
        }
    }
}
