/* Keeps a sweep's finished points in a file, so that it can go on after it was cut short.
 *
 * The file is a heading with the format's version, and then a line for each point. A line is keyed
 * by all that decides its result, so it also serves a sweep with other values, and never serves
 * another program or chip. Each line has a checksum, and one that is torn or damaged is ignored. */
#ifndef STUDY_SWEEP_SWEEP_PROGRESS_H
#define STUDY_SWEEP_SWEEP_PROGRESS_H

#include "study/sweep/sweep.h"

enum { SWEEP_PROGRESS_FORMAT = 1 };

typedef struct SweepProgress SweepProgress;

/* Opens or makes the file, and records in SWEEP the points that it holds. IDENTITY stands for the
 * subject. NULL, with the file as it was, if it is something else or another sweep has it. */
SweepProgress *sweep_progress_open(const char *path, Sweep *sweep, uint64_t identity, Error *error);

/* Appends a finished point. One that could not start is left out, to be tried again. */
bool sweep_progress_save(SweepProgress *progress, size_t point, Error *error);

/* Removes the file if the sweep IS_COMPLETE, or if it holds no point. PROGRESS may be NULL. */
void sweep_progress_close(SweepProgress *progress, bool is_complete);

#endif
