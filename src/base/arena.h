/* The memory that holds everything a machine changes as it runs, and snapshots of it.
 *
 * Memory in an arena never moves, so restoring its bytes restores every pointer too. A module
 * becomes rewindable by keeping its state here; it needs no code to save or load it. That state
 * may point outside the arena only to things that outlive it and do not change. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include "base/base.h"

typedef struct Arena Arena;

Arena *arena_create(void);
void arena_destroy(Arena *arena);

/* Zeroed memory. Sizes of 64 bytes and more start on a host cache line. The host pays for a page
 * only when it is touched. Safe to call from several host threads. */
void *arena_allocate(Arena *arena, size_t size_bytes) __attribute__((returns_nonnull));

/* The same for a large array that will be used all over, which the host may then back at once. */
void *arena_allocate_dense(Arena *arena, size_t size_bytes) __attribute__((returns_nonnull));

/* Gives memory back for reuse. SIZE_BYTES is what was asked for; MEMORY may be NULL. */
void arena_release(Arena *arena, void *memory, size_t size_bytes);

/* Moves MEMORY, which may be NULL, to a larger place. The new part is zero. */
void *arena_grow(Arena *arena, void *memory, size_t old_bytes, size_t new_bytes)
    __attribute__((returns_nonnull));

/* Makes ARRAY hold at least COUNT items, doubling its CAPACITY, a uint32_t, as needed. */
#define ARENA_RESERVE(arena, array, capacity, count)                                          \
    (UNLIKELY((count) > (capacity))                                                           \
         ? (void)((array) = arena_reserve(arena, array, &(capacity), count, sizeof *(array))) \
         : (void)0)
void *arena_reserve(Arena *arena, void *array, uint32_t *capacity, size_t count, size_t item_bytes)
    __attribute__((returns_nonnull));

/* The bytes handed out and not given back. */
size_t arena_used_bytes(const Arena *arena);

/* True once the host has refused memory. The arena then lives on a reserve, which leaves its
 * owner time to end the run with a message. */
bool arena_is_starved(const Arena *arena);

typedef struct Snapshot Snapshot;

/* Pages that equal those of SIMILAR, which may be NULL, are shared with it, and pages of zeros
 * cost nothing. Returns NULL if the host has no memory for it. */
Snapshot *snapshot_take(Arena *arena, const Snapshot *similar);

/* Any snapshot of this arena can be restored, in any order, any number of times. */
void snapshot_restore(Arena *arena, const Snapshot *snapshot);
void snapshot_free(Arena *arena, Snapshot *snapshot);

/* What all the live snapshots of this arena take together. */
size_t snapshot_total_bytes(const Arena *arena);

#endif
