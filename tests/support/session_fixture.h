/* A session that a test types into, and what it said. */
#ifndef TESTS_SUPPORT_SESSION_FIXTURE_H
#define TESTS_SUPPORT_SESSION_FIXTURE_H

#include "tests/support/test.h"
#include "ui/prompt/command.h"

typedef struct {
    Session *session;
    Text said;   /* since the last command */
    Text output; /* of the program, since the start */
} SessionFixture;

/* SETTINGS change the default chip, and COMMAND is a program with its arguments. Both have spaces
 * between their words. */
SessionFixture *session_fixture_open(const char *settings, const char *command, bool is_screen);
void session_fixture_close(SessionFixture *fixture);

/* Runs a command to its end, which must succeed, and returns what it said. */
const char *session_fixture_do(SessionFixture *fixture, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
