/* svp/gfx.h. It ends with a closed buffer of 3 by 2 pixels, from black to white. */
#include <svp/gfx.h>

sl_def(shade, void)
{
    sl_index(i);
    gfx_fb_set(i, 0xff000000 | 0x333333 * i);
}
sl_enddef

sl_def(t_main, void)
{
    gfx_dump(1, 1, 0, 0);
    gfx_init();
    gfx_dump(2, 0, 0, 0);
    gfx_resize(2, 1);
    gfx_putpixel(0, 0, 1);
    gfx_clear();
    void (*volatile put)(size_t, size_t, uint32_t) = gfx_putpixel;
    put(1, 0, 0x640a01);
    gfx_dump(3, 2, 0, 0);
    gfx_resize(3, 2);
    gfx_resize(0, 9);
    sl_create(, , 0, 9, 1, , , shade);
    sl_sync();
    gfx_putpixel(3, 0, 1);
    gfx_putpixel(0, -1, 1);
    gfx_dump(4, 1, 0, 0);
    gfx_close();
    gfx_putpixel(0, 0, 0xffffff);
    gfx_dump(5, 1, 0, 0);
}
sl_enddef
