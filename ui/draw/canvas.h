/* draw/ is the drawing kit: this canvas, theme.h for colours and widgets.h for boxes and bars. A
 * canvas is a grid of character cells, and rectangles of it to draw in. Whatever falls outside its
 * rectangle is dropped, so drawing code need not fear a small terminal. Nothing here knows
 * curses. */
#ifndef UI_DRAW_CANVAS_H
#define UI_DRAW_CANVAS_H

#include "base/text.h"
#include "base/vector.h"
#include "ui/draw/theme.h"

/* A Unicode code point. */
typedef uint32_t Glyph;

typedef struct {
    Glyph glyph; /* 0 in the right half of a wide character */
    Glyph mark;  /* a combining character, or 0 */
    Style style;
    uint32_t colours[2]; /* with STYLE_PIXELS, the glyph's and the background's, as 0x00RRGGBB */
} Cell;

/* What a click means. The kinds are the caller's; 0 is none. */
typedef struct {
    int kind;
    uint64_t value;
} Target;

typedef struct {
    int x, y, width, height;
    Target target;
} Hotspot;

/* Starts as {0}, with `ascii` and `monochrome` as the terminal demands. */
typedef struct {
    int width, height;
    bool ascii, monochrome;
    Cell *cells;
    VECTOR(Hotspot) hotspots;
} Canvas;

/* Always lies within its canvas. Coordinates in the calls below count from its corner. */
typedef struct {
    Canvas *canvas;
    int x, y, width, height;
} Area;

/* Makes the canvas blank and of this size, and returns all of it. */
Area canvas_begin(Canvas *canvas, int width, int height);
void canvas_free(Canvas *canvas);

static inline Cell *canvas_cell(const Canvas *canvas, int x, int y)
{
    return &canvas->cells[(size_t)y * (size_t)canvas->width + (size_t)x];
}

/* That of the last hotspot at this place. */
Target canvas_target_at(const Canvas *canvas, int x, int y);

/* Adds the picture as lines of UTF-8, without styles or trailing blanks. */
void canvas_dump(const Canvas *canvas, Text *text);

static inline int min_int(int a, int b)
{
    return a < b ? a : b;
}

static inline int max_int(int a, int b)
{
    return a > b ? a : b;
}

/* LEAST wins where the limits cross. */
static inline int clamp_int(int value, int least, int most)
{
    return max_int(least, min_int(value, most));
}

Area area_part(Area area, int x, int y, int width, int height);

/* Each cuts a strip off *AREA and returns it. */
Area area_take_top(Area *area, int rows);
Area area_take_bottom(Area *area, int rows);
Area area_take_left(Area *area, int columns);
Area area_take_right(Area *area, int columns);

/* A cell keeps its STYLE_BAND when it is drawn over; only area_clear removes that. */
void area_put(Area area, int x, int y, Style style, Glyph glyph);
void area_repeat(Area area, int x, int y, int count, Style style, Glyph glyph);
void area_fill(Area area, Style style, Glyph glyph);
void area_clear(Area area);
void area_band(Area area);
void area_on_click(Area area, int kind, uint64_t value);

/* A cell of a picture. Without colour it is only its glyph. */
void area_put_pixels(Area area, int x, int y, Glyph glyph, uint32_t foreground,
                     uint32_t background);

/* These draw any bytes as one line of text that cannot control a terminal. The first three return
 * the column after it. Text that is cut off at the right edge ends in an ellipsis. */
int area_bytes(Area area, int x, int y, Style style, const char *bytes, size_t length);
int area_text(Area area, int x, int y, Style style, const char *string);
int area_printf(Area area, int x, int y, Style style, const char *format, ...) PRINTF_LIKE(5, 6);

/* Ends the text before column END, and returns the column at which it begins. */
int area_right(Area area, int end, int y, Style style, const char *format, ...) PRINTF_LIKE(5, 6);

/* The columns that those would take. */
int canvas_measure_bytes(const Canvas *canvas, const char *bytes, size_t length);
int canvas_measure(const Canvas *canvas, const char *string);

/* How many of the bytes fit in COLUMNS, without splitting a character. */
size_t canvas_fit(const Canvas *canvas, const char *bytes, size_t length, int columns);

#endif
