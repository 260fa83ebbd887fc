/* What the steps of weft epochs share. */
#ifndef CLI_SUBCOMMANDS_EPOCHS_H
#define CLI_SUBCOMMANDS_EPOCHS_H

#include "cli/cli.h"
#include "parallel/epochs/workers.h"

/* Shows progress, and tells when the work must stop. Starts as zeros. */
typedef struct {
    double start_seconds, max_seconds;
    const FastForward *fast_forward; /* while it splits */
    const EpochMerge *merge;         /* while epochs are timed */
    Text stop_reason;                /* empty until there is one */
} EpochsMonitor;

/* Starts the clock of --max-seconds and catches interrupts. */
CancelCallback epochs_monitor_start(EpochsMonitor *monitor, const Arguments *arguments);
void epochs_monitor_finish(EpochsMonitor *monitor);

/* Loads what the arguments name and splits it, with this process's input and output. PLAN needs
 * epoch_plan_free either way. NULL on an error. */
FastForward *cli_epochs_split(const Arguments *arguments, EpochPlan *plan, CancelCallback cancel,
                              Error *error);

/* Reads --snapshot-memory. LIMIT_BYTES stays if it was not given. */
bool cli_epochs_snapshot_limit(const Arguments *arguments, uint64_t *limit_bytes, Error *error);

/* cli_conclude for merged epochs. Returns STATUS, unless the report cannot be written. */
int cli_epochs_conclude(const Arguments *arguments, const EpochMerge *merge, const Results *results,
                        int status);

/* epochs_steps.c. Each gets the arguments without the step's name. */
int cli_epochs_step_split(const Arguments *arguments);
int cli_epochs_step_map(const Arguments *arguments);
int cli_epochs_step_reduce(const Arguments *arguments);

#endif
