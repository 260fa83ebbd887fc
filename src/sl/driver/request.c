/* Reads gcc's options. One that is not listed here goes to gcc as it is. */
#include "sl/driver/request.h"

#include <string.h>

#include "sl/language.h"

typedef enum {
    USE_FLAG,
    USE_GOAL,
    USE_OUTPUT,
    USE_LINKER,
    USE_DEPENDENCIES,
    USE_DEPENDENCY_DETAIL,
    USE_REFUSED,
} OptionUse;

typedef enum {
    FORM_EXACT,
    FORM_PREFIX,
    FORM_VALUE, /* which is joined to it, or is the next word */
} OptionForm;

typedef struct {
    const char *name;
    OptionForm form;
    OptionUse use;
    CompileGoal goal;
    const char *refusal;
} GccOption;

#define ONLY_STATIC "weft runs static executables only"

static const GccOption options[] = {
    {"-c", FORM_EXACT, USE_GOAL, .goal = GOAL_OBJECT},
    {"-S", FORM_EXACT, USE_GOAL, .goal = GOAL_ASSEMBLY},
    {"-fsyntax-only", FORM_EXACT, USE_GOAL, .goal = GOAL_CHECK},
    {"-E", FORM_EXACT, USE_GOAL, .goal = GOAL_C_TEXT},
    {"-M", FORM_EXACT, USE_GOAL, .goal = GOAL_DEPENDENCIES},
    {"-MM", FORM_EXACT, USE_GOAL, .goal = GOAL_DEPENDENCIES},
    {"--version", FORM_EXACT, USE_GOAL, .goal = GOAL_ANSWER},
    {"-dumpmachine", FORM_EXACT, USE_GOAL, .goal = GOAL_ANSWER},
    {"-dumpversion", FORM_EXACT, USE_GOAL, .goal = GOAL_ANSWER},
    {"-print-", FORM_PREFIX, USE_GOAL, .goal = GOAL_ANSWER},
    {"-o", FORM_VALUE, .use = USE_OUTPUT},
    {"-l", FORM_VALUE, .use = USE_LINKER},
    {"-Xlinker", FORM_VALUE, .use = USE_LINKER},
    {"-Wl,", FORM_PREFIX, .use = USE_LINKER},
    {"-MD", FORM_EXACT, .use = USE_DEPENDENCIES},
    {"-MMD", FORM_EXACT, .use = USE_DEPENDENCIES},
    {"-MP", FORM_EXACT, .use = USE_DEPENDENCY_DETAIL},
    {"-MF", FORM_VALUE, .use = USE_DEPENDENCY_DETAIL},
    {"-MT", FORM_VALUE, .use = USE_DEPENDENCY_DETAIL},
    {"-MQ", FORM_VALUE, .use = USE_DEPENDENCY_DETAIL},
    {"-D", FORM_VALUE, .use = USE_FLAG},
    {"-U", FORM_VALUE, .use = USE_FLAG},
    {"-I", FORM_VALUE, .use = USE_FLAG},
    {"-L", FORM_VALUE, .use = USE_FLAG},
    {"-B", FORM_VALUE, .use = USE_FLAG},
    {"-T", FORM_VALUE, .use = USE_FLAG},
    {"-e", FORM_VALUE, .use = USE_FLAG},
    {"-u", FORM_VALUE, .use = USE_FLAG},
    {"-z", FORM_VALUE, .use = USE_FLAG},
    {"-include", FORM_VALUE, .use = USE_FLAG},
    {"-imacros", FORM_VALUE, .use = USE_FLAG},
    {"-isystem", FORM_VALUE, .use = USE_FLAG},
    {"-iquote", FORM_VALUE, .use = USE_FLAG},
    {"-idirafter", FORM_VALUE, .use = USE_FLAG},
    {"-Xassembler", FORM_VALUE, .use = USE_FLAG},
    {"-Xpreprocessor", FORM_VALUE, .use = USE_FLAG},
    {"--param", FORM_VALUE, .use = USE_FLAG},
    {"-shared", FORM_EXACT, USE_REFUSED, .refusal = ONLY_STATIC},
    {"-pie", FORM_EXACT, USE_REFUSED, .refusal = ONLY_STATIC},
    {"-x", FORM_PREFIX, USE_REFUSED, .refusal = "a file's suffix gives its language"},
    {"-", FORM_EXACT, USE_REFUSED, .refusal = "a source must be a file, not standard input"},
};

