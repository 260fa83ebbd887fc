/* weft traffic: drives a chip's network alone, and says what latency the load meets. */
#include <string.h>

#include "base/units.h"
#include "base/value.h"
#include "cli/chart_output.h"
#include "study/traffic/load_curve.h"
#include "ui/screen/screen.h"

enum { SHOWN_LINKS = 5, BAR_COLUMNS = 20 };

static const Option options[] = {
    {"pattern", 0, "NAME",
     "uniform (the default), transpose, bitcomp, hotspot, neighbor, tornado or shuffle"},
    {"rate", 0, "FLITS",
     "flits that each node offers in a cycle, up to 1 (default 0.1); or a list, with commas"},
    {"packet-flits", 0, "N", "flits in a packet, its header included (default 5)"},
    {"csv", 0, "FILE", "write a row for each rate"},
    {"svg", 0, "FILE", "write the chart of latency against load"},
    {"watch", 0, NULL, "show the links' loads on the screen as they build up"},
    {0},
};

static bool read_rates(const char *text, LoadCurve *curve, Error *error)
{
    Faults faults = {0};
    double rate = curve->spec.rate;
    do {
        size_t length = text ? strcspn(text, ",") : 0;
        char *word = text ? value_trim(text, length) : NULL;
        if (word)
            value_real(word, "--rate", TRAFFIC_LEAST_RATE, 1, &rate, &faults);
        free(word);
        VECTOR_PUSH(&curve->points, (LoadPoint){.rate = rate});
        text = text && text[length] ? text + length + 1 : NULL;
    } while (text);
    return faults_finish(&faults, error);
}

static bool read_spec(const Arguments *arguments, TrafficSpec *spec, Error *error)
{
    const char *pattern = arguments_value(arguments, "pattern");
    uint64_t flits = spec->packet_flits;
    if (arguments->operands.count || arguments->rest.count)
        return error_set(error, "traffic runs no program; a chip is given with -c");
    if ((pattern && !traffic_parse_pattern(pattern, &spec->pattern, error)) ||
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

static int run_one(const Arguments *arguments, const Chip *chip, LoadCurve *curve)
{
    Error error;
    TrafficSpec spec = curve->spec;
    spec.rate = curve->points.items[0].rate;
    Traffic *traffic = traffic_create(chip, &spec, &error);
    if (!traffic)
        return cli_fail(&error);

    if (arguments_value(arguments, "watch") && !watch(traffic, chip, &spec, &error)) {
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

static int run_curve(const Arguments *arguments, const Chip *chip, LoadCurve *curve)
{
    Error error;
    if (arguments_value(arguments, "watch"))
        return cli_failf("--watch shows one rate, and writes no --csv or --svg");
    if (!load_curve_measure(curve, chip, &error))
        return cli_fail(&error);
    ChartOutput output = chart_output_of(arguments);
    Chart chart = load_curve_chart(curve, chip);
    Text table = {0}, csv = {0};
    load_curve_write_table(curve, &table);
    load_curve_write_csv(curve, &csv);
    int status = chart_output_write(&output, &csv, &chart, &error) ? 0 : cli_fail(&error);
    chart_output_print(&output, &table, &chart);
    text_free(&table);
    text_free(&csv);
    chart_free(&chart);
    return arguments->report_path
               ? cli_write_report(arguments, load_curve_report(curve, chip), status)
               : status;
}

static int run(const Arguments *arguments)
{
    LoadCurve curve = {.spec = TRAFFIC_DEFAULTS};
    Error error;
    Chip chip;
    int status;
    if (!read_spec(arguments, &curve.spec, &error) ||
        !read_rates(arguments_value(arguments, "rate"), &curve, &error) ||
        !arguments_load_chip(arguments, &chip, &error) ||
        !arguments_check_writable(arguments, "report", &error) ||
        !arguments_check_writable(arguments, "csv", &error) ||
        !arguments_check_writable(arguments, "svg", &error))
        status = cli_fail(&error);
    else if (curve.points.count > 1 || arguments_value(arguments, "csv") ||
             arguments_value(arguments, "svg"))
        status = run_curve(arguments, &chip, &curve);
    else
        status = run_one(arguments, &chip, &curve);
    load_curve_free(&curve);
    return status;
}

const Subcommand cli_traffic = {
    .name = "traffic",
    .summary = "drive a chip's network alone with synthetic packets",
    .usage = "[OPTIONS]",
    .details = "Prints the mean latency from a packet's creation to the arrival of its last flit,\n"
               "or that the network is saturated, and the load of the busiest links. With a list\n"
               "of rates it prints a table, and draws latency against load.",
    .example =
        "weft traffic -c tiled64 --pattern transpose --rate 0.1 --packet-flits 5\n"
        "weft traffic -c tiled64 -s network.topology=torus --rate 0.4 --report torus.json\n"
        "weft traffic -c tiled64 --pattern tornado --rate 0.05,0.1,0.2,0.3 --svg tornado.svg",
    .takes = TAKES_CHIP | TAKES_REPORT,
    .options = options,
    .run = run,
};
