/* The panel that stands above or beside the view during a lesson. */
#ifndef UI_SCREEN_LESSON_PANEL_H
#define UI_SCREEN_LESSON_PANEL_H

#include "ui/draw/canvas.h"
#include "ui/lesson/lesson.h"

/* Draws the page, scrolled to row *TOP. */
void lesson_panel_draw(Area area, const Lesson *lesson, int *top);

/* The height that shows all of the page in AREA's width. */
int lesson_panel_height(Area area, const Lesson *lesson);

#endif
