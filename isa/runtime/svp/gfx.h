/* One frame buffer, which weft shows in its picture view. A pixel is 0x00RRGGBB, and they lie row
 * by row from the top left. Any thread may set them. */
#ifndef SVP_GFX_H
#define SVP_GFX_H

#include <stddef.h>
#include <stdint.h>
#include <svp/prelude.h>

/* As WEFT_CALL_FRAME_BUFFER describes it. */
extern struct __sl_frame_buffer {
    uint32_t *__pixels;
    size_t __width, __height, __settable;
} __sl_frame_buffer;

/* Each makes a new, black buffer: of 100 by 100, or of this size unless a side is 0. */
void gfx_init(void);
void gfx_resize(size_t __width, size_t __height);

void gfx_clear(void);
void gfx_close(void);

/* Writes a text PPM to stream 1 or 2. Stream 0 is the file gfx.KEY.ppm, or with a stamp
 * gfx.KEY.TIME.ppm. */
void gfx_dump(unsigned __key, int __stream, int __stamp, int __ignored);

/* Both ignore a pixel outside the buffer. */

__sl_inline void gfx_fb_set(size_t __index, uint32_t __colour)
{
    if (__index < __sl_frame_buffer.__settable)
        __sl_frame_buffer.__pixels[__index] = __colour;
}

__sl_inline void gfx_putpixel(size_t __x, size_t __y, uint32_t __colour)
{
    if (__x < __sl_frame_buffer.__width && __y < __sl_frame_buffer.__height)
        gfx_fb_set(__y * __sl_frame_buffer.__width + __x, __colour);
}

#endif
