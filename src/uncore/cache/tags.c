/* Making an array of tags, and choosing which line gives way. */
#include "uncore/cache/tags.h"

enum { ROOM_GROWTH = 4 };

void tags_init(Tags *tags, const TagsShape *shape, Arena *arena)
{
    uint32_t sets = (uint32_t)(shape->lines / shape->ways);
    uint32_t partial_tag_words = (uint32_t)divide_up(shape->ways, 8);
    uint32_t set_bytes = (uint32_t)(sizeof(TagSet) + partial_tag_words * sizeof(uint64_t));
    bool folds = shape->index == INDEX_XOR && sets > 1;
    *tags = (Tags){
        .sets = arena_allocate(arena, (size_t)sets * set_bytes),
        .arena = arena,
        .set_count = sets,
        .way_count = shape->ways,
        .partial_tag_words = partial_tag_words,
        .set_bytes = set_bytes,
        .masked = !folds && is_power_of_two(sets),
        .fold_bits = folds ? (uint8_t)(32 - __builtin_clz(sets - 1)) : 0,
        .replacement = (uint8_t)shape->replacement,
        .set_divisor = divisor_of(sets),
        .random = {shape->seed},
    };
}

/* The first free way, or the number of ways or more if there is none. */
ALWAYS_INLINE uint32_t first_free(const Tags *tags, uint32_t set)
{
    const uint64_t *partial_tags = tags_set(tags, set)->partial_tags;
    for (uint32_t word = 0; word < tags->partial_tag_words; word++) {
        uint64_t free_ways = ~partial_tags[word] & TAGS_EACH_BYTE << 7;
        if (free_ways)
            return word * 8 + (uint32_t)__builtin_ctzll(free_ways) / 8;
    }
    return tags->way_count;
}

Slot tags_reach(Tags *tags, uint32_t set, uint32_t index)
{
    TagSet *header = tags_set(tags, set);
    if (UNLIKELY(index >= header->room)) {
        uint64_t room = min_u64(max_u64(ROOM_GROWTH * header->room, index + 1), tags->way_count);
        header->ways =
            arena_grow(tags->arena, header->ways, header->room * sizeof(Way), room * sizeof(Way));
        header->room = room;
    }
    return tags_slot(tags, set, index);
}

Slot tags_find_free(Tags *tags, uint32_t set)
{
    uint32_t index = first_free(tags, set);
    return index < tags->way_count ? tags_reach(tags, set, index) : (Slot){NULL, set, 0};
}

/* Each way's number rides below its age, so that the search has no branch to mispredict. */
ALWAYS_INLINE uint32_t oldest(const Tags *tags, uint32_t set)
{
    const Way *ways = tags_set(tags, set)->ways;
    uint64_t best = 0;
    for (uint32_t index = 0; index < tags->way_count; index++)
        best = max_u64(best, (uint64_t)(tags->clock - ways[index].stamp) << 32 | index);
    return (uint32_t)best;
}

/* The policy's first choice was loading, so look at every way. */
static Slot choose_among_loading(Tags *tags, uint32_t set, uint64_t cycle)
{
    const Way *ways = tags_set(tags, set)->ways;
    uint32_t best = 0;
    uint32_t best_rank = 0;
    uint64_t best_cycle = NEVER;
    for (uint32_t index = 0; index < tags->way_count; index++) {
        uint64_t free_cycle = max_u64(cycle, ways[index].ready_cycle);
        uint32_t rank = tags->replacement == REPLACE_RANDOM ? (uint32_t)random_next(&tags->random)
                                                            : tags->clock - ways[index].stamp;
        if (free_cycle < best_cycle || (free_cycle == best_cycle && rank > best_rank)) {
            best = index;
            best_rank = rank;
            best_cycle = free_cycle;
        }
    }
    return tags_slot(tags, set, best);
}

Slot tags_choose(Tags *tags, uint32_t set, uint64_t cycle)
{
    uint32_t index = first_free(tags, set);
    if (index < tags->way_count)
        return tags_reach(tags, set, index);
    index = tags->replacement == REPLACE_RANDOM ? random_below(&tags->random, tags->way_count)
                                                : oldest(tags, set);
    Slot slot = tags_slot(tags, set, index);
    return slot.way->ready_cycle <= cycle ? slot : choose_among_loading(tags, set, cycle);
}
