/* A sweep's results as a table for people, and as CSV. */
#include <math.h>
#include <string.h>

#include "study/chart/chart_scale.h"
#include "study/sweep/sweep.h"

enum { MAX_COLUMNS = SWEEP_MAX_AXES + SWEEP_MAX_MEASURES + 1, MAX_MESSAGES = 10 };

static bool went_wrong(const SweepResult *result)
{
    return result->status != POINT_EXITED || result->exit_code != 0;
}

static char *format_measure(const char *number)
{
    uint64_t count = 0;
    if (!*number)
        return string_copy("-");
    if (!number[strspn(number, "0123456789")] && parse_count(number, &count))
        return string_copy(format_count(count).text);
    double real = strtod(number, NULL);
    return string_format(fabs(real) >= 0.01 && fabs(real) < 1e9 ? "%.3f" : "%.3g", real);
}

/* Row 0 is the heading. The columns are the axes, the measures and the status. */
static char *format_cell(const Sweep *sweep, size_t row, size_t column)
{
    if (column < sweep->axes.count)
        return string_copy(row ? sweep_value(sweep, row - 1, column)
                               : sweep->axes.items[column].key);
    size_t measure = column - sweep->axes.count;
    if (!row)
        return string_copy(measure < sweep->measures.count ? sweep->measures.items[measure]
                                                           : "status");
    const SweepResult *result = &sweep->points[row - 1].result;
    if (measure < sweep->measures.count)
        return format_measure(result->measures[measure].text);
    if (result->status != POINT_EXITED)
        return string_copy(point_status_name(result->status));
    return result->exit_code ? string_format("exit %d", result->exit_code) : string_copy("ok");
}

static void write_messages(const Sweep *sweep, Text *table)
{
    size_t count = 0;
    for (size_t point = 0; point < sweep->point_count; point++) {
        const char *message = sweep->points[point].result.message;
        if (!*message || ++count > MAX_MESSAGES)
            continue;
        text_add(table, count == 1 ? "\n" : "");
        sweep_describe_point(sweep, point, table);
        text_printf(table, ": %s\n", message);
    }
    if (count > MAX_MESSAGES)
        text_printf(table, "and %zu more\n", count - MAX_MESSAGES);
}

void sweep_write_table(const Sweep *sweep, Text *table)
{
    bool has_status = false;
    for (size_t point = 0; point < sweep->point_count; point++)
        has_status |= went_wrong(&sweep->points[point].result);
    size_t column_count = sweep->axes.count + sweep->measures.count + has_status;
    uint32_t widths[MAX_COLUMNS] = {0};
    for (size_t row = 0; row <= sweep->point_count; row++) {
        for (size_t column = 0; column < column_count; column++) {
            char *cell = format_cell(sweep, row, column);
            widths[column] = max_u32(widths[column], chart_count_characters(cell));
            free(cell);
        }
    }
    for (size_t row = 0; row <= sweep->point_count; row++) {
        for (size_t column = 0; column < column_count; column++) {
            char *cell = format_cell(sweep, row, column);
            uint32_t padding = widths[column] - chart_count_characters(cell) + (column ? 2 : 0);
            text_printf(table, "%*s%s", (int)padding, "", cell);
            free(cell);
        }
        text_add(table, "\n");
    }
    write_messages(sweep, table);
}

static void add_field(Text *csv, const char *field, const char *separator)
{
    bool is_formula = *field && strchr("=+-@\t\r", *field) && !sweep_is_number(field);
    /* Some spreadsheets also split at semicolons. */
    const char *quote = is_formula || strpbrk(field, ",;\"\t\r\n") ? "\"" : "";
    text_printf(csv, "%s%s", quote, is_formula ? "'" : "");
    for (; *field; field++) {
        text_add(csv, *field == '"' ? "\"" : "");
        text_add_bytes(csv, field, 1);
    }
    text_printf(csv, "%s%s", quote, separator);
}

void sweep_write_csv(const Sweep *sweep, Text *csv)
{
    for (size_t axis = 0; axis < sweep->axes.count; axis++)
        add_field(csv, sweep->axes.items[axis].key, ",");
    for (size_t i = 0; i < sweep->measures.count; i++)
        add_field(csv, sweep->measures.items[i], ",");
    text_add(csv, "status,exit_code,message\n");

    for (size_t point = 0; point < sweep->point_count; point++) {
        const SweepResult *result = &sweep->points[point].result;
        for (size_t axis = 0; axis < sweep->axes.count; axis++)
            add_field(csv, sweep_value(sweep, point, axis), ",");
        for (size_t i = 0; i < sweep->measures.count; i++)
            add_field(csv, result->measures[i].text, ",");
        add_field(csv, point_status_name(result->status), ",");
        if (result->status == POINT_EXITED)
            text_printf(csv, "%d", result->exit_code);
        text_add(csv, ",");
        add_field(csv, result->message, "\n");
    }
}
