/* Epochs: simulating one program in parallel over time. A fast functional (untimed) run is cut into
 * stretches, the epochs (split.c). Each is timed on its own, from warmed caches (timing.c), and
 * their counters are added up (merge.c). Start here, then read fast_forward.h. docs/epochs.md
 * describes the method.
 *
 * The cuts and each epoch's result depend only on the program, chip and options in the plan, so the
 * total is the same whichever process times which epoch. */
#ifndef PARALLEL_EPOCHS_EPOCH_H
#define PARALLEL_EPOCHS_EPOCH_H

#include "sim/report/report.h"

enum { EPOCH_FORMAT = 1, EPOCH_MAX_COUNT = 256, EPOCH_TASKS_PER_WORKER = 4 };

/* A boundary between two epochs: a point of the functional run, at the end of a round. */
typedef struct {
    uint64_t rounds, instructions;
    uint64_t work;         /* an estimate of what it takes to time the run up to here */
    uint64_t access_hash;  /* a hash of the accesses up to here; 0 if the plan has none */
    bool is_inside;        /* it is inside a family, or where several cores are busy */
    bool follows_nesting;  /* since the last cut, a family's thread has created on other cores */
    bool is_in_contention; /* cores contend for a line or a lock; only --length cuts there */
    bool is_early;         /* too soon in a family to hide the cold start; only with --length */
    bool follows_uncut;    /* the epoch before is long, since its threads poll or contend */
} Cut;

/* How to run the program again, where it is cut, and how it ended. Starts as {0}. */
typedef struct {
    Chip chip;
    Workload workload; /* of one program */
    Text input;
    MachineOptions options;
    uint64_t output_limit_bytes;

    VECTOR(Cut) cuts; /* epoch k goes from cut k to cut k + 1 */
    Status status;
    char *message;
    int exit_code;
    bool has_regions, uses_files;
    uint64_t regions;
    double split_seconds; /* of processor time */

    uint64_t identity;  /* a hash of all the above but the seconds */
    char *roi_function; /* what `options` points to, if the plan was read */
} EpochPlan;

static inline size_t epoch_count(const EpochPlan *plan)
{
    return plan->cuts.count - 1;
}

/* plan.c */

uint64_t epoch_plan_identify(const EpochPlan *plan);

/* The plan as JSON. It holds the executable and the input too. */
void epoch_plan_write(const EpochPlan *plan, Text *text);

/* PLAN needs epoch_plan_free whether or not this succeeds. */
bool epoch_plan_read(EpochPlan *plan, const Text *text, const char *origin, Error *error);
void epoch_plan_free(EpochPlan *plan);

/* tasks.c */

typedef struct {
    size_t first, count; /* epochs */
} EpochTask;

typedef VECTOR(EpochTask) EpochTasks;

/* Groups neighbouring epochs into at most EPOCH_TASKS_PER_WORKER tasks a worker, so that the
 * heaviest task is as light as it can be. */
EpochTasks epoch_tasks(const EpochPlan *plan, uint32_t workers);
uint64_t epoch_task_work(const EpochPlan *plan, EpochTask task);

/* What one core did in an epoch. Every field is a uint64_t, and cycles count from its start. */
typedef struct {
    CoreCounters counters;
    CoreCaches caches;
    uint64_t free_cycles;    /* until it first interacted with another core, or stopped */
    uint64_t slack_cycles;   /* that it waited at the closing cut for the other cores */
    uint64_t is_independent; /* it reached that cut without interacting with any */
} EpochCore;

typedef struct {
    size_t number;
    Status status;    /* of the timed machine at the end */
    bool is_given_up; /* it ran far beyond its expected length, and was stopped */
    uint64_t cycles;
    uint64_t instructions; /* timed or not */
    uint64_t host_microseconds;
    UncoreTotals uncore;
    EpochCore *cores; /* one for each of the chip's, released with free */
} EpochResult;

/* lines.c: tasks and results as the lines of Hadoop Streaming. Writing adds the newline;
 * reading takes a line without it. */

void epoch_task_write(const EpochPlan *plan, size_t number, EpochTask task, Text *lines);
bool epoch_task_read(const EpochPlan *plan, const char *line, EpochTask *task, Error *error);
void epoch_result_write(const EpochPlan *plan, const EpochResult *result, Text *lines);
bool epoch_result_read(const EpochPlan *plan, const char *line, EpochResult *result, Error *error);

/* merge.c: the results that have come in. Starts as {.plan = PLAN}. */
typedef struct {
    const EpochPlan *plan;
    EpochResult results[EPOCH_MAX_COUNT]; /* `cores` is NULL where there is none yet */
    size_t count;
    Text message;
} EpochMerge;

/* Takes a result's line. A second result for an epoch is an error. */
bool epoch_merge_add(EpochMerge *merge, const char *line, Error *error);

/* False, naming them, if epochs are missing. */
bool epoch_merge_is_complete(const EpochMerge *merge, Error *error);

/* Adds up the epochs that are there, as far as the plan's limit of cycles allows. STOP_REASON is
 * NULL unless the work was stopped from outside. RESULTS point into MERGE and its plan. */
void epoch_merge_finish(EpochMerge *merge, const char *stop_reason, Results *results);

/* The processor time that the epochs took. */
double epoch_merge_seconds(const EpochMerge *merge);

/* The usual report, with `epochs` and further figures in `host`. */
cJSON *epoch_merge_report(const EpochMerge *merge, const Results *results);

/* What to tell the user if some stretch of the run had to be left uncut, or else NULL. */
const char *epoch_plan_note(const EpochPlan *plan);

/* Adds a sentence if the timed epochs did not follow the functional run. */
void epoch_merge_add_warning(const EpochMerge *merge, Text *warning);
void epoch_merge_free(EpochMerge *merge);

#endif
