/* Boxes, bars, legends and wrapped text. */
#include "ui/draw/widgets.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum { EIGHTHS = 8, TAB_COLUMNS = 8 };

static void draw_frame(Area area)
{
    int right = area.width - 1, bottom = area.height - 1;
    area_repeat(area, 0, 0, area.width, TONE_FRAME, U'─');
    area_repeat(area, 0, bottom, area.width, TONE_FRAME, U'─');
    for (int y = 1; y < bottom; y++) {
        area_put(area, 0, y, TONE_FRAME, U'│');
        area_put(area, right, y, TONE_FRAME, U'│');
    }
    area_put(area, 0, bottom, TONE_FRAME, U'╰');
    area_put(area, right, bottom, TONE_FRAME, U'╯');
    area_put(area, 0, 0, TONE_FRAME, U'╭');
    area_put(area, right, 0, TONE_FRAME, U'╮');
}

Panel panel_draw(Area area, const char *format, ...)
{
    Text title = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&title, format, arguments);
    va_end(arguments);
    draw_frame(area);
    Area top = area_part(area, 1, 0, area.width - 2, 1);
    area_take_left(&top, area_printf(top, 0, 0, STYLE_BOLD, " %s ", text_string(&title)));
    text_free(&title);
    return (Panel){
        .inside = area_part(area, 2, 1, area.width - 4, area.height - 2),
        .top = top,
        .bottom = area_part(area, 1, max_int(area.height - 1, 1), area.width - 2, 1),
        .side = area_part(area, area.width - 1, 1, 1, area.height - 2),
    };
}

bool border_note(Area border, Style style, const char *format, ...)
{
    Text note = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&note, format, arguments);
    va_end(arguments);
    bool fits = canvas_measure(border.canvas, text_string(&note)) + 2 <= border.width;
    if (fits)
        area_right(border, border.width, 0, style, " %s ", text_string(&note));
    text_free(&note);
    return fits;
}

void legend_add(Area *row, Style style, Glyph symbol, const char *meaning)
{
    area_put(*row, 0, 0, TONE_TEXT, ' ');
    area_put(*row, 1, 0, style, symbol);
    /* The blank after one entry is the blank before the next, unless there is room to spare. */
    int end = area_printf(*row, 2, 0, TONE_LABEL, " %s ", meaning);
    area_take_left(row, row->canvas->width < 100 ? end - 1 : end);
}

void scroll_limit(int *first, int shown, int total, int wanted)
{
    if (wanted >= 0)
        *first = clamp_int(*first, wanted - shown + 1, wanted);
    *first = clamp_int(*first, 0, total - shown);
}

void scroll_bar(Area side, int first, int shown, int total)
{
    if (total <= shown || shown <= 0)
        return;
    int length = max_int(1, (int)((int64_t)side.height * shown / total));
    int top = (int)((int64_t)(side.height - length) * first / (total - shown));
    area_fill(area_part(side, 0, top, 1, length), TONE_ACCENT, side.canvas->ascii ? '#' : U'┃');
}

/* How many of STEPS a fraction fills. Any fraction above 0 fills at least one. */
static int filled_steps(double fraction, int steps)
{
    if (!(fraction > 0) || steps <= 0)
        return 0;
    return max_int(1, (int)lround(fmin(fraction, 1) * steps));
}

void meter_draw(Area area, int x, int y, int width, Style style, double fraction)
{
    int filled = filled_steps(fraction, width);
    area_repeat(area, x, y, filled, style, U'■');
    area_repeat(area, x + filled, y, width - filled, TONE_FAINT, U'·');
}

void bar_draw(Area area, int x, int y, int width, Style style, double fraction)
{
    int eighths = filled_steps(fraction, width * EIGHTHS);
    area_repeat(area, x, y, eighths / EIGHTHS, style, U'█');
    if (eighths % EIGHTHS)
        area_put(area, x + eighths / EIGHTHS, y, style, U" ▏▎▍▌▋▊▉"[eighths % EIGHTHS]);
}

static Glyph eighths_glyph(const Canvas *canvas, int eighths)
{
    return (canvas->ascii ? U" _.:-=+*#" : U" ▁▂▃▄▅▆▇█")[eighths];
}

void column_draw(Area area, int x, Style style, double fraction)
{
    int eighths = filled_steps(fraction, area.height * EIGHTHS);
    for (int y = area.height - 1; eighths > 0; y--, eighths -= EIGHTHS)
        area_put(area, x, y, style, eighths_glyph(area.canvas, min_int(eighths, EIGHTHS)));
}

Glyph level_glyph(const Canvas *canvas, double fraction)
{
    return eighths_glyph(canvas, filled_steps(fraction, EIGHTHS));
}

