/* Drives a chip's network alone with synthetic packets, to measure its latency under a load. Start
 * at `traffic_advance`.
 *
 * In every cycle each node with cores makes a packet with a fixed probability. A run warms up,
 * measures, and ends by itself after a bounded amount of work, also when the network saturates.
 * The result does not depend on how the run is cut into steps. */
#ifndef STUDY_TRAFFIC_TRAFFIC_H
#define STUDY_TRAFFIC_TRAFFIC_H

#include "base/error.h"
#include "uncore/network/network.h"

enum { TRAFFIC_FORMAT = 1, TRAFFIC_MAX_PACKET_FLITS = 1024 };
#define TRAFFIC_LEAST_RATE 1e-6

typedef enum {
    PATTERN_UNIFORM,
    PATTERN_TRANSPOSE,
    PATTERN_BITCOMP,
    PATTERN_HOTSPOT,
    PATTERN_NEIGHBOR,
    PATTERN_TORNADO,
    PATTERN_SHUFFLE,
    PATTERN_COUNT,
} TrafficPattern;

const char *traffic_pattern_name(TrafficPattern pattern);
bool traffic_parse_pattern(const char *name, TrafficPattern *pattern, Error *error);

typedef struct {
    TrafficPattern pattern;
    double rate; /* flits that a node offers in a cycle; at most 1 */
    uint32_t packet_flits;
} TrafficSpec;

#define TRAFFIC_DEFAULTS ((TrafficSpec){PATTERN_UNIFORM, 0.1, 5})

typedef struct {
    uint64_t cycle;     /* how far the run is */
    uint64_t end_cycle; /* where it ends at the latest */
    bool done;
    bool saturated;
    /* The rest covers the cycles since the warm-up, as the network's own counters do. */
    uint64_t measured_cycles;
    uint64_t packets;
    double latency_cycles;         /* mean, from a packet's creation to its last flit's arrival */
    double no_load_latency_cycles; /* of the same packets */
    uint64_t worst_latency_cycles;
    double accepted_rate; /* flits that arrived, for each node and cycle */
    double hottest_load;  /* flits offered to the busiest link in a cycle; it can carry 1 */
} TrafficResult;

typedef struct Traffic Traffic;

/* Copies CHIP. Returns NULL if SPEC is out of range. */
Traffic *traffic_create(const Chip *chip, const TrafficSpec *spec, Error *error);
void traffic_destroy(Traffic *traffic);

/* Goes on for CYCLES, or to the end; NEVER runs it all. Returns whether there is more to do. */
bool traffic_advance(Traffic *traffic, uint64_t cycles);

/* Each may be asked at any time. */
TrafficResult traffic_result(const Traffic *traffic);
const Network *traffic_network(const Traffic *traffic);

/* The caller deletes it. */
cJSON *traffic_report(const Traffic *traffic);

#endif
