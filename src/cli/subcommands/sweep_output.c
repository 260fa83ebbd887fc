/* Shows a sweep's results on the terminal, and writes their files. */
#include "cli/subcommands/sweep_output.h"

#include <langinfo.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/value.h"

enum { CHART_ROWS = 22, PLAIN_COLUMNS = 80, MOST_COLUMNS = 100 };

bool sweep_output_choose(SweepOutput *output, const Arguments *arguments, Error *error)
{
    static const char *const choices[] = {"auto", "none", "x", "y", "xy", NULL};
    const char *log = arguments_value(arguments, "log");
    uint32_t choice = LOG_AUTO;
    Faults faults = {0};
    if (log)
        value_choice(log, "--log", choices, &choice, &faults);
    *output = (SweepOutput){
        .csv_path = arguments_value(arguments, "csv"),
        .svg_path = arguments_value(arguments, "svg"),
        .log_axes = (LogAxes)choice,
        /* mpirun gives a rank a terminal even when its own output goes to a file. */
        .may_colour = !arguments_value(arguments, "mpi"),
    };
    return faults_finish(&faults, error);
}

static bool wants_colour(int descriptor)
{
    const char *terminal = getenv("TERM"), *no_colour = getenv("NO_COLOR");
    return isatty(descriptor) && terminal && strcmp(terminal, "dumb") != 0 &&
           !(no_colour && *no_colour);
}

static uint32_t terminal_columns(int descriptor)
{
    struct winsize size;
    return ioctl(descriptor, TIOCGWINSZ, &size) || !size.ws_col ? PLAIN_COLUMNS : size.ws_col;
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

static bool write_files(const SweepOutput *output, const Sweep *sweep, const Chart *chart,
                        Error *error)
{
    Text csv = {0}, svg = {0};
    sweep_write_csv(sweep, &csv);
    chart_write_svg(chart, &svg);
    bool good = (!output->csv_path || file_write(output->csv_path, csv.data, csv.length, error)) &&
                (!output->svg_path || file_write(output->svg_path, svg.data, svg.length, error));
    text_free(&csv);
    text_free(&svg);
    return good;
}

static bool is_standard_output(const char *path)
{
    struct stat file, output;
    return path && !stat(path, &file) && !fstat(STDOUT_FILENO, &output) &&
           file.st_dev == output.st_dev && file.st_ino == output.st_ino;
}

static void print_results(const SweepOutput *output, const Sweep *sweep, const Chart *chart)
{
    bool is_taken = is_standard_output(output->csv_path) || is_standard_output(output->svg_path);
    FILE *stream = is_taken ? stderr : stdout;
    Text text = {0};
    sweep_write_table(sweep, &text);
    if (chart_has_points(chart)) {
        bool unicode = !strcmp(nl_langinfo(CODESET), "UTF-8");
        uint32_t columns = min_u32(terminal_columns(fileno(stream)), MOST_COLUMNS);
        ChartCanvas canvas = chart_draw(chart, columns, CHART_ROWS, unicode);
        text_add(&text, "\n");
        chart_canvas_text(&canvas, output->may_colour && wants_colour(fileno(stream)), &text);
        free(canvas.cells);
    }
    fputs(text_string(&text), stream);
    text_free(&text);
    fflush(stream);
}

bool sweep_output_deliver(const SweepOutput *output, const Sweep *sweep, Error *error)
{
    Chart chart = make_chart(output, sweep);
    bool good =
        sweep->finished_count < sweep->point_count || write_files(output, sweep, &chart, error);
    print_results(output, sweep, &chart);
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
