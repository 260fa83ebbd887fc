/* A hash table in the arena, with open addressing. It starts as zeros.
 *
 * An entry is any struct whose first member is a HashKey. Callers pass its size, which is a
 * constant where these functions are inlined. Adding or removing an entry may move the others. */
#ifndef BASE_HASH_TABLE_H
#define BASE_HASH_TABLE_H

#include <string.h>

#include "base/arena.h"

typedef struct {
    uint64_t complement; /* of the key, so that zeros are an empty place */
} HashKey;

typedef struct {
    char *entries;
    uint64_t count;
    uint64_t capacity; /* 0, or a power of two that is at least twice the count */
    uint32_t shift;    /* a hash shifted right by this is an index */
} HashTable;

void hash_table_grow(HashTable *table, size_t entry_bytes, Arena *arena);

ALWAYS_INLINE HashKey *hash_table_at(const HashTable *table, size_t entry_bytes, uint64_t place)
{
    return (HashKey *)(table->entries + place * entry_bytes);
}

ALWAYS_INLINE uint64_t hash_table_home(const HashTable *table, uint64_t key)
{
    uint64_t hash = key * UINT64_C(0x9e3779b97f4a7c15);
    return (hash ^ hash >> 32) * UINT64_C(0xbf58476d1ce4e5b9) >> table->shift;
}

ALWAYS_INLINE void hash_table_host_prefetch(const HashTable *table, size_t entry_bytes,
                                            uint64_t key)
{
    if (table->count)
        HOST_PREFETCH(hash_table_at(table, entry_bytes, hash_table_home(table, key)));
}

/* KEY's entry, or the empty place where it would go. The table has a capacity. */
ALWAYS_INLINE HashKey *hash_table_probe(const HashTable *table, size_t entry_bytes, uint64_t key)
{
    for (uint64_t place = hash_table_home(table, key);;
         place = (place + 1) & (table->capacity - 1)) {
        HashKey *entry = hash_table_at(table, entry_bytes, place);
        if (entry->complement == ~key || !entry->complement)
            return entry;
    }
}

ALWAYS_INLINE void *hash_table_find(const HashTable *table, size_t entry_bytes, uint64_t key)
{
    if (!table->count)
        return NULL;
    HashKey *entry = hash_table_probe(table, entry_bytes, key);
    return entry->complement ? entry : NULL;
}

/* KEY's entry. A new one is zeros but for its key. KEY is not all ones. */
ALWAYS_INLINE void *hash_table_get(HashTable *table, size_t entry_bytes, uint64_t key, Arena *arena)
{
    if (UNLIKELY(2 * table->count >= table->capacity))
        hash_table_grow(table, entry_bytes, arena);
    HashKey *entry = hash_table_probe(table, entry_bytes, key);
    table->count += !entry->complement;
    entry->complement = ~key;
    return entry;
}

/* Closes the gap with later entries, so that no marks of deletion pile up. */
ALWAYS_INLINE void hash_table_remove(HashTable *table, size_t entry_bytes, void *entry)
{
    uint64_t mask = table->capacity - 1;
    uint64_t gap = (uint64_t)((char *)entry - table->entries) / entry_bytes;
    for (uint64_t place = (gap + 1) & mask;; place = (place + 1) & mask) {
        const HashKey *later = hash_table_at(table, entry_bytes, place);
        if (!later->complement)
            break;
        if (((place - hash_table_home(table, ~later->complement)) & mask) >=
            ((place - gap) & mask)) {
            memcpy(hash_table_at(table, entry_bytes, gap), later, entry_bytes);
            gap = place;
        }
    }
    memset(hash_table_at(table, entry_bytes, gap), 0, entry_bytes);
    table->count--;
}

#endif
