/* Finds the threads whose count of instructions depends on timing. A timed epoch finds its end by
 * that count, so the split must not cut where they run. There are two kinds.
 *
 * A thread polls if it reads one word again and again until another thread writes it. That covers
 * flags, spin barriers, spin and try locks, and idle workers that search queues until they are told
 * to stop. Reads on either side of a futex call or a family instruction do not count together,
 * since there the thread may have slept until the write.
 *
 * Threads that often take a lock from each other may find it free in the functional run, and have
 * to queue for it once misses take time. What shows in both runs is the handover: an atomic write
 * to a word that another thread wrote last. */
#ifndef PARALLEL_EPOCHS_SYNC_WATCH_H
#define PARALLEL_EPOCHS_SYNC_WATCH_H

#include "core/core.h"

typedef struct SyncWatch SyncWatch;

SyncWatch *sync_watch_create(const CoreArray *array);
void sync_watch_free(SyncWatch *watch);

/* These two tell of the time since the latest restart. */
bool sync_watch_saw_polling(const SyncWatch *watch);
bool sync_watch_saw_many_handovers(SyncWatch *watch);
void sync_watch_restart(SyncWatch *watch);

/* The slices that follow are THREAD's. */
void sync_watch_begin_turn(SyncWatch *watch, const Thread *thread);

/* SLICE has just run, and ADDRESSES are those of its `variable_ops`. */
void sync_watch_note_slice(SyncWatch *watch, const Slice *slice, const uint64_t *addresses);

#endif
