/* A real terminal for tests: a shell in a tmux server of the suite's own. As in test_shell, `weft`
 * is the program under test and $TMP the scratch directory. */
#ifndef TESTS_SUPPORT_TMUX_H
#define TESTS_SUPPORT_TMUX_H

#include "tests/support/test.h"

/* For a SUITE: a test after which the server is ended, however the test went. */
#define TMUX_TEST(name) cmocka_unit_test_teardown(name, tmux_end)
int tmux_end(void **state);

/* Starts an interactive shell and types COMMAND at it. */
void tmux_start(int columns, int rows, const char *command);

/* Runs a tmux command, and returns what it prints. */
const char *tmux_run(const char *format, ...) PRINTF_LIKE(1, 2);

/* KEYS are tmux's names, parted by blanks. */
void tmux_press(const char *keys);
void tmux_type(const char *text);
void tmux_enter(const char *line);

/* BUTTON is 0 for the left one, and 64 and 65 for the wheel. X and Y count from 0. */
void tmux_mouse(int button, int x, int y);

/* Clicks on the first place that shows TEXT. */
void tmux_click_on(const char *text);

/* Each polls until it is so in a whole frame, and returns that; or fails and shows the screen. */
#define tmux_await(text) tmux_poll("-p", text, true, __FILE__, __LINE__)
#define tmux_await_gone(text) tmux_poll("-p", text, false, __FILE__, __LINE__)
#define tmux_await_styled(text) tmux_poll("-p -e", text, true, __FILE__, __LINE__)

/* Waits for a prompt with nothing typed at it. An older one shows again as weft leaves its screen,
 * while the terminal's modes are still weft's and an Enter would not end a line. */
#define tmux_await_shell() tmux_await("shell>\n")

const char *tmux_poll(const char *flags, const char *text, bool present, const char *file,
                      int line);

#endif
