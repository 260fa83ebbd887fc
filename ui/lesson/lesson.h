/* A lesson in progress, as it is shown. docs/teaching.md describes the files. */
#ifndef UI_LESSON_LESSON_H
#define UI_LESSON_LESSON_H

#include "base/text.h"

enum { LESSON_FORMAT = 1 };

/* Texts are safe for a terminal. A paragraph is one line, so wrap it; newlines part paragraphs. */
typedef struct {
    char *title;
    size_t page, page_count; /* the page counts from 1 */
    bool ready;              /* its commands have run; until then the texts are empty */
    Text text;
    Text question; /* to answer before going on; may be empty */
    struct LessonScript *script;
} Lesson;

#endif
