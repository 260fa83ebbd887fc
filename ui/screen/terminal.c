/* Curses for output, and the terminal's bytes for input. */
#include "ui/screen/terminal.h"

#include <curses.h>
#include <errno.h>
#include <langinfo.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <term.h>
#include <unistd.h>

#include "ui/draw/colours.h"
#include "ui/screen/modes.h"
#include "ui/screen/pixels.h"

#define MOUSE_ON "\033[?1000h\033[?1006h"
#define MOUSE_OFF "\033[?1006l\033[?1000l"
#define ASK_BACKGROUND "\033]11;?\033\\"

/* The rest of an escape sequence comes within this time, or it was the Escape key. */
#define SEQUENCE_SECONDS 0.05

enum { LARGEST_SIDE = 2000 };

static struct {
    SCREEN *screen;
    Palette palette;
    bool light, light_is_given, has_mouse;
    bool is_direct; /* it takes a colour as 24 bits of red, green and blue, as xterm-direct does */
    uint8_t pending[1024];
    size_t pending_bytes;
} tty;

static const char *capability(const char *name)
{
    const char *value = tigetstr(name);
    return value && value != (const char *)-1 ? value : "";
}

bool terminal_is_capable(void)
{
    int status = 0;
    if (!isatty(STDIN_FILENO) || !isatty(STDOUT_FILENO) ||
        setupterm(NULL, STDOUT_FILENO, &status) != OK)
        return false;
    bool capable = *capability("cup") && *capability("clear");
    del_curterm(cur_term);
    return capable;
}

static void send(const char *sequence)
{
    fputs(sequence, stdout);
    fflush(stdout);
}

static short pair_of(Style style)
{
    bool banded = (style & STYLE_BAND) && tty.palette != PALETTE_BASIC;
    int pair = 1 + (int)(style & STYLE_TONE) + (banded ? TONE_COUNT : 0);
    return (short)(tty.palette == PALETTE_NONE ? 0 : pair);
}

/* The red, green and blue of one of xterm's colours from 16 on: a cube of six levels, then greys.
 */
static int rgb_of_index(int index)
{
    enum { FIRST_OF_CUBE = 16, FIRST_GREY = 232 };
    static const int levels[] = {0, 95, 135, 175, 215, 255};
    if (index >= FIRST_GREY)
        return (8 + 10 * (index - FIRST_GREY)) * 0x010101;
    index -= FIRST_OF_CUBE;
    return levels[index / 36] << 16 | levels[index / 6 % 6] << 8 | levels[index % 6];
}

/* The number by which curses knows a colour of the theme. */
static int curses_colour(int index)
{
    if (!tty.is_direct || index < 16)
        return index;
    return colour_nearest((uint32_t)rgb_of_index(index), DIRECT_COLOURS);
}

static void choose_palette(void)
{
    const char *refusal = getenv("NO_COLOR");
    if ((refusal && *refusal) || !has_colors() || start_color() != OK ||
        COLOR_PAIRS <= TONE_COUNT || use_default_colors() != OK) {
        tty.palette = PALETTE_NONE;
        return;
    }
    tty.is_direct = COLORS >= DIRECT_COLOURS;
    tty.palette = COLORS < 256 ? PALETTE_BASIC : tty.light ? PALETTE_LIGHT : PALETTE_DARK;
    for (Style plain = 0; plain < TONE_COUNT; plain++) {
        for (Style band = 0; band <= STYLE_BAND; band += STYLE_BAND) {
            Paint paint = theme_paint(tty.palette, tty.light, plain | band);
            init_extended_pair(pair_of(plain | band), curses_colour(paint.foreground),
                               curses_colour(paint.background));
        }
    }
}

/* COLORFGBG ends in the number of the background's colour. */
static void guess_background(void)
{
    const char *theme = getenv("WEFT_THEME"), *colours = getenv("COLORFGBG");
    tty.light_is_given = theme && (strcmp(theme, "light") == 0 || strcmp(theme, "dark") == 0);
    if (tty.light_is_given)
        tty.light = strcmp(theme, "light") == 0;
    else if (colours)
        tty.light = string_ends_with(colours, ";7") || string_ends_with(colours, ";15");
}

/* Adds a capability without its requests for padding, which only curses understands. */
static void add_capability(Text *text, const char *name)
{
    const char *value = capability(name);
    const char *padding = strstr(value, "$<");
    text_add_bytes(text, value, padding ? (size_t)(padding - value) : strlen(value));
}

static void register_sequences(void)
{
    Text enter = {0}, leave = {0};
    add_capability(&enter, "smcup");
    text_add(&enter, tty.has_mouse ? MOUSE_ON : "");
    text_add(&leave, tty.has_mouse ? MOUSE_OFF : "");
    add_capability(&leave, "sgr0");
    add_capability(&leave, "cnorm");
    add_capability(&leave, *capability("rmcup") ? "rmcup" : "clear");
    modes_enter(text_string(&enter), text_string(&leave));
    text_free(&enter);
    text_free(&leave);
}

