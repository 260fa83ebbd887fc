/* Takes a point's figures from its report and from what its program printed. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/json/json_path.h"
#include "base/value.h"
#include "study/sweep/sweep.h"

/* Copies the decimal number that TEXT starts with, if it is a word by itself. */
static bool take_number(const char *text, Figure *figure)
{
    size_t length = strspn(text, "0123456789+-.eE");
    Figure number = {""};
    if (!length || length >= sizeof number.text || !strchr(" \t\r\n", text[length]))
        return false;
    memcpy(number.text, text, length);
    char *end = NULL;
    if (!isfinite(strtod(number.text, &end)) || *end)
        return false;
    *figure = number;
    return true;
}

static void measure_report(const cJSON *report, const char *path, Figure *figure)
{
    const cJSON *item = json_find(report, path);
    if (item && cJSON_IsRaw(item))
        take_number(item->valuestring, figure);
    else if (item && cJSON_IsNumber(item) && isfinite(item->valuedouble))
        *figure = value_format_real(item->valuedouble);
}

static void measure_output(const char *output, const char *name, Figure *figure)
{
    size_t length = strlen(name);
    for (const char *line = output; *line; line += *line == '\n') {
        size_t gap = strncmp(line, name, length) ? 0 : strspn(line + length, " \t:=");
        if (gap)
            take_number(line + length + gap, figure);
        line += strcspn(line, "\n");
    }
}

void sweep_measure(const Sweep *sweep, const cJSON *report, const char *output, SweepResult *result)
{
    for (size_t i = 0; i < sweep->measures.count; i++) {
        const char *name = sweep->measures.items[i];
        if (string_starts_with(name, SWEEP_OUTPUT_PREFIX))
            measure_output(output, name + strlen(SWEEP_OUTPUT_PREFIX), &result->measures[i]);
        else
            measure_report(report, name, &result->measures[i]);
    }
}

void sweep_set_message(SweepResult *result, const char *message)
{
    Text line = {0};
    text_add_printable(&line, message, strcspn(message, "\n"));
    const char *string = text_string(&line);
    size_t length = min_u64(line.length, sizeof result->message - 1);
    /* Never cut inside a character. */
    while (length && ((unsigned char)string[length] & 0xc0) == 0x80)
        length--;
    snprintf(result->message, sizeof result->message, "%.*s", (int)length, string);
    text_free(&line);
}

bool sweep_is_number(const char *text)
{
    Figure figure;
    return take_number(text, &figure) && !strcmp(figure.text, text);
}