int heat_level(double fraction)
{
    return fraction > 0 ? (int)fmin(fraction * HEAT_LEVELS, HEAT_LEVELS - 1) : 0;
}

Style heat_style(double fraction)
{
    return fraction > 0 ? TONE_HEAT + (Style)heat_level(fraction) : TONE_FAINT;
}

double round_ceiling(double value)
{
    if (!(value > 0) || !isfinite(value))
        return 1;
    double unit = pow(10, floor(log10(value)));
    double leading = value / unit - 1e-9;
    return unit * (leading <= 1 ? 1 : leading <= 2 ? 2 : leading <= 5 ? 5 : 10);
}

Figure format_percent(double fraction)
{
    Figure figure;
    double percent = 100 * fraction;
    bool small = percent > 0 && percent < 9.95;
    snprintf(figure.text, sizeof figure.text, "%.*f%%", small, percent);
    return figure;
}

Figure format_real(double value)
{
    if (value >= 1e4 && value < 1e19)
        return format_short((uint64_t)value);
    Figure figure;
    int decimals = fabs(value) < 9.995 ? 2 : fabs(value) < 99.95 ? 1 : 0;
    snprintf(figure.text, sizeof figure.text, "%.*f", decimals, value);
    return figure;
}

/* How many bytes of a line fit in the area's width, with tabs set. */
static size_t fit_line(Area area, const char *bytes, size_t length)
{
    size_t at = 0;
    for (int x = 0; at < length && x < area.width; at++) {
        size_t reach = canvas_fit(area.canvas, bytes + at, length - at, area.width - x);
        const char *tab = memchr(bytes + at, '\t', reach);
        if (!tab)
            return at + reach;
        size_t piece = (size_t)(tab - bytes) - at;
        x += canvas_measure_bytes(area.canvas, bytes + at, piece);
        x += TAB_COLUMNS - x % TAB_COLUMNS;
        at += piece;
    }
    return at;
}

static void wrap_line(Rows *rows, Area area, const char *bytes, size_t length)
{
    bool continued = false;
    do {
        size_t taken = fit_line(area, bytes, length), skipped = 0;
        if (taken < length) {
            const char *gap = memrchr(bytes, ' ', taken + 1);
            skipped = gap && (size_t)(gap - bytes) > taken / 2;
            taken = skipped ? (size_t)(gap - bytes) : max_u64(taken, 1);
        }
        VECTOR_PUSH(rows, ((Row){bytes, taken, continued}));
        bytes += taken + skipped;
        length -= taken + skipped;
        continued = true;
    } while (length > 0);
}

void rows_wrap(Rows *rows, Area area, const char *bytes, size_t length)
{
    for (size_t at = 0; at < length;) {
        const char *end = memchr(bytes + at, '\n', length - at);
        size_t line_length = end ? (size_t)(end - bytes) - at : length - at;
        wrap_line(rows, area, bytes + at, line_length);
        at += line_length + 1;
    }
}

void row_draw(Area area, int y, Style style, Row row)
{
    int x = 0;
    for (size_t at = 0; at < row.length; at++) {
        const char *tab = memchr(row.bytes + at, '\t', row.length - at);
        size_t piece = tab ? (size_t)(tab - row.bytes) - at : row.length - at;
        x = area_bytes(area, x, y, style, row.bytes + at, piece);
        x += TAB_COLUMNS - x % TAB_COLUMNS;
        at += piece;
    }
}

int paragraph_draw(Area area, int y, Style style, const char *string)
{
    Rows rows = {0};
    rows_wrap(&rows, area, string, strlen(string));
    for (size_t i = 0; i < rows.count; i++, y++) {
        row_draw(area, y, style, rows.items[i]);
        if (y == area.height - 1 && i + 1 < rows.count)
            area_put(area, area.width - 1, y, style, U'…');
    }
    VECTOR_FREE(&rows);
    return y;
}

int paragraph_height(Area area, const char *string)
{
    area.height = 0;
    return paragraph_draw(area, 0, TONE_TEXT, string);
}

void placeholder_draw(Area area, const char *string)
{
    Rows rows = {0};
    rows_wrap(&rows, area, string, strlen(string));
    int y = max_int((area.height - (int)rows.count) / 2, 0);
    for (size_t i = 0; i < rows.count; i++, y++) {
        Row row = rows.items[i];
        int spare = area.width - canvas_measure_bytes(area.canvas, row.bytes, row.length);
        area_bytes(area, spare / 2, y, TONE_LABEL, row.bytes, row.length);
    }
    VECTOR_FREE(&rows);
}
