/* The table of traffic patterns. */
#include "study/traffic/traffic_pattern.h"

#include <strings.h>

#include "base/text.h"

enum { HOTSPOT_ONE_IN = 4 };

static uint32_t uniform(NodeRows rows, uint32_t node, Random *random)
{
    (void)node;
    return random_below(random, rows.count);
}

/* The node's number when counting down the columns. In a square, (x, y) goes to (y, x). */
static uint32_t transpose(NodeRows rows, uint32_t node, Random *random)
{
    (void)random;
    uint32_t x = node % rows.width, y = node / rows.width;
    return x * (rows.count / rows.width) + min_u32(x, rows.count % rows.width) + y;
}

/* Among a power of two of nodes, this inverts every bit. */
static uint32_t bitcomp(NodeRows rows, uint32_t node, Random *random)
{
    (void)random;
    return rows.count - 1 - node;
}

static uint32_t hotspot(NodeRows rows, uint32_t node, Random *random)
{
    if (random_below(random, HOTSPOT_ONE_IN))
        return uniform(rows, node, random);
    uint32_t middle = rows.count / rows.width / 2 * rows.width + rows.width / 2;
    return min_u32(middle, rows.count - 1);
}

static uint32_t neighbor(NodeRows rows, uint32_t node, Random *random)
{
    (void)random;
    return (node + 1) % rows.count;
}

/* Goes just short of halfway round in each dimension, ceil(k / 2) - 1 of its k nodes. Where a grid
 * has no cores at that point, it goes on in the same way until it meets some. */
static uint32_t tornado(NodeRows rows, uint32_t node, Random *random)
{
    (void)random;
    do {
        uint32_t rest = node, stride = 1;
        node = 0;
        for (size_t i = 0; i < COUNT_OF(rows.sides); i++) {
            uint32_t side = rows.sides[i];
            node += stride * ((rest % side + (side - 1) / 2) % side);
            rest /= side;
            stride *= side;
        }
    } while (node >= rows.count);
    return node;
}

/* Interleaves the two halves, as with cards. Among a power of two of nodes, this rotates the bits
 * left by one. */
static uint32_t shuffle(NodeRows rows, uint32_t node, Random *random)
{
    (void)random;
    uint32_t half = (rows.count + 1) / 2;
    return node < half ? 2 * node : 2 * (node - half) + 1;
}

static const struct {
    const char *name;
    uint32_t (*destination)(NodeRows rows, uint32_t node, Random *random);
} patterns[PATTERN_COUNT] = {
    [PATTERN_UNIFORM] = {"uniform", uniform},    [PATTERN_TRANSPOSE] = {"transpose", transpose},
    [PATTERN_BITCOMP] = {"bitcomp", bitcomp},    [PATTERN_HOTSPOT] = {"hotspot", hotspot},
    [PATTERN_NEIGHBOR] = {"neighbor", neighbor}, [PATTERN_TORNADO] = {"tornado", tornado},
    [PATTERN_SHUFFLE] = {"shuffle", shuffle},
};

NodeRows traffic_rows(const NetworkShape *shape)
{
    NodeRows rows = {shape->core_node_count, 1, {shape->core_node_count, 1, 1}};
    bool is_flat_grid = shape->topology == TOPOLOGY_MESH || shape->topology == TOPOLOGY_TORUS;
    if (is_flat_grid || shape->topology == TOPOLOGY_MESH3D)
        rows = (NodeRows){rows.count, 1, {shape->width, shape->height, shape->depth}};
    if (is_flat_grid)
        rows.width = shape->width;
    else
        while (rows.width * rows.width < rows.count)
            rows.width++;
    return rows;
}

uint32_t traffic_destination(TrafficPattern pattern, NodeRows rows, uint32_t node, Random *random)
{
    return patterns[pattern].destination(rows, node, random);
}

const char *traffic_pattern_name(TrafficPattern pattern)
{
    return patterns[pattern].name;
}

bool traffic_parse_pattern(const char *name, TrafficPattern *pattern, Error *error)
{
    for (TrafficPattern candidate = 0; candidate < PATTERN_COUNT; candidate++) {
        if (!strcasecmp(name, patterns[candidate].name)) {
            *pattern = candidate;
            return true;
        }
    }
    Suggestion suggestion = {.word = name};
    Text names = {0};
    for (size_t i = 0; i < PATTERN_COUNT; i++) {
        suggestion_offer(&suggestion, patterns[i].name);
        text_printf(&names, "%s%s", i ? ", " : "", patterns[i].name);
    }
    if (suggestion.best)
        error_format(error, "unknown pattern '%s'; did you mean '%s'?", name, suggestion.best);
    else
        error_format(error, "unknown pattern '%s'; the patterns are %s", name, names.data);
    text_free(&names);
    return false;
}
