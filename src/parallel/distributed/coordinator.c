/* The coordinator (rank 0) of a distributed run: assigns the programs to the worker ranks, and puts
 * their results together. */
#include "parallel/distributed/coordinator.h"

#include <inttypes.h>

/* For each program, whether it must be on the same rank as the one before it. A floating-point
 * unit is served by the rank that runs its cores. The caller frees the array. */
static bool *find_ties(const Machine *machine)
{
    uint32_t count = machine_job_count(machine), share = max_u32(machine->chip.fpu.share, 1);
    bool *tied = allocate(count, sizeof *tied);
    for (uint32_t one = 0; one < count; one++) {
        const Job *job = machine_job(machine, one);
        uint32_t last = one;
        for (uint32_t later = one + 1; later < count; later++) {
            const Job *other = machine_job(machine, later);
            if (job->first_core / share <= (other->first_core + other->core_count - 1) / share &&
                other->first_core / share <= (job->first_core + job->core_count - 1) / share)
                last = later;
        }
        for (; last > one; last--)
            tied[last] = true;
    }
    return tied;
}

static void add_job(Coordinator *coordinator, RemoteWorker *worker, const Job *job)
{
    worker->end_job = job->number + 1;
    for (uint32_t core = job->first_core; core < job->first_core + job->core_count; core++)
        coordinator->cores[core].worker = worker;
}

/* Each rank gets the next programs of the file, with about an equal part of the cores left. */
static void assign_programs(Coordinator *coordinator)
{
    const Machine *machine = coordinator->machine;
    uint32_t count = machine_job_count(machine), groups_left = 0;
    uint64_t cores_left = 0;
    bool *tied = find_ties(machine);
    for (uint32_t number = 0; number < count; number++) {
        groups_left += !tied[number];
        cores_left += machine_job(machine, number)->core_count;
    }
    coordinator->worker_count = min_u32(ranks_count(coordinator->ranks) - 1, groups_left);
    coordinator->workers = allocate(coordinator->worker_count, sizeof *coordinator->workers);
    for (uint32_t index = 0, next = 0; index < coordinator->worker_count; index++) {
        RemoteWorker *worker = &coordinator->workers[index];
        uint32_t others = coordinator->worker_count - index - 1;
        uint64_t cores = 0, fair_cores = cores_left / (others + 1);
        *worker = (RemoteWorker){.rank = index + 1, .first_job = next};
        for (; next < count; next++) {
            const Job *job = machine_job(machine, next);
            bool is_full = groups_left == others || cores + job->core_count / 2 >= fair_cores;
            if (cores > 0 && others > 0 && !tied[next] && is_full)
                break;
            add_job(coordinator, worker, job);
            groups_left -= !tied[next];
            cores += job->core_count;
        }
        cores_left -= cores;
    }
    free(tied);
}

static void send_quit(Coordinator *coordinator, uint32_t first_rank, uint32_t end_rank)
{
    Order order = {.kind = ORDER_QUIT};
    for (uint32_t rank = first_rank; rank < end_rank; rank++) {
        BYTES_PUT(&coordinator->outbox, order);
        ranks_send(coordinator->ranks, rank, &coordinator->outbox);
    }
}

/* Whether every worker has carried out its last order. */
static bool check_workers(Coordinator *coordinator, Error *error)
{
    if (coordinator->is_lost)
        return error_set(error, "%s", coordinator->loss.message);
    FOR_EACH_WORKER (coordinator, worker)
        if (worker->reply.kind == REPLY_FAILED)
            return error_set(error, "%s", bytes_take_string(&worker->payload));
    return true;
}

static bool start_workers(Coordinator *coordinator, Error *error)
{
    FOR_EACH_WORKER (coordinator, worker)
        coordinator_order(coordinator, worker,
                          (Order){ORDER_START, .first = worker->first_job, .end = worker->end_job});
    FOR_EACH_WORKER (coordinator, worker)
        coordinator_wait_for(coordinator, worker);
    return check_workers(coordinator, error);
}

Coordinator *coordinator_start(Ranks *ranks, const DistributedRun *distributed, Error *error)
{
    Coordinator *coordinator = allocate(1, sizeof *coordinator);
    MachineOptions options = distributed->options;
    options.part = (JobRange){.is_set = true};
    coordinator->ranks = ranks;
    coordinator->distributed = distributed;
    coordinator->machine =
        machine_create(distributed->chip, distributed->workload, NULL, &options, error);
    if (coordinator->machine) {
        UncoreLink link = {.context = coordinator, .need = coordinator_need_core};
        coordinator->mirror =
            mirror_attach(machine_core_array(coordinator->machine)->uncore, &link);
        coordinator->cores = allocate(distributed->chip->cores, sizeof *coordinator->cores);
        assign_programs(coordinator);
    }
    send_quit(coordinator, coordinator->worker_count + 1, ranks_count(ranks));
    if (coordinator->machine && start_workers(coordinator, error))
        return coordinator;
    coordinator_free(coordinator);
    return NULL;
}

