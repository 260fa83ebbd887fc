/* The queue of command lines that wait their turn: those of -e, of script files and of lessons.
 * command.c implements it. */
#ifndef UI_PROMPT_QUEUE_H
#define UI_PROMPT_QUEUE_H

#include "ui/session/session.h"

typedef enum { LINE_COMMAND, LINE_SHOWN_COMMAND, LINE_OF_LESSON } LineKind;

typedef struct {
    LineKind kind;
    char *line;
    char *origin;   /* "file:line", or NULL */
    uint64_t batch; /* a failure drops the other lines of its batch */
    unsigned depth; /* of files within files */
} QueuedLine;

void queue_run_next(Session *session);
void queue_clear(Session *session);
void queue_drop_batch(Session *session, uint64_t batch);

/* Puts LINE, which it takes over, before all that is queued. */
void queue_put_first(Session *session, QueuedLine line);

#endif
