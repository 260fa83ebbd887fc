/* The rows of tests/reference/mgsim.csv, and weft's results for them. */
#ifndef TESTS_SUPPORT_MGSIM_H
#define TESTS_SUPPORT_MGSIM_H

#include "base/vector.h"

typedef struct {
    char chip[32], program[32];
    int64_t size, cores, window, cycles, instructions, checksum;
} MgsimRow;

typedef VECTOR(MgsimRow) MgsimRows;

typedef struct {
    int64_t cycles, checksum;
} MgsimResult;

MgsimRows mgsim_read_rows(void);

/* Runs the very source that MGSim ran, under MODEL. */
MgsimResult mgsim_run(const MgsimRow *row, const char *model);

/* Starts as {0}. */
typedef struct {
    size_t count, near_count; /* near: within 14% */
    double error_sum, worst_factor;
} MgsimScore;

void mgsim_score(MgsimScore *score, const MgsimRow *row, int64_t cycles);

static inline double mgsim_mean_error(const MgsimScore *score)
{
    return score->count ? score->error_sum / (double)score->count : 0;
}

/* A mean error of at most 6%, nine rows in ten near, and none off by more than a factor of 2. */
bool mgsim_meets_targets(const MgsimScore *score);

#endif
