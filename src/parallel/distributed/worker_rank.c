/* A rank that runs programs: it does the first phase of rounds alone, and in the second asks the
 * hub for whatever lies beyond its cores' private caches. */
#include "parallel/distributed/distributed.h"
#include "parallel/distributed/protocol.h"
#include "parallel/worker_pool.h"
#include "sim/launch.h"
#include "sim/os/system.h"
#include "uncore/mirror.h"

enum {
    HEARTBEAT_WORK = 1 << 18, /* instructions that a rank may run without a word to the hub */
    ROUND_WORK = 256,         /* what a round counts for */
};

typedef struct {
    Ranks *ranks;
    const DistributedRun *distributed;
    Launch launch;
    Machine *machine; /* NULL until it has started */
    Mirror *mirror;
    WorkerPool *pool;
    uint32_t first_job, end_job;
    bool in_step; /* with the other ranks, request by request */
    bool must_halt;
    uint64_t rounds, work_at_heartbeat;
    RequestKey last_served;

    /* Parts of the next post. */
    Text accesses, payload, changes;
    Text outbox, inbox;

    VECTOR(Answer) answers;
    size_t answers_used;
} Worker;

static bool is_running(const Worker *worker)
{
    return machine_status(worker->machine) == STATUS_RUNNING;
}

/* Talking to the hub. */

static void move_text(Text *to, Text *from)
{
    text_add_bytes(to, text_string(from), from->length);
    text_truncate(from, 0);
}

static void send_post(Worker *worker, Post post)
{
    post.access_count = (uint32_t)(worker->accesses.length / sizeof(CoreAccess));
    post.payload_bytes = worker->payload.length;
    post.is_interrupted = ranks_interrupted(worker->ranks);
    post.rounds = worker->rounds;
    if (worker->machine) {
        post.status = machine_status(worker->machine);
        post.instructions = machine_instructions(worker->machine);
    }
    BYTES_PUT(&worker->outbox, post);
    move_text(&worker->outbox, &worker->accesses);
    move_text(&worker->outbox, &worker->payload);
    move_text(&worker->outbox, &worker->changes);
    ranks_send(worker->ranks, 0, &worker->outbox);
}

/* A lost hub is as good as one that says to quit. */
static Order receive_order(Worker *worker)
{
    Error error;
    Order order = {.kind = ORDER_QUIT};
    if (!ranks_receive(worker->ranks, 0, &worker->inbox, &error))
        return order;
    Bytes bytes = bytes_of(&worker->inbox);
    BYTES_TAKE(&bytes, order);
    if (worker->answers_used == worker->answers.count)
        worker->answers_used = worker->answers.count = 0;
    for (uint32_t i = 0; i < order.answer_count; i++) {
        Answer answer;
        BYTES_TAKE(&bytes, answer);
        VECTOR_PUSH(&worker->answers, answer);
    }
    if (bytes.left_bytes)
        mirror_import(worker->mirror, bytes);
    return order;
}

static void export_all(Worker *worker)
{
    for (uint32_t number = worker->first_job; number < worker->end_job; number++) {
        const Job *job = machine_job(worker->machine, number);
        for (uint32_t core = job->first_core; core < job->first_core + job->core_count; core++)
            mirror_export(worker->mirror, core, &worker->changes);
    }
}

static Order ask(Worker *worker, Post post)
{
    send_post(worker, post);
    for (;;) {
        Order order = receive_order(worker);
        worker->must_halt |= order.kind == ORDER_HALT || order.kind == ORDER_QUIT;
        if (order.kind != ORDER_PULL)
            return order;
        export_all(worker);
        send_post(worker, (Post){.kind = POST_PULLED});
    }
}

/* What stands in for the uncore and for the run's output. */

static void add_access(Worker *worker, uint32_t core, Access access)
{
    CoreAccess entry = {access, core};
    BYTES_PUT(&worker->accesses, entry);
    mirror_export(worker->mirror, core, &worker->changes);
}

static bool has_answer(const Worker *worker)
{
    return worker->answers_used < worker->answers.count;
}

/* Most answers came with their batch. That of an atomic operation is asked for here. */
static Answer serve_access(void *context, uint32_t core, const Access *access)
{
    Worker *worker = context;
    if (!has_answer(worker)) {
        add_access(worker, core, *access);
        ask(worker, (Post){.kind = POST_ACCESS});
    }
    return has_answer(worker) ? worker->answers.items[worker->answers_used++]
                              : (Answer){.ready_cycle = access->cycle + 1};
}

static uint64_t send_message(void *context, uint32_t from_core, uint32_t to_core, uint64_t cycle)
{
    Post post = {.kind = POST_SEND, .from = from_core, .to = to_core, .cycle = cycle};
    return max_u64(ask(context, post).value, cycle);
}

