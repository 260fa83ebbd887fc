/* Decides each source's language, dialect and flags, and takes it through the stages. */
#include "sl/driver/build.h"

#include <string.h>

#include "base/file.h"
#include "sl/driver/advice.h"
#include "sl/driver/object.h"
#include "sl/driver/problem.h"
#include "sl/driver/recode.h"

/* SL is an extension of GNU C99, whatever the installed compiler prefers. Unless the user names a
 * dialect, a file that does not compile in one of these is tried in the next, so that it may also
 * use C11's library or C23's keywords. */
static const char *const sl_dialects[] = {"-std=gnu99", "-std=gnu17", "-std=gnu2x"};

/* The svp headers bring in others, and with them names such as `unused` and `random`. A file
 * that has its own use for one is tried without svp/compiler.h's names, and then without all. */
static const char *const lean_headers[] = {"-D__sl_no_hints", "-D__sl_lean_headers"};

/* With -E nothing is compiled that could choose among them. This one takes the most programs. */
static const char *const widest_dialect = "-std=gnu17";

/* The first version to refuse old C, such as an implicit `int`, unless it has -fpermissive. */
enum { FIRST_STRICT_GCC = 14 };

bool build_open(Build *build, Error *error)
{
    *build = (Build){0};
    return workspace_open(&build->workspace, error);
}

void build_close(Build *build)
{
    VECTOR_FREE(&build->flags);
    VECTOR_FREE(&build->sources);
    VECTOR_FREE(&build->link_inputs);
    VECTOR_FREE(&build->files_read);
    workspace_close(&build->workspace);
}

static void note_file(Build *build, const char *path)
{
    for (size_t i = 0; i < build->files_read.count; i++)
        if (strcmp(build->files_read.items[i], path) == 0)
            return;
    words_add(&build->files_read, workspace_string(&build->workspace, "%s", path));
}

/* The preprocessor marks each file that it enters with `# 1 "NAME" 1`. A system header has a 3
 * after that. */
static void note_headers(Build *build, const Text *preprocessed)
{
    static const char opening[] = "\n# 1 \"";
    for (const char *at = text_string(preprocessed); (at = strstr(at, opening));) {
        Text name = {0};
        for (at += strlen(opening); *at && *at != '"' && *at != '\n'; at++) {
            at += at[0] == '\\' && at[1];
            text_add_bytes(&name, at, 1);
        }
        if (string_starts_with(at, "\" 1\n"))
            note_file(build, text_string(&name));
        text_free(&name);
    }
}

bool build_add_source(Build *build, const char *path, Error *error)
{
    BuildSource source = {.path = path,
                          .readable_path = recode_source(&build->workspace, path, error),
                          .language = language_of(path)};
    if (!source.readable_path)
        return false;
    VECTOR_PUSH(&build->sources, source);
    note_file(build, path);
    return true;
}

void build_examine_object(Build *build, const char *path)
{
    ObjectTraits traits = object_examine(path);
    build->has_sl |= traits.is_sl;
    build->needs.runtime = true;
    build->needs.cxx_library |= traits.is_cxx && workspace_has_cxx();
    build->needs.own_start |= traits.start == START_GLOBAL;
}

static bool follows_slc(const Build *build, const BuildSource *source)
{
    return build->has_sl &&
           (source->language == LANGUAGE_C || source->language == LANGUAGE_TRANSLATED);
}

static Words flags_in_dialect(Build *build, const BuildSource *source, const char *dialect)
{
    Workspace *workspace = &build->workspace;
    Words flags = {0};
    /* As on all of slc's targets. RISC-V's own plain char is unsigned. */
    if (build->has_sl)
        words_add(&flags, "-fsigned-char");
    if (follows_slc(build, source)) {
        words_add(&flags, dialect);
        stage_add_sl_architecture(workspace, &build->flags, &flags);
        if (workspace_compiler_version(workspace) >= FIRST_STRICT_GCC)
            words_add(&flags, "-fpermissive");
        /* C would take the result for an int, which gives wrong numbers in silence. */
        words_add(&flags, "-Werror=implicit-function-declaration");
    }
    char *directory = path_beside(source->path, ".");
    if (source->readable_path != source->path) {
        words_add(&flags, "-iquote");
        words_add(&flags, workspace_string(workspace, "%s", directory));
        /* gcc would quote the original's bytes. */
        words_add(&flags, "-fno-diagnostics-show-caret");
    }
    if (language_is_assembly(source->language)) {
        words_add(&flags, "-Xassembler");
        words_add(&flags, workspace_string(workspace, "-I%s", directory));
    }
    free(directory);
    words_add_all(&flags, &build->flags);
    return flags;
}

