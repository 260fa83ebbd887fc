/* The terminal is as it was found after every way out of the screen. */
#include <signal.h>
#include <stdlib.h>

#include "base/text.h"
#include "tests/support/tmux.h"

static void start(void)
{
    tmux_start(80, 24, "ulimit -c 0; stty -g >before; sh -c 'echo $$ >pid; exec weft stall'");
    tmux_await("paused");
    assert_string_equal(tmux_run("display -p '#{alternate_on}#{mouse_any_flag}'"), "11\n");
}

static void assert_restored(int status)
{
    tmux_await_shell();
    tmux_enter("echo \"status $?.\"; stty -g | cmp - before; echo \"same $?.\"");
    char *expected = string_format("status %d.", status);
    assert_contains(tmux_await("same 0."), expected);
    free(expected);
    assert_string_equal(
        tmux_run(
            "display -p '#{alternate_on}#{mouse_any_flag}#{cursor_flag}#{keypad_cursor_flag}'"),
        "0010\n");
}

TEST(after_quit)
{
    start();
    tmux_enter("quit");
    assert_restored(0);
}

TEST(after_ctrl_d)
{
    start();
    tmux_press("Space C-d");
    assert_restored(0);
}

TEST(after_a_fatal_signal)
{
    static const int signals[] = {SIGTERM, SIGHUP, SIGQUIT, SIGABRT};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        start();
        tmux_press("Space");
        tmux_await("running");
        assert_status(test_shell("kill -%d $(cat $TMP/pid)", signals[i]), 0);
        assert_restored(128 + signals[i]);
        tmux_end(NULL);
    }
}

TEST(while_stopped_and_after_coming_back)
{
    start();
    tmux_press("C-z");
    assert_restored(128 + SIGTSTP);
    tmux_run("resize-window -x 200 -y 60");
    tmux_enter("clear; fg");
    tmux_await("waiting for:");
    tmux_click_on("Memory");
    tmux_await("Load latency");
    tmux_enter("quit");
    assert_restored(0);
}

SUITE(restore, TMUX_TEST(after_quit), TMUX_TEST(after_ctrl_d), TMUX_TEST(after_a_fatal_signal),
      TMUX_TEST(while_stopped_and_after_coming_back))
