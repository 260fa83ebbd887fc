/* The functional run: the program without timing, as fast as it goes. It is the same every time, so
 * a count of rounds names a point of it. A FastForward makes that run, cuts it, and can return to
 * any cut: from a snapshot if it has one near, and otherwise by running again. */
#ifndef PARALLEL_EPOCHS_FAST_FORWARD_H
#define PARALLEL_EPOCHS_FAST_FORWARD_H

#include "core/core.h"
#include "parallel/epochs/epoch.h"
#include "parallel/epochs/footprint.h"
#include "parallel/epochs/sync_watch.h"
#include "sim/launch.h"

#define EPOCH_DEFAULT_SNAPSHOT_BYTES (UINT64_C(1) << 30)

/* Asked many times a second during long work, which stops once it answers true. */
typedef struct {
    bool (*wants_stop)(void *context);
    void *context;
} CancelCallback;

static inline bool is_cancelled(CancelCallback cancel)
{
    return cancel.wants_stop && cancel.wants_stop(cancel.context);
}

/* The processor time that this host thread has used. */
uint64_t processor_microseconds(void);

/* Counts the ends of top-level families. Their number is the same under any schedule, so it lets a
 * timed run find a point of the functional run. A family that stays on its parent's core is not
 * seen. */
typedef struct {
    uint64_t entries;      /* family table entries that have ended */
    uint64_t instructions; /* of the chip, after the round in which the latest did */
    bool was_awaited;      /* its parent was waiting, so nothing else ran */
    bool is_new;           /* it ended in this round */
} FamilyEnds;

/* Looks at the requests that CORE has left, from the one numbered FIRST on. */
void family_ends_note_requests(FamilyEnds *family_ends, const Core *core, uint32_t first);

/* How far the functional run has got. This is in the arena. */
typedef struct {
    uint64_t rounds, work, stores;
    uint64_t access_hash;     /* a hash of each access's address and cycle, in any order */
    uint64_t nested_requests; /* that threads of families have made of other cores */
    FamilyEnds family_ends;
    Footprint *footprint;
    bool has_rested; /* a round has ended between families since the latest one ran */
} FunctionalProgress;

typedef struct {
    uint64_t instructions, threads;
} CoreCounts;

/* What is recorded at a cut that the run has reached. */
typedef struct {
    FunctionalProgress progress;
    CoreCounts *cores;  /* NULL if it has not reached this one */
    Snapshot *snapshot; /* may be NULL */
} EpochCheckpoint;

typedef struct {
    EpochPlan *plan; /* changed only by the split */
    Launch launch;
    FunctionalProgress *progress;
    EpochCheckpoint checkpoints[EPOCH_MAX_COUNT + 1];
    uint64_t snapshot_limit_bytes;
    SyncWatch *sync_watch; /* only during the split */

    bool has_left_functional_run;       /* the machine has left the functional run */
    bool has_seen_end;                  /* of the functional run, as the plan has it */
    bool is_between;                    /* the round that has just ended did so between families */
    bool (*wants_pause)(void *context); /* asked after each round */
    void *context;
} FastForward;

/* Starts the program of PLAN on a host like SETUP. The plan outlives the result. */
FastForward *fast_forward_create(EpochPlan *plan, const HostSetup *setup, Error *error);

/* The same for a plan that is already split, with its input and with its output discarded. SETUP
 * gives only the directories. */
FastForward *fast_forward_create_silent(EpochPlan *plan, const HostSetup *setup, Error *error);
void fast_forward_free(FastForward *fast_forward);

/* Runs until the machine's run hooks ask for a pause, CANCEL says to stop, or the program ends.
 * True in the first case. */
bool fast_forward_run(FastForward *fast_forward, CancelCallback cancel);

/* Records the present as the cut numbered CUT, and forgets such a record. */
void fast_forward_record(FastForward *fast_forward, size_t cut);
void fast_forward_forget(FastForward *fast_forward, size_t cut);

/* Drops snapshots evenly until they are within the limit. That of the start always stays. */
void fast_forward_trim_snapshots(FastForward *fast_forward);

/* Goes to the start of an epoch, and makes sure that the checkpoint at its end is recorded. False
 * if the run up to that end is not the plan's, and also when CANCEL stops it. */
bool fast_forward_reach(FastForward *fast_forward, size_t epoch, CancelCallback cancel,
                        Error *error);

/* split.c. Runs a new FastForward to the end and completes its plan. Its output is discarded from
 * then on. LENGTH is the least number of instructions in an epoch, or 0 to let the work decide.
 * When CANCEL stops it, the plan's status is STATUS_RUNNING. */
void fast_forward_split(FastForward *fast_forward, uint64_t length, CancelCallback cancel);

/* timing.c. Times the epoch that fast_forward_reach went to. False, with no result, if CANCEL stops
 * it. */
bool fast_forward_time(FastForward *fast_forward, size_t epoch, CancelCallback cancel,
                       EpochResult *result);

#endif
