/* Reduces 24 bits of colour to xterm's 256, or to the 16 or 8 of ANSI. */
#include "ui/draw/colours.h"

#include "ui/draw/canvas.h"

enum { BLACK = 0, WHITE = 7, BRIGHT = 8, FIRST_OF_CUBE = 16, FIRST_GREY = 232, GREYS = 24 };

/* Channels that differ by less than this make a grey. */
enum { LEAST_TINT = 24 };

typedef struct {
    int channels[3]; /* red, green, blue */
    int most, mean;
    bool is_grey;
} Mixture;

static Mixture take_apart(uint32_t rgb)
{
    int red = (uint8_t)(rgb >> 16), green = (uint8_t)(rgb >> 8), blue = (uint8_t)rgb;
    int most = max_int(red, max_int(green, blue)), least = min_int(red, min_int(green, blue));
    return (Mixture){{red, green, blue}, most, (red + green + blue) / 3, most - least < LEAST_TINT};
}

/* The cube's levels are 0, 95, 135, 175, 215 and 255. The greys go from 8 to 238 by 10. */
static int nearest_of_256(Mixture colour)
{
    if (colour.is_grey && colour.mean >= 4 && colour.mean < 247)
        return FIRST_GREY + clamp_int((colour.mean - 3) / 10, 0, GREYS - 1);
    int index = 0;
    for (int i = 0; i < 3; i++) {
        int value = colour.channels[i];
        bool shows = value >= 48 || (!colour.is_grey && 4 * value >= 3 * colour.most);
        index = 6 * index + (shows ? max_int((value - 35) / 40, 1) : 0);
    }
    return FIRST_OF_CUBE + index;
}

/* Red, green and blue are the bits 1, 2 and 4. */
static int nearest_of_ansi(Mixture colour, bool has_bright)
{
    static const int greys[] = {BLACK, BLACK + BRIGHT, WHITE, WHITE + BRIGHT};
    if (colour.is_grey)
        return has_bright ? greys[colour.mean / 64] : colour.mean < 96 ? BLACK : WHITE;
    int index = has_bright && colour.most >= 192 ? BRIGHT : 0;
    for (int i = 0; i < 3; i++)
        index |= (2 * colour.channels[i] > colour.most) << i;
    return index;
}

int colour_nearest(uint32_t rgb, int count)
{
    /* Even a direct terminal may take numbers below 256 for entries of its palette, so pure blues
     * get a trace of green. */
    if (count >= DIRECT_COLOURS)
        return (int)(rgb < 256 ? rgb | 0x100 : rgb);
    return count >= 256 ? nearest_of_256(take_apart(rgb))
                        : nearest_of_ansi(take_apart(rgb), count >= 16);
}
