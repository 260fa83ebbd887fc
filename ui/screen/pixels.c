/* Curses shows only numbered pairs of colours, so each pair of a picture is given a number when it
 * is first seen. A half block can be turned over, which halves the pairs that are needed: 8 colours
 * take 29, and so fit beside the theme's in the 64 of such a terminal. */
#include "ui/screen/pixels.h"

#include <curses.h>
#include <string.h>

#include "base/random.h"
#include "ui/draw/colours.h"

enum { MOST_PAIRS = 1 << 16, TABLE_ENTRIES = 2 * MOST_PAIRS, PAIRS_FOR_256 = 30000 };

typedef struct {
    int foreground, background;
    int number; /* 0 in a free entry */
} ColourPair;

static struct {
    ColourPair *table; /* open addressing; NULL until a picture is shown */
    int first, used;
} pairs;

static int pair_capacity(void)
{
    return min_int(COLOR_PAIRS, MOST_PAIRS) - pairs.first;
}

static int usable_colours(void)
{
    return pair_capacity() >= PAIRS_FOR_256 ? COLORS : min_int(COLORS, 16);
}

void pixels_forget(void)
{
    free(pairs.table);
    memset(&pairs, 0, sizeof pairs);
}

/* Only direct colour has more pairs than numbers. Those are used again between frames, since a
 * number that is given new colours changes every cell that has it. */
void pixels_begin_frame(int first_pair)
{
    if (usable_colours() >= DIRECT_COLOURS && pairs.used > pair_capacity() / 2)
        pixels_forget();
    pairs.first = first_pair;
}

/* If the numbers run out, the terminal's own colours stand in. */
static int number_of_pair(int foreground, int background)
{
    if (!pairs.table)
        pairs.table = allocate(TABLE_ENTRIES, sizeof *pairs.table);
    uint64_t at = random_mix((uint64_t)foreground << 32 | (uint64_t)background);
    ColourPair *pair = NULL;
    while ((pair = &pairs.table[at++ % TABLE_ENTRIES])->number)
        if (pair->foreground == foreground && pair->background == background)
            return pair->number;
    if (pairs.used >= pair_capacity())
        return 0;
    *pair = (ColourPair){foreground, background, pairs.first + pairs.used++};
    init_extended_pair(pair->number, foreground, background);
    return pair->number;
}

void pixels_show(const Cell *cell, int x, int y)
{
    int black = colour_nearest(0, usable_colours());
    int foreground = colour_nearest(cell->colours[0], usable_colours()),
        background = colour_nearest(cell->colours[1], usable_colours());
    wchar_t characters[] = {(wchar_t)cell->glyph, 0};
    if (foreground == background) {
        /* A font's blocks may leave gaps, and a background does not. */
        characters[0] = ' ';
        foreground = black;
    } else if (cell->glyph == U'▀' && foreground > background) {
        int upper = foreground;
        characters[0] = L'▄';
        foreground = background;
        background = upper;
    }
    int number = number_of_pair(foreground, background);
    cchar_t complete;
    setcchar(&complete, characters, A_NORMAL, 0, &number);
    mvadd_wch(y, x, &complete);
}