Words build_flags(Build *build, const BuildSource *source)
{
    return flags_in_dialect(build, source, widest_dialect);
}

static bool preprocess(Build *build, const BuildSource *source, const Words *flags, Text *text,
                       Error *error)
{
    if (!language_is_preprocessed(source->language))
        return file_read(source->readable_path, STAGE_LIMIT_BYTES, text, error);
    bool good = stage_preprocess(&build->workspace, source->readable_path, source->language, flags,
                                 source->is_sl, text, error);
    note_headers(build, text);
    return good;
}

static bool is_valid_c(Build *build, const BuildSource *source)
{
    Words flags = build_flags(build, source);
    Error ignored;
    bool is_valid = stage_compile(&build->workspace, source->readable_path, LANGUAGE_C,
                                  "-fsyntax-only", &flags, &ignored) != NULL;
    VECTOR_FREE(&flags);
    return is_valid;
}

/* Only the preprocessed text can tell that a file is SL, since macros may hide the constructs. */
static void survey_source(Build *build, BuildSource *source)
{
    Words flags = build_flags(build, source);
    Text text = {0};
    Error ignored;
    preprocess(build, source, &flags, &text, &ignored);
    SourceTraits traits = sl_survey(text_string(&text), text.length);
    source->is_sl = traits.is_sl && source->language != LANGUAGE_CXX;
    source->has_indirect_headers = strstr(text_string(&text), "/svp/compiler.h\"") ||
                                   strstr(text_string(&text), "/svp/abort.h\"");
    /* Where `unused` is the name of a member, its macro makes that vanish without an error. */
    source->prefers_lean_headers =
        source->has_indirect_headers && strstr(text_string(&text), "((unused))");
    build->uses_openmp |= traits.uses_openmp;
    build->reads_unknown_files |=
        strstr(text_string(&text), ".incbin") ||
        (language_is_assembly(source->language) && strstr(text_string(&text), ".include"));
    /* The text's line markers have the source's path and the working directory. */
    compile_key_add_string(&build->text_digest, source->path);
    compile_key_add(&build->text_digest, text_string(&text), text.length);
    text_free(&text);
    VECTOR_FREE(&flags);
}

/* The .C files of a program are C++ unless all are SL or valid C. They are decided together, since
 * the two languages give their functions different symbols. */
static SourceLanguage language_of_capital_c(Build *build)
{
    for (size_t i = 0; i < build->sources.count; i++) {
        const BuildSource *source = &build->sources.items[i];
        if (source->language == LANGUAGE_CXX ||
            (source->language == LANGUAGE_C_OR_CXX && !source->is_sl && !is_valid_c(build, source)))
            return LANGUAGE_CXX;
    }
    return LANGUAGE_C;
}

bool build_survey(Build *build, Error *error)
{
    size_t earlier_messages = build->workspace.messages.length;
    for (size_t i = 0; i < build->sources.count; i++)
        survey_source(build, &build->sources.items[i]);
    SourceLanguage capital_c = language_of_capital_c(build);
    bool has_cxx = false;
    for (size_t i = 0; i < build->sources.count; i++) {
        BuildSource *source = &build->sources.items[i];
        if (source->language == LANGUAGE_C_OR_CXX) {
            source->language = source->is_sl ? LANGUAGE_C : capital_c;
            if (source->language == LANGUAGE_CXX)
                survey_source(build, source);
        }
        build->has_sl |= source->is_sl;
        has_cxx |= source->language == LANGUAGE_CXX;
    }
    text_truncate(&build->workspace.messages, earlier_messages);
    build->needs.runtime |= build->has_sl;
    build->needs.cxx_library |= has_cxx;
    return !has_cxx || workspace_require_cxx(error);
}

static bool needs_translating(const BuildSource *source)
{
    return source->is_sl && source->language == LANGUAGE_C;
}

static bool translate(Build *build, const BuildSource *source, const Words *flags, Text *c_text,
                      Error *error)
{
    if (!needs_translating(source))
        return preprocess(build, source, flags, c_text, error);
    Text text = {0};
    SlProblem problem;
    bool good = preprocess(build, source, flags, &text, error);
    if (good && !sl_translate(text_string(&text), text.length, c_text, &problem)) {
        problem_describe(&problem, &build->workspace.messages);
        good = error_set(error, "compiling failed");
    }
    text_free(&text);
    return good;
}

