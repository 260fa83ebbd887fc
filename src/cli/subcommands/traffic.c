/* weft traffic: drives a chip's network alone, and says what latency the load meets. */
#include "study/traffic/traffic.h"
#include "base/units.h"
#include "base/value.h"
#include "cli/cli.h"
#include "ui/screen/screen.h"

enum { SHOWN_LINKS = 5, BAR_COLUMNS = 20 };

static const Option options[] = {
    {"pattern", 0, "NAME", "uniform (the default), transpose, bitcomp, hotspot or neighbor"},
    {"rate", 0, "FLITS", "flits that each node offers in a cycle, up to 1 (default 0.1)"},
    {"packet-flits", 0, "N", "flits in a packet, its header included (default 5)"},
    {"watch", 0, NULL, "show the links' loads on the screen as they build up"},
    {0},
};

static bool read_rate(const char *text, double *rate, Error *error)
{
    Faults faults = {0};
    value_real(text, "--rate", TRAFFIC_LEAST_RATE, 1, rate, &faults);
    return faults_finish(&faults, error);
}

static bool read_spec(const Arguments *arguments, TrafficSpec *spec, Error *error)
{
    const char *pattern = arguments_value(arguments, "pattern");
    const char *rate = arguments_value(arguments, "rate");
    uint64_t flits = spec->packet_flits;
    if (arguments->operands.count || arguments->rest.count)
        return error_set(error, "traffic runs no program; a chip is given with -c");
    if ((pattern && !traffic_parse_pattern(pattern, &spec->pattern, error)) ||
        (rate && !read_rate(rate, &spec->rate, error)) ||
        !arguments_count(arguments, "packet-flits", 1, TRAFFIC_MAX_PACKET_FLITS, &flits, error))
        return false;
    spec->packet_flits = (uint32_t)flits;
    return true;
}

static void print_hottest_links(const Network *network, uint64_t cycles)
{
    NetworkLink links[SHOWN_LINKS];
    uint32_t count = network_hottest_links(network, links, SHOWN_LINKS);
    for (uint32_t i = 0; i < count; i++) {
        double load = ratio(links[i].flits, cycles);
        printf("%-10s", i ? "" : "hottest");
        for (int column = 0; column < BAR_COLUMNS; column++)
            putchar(column + 0.5 < load * BAR_COLUMNS ? '#' : '.');
        printf(" %3.0f%%  %s\n", 100 * load, network_link_name(network, &links[i]).text);
    }
}

static void print_result(const Traffic *traffic, const TrafficSpec *spec)
{
    TrafficResult result = traffic_result(traffic);
    const Network *network = traffic_network(traffic);
    printf("traffic   %s among %s nodes: %s packets of %u flits in %s cycles\n",
           traffic_pattern_name(spec->pattern),
           format_count(network_shape(network)->core_node_count).text,
           format_count(result.packets).text, spec->packet_flits,
           format_count(result.measured_cycles).text);
    printf("rate      %g offered, %.3g accepted (flits a node and cycle)\n", spec->rate,
           result.accepted_rate);
    if (result.saturated)
        printf("latency   saturated: queues grow without bound from a rate of about %.2g\n",
               spec->rate / result.hottest_load);
    else
        printf("latency   %.1f cycles (%.1f with no load, %s at worst)\n", result.latency_cycles,
               result.no_load_latency_cycles, format_count(result.worst_latency_cycles).text);
    print_hottest_links(network, result.measured_cycles);
}

static bool watch(Traffic *traffic, const Chip *chip, const TrafficSpec *spec, Error *error)
{
    if (!screen_available())
        return error_set(error, "--watch needs a terminal that can show the screen");
    char *title = string_format("%s traffic at rate %g on %s", traffic_pattern_name(spec->pattern),
                                spec->rate, chip->name);
    bool shown = screen_watch_traffic(traffic, title, error);
    free(title);
    return shown;
}

static int run(const Arguments *arguments)
{
    TrafficSpec spec = TRAFFIC_DEFAULTS;
    Error error;
    Chip chip;
    if (!read_spec(arguments, &spec, &error) || !arguments_load_chip(arguments, &chip, &error) ||
        !arguments_check_writable(arguments, "report", &error))
        return cli_fail(&error);
    Traffic *traffic = traffic_create(&chip, &spec, &error);
    if (!traffic)
        return cli_fail(&error);

    if (arguments_value(arguments, "watch") && !watch(traffic, &chip, &spec, &error)) {
        traffic_destroy(traffic);
        return cli_fail(&error);
    }
    traffic_advance(traffic, NEVER);
    print_result(traffic, &spec);
    int status =
        arguments->report_path ? cli_write_report(arguments, traffic_report(traffic), 0) : 0;
    traffic_destroy(traffic);
    return status;
}

const Subcommand cli_traffic = {
    .name = "traffic",
    .summary = "drive a chip's network alone with synthetic packets",
    .usage = "[OPTIONS]",
    .details = "Prints the mean latency from a packet's creation to the arrival of its last flit,\n"
               "or that the network is saturated, and the load of the busiest links.",
    .example = "weft traffic -c tiled64 --pattern transpose --rate 0.1 --packet-flits 5\n"
               "weft traffic -c tiled64 -s network.topology=torus --rate 0.4 --report torus.json",
    .takes = TAKES_CHIP | TAKES_REPORT,
    .options = options,
    .run = run,
};
