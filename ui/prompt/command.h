/* prompt/ turns typed lines into commands (this header; start here), completes them, and has the
 * front end without a screen (plain.h). The commands themselves are in ui/commands/. */
#ifndef UI_PROMPT_COMMAND_H
#define UI_PROMPT_COMMAND_H

#include "ui/session/session.h"

/* Runs a line at once, also while the session is busy; a command that moves the machine first
 * stops it. A long command only begins here, and session_pump does the rest. What it says, errors
 * included, goes to the sink. An empty line repeats a step, or turns a lesson's page. */
bool command_execute(Session *session, const char *line);

/* Whether LINE is `run` or `continue`, by any of their names. */
bool command_is_run(const char *line);

/* These leave lines for session_pump, which runs each when the one before has finished. As in gdb,
 * a failure drops the rest of its file. */
void command_queue(Session *session, const char *line);
void command_queue_file(Session *session, const char *path);

typedef struct {
    size_t start;         /* of the word that is being completed, in bytes */
    VECTOR(char *) words; /* sorted; each could replace the line from `start` on */
    /* What Tab puts there: the words' common beginning, with a space after a finished word. NULL
     * if there are no words. */
    char *replacement;
} Completion;

/* LINE is what stands before the cursor. */
Completion command_complete(const Session *session, const char *line);
void completion_free(Completion *completion);

/* The file that keeps typed lines between sessions, or NULL. The caller frees it. */
char *command_history_path(void);

#endif
