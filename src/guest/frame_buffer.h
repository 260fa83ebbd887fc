/* The pixels of a program that uses svp/gfx.h, as they are in its memory now. */
#ifndef GUEST_FRAME_BUFFER_H
#define GUEST_FRAME_BUFFER_H

#include "guest/process.h"

typedef struct {
    const Process *process;
    uint64_t address;       /* of rows of 0x00RRGGBB */
    uint32_t width, height; /* both 0 while there is no buffer */
    bool is_closed;         /* the program has let it go, and this was its last picture */
} FrameBuffer;

/* Known from start-up, before the program has made a buffer. */
bool process_draws(const Process *process);

FrameBuffer process_frame_buffer(const Process *process);

#endif