bool build_translate(Build *build, const BuildSource *source, Text *c_text, Error *error)
{
    Words flags = build_flags(build, source);
    size_t earlier_messages = build->workspace.messages.length;
    bool good = translate(build, source, &flags, c_text, error);
    if (!good)
        advice_add(&build->workspace, earlier_messages);
    VECTOR_FREE(&flags);
    return good;
}

static const char *compile_in_dialect(Build *build, const BuildSource *source, const char *mode,
                                      const char *dialect, size_t leanness, bool has_constant_clock,
                                      Error *error)
{
    Workspace *workspace = &build->workspace;
    Words flags = flags_in_dialect(build, source, dialect);
    if (leanness)
        words_add(&flags, lean_headers[leanness - 1]);
    if (has_constant_clock)
        words_add(&flags, "-D__sl_constant_clock");
    Text c_text = {0};
    const char *result = NULL;
    if (needs_translating(source)) {
        const char *saved = translate(build, source, &flags, &c_text, error)
                                ? stage_save(workspace, source->path, &c_text, error)
                                : NULL;
        if (saved)
            result = stage_compile(workspace, saved, LANGUAGE_TRANSLATED, mode, &flags, error);
    } else {
        /* These flags may lead to headers that the survey did not see. */
        size_t earlier_messages = workspace->messages.length;
        if (build->has_sl || build->uses_openmp)
            preprocess(build, source, &flags, &c_text, error);
        text_truncate(&workspace->messages, earlier_messages);
        /* It is compiled from its own text, since gcc's warnings heed macros and comments. */
        result =
            stage_compile(workspace, source->readable_path, source->language, mode, &flags, error);
    }
    text_free(&c_text);
    VECTOR_FREE(&flags);
    return result;
}

static size_t count_errors(const char *messages)
{
    size_t count = 0;
    for (; (messages = strstr(messages, "error: ")); messages++)
        count++;
    return count;
}

static bool user_names_dialect(const Build *build)
{
    for (size_t i = 0; i < build->flags.count; i++) {
        const char *flag = build->flags.items[i];
        if ((string_starts_with(flag, "-std=") && !strstr(flag, "++")) ||
            strcmp(flag, "-ansi") == 0)
            return true;
    }
    return false;
}

const char *build_compile(Build *build, const BuildSource *source, const char *mode, Error *error)
{
    Text *messages = &build->workspace.messages;
    size_t start = messages->length;
    size_t dialects =
        follows_slc(build, source) && !user_names_dialect(build) ? COUNT_OF(sl_dialects) : 1;
    size_t header_sets = source->has_indirect_headers ? 1 + COUNT_OF(lean_headers) : 1;
    /* If all fail, the attempt with the fewest errors is taken to be the one that was meant. */
    char *kept = NULL;
    const char *result = NULL;
    for (size_t i = 0; i < dialects * header_sets && !result; i++) {
        size_t leanness = (i + source->prefers_lean_headers) % header_sets;
        const char *dialect = sl_dialects[i / header_sets];
        result = compile_in_dialect(build, source, mode, dialect, leanness, false, error);
        /* SL's CLOCKS_PER_SEC is found out as the program runs, unless the file needs a constant.
         */
        if (!result && build->has_sl && strstr(text_string(messages) + start, "constant")) {
            text_truncate(messages, start);
            result = compile_in_dialect(build, source, mode, dialect, leanness, true, error);
        }
        const char *said = text_string(messages) + start;
        if (result || !kept || count_errors(said) < count_errors(kept)) {
            free(kept);
            kept = string_copy(said);
        }
        text_truncate(messages, start);
    }
    text_add(messages, kept);
    free(kept);
    build->advice_offset = messages->length;
    if (!result)
        advice_add(&build->workspace, start);
    return result;
}

bool build_compile_for_link(Build *build, const BuildSource *source, Error *error)
{
    const char *object = build_compile(build, source, "-c", error);
    if (!object)
        return false;
    ObjectTraits traits = object_examine(object);
    build->needs.own_start |= traits.start == START_GLOBAL;
    build->needs.has_local_start |= traits.start == START_LOCAL;
    words_add(&build->link_inputs, object);
    return true;
}

bool build_link(Build *build, Text *executable, Error *error)
{
    return stage_link(&build->workspace, &build->link_inputs, &build->flags, build->needs,
                      executable, error);
}
