/* Reads a lesson's file into pages. docs/teaching.md describes the format. */
#ifndef UI_LESSON_LESSON_FILE_H
#define UI_LESSON_LESSON_FILE_H

#include "base/error.h"
#include "base/text.h"
#include "base/vector.h"

/* The character that begins each kind of line. */
enum { STEP_COMMAND = '>', STEP_FIGURE = '=', STEP_CLAIM = '!', STEP_QUESTION = '?' };

/* Put before a line of text that has a formula. */
enum { STEP_TEXT = '{' };

typedef struct {
    char *line; /* with its first character */
    size_t number;
} LessonStep;

typedef struct {
    VECTOR(LessonStep) steps;
    VECTOR(LessonStep)
    figured_lines; /* tried before the page is shown, so that a fault has its line */
    Text text, question;
    size_t number; /* of the line that begins it */
} LessonPage;

typedef struct {
    char *origin, *title;
    VECTOR(LessonPage) pages;
} LessonFile;

/* TEXT is UTF-8. The error lists every fault, and FILE is then empty. */
bool lesson_file_parse(const char *text, const char *origin, LessonFile *file, Error *error);
void lesson_file_free(LessonFile *file);

/* Splits "NAME = FORMULA". The caller frees the name, which is NULL if LINE is not of that form. */
char *lesson_split_figure(const char *line, const char **formula);

#endif
