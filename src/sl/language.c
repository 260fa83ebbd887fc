/* The table of suffixes. */
#include "sl/language.h"

#include <string.h>

#include "base/file.h"

SourceLanguage language_of(const char *path)
{
    static const struct {
        const char *suffix;
        SourceLanguage language;
    } suffixes[] = {
        {".c", LANGUAGE_C},     {".sl", LANGUAGE_C},       {".i", LANGUAGE_TRANSLATED},
        {".cpp", LANGUAGE_CXX}, {".cc", LANGUAGE_CXX},     {".cxx", LANGUAGE_CXX},
        {".c++", LANGUAGE_CXX}, {".s", LANGUAGE_ASSEMBLY},
    };
    const char *suffix = strrchr(path_base(path), '.');
    if (!suffix)
        return LANGUAGE_NONE;
    if (strcmp(suffix, ".C") == 0)
        return LANGUAGE_C_OR_CXX;
    if (strcmp(suffix, ".S") == 0)
        return LANGUAGE_ASSEMBLY_WITH_CPP;
    for (size_t i = 0; i < COUNT_OF(suffixes); i++)
        if (strcasecmp(suffix, suffixes[i].suffix) == 0)
            return suffixes[i].language;
    return LANGUAGE_NONE;
}

const char *language_option(SourceLanguage language)
{
    static const char *const options[] = {
        [LANGUAGE_NONE] = "-xnone",
        [LANGUAGE_C] = "-xc",
        [LANGUAGE_CXX] = "-xc++",
        [LANGUAGE_C_OR_CXX] = "-xc",
        [LANGUAGE_TRANSLATED] = "-xcpp-output",
        [LANGUAGE_ASSEMBLY] = "-xassembler",
        [LANGUAGE_ASSEMBLY_WITH_CPP] = "-xassembler-with-cpp",
    };
    return options[language];
}

bool language_is_preprocessed(SourceLanguage language)
{
    return language != LANGUAGE_TRANSLATED && language != LANGUAGE_ASSEMBLY;
}

bool language_is_assembly(SourceLanguage language)
{
    return language == LANGUAGE_ASSEMBLY || language == LANGUAGE_ASSEMBLY_WITH_CPP;
}
