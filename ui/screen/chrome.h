/* The lines above and below a view. */
#ifndef UI_SCREEN_CHROME_H
#define UI_SCREEN_CHROME_H

#include "ui/draw/canvas.h"
#include "ui/session/session.h"

typedef struct {
    const char *subject; /* what runs */
    const char *details; /* on what; the first to give way */
    uint64_t cycle;
    const char *state;
    Style state_style;
    const char *speed; /* or NULL */
} Header;

void chrome_draw_header(Area row, const Header *header);
void chrome_draw_tabs(Area row, const Session *session, int page);

/* HINTS is as in a View. Those that do not fit are left out, but never the last. */
void chrome_draw_hints(Area row, const char *hints);

/* Returns the column of the cursor, which is OFFSET bytes into LINE. */
int chrome_draw_prompt(Area row, const char *line, size_t offset, const char *invitation);

#endif
