/* Which caches of one group hold each line: its sharers. Entries come in blocks of neighbouring
 * lines, and a block lasts only while one of its lines is cached. The protocols are in coherence.c,
 * which is the file to start with in this folder.
 *
 * The record is always exact, and snooping levels have one too. Snooping and limited pointers
 * differ from a full map in the messages that they send, but the simulator still has to find the
 * copies. */
#ifndef UNCORE_COHERENCE_DIRECTORY_H
#define UNCORE_COHERENCE_DIRECTORY_H

#include "base/hash_table.h"

enum { DIRECTORY_LISTED = 4, DIRECTORY_BLOCK_LINES = 32, NO_MEMBER = UINT16_MAX };

/* Members of the group are numbered from 0. */
typedef struct {
    union {
        uint64_t bits;                     /* in a group of up to 64 */
        uint16_t listed[DIRECTORY_LISTED]; /* in a larger one, until there are more */
        uint64_t *map;                     /* from then on */
    };
    uint16_t count;
    uint16_t owner; /* the sharer that supplies the line: the first, while it stays */
    bool mapped;
    bool overflowed; /* a directory of limited pointers has lost track */
} Sharers;

typedef struct {
    HashKey key;
    Sharers *lines;
    uint64_t used; /* a bit for each line that has an entry */
} DirectoryBlock;

typedef struct Directory {
    HashTable blocks;
    uint32_t members;
} Directory;

/* NULL if no member holds LINE. */
ALWAYS_INLINE Sharers *directory_find(const Directory *directory, uint64_t line)
{
    const DirectoryBlock *block =
        hash_table_find(&directory->blocks, sizeof *block, line / DIRECTORY_BLOCK_LINES);
    uint64_t index = line % DIRECTORY_BLOCK_LINES;
    return block && block->used >> index & 1 ? &block->lines[index] : NULL;
}

ALWAYS_INLINE void directory_host_prefetch(const Directory *directory, uint64_t line)
{
    hash_table_host_prefetch(&directory->blocks, sizeof(DirectoryBlock),
                             line / DIRECTORY_BLOCK_LINES);
}

/* Adds an empty entry if there is none. The caller fills or drops it. */
Sharers *directory_get(Directory *directory, uint64_t line, Arena *arena);
void directory_drop(Directory *directory, uint64_t line, Arena *arena);

/* The lowest sharer from FIRST on, or NO_MEMBER. */
uint32_t directory_next(const Directory *directory, const Sharers *sharers, uint32_t first);

/* MEMBER is not yet a sharer. */
void directory_add(const Directory *directory, Sharers *sharers, uint32_t member, Arena *arena);

/* MEMBER is a sharer. An entry that becomes empty stays until it is dropped. */
void directory_remove(const Directory *directory, Sharers *sharers, uint32_t member);

#endif
