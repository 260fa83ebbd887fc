/* A run of synthetic traffic: makes packets, measures them, and judges saturation. */
#include "study/traffic/traffic.h"

#include <math.h>

#include "base/json/json.h"
#include "base/vector.h"
#include "chip/load.h"
#include "study/traffic/traffic_pattern.h"
#include "uncore/reservation.h"

enum {
    /* Measuring lasts until the mean latency and each link's load are known to about 1%: for this
     * many packets, and for as long as a link needs to carry that many. */
    MEASURED_PACKETS = 50000,
    MEASURED_LINK_PACKETS = 10000,
    WARM_UP_ONE_IN = 5,
    /* The host's work is counted in link reservations, and the run is reviewed after each this
     * many. On a large chip, a limit on that work ends each phase early. */
    WORK_BETWEEN_REVIEWS = 1 << 20,
    WARM_UP_REVIEWS = 8,
    MEASURED_REVIEWS = WARM_UP_ONE_IN * WARM_UP_REVIEWS,
};

/* A queue that is offered all that it can serve grows without bound. The margin below 1 allows for
 * chance. */
#define SATURATING_LOAD 0.98
/* A load this many standard deviations above a link's capacity ends a run early. */
#define CERTAIN_DEVIATIONS 6

struct Traffic {
    Chip chip;
    TrafficSpec spec;
    Arena *arena;
    Network *network;
    NodeRows rows;
    Random random;
    uint64_t next_slot; /* of the next packet; a slot is `cycle * nodes + node` */
    uint64_t cycle, warm_cycle, end_cycle;
    bool warm, done, saturated;

    /* Since the phase began. */
    uint64_t phase_cycle;
    uint64_t reviews;
    uint64_t worst_latency_cycles;
    uint64_t arrived_packets;
    VECTOR(uint64_t) arrivals; /* cycles; those that are not yet counted as arrived */
};

/* Each slot holds a packet with the same probability, so the gaps between packets are geometric.
 * Drawing those costs nothing for the empty slots. */
static uint64_t draw_gap(Traffic *traffic)
{
    double probability = traffic->spec.rate / traffic->spec.packet_flits;
    if (probability >= 1)
        return 0;
    return (uint64_t)(log1p(-random_fraction(&traffic->random)) / log1p(-probability));
}

static bool check_spec(const TrafficSpec *spec, Error *error)
{
    if (!(spec->rate >= TRAFFIC_LEAST_RATE && spec->rate <= 1))
        return error_set(error, "the rate is %g, but must be from %f to 1 flit a node and cycle",
                         spec->rate, TRAFFIC_LEAST_RATE);
    if (spec->packet_flits < 1 || spec->packet_flits > TRAFFIC_MAX_PACKET_FLITS)
        return error_set(error, "a packet of %u flits: it must have from 1 to %d",
                         spec->packet_flits, TRAFFIC_MAX_PACKET_FLITS);
    return true;
}

Traffic *traffic_create(const Chip *chip, const TrafficSpec *spec, Error *error)
{
    if (!check_spec(spec, error))
        return NULL;
    Traffic *traffic = allocate(1, sizeof *traffic);
    traffic->chip = *chip;
    traffic->spec = *spec;
    traffic->arena = arena_create();
    traffic->network = network_create(&traffic->chip, traffic->arena);
    traffic->rows = traffic_rows(network_shape(traffic->network));
    traffic->random = (Random){chip->seed};
    traffic->next_slot = draw_gap(traffic);

    double packet_times =
        fmax(MEASURED_LINK_PACKETS, MEASURED_PACKETS / (spec->rate * traffic->rows.count));
    uint64_t measured_cycles = (uint64_t)packet_times * spec->packet_flits;
    traffic->warm_cycle = measured_cycles / WARM_UP_ONE_IN;
    traffic->end_cycle = traffic->warm_cycle + measured_cycles;
    return traffic;
}

void traffic_destroy(Traffic *traffic)
{
    if (!traffic)
        return;
    VECTOR_FREE(&traffic->arrivals);
    arena_destroy(traffic->arena);
    free(traffic);
}

static void count_arrivals(Traffic *traffic)
{
    size_t kept = 0;
    for (size_t i = 0; i < traffic->arrivals.count; i++) {
        if (traffic->arrivals.items[i] <= traffic->cycle)
            traffic->arrived_packets++;
        else
            traffic->arrivals.items[kept++] = traffic->arrivals.items[i];
    }
    traffic->arrivals.count = kept;
}

static uint64_t hottest_flits(const Traffic *traffic)
{
    NetworkLink link;
    return network_hottest_links(traffic->network, &link, 1) ? link.flits : 0;
}

static void end_phase(Traffic *traffic)
{
    if (traffic->warm) {
        uint64_t cycles = traffic->cycle - traffic->phase_cycle;
        traffic->saturated = ratio(hottest_flits(traffic), cycles) >= SATURATING_LOAD;
        traffic->done = true;
        return;
    }
    count_arrivals(traffic);
    network_reset_counters(traffic->network);
    traffic->warm = true;
    traffic->phase_cycle = traffic->cycle;
    traffic->reviews = traffic->worst_latency_cycles = traffic->arrived_packets = 0;
}

static bool is_surely_saturated(const Traffic *traffic)
{
    double offered = ratio(hottest_flits(traffic), traffic->spec.packet_flits);
    double capacity = ratio(traffic->cycle - traffic->phase_cycle, traffic->spec.packet_flits);
    return offered > capacity + CERTAIN_DEVIATIONS * sqrt(offered);
}

