/* Takes each input of a request as far as its goal. The compiler only ever writes in the workspace,
 * and finished files are copied out from there. */
#include "sl/driver.h"

#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "sl/driver/build.h"
#include "sl/driver/request.h"

typedef struct {
    CompileRequest request;
    Build build;
    Text *output;
    Error *error;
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
    return workspace_string(&driver->build.workspace, "%.*s%s", length, path, suffix);
}

static const char *output_for(Driver *driver, const char *source)
{
    if (driver->request.output)
        return driver->request.output;
    return with_suffix(driver, path_base(source),
                       driver->request.goal == GOAL_ASSEMBLY ? ".s" : ".o");
}

/* The runtime's headers do not outlive the workspace, so system headers are never listed. */
static bool list_dependencies(Driver *driver, const BuildSource *source)
{
    const CompileRequest *request = &driver->request;
    bool is_goal = request->goal == GOAL_DEPENDENCIES;
    Words flags = build_flags(&driver->build, source);
    Words command = stage_command(&driver->build.workspace, &flags);
    VECTOR_FREE(&flags);
    words_add_all(&command, &request->dependency_flags);
    if (!is_goal && !request->names_dependency_target) {
        words_add(&command, "-MQ");
        words_add(&command, output_for(driver, source->path));
    }
    words_add(&command, "-MM");
    words_add(&command, language_option(source->language));
    words_add(&command, stage_input_path(&driver->build.workspace, source->readable_path));
    const char *path =
        is_goal ? request->output : with_suffix(driver, output_for(driver, source->path), ".d");
    Text rule = {0};
    bool good = workspace_run(&driver->build.workspace, &command, &rule, driver->error) &&
                (request->names_dependency_file || deliver(driver, path, &rule, false));
    text_free(&rule);
    return good;
}

static bool produce(Driver *driver, const BuildSource *source, Text *contents)
{
    Build *build = &driver->build;
    CompileGoal goal = driver->request.goal;
    if (goal == GOAL_EXECUTABLE)
        return build_compile_for_link(build, source, driver->error);
    if (goal == GOAL_CHECK)
        return build_compile(build, source, "-fsyntax-only", driver->error) != NULL;
    if (goal == GOAL_C_TEXT)
        return build_translate(build, source, contents, driver->error) &&
               deliver(driver, driver->request.output, contents, false);
    const char *result =
        build_compile(build, source, goal == GOAL_ASSEMBLY ? "-S" : "-c", driver->error);
    return result && file_read(result, STAGE_LIMIT_BYTES, contents, driver->error) &&
           deliver(driver, output_for(driver, source->path), contents, false);
}

static bool take_source(Driver *driver, const BuildSource *source)
{
    const CompileRequest *request = &driver->request;
    Text contents = {0};
    bool good = request->goal == GOAL_DEPENDENCIES || produce(driver, source, &contents);
    text_free(&contents);
    bool wants_rule = request->goal == GOAL_DEPENDENCIES || request->writes_dependencies;
    return good && (!wants_rule || !language_is_preprocessed(source->language) ||
                    list_dependencies(driver, source));
}

static bool survey_inputs(Driver *driver)
{
    Build *build = &driver->build;
    for (size_t i = 0; i < driver->request.inputs.count; i++) {
        CompileInput input = driver->request.inputs.items[i];
        if (input.kind == INPUT_SOURCE && !build_add_source(build, input.word, driver->error))
            return false;
        if (input.kind == INPUT_OBJECT)
            build_examine_object(build, input.word);
        /* A library may hold SL. */
        if (input.kind == INPUT_LINKER_OPTION && strcmp(input.word, "-lm") != 0)
            build->needs.runtime = true;
    }
    return build_survey(build, driver->error);
}

static bool take_inputs(Driver *driver)
{
    Build *build = &driver->build;
    const BuildSource *source = build->sources.items;
    for (size_t i = 0; i < driver->request.inputs.count; i++) {
        CompileInput input = driver->request.inputs.items[i];
        if (input.kind == INPUT_OBJECT)
            words_add(&build->link_inputs, stage_input_path(&build->workspace, input.word));
        else if (input.kind == INPUT_LINKER_OPTION)
            words_add(&build->link_inputs, input.word);
        else if (!take_source(driver, source++))
            return false;
    }
    return true;
}

static bool carry_out(Driver *driver)
{
    const CompileRequest *request = &driver->request;
    Build *build = &driver->build;
    if (request->goal == GOAL_ANSWER) {
        Words command = stage_command(&build->workspace, &request->flags);
        return workspace_run(&build->workspace, &command, driver->output, driver->error);
    }
    words_add_all(&build->flags, &request->flags);
    if (!survey_inputs(driver) || !take_inputs(driver))
        return false;
    if (request->goal != GOAL_EXECUTABLE)
        return true;
    Text executable = {0};
    bool good = build_link(build, &executable, driver->error) &&
                deliver(driver, request->output ? request->output : "a.out", &executable, true);
    text_free(&executable);
    return good;
}

bool driver_run(size_t count, const char *const *words, Text *output, Text *messages, Error *error)
{
    Driver driver = {.output = output, .error = error};
    bool good = request_read(&driver.request, count, words, error);
    if (good) {
        good = build_open(&driver.build, error) && carry_out(&driver);
        text_add_printable(messages, text_string(&driver.build.workspace.messages),
                           driver.build.workspace.messages.length);
        build_close(&driver.build);
    }
    request_free(&driver.request);
    return good;
}
