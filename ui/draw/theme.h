/* Colours, named for what they mean, and what stands in for them on a lesser terminal. */
#ifndef UI_DRAW_THEME_H
#define UI_DRAW_THEME_H

#include "base/base.h"

enum { HEAT_LEVELS = 10, SERIES_COUNT = 6 };

typedef enum {
    TONE_TEXT,
    TONE_LABEL, /* words that explain a figure */
    TONE_FAINT, /* what is empty or idle */
    TONE_FRAME,
    TONE_ACCENT, /* keys, and what is selected */
    TONE_GOOD,
    TONE_NOTICE,
    TONE_ERROR,
    TONE_KEYWORD,
    TONE_LITERAL,
    TONE_ISSUING,
    TONE_READY,
    TONE_FIXED,
    TONE_MEMORY,
    TONE_CREATE,
    TONE_CHANNEL,
    TONE_SYNC,
    TONE_HEAT,                             /* the coldest of HEAT_LEVELS */
    TONE_SERIES = TONE_HEAT + HEAT_LEVELS, /* the first of SERIES_COUNT */
    TONE_COUNT = TONE_SERIES + SERIES_COUNT,
} Tone;

/* A Tone, with any of these. */
typedef unsigned Style;
enum {
    STYLE_TONE = 0xff,
    STYLE_BOLD = 0x100,
    STYLE_REVERSE = 0x200,
    STYLE_BAND = 0x400,   /* a tinted background, where there are colours enough */
    STYLE_PIXELS = 0x800, /* the cell has colours of its own */
};

typedef enum { PALETTE_NONE, PALETTE_BASIC, PALETTE_DARK, PALETTE_LIGHT } Palette;

/* The terminal's own colour for text or background. */
enum { COLOUR_DEFAULT = -1 };

typedef struct {
    short foreground, background;
    bool bold, dim, reverse;
} Paint;

/* LIGHT says that the background is light; it matters to PALETTE_BASIC, whose yellow is then too
 * pale to read. */
Paint theme_paint(Palette palette, bool light, Style style);

/* The ASCII character that stands in for a glyph, or '?'. */
char theme_ascii(uint32_t glyph);

#endif
