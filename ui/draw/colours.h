/* The colour of a terminal that stands in for one of a picture. */
#ifndef UI_DRAW_COLOURS_H
#define UI_DRAW_COLOURS_H

#include "base/base.h"

enum { DIRECT_COLOURS = 1 << 24 };

/* The number for 0x00RRGGBB on a terminal with COUNT colours: at least 8, 16, 256 or
 * DIRECT_COLOURS. A dark colour keeps its hue, and is told from black, at the cost of brightness.
 */
int colour_nearest(uint32_t rgb, int count);

#endif
