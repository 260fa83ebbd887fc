/* The hub keeps the ranks together: in step, request by request, or in windows of
 * sync.program_quantum cycles. */
#include <stdlib.h>

#include "parallel/hub.h"

static uint64_t start_of(Prospect prospect)
{
    return min_u64(prospect.first, prospect.timer);
}

static Prospect merge_prospects(const Hub *hub)
{
    Prospect all = {NEVER, NEVER, NEVER, 0};
    FOR_EACH_MEMBER (hub, member) {
        Prospect own = member->post.prospect;
        all.second = min_u64(max_u64(all.first, own.first), min_u64(all.second, own.second));
        all.first = min_u64(all.first, own.first);
        all.timer = min_u64(all.timer, own.timer);
        all.contact = max_u64(all.contact, own.contact);
    }
    return all;
}

/* In step. */

static Ticket next_ticket(const Member *member)
{
    if (member->accesses.left_bytes == 0)
        return member->post.turn;
    Bytes accesses = member->accesses;
    CoreAccess entry;
    BYTES_TAKE(&accesses, entry);
    return (Ticket){entry.access.cycle, entry.core, 0};
}

/* The member whose request comes first, or NULL. BOUND is the first of any other member. A batch
 * that is being finished without the hub has had its order, and no longer counts. */
static Member *choose_member(const Hub *hub, Ticket *bound)
{
    Member *chosen = NULL;
    Ticket first = *bound = LAST_TICKET;
    FOR_EACH_MEMBER (hub, member) {
        if (member->is_busy || member->post.kind != POST_BATCH)
            continue;
        Ticket ticket = next_ticket(member);
        if (!chosen || ticket_precedes(ticket, first)) {
            *bound = first;
            first = ticket;
            chosen = member;
        } else if (ticket_precedes(ticket, *bound)) {
            *bound = ticket;
        }
    }
    return chosen;
}

static void serve_in_order(Hub *hub)
{
    Ticket bound;
    for (Member *member = NULL; hub_is_running(hub) && (member = choose_member(hub, &bound));) {
        while (member->accesses.left_bytes > 0 && ticket_precedes(next_ticket(member), bound))
            hub_serve_access(hub, member);
        if (ticket_precedes(bound, next_ticket(member)))
            continue;
        hub_order(hub, member, (Order){ORDER_RESUME, .bound = bound});
        if (!member->post.is_last)
            hub_settle(hub, member);
    }
}

static void time_out(Hub *hub, uint64_t cycle)
{
    Member *member = hub->members;
    while (member->post.prospect.timer != cycle)
        member++;
    hub_order(hub, member, (Order){.kind = ORDER_TIME_OUT});
}

static void run_round(Hub *hub, uint64_t start_cycle, uint64_t end_cycle)
{
    FOR_EACH_MEMBER (hub, member)
        if (member->post.prospect.first < end_cycle)
            hub_order(hub, member, (Order){ORDER_ROUND, .first = start_cycle, .end = end_cycle});
    FOR_EACH_MEMBER (hub, member)
        if (member->is_busy)
            hub_settle(hub, member);
    serve_in_order(hub);
}

/* In windows. Members are heard in turn, and not as they come, so that every run is the same. Each
 * runs on while the hub serves the others. */
static void run_window(Hub *hub, uint64_t start_cycle)
{
    const Machine *machine = hub->machine;
    uint64_t end_cycle = min_u64(start_cycle + machine->chip.sync.program_quantum,
                                 machine_grid(machine)->limit_cycle);
    FOR_EACH_MEMBER (hub, member)
        if (start_of(member->post.prospect) < end_cycle)
            hub_order(hub, member, (Order){ORDER_WINDOW, .end = end_cycle});
    for (bool any = true; any && hub_is_running(hub);) {
        any = false;
        FOR_EACH_MEMBER (hub, member)
            any |= hub_is_running(hub) && hub_attend(hub, member);
    }
}

/* Between rounds. */

static void follow_regions(Hub *hub)
{
    State *state = hub->machine->state;
    bool wanted = false;
    FOR_EACH_MEMBER (hub, member)
        wanted |= member->post.wants_timing;
    if (wanted == state->grid.timed)
        return;
    hub_order_all(hub, (Order){.kind = ORDER_MEASURE});
    FOR_EACH_MEMBER (hub, member)
        if (!hub->is_lost)
            state->round.start_cycle =
                max_u64(state->round.start_cycle, bytes_take_number(&member->payload));
    machine_set_timed(hub->machine, wanted);
    hub_order_all(hub, (Order){ORDER_SWITCH, .first = state->round.start_cycle});
}

static void declare_deadlock(Hub *hub)
{
    Waiters waiters = {0};
    hub_order_all(hub, (Order){.kind = ORDER_WAITERS});
    FOR_EACH_MEMBER (hub, member) {
        if (hub->is_lost)
            return;
        waiters.left_out += bytes_take_number(&member->payload);
        while (member->payload.left_bytes > 0) {
            const char *lines = bytes_take_string(&member->payload);
            Waiter waiter;
            BYTES_TAKE(&member->payload, waiter);
            waiter.lines = string_copy(lines);
            VECTOR_PUSH(&waiters.listed, waiter);
        }
    }
    diagnose_deadlock_among(hub->machine, waiters);
}

/* Waits until every member is idle. False if the run is over. */
static bool meet(Hub *hub)
{
    bool has_live_jobs = false;
    FOR_EACH_MEMBER (hub, member) {
        if (hub_is_running(hub))
            hub_settle(hub, member);
        has_live_jobs |= member->post.has_live_jobs;
    }
    if (hub_is_running(hub) && !has_live_jobs)
        machine_end(hub->machine, STATUS_EXITED, 0, NULL);
    if (hub_is_running(hub))
        follow_regions(hub);
    return hub_is_running(hub) && round_has_memory(hub->machine);
}

void hub_run_rounds(Hub *hub)
{
    Machine *machine = hub->machine;
    bool in_step = machine->chip.sync.program_quantum == 0;
    while (meet(hub)) {
        Prospect prospect = merge_prospects(hub);
        uint64_t start_cycle = start_of(prospect), end_cycle = 0;
        if (in_step && !round_plan(machine, prospect, &end_cycle)) {
            time_out(hub, prospect.timer);
        } else if (start_cycle == NEVER) {
            declare_deadlock(hub);
        } else if (!round_reaches_limit(machine, start_cycle)) {
            machine->state->round.start_cycle = start_cycle;
            machine_set_cycle(machine, start_cycle);
            if (in_step)
                run_round(hub, start_cycle, end_cycle);
            else
                run_window(hub, start_cycle);
        }
    }
}
