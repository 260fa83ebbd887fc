/* The cores: hardware threads, their scheduler and scoreboard, the functional units, SL's families
 * (family/) and the timing models (models/). Start with Core below, then thread.h, scheduler.h and
 * models/one_ipc.c, the simplest model.
 *
 * Function comes first and time follows: a model runs a slice of instructions (isa/block.h) at
 * once, and then works out how long that took. Only an access that needs another core's or memory's
 * line acts later (access_data.h).
 *
 * A machine advances in rounds of two phases (sim/round.c). In the first phase each core runs by
 * itself, perhaps on a host thread of its own, and may touch only its own state. Whatever leaves
 * the core becomes a request (request.h). In the second phase one host thread serves those in order
 * of time. A function that is marked "Second phase" may touch any core. */
#ifndef CORE_CORE_H
#define CORE_CORE_H

#include "base/event_queue.h"
#include "core/event.h"
#include "core/store_buffer.h"
#include "guest/process.h"
#include "uncore/uncore.h"

/* The stall cycles that ended with the issue of the slice at one address. */
typedef struct {
    uint64_t lost_cycles;
} ProfileEntry;

/* What all the cores of a chip have in common. */
typedef struct CoreArray {
    const Chip *chip;
    Arena *arena;
    Uncore *uncore;
    struct Core *cores;
    struct Hooks *hooks; /* outside the arena, so a rewind leaves them be */
    uint32_t window;     /* caps every family's; 0: no cap */
    uint64_t limit_cycle;
    bool timed; /* false outside the regions of interest, where nothing is counted */
    bool warm;  /* the chip's own models run there too, instead of the functional one */
    uint64_t contention_cycle; /* see `core_array_note_contention`; 0 for none */
    _Atomic uint64_t family_count;
    uint64_t *busy; /* a bit for each core whose next cycle may have changed */
    struct SharedUnit *fpus;
} CoreArray;

/* Second phase. From CYCLE on, cores may race for a line: a lock, a flag, or the data of threads
 * that start together. The quantum is then exact for a while (sim/round_plan.c). */
static inline void core_array_note_contention(CoreArray *array, uint64_t cycle)
{
    array->contention_cycle = max_u64(array->contention_cycle, cycle);
}

static inline bool core_array_is_detailed(const CoreArray *array)
{
    return array->timed || array->warm;
}

/* In the first phase the bit is already set, so host threads only read it. */
static inline void core_array_mark_busy(const CoreArray *array, uint32_t core)
{
    uint64_t *word = &array->busy[core / 64], bit = UINT64_C(1) << core % 64;
    if (!(*word & bit))
        *word |= bit;
}

/* One program of a workload, with its process and the range of cores that it has to itself. */
typedef struct Job {
    CoreArray *array;
    const Program *program;
    Process *process;
    uint32_t number;
    uint32_t first_core, core_count;
    uint64_t address_base; /* added to its addresses, so that programs share no line */
    RegionEntries region_entries;
    ProfileEntry *profile; /* by (pc - code->low) / 2; NULL unless asked for */
    bool ended;
    int exit_code;
    uint64_t end_cycle;
} Job;

/* Threads in the order of their ready cycles. It holds those that are ready or soon will be. */
typedef struct {
    Thread **ring;
    uint32_t head, tail; /* never reduced; `mask` makes them indices */
    uint32_t mask;
} ReadyQueue;

typedef enum {
    FAULT_LOAD, /* for these four, `value` is the address */
    FAULT_STORE,
    FAULT_JUMP,
    FAULT_MISALIGNED,
    FAULT_ILLEGAL,
    FAULT_TRAP,
    FAULT_PLACE,  /* `value` is its number */
    FAULT_FAMILY, /* `detail` says how a family instruction was misused */
} FaultKind;

typedef struct {
    Thread *thread; /* NULL while there is no fault */
    FaultKind kind;
    uint64_t pc, value;
    const char *detail;
} Fault;

/* What functional_units.c and vector_unit.c keep for a core. */
typedef struct {
    uint64_t vector_free[2];   /* when its vector units are: that of arithmetic, that of memory */
    uint64_t divider_free[3];  /* integer divide, floating-point divide and square root */
    uint64_t packed_float_ops; /* issued in this round, packed as in Slice */
    uint64_t float_cycle;      /* the chip's, when those of the last round were booked */
    uint64_t float_count;      /* additions and multiplications before this round */
    uint64_t division_count, division_cycle; /* that count, and the time, at the last division */
} FunctionalUnits;

