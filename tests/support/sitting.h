/* A session that a test types into, and what it said. */
#ifndef TESTS_SUPPORT_SITTING_H
#define TESTS_SUPPORT_SITTING_H

#include "tests/support/test.h"
#include "ui/command.h"

typedef struct {
    Session *session;
    Text said;   /* since the last command */
    Text output; /* of the program, since the start */
} Sitting;

/* SETTINGS change the default chip, and COMMAND is a program with its arguments. Both have spaces
 * between their words. */
Sitting *sitting_open(const char *settings, const char *command, bool is_screen);
void sitting_close(Sitting *sitting);

/* Runs a command to its end, which must succeed, and returns what it said. */
const char *sitting_do(Sitting *sitting, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
