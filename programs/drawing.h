/* What the programs that draw have in common. Each core draws in a colour of its own, so that the
 * picture shows which threads it was given. */
#ifndef DRAWING_H
#define DRAWING_H

#include <svp/delegate.h>
#include <svp/gfx.h>

/* Bright hues, in an order that makes neighbours differ. */
static inline uint32_t core_colour(void)
{
    static const uint32_t hues[8] = {0x5fafff, 0xffaf5f, 0x5fff5f, 0xff5fd7,
                                     0x5fffff, 0xffff5f, 0x7878ff, 0xff5f5f};
    return hues[get_core_id() % 8];
}

/* A dark grey, which differs from the next core's and from the black of what is not drawn yet. */
static inline uint32_t core_shade(void)
{
    return get_core_id() % 2 ? 0x3a3a3a : 0x262626;
}

#endif
