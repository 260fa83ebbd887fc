/* A gcc-like command line, sorted by what the driver does with each word. */
#ifndef SL_DRIVER_REQUEST_H
#define SL_DRIVER_REQUEST_H

#include "sl/driver/workspace.h"

/* As in gcc, the option that stops earliest wins. */
typedef enum {
    GOAL_EXECUTABLE,
    GOAL_OBJECT,
    GOAL_ASSEMBLY,
    GOAL_CHECK,
    GOAL_C_TEXT,
    GOAL_DEPENDENCIES,
    GOAL_ANSWER, /* a question about the compiler itself, such as --version */
} CompileGoal;

typedef enum {
    INPUT_SOURCE,
    INPUT_OBJECT,       /* or an archive */
    INPUT_LINKER_OPTION /* whose place among the files matters */
} InputKind;

typedef struct {
    InputKind kind;
    const char *word;
} CompileInput;

typedef struct {
    CompileGoal goal;
    const char *output; /* NULL without -o */
    VECTOR(CompileInput) inputs;
    size_t source_count; /* of the inputs that are compiled */
    Words flags;         /* for every run of gcc */
    Words dependency_flags;
    bool writes_dependencies, names_dependency_file, names_dependency_target;
} CompileRequest;

/* The request points into WORDS. Free it also after a failure. */
bool request_read(CompileRequest *request, size_t count, const char *const *words, Error *error);
void request_free(CompileRequest *request);

#endif
