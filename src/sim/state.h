/* The inside of a machine, for the files of sim/ and for what runs its rounds in parallel. */
#ifndef SIM_STATE_H
#define SIM_STATE_H

#include "core/models/model.h"
#include "core/request.h"
#include "sim/machine.h"

enum { FUTEX_BUCKETS = 251 };

typedef struct {
    Thread *first, *last;
} FutexBucket;

typedef struct {
    struct TaskRecord **items; /* NULL where none was needed yet */
    uint32_t capacity;
} TaskRecords;

/* What the machine keeps for a program, as its operating system. */
typedef struct {
    Thread **tasks; /* by id - PROCESS_ID; NULL where free */
    uint32_t task_capacity, first_free_task, live_tasks;
    uint64_t cloned; /* threads started so far; gives each its index and its first core */
    FutexBucket futexes[FUTEX_BUCKETS];
    TaskRecords pthread_records, microthread_records; /* by id, from the first of the kind */
    struct ProcessSignals *signals;
    bool has_regions;
    bool must_move; /* some thread's affinity may have changed */
    uint32_t region_depth;
    /* One of several programs also has counts for its own regions. While `is_counting`, they lack
     * the present values of its clock and its cores' counters. The arithmetic is modulo 2^64. */
    bool is_counting;
    uint64_t region_cycles;
    CoreCounters region_counters;
} OsState;

/* Cores are grouped in bands of this many. Planning skips a band in which no core is due. */
enum { BAND_CORES = 8 };

typedef enum { PHASE_BETWEEN, PHASE_CORES, PHASE_SERVICE } Phase;

/* The round in progress; round.c explains rounds. Cycles are the chip's. */
typedef struct {
    Phase phase;
    bool begun; /* the `stop_cycle` of its cores has been set */
    uint64_t start_cycle, end_cycle, quantum_cycles, quantum_end;
    uint64_t joint_end_cycle;   /* of the latest round in which several cores took part */
    uint64_t interaction_cycle; /* of the latest request by which one core acted on another */
    uint32_t *cores;            /* the numbers of those that take part, rising */
    uint32_t *request_counts;   /* how many requests each of those left */
    uint32_t core_count, cores_done;
    RequestKey *order; /* its requests, sorted */
    uint32_t request_count, order_capacity, requests_served;
    uint64_t *active;      /* a bit for each core that has work, now or at any later cycle */
    uint64_t *next_cycles; /* by core: when it next has work */
    uint64_t *band_cycles; /* for each band, a lower bound on its `next_cycles` */
} Round;

/* All that a run changes. It is in the arena, so restoring a snapshot rewinds it. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps host threads apart */
typedef struct {
    CoreArray array;
    Job *jobs;
    OsState *os_states;
    uint32_t live_jobs;
    _Alignas(HOST_LINE_BYTES) Round round; /* apart from `array`, which all host threads read */
    EventQueue timers;                     /* time-outs of waits, and timers that send signals */
    uint64_t cycle, instructions;
    Status status;
    char *message;
    const Thread *culprit;

    /* A report counts only what was timed, but the cores' counters never stop. So this is a
     * correction, which loses the counters' values when timing stops and gains them when it starts.
     * A report gives the counters less the correction, or while the chip is not timed, 0 less the
     * correction. The arithmetic is modulo 2^64. */
    CoreCounters *uncounted; /* for each core; NULL until needed */
    uint64_t uncounted_cycles;
    uint64_t regions;                      /* entered */
    struct SavedCounters *uncore_counters; /* if the chip is warm: as the last region left them */
    bool timing_is_forced;      /* by machine_set_timed, so regions no longer switch it */
    bool has_end_of_round_work; /* timing may change, or threads may move or take signals */
} MachineState;

/* Runs the first phase of rounds on several host threads. For each core of the round, `run` calls
 * `machine_run_core` with a worker below `workers` that no other thread is using, and then on its
 * own thread `machine_note_core`. It may decline, and return false having done nothing. */
typedef struct {
    bool (*run)(void *context, Machine *machine);
    void *context;
    uint32_t workers;
} ParallelPhase;

/* Lets fast-forwarding follow a run on one host thread, at less cost than an observer. `run_core`
 * stands in for the core's model in the first phase. `ends_run` is asked after each round, and
 * gives PAUSE_OBSERVER by returning true. */
