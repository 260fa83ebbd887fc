/* Objects by number, in an arena. Unlike the entries of a HashTable, they never move. */
#ifndef SEGMENTS_REGISTRY_H
#define SEGMENTS_REGISTRY_H

#include "base/hash_table.h"

/* Starts as zeros. No number is all ones. */
typedef struct {
    HashTable table;
} Registry;

typedef struct {
    HashKey key;
    void *object;
} RegistryEntry;

static inline void *registry_find(const Registry *registry, uint64_t number)
{
    const RegistryEntry *entry = hash_table_find(&registry->table, sizeof *entry, number);
    return entry ? entry->object : NULL;
}

/* Returns zeros for a NUMBER that is not yet there. */
static inline void *registry_add(Registry *registry, uint64_t number, size_t size_bytes,
                                 Arena *arena)
{
    RegistryEntry *entry = hash_table_get(&registry->table, sizeof *entry, number, arena);
    return entry->object = arena_allocate(arena, size_bytes);
}

/* Forgets a NUMBER that is there. Its object stays the caller's. */
static inline void registry_remove(Registry *registry, uint64_t number)
{
    hash_table_remove(&registry->table, sizeof(RegistryEntry),
                      hash_table_find(&registry->table, sizeof(RegistryEntry), number));
}

/* The next object, in no useful order, or NULL. PLACE starts as 0. */
static inline void *registry_next(const Registry *registry, uint64_t *place)
{
    void *object = NULL;
    while (!object && *place < registry->table.capacity)
        object = ((RegistryEntry *)registry->table.entries)[(*place)++].object;
    return object;
}

#endif
