/* Measures a load-latency curve, and writes it as a table, CSV, a chart and a report. */
#include "study/traffic/load_curve.h"

#include <inttypes.h>
#include <math.h>

#include "base/json/json.h"
#include "base/value.h"
#include "chip/load.h"

bool load_curve_measure(LoadCurve *curve, const Chip *chip, Error *error)
{
    for (size_t i = 0; i < curve->points.count; i++) {
        LoadPoint *point = &curve->points.items[i];
        TrafficSpec spec = curve->spec;
        spec.rate = point->rate;
        Traffic *traffic = traffic_create(chip, &spec, error);
        if (!traffic)
            return false;
        traffic_advance(traffic, NEVER);
        point->result = traffic_result(traffic);
        point->report = traffic_report(traffic);
        cJSON_DeleteItemFromObject(point->report, "chip");
        traffic_destroy(traffic);
    }
    return true;
}

void load_curve_free(LoadCurve *curve)
{
    for (size_t i = 0; i < curve->points.count; i++)
        cJSON_Delete(curve->points.items[i].report);
    VECTOR_FREE(&curve->points);
}

void load_curve_write_table(const LoadCurve *curve, Text *table)
{
    const LoadPoint *first_saturated = NULL;
    text_printf(table, "%8s %9s %10s %8s %13s\n", "rate", "accepted", "latency", "no load",
                "hottest link");
    for (size_t i = 0; i < curve->points.count; i++) {
        const LoadPoint *point = &curve->points.items[i];
        const TrafficResult *result = &point->result;
        text_printf(table, "%8g %9.3g ", point->rate, result->accepted_rate);
        if (result->saturated)
            text_printf(table, "%10s", "saturated");
        else
            text_printf(table, "%10.1f", result->latency_cycles);
        text_printf(table, " %8.1f %12.0f%%\n", result->no_load_latency_cycles,
                    100 * result->hottest_load);
        if (result->saturated && (!first_saturated || point->rate < first_saturated->rate))
            first_saturated = point;
    }
    if (first_saturated)
        text_printf(table, "Queues grow without bound from a rate of about %.2g.\n",
                    first_saturated->rate / first_saturated->result.hottest_load);
}

void load_curve_write_csv(const LoadCurve *curve, Text *csv)
{
    text_add(csv, "rate,accepted_rate,latency_cycles,worst_latency_cycles,no_load_latency_cycles,"
                  "hottest_load,saturated\n");
    for (size_t i = 0; i < curve->points.count; i++) {
        const LoadPoint *point = &curve->points.items[i];
        const TrafficResult *result = &point->result;
        text_printf(csv, "%s,%s,", value_format_real(point->rate).text,
                    value_format_real(result->accepted_rate).text);
        if (result->saturated)
            text_add(csv, ",");
        else
            text_printf(csv, "%s,%" PRIu64, value_format_real(result->latency_cycles).text,
                        result->worst_latency_cycles);
        text_printf(csv, ",%s,%s,%s\n", value_format_real(result->no_load_latency_cycles).text,
                    value_format_real(result->hottest_load).text,
                    result->saturated ? "true" : "false");
    }
}

Chart load_curve_chart(const LoadCurve *curve, const Chip *chip)
{
    char *title =
        string_format("%s traffic on %s", traffic_pattern_name(curve->spec.pattern), chip->name);
    Chart chart = chart_make(title, "offered load (flits a node and cycle)", "latency (cycles)");
    free(title);
    ChartSeries *series = chart_add_series(&chart, "");
    for (size_t i = 0; i < curve->points.count; i++) {
        const LoadPoint *point = &curve->points.items[i];
        chart_add_point(series, point->rate,
                        point->result.saturated ? NAN : point->result.latency_cycles);
    }
    return chart;
}

cJSON *load_curve_report(const LoadCurve *curve, const Chip *chip)
{
    bool is_one = curve->points.count == 1;
    cJSON *report =
        is_one ? cJSON_Duplicate(curve->points.items[0].report, true) : cJSON_CreateObject();
    if (!is_one) {
        json_add_count(report, "format", TRAFFIC_FORMAT);
        cJSON *points = json_add_array(report, "points");
        for (size_t i = 0; i < curve->points.count; i++)
            cJSON_AddItemToArray(points, cJSON_Duplicate(curve->points.items[i].report, true));
    }
    cJSON_AddItemToObject(report, "chip", chip_to_json(chip));
    return report;
}