bool terminal_open(Canvas *canvas, Error *error)
{
    fflush(stdout);
    modes_guard();
    tty.screen = newterm(NULL, stdout, stdin);
    if (!tty.screen) {
        modes_release();
        return error_set(error, "cannot use this terminal; try --plain");
    }
    cbreak();
    noecho();
    nonl();
    typeahead(-1);
    guess_background();
    choose_palette();
    tty.has_mouse = *capability("kmous");
    register_sequences();
    refresh();
    send(tty.has_mouse ? MOUSE_ON : "");
    if (tty.palette >= PALETTE_DARK && !tty.light_is_given)
        send(ASK_BACKGROUND);
    canvas->ascii = strcmp(nl_langinfo(CODESET), "UTF-8") != 0;
    canvas->monochrome = tty.palette == PALETTE_NONE;
    return true;
}

void terminal_close(void)
{
    send(tty.has_mouse ? MOUSE_OFF : "");
    curs_set(1);
    endwin();
    delscreen(tty.screen);
    pixels_forget();
    modes_release();
    memset(&tty, 0, sizeof tty);
}

Area terminal_begin(Canvas *canvas)
{
    struct winsize size = {0};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row && size.ws_col) {
        int height = min_int(size.ws_row, LARGEST_SIDE), width = min_int(size.ws_col, LARGEST_SIDE);
        if (is_term_resized(height, width)) {
            resize_term(height, width);
            terminal_forget();
        }
    }
    return canvas_begin(canvas, COLS, LINES);
}

static void show_cell(const Cell *cell, int x, int y)
{
    if (cell->style & STYLE_PIXELS) {
        pixels_show(cell, x, y);
        return;
    }
    Paint paint = theme_paint(tty.palette, tty.light, cell->style);
    attr_t attributes =
        (paint.bold ? A_BOLD : 0) | (paint.dim ? A_DIM : 0) | (paint.reverse ? A_REVERSE : 0);
    wchar_t characters[] = {(wchar_t)cell->glyph, (wchar_t)cell->mark, 0};
    cchar_t complete;
    setcchar(&complete, characters, attributes, pair_of(cell->style), NULL);
    mvadd_wch(y, x, &complete);
}

static sigset_t block_signals(void)
{
    sigset_t blocked, before;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGINT);
    sigaddset(&blocked, SIGWINCH);
    sigaddset(&blocked, SIGTSTP);
    sigaddset(&blocked, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    return before;
}

void terminal_show(const Canvas *canvas, int cursor_x, int cursor_y)
{
    pixels_begin_frame(pair_of((TONE_COUNT - 1) | STYLE_BAND) + 1);
    for (int y = 0; y < canvas->height; y++)
        for (int x = 0; x < canvas->width; x++)
            if (canvas_cell(canvas, x, y)->glyph)
                show_cell(canvas_cell(canvas, x, y), x, y);
    move(cursor_y, max_int(cursor_x, 0));
    /* A handler that left the screen now would do so in the middle of an escape sequence. */
    sigset_t before = block_signals();
    curs_set(cursor_x >= 0);
    refresh();
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void terminal_forget(void)
{
    clearok(curscr, TRUE);
}

static uint32_t take_signal(void)
{
    if (modes_interrupted) {
        modes_interrupted = false;
        /* At Ctrl-C the kernel drops the output that the terminal has not read yet. */
        terminal_forget();
        return INPUT_INTERRUPT;
    }
    if (modes_disturbed) {
        modes_disturbed = false;
        terminal_forget();
        return INPUT_REDRAW;
    }
    return INPUT_NONE;
}

/* Adds what comes within SECONDS to the pending bytes. False if the terminal is gone. */
static bool receive(double seconds)
{
    struct pollfd keyboard = {STDIN_FILENO, POLLIN, 0};
    struct timespec limit = {(time_t)seconds, (long)((seconds - (double)(time_t)seconds) * 1e9)};
    /* With signals blocked until the wait begins, none can come between the look and the wait. */
    sigset_t before = block_signals();
    bool signalled = modes_interrupted || modes_disturbed;
    int ready = signalled ? 0 : ppoll(&keyboard, 1, seconds < 0 ? NULL : &limit, &before);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (ready <= 0)
        return true;
    INVARIANT(tty.pending_bytes < sizeof tty.pending);
    ssize_t length =
        read(STDIN_FILENO, tty.pending + tty.pending_bytes, sizeof tty.pending - tty.pending_bytes);
    if (length > 0)
        tty.pending_bytes += (size_t)length;
    return length > 0 || (length < 0 && (errno == EINTR || errno == EAGAIN));
}

static Input take_pending(void)
{
    Input input;
    size_t size = 0;
    for (bool complete = false;
         !(size = keys_decode(tty.pending, tty.pending_bytes, complete, &input));) {
        size_t before = tty.pending_bytes;
        if (before < sizeof tty.pending)
            receive(SEQUENCE_SECONDS);
        complete = tty.pending_bytes == before;
    }
    tty.pending_bytes -= size;
    memmove(tty.pending, tty.pending + size, tty.pending_bytes);
    return input;
}

Input terminal_read(double seconds)
{
    if (!tty.pending_bytes && !receive(seconds))
        return (Input){.code = INPUT_HANG_UP};
    Input input = {.code = take_signal()};
    if (input.code == INPUT_NONE && tty.pending_bytes)
        input = take_pending();
    if (input.code == INPUT_DARK_BACKGROUND || input.code == INPUT_LIGHT_BACKGROUND) {
        tty.light = input.code == INPUT_LIGHT_BACKGROUND;
        choose_palette();
        input.code = INPUT_REDRAW;
    }
    return input;
}
