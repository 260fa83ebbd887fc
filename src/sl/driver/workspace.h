/* A scratch directory with the guest runtime unpacked in it, and the cross compiler run there. */
#ifndef SL_DRIVER_WORKSPACE_H
#define SL_DRIVER_WORKSPACE_H

#include <signal.h>

#include "base/error.h"
#include "base/text.h"
#include "base/vector.h"

typedef VECTOR(const char *) Words;

/* A copy in the workspace, and the user's file by whose name it goes in the compiler's output. */
typedef struct {
    const char *copy, *original;
} PathAlias;

typedef struct {
    char *compiler;            /* its path */
    char *directory;           /* ends in a slash */
    Text messages;             /* all that the compiler and the translator have said */
    unsigned compiler_version; /* 0 until it is asked for */
    VECTOR(PathAlias) aliases;
    VECTOR(char *) strings;
    sigset_t held_signals, earlier_mask;
} Workspace;

/* While a workspace is open, a signal that would end weft stops the compiler instead, and arrives
 * once the directory is gone. Close a workspace even if it failed to open. */
bool workspace_open(Workspace *workspace, Error *error);
void workspace_close(Workspace *workspace);

/* A string that lives as long as the workspace. */
const char *workspace_string(Workspace *workspace, const char *format, ...) PRINTF_LIKE(2, 3);

/* The first step of opening: sets `compiler`, or says how to install it. */
bool workspace_find_compiler(Workspace *workspace, Error *error);

/* The major version, such as 12. */
unsigned workspace_compiler_version(Workspace *workspace);

/* Whether the compiler for C++ is installed. The second form says how to install it. */
bool workspace_has_cxx(void);
bool workspace_require_cxx(Error *error);

/* Runs the compiler with these arguments, and empties the list. Its standard output is added to
 * OUTPUT, or else to the messages. The directory's name is taken out of both, so that the runtime's
 * files go by their names in the bundle. */
bool workspace_run(Workspace *workspace, Words *arguments, Text *output, Error *error);

bool words_have_prefix(const Words *words, const char *prefix);
void words_add(Words *words, const char *word);
void words_add_all(Words *words, const Words *more);

#endif
