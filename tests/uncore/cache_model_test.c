/* The uncore against naive models that share no code with it: one of a single cache, and one of
 * the classes of misses in several. */
#include "tests/support/uncore_fixture.h"

#include <stdio.h>
#include <string.h>

#include "base/random.h"

enum { LINE = 64, MOST_SETS = 24, MOST_WAYS = 20, LINES = 1024 };

/* Each set is a queue, with the line that leaves next in front. */
typedef struct {
    uint32_t sets, ways;
    bool lru, folded, allocates, writes_back;
    uint64_t queues[MOST_SETS][MOST_WAYS];
    uint32_t lengths[MOST_SETS];
    bool dirty[LINES], held[LINES];
    uint64_t misses, cold, memory_writes;
} NaiveCache;

/* The lines that the test uses lie far apart in two places. */
static uint64_t line_of(uint64_t number)
{
    return number % 2 * UINT64_C(0x12345678900) + number / 2;
}

static uint32_t naive_set(const NaiveCache *cache, uint64_t line)
{
    uint64_t field = 1;
    while (field < cache->sets)
        field *= 2;
    if (!cache->folded || field == 1)
        return (uint32_t)(line % cache->sets);
    uint64_t index = 0;
    for (; line; line /= field)
        index ^= line % field;
    return (uint32_t)(index % cache->sets);
}

static void naive_access(NaiveCache *cache, uint64_t number, bool store)
{
    uint32_t set = naive_set(cache, line_of(number));
    uint64_t *queue = cache->queues[set];
    uint32_t *length = &cache->lengths[set];
    uint32_t place = 0;
    while (place < *length && queue[place] != number)
        place++;
    bool hit = place < *length;
    bool stays = hit || !store || cache->allocates;
    cache->misses += !hit;
    cache->memory_writes += store && !(stays && cache->writes_back);
    if (!stays)
        return;
    cache->cold += !cache->held[number];
    cache->held[number] = true;
    cache->dirty[number] |= store && cache->writes_back;
    if (hit && !cache->lru)
        return;
    if (!hit && *length == cache->ways) {
        place = 0;
        cache->memory_writes += cache->dirty[queue[0]];
        cache->dirty[queue[0]] = false;
    }
    if (place < *length)
        memmove(&queue[place], &queue[place + 1], (--*length - place) * sizeof *queue);
    queue[(*length)++] = number;
}

static void compare_one_cache(Random *random)
{
    NaiveCache naive = {0};
    naive.sets = 1 + random_below(random, MOST_SETS);
    naive.ways = 1 + random_below(random, MOST_WAYS);
    naive.lru = random_below(random, 2);
    naive.folded = random_below(random, 2);
    naive.allocates = random_below(random, 2);
    naive.writes_back = random_below(random, 2);
    char chip[256];
    snprintf(chip, sizeof chip,
             "{'cores': 1, 'caches': [{'size': %u, 'ways': %u, 'replacement': '%s', 'index': '%s',"
             " 'write_allocate': %s, 'write': '%s'}]}",
             naive.sets * naive.ways * LINE, naive.ways, naive.lru ? "lru" : "fifo",
             naive.folded ? "xor" : "plain", naive.allocates ? "true" : "false",
             naive.writes_back ? "back" : "through");
    UncoreFixture *fixture = uncore_fixture_open(chip, "");
    for (int i = 0; i < 3000; i++) {
        uint64_t number = random_below(random, 2 * naive.sets * naive.ways + 1);
        bool store = random_below(random, 3) == 0;
        naive_access(&naive, number, store);
        uncore_fixture_time(fixture, 0, store ? ACCESS_STORE : ACCESS_LOAD, line_of(number) * LINE);
    }
    assert_int_equal(uncore_fixture_level(fixture, 0).misses, naive.misses);
    assert_int_equal(uncore_fixture_level(fixture, 0).cold, naive.cold);
    assert_int_equal(uncore_fixture_totals(fixture).memory.writes, naive.memory_writes);
    uncore_fixture_close(fixture);
}

TEST(a_single_cache_misses_as_a_naive_one_does)
{
    Random random = {1};
    for (int i = 0; i < 150; i++)
        compare_one_cache(&random);
}

enum { CORES = 6, SHARED_LINES = 4, WORDS = 16 };

/* One line in one cache that never evicts. */
typedef struct {
    bool held, lost;
    bool stale[WORDS];
} NaiveCopy;

static void naive_share(NaiveCopy *copies, uint32_t cache, uint32_t word, bool store,
                        CacheCounters *expected)
{
    NaiveCopy *own = &copies[cache];
    expected->cold += !own->held;
    expected->true_sharing += own->lost && own->stale[word];
    expected->false_sharing += own->lost && !own->stale[word];
    *own = (NaiveCopy){.held = true};
    for (uint32_t other = 0; store && other < CORES; other++)
        if (other != cache && copies[other].held)
            copies[other].lost = copies[other].stale[word] = true;
}

static void compare_sharing(const char *settings, uint32_t outer_share)
{
    UncoreFixture *fixture =
        uncore_fixture_open("{'cores': 6, 'caches': [{'name': 'L1'}, {'name': 'L2'}]}", settings);
    NaiveCopy copies[2][SHARED_LINES][CORES] = {0};
    CacheCounters expected[2] = {0};
    Random random = {7};
    uint32_t core = 0;
    for (int i = 0; i < 4000; i++) {
        core = random_below(&random, 6) ? core : random_below(&random, CORES);
        uint32_t line = random_below(&random, SHARED_LINES);
        uint32_t word = random_below(&random, WORDS);
        bool store = random_below(&random, 2);
        naive_share(copies[0][line], core, word, store, &expected[0]);
        naive_share(copies[1][line], core / outer_share, word, store, &expected[1]);
        uncore_fixture_time(fixture, core, store ? ACCESS_STORE : ACCESS_LOAD,
                            line * LINE + word * 4);
    }
    for (uint32_t level = 0; level < 2; level++) {
        assert_int_equal(uncore_fixture_level(fixture, level).cold, expected[level].cold);
        assert_int_equal(uncore_fixture_level(fixture, level).true_sharing,
                         expected[level].true_sharing);
        assert_int_equal(uncore_fixture_level(fixture, level).false_sharing,
                         expected[level].false_sharing);
    }
    uncore_fixture_close(fixture);
}

TEST(sharing_is_classed_as_by_a_naive_model)
{
    compare_sharing("", 1);
    compare_sharing("coherence.protocol=msi coherence.kind=bus", 1);
    compare_sharing("caches.L2.share=2", 2);
    compare_sharing("caches.L2.share=3 caches.L1.write=through", 3);
    compare_sharing("caches.L1.write=through caches.L2.write=through", 1);
}

SUITE(cache_model, cmocka_unit_test(a_single_cache_misses_as_a_naive_one_does),
      cmocka_unit_test(sharing_is_classed_as_by_a_naive_model))
