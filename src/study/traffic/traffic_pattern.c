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

static const struct {
    const char *name;
    uint32_t (*destination)(NodeRows rows, uint32_t node, Random *random);
} patterns[PATTERN_COUNT] = {
    [PATTERN_UNIFORM] = {"uniform", uniform},    [PATTERN_TRANSPOSE] = {"transpose", transpose},
    [PATTERN_BITCOMP] = {"bitcomp", bitcomp},    [PATTERN_HOTSPOT] = {"hotspot", hotspot},
    [PATTERN_NEIGHBOR] = {"neighbor", neighbor},
};

NodeRows traffic_rows(const NetworkShape *shape)
{
    NodeRows rows = {shape->core_node_count, 1};
    if (shape->topology == TOPOLOGY_MESH || shape->topology == TOPOLOGY_TORUS)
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