static const GccOption *find_option(const char *word)
{
    static const GccOption other = {"", FORM_PREFIX, .use = USE_FLAG};
    for (const GccOption *option = options; option < options + COUNT_OF(options); option++)
        if (option->form == FORM_EXACT ? strcmp(word, option->name) == 0
                                       : string_starts_with(word, option->name))
            return option;
    return &other;
}

static void add_file(CompileRequest *request, const char *path)
{
    CompileInput input = {path_is_source(path) ? INPUT_SOURCE : INPUT_OBJECT, path};
    request->source_count += input.kind != INPUT_OBJECT;
    VECTOR_PUSH(&request->inputs, input);
}

/* VALUE is the next word if the option takes that, and otherwise NULL. */
static void add_option(CompileRequest *request, const GccOption *option, const char *word,
                       const char *value)
{
    Words *list = NULL;
    switch (option->use) {
    case USE_GOAL:
        request->goal = option->goal > request->goal ? option->goal : request->goal;
        list = option->goal == GOAL_ANSWER ? &request->flags : NULL;
        break;
    case USE_OUTPUT:
        request->output = value ? value : word + strlen(option->name);
        break;
    case USE_LINKER:
        VECTOR_PUSH(&request->inputs, ((CompileInput){INPUT_LINKER_OPTION, word}));
        if (value)
            VECTOR_PUSH(&request->inputs, ((CompileInput){INPUT_LINKER_OPTION, value}));
        break;
    case USE_DEPENDENCIES:
        request->writes_dependencies = true;
        break;
    case USE_DEPENDENCY_DETAIL:
        request->names_dependency_file |= word[2] == 'F';
        request->names_dependency_target |= word[2] == 'T' || word[2] == 'Q';
        list = &request->dependency_flags;
        break;
    default:
        list = &request->flags;
    }
    if (list)
        words_add(list, word);
    if (list && value)
        words_add(list, value);
}

static bool check(const CompileRequest *request, Error *error)
{
    size_t files = 0;
    for (size_t i = 0; i < request->inputs.count; i++)
        files += request->inputs.items[i].kind != INPUT_LINKER_OPTION;
    if (request->goal == GOAL_ANSWER)
        return true;
    if (!files)
        return error_set(error,
                         "no input files; the usage is weft cc [GCC OPTIONS] FILE.c... -o FILE");
    if (request->goal == GOAL_EXECUTABLE)
        return true;
    if (!request->source_count)
        return error_set(error, "nothing to compile: a source file ends in " SOURCE_SUFFIXES);
    if (request->output && request->source_count > 1)
        return error_set(error, "-o names one file, so with -c, -S or -E it takes one source");
    return true;
}

bool request_read(CompileRequest *request, size_t count, const char *const *words, Error *error)
{
    *request = (CompileRequest){0};
    bool options_ended = false;
    for (size_t i = 0; i < count; i++) {
        const char *word = words[i];
        if (options_ended || word[0] != '-') {
            add_file(request, word);
            continue;
        }
        if (strcmp(word, "--") == 0) {
            options_ended = true;
            continue;
        }
        const GccOption *option = find_option(word);
        bool takes_next = option->form == FORM_VALUE && strcmp(word, option->name) == 0;
        if (option->use == USE_REFUSED)
            return error_set(error, "%s is not supported: %s", word, option->refusal);
        if (takes_next && i + 1 == count)
            return error_set(error, "%s needs a value", word);
        add_option(request, option, word, takes_next ? words[++i] : NULL);
    }
    return check(request, error);
}

void request_free(CompileRequest *request)
{
    VECTOR_FREE(&request->inputs);
    VECTOR_FREE(&request->flags);
    VECTOR_FREE(&request->dependency_flags);
}
