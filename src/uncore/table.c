/* Growing a hash table. */
#include "uncore/table.h"

enum { FIRST_CAPACITY = 16 };

void table_grow(Table *table, size_t entry_bytes, Arena *arena)
{
    Table old = *table;
    table->capacity = old.capacity ? 2 * old.capacity : FIRST_CAPACITY;
    table->shift = 64 - (uint32_t)__builtin_ctzll(table->capacity);
    table->entries = arena_allocate_dense(arena, table->capacity * entry_bytes);
    for (uint64_t place = 0; place < old.capacity; place++) {
        const TableKey *entry = table_at(&old, entry_bytes, place);
        if (entry->complement)
            memcpy(table_probe(table, entry_bytes, ~entry->complement), entry, entry_bytes);
    }
    arena_release(arena, old.entries, old.capacity * entry_bytes);
}
