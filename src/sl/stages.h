/* The steps from a source file to an executable, which `weft cc` and the cache both take. FLAGS are
 * the user's options for gcc; they come after weft's defaults, and so override them. */
#ifndef SL_STAGES_H
#define SL_STAGES_H

#include "sl/store.h"
#include "sl/translate.h"
#include "sl/workspace.h"

/* No file that the compiler makes is read beyond this. */
#define STAGE_LIMIT_BYTES ((size_t)1 << 30)

/* PATH in a form that gcc cannot take for an option. */
const char *stage_input_path(Workspace *workspace, const char *path);

/* The start of any command: weft's defaults, then FLAGS. */
Words stage_command(Workspace *workspace, const Words *flags);

/* Preprocesses the source into C_TEXT, which starts empty, and translates it if it is SL. */
bool stage_translate(Workspace *workspace, const char *path, const Words *flags, Text *c_text,
                     SourceTraits *traits, Error *error);

/* Writes such text to a file for the compiler, named after the source. NULL on an error. */
const char *stage_save(Workspace *workspace, const char *path, const Text *c_text, Error *error);

/* Runs gcc on one INPUT with a MODE such as "-c". Returns the path of the result, or NULL. */
const char *stage_compile(Workspace *workspace, const char *input, const char *mode,
                          const Words *flags, Error *error);

/* The object of a source of the runtime, such as "/runtime.c", which is compiled once and then
 * cached. NULL on an error. */
const char *stage_runtime_object(Workspace *workspace, const char *name, Error *error);

/* Links INPUTS, which are files and libraries in order, and adds the result to EXECUTABLE. Without
 * SL among the inputs the runtime adds nothing, so leaving it out only saves time. Whatever they
 * need of SL's library is added. */
bool stage_link(Workspace *workspace, const Words *inputs, const Words *flags, bool with_runtime,
                Text *executable, Error *error);

/* A key that changes with weft's version, its defaults, its runtime and the cross compiler. */
StoreKey stage_key(Workspace *workspace);

#endif
