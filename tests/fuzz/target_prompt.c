/* Targets that go through a session: commands, keys, saved sessions, lessons, and executables with
 * what the debugger looks up in them. */
#include <locale.h>
#include <string.h>
#include <time.h>

#include "chip/load.h"
#include "tests/fuzz/fuzz.h"
#include "ui/prompt/command.h"
#include "ui/screen/display.h"

enum { MAX_CYCLES = 6000, MOST_LINES = 40, MOST_PAGES = 6, MOST_SYMBOLS = 40 };
enum { MOST_INPUTS = 400, MOST_COLUMNS = 220, MOST_ROWS = 70 };

/* A command may rightly take for ever, so the target presses Ctrl-C after this much processor
 * time. */
#define PATIENCE_SECONDS 0.2

static void say(void *context, SayKind kind, const char *text)
{
    (void)context;
    (void)kind;
    check_printable(text);
}

static Session *open_session(const char *program, bool is_screen)
{
    static const char *const settings[] = {"cores=4"};
    static Chip chip;
    Error error;
    if (!chip.cores)
        setlocale(LC_CTYPE, "C.UTF-8");
    bool has_chip = chip.cores || chip_load(NULL, settings, COUNT_OF(settings), &chip, &error);
    INVARIANT(has_chip);
    SessionSetup setup = {
        .chip = &chip,
        .program = program,
        .options = {.max_cycles = MAX_CYCLES,
                    .memory_limit_bytes = FUZZ_MEMORY_BYTES,
                    .profile = is_screen},
        .host = {.output_limit_bytes = FUZZ_OUTPUT_BYTES},
        .jobs = 1,
    };
    Session *session = session_create(&setup, &error);
    if (session)
        session->sink = (MessageSink){say, NULL, is_screen};
    return session;
}

static void finish_work(Session *session)
{
    if (!session_is_busy(session))
        return;
    clock_t end = clock() + (clock_t)(PATIENCE_SECONDS * CLOCKS_PER_SEC);
    while (session_is_busy(session) && clock() < end)
        session_pump(session, PATIENCE_SECONDS / 10);
    if (session_is_busy(session))
        session_interrupt(session);
}

static void type(Session *session, const char *line)
{
    command_execute(session, line);
    finish_work(session);
}

/* Stops if a cell could control the terminal. */
static void draw(Display *display, int width, int height)
{
    const Canvas *canvas = &display->canvas;
    display_draw(display, canvas_begin(&display->canvas, width, height));
    for (const Cell *cell = canvas->cells; cell < canvas_cell(canvas, 0, height); cell++) {
        bool is_control = (cell->glyph && cell->glyph < ' ') || cell->glyph - 0x7f <= 0x20;
        INVARIANT(!is_control && (cell->glyph < 0x7f || !canvas->ascii));
    }
    INVARIANT(display->cursor_x >= 0 && display->cursor_x < width);
    INVARIANT(display->cursor_y >= 0 && display->cursor_y < height);
}

static void draw_every_view(Session *session)
{
    Display display;
    MessageSink sink = session->sink;
    if (!sink.is_screen)
        return;
    display_start(&display, session);
    for (display.page = 0; display.page < PAGE_COUNT; display.page++)
        draw(&display, 80, 24);
    display_end(&display);
    session->sink = sink;
}

/* Each line is completed, as by Tab, and then run. */
static void type_lines(Session *session, const char *lines)
{
    char *copy = string_copy(lines), *rest = copy;
    for (int count = 0; rest && count < MOST_LINES && !session->quit; count++) {
        const char *line = strsep(&rest, "\n");
        Completion completion = command_complete(session, line);
        completion_free(&completion);
        type(session, line);
    }
    free(copy);
}

static void close_session(Session *session)
{
    Error error;
    draw_every_view(session);
    session_finish(session, NULL, NULL, &error);
    session_destroy(session);
}

