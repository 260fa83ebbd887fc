/* Drives a session as a front end does. */
#include "tests/support/sitting.h"

#include "tests/support/trial.h"
#include "ui/words.h"

static void say(void *context, SayKind kind, const char *text)
{
    Sitting *sitting = context;
    text_add(kind == SAY_GUEST ? &sitting->output : &sitting->said, text);
}

Sitting *sitting_open(const char *settings, const char *command, bool is_screen)
{
    Error error;
    Chip chip = trial_chip(NULL, settings);
    Strings words = {0};
    if (!words_split(command, &words, &error))
        fail_msg("%s", error.message);
    INVARIANT(words.count > 0);
    SessionSetup setup = {.chip = &chip,
                          .program = words.items[0],
                          .arguments = (const char *const *)words.items + 1,
                          .argument_count = words.count - 1,
                          .options = {.profile = is_screen}};
    Sitting *sitting = allocate(1, sizeof *sitting);
    sitting->session = session_create(&setup, &error);
    strings_free(&words);
    if (sitting->session)
        sitting->session->sink = (Sink){say, sitting, is_screen};
    else
        fail_msg("%s", error.message);
    return sitting;
}

void sitting_close(Sitting *sitting)
{
    session_destroy(sitting->session);
    text_free(&sitting->said);
    text_free(&sitting->output);
    free(sitting);
}

const char *sitting_do(Sitting *sitting, const char *format, ...)
{
    Text line = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&line, format, arguments);
    va_end(arguments);
    text_truncate(&sitting->said, 0);
    command_execute(sitting->session, text_string(&line));
    while (session_is_busy(sitting->session))
        session_pump(sitting->session, 0.02);
    if (sitting->session->failed)
        fail_msg("%s: %s", text_string(&line), text_string(&sitting->said));
    text_free(&line);
    return text_string(&sitting->said);
}
