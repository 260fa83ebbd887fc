/* Draws Conway's Game of Life, each core in its own colour, to show work that moves.
 *
 * life [GENERATIONS [CORES [WINDOW]]]. Each generation is a family with one thread a row, on a
 * board whose edges wrap around. A row with no life in or beside it is skipped, and drawn dark. So
 * the work begins on the few cores that hold the R-pentomino, and spreads as that grows. */
#include <stdbool.h>
#include <time.h>
#include <weft.h>

#include "arguments.h"
#include "drawing.h"

enum { WIDTH = 48, HEIGHT = 32 };

/* A row fills a cache line, so no two threads write to the same one. */
typedef struct {
    _Alignas(64) bool cells[WIDTH];
    int population;
    bool is_drawn_dark;
} Row;

static Row boards[2][HEIGHT];

sl_def(next_row, void, sl_glparm(const Row *, from), sl_glparm(Row *, to))
{
    sl_index(y);
    const Row *above = &sl_getp(from)[(y + HEIGHT - 1) % HEIGHT], *row = &sl_getp(from)[y],
              *below = &sl_getp(from)[(y + 1) % HEIGHT];
    Row *next = &sl_getp(to)[y];
    bool is_empty = !above->population && !row->population && !below->population;
    *next = (Row){.is_drawn_dark = is_empty};
    if (is_empty && row->is_drawn_dark)
        return;
    uint32_t colour = core_colour(), background = core_shade() + (is_empty ? 0 : 0x1e1e1e);
    for (int x = 0; x < WIDTH; x++) {
        int left = x ? x - 1 : WIDTH - 1, right = x + 1 < WIDTH ? x + 1 : 0;
        int neighbours = above->cells[left] + above->cells[x] + above->cells[right] +
                         row->cells[left] + row->cells[right] + below->cells[left] +
                         below->cells[x] + below->cells[right];
        bool lives = neighbours == 3 || (neighbours == 2 && row->cells[x]);
        next->cells[x] = lives;
        next->population += lives;
        gfx_putpixel(x, y, lives ? colour : background);
    }
}
sl_enddef

static void sow(Row *board)
{
    static const int pentomino[][2] = {{0, -1}, {1, -1}, {-1, 0}, {0, 0}, {0, 1}};
    for (int i = 0; i < 5; i++) {
        Row *row = &board[HEIGHT / 2 + pentomino[i][1]];
        row->cells[WIDTH / 2 + pentomino[i][0]] = true;
        row->population++;
    }
}

int main(int argc, char **argv)
{
    char **rest = argv + (argc > 0);
    long generations = next_argument(&rest, "GENERATIONS", 120, 1, 1L << 30);
    sl_place_t place = next_cores(&rest, PLACE_DEFAULT);
    long window = next_window(&rest);
    end_arguments(rest, "GENERATIONS CORES WINDOW");

    sow(boards[0]);
    gfx_resize(WIDTH, HEIGHT);
    weft_roi_begin();
    clock_t start = clock();
    for (long n = 0; n < generations; n++) {
        sl_create(, place, 0, HEIGHT, 1, window, , next_row, sl_glarg(const Row *, , boards[n % 2]),
                  sl_glarg(Row *, , boards[(n + 1) % 2]));
        sl_sync();
    }
    clock_t cycles = clock() - start;
    weft_roi_end();
    int population = 0;
    for (int y = 0; y < HEIGHT; y++)
        population += boards[generations % 2][y].population;
    printf("cycles %ld\npopulation %d\n", cycles, population);
    return 0;
}
