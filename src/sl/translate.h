/* SL to C. These functions work on preprocessed text, accept any bytes, and touch no file. */
#ifndef SL_TRANSLATE_H
#define SL_TRANSLATE_H

#include "base/text.h"

/* Every SL file refers to this function of the runtime, also once it is translated or compiled. */
#define SL_START_UP_SYMBOL "__sl_start_up"

typedef struct {
    bool is_sl; /* it uses SL's constructs or includes an svp header */
    bool uses_openmp;
} SourceTraits;

SourceTraits sl_survey(const char *source, size_t length);

/* A mistake in an SL program. The preprocessor does not keep columns, so the place in the line is
 * given as a word and the number of times that this word comes before it. */
typedef struct {
    char file[4096];
    uint32_t line;
    char word[128];
    uint32_t earlier_words;
    char preprocessed_line[1024];
    char message[512];
} SlProblem;

/* Adds to C_TEXT a GNU C program, already preprocessed, whose line markers name the user's files.
 * Stops at the first problem. What only types can tell is left to assertions in that program. */
bool sl_translate(const char *source, size_t length, Text *c_text, SlProblem *problem);

#endif
