/* The prompt without the screen: on a terminal with editing and completion, and otherwise for
 * pipes and scripts. */
#ifndef UI_PROMPT_PLAIN_H
#define UI_PROMPT_PLAIN_H

#include "ui/session/session.h"

/* Takes commands until `quit` or the end of standard input. False if standard output could not be
 * written. On a terminal, SIGINT pauses the run; otherwise it ends the session, as SIGTERM and
 * SIGHUP do, and *SIGNAL_NUMBER then says which. */
bool plain_run(Session *session, int *signal_number, Error *error);

#endif
