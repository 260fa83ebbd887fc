/* driver/ runs the cross compiler; start here, then read stages.h. A Build makes one program from
 * its files, for `weft cc` and for the cache alike. How a file is compiled depends on the others,
 * so all are added and surveyed before any is compiled. */
#ifndef SL_DRIVER_BUILD_H
#define SL_DRIVER_BUILD_H

#include "sl/driver/stages.h"
#include "sl/language.h"

typedef struct {
    const char *path;          /* as the user gave it */
    const char *readable_path; /* for the compiler: the same, or that of a copy in UTF-8 */
    SourceLanguage language;
    bool is_sl;
    bool has_indirect_headers, prefers_lean_headers; /* see lean_headers in build.c */
} BuildSource;

typedef struct {
    Workspace workspace;
    Words flags; /* the user's options for gcc, which override weft's */
    VECTOR(BuildSource) sources;
    Words link_inputs; /* objects and libraries, in order */
    LinkNeeds needs;

    bool has_sl; /* in any of its files, which makes all of them follow slc's rules for C */
    bool uses_openmp;
    bool reads_unknown_files; /* through the assembler's .include or .incbin */
    CompileKey text_digest;   /* of the preprocessed sources */
    Words files_read;         /* the sources and their headers, but for the system's */
    size_t advice_offset; /* in the messages, of the notes on the last source that was compiled */
} Build;

/* Close a build even if it failed to open. */
bool build_open(Build *build, Error *error);
void build_close(Build *build);

bool build_add_source(Build *build, const char *path, Error *error);

/* Looks at an object or an archive that will be linked, for what it needs of the rest. */
void build_examine_object(Build *build, const char *path);

/* Finds out what the sources are. A mistake in one is left for its compiling to report. */
bool build_survey(Build *build, Error *error);

/* Preprocesses a source into C_TEXT, which starts empty, and translates it if it is SL. */
bool build_translate(Build *build, const BuildSource *source, Text *c_text, Error *error);

/* Compiles with a MODE such as "-c". Returns the path of the result in the workspace, or NULL. */
const char *build_compile(Build *build, const BuildSource *source, const char *mode, Error *error);

/* Compiles a source and adds it to the link inputs. */
bool build_compile_for_link(Build *build, const BuildSource *source, Error *error);

/* Links them, and adds the result to EXECUTABLE. */
bool build_link(Build *build, Text *executable, Error *error);

/* The user's flags, after those that the source needs. The caller frees the list. */
Words build_flags(Build *build, const BuildSource *source);

#endif
