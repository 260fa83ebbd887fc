/* Shows a sweep's results on the terminal, and writes their files. */
#include "cli/subcommands/sweep_output.h"

#include "base/value.h"

bool sweep_output_choose(SweepOutput *output, const Arguments *arguments, Error *error)
{
    static const char *const choices[] = {"auto", "none", "x", "y", "xy", NULL};
    const char *log = arguments_value(arguments, "log");
    uint32_t choice = LOG_AUTO;
    Faults faults = {0};
    if (log)
        value_choice(log, "--log", choices, &choice, &faults);
    *output = (SweepOutput){chart_output_of(arguments), (LogAxes)choice};
    return faults_finish(&faults, error);
}

static Chart make_chart(const SweepOutput *output, const Sweep *sweep)
{
    Chart chart = sweep_chart(sweep);
    LogAxes axes = output->log_axes;
    if (axes != LOG_AUTO) {
        chart.x.logarithmic = !chart.bars && (axes == LOG_X || axes == LOG_XY);
        chart.y.logarithmic = axes == LOG_Y || axes == LOG_XY;
    }
    return chart;
}

bool sweep_output_deliver(const SweepOutput *output, const Sweep *sweep, Error *error)
{
    Chart chart = make_chart(output, sweep);
    Text table = {0}, csv = {0};
    sweep_write_table(sweep, &table);
    sweep_write_csv(sweep, &csv);
    bool good = sweep->finished_count < sweep->point_count ||
                chart_output_write(&output->chart, &csv, &chart, error);
    chart_output_print(&output->chart, &table, &chart);
    text_free(&table);
    text_free(&csv);
    chart_free(&chart);
    return good;
}

/* The name of a measure that no point has, though some exited; or NULL. */
static const char *unknown_measure(const Sweep *sweep)
{
    for (size_t i = 0; i < sweep->measures.count; i++) {
        bool exited = false, found = false;
        for (size_t point = 0; point < sweep->point_count; point++) {
            exited |= sweep->points[point].result.status == POINT_EXITED;
            found |= *sweep->points[point].result.measures[i].text != '\0';
        }
        if (exited && !found)
            return sweep->measures.items[i];
    }
    return NULL;
}

int sweep_output_status(const Sweep *sweep)
{
    static const int statuses[POINT_STATUS_COUNT] = {
        [POINT_FAULT] = EXIT_FAULT,
        [POINT_DEADLOCK] = EXIT_FAULT,
        [POINT_LIMIT] = EXIT_LIMIT,
        [POINT_REFUSED] = EXIT_REFUSED,
    };
    const char *measure = unknown_measure(sweep);
    if (measure)
        return cli_failf("--measure %s: no point gave such a number", measure);
    int status = 0;
    for (size_t point = 0; point < sweep->point_count && !status; point++) {
        const SweepResult *result = &sweep->points[point].result;
        status = result->status == POINT_EXITED ? result->exit_code : statuses[result->status];
    }
    return status;
}