/* A core's `saturation_threads` while the order of its threads matters, however many are ready. */
#define NEVER_SATURATED UINT32_MAX

/* Cycles are the core's own, which differ from the chip's only in a group with its own
 * frequency. */
typedef struct Core {
    /* Neighbours may run on different host threads. */
    _Alignas(HOST_LINE_BYTES) uint64_t cycle; /* everything before it has been charged to a cause */
    uint64_t stop_cycle;                      /* of this round */
    uint64_t hold_cycle; /* the pipeline is held up until then, for `hold_cause` */
    Thread *current;     /* the thread that holds the pipeline, or NULL */
    ReadyQueue ready;
    EventQueue events;
    const struct CoreModel *model;
    const BlockCache *code;
    UncorePort *uncore_port; /* NULL until the core is first used */
    Job *job;                /* NULL if no program has this core */
    CoreArray *array;
    uint32_t number;
    uint32_t frequency_mhz;
    Cause hold_cause;
    bool scaled; /* its frequency is not the chip's */
    bool exclusive_taken;
    uint32_t switch_latency, wake_latency;

    uint32_t saturation_threads; /* this many ready threads hide every fixed latency of another */
    struct Request *requests;
    uint32_t request_count, request_capacity;
    StoreBuffer stores;
    CoreCounters counters;
    uint64_t coherence_miss_cycle; /* the chip's, of its latest access that involved another core */
    uint64_t shared_store_address; /* of its latest store to a line that another core held */

    Thread **slots;               /* NULL or not `alive` where free; see also Thread.slot_owner */
    uint32_t parked[CAUSE_COUNT]; /* threads out of the ready queue, by what they wait for */
    uint32_t slot_count, slot_capacity, first_free_slot;
    uint32_t threads_used, families_used; /* table entries, reserved ones too */
    RegisterCounts registers_used;
    uint64_t start_cycle; /* the first at which another thread can be started */
    FamilyEntry *entries;
    Family **families; /* those created from here, by handle; NULL where free */
    uint32_t family_capacity, first_free_handle;
    Thread *queued; /* threads, of any core, that wait for a context here */

    FunctionalUnits units;
    void *model_state;    /* belongs to the model that the chip gives this core; see CoreModel */
    uint64_t lost_cycles; /* not yet put down to a slice */
    Fault fault;
    struct Interruption *interruption; /* a slice that a breakpoint stopped half way */
} Core;

static inline uint32_t ready_count(const ReadyQueue *queue)
{
    return queue->tail - queue->head;
}

static inline Thread *ready_at(const ReadyQueue *queue, uint32_t position)
{
    return queue->ring[(queue->head + position) & queue->mask];
}

uint64_t cycle_convert(uint64_t cycle, uint32_t from_mhz, uint32_t to_mhz);

/* Both round up. */
static inline uint64_t core_to_chip(const Core *core, uint64_t cycle)
{
    return UNLIKELY(core->scaled)
               ? cycle_convert(cycle, core->frequency_mhz, core->array->chip->frequency_mhz)
               : cycle;
}

static inline uint64_t core_from_chip(const Core *core, uint64_t cycle)
{
    return UNLIKELY(core->scaled)
               ? cycle_convert(cycle, core->array->chip->frequency_mhz, core->frequency_mhz)
               : cycle;
}

/* What the cycles from the core's clock on are charged to, until it issues again. */
Cause core_stall_cause(const Core *core);

/* Its counters, with the time from its own clock to the chip's CYCLE charged too. */
CoreCounters core_counters_at(const Core *core, uint64_t cycle);

/* The address of the instruction that THREAD runs next, also inside an interrupted slice. */
uint64_t thread_pc(const Thread *thread);

/* Its function's name, "main" for a program's first thread, or "pthread". */
const char *thread_function_name(const Thread *thread);

/* Adds such as "butterfly[17]", "main" or "pthread 3". */
void thread_add_name(const Thread *thread, Text *text);

#endif
