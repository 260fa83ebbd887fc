/* The runs of the cross compiler, one function for each. FLAGS come after weft's defaults, and so
 * override them. */
#ifndef SL_DRIVER_STAGES_H
#define SL_DRIVER_STAGES_H

#include "sl/driver/cache.h"
#include "sl/driver/workspace.h"
#include "sl/language.h"
#include "sl/translate.h"

/* No file that the compiler makes is read beyond this. */
#define STAGE_LIMIT_BYTES ((size_t)1 << 30)

/* PATH in a form that gcc cannot take for an option. */
const char *stage_input_path(Workspace *workspace, const char *path);

/* The start of any command: weft's defaults, then FLAGS. */
Words stage_command(Workspace *workspace, const Words *flags);

/* Adds the -march for an SL program to FLAGS, unless the user has chosen one. */
void stage_add_sl_architecture(Workspace *workspace, const Words *user_flags, Words *flags);

/* Adds the preprocessed source to TEXT. AS_SL gives it SL's prelude and SL's own <time.h>. */
bool stage_preprocess(Workspace *workspace, const char *path, SourceLanguage language,
                      const Words *flags, bool as_sl, Text *text, Error *error);

/* Writes C_TEXT to a file for the compiler, named after the source. NULL on an error. */
const char *stage_save(Workspace *workspace, const char *path, const Text *c_text, Error *error);

/* Runs gcc on one INPUT with a MODE such as "-c". Returns the path of the result, or NULL. */
const char *stage_compile(Workspace *workspace, const char *input, SourceLanguage language,
                          const char *mode, const Words *flags, Error *error);

/* The object of a source of the runtime, such as "/runtime.c", which is compiled once and then
 * cached. NULL on an error. */
const char *stage_runtime_object(Workspace *workspace, const char *name, Error *error);

typedef struct {
    bool runtime; /* It adds nothing to a program without SL, so leaving it out only saves time. */
    bool cxx_library;
    bool own_start;       /* the program has its own _start, in place of the C library's */
    bool has_local_start; /* it has a label of that name, but has not made it global */
} LinkNeeds;

/* Links INPUTS, which are files and libraries in order, and adds the result to EXECUTABLE. Whatever
 * they need of SL's library is added. */
bool stage_link(Workspace *workspace, const Words *inputs, const Words *flags, LinkNeeds needs,
                Text *executable, Error *error);

/* A key that changes with weft's version, its defaults, its runtime and the cross compiler. */
CompileKey stage_key(Workspace *workspace);

#endif
