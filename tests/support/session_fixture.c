/* Drives a session as a front end does. */
#include "tests/support/session_fixture.h"

#include "tests/support/machine_fixture.h"
#include "ui/prompt/words.h"

static void say(void *context, SayKind kind, const char *text)
{
    SessionFixture *fixture = context;
    text_add(kind == SAY_GUEST ? &fixture->output : &fixture->said, text);
}

SessionFixture *session_fixture_open(const char *settings, const char *command, bool is_screen)
{
    Error error;
    Chip chip = machine_fixture_chip(NULL, settings);
    Strings words = {0};
    if (!words_split(command, &words, &error))
        fail_msg("%s", error.message);
    INVARIANT(words.count > 0);
    SessionSetup setup = {.chip = &chip,
                          .program = words.items[0],
                          .arguments = (const char *const *)words.items + 1,
                          .argument_count = words.count - 1,
                          .options = {.profile = is_screen}};
    SessionFixture *fixture = allocate(1, sizeof *fixture);
    fixture->session = session_create(&setup, &error);
    strings_free(&words);
    if (fixture->session)
        fixture->session->sink = (MessageSink){say, fixture, is_screen};
    else
        fail_msg("%s", error.message);
    return fixture;
}

void session_fixture_close(SessionFixture *fixture)
{
    session_destroy(fixture->session);
    text_free(&fixture->said);
    text_free(&fixture->output);
    free(fixture);
}

const char *session_fixture_do(SessionFixture *fixture, const char *format, ...)
{
    Text line = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&line, format, arguments);
    va_end(arguments);
    text_truncate(&fixture->said, 0);
    command_execute(fixture->session, text_string(&line));
    while (session_is_busy(fixture->session))
        session_pump(fixture->session, 0.02);
    if (fixture->session->failed)
        fail_msg("%s: %s", text_string(&line), text_string(&fixture->said));
    text_free(&line);
    return text_string(&fixture->said);
}
