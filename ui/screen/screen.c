/* The screen's loop: work, draw, wait for input. */
#include "ui/screen/screen.h"

#include <locale.h>
#include <math.h>

#include "ui/prompt/command.h"
#include "ui/screen/display.h"
#include "ui/screen/editor.h"
#include "ui/screen/terminal.h"

/* Between pictures of a machine that runs flat out. Paced play draws after each of its moves. */
#define FRAME_SECONDS 0.1

/* While the machine has work to do, it gets this many times as long as drawing takes. */
enum { WORK_PER_DRAWING = 25 };

/* A terminal that held one picture up must not freeze the next for long. */
#define LONGEST_FRAME_SECONDS 2.0

typedef struct {
    Display display;
    Editor *editor;
    bool stale;        /* the picture is behind the machine */
    bool answer_due;   /* the picture does not show the last key yet, and is drawn at once */
    double next_frame; /* the host's time before which a moving picture is not drawn again */
} Screen;

bool screen_available(void)
{
    return terminal_is_capable();
}

static void draw(Screen *screen)
{
    Display *display = &screen->display;
    double start = host_seconds();
    display_draw(display, terminal_begin(&display->canvas));
    terminal_show(&display->canvas, display->cursor_x, display->cursor_y);
    double end = host_seconds();
    double work_seconds = fmin(WORK_PER_DRAWING * (end - start), LONGEST_FRAME_SECONDS);
    screen->next_frame = end + fmax(FRAME_SECONDS, work_seconds);
    screen->stale = screen->answer_due = false;
}

/* Returns how long the screen may then sleep; a negative time is until there is input. */
static double work_and_draw(Screen *screen)
{
    Display *display = &screen->display;
    if (!screen->answer_due && display_work(display, host_seconds()))
        screen->stale = true;
    bool busy = session_is_busy(display->session);
    if (screen->answer_due || (screen->stale && (!busy || host_seconds() >= screen->next_frame)))
        draw(screen);
    double due = display_next_work(display);
    return display->session->quit ? 0 : due < 0 ? -1 : fmax(due - host_seconds(), 0);
}

static Input next_key(void *context)
{
    Screen *screen = context;
    Display *display = &screen->display;
    text_truncate(&display->line, 0);
    display->cursor_offset = editor_add_line(screen->editor, &display->line);
    screen->answer_due = true;
    while (!display->session->quit) {
        /* Keys that are already there come first, so that a paste is not drawn letter by letter. */
        Input input = terminal_read(0);
        if (input.code == INPUT_NONE)
            input = terminal_read(work_and_draw(screen));
        if (input.code == INPUT_NONE)
            continue;
        screen->answer_due = true;
        if (input.code == CONTROL('L'))
            terminal_forget();
        else if (input.code != INPUT_REDRAW && !display_handle(display, input))
            return input.code == INPUT_ESCAPE ? (Input){.code = INPUT_INTERRUPT} : input;
    }
    return (Input){.code = INPUT_HANG_UP};
}

static char *complete(void *context, const char *before)
{
    return display_complete(&((Screen *)context)->display, before);
}

static void take_commands(Screen *screen, const char *notice)
{
    const Session *session = screen->display.session;
    Transcript *transcript = &screen->display.transcript;
    transcript_add(transcript, TONE_LABEL, notice);
    if (!session_is_busy(session))
        transcript_add(transcript, TONE_TEXT,
                       "Press space to play, or . to step. New to microthreads? Type `lesson 1`.");
    for (char *line; (line = editor_read(screen->editor)); free(line))
        display_enter(&screen->display, line);
}

bool screen_run(Session *session, const char *notice, Error *error)
{
    setlocale(LC_CTYPE, "");
    Screen screen = {0};
    char *history_path = command_history_path();
    screen.editor = editor_create((EditorHooks){next_key, complete, &screen}, history_path, error);
    free(history_path);
    if (!screen.editor)
        return false;
    display_start(&screen.display, session);
    bool opened = terminal_open(&screen.display.canvas, error);
    if (opened) {
        take_commands(&screen, notice);
        terminal_close();
    }
    display_end(&screen.display);
    editor_destroy(screen.editor);
    return opened;
}