static int write_output(void *context, int stream, const void *bytes, size_t length)
{
    Worker *worker = context;
    text_add_bytes(&worker->payload, bytes, length);
    return (int)ask(worker, (Post){.kind = POST_OUTPUT, .to = (uint32_t)stream}).value;
}

static void pass_warning(void *context, const char *message)
{
    Worker *worker = context;
    bytes_put_string(&worker->payload, message);
    ask(worker, (Post){.kind = POST_WARNING});
}

/* Rounds. */

/* NULL if it will be dropped. */
static const Request *request_of(const Worker *worker, RequestKey ticket)
{
    const Core *core = &machine_core_array(worker->machine)->cores[ticket.core];
    return core->job->ended ? NULL : &core->requests[ticket.index];
}

/* Takes the requests up to the first that may send a message, write, or end a program. The accesses
 * among them do not depend on each other's answers, so the hub can serve them without this rank. */
static Post gather_batch(Worker *worker)
{
    const State *state = worker->machine->state;
    const Round *round = &state->round;
    Post post = {.kind = POST_BATCH};
    for (uint32_t i = round->tickets_served; i < round->ticket_count; i++) {
        post.turn = round->tickets[i];
        const Request *request = request_of(worker, post.turn);
        if (!request || request->kind == REQUEST_FPU)
            continue;
        if (request->kind != REQUEST_ACCESS)
            return post;
        add_access(worker, post.turn.core,
                   (Access){request->value, request->cycle, request->detail, request->size_bytes});
    }
    post.is_last = !state->has_end_of_round_work;
    return post;
}

static void serve_before(Worker *worker, RequestKey bound)
{
    const Round *round = &worker->machine->state->round;
    while (round->tickets_served < round->ticket_count && is_running(worker)) {
        RequestKey ticket = round->tickets[round->tickets_served];
        const Request *request = request_of(worker, ticket);
        if (!ticket_precedes(ticket, bound) ||
            (request && request->kind == REQUEST_ACCESS && !has_answer(worker)))
            return;
        worker->last_served = ticket;
        /* A signal has broken a read, maybe so that the hub can look at its clock. */
        if (!round_serve_next(worker->machine)) {
            ask(worker, (Post){.kind = POST_HEARTBEAT});
            return;
        }
    }
}

static void halt_if_told(Worker *worker)
{
    if (worker->must_halt && worker->machine)
        machine_stop(worker->machine, NULL);
}

static void run_round(Worker *worker, uint64_t start_cycle, uint64_t end_cycle)
{
    const State *state = worker->machine->state;
    if (!round_has_memory(worker->machine))
        return;
    round_run_cores(worker->machine, start_cycle, end_cycle);
    worker->rounds++;
    while (state->round.tickets_served < state->round.ticket_count && is_running(worker)) {
        Post post = gather_batch(worker);
        bool is_needed = worker->in_step || worker->accesses.length > 0;
        serve_before(worker, is_needed ? ask(worker, post).bound : LAST_TICKET);
        halt_if_told(worker);
    }
    /* Chores come after every rank's requests, one of which may end the run. */
    if (worker->in_step && state->has_end_of_round_work && is_running(worker))
        ask(worker, (Post){.kind = POST_BATCH, .turn = LAST_TICKET, .is_last = true});
    halt_if_told(worker);
    round_end(worker->machine);
}

/* By work and not by time, so that the hub hears the ranks in the same order in every run. */
static void heartbeat_if_due(Worker *worker)
{
    uint64_t work = machine_instructions(worker->machine) + worker->rounds * ROUND_WORK;
    if (work - worker->work_at_heartbeat < HEARTBEAT_WORK || !is_running(worker))
        return;
    worker->work_at_heartbeat = work;
    ask(worker, (Post){.kind = POST_HEARTBEAT});
    halt_if_told(worker);
}

/* It stops early when its programs enter or leave a region of interest. */
static void run_window(Worker *worker, uint64_t barrier_cycle)
{
    Machine *machine = worker->machine;
    bool wanted_timing = region_wants_timing(machine);
    while (is_running(worker) && region_wants_timing(machine) == wanted_timing) {
        NextEvents next_events = round_next_events(machine);
        uint64_t start_cycle = min_u64(next_events.first, next_events.timer), end_cycle = 0;
        if (start_cycle >= barrier_cycle)
            return;
        if (round_plan(machine, next_events, &end_cycle))
            run_round(worker, start_cycle, min_u64(end_cycle, barrier_cycle));
        else
            futex_time_out(machine);
        heartbeat_if_due(worker);
    }
}

/* Orders to an idle rank. */

