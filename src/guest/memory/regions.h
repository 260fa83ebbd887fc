/* Which stretches of an address space are mapped, and with what rights. */
#ifndef GUEST_MEMORY_REGIONS_H
#define GUEST_MEMORY_REGIONS_H

#include "base/arena.h"

enum { RIGHT_READ = 1, RIGHT_WRITE = 2, RIGHTS_ALL = RIGHT_READ | RIGHT_WRITE };

/* Linux's default for vm.max_map_count. */
enum { REGIONS_MAX = 65530 };

/* What the pages of a region start as, and so what giving them back would mean. */
typedef enum {
    BACKING_ZEROS,
    BACKING_IMAGE,       /* as the executable has them */
    BACKING_SHARED,      /* zeros, but they outlast MADV_DONTNEED */
    BACKING_SHARED_FILE, /* from here on, a copy of a file, made when it was mapped */
    BACKING_FILE,
    BACKING_CHANGED_FILE, /* a private one that is or was writable */
} Backing;

typedef struct {
    uint64_t start, end;
    uint8_t rights;
    Backing backing;
} MemoryRegion;

/* Ascending and apart. Neighbours that are alike are one region. */
typedef struct {
    MemoryRegion *items;
    uint32_t count, capacity;
    uint64_t search_from; /* regions_find_gap would find no free byte below this */
} MemoryRegions;

/* The region that holds ADDRESS, or NULL. */
const MemoryRegion *regions_find(const MemoryRegions *regions, uint64_t address);

bool regions_are_free(const MemoryRegions *regions, uint64_t start, uint64_t end);
bool regions_are_mapped(const MemoryRegions *regions, uint64_t start, uint64_t end);

/* The lowest free stretch of SIZE_BYTES between LOW and HIGH, or 0. LOW is the same every time. */
uint64_t regions_find_gap(MemoryRegions *regions, uint64_t low, uint64_t high, uint64_t size_bytes);

/* Whether the limit leaves room for this many further changes. A change adds at most two. */
bool regions_have_room(const MemoryRegions *regions, uint32_t changes);

/* Each replaces whatever was there. */
void regions_set(MemoryRegions *regions, Arena *arena, MemoryRegion region);
void regions_clear(MemoryRegions *regions, Arena *arena, uint64_t start, uint64_t end);

#endif
