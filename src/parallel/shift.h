/* Host threads that do numbered tasks in the background, and keep a string of bytes for each. They
 * leave signals to the thread that started them, which alone calls these functions. */
#ifndef PARALLEL_SHIFT_H
#define PARALLEL_SHIFT_H

#include <stdatomic.h>

#include "base/error.h"
#include "base/text.h"

/* Adds the task's result to RESULT, or returns false soon after CANCELLED is set. It runs on
 * several threads at once. */
typedef bool ShiftWork(void *context, size_t task, const atomic_bool *cancelled, Text *result);

typedef struct Shift Shift;

/* Starts up to THREADS, where 0 counts as 1. NULL if the host gives none. */
Shift *shift_start(ShiftWork *work, void *context, uint32_t threads, Error *error);
size_t shift_thread_count(const Shift *shift);

/* Tasks are begun in the order in which they are given. */
void shift_give(Shift *shift, size_t task);

/* Waits up to SECONDS, which may be 0, for a finished task, and replaces RESULT with its bytes. */
bool shift_take(Shift *shift, double seconds, size_t *task, Text *result);

/* Gives up the tasks that are left, and waits for the threads. Finished ones can still be taken. */
void shift_stop(Shift *shift);

/* Stops too. SHIFT may be NULL. */
void shift_free(Shift *shift);

#endif
