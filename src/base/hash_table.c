/* Growing a hash table. */
#include "base/hash_table.h"

enum { FIRST_CAPACITY = 16 };

void hash_table_grow(HashTable *table, size_t entry_bytes, Arena *arena)
{
    HashTable old = *table;
    table->capacity = old.capacity ? 2 * old.capacity : FIRST_CAPACITY;
    table->shift = 64 - (uint32_t)__builtin_ctzll(table->capacity);
    table->entries = arena_allocate_dense(arena, table->capacity * entry_bytes);
    for (uint64_t place = 0; place < old.capacity; place++) {
        const HashKey *entry = hash_table_at(&old, entry_bytes, place);
        if (entry->complement)
            memcpy(hash_table_probe(table, entry_bytes, ~entry->complement), entry, entry_bytes);
    }
    arena_release(arena, old.entries, old.capacity * entry_bytes);
}
