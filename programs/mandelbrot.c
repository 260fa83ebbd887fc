/* Draws the Mandelbrot set, each core in its own colour, to show load imbalance.
 *
 * mandelbrot [INTERLEAVED [CORES [WINDOW]]]. There is one thread a pixel, and a core gets a run of
 * neighbouring threads: a band of the picture. A pixel inside the set takes the most work, so the
 * cores in the middle are still busy long after the others have finished. With INTERLEAVED 1 the
 * rows are dealt out in turn, and all finish together. */
#include <time.h>
#include <weft.h>

#include "arguments.h"
#include "drawing.h"

enum { WIDTH = 192, HEIGHT = 128, MOST_STEPS = 48, DEALT_BANDS = 16 };

sl_def(pixel, void, sl_glparm(long, interleaved))
{
    sl_index(i);
    long x = i % WIDTH, y = i / WIDTH;
    if (sl_getp(interleaved))
        y = y % (HEIGHT / DEALT_BANDS) * DEALT_BANDS + y / (HEIGHT / DEALT_BANDS);
    double cr = (x + 0.5) * (3.6 / WIDTH) - 2.4, ci = (y + 0.5) * (2.4 / HEIGHT) - 1.2;
    double zr = 0, zi = 0;
    int steps = 0;
    for (; steps < MOST_STEPS && zr * zr + zi * zi <= 4; steps++) {
        double next = zr * zr - zi * zi + cr;
        zi = 2 * zr * zi + ci;
        zr = next;
    }
    /* Outside the set, the more work the lighter. */
    uint32_t glow = 0x040404 * (steps < 14 ? steps : 14);
    gfx_putpixel(x, y, steps == MOST_STEPS ? core_colour() : core_shade() + glow);
}
sl_enddef

int main(int argc, char **argv)
{
    char **rest = argv + (argc > 0);
    long interleaved = next_argument(&rest, "INTERLEAVED", 0, 0, 1);
    sl_place_t place = next_cores(&rest, PLACE_DEFAULT);
    long window = next_window(&rest);
    end_arguments(rest, "INTERLEAVED CORES WINDOW");

    gfx_resize(WIDTH, HEIGHT);
    weft_roi_begin();
    clock_t start = clock();
    sl_create(, place, 0, WIDTH * HEIGHT, 1, window, , pixel, sl_glarg(long, , interleaved));
    sl_sync();
    clock_t cycles = clock() - start;
    weft_roi_end();
    printf("cycles %ld\n", cycles);
    return 0;
}
