/* What the programs that draw have in common. Each core draws in a colour of its own, so that the
 * picture shows which threads it was given. */
#ifndef DRAWING_H
#define DRAWING_H

#include <svp/delegate.h>
#include <svp/gfx.h>

/* Bright hues, in an order that makes neighbours differ. */
static inline uint32_t core_colour(void)
{
    static const uint32_t hues[8] = {0x00a0fe, 0xfe8000, 0x00fe60, 0xfe00a0,
                                     0x00fefe, 0xfefe00, 0xa060fe, 0xfe2020};
    return hues[get_core_id() % 8];
}

/* COLOUR at a brightness from 0 to 256. Red and blue are scaled by one multiplication. */
static inline uint32_t dimmed(uint32_t colour, uint32_t brightness)
{
    return ((colour & 0xff00ff) * brightness & 0xff00ff00) >> 8 |
           ((colour & 0x00ff00) * brightness & 0x00ff0000) >> 8;
}

#endif
