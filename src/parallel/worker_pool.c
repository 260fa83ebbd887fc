/* Each simulated core belongs to a host thread. Moving its threads and cache tags to another host
 * cache costs about as much as its work in a round, so a core is stolen only when its owner has
 * fallen well behind, and then stays with the thief. The barrier never waits for a thread that the
 * host has not scheduled yet: the caller's thread empties that one's mailbox and runs its cores. */
#include "parallel/worker_pool.h"

#include <pthread.h>
#include <sched.h>

#include "core/host_prefetch.h"
#include "parallel/host_thread.h"
#include "parallel/parallelism_heuristic.h"
#include "sim/state.h"

enum {
    DEFAULT_MOST_THREADS = 8,
    CORES_PER_THREAD = 16, /* with fewer, a round is over before another thread has joined in */
    /* A worker's next few cores are never stolen: it is prefetching them already, and will have run
     * them before they could be moved. */
    SPARED_WORK_ITEMS = HOST_PREFETCH_READS_AHEAD,
    SPINS_BEFORE_TAKING_OVER = 1 << 7,
    SPINS_BEFORE_YIELD = 1 << 12,
    SPINS_BEFORE_SLEEP = 1 << 15,
};

typedef enum { MAILBOX_NONE, MAILBOX_POSTED, MAILBOX_TAKEN, MAILBOX_STOP } MailboxState;

typedef struct {
    uint32_t next, end;
} IndexRange;

typedef struct {
    CoreOutcome outcome;
    uint32_t worker; /* that ran it */
} WorkItemResult;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps host threads apart */
typedef struct {
    /* The mailbox. */
    _Alignas(HOST_LINE_BYTES) _Atomic MailboxState state;
    atomic_bool asleep;
    uint64_t end_cycle;
    _Atomic IndexRange
        left; /* of `cores`: the owner takes from the front, and thieves from the back */

    /* These do not change. */
    _Alignas(HOST_LINE_BYTES) WorkerPool *pool;
    uint32_t *cores;         /* to run */
    WorkItemResult *results; /* and what came of each */
    uint32_t number;
    pthread_t thread;

    /* Only the caller's thread uses these, unless this one sleeps. */
    _Alignas(HOST_LINE_BYTES) uint32_t assigned;
    uint32_t *positions; /* of the cores in the round */
    pthread_mutex_t lock;
    pthread_cond_t wake_up;
} Worker;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): likewise */
struct WorkerPool {
    Machine *machine;
    Worker *workers;  /* the first is the caller */
    uint16_t *owners; /* by core */
    uint32_t size;
    bool adaptive;
    _Alignas(HOST_LINE_BYTES) ParallelismHeuristic heuristic;
    uint64_t noted_instructions; /* the machine's count before the last round */
    bool must_note;              /* the last round had several cores */
};

uint32_t host_processor_count(void)
{
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? (uint32_t)CPU_COUNT(&set) : 1;
}

/* A pthread program may well rely on plain loads and stores that race, such as a flag that it
 * spins on. Unless its cores wait for memory throughout, its report would depend on the host. */
uint32_t worker_pool_default_size(const Chip *chip, const Workload *workload)
{
    for (size_t i = 0; i < workload->entries.count; i++) {
        const Program *program = workload->entries.items[i].program;
        if (!program_find_symbol(program, "__sl_start_up") ||
            program_find_symbol(program, "pthread_create"))
            return 1;
    }
    uint32_t size = min_u32(host_processor_count(), DEFAULT_MOST_THREADS);
    return max_u32(min_u32(size, chip->cores / CORES_PER_THREAD), 1);
}

static void relax(uint32_t spins)
{
#if defined(__x86_64__)
    __builtin_ia32_pause();
#endif
    if (spins % SPINS_BEFORE_YIELD == SPINS_BEFORE_YIELD - 1)
        sched_yield();
}

static void run_work_item(const Worker *runner, const Worker *owner, uint32_t index)
{
    owner->results[index] =
        (WorkItemResult){machine_run_core(runner->pool->machine, runner->number,
                                          owner->cores[index], runner->end_cycle),
                         runner->number};
}

static void run_own_work_items(Worker *worker)
{
    const CoreArray *array = &worker->pool->machine->state->array;
    IndexRange left = worker->left;
    while (left.next < left.end) {
        if (!atomic_compare_exchange_weak(&worker->left, &left,
                                          ((IndexRange){left.next + 1, left.end})))
            continue;
        uint32_t index = left.next++;
        host_prefetch_cores(array, worker->cores + left.next, left.end - left.next);
        run_work_item(worker, worker, index);
    }
}