static bool start(Worker *worker, const Order *order, Error *error)
{
    const DistributedRun *distributed = worker->distributed;
    MachineOptions options = distributed->options;
    HostSetup setup = distributed->setup;
    worker->first_job = (uint32_t)order->first;
    worker->end_job = (uint32_t)order->end;
    options.part = (JobRange){true, worker->first_job, worker->end_job};
    setup.output = write_output;
    setup.warning = pass_warning;
    setup.context = worker;
    if (!launch_start(&worker->launch, distributed->chip, distributed->workload, &options, &setup,
                      error))
        return false;
    Machine *machine = worker->machine = worker->launch.machine;
    machine_set_timed(machine,
                      machine_core_array(machine)->timed); /* the hub decides from now on */
    UncoreLink link = {.context = worker, .serve = serve_access, .send = send_message};
    worker->mirror = mirror_attach(machine_core_array(machine)->uncore, &link);
    worker->pool = worker_pool_start(machine, distributed->threads, true);
    return true;
}

static void put_waiters(Worker *worker)
{
    Waiters waiters = diagnose_find_waiters(worker->machine);
    bytes_put_number(&worker->payload, waiters.left_out);
    for (size_t i = 0; i < waiters.listed.count; i++) {
        Waiter waiter = waiters.listed.items[i];
        bytes_put_string(&worker->payload, waiter.lines);
        free(waiter.lines);
        waiter.lines = NULL;
        BYTES_PUT(&worker->payload, waiter);
    }
    VECTOR_FREE(&waiters.listed);
}

static void put_results(Worker *worker, uint64_t end_cycle)
{
    Text *payload = &worker->payload;
    Results results;
    worker->machine->state->cycle = end_cycle;
    results_collect(&results, worker->machine);
    bytes_put_number(payload, ranks_peak_memory_bytes());
    bytes_put_number(payload, results.regions);
    for (uint32_t job = worker->first_job; job < worker->end_job; job++) {
        const ProgramResult *program = &results.programs[job];
        BYTES_PUT(payload, *program);
        for (uint32_t i = 0; i < program->core_count; i++) {
            BYTES_PUT(payload, results.cores[program->first_core + i]);
            mirror_put_counters(worker->mirror, program->first_core + i, payload);
        }
    }
    results_free(&results);
}

static bool obey(Worker *worker, const Order *order, Error *error)
{
    Machine *machine = worker->machine;
    if (order->kind == ORDER_START)
        return start(worker, order, error);
    INVARIANT(machine);
    worker->in_step = order->kind == ORDER_ROUND;
    switch (order->kind) {
    case ORDER_ROUND:
        run_round(worker, order->first, order->end);
        break;
    case ORDER_WINDOW:
        run_window(worker, order->end);
        break;
    case ORDER_TIME_OUT:
        futex_time_out(machine);
        break;
    case ORDER_MEASURE:
        bytes_put_number(&worker->payload, machine_furthest_cycle(machine));
        break;
    case ORDER_SWITCH:
        machine->state->round.start_cycle = order->first;
        machine_set_timed(machine, !machine_core_array(machine)->timed);
        break;
    case ORDER_WAITERS:
        put_waiters(worker);
        break;
    case ORDER_REPORT:
        bytes_put_string(&worker->payload, machine_message(machine));
        put_results(worker, order->end);
        break;
    case ORDER_COMMIT:
        return launch_commit(&worker->launch, error);
    default:
        halt_if_told(worker);
    }
    return true;
}

static Post describe_idle(const Worker *worker)
{
    Machine *machine = worker->machine;
    Post post = {.kind = POST_IDLE,
                 .wants_timing = region_wants_timing(machine),
                 .cycle = machine_cycle(machine),
                 .turn = worker->last_served,
                 .next_events = round_next_events(machine)};
    for (uint32_t job = worker->first_job; job < worker->end_job && !post.has_live_jobs; job++)
        post.has_live_jobs = !machine_job(machine, job)->ended;
    return post;
}

void distributed_work(Ranks *ranks, const DistributedRun *distributed)
{
    Worker worker = {.ranks = ranks, .distributed = distributed};
    Error error;
    for (Order order = receive_order(&worker); order.kind != ORDER_QUIT;) {
        bool obeyed = obey(&worker, &order, &error);
        if (!obeyed)
            bytes_put_string(&worker.payload, error.message);
        order = ask(&worker, obeyed ? describe_idle(&worker) : (Post){.kind = POST_FAILED});
    }
    worker_pool_stop(worker.pool);
    mirror_free(worker.mirror);
    launch_free(&worker.launch);
    text_free(&worker.accesses);
    text_free(&worker.payload);
    text_free(&worker.changes);
    text_free(&worker.outbox);
    text_free(&worker.inbox);
    VECTOR_FREE(&worker.answers);
}
