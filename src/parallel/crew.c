/* Each core belongs to a host thread. Moving its threads and tags to another host cache costs about
 * as much as its work in a round, so a core changes hands only when its owner has fallen well
 * behind, and then stays with the thread that took it. The barrier never waits for a thread that
 * the host has not got round to: the caller's takes its cores, and withdraws its mail. */
#include "parallel/crew.h"

#include <pthread.h>
#include <sched.h>

#include "core/prefetch.h"
#include "parallel/governor.h"
#include "parallel/host_thread.h"
#include "sim/state.h"

enum {
    DEFAULT_MOST_THREADS = 8,
    CORES_PER_THREAD = 16, /* with fewer, a round is over before another thread has joined in */
    /* Their owner will have run these before they could be moved, and is reading them already. */
    SPARED_ERRANDS = PREFETCH_READS_AHEAD,
    SPINS_BEFORE_TAKING_OVER = 1 << 7,
    SPINS_BEFORE_YIELD = 1 << 12,
    SPINS_BEFORE_SLEEP = 1 << 15,
};

typedef enum { MAIL_NONE, MAIL_POSTED, MAIL_TAKEN, MAIL_STOP } MailState;

typedef struct {
    uint32_t next, end;
} Span;

typedef struct {
    CoreOutcome outcome;
    uint32_t runner;
} Result;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps host threads apart */
typedef struct {
    /* The mailbox. */
    _Alignas(HOST_LINE_BYTES) _Atomic MailState state;
    atomic_bool asleep;
    uint64_t end_cycle;
    _Atomic Span left; /* the owner takes errands from the front, and others from the back */

    /* These do not change. */
    _Alignas(HOST_LINE_BYTES) ThreadCrew *crew;
    uint32_t *cores; /* to run */
    Result *results; /* and what came of each */
    uint32_t number;
    pthread_t thread;

    /* Only the caller's thread uses these, unless this one sleeps. */
    _Alignas(HOST_LINE_BYTES) uint32_t dealt;
    uint32_t *positions; /* of the cores in the round */
    pthread_mutex_t lock;
    pthread_cond_t alarm;
} Worker;

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): likewise */
struct ThreadCrew {
    Machine *machine;
    Worker *workers;  /* the first is the caller */
    uint16_t *owners; /* by core */
    uint32_t size;
    bool adaptive;
    _Alignas(HOST_LINE_BYTES) Governor governor;
    uint64_t noted_instructions; /* the machine's, before the last round */
    bool must_note;              /* that had several cores */
};

uint32_t crew_host_processors(void)
{
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? (uint32_t)CPU_COUNT(&set) : 1;
}

/* A pthread program may well rely on plain loads and stores that race, such as a flag that it
 * spins on, and its report would then depend on the host. */