/* Runs cores of VICTIM for as long as it has more than SPARED left. */
static void steal(const Worker *thief, Worker *victim, uint32_t spared)
{
    IndexRange left = victim->left;
    while (left.end - left.next > spared) {
        if (!atomic_compare_exchange_weak(&victim->left, &left,
                                          ((IndexRange){left.next, left.end - 1})))
            continue;
        run_work_item(thief, victim, left.end - 1);
        left = victim->left;
    }
}

static void work(Worker *worker)
{
    const WorkerPool *pool = worker->pool;
    run_own_work_items(worker);
    for (uint32_t other = 1; other < pool->size; other++)
        steal(worker, &pool->workers[(worker->number + other) % pool->size], SPARED_WORK_ITEMS);
}

/* Changes a posted mailbox to STATE. False if another thread got there first. */
static bool empty_mailbox(Worker *worker, MailboxState state)
{
    MailboxState expected = MAILBOX_POSTED;
    return atomic_compare_exchange_strong(&worker->state, &expected, state);
}

static bool has_news(const Worker *worker)
{
    MailboxState state = worker->state;
    return state == MAILBOX_POSTED || state == MAILBOX_STOP;
}

static void await_mailbox(Worker *worker)
{
    for (uint32_t spins = 0; spins < SPINS_BEFORE_SLEEP; spins++) {
        if (has_news(worker))
            return;
        relax(spins);
    }
    pthread_mutex_lock(&worker->lock);
    worker->asleep = true;
    if (!has_news(worker))
        pthread_cond_wait(&worker->wake_up, &worker->lock);
    worker->asleep = false;
    pthread_mutex_unlock(&worker->lock);
}

static void post(Worker *worker, MailboxState state)
{
    worker->state = state;
    if (!worker->asleep)
        return;
    pthread_mutex_lock(&worker->lock);
    worker->asleep = false;
    pthread_cond_signal(&worker->wake_up);
    pthread_mutex_unlock(&worker->lock);
}

static void *serve(void *context)
{
    Worker *worker = context;
    for (await_mailbox(worker); worker->state != MAILBOX_STOP; await_mailbox(worker)) {
        if (empty_mailbox(worker, MAILBOX_TAKEN)) {
            work(worker);
            atomic_store_explicit(&worker->state, MAILBOX_NONE, memory_order_release);
        }
    }
    return NULL;
}

static void await_worker(const Worker *caller, Worker *worker)
{
    for (uint32_t spins = 0;
         atomic_load_explicit(&worker->state, memory_order_acquire) != MAILBOX_NONE; spins++) {
        if (spins == SPINS_BEFORE_TAKING_OVER && empty_mailbox(worker, MAILBOX_NONE))
            steal(caller, worker, 0);
        relax(spins);
    }
}

/* Takes in what came of the worker's cores, and returns how many instructions the caller's thread
 * ran of them. */
static uint64_t collect(WorkerPool *pool, Worker *worker)
{
    uint64_t own_instructions = 0;
    for (uint32_t i = 0; i < worker->assigned; i++) {
        const WorkItemResult *result = &worker->results[i];
        machine_note_core(pool->machine, worker->positions[i], &result->outcome);
        pool->owners[worker->cores[i]] = (uint16_t)result->worker;
        own_instructions += result->worker == 0 ? result->outcome.instructions : 0;
    }
    worker->assigned = 0;
    return own_instructions;
}

static void assign_round(WorkerPool *pool, const Round *round)
{
    Worker *workers = pool->workers, *end = workers + pool->size;
    for (uint32_t position = 0; position < round->core_count; position++) {
        Worker *owner = &workers[pool->owners[round->cores[position]]];
        owner->positions[owner->assigned] = position;
        owner->cores[owner->assigned++] = round->cores[position];
    }
    for (Worker *worker = workers; worker < end; worker++) {
        worker->end_cycle = round->end_cycle;
        atomic_store_explicit(&worker->left, ((IndexRange){0, worker->assigned}),
                              memory_order_release);
    }
    for (Worker *worker = workers + 1; worker < end; worker++)
        post(worker, MAILBOX_POSTED);
}