/* Ends the run on every worker, and returns its last cycle. In lockstep, each first serves its
 * requests that precede the one that ended the run, as a single process would have. */
static uint64_t halt_workers(Coordinator *coordinator)
{
    bool in_lockstep = coordinator->machine->chip.sync.program_quantum == 0;
    Order order = {ORDER_HALT, .bound = coordinator->first_ended && in_lockstep
                                            ? coordinator->first_ended->reply.turn
                                            : (RequestKey){0}};
    uint64_t cycle = machine_status(coordinator->machine) == STATUS_RUNNING
                         ? 0
                         : machine_cycle(coordinator->machine);
    FOR_EACH_WORKER (coordinator, worker)
        coordinator_wait_for(coordinator, worker);
    coordinator_order_all(coordinator, order);
    FOR_EACH_WORKER (coordinator, worker)
        cycle = max_u64(cycle, worker->reply.cycle);
    return cycle;
}

static void add_results(Coordinator *coordinator, RemoteWorker *worker, Results *results)
{
    Bytes *payload = &worker->payload;
    coordinator->worker_peak_bytes =
        max_u64(coordinator->worker_peak_bytes, bytes_take_number(payload));
    results->regions += bytes_take_number(payload);
    results->all_instructions += worker->reply.instructions;
    for (uint32_t job = worker->first_job; job < worker->end_job; job++) {
        ProgramResult *program = &results->programs[job];
        BYTES_TAKE(payload, *program);
        for (uint32_t i = 0; i < program->core_count; i++) {
            BYTES_TAKE(payload, results->cores[program->first_core + i]);
            mirror_add_counters(coordinator->mirror, program->first_core + i, payload);
        }
    }
}

bool coordinator_run(Coordinator *coordinator, CoordinatorMonitor monitor, Results *results,
                     Error *error)
{
    Machine *machine = coordinator->machine;
    double start_seconds = host_seconds();
    coordinator->monitor = monitor;
    coordinator->look_seconds = start_seconds + monitor.seconds;
    coordinator_run_rounds(coordinator);
    uint64_t end_cycle = halt_workers(coordinator);
    coordinator_order_all(coordinator, (Order){ORDER_REPORT, .end = end_cycle});
    if (!check_workers(coordinator, error))
        return false;
    FOR_EACH_WORKER (coordinator, worker) {
        const char *message = bytes_take_string(&worker->payload);
        if (worker == coordinator->first_ended)
            machine_end(machine, worker->reply.status, end_cycle, message);
    }
    machine->state->cycle = end_cycle;
    machine->state->instructions = 0;
    machine->seconds = host_seconds() - start_seconds;
    region_drop_uncounted(machine);
    results_collect(results, machine);
    FOR_EACH_WORKER (coordinator, worker)
        add_results(coordinator, worker, results);
    uncore_totals(results->live_uncore, &results->uncore);
    return true;
}

void coordinator_summarize(const Coordinator *coordinator, Text *summary)
{
    text_printf(summary,
                "  ranks     %u of %u used; %" PRIu64 " MiB on rank 0, at most %" PRIu64
                " MiB on another\n",
                coordinator->worker_count + 1, ranks_count(coordinator->ranks),
                ranks_peak_memory_bytes() >> 20, coordinator->worker_peak_bytes >> 20);
}

bool coordinator_commit(Coordinator *coordinator, Error *error)
{
    coordinator_order_all(coordinator, (Order){.kind = ORDER_COMMIT});
    return check_workers(coordinator, error);
}

void coordinator_free(Coordinator *coordinator)
{
    send_quit(coordinator, 1, coordinator->worker_count + 1);
    FOR_EACH_WORKER (coordinator, worker) {
        text_free(&worker->inbox);
        text_free(&worker->answers);
        VECTOR_FREE(&worker->changed_cores);
    }
    mirror_free(coordinator->mirror);
    machine_destroy(coordinator->machine);
    text_free(&coordinator->outbox);
    text_free(&coordinator->pulled);
    free(coordinator->workers);
    free(coordinator->cores);
    free(coordinator);
}
