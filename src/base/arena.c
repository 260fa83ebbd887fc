/* The arena's allocator: a free list for each size class, in front of chunks from the host. */
#include "base/arena_internal.h"

#include <string.h>
#include <sys/mman.h>

enum { CHUNK_BYTES = 4 << 20, RESERVE_BYTES = 32 << 20 };

#ifndef __has_feature
#define __has_feature(name) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#include <sanitizer/asan_interface.h>
enum { GUARD_BYTES = HOST_LINE_BYTES };
#else
#define ASAN_POISON_MEMORY_REGION(memory, size_bytes) ((void)(memory), (void)(size_bytes))
#define ASAN_UNPOISON_MEMORY_REGION ASAN_POISON_MEMORY_REGION
enum { GUARD_BYTES = 0 };
#endif

static void *map_zeros(size_t size_bytes)
{
    void *memory = mmap(NULL, size_bytes, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

Arena *arena_create(void)
{
    Arena *arena = allocate(1, sizeof *arena);
    pthread_mutex_init(&arena->lock, NULL);
    arena->reserve = map_zeros(RESERVE_BYTES);
    arena->is_guarded = GUARD_BYTES > 0;
    return arena;
}

static void guard(const Arena *arena, char *memory, size_t size_bytes)
{
    if (arena->is_guarded)
        ASAN_POISON_MEMORY_REGION(memory, size_bytes);
}

void arena_drop_guards(Arena *arena)
{
    for (size_t i = 0; arena->is_guarded && i < arena->chunks.count; i++)
        ASAN_UNPOISON_MEMORY_REGION(arena->chunks.items[i].memory,
                                    arena->chunks.items[i].used_bytes);
    arena->is_guarded = false;
}

static void spend_reserve(Arena *arena)
{
    if (arena->reserve)
        munmap(arena->reserve, RESERVE_BYTES);
    arena->reserve = NULL;
}

void arena_destroy(Arena *arena)
{
    if (!arena)
        return;
    arena_drop_guards(arena);
    for (size_t i = 0; i < arena->chunks.count; i++)
        munmap(arena->chunks.items[i].memory, arena->chunks.items[i].size_bytes);
    spend_reserve(arena);
    VECTOR_FREE(&arena->chunks);
    pthread_mutex_destroy(&arena->lock);
    free(arena);
}

/* Rounds SIZE_BYTES up to its class: steps of 16 bytes, then of a host line, then four classes
 * for each power of two. */
static size_t size_class(size_t *size_bytes)
{
    size_t size = max_u64(*size_bytes, 1);
    if (size <= 1024) {
        size_t step = size <= HOST_LINE_BYTES ? 16 : HOST_LINE_BYTES;
        *size_bytes = divide_up(size, step) * step;
        return *size_bytes / 16;
    }
    size_t shift = (size_t)(61 - __builtin_clzll(size - 1));
    size_t quarters = divide_up(size, (size_t)1 << shift);
    *size_bytes = quarters << shift;
    size_t class = 64 + 4 * (shift - 8) + (quarters - 4);
    INVARIANT(class < ARENA_SIZE_CLASSES);
    return class;
}

/* Small allocations are used in full, so the host may as well back them with huge pages, which
 * spares it faults. A large one, such as a cache's tags, is often touched only here and there. */
enum { DENSE_LIMIT_BYTES = 8 << 10 };

static void add_chunk(Arena *arena, size_t least_bytes, bool dense)
{
    size_t size = divide_up(least_bytes, CHUNK_BYTES) * CHUNK_BYTES;
    char *memory = map_zeros(size);
    if (!memory) {
        spend_reserve(arena);
        arena->starved = true;
        memory = map_zeros(size);
    }
    if (!memory)
        out_of_memory();
    if (dense)
        madvise(memory, size, MADV_HUGEPAGE);
    VECTOR_PUSH(&arena->chunks, ((ArenaChunk){memory, size, 0, dense}));
}

static void *carve(Arena *arena, size_t size_bytes, bool dense)
{
    size_t alignment = size_bytes < HOST_LINE_BYTES ? 16 : HOST_LINE_BYTES;
    for (size_t *current = &arena->allocator.current_chunks[dense];; ++*current) {
        if (*current == arena->chunks.count)
            add_chunk(arena, size_bytes, dense);
        ArenaChunk *chunk = &arena->chunks.items[*current];
        size_t start = divide_up(chunk->used_bytes, alignment) * alignment;
        if (chunk->is_dense == dense && start + size_bytes <= chunk->size_bytes) {
            chunk->used_bytes = start + size_bytes;
            return chunk->memory + start;
        }
    }
}

static void *take(Arena *arena, size_t size_bytes, bool dense)
{
    size_t asked_bytes = size_bytes;
    void **list = &arena->allocator.free_lists[size_class(&size_bytes)];
    pthread_mutex_lock(&arena->lock);
    void *reused = *list;
    if (reused) {
        ASAN_UNPOISON_MEMORY_REGION(reused, size_bytes);
        *list = *(void **)reused;
    }
    char *memory = reused ? reused : carve(arena, size_bytes + GUARD_BYTES, dense);
    arena->allocator.live_bytes += size_bytes;
    pthread_mutex_unlock(&arena->lock);
    if (reused)
        memset(memory, 0, size_bytes);
    guard(arena, memory + asked_bytes, size_bytes - asked_bytes + GUARD_BYTES);
    return memory;
}

void *arena_allocate(Arena *arena, size_t size_bytes)
{
    return take(arena, size_bytes, size_bytes <= DENSE_LIMIT_BYTES);
}

void *arena_allocate_dense(Arena *arena, size_t size_bytes)
{
    return take(arena, size_bytes, true);
}

void arena_release(Arena *arena, void *memory, size_t size_bytes)
{
    if (!memory)
        return;
    void **list = &arena->allocator.free_lists[size_class(&size_bytes)];
    pthread_mutex_lock(&arena->lock);
    ASAN_UNPOISON_MEMORY_REGION(memory, sizeof *list);
    *(void **)memory = *list;
    guard(arena, memory, size_bytes);
    *list = memory;
    arena->allocator.live_bytes -= size_bytes;
    pthread_mutex_unlock(&arena->lock);
}

void *arena_grow(Arena *arena, void *memory, size_t old_bytes, size_t new_bytes)
{
    void *larger = arena_allocate(arena, new_bytes);
    if (memory)
        memcpy(larger, memory, old_bytes);
    arena_release(arena, memory, old_bytes);
    return larger;
}

void *arena_reserve(Arena *arena, void *array, uint32_t *capacity, size_t count, size_t item_bytes)
{
    size_t larger = max_u32(*capacity, 4);
    while (larger < count)
        larger *= 2;
    INVARIANT(larger <= UINT32_MAX);
    array = arena_grow(arena, array, *capacity * item_bytes, larger * item_bytes);
    *capacity = (uint32_t)larger;
    return array;
}

size_t arena_used_bytes(const Arena *arena)
{
    return arena->allocator.live_bytes;
}

bool arena_is_starved(const Arena *arena)
{
    return arena->starved;
}
