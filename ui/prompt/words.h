/* Cutting a typed line into words. */
#ifndef UI_PROMPT_WORDS_H
#define UI_PROMPT_WORDS_H

#include "base/error.h"
#include "base/text.h"
#include "base/vector.h"

typedef VECTOR(char *) Strings;

void strings_add(Strings *strings, const char *string);
void strings_free(Strings *strings);

/* Adds the words of LINE. As in a shell, quotes or a backslash keep spaces in a word, and ~/ is the
 * home directory. */
bool words_split(const char *line, Strings *words, Error *error);

/* LINE as one path: unquoted if it is one word, and otherwise as it stands. The caller frees it. */
char *words_path(const char *line);

const char *skip_spaces(const char *text);

/* The first word of *LINE, which moves on to the next. The caller frees it. */
char *words_take(const char **line);

/* Where WORD stands by itself in LINE, in any letter case; or NULL. */
const char *words_find(const char *line, const char *word);

/* LINE without its comment and the spaces around it. The caller frees it. */
char *words_without_comment(const char *line);

/* A line that was copied from a slide or a web page may have no-break spaces. The caller frees the
 * result. */
char *words_with_plain_spaces(const char *line);

void string_lower(char *string);

/* Adds PARAGRAPHS, each a line, broken at spaces to fit COLUMNS, with INDENT before each line. */
void text_add_wrapped(Text *text, const char *paragraphs, const char *indent, size_t columns);

enum { TEXT_COLUMNS = 78 };

#endif
