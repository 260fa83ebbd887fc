/* screen/ is the full-screen front end: views above a prompt. screen.c has the loop; start there.
 * display.h holds what is shown and acts on keys, and terminal.h talks to curses. */
#ifndef UI_SCREEN_SCREEN_H
#define UI_SCREEN_SCREEN_H

#include "ui/session/session.h"

/* True if standard input and output are a terminal, and $TERM names one that can place its cursor.
 * Changes nothing. Where it is false, the plain prompt serves instead. */
bool screen_available(void);

/* Becomes the session's sink, and shows the session until the user quits. NOTICE, which may
 * be "", is said first. The terminal is restored on every way out, fatal signals included. False if
 * it could not be set up. */
bool screen_run(Session *session, const char *notice, Error *error);

/* Shows the network under TRAFFIC, which advances as it is watched, until the user quits. TITLE
 * says what is being run. */
bool screen_watch_traffic(Traffic *traffic, const char *title, Error *error);

#endif
