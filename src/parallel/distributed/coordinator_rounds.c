/* The hub keeps the ranks together: in step, request by request, or in windows of
 * sync.program_quantum cycles. */
#include <stdlib.h>

#include "parallel/distributed/coordinator.h"

static uint64_t start_of(NextEvents next_events)
{
    return min_u64(next_events.first, next_events.timer);
}

static NextEvents merge_next_events(const Coordinator *coordinator)
{
    NextEvents all = {NEVER, NEVER, NEVER, 0};
    FOR_EACH_WORKER (coordinator, worker) {
        NextEvents own = worker->post.next_events;
        all.second = min_u64(max_u64(all.first, own.first), min_u64(all.second, own.second));
        all.first = min_u64(all.first, own.first);
        all.timer = min_u64(all.timer, own.timer);
        all.contact = max_u64(all.contact, own.contact);
    }
    return all;
}

/* In step. */

static RequestKey next_ticket(const WorkerRank *worker)
{
    if (worker->accesses.left_bytes == 0)
        return worker->post.turn;
    Bytes accesses = worker->accesses;
    CoreAccess entry;
    BYTES_TAKE(&accesses, entry);
    return (RequestKey){entry.access.cycle, entry.core, 0};
}

/* The member whose request comes first, or NULL. BOUND is the first of any other member. A batch
 * that is being finished without the hub has had its order, and no longer counts. */
static WorkerRank *choose_member(const Coordinator *coordinator, RequestKey *bound)
{
    WorkerRank *chosen = NULL;
    RequestKey first = *bound = LAST_TICKET;
    FOR_EACH_WORKER (coordinator, worker) {
        if (worker->is_busy || worker->post.kind != POST_BATCH)
            continue;
        RequestKey ticket = next_ticket(worker);
        if (!chosen || ticket_precedes(ticket, first)) {
            *bound = first;
            first = ticket;
            chosen = worker;
        } else if (ticket_precedes(ticket, *bound)) {
            *bound = ticket;
        }
    }
    return chosen;
}

static void serve_in_order(Coordinator *coordinator)
{
    RequestKey bound;
    for (WorkerRank *worker = NULL;
         coordinator_is_running(coordinator) && (worker = choose_member(coordinator, &bound));) {
        while (worker->accesses.left_bytes > 0 && ticket_precedes(next_ticket(worker), bound))
            coordinator_serve_access(coordinator, worker);
        if (ticket_precedes(bound, next_ticket(worker)))
            continue;
        coordinator_order(coordinator, worker, (Order){ORDER_RESUME, .bound = bound});
        if (!worker->post.is_last)
            coordinator_settle(coordinator, worker);
    }
}

static void time_out(Coordinator *coordinator, uint64_t cycle)
{
    WorkerRank *worker = coordinator->workers;
    while (worker->post.next_events.timer != cycle)
        worker++;
    coordinator_order(coordinator, worker, (Order){.kind = ORDER_TIME_OUT});
}

static void run_round(Coordinator *coordinator, uint64_t start_cycle, uint64_t end_cycle)
{
    FOR_EACH_WORKER (coordinator, worker)
        if (worker->post.next_events.first < end_cycle)
            coordinator_order(coordinator, worker,
                              (Order){ORDER_ROUND, .first = start_cycle, .end = end_cycle});
    FOR_EACH_WORKER (coordinator, worker)
        if (worker->is_busy)
            coordinator_settle(coordinator, worker);
    serve_in_order(coordinator);
}

/* In windows. Members are heard in turn, and not as they come, so that every run is the same. Each
 * runs on while the hub serves the others. */
static void run_window(Coordinator *coordinator, uint64_t start_cycle)
{
    const Machine *machine = coordinator->machine;
    uint64_t end_cycle = min_u64(start_cycle + machine->chip.sync.program_quantum,
                                 machine_core_array(machine)->limit_cycle);
    FOR_EACH_WORKER (coordinator, worker)
        if (start_of(worker->post.next_events) < end_cycle)
            coordinator_order(coordinator, worker, (Order){ORDER_WINDOW, .end = end_cycle});
    for (bool any = true; any && coordinator_is_running(coordinator);) {
        any = false;
        FOR_EACH_WORKER (coordinator, worker)
            any |= coordinator_is_running(coordinator) && coordinator_attend(coordinator, worker);
    }
}

/* Between rounds. */

static void follow_regions(Coordinator *coordinator)
{
    State *state = coordinator->machine->state;
    bool wanted = false;
    FOR_EACH_WORKER (coordinator, worker)
        wanted |= worker->post.wants_timing;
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

/* Waits until every member is idle. False if the run is over. */
static bool meet(Coordinator *coordinator)
{
    bool has_live_jobs = false;
    FOR_EACH_WORKER (coordinator, worker) {
        if (coordinator_is_running(coordinator))
            coordinator_settle(coordinator, worker);
        has_live_jobs |= worker->post.has_live_jobs;
    }
    if (coordinator_is_running(coordinator) && !has_live_jobs)
        machine_end(coordinator->machine, STATUS_EXITED, 0, NULL);
    if (coordinator_is_running(coordinator))
        follow_regions(coordinator);
    return coordinator_is_running(coordinator) && round_has_memory(coordinator->machine);
}

void coordinator_run_rounds(Coordinator *coordinator)
{
    Machine *machine = coordinator->machine;
    bool in_step = machine->chip.sync.program_quantum == 0;
    while (meet(coordinator)) {
        NextEvents next_events = merge_next_events(coordinator);
        uint64_t start_cycle = start_of(next_events), end_cycle = 0;
        if (in_step && !round_plan(machine, next_events, &end_cycle)) {
            time_out(coordinator, next_events.timer);
        } else if (start_cycle == NEVER) {
            declare_deadlock(coordinator);
        } else if (!round_reaches_limit(machine, start_cycle)) {
            machine->state->round.start_cycle = start_cycle;
            machine_set_cycle(machine, start_cycle);
            if (in_step)
                run_round(coordinator, start_cycle, end_cycle);
            else
                run_window(coordinator, start_cycle);
        }
    }
}
