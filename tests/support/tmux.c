/* Drives tmux through its command line. */
#include "tests/support/tmux.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/text.h"

/* Only a test that fails waits this long. */
#define PATIENCE_SECONDS 30

/* A socket's path must be short, so it is named from inside the scratch directory. Each test has a
 * new one, since a server that was told to end may linger. */
#define TMUX "cd \"$TMP\" && tmux -u -f /dev/null -S tmux-%u "
static unsigned server_number;

const char *tmux_run(const char *format, ...)
{
    Text words = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&words, format, arguments);
    va_end(arguments);
    Outcome outcome = test_shell(TMUX "%s", server_number, text_string(&words));
    text_free(&words);
    assert_status(outcome, 0);
    return outcome.out;
}

int tmux_end(void **state)
{
    (void)state;
    test_shell(TMUX "kill-server", server_number++);
    return 0;
}

void tmux_start(int columns, int rows, const char *command)
{
    tmux_run("new-session -d -x %d -y %d env -u NO_COLOR -u COLORFGBG -u WEFT_THEME -u ENV "
             "TERM=tmux-256color LC_ALL=C.UTF-8 PS1='shell> ' PATH=\"${WEFT%%/*}:$PATH\" "
             "XDG_STATE_HOME=\"$TMP/state-%u\" sh -i </dev/null",
             columns, rows, server_number);
    tmux_await_shell();
    tmux_enter(command);
}

void tmux_press(const char *keys)
{
    tmux_run("send-keys %s", keys);
}

void tmux_type(const char *text)
{
    Text codes = {0};
    for (; *text; text++)
        text_printf(&codes, " %02x", (unsigned char)*text);
    tmux_run("send-keys -H%s", text_string(&codes));
    text_free(&codes);
}

void tmux_enter(const char *line)
{
    char *text = string_format("%s\r", line);
    tmux_type(text);
    free(text);
}

void tmux_mouse(int button, int x, int y)
{
    char *report =
        string_format("\033[<%d;%d;%dM\033[<%d;%d;%dm", button, x + 1, y + 1, button, x + 1, y + 1);
    tmux_type(report);
    free(report);
}

void tmux_click_on(const char *text)
{
    const char *screen = tmux_await(text), *found = strstr(screen, text);
    int x = 0, y = 0;
    for (; screen < found; screen++) {
        y += *screen == '\n';
        x = *screen == '\n' ? 0 : x + ((*screen & 0xc0) != 0x80);
    }
    tmux_mouse(0, x, y);
}

/* Curses draws from the top down, and weft then puts the cursor on its prompt, in one of the last
 * two rows. This is 1 while the cursor is on its way there. */
#define IS_HALF_DRAWN \
    "#{&&:#{&&:#{alternate_on},#{cursor_flag}},#{e|<:#{e|+:#{cursor_y},2},#{pane_height}}}"

const char *tmux_poll(const char *flags, const char *text, bool present, const char *file, int line)
{
    double deadline = host_seconds() + PATIENCE_SECONDS;
    for (;;) {
        const char *answer = tmux_run("display -p '%s' \\; capture-pane %s", IS_HALF_DRAWN, flags);
        const char *screen = answer + strlen("0\n");
        bool is_whole = *answer == '0';
        if (is_whole && (strstr(screen, text) != NULL) == present)
            return screen;
        if (host_seconds() > deadline) {
            fprintf(stderr, "The %sscreen %s \"%s\":\n%s", is_whole ? "" : "half-drawn ",
                    present ? "lacks" : "still shows", text, screen);
            _fail(file, line);
        }
        nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
    }
}
