/* svp/gfx.h. The pixels are ordinary memory of the program, where weft looks at them. */
#include "library.h"

#include <string.h>
#include <svp/gfx.h>
#include <time.h>

enum { FIRST_SIDE = 100 };

/* Every pixel that is set reads this, so nothing that is written shares its cache line. */
struct __sl_frame_buffer __sl_frame_buffer __attribute__((aligned(64)));
#define FRAME __sl_frame_buffer

static void announce_frame_buffer(void)
{
    call_weft(WEFT_CALL_FRAME_BUFFER, (long)&FRAME, NULL);
}
AT_START_UP(announce_frame_buffer);

static void replace_buffer(size_t width, size_t height)
{
    uint32_t *old = FRAME.__pixels;
    size_t count;
    bool overflows = __builtin_mul_overflow(width, height, &count);
    uint32_t *pixels = overflows ? NULL : calloc(count, sizeof *pixels);
    FRAME = pixels ? (struct __sl_frame_buffer){pixels, width, height, count}
                   : (struct __sl_frame_buffer){0};
    free(old);
}

PUBLIC void gfx_init(void)
{
    replace_buffer(FIRST_SIDE, FIRST_SIDE);
}

PUBLIC void gfx_resize(size_t width, size_t height)
{
    if (width && height)
        replace_buffer(width, height);
}

PUBLIC void gfx_clear(void)
{
    if (FRAME.__settable)
        memset(FRAME.__pixels, 0, FRAME.__settable * sizeof *FRAME.__pixels);
}

/* The pixels stay until the next buffer is made, so that the last picture can still be seen. */
PUBLIC void gfx_close(void)
{
    FRAME.__settable = 0;
}

/* printf would take ten times the instructions. */
static void write_level(unsigned level, FILE *file)
{
    if (level >= 100)
        putc_unlocked('0' + level / 100, file);
    if (level >= 10)
        putc_unlocked('0' + level / 10 % 10, file);
    putc_unlocked('0' + level % 10, file);
    putc_unlocked(' ', file);
}

static FILE *create_dump(unsigned key, bool stamped)
{
    char name[64];
    if (stamped)
        snprintf(name, sizeof name, "gfx.%u.%ld.ppm", key, (long)time(NULL));
    else
        snprintf(name, sizeof name, "gfx.%u.ppm", key);
    return fopen(name, "w");
}

PUBLIC void gfx_dump(unsigned key, int stream, int stamp, int ignored)
{
    (void)ignored;
    if (!FRAME.__settable)
        return;
    FILE *file = stream == 0 ? create_dump(key, stamp) : stream == 2 ? stderr : stdout;
    if (!file)
        return;
    flockfile(file);
    fprintf(file, "P3\n#key: %u\n#\n%zu %zu 255\n", key, FRAME.__width, FRAME.__height);
    const uint32_t *pixel = FRAME.__pixels;
    for (size_t y = 0; y < FRAME.__height; y++) {
        for (size_t x = 0; x < FRAME.__width; x++, pixel++)
            for (int shift = 16; shift >= 0; shift -= 8)
                write_level(*pixel >> shift & 0xff, file);
        putc_unlocked('\n', file);
    }
    funlockfile(file);
    if (stream == 0)
        fclose(file);
    else
        fflush(file);
}
