/* Runs every row of the MGSim table under each core model, and prints the errors as Markdown.
 * Given a directory, it also draws the charts of docs/accuracy.md there. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "study/chart/chart.h"
#include "tests/support/mgsim.h"

static const char *const models[] = {"signature", "table", "one-ipc", "cpi"};
enum { MODELS = COUNT_OF(models), WORST_ROWS = 8 };

typedef struct {
    MgsimRow row;
    int64_t cycles[MODELS];
} Measured;

typedef VECTOR(Measured) HashTable;

static bool same_group(const MgsimRow *a, const MgsimRow *b)
{
    return strcmp(a->program, b->program) == 0 && strcmp(a->chip, b->chip) == 0;
}

/* Over the rows of GROUP's program and chip, or over all if it is NULL. */
static MgsimScore score_of(const HashTable *table, const MgsimRow *group, size_t model)
{
    MgsimScore score = {0};
    for (const Measured *at = table->items; at < table->items + table->count; at++)
        if (!group || same_group(group, &at->row))
            mgsim_score(&score, &at->row, at->cycles[model]);
    return score;
}

static void print_groups(const HashTable *table)
{
    puts("| program | chip | rows | signature | table | one-ipc | cpi |");
    puts("| --- | --- | ---: | ---: | ---: | ---: | ---: |");
    for (size_t i = 0; i < table->count; i++) {
        const MgsimRow *row = &table->items[i].row;
        size_t first = 0;
        while (!same_group(row, &table->items[first].row))
            first++;
        if (first < i)
            continue;
        printf("| %s | %s | %zu |", row->program, row->chip, score_of(table, row, 0).count);
        for (size_t model = 0; model < MODELS; model++) {
            MgsimScore score = score_of(table, row, model);
            printf(" %.0f%% |", 100 * mgsim_mean_error(&score));
        }
        putchar('\n');
    }
}

static void print_totals(const HashTable *table)
{
    puts("\n| model | mean error | rows within 14% | worst factor |\n| --- | ---: | ---: | ---: |");
    for (size_t model = 0; model < MODELS; model++) {
        MgsimScore score = score_of(table, NULL, model);
        printf("| %s | %.1f%% | %zu of %zu | %.2f |\n", models[model],
               100 * mgsim_mean_error(&score), score.near_count, score.count, score.worst_factor);
    }
}

static double factor_of(const Measured *measured)
{
    return (double)measured->cycles[0] / (double)measured->row.cycles;
}

static int worse_first(const void *a, const void *b)
{
    double left = fabs(log(factor_of(a))), right = fabs(log(factor_of(b)));
    return (left < right) - (left > right);
}

static void print_worst(HashTable *table)
{
    qsort(table->items, table->count, sizeof *table->items, worse_first);
    puts("\n| worst rows of signature | chip | MGSim | weft | error |");
    puts("| --- | --- | ---: | ---: | ---: |");
    for (const Measured *at = table->items; at < table->items + min_u64(WORST_ROWS, table->count);
         at++)
        printf("| `%s %" PRId64 " %" PRId64 " %" PRId64 "` | %s | %" PRId64 " | %" PRId64
               " | %+.0f%% |\n",
               at->row.program, at->row.size, at->row.cores, at->row.window, at->row.chip,
               at->row.cycles, at->cycles[0], 100 * (factor_of(at) - 1));
}

/* The one of size, cores and window that is VARIED lies along x. */
enum { VARIED = -1 };

typedef struct {
    const char *file, *title, *x_title;
    MgsimRow pattern;
} Figure;

static const Figure figures[] = {
    {"fpchain-window",
     "Dependent floating-point operations on one core (banked)",
     "window",
     {"banked", "fpchain", 100, 1, VARIED, 0, 0, 0}},
    {"chase-window",
     "Dependent loads that miss, on one core (banked-slow)",
     "window",
     {"banked-slow", "chase", 1024, 1, VARIED, 0, 0, 0}},
    {"empty-cores",
     "Creating and syncing 128 empty threads (banked)",
     "cores",
     {"banked", "empty", 128, VARIED, 0, 0, 0, 0}},
    {"fft-window",
     "FFT of 256 points on 8 cores (microgrid)",
     "window",
     {"microgrid", "fft", 8, 8, VARIED, 0, 0, 0}},
    {"fft-cores",
     "FFT of 1024 points (microgrid)",
     "cores",
     {"microgrid", "fft", 10, VARIED, 0, 0, 0, 0}},
    {"fft-size",
     "FFT on 64 cores (microgrid)",
     "points",
     {"microgrid", "fft", VARIED, 64, 0, 0, 0, 0}},
};

/* The row's place on the figure's x axis, or 0 if it is not in the figure. */
static int64_t place_in(const MgsimRow *pattern, const MgsimRow *row)
{
    if (!same_group(pattern, row) || (pattern->size != VARIED && pattern->size != row->size) ||
        (pattern->cores != VARIED && pattern->cores != row->cores) ||
        (pattern->window != VARIED && pattern->window != row->window))
        return 0;
    if (pattern->size == VARIED)
        return INT64_C(1) << row->size;
    return pattern->cores == VARIED ? row->cores : row->window;
}

static bool draw(const HashTable *table, const Figure *figure, const char *directory, Error *error)
{
    Chart chart = chart_make(figure->title, figure->x_title, "cycles");
    chart.x.logarithmic = chart.y.logarithmic = true;
    for (size_t line = 0; line <= MODELS; line++) {
        ChartSeries *series = chart_add_series(&chart, line == 0 ? "MGSim" : models[line - 1]);
        series->dashed = line == 0;
        for (const Measured *at = table->items; at < table->items + table->count; at++) {
            char label[24];
            int64_t x = place_in(&figure->pattern, &at->row);
            snprintf(label, sizeof label, "%" PRId64, x);
            if (x)
                chart_add_point(series, (double)x,
                                (double)(line == 0 ? at->row.cycles : at->cycles[line - 1]));
            if (x && line == 0)
                chart_add_tick(&chart.x, (double)x, label);
        }
    }
    Text svg = {0};
    char *path = string_format("%s/%s.svg", directory, figure->file);
    chart_write_svg(&chart, &svg);
    bool written = file_write(path, svg.data, svg.length, error);
    free(path);
    text_free(&svg);
    chart_free(&chart);
    return written;
}

int main(int argc, char **argv)
{
    MgsimRows rows = mgsim_read_rows();
    HashTable table = {0};
    size_t wrong = 0;
    for (const MgsimRow *row = rows.items; row < rows.items + rows.count; row++) {
        Measured measured = {*row, {0}};
        for (size_t model = 0; model < MODELS; model++) {
            MgsimResult result = mgsim_run(row, models[model]);
            measured.cycles[model] = result.cycles;
            wrong += result.checksum != row->checksum;
        }
        VECTOR_PUSH(&table, measured);
    }
    INVARIANT(table.count > 0);
    print_groups(&table);
    print_totals(&table);
    print_worst(&table);
    MgsimScore score = score_of(&table, NULL, 0);
    bool good = wrong == 0 && mgsim_meets_targets(&score);
    printf("\n%zu wrong checksums. The signature model %s its targets.\n", wrong,
           mgsim_meets_targets(&score) ? "meets" : "MISSES");
    Error error;
    for (size_t i = 0; argc > 1 && i < COUNT_OF(figures); i++) {
        if (!draw(&table, &figures[i], argv[1], &error)) {
            fprintf(stderr, "%s\n", error.message);
            good = false;
        }
    }
    VECTOR_FREE(&table);
    VECTOR_FREE(&rows);
    return good ? 0 : 1;
}
