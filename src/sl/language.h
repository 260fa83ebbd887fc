/* The languages that weft compiles, and the suffixes that tell them apart. */
#ifndef SL_LANGUAGE_H
#define SL_LANGUAGE_H

#include "base/base.h"

typedef enum {
    LANGUAGE_NONE, /* no source: an executable, an object or an archive */
    LANGUAGE_C,    /* with or without SL in it */
    LANGUAGE_CXX,
    LANGUAGE_C_OR_CXX,   /* .C, which is C++ to gcc and C on systems that ignore case */
    LANGUAGE_TRANSLATED, /* the output of `weft cc -E` */
    LANGUAGE_ASSEMBLY,
    LANGUAGE_ASSEMBLY_WITH_CPP,
} SourceLanguage;

/* For messages. */
#define SOURCE_SUFFIXES ".c, .sl, .cpp, .cc, .cxx, .i, .s or .S"

/* Letter case counts only in .C and .S. */
SourceLanguage language_of(const char *path);

static inline bool path_is_source(const char *path)
{
    return language_of(path) != LANGUAGE_NONE;
}

/* The option that tells gcc the language, such as "-xc". */
const char *language_option(SourceLanguage language);

bool language_is_preprocessed(SourceLanguage language);
bool language_is_assembly(SourceLanguage language);

#endif
