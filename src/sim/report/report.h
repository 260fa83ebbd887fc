/* A run's results: as numbers (start with Results), as the JSON report, and as a summary for
 * people. This folder also explains faults and deadlocks, and writes traces of the schedule. */
#ifndef SIM_REPORT_REPORT_H
#define SIM_REPORT_REPORT_H

#include "power/energy.h"
#include "sim/machine.h"

enum { REPORT_FORMAT = 1 };

/* Exit statuses that are not the guest's. */
enum { EXIT_LIMIT = 124, EXIT_REFUSED = 125, EXIT_FAULT = 126 };

typedef struct {
    int exit_code;
    bool ended;
    uint32_t first_core, core_count;
    uint64_t end_cycle;
    bool has_own_regions; /* it is one of several, and these two cover only its own */
    uint64_t region_cycles;
    CoreCounters region_counters;
} ProgramResult;

/* All that a report says. Counts leave out what was not timed. */
typedef struct {
    const Chip *chip;
    const Workload *workload;
    Status status;
    const char *message;
    uint32_t window;
    uint64_t cycles;
    CoreCounters *cores; /* one for each core of the chip */
    ProgramResult *programs;
    UncoreTotals uncore;
    const Uncore *live_uncore; /* gives the counts of single cores, links and channels, or NULL */
    CoreCaches *core_caches;   /* for each core, where there is no live uncore; else NULL */
    bool has_regions;
    uint64_t regions, all_instructions; /* timed or not */
    double host_seconds;
} Results;

/* The results point into the machine, and are good until it next runs. */
void results_collect(Results *results, const Machine *machine);
void results_free(Results *results);

/* The sum over COUNT cores from FIRST. */
CoreCounters results_counters(const Results *results, uint32_t first, uint32_t count);

/* What the program numbered INDEX did, and in how many CYCLES. */
CoreCounters results_program(const Results *results, size_t index, uint64_t *cycles);

/* The exit status of `weft run`. */
int results_exit_code(const Results *results);
double results_mips(const Results *results);
Energy results_energy(const Results *results);

/* The caller frees each with cJSON_Delete. Before the end of the run the status is "limit". */
cJSON *results_report(const Results *results);
cJSON *machine_report(const Machine *machine);

/* The cycles that were timed: all of them, unless there is a region of interest. */
uint64_t machine_timed_cycles(const Machine *machine);

/* Adds a few lines that give the main figures. */
void results_summarize(const Results *results, Text *summary);

#endif