uint32_t crew_default_size(const Chip *chip, const Workload *workload)
{
    for (size_t i = 0; i < workload->entries.count; i++) {
        const Program *program = workload->entries.items[i].program;
        if (!program_find_symbol(program, "__sl_start_up") ||
            program_find_symbol(program, "pthread_create"))
            return 1;
    }
    uint32_t size = min_u32(crew_host_processors(), DEFAULT_MOST_THREADS);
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

static void run_errand(const Worker *runner, const Worker *owner, uint32_t index)
{
    owner->results[index] = (Result){machine_run_core(runner->crew->machine, runner->number,
                                                      owner->cores[index], runner->end_cycle),
                                     runner->number};
}

static void run_own_errands(Worker *worker)
{
    const Grid *grid = &worker->crew->machine->state->grid;
    Span left = worker->left;
    while (left.next < left.end) {
        if (!atomic_compare_exchange_weak(&worker->left, &left, ((Span){left.next + 1, left.end})))
            continue;
        uint32_t index = left.next++;
        prefetch_cores(grid, worker->cores + left.next, left.end - left.next);
        run_errand(worker, worker, index);
    }
}

/* Takes errands of VICTIM while it has more than SPARED. */
static void steal(const Worker *thief, Worker *victim, uint32_t spared)
{
    Span left = victim->left;
    while (left.end - left.next > spared) {
        if (!atomic_compare_exchange_weak(&victim->left, &left, ((Span){left.next, left.end - 1})))
            continue;
        run_errand(thief, victim, left.end - 1);
        left = victim->left;
    }
}

static void work(Worker *worker)
{
    const ThreadCrew *crew = worker->crew;
    run_own_errands(worker);
    for (uint32_t other = 1; other < crew->size; other++)
        steal(worker, &crew->workers[(worker->number + other) % crew->size], SPARED_ERRANDS);
}

/* False if another thread has opened or withdrawn it. */
static bool take_mail(Worker *worker, MailState state)
{
    MailState expected = MAIL_POSTED;
    return atomic_compare_exchange_strong(&worker->state, &expected, state);
}

static bool has_news(const Worker *worker)
{
    MailState state = worker->state;
    return state == MAIL_POSTED || state == MAIL_STOP;
}

static void await_mail(Worker *worker)
{
    for (uint32_t spins = 0; spins < SPINS_BEFORE_SLEEP; spins++) {
        if (has_news(worker))
            return;
        relax(spins);
    }
    pthread_mutex_lock(&worker->lock);
    worker->asleep = true;
    if (!has_news(worker))
        pthread_cond_wait(&worker->alarm, &worker->lock);
    worker->asleep = false;
    pthread_mutex_unlock(&worker->lock);
}

static void post(Worker *worker, MailState state)
{
    worker->state = state;
    if (!worker->asleep)
        return;
    pthread_mutex_lock(&worker->lock);
    worker->asleep = false;
    pthread_cond_signal(&worker->alarm);
    pthread_mutex_unlock(&worker->lock);
}

static void *serve(void *context)
{
    Worker *worker = context;
    for (await_mail(worker); worker->state != MAIL_STOP; await_mail(worker)) {
        if (take_mail(worker, MAIL_TAKEN)) {
            work(worker);
            atomic_store_explicit(&worker->state, MAIL_NONE, memory_order_release);
        }
    }
    return NULL;
}

static void await_worker(const Worker *caller, Worker *worker)
{
    for (uint32_t spins = 0;
         atomic_load_explicit(&worker->state, memory_order_acquire) != MAIL_NONE; spins++) {
        if (spins == SPINS_BEFORE_TAKING_OVER && take_mail(worker, MAIL_NONE))
            steal(caller, worker, 0);
        relax(spins);
    }
}

/* Takes in what came of the worker's cores, and returns how many instructions the caller's thread
 * ran of them. */
static uint64_t collect(ThreadCrew *crew, Worker *worker)
{
    uint64_t own_instructions = 0;
    for (uint32_t i = 0; i < worker->dealt; i++) {
        const Result *result = &worker->results[i];
        machine_note_core(crew->machine, worker->positions[i], &result->outcome);
        crew->owners[worker->cores[i]] = (uint16_t)result->runner;
        own_instructions += result->runner == 0 ? result->outcome.instructions : 0;
    }
    worker->dealt = 0;
    return own_instructions;
}

static void deal(ThreadCrew *crew, const Round *round)
{
    Worker *workers = crew->workers, *end = workers + crew->size;
    for (uint32_t position = 0; position < round->core_count; position++) {
        Worker *owner = &workers[crew->owners[round->cores[position]]];
        owner->positions[owner->dealt] = position;
        owner->cores[owner->dealt++] = round->cores[position];
    }
    for (Worker *worker = workers; worker < end; worker++) {
        worker->end_cycle = round->end_cycle;
        atomic_store_explicit(&worker->left, ((Span){0, worker->dealt}), memory_order_release);
    }
    for (Worker *worker = workers + 1; worker < end; worker++)
        post(worker, MAIL_POSTED);
}

static void share_round(ThreadCrew *crew, double start_seconds)
{
    Worker *workers = crew->workers, *end = workers + crew->size;
    uint64_t before = machine_instructions(crew->machine), own = 0;
    deal(crew, &crew->machine->state->round);
    work(workers);
    double done_seconds = host_seconds();
    for (Worker *worker = workers + 1; worker < end; worker++)
        await_worker(workers, worker);
    double end_seconds = host_seconds();
    for (Worker *worker = workers; worker < end; worker++)
        own += collect(crew, worker);
    uint64_t others = machine_instructions(crew->machine) - before - own;
    governor_note_shared(&crew->governor, ratio(others, own) * (done_seconds - start_seconds),
                         end_seconds - done_seconds, end_seconds);
}

static bool run_round(void *context, Machine *machine)
{
    ThreadCrew *crew = context;
    uint64_t instructions = machine_instructions(machine);
    if (crew->must_note)
        governor_note_round(&crew->governor, instructions - crew->noted_instructions);
    crew->noted_instructions = instructions;
    crew->must_note = machine->state->round.core_count > 1;
    if (!crew->must_note || (crew->adaptive && !governor_sees_work(&crew->governor)))
        return false;
    double seconds = host_seconds();
    if (crew->adaptive && governor_is_resting(&crew->governor, seconds))
        return false;
    share_round(crew, seconds);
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

/* At first a core goes by the sum of its number's digits, in the base of the crew's size. Work
 * often varies with a period of two or four cores, and every n-th core would then be an unfair
 * share. */
static void share_out(ThreadCrew *crew, uint32_t core_count)
{
    uint32_t size = crew->size;
    crew->owners = allocate(core_count, sizeof *crew->owners);
    for (uint32_t core = 1; core < core_count; core++)
        crew->owners[core] = (uint16_t)((crew->owners[core / size] + core % size) % size);
    for (Worker *worker = crew->workers; worker < crew->workers + size; worker++) {
        worker->cores = allocate_lines(core_count * sizeof *worker->cores);
        worker->results = allocate_lines(core_count * sizeof *worker->results);
        worker->positions = allocate_lines(core_count * sizeof *worker->positions);
    }
}

ThreadCrew *crew_start(Machine *machine, uint32_t size, bool adaptive)
{
    /* More threads than processors could only take turns. */
    size = min_u32(size, adaptive ? crew_host_processors() : size);
    size = min_u32(size, machine_grid(machine)->chip->cores);
    if (size <= 1)
        return NULL;
    ThreadCrew *crew = allocate_lines(sizeof *crew);
    *crew = (ThreadCrew){.machine = machine,
                         .workers = allocate_lines(size * sizeof(Worker)),
                         .size = 1,
                         .adaptive = adaptive};
    for (uint32_t i = 0; i < size; i++)
        crew->workers[i] = (Worker){.crew = crew,
                                    .lock = PTHREAD_MUTEX_INITIALIZER,
                                    .alarm = PTHREAD_COND_INITIALIZER,
                                    .number = i};

    /* If the host refuses a thread, fewer will do. */
    while (crew->size < size && host_thread_start(&crew->workers[crew->size].thread, serve,
                                                  &crew->workers[crew->size]) == 0)
        crew->size++;
    crew->governor.threads = crew->size;
    share_out(crew, machine_grid(machine)->chip->cores);
    machine_set_crew(machine, &(Crew){run_round, crew, crew->size});
    return crew;
}

void crew_stop(ThreadCrew *crew)
{
    if (!crew)
        return;
    for (uint32_t i = 0; i < crew->size; i++) {
        if (i > 0) {
            post(&crew->workers[i], MAIL_STOP);
            pthread_join(crew->workers[i].thread, NULL);
        }
        free(crew->workers[i].cores);
        free(crew->workers[i].results);
        free(crew->workers[i].positions);
    }
    machine_set_crew(crew->machine, NULL);
    free(crew->owners);
    free(crew->workers);
    free(crew);
}
