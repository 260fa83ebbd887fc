/* Shows the cells of a picture, whose colours are not the theme's. */
#ifndef UI_SCREEN_PIXELS_H
#define UI_SCREEN_PIXELS_H

#include "ui/draw/canvas.h"

/* Comes before the cells of each frame. The colour pairs from FIRST_PAIR on are free. */
void pixels_begin_frame(int first_pair);

/* CELL has STYLE_PIXELS. */
void pixels_show(const Cell *cell, int x, int y);

/* Comes when curses ends. */
void pixels_forget(void);

#endif
