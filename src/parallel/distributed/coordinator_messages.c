/* The coordinator's side of the exchange of messages with one worker. */
#include "parallel/distributed/coordinator.h"

void coordinator_order(Coordinator *coordinator, RemoteWorker *worker, Order order)
{
    order.answer_count = (uint32_t)(worker->answers.length / sizeof(Answer));
    BYTES_PUT(&coordinator->outbox, order);
    text_add_bytes(&coordinator->outbox, text_string(&worker->answers), worker->answers.length);
    text_truncate(&worker->answers, 0);
    for (size_t i = 0; i < worker->changed_cores.count; i++) {
        uint32_t core = worker->changed_cores.items[i];
        mirror_export(coordinator->mirror, core, &coordinator->outbox);
        coordinator->cores[core].is_changed = false;
    }
    worker->changed_cores.count = 0;
    ranks_send(coordinator->ranks, worker->rank, &coordinator->outbox);
    worker->is_busy = true;
}

static bool receive(Coordinator *coordinator, const RemoteWorker *worker, Text *message)
{
    coordinator->is_lost = coordinator->is_lost || !ranks_receive(coordinator->ranks, worker->rank,
                                                                  message, &coordinator->loss);
    return !coordinator->is_lost;
}

static void look_if_due(Coordinator *coordinator)
{
    double now = host_seconds();
    if (!coordinator->monitor.look || now < coordinator->look_seconds ||
        !coordinator_is_running(coordinator))
        return;
    MachineState *state = coordinator->machine->state;
    state->instructions = 0;
    FOR_EACH_WORKER (coordinator, worker)
        state->instructions += worker->reply.instructions;
    coordinator->look_seconds = now + coordinator->monitor.seconds;
    coordinator->monitor.look(coordinator->monitor.context, coordinator->machine);
}

static Bytes take_part(Bytes *bytes, size_t size_bytes)
{
    return (Bytes){bytes_skip(bytes, size_bytes), size_bytes};
}

/* A reply carries the cache changes of every core that has an access in it, so the copies of those
 * cores' caches are now up to date. */
static void note_known_cores(Coordinator *coordinator, const RemoteWorker *worker)
{
    for (Bytes accesses = worker->accesses; accesses.left_bytes > 0;) {
        CoreAccess entry;
        BYTES_TAKE(&accesses, entry);
        coordinator->cores[entry.core].known_rounds = worker->reply.rounds;
    }
}

/* Waits for the worker's reply, if one is due. */
static void receive_reply(Coordinator *coordinator, RemoteWorker *worker)
{
    if (worker->is_busy && receive(coordinator, worker, &worker->inbox)) {
        Bytes bytes = bytes_of(&worker->inbox);
        BYTES_TAKE(&bytes, worker->reply);
        worker->accesses = take_part(&bytes, worker->reply.access_count * sizeof(CoreAccess));
        worker->payload = take_part(&bytes, worker->reply.payload_bytes);
        mirror_import(coordinator->mirror, bytes);
        note_known_cores(coordinator, worker);
    }
    worker->is_busy = false;
    if (coordinator->is_lost)
        worker->reply.kind = REPLY_IDLE;
}

/* Fetches all changes to the worker's private caches. The coordinator's own changes are not sent
 * with this order, since it is in the middle of an access. The two cannot clash: it changes only
 * copies that are up to date. */
static void pull(Coordinator *coordinator, RemoteWorker *worker)
{
    Order order = {.kind = ORDER_PULL};
    BYTES_PUT(&coordinator->outbox, order);
    ranks_send(coordinator->ranks, worker->rank, &coordinator->outbox);
    worker->pulled_rounds = worker->reply.rounds;
    if (!receive(coordinator, worker, &coordinator->pulled))
        return;
    Bytes bytes = bytes_of(&coordinator->pulled);
    bytes_skip(&bytes, sizeof(Reply));
    mirror_import(coordinator->mirror, bytes);
}

/* A cache that is out of date still holds the right lines as far as any directory knows, so an
 * access can be finished even if its rank is lost. */
void coordinator_need_core(void *context, uint32_t core)
{
    Coordinator *coordinator = context;
    CoordinatorCore *known = &coordinator->cores[core];
    RemoteWorker *worker = known->worker;
    if (!worker || known->is_changed)
        return;
    receive_reply(coordinator, worker);
    if (max_u64(known->known_rounds, worker->pulled_rounds) != worker->reply.rounds)
        pull(coordinator, worker);
    known->is_changed = true;
    VECTOR_PUSH(&worker->changed_cores, core);
}

void coordinator_serve_access(Coordinator *coordinator, RemoteWorker *worker)
{
    CoreAccess entry;
    BYTES_TAKE(&worker->accesses, entry);
    Answer answer = mirror_serve(coordinator->mirror, entry.core, &entry.access);
    BYTES_PUT(&worker->answers, answer);
}

static uint64_t answer_call(Coordinator *coordinator, RemoteWorker *worker)
{
    const HostSetup *setup = &coordinator->distributed->setup;
    const Reply *reply = &worker->reply;
    if (reply->kind == REPLY_SEND)
        return uncore_send(machine_core_array(coordinator->machine)->uncore, reply->from, reply->to,
                           reply->cycle);
    if (reply->kind == REPLY_OUTPUT && setup->output)
        return (uint64_t)setup->output(setup->context, (int)reply->to, worker->payload.next,
                                       worker->payload.left_bytes);
    if (reply->kind == REPLY_WARNING && setup->warning)
        setup->warning(setup->context, bytes_take_string(&worker->payload));
    return 0;
}

/* Acts on what a reply says about the run. That is kept apart from receive_reply, which
 * coordinator_need_core may call earlier, at a moment that should not affect the result. */
static void act_on_reply(Coordinator *coordinator, RemoteWorker *worker)
{
    receive_reply(coordinator, worker);
    if (worker->reply.kind == REPLY_IDLE && worker->reply.status != STATUS_RUNNING &&
        coordinator_is_running(coordinator))
        coordinator->first_ended = worker;
    if (worker->reply.is_interrupted && coordinator_is_running(coordinator))
        machine_stop(coordinator->machine, "interrupted");
    look_if_due(coordinator);
}

bool coordinator_serve_reply(Coordinator *coordinator, RemoteWorker *worker)
{
    act_on_reply(coordinator, worker);
    if (worker->reply.kind == REPLY_IDLE || worker->reply.kind == REPLY_FAILED)
        return false;
    while (worker->accesses.left_bytes > 0)
        coordinator_serve_access(coordinator, worker);
    coordinator_order(coordinator, worker,
                      (Order){ORDER_RESUME, .value = answer_call(coordinator, worker),
                              .bound = LAST_REQUEST_KEY});
    return true;
}

void coordinator_wait_for(Coordinator *coordinator, RemoteWorker *worker)
{
    act_on_reply(coordinator, worker);
    while (worker->reply.kind > REPLY_HEARTBEAT ||
           (worker->reply.kind == REPLY_HEARTBEAT && coordinator_is_running(coordinator))) {
        coordinator_serve_reply(coordinator, worker);
        act_on_reply(coordinator, worker);
    }
}

void coordinator_order_all(Coordinator *coordinator, Order order)
{
    FOR_EACH_WORKER (coordinator, worker)
        coordinator_order(coordinator, worker, order);
    FOR_EACH_WORKER (coordinator, worker)
        coordinator_wait_for(coordinator, worker);
}
