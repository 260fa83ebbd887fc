/* The inside of an arena, for the allocator and for snapshots. */
#ifndef BASE_ARENA_INTERNAL_H
#define BASE_ARENA_INTERNAL_H

#include <pthread.h>
#include <stdatomic.h>

#include "base/arena.h"
#include "base/vector.h"

enum { ARENA_PAGE_BYTES = 4096, ARENA_SIZE_CLASSES = 256 };

typedef struct {
    char *memory;
    size_t size_bytes;
    size_t used_bytes; /* everything beyond is zero */
    bool is_dense;     /* it holds allocations that are used in full */
} ArenaChunk;

/* The allocator's own state, which a snapshot copies. */
typedef struct {
    void *free_lists[ARENA_SIZE_CLASSES];
    size_t current_chunks[2]; /* by `is_dense` */
    size_t live_bytes;
} AllocatorState;

struct Arena {
    pthread_mutex_t lock;
    AllocatorState allocator;
    VECTOR(ArenaChunk) chunks; /* kept until the arena ends, since snapshots point into them */
    void *reserve;
    atomic_bool starved;
    size_t snapshot_bytes;
    bool is_guarded;
};

/* Under AddressSanitizer, what lies between allocations or was released may not be touched.
 * Snapshots read and write whole pages, so the first of them ends this. */
void arena_drop_guards(Arena *arena);

#endif