static void share_round(WorkerPool *pool, double start_seconds)
{
    Worker *workers = pool->workers, *end = workers + pool->size;
    uint64_t before = machine_instructions(pool->machine), own = 0;
    assign_round(pool, &pool->machine->state->round);
    work(workers);
    double done_seconds = host_seconds();
    for (Worker *worker = workers + 1; worker < end; worker++)
        await_worker(workers, worker);
    double end_seconds = host_seconds();
    for (Worker *worker = workers; worker < end; worker++)
        own += collect(pool, worker);
    uint64_t others = machine_instructions(pool->machine) - before - own;
    parallelism_note_shared(&pool->heuristic, ratio(others, own) * (done_seconds - start_seconds),
                            end_seconds - done_seconds, end_seconds);
}

static bool run_round(void *context, Machine *machine)
{
    WorkerPool *pool = context;
    uint64_t instructions = machine_instructions(machine);
    if (pool->must_note)
        parallelism_note_round(&pool->heuristic, instructions - pool->noted_instructions);
    pool->noted_instructions = instructions;
    pool->must_note = machine->state->round.core_count > 1;
    if (!pool->must_note || (pool->adaptive && !parallelism_sees_work(&pool->heuristic)))
        return false;
    double seconds = host_seconds();
    if (pool->adaptive && parallelism_is_resting(&pool->heuristic, seconds))
        return false;
    share_round(pool, seconds);
    return true;
}

static void *allocate_lines(size_t size_bytes)
{
    void *memory =
        aligned_alloc(HOST_LINE_BYTES, divide_up(size_bytes, HOST_LINE_BYTES) * HOST_LINE_BYTES);
    if (!memory)
        out_of_memory();
    return memory;
}

/* Gives each core its first owner: the sum of the digits of its number, in the base of the pool's
 * size, modulo that size. Work often varies with a period of two or four cores, so giving a thread
 * every n-th core would load the threads unevenly. */
static void choose_first_owners(WorkerPool *pool, uint32_t core_count)
{
    uint32_t size = pool->size;
    pool->owners = allocate(core_count, sizeof *pool->owners);
    for (uint32_t core = 1; core < core_count; core++)
        pool->owners[core] = (uint16_t)((pool->owners[core / size] + core % size) % size);
    for (Worker *worker = pool->workers; worker < pool->workers + size; worker++) {
        worker->cores = allocate_lines(core_count * sizeof *worker->cores);
        worker->results = allocate_lines(core_count * sizeof *worker->results);
        worker->positions = allocate_lines(core_count * sizeof *worker->positions);
    }
}

WorkerPool *worker_pool_start(Machine *machine, uint32_t size, bool adaptive)
{
    /* More threads than processors could only take turns. */
    size = min_u32(size, adaptive ? host_processor_count() : size);
    size = min_u32(size, machine_core_array(machine)->chip->cores);
    if (size <= 1)
        return NULL;
    WorkerPool *pool = allocate_lines(sizeof *pool);
    *pool = (WorkerPool){.machine = machine,
                         .workers = allocate_lines(size * sizeof(Worker)),
                         .size = 1,
                         .adaptive = adaptive};
    for (uint32_t i = 0; i < size; i++)
        pool->workers[i] = (Worker){.pool = pool,
                                    .lock = PTHREAD_MUTEX_INITIALIZER,
                                    .wake_up = PTHREAD_COND_INITIALIZER,
                                    .number = i};

    /* If the host refuses a thread, fewer will do. */
    while (pool->size < size && host_thread_start(&pool->workers[pool->size].thread, serve,
                                                  &pool->workers[pool->size]) == 0)
        pool->size++;
    pool->heuristic.threads = pool->size;
    choose_first_owners(pool, machine_core_array(machine)->chip->cores);
    machine_set_parallel_phase(machine, &(ParallelPhase){run_round, pool, pool->size});
    return pool;
}

void worker_pool_stop(WorkerPool *pool)
{
    if (!pool)
        return;
    for (uint32_t i = 0; i < pool->size; i++) {
        if (i > 0) {
            post(&pool->workers[i], MAILBOX_STOP);
            pthread_join(pool->workers[i].thread, NULL);
        }
        free(pool->workers[i].cores);
        free(pool->workers[i].results);
        free(pool->workers[i].positions);
    }
    machine_set_parallel_phase(pool->machine, NULL);
    free(pool->owners);
    free(pool->workers);
    free(pool);
}
