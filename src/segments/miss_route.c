/* Follows sample misses along the paths that uncore/transaction.c gives them. */
#include "segments/miss_route.h"

#include <math.h>

#include "base/random.h"
#include "uncore/network/network_survey.h"

enum { SAMPLES_A_CORE = 8, LEAST_SAMPLES = 128, MOST_SAMPLES = 4096 };

typedef struct {
    const Chip *chip;
    const Network *network;
    NetworkSurvey survey;
    Random random;
    uint32_t core, node; /* that missed, and where its packet is now */
    uint64_t cycles;     /* over all samples */
} Probe;

static void go_to(Probe *probe, uint32_t node, uint32_t payload_bytes)
{
    probe->cycles += survey_send(&probe->survey, probe->node, node, payload_bytes);
    probe->node = node;
}

static uint32_t cores_near(const Probe *probe, uint32_t share, uint32_t *first)
{
    *first = probe->core - probe->core % share;
    return min_u32(share, probe->chip->cores - *first);
}

static uint32_t random_node_near(Probe *probe, uint32_t share)
{
    uint32_t first = 0, count = cores_near(probe, share, &first);
    return network_node_of_core(probe->network, first + random_below(&probe->random, count));
}

static uint32_t node_of_cache(Probe *probe, const CacheSpec *cache)
{
    return cache->sliced
               ? random_node_near(probe, cache->share)
               : network_node_of_core(probe->network, probe->core - probe->core % cache->share);
}

static uint32_t outer_share(const Chip *chip, uint32_t level)
{
    return level + 1 < chip->cache_count ? chip->caches[level + 1].share : chip->cores;
}

static bool has_peers(const Chip *chip, uint32_t level)
{
    return outer_share(chip, level) > chip->caches[level].share;
}

static bool circulates(const Chip *chip)
{
    uint32_t last = chip->cache_count - 1;
    return chip->cache_count && has_peers(chip, last) &&
           chip->caches[last].coherence.kind == COHERENCE_BUS &&
           (chip->network.topology == TOPOLOGY_RING || chip->network.topology == TOPOLOGY_RING2);
}

/* Takes the request past the last level: to its directory, if it has one, or round the ring. */
static void leave_caches(Probe *probe, bool reads_memory)
{
    const Chip *chip = probe->chip;
    uint32_t last = chip->cache_count - 1;
    bool coherent = chip->cache_count && has_peers(chip, last);
    probe->cycles += (coherent ? chip->caches[last].coherence.latency : 0) +
                     (uint64_t)(reads_memory ? chip->memory.latency : 0);
    if (circulates(chip)) {
        probe->cycles +=
            survey_circulate(&probe->survey, probe->node, CIRCUIT_BOTH_LEVELS, chip->line_bytes);
        return;
    }
    bool has_directory = coherent && chip->caches[last].coherence.kind == COHERENCE_DIRECTORY;
    if (has_directory)
        go_to(probe, random_node_near(probe, chip->cores), 0);
    if (reads_memory || !has_directory) {
        uint32_t channel = random_below(&probe->random, chip->memory.channels);
        go_to(probe, network_node_of_channel(probe->network, channel), 0);
    }
}

/* PEER_LEVEL is the level whose other instance has the line, or the count of levels for none. */
static void follow_miss(Probe *probe, const MissRoute *route, uint32_t peer_level)
{
    const Chip *chip = probe->chip;
    uint32_t nodes[CHIP_MAX_LEVELS], home = network_node_of_core(probe->network, probe->core);
    uint32_t filled = route->levels - !route->reads_memory;
    probe->node = home;
    for (uint32_t level = 0; level < route->levels; level++) {
        nodes[level] = node_of_cache(probe, &chip->caches[level]);
        go_to(probe, nodes[level], 0);
        probe->cycles += chip->caches[level].latency;
        if (level && has_peers(chip, level - 1))
            probe->cycles += chip->caches[level - 1].coherence.latency;
    }
    if (route->reads_memory || peer_level + 1 == chip->cache_count)
        leave_caches(probe, route->reads_memory);
    if (peer_level < chip->cache_count) {
        filled = peer_level + 1;
        if (filled < chip->cache_count || !circulates(chip)) {
            go_to(probe, random_node_near(probe, outer_share(chip, peer_level)), 0);
            for (uint32_t level = 0; level <= peer_level; level++)
                probe->cycles += chip->caches[level].latency;
        }
    }
    for (uint32_t level = min_u32(filled, route->levels); level-- > 0;) {
        go_to(probe, nodes[level], chip->line_bytes);
        probe->cycles += chip->caches[level].fill_latency;
    }
    go_to(probe, home, sizeof(uint64_t));
}

/* Fills in how far the miss goes, and returns the peer level as follow_miss takes it. */
static uint32_t choose_path(const Chip *chip, MissLevel level, MissRoute *route)
{
    uint32_t count = chip->cache_count;
    for (uint32_t inner = 0; level == LEVEL_PEER && inner < count; inner++) {
        if (has_peers(chip, inner)) {
            route->levels = min_u32(inner + 2, count);
            return inner;
        }
    }
    uint32_t levels = level == LEVEL_FURTHER ? 3 : 2;
    route->reads_memory = level == LEVEL_MEMORY || levels > count;
    route->levels = route->reads_memory ? count : levels;
    return count;
}

/* The mean cycles of SAMPLES misses, spread over the first CORES. The survey keeps their counts. */
static double sample(Probe *probe, const MissRoute *route, uint32_t peer_level, uint32_t cores,
                     uint32_t samples)
{
    probe->cycles = 0;
    survey_begin(&probe->survey, probe->network);
    for (uint32_t i = 0; i < samples; i++) {
        probe->core = (uint32_t)((uint64_t)i * cores / samples);
        follow_miss(probe, route, peer_level);
    }
    survey_end(&probe->survey);
    return ratio(probe->cycles, samples);
}

MissRoute miss_route(const Chip *chip, const Network *network, MissLevel level)
{
    MissRoute route = {0};
    Probe probe = {.chip = chip, .network = network};
    uint32_t peer_level = choose_path(chip, level, &route);
    uint32_t samples = min_u32(max_u32(SAMPLES_A_CORE * chip->cores, LEAST_SAMPLES), MOST_SAMPLES);
    route.first_core_cycles = sample(&probe, &route, peer_level, 1, LEAST_SAMPLES);
    route.cycles = sample(&probe, &route, peer_level, chip->cores, samples);
    route.flit_hops = ratio(probe.survey.flit_hops, samples);
    route.bottleneck_cycles = ratio(probe.survey.most_flits, samples);
    if (probe.survey.most_flits)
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