static bool is_review_due(const Traffic *traffic)
{
    const NetworkTotals *totals = network_totals(traffic->network);
    uint32_t flits = traffic->spec.packet_flits;
    uint64_t pages = divide_up(flits, RESERVATION_PAGE_CYCLES);
    uint64_t work = (totals->flit_hops / flits + totals->packets[PACKET_REQUEST]) * pages;
    return work >= (traffic->reviews + 1) * WORK_BETWEEN_REVIEWS;
}

static void review(Traffic *traffic)
{
    count_arrivals(traffic);
    traffic->reviews++;
    if (is_surely_saturated(traffic))
        traffic->saturated = traffic->done = true;
}

static void send_packet(Traffic *traffic, uint64_t cycle)
{
    uint32_t from = (uint32_t)(traffic->next_slot % traffic->rows.count);
    uint32_t to = traffic_destination(traffic->spec.pattern, traffic->rows, from, &traffic->random);
    uint32_t payload_bytes = (traffic->spec.packet_flits - 1) * traffic->chip.network.flit_bytes;
    uint64_t arrival_cycle =
        network_inject(traffic->network, from, to, payload_bytes, cycle, PACKET_REQUEST);
    traffic->worst_latency_cycles = max_u64(traffic->worst_latency_cycles, arrival_cycle - cycle);
    VECTOR_PUSH(&traffic->arrivals, arrival_cycle);
    traffic->next_slot += 1 + draw_gap(traffic);
}

static uint64_t next_packet_cycle(const Traffic *traffic)
{
    return traffic->next_slot / traffic->rows.count;
}

static void run_cycle(Traffic *traffic, uint64_t cycle)
{
    traffic->cycle = cycle + 1;
    while (!traffic->done && next_packet_cycle(traffic) == cycle) {
        send_packet(traffic, cycle);
        if (is_review_due(traffic))
            review(traffic);
    }
    if (!traffic->done && traffic->reviews >= (traffic->warm ? MEASURED_REVIEWS : WARM_UP_REVIEWS))
        end_phase(traffic);
}

bool traffic_advance(Traffic *traffic, uint64_t cycles)
{
    uint64_t goal_cycle = traffic->cycle + min_u64(cycles, traffic->end_cycle);
    while (!traffic->done) {
        uint64_t phase_end_cycle = traffic->warm ? traffic->end_cycle : traffic->warm_cycle;
        uint64_t stop_cycle = min_u64(goal_cycle, phase_end_cycle);
        if (traffic->cycle == phase_end_cycle)
            end_phase(traffic);
        else if (traffic->cycle == goal_cycle)
            break;
        else if (next_packet_cycle(traffic) < stop_cycle)
            run_cycle(traffic, next_packet_cycle(traffic));
        else
            traffic->cycle = stop_cycle;
    }
    return !traffic->done;
}

TrafficResult traffic_result(const Traffic *traffic)
{
    const NetworkTotals *totals = network_totals(traffic->network);
    uint64_t packets = network_totals_packets(totals);
    uint64_t cycles = traffic->cycle - traffic->phase_cycle;
    uint64_t arrived = traffic->arrived_packets;
    for (size_t i = 0; i < traffic->arrivals.count; i++)
        arrived += traffic->arrivals.items[i] <= traffic->cycle;
    return (TrafficResult){
        .cycle = traffic->cycle,
        .end_cycle = traffic->done ? traffic->cycle : traffic->end_cycle,
        .done = traffic->done,
        .saturated = traffic->saturated,
        .measured_cycles = cycles,
        .packets = packets,
        .latency_cycles = ratio(totals->latency_cycles, packets),
        .no_load_latency_cycles = ratio(totals->latency_cycles - totals->waited_cycles, packets),
        .worst_latency_cycles = traffic->worst_latency_cycles,
        .accepted_rate = ratio(arrived * traffic->spec.packet_flits, cycles * traffic->rows.count),
        .hottest_load = ratio(hottest_flits(traffic), cycles),
    };
}

const Network *traffic_network(const Traffic *traffic)
{
    return traffic->network;
}

cJSON *traffic_report(const Traffic *traffic)
{
    TrafficResult result = traffic_result(traffic);
    cJSON *report = cJSON_CreateObject();
    json_add_count(report, "format", TRAFFIC_FORMAT);
    json_add_string(report, "pattern", traffic_pattern_name(traffic->spec.pattern));
    json_add_real(report, "rate", traffic->spec.rate);
    json_add_count(report, "packet_flits", traffic->spec.packet_flits);
    json_add_count(report, "nodes", traffic->rows.count);
    json_add_count(report, "cycles", result.measured_cycles);
    cJSON_AddBoolToObject(report, "saturated", result.saturated);
    json_add_real(report, "latency_cycles", result.latency_cycles);
    json_add_real(report, "no_load_latency_cycles", result.no_load_latency_cycles);
    json_add_count(report, "worst_latency_cycles", result.worst_latency_cycles);
    json_add_real(report, "accepted_rate", result.accepted_rate);
    network_report(json_add_object(report, "network"), network_totals(traffic->network),
                   traffic->network, result.measured_cycles);
    cJSON_AddItemToObject(report, "chip", chip_to_json(&traffic->chip));
    return report;
}
