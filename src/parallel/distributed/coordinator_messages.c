/* The hub's side of the conversation with one rank. */
#include "parallel/distributed/coordinator.h"

void coordinator_order(Coordinator *coordinator, WorkerRank *worker, Order order)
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

static bool receive(Coordinator *coordinator, const WorkerRank *worker, Text *message)
{
    coordinator->is_lost = coordinator->is_lost || !ranks_receive(coordinator->ranks, worker->rank,
                                                                  message, &coordinator->loss);
    return !coordinator->is_lost;
}

static void look_if_due(Coordinator *coordinator)
{
    double now = host_seconds();
    if (!coordinator->watch.look || now < coordinator->look_seconds ||
        !coordinator_is_running(coordinator))
        return;
    State *state = coordinator->machine->state;
    state->instructions = 0;
    FOR_EACH_WORKER (coordinator, worker)
        state->instructions += worker->post.instructions;
    coordinator->look_seconds = now + coordinator->watch.seconds;
    coordinator->watch.look(coordinator->watch.context, coordinator->machine);
}

static Bytes take_part(Bytes *bytes, size_t size_bytes)
{
    return (Bytes){bytes_skip(bytes, size_bytes), size_bytes};
}

/* A post brings the changes of every core that has an access in it. */
static void note_known_cores(Coordinator *coordinator, const WorkerRank *worker)
{
    for (Bytes accesses = worker->accesses; accesses.left_bytes > 0;) {
        CoreAccess entry;
        BYTES_TAKE(&accesses, entry);
        coordinator->cores[entry.core].known_rounds = worker->post.rounds;
    }
}

/* Reads the post of a member that is busy. */
static void coordinator_hear(Coordinator *coordinator, WorkerRank *worker)
{
    if (worker->is_busy && receive(coordinator, worker, &worker->inbox)) {
        Bytes bytes = bytes_of(&worker->inbox);
        BYTES_TAKE(&bytes, worker->post);
        worker->accesses = take_part(&bytes, worker->post.access_count * sizeof(CoreAccess));
        worker->payload = take_part(&bytes, worker->post.payload_bytes);
        mirror_import(coordinator->mirror, bytes);
        note_known_cores(coordinator, worker);
    }
    worker->is_busy = false;
    if (coordinator->is_lost)
        worker->post.kind = POST_IDLE;
}

/* The changes that the hub has gathered stay, since it is in the middle of an access. They are to
 * caches that have no changes on the other side. */
static void pull(Coordinator *coordinator, WorkerRank *worker)
{
    Order order = {.kind = ORDER_PULL};
    BYTES_PUT(&coordinator->outbox, order);
    ranks_send(coordinator->ranks, worker->rank, &coordinator->outbox);
    worker->pulled_rounds = worker->post.rounds;
    if (!receive(coordinator, worker, &coordinator->pulled))
        return;
    Bytes bytes = bytes_of(&coordinator->pulled);
    bytes_skip(&bytes, sizeof(Post));
    mirror_import(coordinator->mirror, bytes);
}

/* A cache that is out of date still holds the right lines as far as any directory knows, so an
 * access can be finished even if its rank is lost. */
void coordinator_need_core(void *context, uint32_t core)
{
    Coordinator *coordinator = context;
    CoordinatorCore *known = &coordinator->cores[core];
    WorkerRank *worker = known->worker;
    if (!worker || known->is_changed)
        return;
    coordinator_hear(coordinator, worker);
    if (max_u64(known->known_rounds, worker->pulled_rounds) != worker->post.rounds)
        pull(coordinator, worker);
    known->is_changed = true;
    VECTOR_PUSH(&worker->changed_cores, core);
}

void coordinator_serve_access(Coordinator *coordinator, WorkerRank *worker)
{
    CoreAccess entry;
    BYTES_TAKE(&worker->accesses, entry);
    Answer answer = mirror_serve(coordinator->mirror, entry.core, &entry.access);
    BYTES_PUT(&worker->answers, answer);
}

static uint64_t answer_call(Coordinator *coordinator, WorkerRank *worker)
{
    const HostSetup *setup = &coordinator->distributed->setup;
    const Post *post = &worker->post;
    if (post->kind == POST_SEND)
        return uncore_send(machine_core_array(coordinator->machine)->uncore, post->from, post->to,
                           post->cycle);
    if (post->kind == POST_OUTPUT && setup->output)
        return (uint64_t)setup->output(setup->context, (int)post->to, worker->payload.next,
                                       worker->payload.left_bytes);
    if (post->kind == POST_WARNING && setup->warning)
        setup->warning(setup->context, bytes_take_string(&worker->payload));
    return 0;
}

/* Only here does the hub act on what a post says of the run, since a pull may read one early. */
static void take_in(Coordinator *coordinator, WorkerRank *worker)
{
    coordinator_hear(coordinator, worker);
    if (worker->post.kind == POST_IDLE && worker->post.status != STATUS_RUNNING &&
        coordinator_is_running(coordinator))
        coordinator->ender = worker;
    if (worker->post.is_interrupted && coordinator_is_running(coordinator))
        machine_stop(coordinator->machine, "interrupted");
    look_if_due(coordinator);
}

bool coordinator_attend(Coordinator *coordinator, WorkerRank *worker)
{
    take_in(coordinator, worker);
    if (worker->post.kind == POST_IDLE || worker->post.kind == POST_FAILED)
        return false;
    while (worker->accesses.left_bytes > 0)
        coordinator_serve_access(coordinator, worker);
    coordinator_order(
        coordinator, worker,
        (Order){ORDER_RESUME, .value = answer_call(coordinator, worker), .bound = LAST_TICKET});
    return true;
}

void coordinator_settle(Coordinator *coordinator, WorkerRank *worker)
{
    take_in(coordinator, worker);
    while (worker->post.kind > POST_HEARTBEAT ||
           (worker->post.kind == POST_HEARTBEAT && coordinator_is_running(coordinator))) {
        coordinator_attend(coordinator, worker);
        take_in(coordinator, worker);
    }
}

void coordinator_order_all(Coordinator *coordinator, Order order)
{
    FOR_EACH_WORKER (coordinator, worker)
        coordinator_order(coordinator, worker, order);
    FOR_EACH_WORKER (coordinator, worker)
        coordinator_settle(coordinator, worker);
}
