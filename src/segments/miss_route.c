/* Follows sample misses along the path that uncore/cache/level.h describes. */
#include "segments/miss_route.h"

#include <math.h>

#include "base/random.h"
#include "uncore/cache/level.h"
#include "uncore/network/network_survey.h"

enum { SAMPLES_A_CORE = 8, LEAST_SAMPLES = 128, MOST_SAMPLES = 4096 };

typedef struct {
    const Chip *chip;
    const Network *network;
    CacheLevel levels[CHIP_MAX_LEVELS]; /* zeros beyond the last */
    NetworkSurvey survey;
    Random random;
    uint32_t core, node;             /* the core that missed, and where its packet is now */
    uint64_t cycles, request_cycles; /* over all samples */
} MissSampler;

static void go_to(MissSampler *sampler, uint32_t node, uint32_t payload_bytes)
{
    sampler->cycles += survey_send(&sampler->survey, sampler->node, node, payload_bytes);
    sampler->node = node;
}

static uint32_t random_node_near(MissSampler *sampler, uint32_t share)
{
    uint32_t first = sampler->core - sampler->core % share;
    uint32_t count = min_u32(share, sampler->chip->cores - first);
    return network_node_of_core(sampler->network, first + random_below(&sampler->random, count));
}

static uint32_t node_of_cache(MissSampler *sampler, const CacheSpec *cache)
{
    return cache->sliced ? random_node_near(sampler, cache->share)
                         : network_node_of_core(sampler->network,
                                                sampler->core - sampler->core % cache->share);
}

static uint32_t outer_share(const Chip *chip, uint32_t level)
{
    return level + 1 < chip->cache_count ? chip->caches[level + 1].share : chip->cores;
}

/* Takes the request past the last level: to its directory, if it has one, or round the ring. */
static void leave_caches(MissSampler *sampler, bool reads_memory)
{
    const Chip *chip = sampler->chip;
    const CacheLevel *last = &sampler->levels[max_u32(chip->cache_count, 1) - 1];
    sampler->cycles += last->coherence_cycles + (uint64_t)(reads_memory ? chip->memory.latency : 0);
    if (last->snoops_ring) {
        sampler->cycles +=
            survey_send_lap(&sampler->survey, sampler->node, LAP_BOTH_LEVELS, chip->line_bytes);
        return;
    }
    if (last->has_home_directory)
        go_to(sampler, random_node_near(sampler, chip->cores), 0);
    if (reads_memory || !last->has_home_directory) {
        uint32_t channel = random_below(&sampler->random, chip->memory.channels);
        go_to(sampler, network_node_of_channel(sampler->network, channel), 0);
    }
}

/* PEER_LEVEL is the level whose other instance has the line, or the count of levels for none. */
static void follow_miss(MissSampler *sampler, const MissRoute *route, uint32_t peer_level)
{
    const Chip *chip = sampler->chip;
    uint32_t nodes[CHIP_MAX_LEVELS], home = network_node_of_core(sampler->network, sampler->core);
    uint32_t filled = route->levels - !route->reads_memory;
    uint64_t start_cycles = sampler->cycles;
    sampler->node = home;
    for (uint32_t level = 0; level < route->levels; level++) {
        nodes[level] = node_of_cache(sampler, &chip->caches[level]);
        go_to(sampler, nodes[level], 0);
        sampler->cycles += chip->caches[level].latency;
        sampler->cycles += level ? sampler->levels[level - 1].coherence_cycles : 0;
    }
    if (route->reads_memory || peer_level + 1 == chip->cache_count)
        leave_caches(sampler, route->reads_memory);
    if (peer_level < chip->cache_count) {
        filled = peer_level + 1;
        if (!sampler->levels[peer_level].snoops_ring) {
            go_to(sampler, random_node_near(sampler, outer_share(chip, peer_level)), 0);
            sampler->request_cycles += sampler->cycles - start_cycles;
            for (uint32_t level = 0; level <= peer_level; level++)
                sampler->cycles += chip->caches[level].latency;
        }
    }
    for (uint32_t level = min_u32(filled, route->levels); level-- > 0;) {
        go_to(sampler, nodes[level], route->is_upgrade ? 0 : chip->line_bytes);
        sampler->cycles += route->is_upgrade ? 0 : chip->caches[level].fill_latency;
    }
    go_to(sampler, home, sizeof(uint64_t));
}

/* Fills in how far the miss goes, and returns the peer level as follow_miss takes it. */
static uint32_t choose_path(const MissSampler *sampler, MissLevel level, MissRoute *route)
{
    uint32_t count = sampler->chip->cache_count;
    route->is_upgrade = level == LEVEL_UPGRADE;
    for (uint32_t inner = 0; (level == LEVEL_PEER || route->is_upgrade) && inner < count; inner++) {
        if (sampler->levels[inner].has_peers) {
            route->levels = min_u32(inner + 2, count);
            return inner;
        }
    }
    uint32_t levels = level == LEVEL_FURTHER ? 3 : route->is_upgrade ? 1 : 2;
    route->reads_memory = level == LEVEL_MEMORY || levels > count;
    route->levels = route->reads_memory ? count : levels;
    return count;
}

/* The mean cycles of SAMPLES misses, spread over the first CORES. The survey keeps their counts. */
static double sample(MissSampler *sampler, const MissRoute *route, uint32_t peer_level,
                     uint32_t cores, uint32_t samples)
{
    sampler->cycles = sampler->request_cycles = 0;
    survey_begin(&sampler->survey, sampler->network);
    for (uint32_t i = 0; i < samples; i++) {
        sampler->core = (uint32_t)((uint64_t)i * cores / samples);
        follow_miss(sampler, route, peer_level);
    }
    survey_end(&sampler->survey);
    return ratio(sampler->cycles, samples);
}

MissRoute miss_route(const Chip *chip, const Network *network, MissLevel level)
{
    MissRoute route = {0};
    MissSampler sampler = {.chip = chip, .network = network};
    cache_levels_describe(chip, sampler.levels);
    uint32_t peer_level = choose_path(&sampler, level, &route);
    uint32_t samples = min_u32(max_u32(SAMPLES_A_CORE * chip->cores, LEAST_SAMPLES), MOST_SAMPLES);
    route.first_core_cycles = sample(&sampler, &route, peer_level, 1, LEAST_SAMPLES);
    route.cycles = sample(&sampler, &route, peer_level, chip->cores, samples);
    route.request_cycles = ratio(sampler.request_cycles, samples);
    route.flit_hops = ratio(sampler.survey.flit_hops, samples);
    route.bottleneck_cycles = ratio(sampler.survey.most_flits, samples);
    if (sampler.survey.most_flits && !route.is_upgrade)
        route.inbound_cycles = packet_flits(&chip->network, chip->line_bytes);
    for (const CacheSpec *cache = chip->caches; cache < chip->caches + route.levels; cache++) {
        uint64_t ports = cache->sliced ? chip->cores : divide_up(chip->cores, cache->share);
        if (cache->share > 1)
            route.bottleneck_cycles =
                fmax(route.bottleneck_cycles,
                     ratio((uint64_t)cache->occupancy + cache->line_occupancy, ports));
    }
    return route;
}
