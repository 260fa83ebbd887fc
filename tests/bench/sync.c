/* Compares ways to keep the host threads of a parallel simulator together.
 *
 * Usage: bench-sync [CORES]. Each simulated core has a thread. Every figure is the best of a few
 * trials of a fixed time, so a busy host spoils the figures but does not lengthen the run. */
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "tests/bench/sync_model.h"

#define TRIAL_SECONDS 0.11
#define REQUESTS_PER_CYCLE 0.045

enum { TRIALS = 3, CALIBRATION_STEPS = 50000000 };

typedef struct {
    const char *title;
    double cycles_per_second; /* of one core alone */
    uint32_t lookahead_cycles;
} Era;

/* The first has the figures of the paper's Table 1. The last has a relaxed quantum. */
static const Era eras[] = {{"paper", 1e5, 12}, {"today", 5e7, 12}, {"relaxed", 5e7, 128}};

/* The paper's names. HNB is what weft's own host threads do. */
enum { CB, CBN, CBB, CN, CNN, CNB, DN, DNB, HNB, SCHEME_COUNT };

static const struct {
    const char *title;
    Scheme scheme;
} schemes[SCHEME_COUNT] = {
    [CB] = {"CB   central, blocking, no clock", {CACHE_CENTRAL, true, CLOCK_FREE}},
    [CBN] = {"CBN  central, blocking, null messages", {CACHE_CENTRAL, true, CLOCK_NULL_MESSAGES}},
    [CBB] = {"CBB  central, blocking, barriers", {CACHE_CENTRAL, true, CLOCK_BARRIERS}},
    [CN] = {"CN   central, non-blocking, no clock", {CACHE_CENTRAL, false, CLOCK_FREE}},
    [CNN] = {"CNN  central, non-blocking, null messages",
             {CACHE_CENTRAL, false, CLOCK_NULL_MESSAGES}},
    [CNB] = {"CNB  central, non-blocking, barriers", {CACHE_CENTRAL, false, CLOCK_BARRIERS}},
    [DN] = {"DN   distributed, non-blocking, no clock", {CACHE_DISTRIBUTED, false, CLOCK_FREE}},
    [DNB] = {"DNB  distributed, non-blocking, barriers",
             {CACHE_DISTRIBUTED, false, CLOCK_BARRIERS}},
    [HNB] = {"HNB  as CNB, the cache on a core's thread", {CACHE_HOSTED, false, CLOCK_BARRIERS}},
};

static const struct {
    const char *title;
    int one, other;
} comparisons[] = {
    {"barriers over null messages (CNB/CNN)", CNB, CNN},
    {"non-blocking over blocking (CNB/CBB)", CNB, CBB},
    {"central over distributed (CNB/DNB)", CNB, DNB},
    {"the same, with as many threads (HNB/DNB)", HNB, DNB},
};

/* By the thread's own clock, which stands still while others have the processor. */
static double steps_per_second(void)
{
    clock_t start = clock();
    model_compute(CALIBRATION_STEPS);
    return CALIBRATION_STEPS / ((double)(clock() - start) / CLOCKS_PER_SEC);
}

/* The trials of different schemes alternate, so that all meet the same load on the host. */
static void measure(const Load *load, double speed_ups[SCHEME_COUNT])
{
    double serial = 0, rates[SCHEME_COUNT] = {0};
    for (int fixture = 0; fixture < TRIALS; fixture++) {
        serial = fmax(serial, model_run_serial(load, TRIAL_SECONDS));
        for (int i = 0; i < SCHEME_COUNT; i++)
            rates[i] = fmax(rates[i], model_run_parallel(load, schemes[i].scheme, TRIAL_SECONDS));
    }
    for (int i = 0; i < SCHEME_COUNT; i++)
        speed_ups[i] = rates[i] / serial;
}

static void print_table(double speed_ups[][SCHEME_COUNT])
{
    printf("\n%-44s", "speed-up over one thread");
    for (size_t era = 0; era < COUNT_OF(eras); era++)
        printf("%10s", eras[era].title);
    for (int i = 0; i < SCHEME_COUNT; i++) {
        printf("\n%-44s", schemes[i].title);
        for (size_t era = 0; era < COUNT_OF(eras); era++)
            printf("%10.3f", speed_ups[era][i]);
    }
    putchar('\n');
    for (size_t i = 0; i < COUNT_OF(comparisons); i++) {
        printf("\n%-44s", comparisons[i].title);
        for (size_t era = 0; era < COUNT_OF(eras); era++)
            printf("%10.2f",
                   speed_ups[era][comparisons[i].one] / speed_ups[era][comparisons[i].other]);
    }
    putchar('\n');
}

int main(int argc, char **argv)
{
    cpu_set_t set;
    uint32_t processors = sched_getaffinity(0, sizeof set, &set) ? 1 : (uint32_t)CPU_COUNT(&set);
    char *end = "";
    unsigned long cores =
        argc > 1 ? strtoul(argv[1], &end, 10) : min_u32(max_u32(processors - 1, 2), MOST_CORES);
    if (argc > 2 || *end || cores < 1 || cores > MOST_CORES) {
        fprintf(stderr, "usage: %s [CORES], with 1 to %d cores\n", argv[0], MOST_CORES);
        return 2;
    }
    printf("%lu cores, each on a thread, on %u processors; %g requests a cycle\n", cores,
           processors, REQUESTS_PER_CYCLE);
    double host_load = 0;
    if (getloadavg(&host_load, 1) == 1 && host_load > processors)
        printf("The host is busy (load %.1f), so these figures will say little.\n", host_load);
    if (cores >= processors)
        puts("A central cache's thread has no processor of its own here.");
    double steps = steps_per_second(), speed_ups[COUNT_OF(eras)][SCHEME_COUNT];
    for (size_t i = 0; i < COUNT_OF(eras); i++) {
        printf("%s: %.0f cycles a second, a lookahead of %u\n", eras[i].title,
               eras[i].cycles_per_second, eras[i].lookahead_cycles);
        fflush(stdout);
        Load load = {steps / eras[i].cycles_per_second, REQUESTS_PER_CYCLE,
                     eras[i].lookahead_cycles, (uint32_t)cores};
        measure(&load, speed_ups[i]);
    }
    print_table(speed_ups);
    return 0;
}
