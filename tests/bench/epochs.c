/* weft epochs against weft run -j 1, for the figures of docs/epochs.md. It fails if the cycles of a
 * benchmark are more than 3% off.
 *
 * Usage: bench-epochs WEFT REPORT_FILE TURNS [TEXT], where TEXT picks the rows that contain it. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/json/json_read.h"
#include "base/json/json_value.h"
#include "base/units.h"
#include "tests/bench/children.h"

#define MOST_ERROR 0.03

typedef struct {
    const char *chip, *program, *arguments;
} Row;

static const Row rows[] = {
    {"tiled64", "mandel", "9 64 16"},
    {"tiled64", "fft", "16 64 16"},
    {"tiled64", "matmul", "128 64 16"},
    {"tiled64", "lmk7", "65536 64 16"},
    {"tiled64", "lu", "16 512"},
    {"tiled64", "radix", "16 262144"},
    {"tiled64", "blackscholes", "16 65536"},
    {"microgrid", "mandel", "9 64 16"},
    {"microgrid", "fft", "16 64 16"},
    {"microgrid", "matmul", "128 64 16"},
    {"classroom", "mandel", "9 16 1"},
    {"classroom", "fft", "16 16 16"},
    {"classroom", "matmul", "128 16 16"},
    {"tiled64", "dot", "65536 64 16"},
    {"tiled64", "alu", "65536 64 16"},
    {"tiled64", "fpchain", "65536 64 16"},
    {"tiled64", "chase", "32768 64 16"},
    {"tiled64", "empty", "4194304 64 16"},
    {"classroom", "falseshare", "0 1000000"},
};

typedef struct {
    double seconds, processor_seconds;
    double cycles, epochs, inside, split_seconds, epoch_seconds, longest_seconds;
} Sample;

typedef struct {
    const char *weft, *report_path;
    uint64_t turns;
    const char *filter;
} Bench;

static double number_in(const cJSON *object, const char *key)
{
    return cJSON_GetNumberValue(json_member(object, key));
}

static Sample run(const Bench *bench, const char *mode, const Row *row)
{
    char *command =
        string_format("'%s' %s -q --report '%s' -c %s %s -- %s >/dev/null", bench->weft, mode,
                      bench->report_path, row->chip, row->program, row->arguments);
    Error error;
    double start_seconds = host_seconds(), start_processor_seconds = children_seconds();
    bool has_run = system(command) == 0;
    double seconds = host_seconds() - start_seconds;
    cJSON *report = has_run ? json_read_file(bench->report_path, 1 << 28, &error) : NULL;
    if (!report) {
        fprintf(stderr, "this failed: %s\n", command);
        exit(1);
    }
    const cJSON *epochs = json_member(report, "epochs"), *host = json_member(report, "host");
    Sample sample = {seconds,
                     children_seconds() - start_processor_seconds,
                     number_in(report, "cycles"),
                     number_in(epochs, "count"),
                     number_in(epochs, "cuts_inside"),
                     number_in(host, "split_seconds"),
                     number_in(host, "epoch_seconds"),
                     number_in(host, "longest_epoch_seconds")};
    cJSON_Delete(report);
    free(command);
    return sample;
}

/* The two run turn about, and the best of each counts: other work can only make one slower. */
static bool measure(const Bench *bench, const Row *row)
{
    char name[128];
    snprintf(name, sizeof name, "%s, `%s %s`", row->chip, row->program, row->arguments);
    if (!strstr(name, bench->filter))
        return true;
    Sample best[2] = {{.seconds = INFINITY}, {.seconds = INFINITY}};
    for (uint64_t turn = 0; turn < 2 * bench->turns; turn++) {
        Sample sample = run(bench, turn % 2 ? "epochs -j 2" : "run -j 1", row);
        if (sample.seconds < best[turn % 2].seconds)
            best[turn % 2] = sample;
    }
    Sample serial = best[0], epochs = best[1];
    double error = epochs.cycles / serial.cycles - 1;
    printf("| %s | %.0f (%.0f) | %+.2f%% | %.2f s | %.2f | %.0f%% | %.1f |\n", name, epochs.epochs,
           epochs.inside, 100 * error, serial.processor_seconds, serial.seconds / epochs.seconds,
           100 * epochs.split_seconds / (epochs.split_seconds + epochs.epoch_seconds),
           serial.processor_seconds / (epochs.split_seconds + epochs.longest_seconds));
    fflush(stdout);
    return fabs(error) <= MOST_ERROR;
}

int main(int argc, char **argv)
{
    Bench bench = {0};
    if (argc < 4 || !parse_count(argv[3], &bench.turns) || !bench.turns) {
        fputs("usage: bench-epochs WEFT REPORT_FILE TURNS [TEXT]\n", stderr);
        return 2;
    }
    bench.weft = argv[1];
    bench.report_path = argv[2];
    bench.filter = argc > 4 ? argv[4] : "";
    bool is_close = true;
    puts("| chip, program | epochs (cuts inside) | error | serial run | speed-up, 2 workers "
         "| serial fraction | bound |\n| --- | --- | --- | --- | --- | --- | --- |");
    for (const Row *row = rows; row < rows + COUNT_OF(rows); row++)
        is_close &= measure(&bench, row);
    return !is_close;
}
