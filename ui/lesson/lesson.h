/* lesson/ leads a class through pages of text and commands. Start here, with a lesson in progress
 * as it is shown; lesson_file.h reads one. docs/teaching.md describes the files. */
#ifndef UI_LESSON_LESSON_H
#define UI_LESSON_LESSON_H

#include "base/error.h"
#include "base/text.h"

typedef struct Session Session;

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

/* NAME is the number of a bundled lesson, or a path. */
bool lesson_start(Session *session, const char *name, Error *error);
void lesson_turn_page(Session *session, bool forwards);

/* Carries out a queued LINE_OF_LESSON. */
void lesson_act(Session *session, const char *line);

/* For when the page's commands did not finish: the next turn of the page runs them again. */
void lesson_hold_page(Session *session);
void lesson_end(Session *session);
void lessons_add_list(Text *text);
size_t lessons_count(void);

#endif
