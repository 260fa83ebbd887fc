/* Takes each input of a request as far as its goal. The compiler only ever writes in the workspace,
 * and finished files are copied out from there. */
#include "sl/driver.h"

#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "sl/request.h"
#include "sl/stages.h"

typedef struct {
    Request request;
    Workspace workspace;
    Text *output;
    Error *error;
    Words link_inputs;
    bool may_have_sl;
} Driver;

static bool check_not_an_input(const Driver *driver, const char *path)
{
    for (size_t i = 0; i < driver->request.inputs.count; i++)
        if (file_is_same(path, driver->request.inputs.items[i].word))
            return error_set(driver->error, "the output %s is also an input", path);
    return true;
}

/* A PATH of NULL or "-" is standard output. */
static bool deliver(Driver *driver, const char *path, const Text *contents, bool is_executable)
{
    if (!path || strcmp(path, "-") == 0) {
        text_add_bytes(driver->output, text_string(contents), contents->length);
        return true;
    }
    FileDraft draft;
    struct stat status;
    if (!check_not_an_input(driver, path) || !file_begin(&draft, path, driver->error))
        return false;
    /* Whoever may read it may run it. */
    if (is_executable && draft.temporary && fstat(fileno(draft.stream), &status) == 0)
        fchmod(fileno(draft.stream), (status.st_mode & 0777) | (status.st_mode & 0444) >> 2);
    fwrite(text_string(contents), 1, contents->length, draft.stream);
    return file_commit(&draft, driver->error);
}

static const char *with_suffix(Driver *driver, const char *path, const char *suffix)
{
    const char *dot = strrchr(path_base(path), '.');
    int length = (int)(dot ? (size_t)(dot - path) : strlen(path));
    return workspace_string(&driver->workspace, "%.*s%s", length, path, suffix);
}

static const char *output_for(Driver *driver, const char *source)
{
    if (driver->request.output)
        return driver->request.output;
    return with_suffix(driver, path_base(source),
                       driver->request.goal == GOAL_ASSEMBLY ? ".s" : ".o");
}

/* The runtime's headers do not outlive the workspace, so system headers are never listed. */
static bool list_dependencies(Driver *driver, const char *source)
{
    const Request *request = &driver->request;
    bool is_goal = request->goal == GOAL_DEPENDENCIES;
    Words command = stage_command(&driver->workspace, &request->flags);
    words_add_all(&command, &request->dependency_flags);
    if (!is_goal && !request->names_dependency_target) {
        words_add(&command, "-MQ");
        words_add(&command, output_for(driver, source));
    }
    words_add(&command, "-MM");
    if (string_ends_with(source, ".sl"))
        words_add(&command, "-xc");
    words_add(&command, stage_input_path(&driver->workspace, source));
    const char *path =
        is_goal ? request->output : with_suffix(driver, output_for(driver, source), ".d");
    Text rule = {0};
    bool good = workspace_run(&driver->workspace, &command, &rule, driver->error) &&
                (request->names_dependency_file || deliver(driver, path, &rule, false));
    text_free(&rule);
    return good;
}

/* Compiles FILE, which is SOURCE or its translation. */
static bool compile(Driver *driver, const char *source, const char *file)
{
    Goal goal = driver->request.goal;
    const char *mode = goal == GOAL_C_TEXT     ? "-E"
                       : goal == GOAL_CHECK    ? "-fsyntax-only"
                       : goal == GOAL_ASSEMBLY ? "-S"
                                               : "-c";
    const char *result =
        stage_compile(&driver->workspace, file, mode, &driver->request.flags, driver->error);
    if (!result)
        return false;
    if (goal == GOAL_EXECUTABLE)
        words_add(&driver->link_inputs, result);
    if (goal == GOAL_EXECUTABLE || goal == GOAL_CHECK)
        return true;
    Text contents = {0};
    const char *path = goal == GOAL_C_TEXT ? driver->request.output : output_for(driver, source);
    bool good = file_read(result, STAGE_LIMIT_BYTES, &contents, driver->error) &&
                deliver(driver, path, &contents, false);
    text_free(&contents);
    return good;
}

static bool translate_and_compile(Driver *driver, const char *source, Text *c_text)
{
    Workspace *workspace = &driver->workspace;
    size_t earlier_messages = workspace->messages.length;
    SourceTraits traits;
    if (!stage_translate(workspace, source, &driver->request.flags, c_text, &traits, driver->error))
        return false;
    if (driver->request.goal == GOAL_C_TEXT)
        return deliver(driver, driver->request.output, c_text, false);
    driver->may_have_sl |= traits.is_sl;
    /* Plain C is compiled from its own text, since gcc's warnings heed macros and comments. */
    if (!traits.is_sl && string_ends_with(source, ".c")) {
        text_truncate(&workspace->messages, earlier_messages);
        return compile(driver, source, source);
    }
    const char *saved = stage_save(workspace, source, c_text, driver->error);
    return saved && compile(driver, source, saved);
}

static bool take_source(Driver *driver, const char *source)
{
    if (driver->request.goal == GOAL_DEPENDENCIES)
        return list_dependencies(driver, source);
    Text c_text = {0};
    bool good = translate_and_compile(driver, source, &c_text) &&
                (!driver->request.writes_dependencies || list_dependencies(driver, source));
    text_free(&c_text);
    return good;
}

static bool take_input(Driver *driver, Input input)
{
    if (input.kind == INPUT_SOURCE)
        return take_source(driver, input.word);
    driver->may_have_sl |= input.kind != INPUT_LINKER_OPTION || strcmp(input.word, "-lm") != 0;
    if (input.kind == INPUT_TRANSLATED)
        return compile(driver, input.word, input.word);
    words_add(&driver->link_inputs, input.kind == INPUT_OBJECT
                                        ? stage_input_path(&driver->workspace, input.word)
                                        : input.word);
    return true;
}

static bool carry_out(Driver *driver)
{
    const Request *request = &driver->request;
    if (request->goal == GOAL_ANSWER) {
        Words command = stage_command(&driver->workspace, &request->flags);
        return workspace_run(&driver->workspace, &command, driver->output, driver->error);
    }
    for (size_t i = 0; i < request->inputs.count; i++)
        if (!take_input(driver, request->inputs.items[i]))
            return false;
    if (request->goal != GOAL_EXECUTABLE)
        return true;
    Text executable = {0};
    bool good = stage_link(&driver->workspace, &driver->link_inputs, &request->flags,
                           driver->may_have_sl, &executable, driver->error) &&
                deliver(driver, request->output ? request->output : "a.out", &executable, true);
    text_free(&executable);
    return good;
}

bool driver_run(size_t count, const char *const *words, Text *output, Text *messages, Error *error)
{
    Driver driver = {.output = output, .error = error};
    bool good = request_read(&driver.request, count, words, error);
    if (good) {
        good = workspace_open(&driver.workspace, error) && carry_out(&driver);
        text_add_printable(messages, text_string(&driver.workspace.messages),
                           driver.workspace.messages.length);
        workspace_close(&driver.workspace);
    }
    VECTOR_FREE(&driver.link_inputs);
    request_free(&driver.request);
    return good;
}