typedef struct {
    void (*run_core)(void *context, Core *core, const WorkerContext *worker);
    bool (*ends_run)(void *context);
    void *context;
} RunHooks;

struct Machine {
    Chip chip;
    MachineOptions options;
    const Workload *workload;
    uint32_t job_count;
    Arena *arena;
    MachineState *state;
    Hooks hooks;
    BlockCache *(*block_caches)[MODEL_ROWS]; /* by job; NULL until needed */
    SoftTlb **soft_tlbs;                     /* by worker and then job; NULL until needed */
    uint64_t *soft_tlb_versions; /* by job: the version of its mappings that they hold */
    ParallelPhase parallel_phase;
    RunHooks run_hooks; /* {0} for none */
    double seconds;
};

/* PARALLEL_PHASE may be NULL. It is not used while there is an observer or a profile. */
void machine_set_parallel_phase(Machine *machine, const ParallelPhase *parallel_phase);

/* All that planning needs to know of a core that has run. A core that left no request is then not
 * read at all, so its state stays in the host cache of the thread that ran it. */
typedef struct {
    uint64_t next_cycle;
    uint32_t instructions, request_count;
} CoreOutcome;

/* One runs core NUMBER's first phase, and the other records its outcome. POSITION is the core's
 * index in Round.cores. */
CoreOutcome machine_run_core(Machine *machine, uint32_t worker, uint32_t number,
                             uint64_t end_cycle);
void machine_note_core(Machine *machine, uint32_t position, const CoreOutcome *outcome);

SoftTlb *machine_soft_tlb(Machine *machine, uint32_t worker, const Job *job);

/* Flushes the job's software TLBs if its mappings have changed, or in any case if ALWAYS. */
void machine_refresh_soft_tlbs(Machine *machine, const Job *job, bool always);

const BlockCache *machine_block_cache(Machine *machine, const Job *job, unsigned model);

/* Gives each core its own model, or the functional one, as `core_array_is_detailed` says. */
void machine_assign_models(Machine *machine);

/* Ends the run, no earlier than CYCLE. MESSAGE may be NULL. */
void machine_end(Machine *machine, Status status, uint64_t cycle, const char *message);

void machine_finish_round(Machine *machine);

/* boot.c: runs the first thread, untimed, up to main or to anything that needs the cores. Returns
 * the address at which it stopped. */
uint64_t boot_run(Machine *machine, Thread *thread, uint64_t pc);

/* region.c */
bool region_prepare(Machine *machine, Job *job, Error *error);
void region_mark(Machine *machine, const Job *job, bool entering);
bool region_wants_timing(const Machine *machine);
void region_update(Machine *machine);

/* From now on the chip's own models run outside the regions too. */
void region_keep_warm(Machine *machine);

/* Makes the uncore forget what a warm chip has counted outside the regions. Call it before reading
 * the uncore's counters; `machine_run` does as it returns. */
void region_drop_uncounted(Machine *machine);

/* Whether JOB has counts of its own. If so, the second gives them up to CYCLE, and returns how many
 * cycles they cover. */
bool region_is_per_program(const Machine *machine, const Job *job);
uint64_t region_program_counts(const Machine *machine, const Job *job, uint64_t cycle,
                               CoreCounters *counters);

/* The cycle up to which a report counts, and a core's counters as it gives them. */
uint64_t region_end_cycle(const Machine *machine);
CoreCounters region_counters(const Machine *machine, uint32_t core, uint64_t cycle);

/* diagnose.c: each ends the run with a message. */
void diagnose_fault(Machine *machine, const Fault *fault, uint64_t cycle);
void diagnose_guest_error(Machine *machine, const Thread *thread, uint64_t cycle,
                          const char *what_happened);

/* A thread as a deadlock lists it. */
typedef struct {
    uint64_t order;
    uint64_t pc; /* with `wait`, tells which threads are alike */
    Wait wait;
    char *lines;
} Waiter;

typedef struct {
    VECTOR(Waiter) listed;
    uint64_t left_out;
} Waiters;

/* `diagnose_deadlock_among` ends the run, and frees WAITERS. In a distributed run they are gathered
 * from all ranks. */
Waiters diagnose_find_waiters(const Machine *machine);
void diagnose_deadlock_among(Machine *machine, Waiters waiters);

#endif