void fuzz_commands(const char *input, size_t size_bytes)
{
    Session *session = open_session("fft", size_bytes % 2);
    type_lines(session, input);
    close_session(session);
}

/* Stands in for the line editor, which is libedit's. */
static void edit(Display *display, uint32_t code)
{
    if (code == INPUT_ENTER) {
        char *line = string_copy(text_string(&display->line));
        text_truncate(&display->line, 0);
        display_enter(display, line);
        free(line);
    } else if (code == INPUT_TAB) {
        free(display_complete(display, text_string(&display->line)));
    } else if (code >= ' ' && code < INPUT_NONE) {
        text_printf(&display->line, "%lc", (unsigned)code);
    }
    display->cursor_offset = display->line.length;
}

/* What a terminal sends. Ctrl-L takes the next two bytes as a new size. */
void fuzz_screen(const char *input, size_t size_bytes)
{
    Display display;
    Session *session = open_session("fft", true);
    display_start(&display, session);
    display.canvas.ascii = size_bytes % 4 == 1;
    display.canvas.monochrome = size_bytes % 4 == 2;
    const uint8_t *at = (const uint8_t *)input, *end = at + size_bytes;
    int width = 80, height = 24;
    draw(&display, width, height);
    for (int count = 0; at < end && count < MOST_INPUTS && !session->quit; count++) {
        Input key;
        at += keys_decode(at, (size_t)(end - at), true, &key);
        if (key.code == CONTROL('L') && end - at >= 2) {
            width = 1 + *at++ % MOST_COLUMNS;
            height = 1 + *at++ % MOST_ROWS;
        } else if (key.code != INPUT_NONE && !display_handle(&display, key)) {
            edit(&display, key.code);
        }
        if (display.player.playing)
            display_work(&display, display_next_work(&display));
        finish_work(session);
        display_follow_session(&display);
        if (!display.line.length || key.code == INPUT_TAB || at == end)
            draw(&display, width, height);
    }
    display_end(&display);
    close_session(session);
}

void fuzz_session(const char *input, size_t size_bytes)
{
    (void)input;
    Session *session = open_session("hello", size_bytes % 2);
    type(session, "open " FUZZ_INPUT_PATH);
    if (!session->failed)
        type_lines(session, "info threads\ninfo breakpoints\nstep\nback\nsave again\nopen again");
    close_session(session);
}

void fuzz_lesson(const char *input, size_t size_bytes)
{
    (void)input;
    Session *session = open_session("hello", size_bytes % 2);
    type(session, "lesson " FUZZ_INPUT_PATH);
    for (int page = 0; session->lesson && page < MOST_PAGES; page++) {
        check_printable(session->lesson->title);
        check_printable(text_string(&session->lesson->text));
        check_printable(text_string(&session->lesson->question));
        type(session, page == MOST_PAGES / 2 ? "lesson back" : "next");
    }
    close_session(session);
}

static void look_up_symbols(Session *session)
{
    size_t count = 0;
    const Symbol *symbols = program_symbols(session_job(session)->program, &count);
    for (size_t i = 0; i < count && i < MOST_SYMBOLS; i++) {
        static const char *const commands[2][2] = {{"print", "whatis"}, {"break", "list"}};
        for (int which = 0; which < 2; which++) {
            char *line =
                string_format("%s %s", commands[symbols[i].is_function][which], symbols[i].name);
            type(session, line);
            free(line);
        }
    }
}

void fuzz_elf(const char *input, size_t size_bytes)
{
    (void)input;
    Session *session = open_session(FUZZ_INPUT_PATH, size_bytes % 2);
    if (!session)
        return;
    look_up_symbols(session);
    type_lines(session, "print \ndisassemble\nview source");
    for (int stop = 0; stop < 3; stop++)
        type_lines(session, "continue\nnext\nbacktrace\ninfo args\ninfo locals\nup\ninfo locals");
    draw_every_view(session);
    type_lines(session, "info threads\ninfo families\nfinish\ndelete\nrun\nreport");
    close_session(session);
}
