/* What a program has drawn through svp/gfx.h, scaled for the screen or the prompt. */
#ifndef UI_SESSION_PICTURE_H
#define UI_SESSION_PICTURE_H

#include "guest/frame_buffer.h"
#include "ui/session/session.h"

/* Both are about the program on the selected core, in its present state. */
bool session_draws(const Session *session);
FrameBuffer session_frame_buffer(const Session *session);

#define PICTURE_INVITATION "It draws: `view picture` shows what it has drawn so far."

/* Why there is nothing to see, or NULL if there is a buffer. */
const char *picture_explain_absence(const Session *session);

/* A grid of dots, each 0x00RRGGBB. */
typedef struct {
    int width, height;
    uint32_t *dots;
} Picture;

/* The largest picture of FRAME that fits in the columns and rows of a terminal, with 1 or 2
 * DOTS_PER_ROW. It keeps its proportions where a character is twice as high as wide. */
Picture picture_fit(const FrameBuffer *frame, int columns, int rows, int dots_per_row);
void picture_free(Picture *picture);

static inline uint32_t picture_dot(const Picture *picture, int x, int y)
{
    return picture->dots[(size_t)y * (size_t)picture->width + (size_t)x];
}

/* A character with more ink for a brighter colour. Only black is blank. */
char picture_character(uint32_t colour);

#endif
