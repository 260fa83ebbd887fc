/* The three forms of a set of sharers: one word of bits, a short list, and a map of bits. */
#include "uncore/coherence/directory.h"

static size_t map_words(const Directory *directory)
{
    return divide_up(directory->members, 64);
}

static bool is_listed(const Directory *directory, const Sharers *sharers)
{
    return directory->members > 64 && !sharers->mapped;
}

static uint64_t *word_of(Sharers *sharers, uint32_t member)
{
    return sharers->mapped ? &sharers->map[member / 64] : &sharers->bits;
}

static uint64_t bit_of(uint32_t member)
{
    return UINT64_C(1) << member % 64;
}

Sharers *directory_get(Directory *directory, uint64_t line, Arena *arena)
{
    DirectoryBlock *block =
        hash_table_get(&directory->blocks, sizeof *block, line / DIRECTORY_BLOCK_LINES, arena);
    uint32_t index = line % DIRECTORY_BLOCK_LINES;
    if (!block->lines)
        block->lines = arena_allocate(arena, DIRECTORY_BLOCK_LINES * sizeof(Sharers));
    block->used |= bit_of(index);
    return &block->lines[index];
}

void directory_drop(Directory *directory, uint64_t line, Arena *arena)
{
    DirectoryBlock *block =
        hash_table_find(&directory->blocks, sizeof *block, line / DIRECTORY_BLOCK_LINES);
    INVARIANT(block);
    uint32_t index = line % DIRECTORY_BLOCK_LINES;
    if (block->lines[index].mapped)
        arena_release(arena, block->lines[index].map, map_words(directory) * sizeof(uint64_t));
    block->lines[index] = (Sharers){0};
    block->used &= ~bit_of(index);
    if (!block->used) {
        arena_release(arena, block->lines, DIRECTORY_BLOCK_LINES * sizeof(Sharers));
        hash_table_remove(&directory->blocks, sizeof *block, block);
    }
}

uint32_t directory_next(const Directory *directory, const Sharers *sharers, uint32_t first)
{
    if (is_listed(directory, sharers)) {
        uint32_t next = NO_MEMBER;
        for (uint32_t i = 0; i < sharers->count; i++)
            if (sharers->listed[i] >= first)
                next = min_u32(next, sharers->listed[i]);
        return next;
    }
    const uint64_t *words = sharers->mapped ? sharers->map : &sharers->bits;
    uint64_t wanted = ~(bit_of(first) - 1);
    for (uint32_t word = first / 64; word < map_words(directory); word++, wanted = UINT64_MAX)
        if (words[word] & wanted)
            return word * 64 + (uint32_t)__builtin_ctzll(words[word] & wanted);
    return NO_MEMBER;
}

static void turn_into_map(const Directory *directory, Sharers *sharers, Arena *arena)
{
    uint64_t *map = arena_allocate(arena, map_words(directory) * sizeof *map);
    for (uint32_t i = 0; i < sharers->count; i++)
        map[sharers->listed[i] / 64] |= bit_of(sharers->listed[i]);
    sharers->map = map;
    sharers->mapped = true;
}

void directory_add(const Directory *directory, Sharers *sharers, uint32_t member, Arena *arena)
{
    if (is_listed(directory, sharers) && sharers->count == DIRECTORY_LISTED)
        turn_into_map(directory, sharers, arena);
    if (is_listed(directory, sharers))
        sharers->listed[sharers->count] = (uint16_t)member;
    else
        *word_of(sharers, member) |= bit_of(member);
    if (sharers->count++ == 0)
        sharers->owner = (uint16_t)member;
}

void directory_remove(const Directory *directory, Sharers *sharers, uint32_t member)
{
    sharers->count--;
    if (is_listed(directory, sharers)) {
        for (uint32_t i = 0; i < sharers->count; i++)
            if (sharers->listed[i] == member)
                sharers->listed[i] = sharers->listed[sharers->count];
    } else {
        *word_of(sharers, member) &= ~bit_of(member);
    }
    if (sharers->count && sharers->owner == member)
        sharers->owner = (uint16_t)directory_next(directory, sharers, 0);
}
