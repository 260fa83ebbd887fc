/* Recognises the compiler's messages by their wording, and looks up the names in them. */
#include "sl/driver/advice.h"

#include <ctype.h>
#include <regex.h>
#include <string.h>

#include "sl/driver/recode.h"
#include "sl/driver/stages.h"
#include "sl/translator/lexer.h"

enum { MOST_NOTES = 10 };

/* Where a function that was not declared is looked for. svp/compiler.h defines common words as
 * macros, so the C library's headers come first. */
static const char *const known_headers[] = {
    "stdio.h",        "stdlib.h",       "string.h",
    "strings.h",      "math.h",         "ctype.h",
    "time.h",         "unistd.h",       "assert.h",
    "stdarg.h",       "stddef.h",       "stdint.h",
    "inttypes.h",     "alloca.h",       "malloc.h",
    "fcntl.h",        "getopt.h",       "libgen.h",
    "locale.h",       "setjmp.h",       "signal.h",
    "sched.h",        "pthread.h",      "semaphore.h",
    "fenv.h",         "complex.h",      "wchar.h",
    "wctype.h",       "dirent.h",       "err.h",
    "sys/time.h",     "sys/times.h",    "sys/stat.h",
    "sys/mman.h",     "sys/resource.h", "stdatomic.h",
    "omp.h",          "weft.h",         "svp/abort.h",
    "svp/fibre.h",    "svp/gfx.h",      "svp/testoutput.h",
    "svp/compiler.h", "svp/delegate.h", "svp/perf.h",
    "svp/sep.h",
};

#define DROPPED "was dropped from slc, and weft does not have it either: "

static const struct {
    const char *header, *advice;
} left_out_headers[] = {
    {"svp/mgsim.h", "is for the devices of MGSim, which weft does not have"},
    {"svp/slr.h", DROPPED "take input from argv or <svp/fibre.h>"},
    {"svp/div.h", DROPPED "use C's / and %"},
    {"svp/divide.h", DROPPED "use C's / and %"},
    {"svp/iomacros.h", DROPPED "use <stdio.h>"},
    {"svp/io.h", DROPPED "use <stdio.h>"},
    {"svp/assert.h", DROPPED "use <assert.h>"},
    {"libutc.h", "belongs to uTC, the language before SL, which weft does not compile"},
};

/* Whether the token at NAME stands second in something like sl_glparm(...) or sl_sharg(...). */
static bool names_channel(const TokenList *list, uint32_t name, const char *role)
{
    uint32_t bracket = token_at(list, name)->parent;
    if (!token_is(list, bracket, "("))
        return false;
    uint32_t comma = bracket + 1;
    while (comma < name && !token_is(list, comma, ","))
        comma = token_skip(list, comma);
    TextSpan span = token_at(list, bracket - 1)->span;
    const char *keyword = list->source + span.offset;
    return comma + 1 == name && string_starts_with(keyword, "sl_") &&
           memmem(keyword, span.length, role, strlen(role));
}

static bool names_thread_function(const TokenList *list, uint32_t name)
{
    return token_is(list, name - 1, "(") &&
           (token_is(list, name - 2, "sl_def") || token_is(list, name - 2, "sl_decl"));
}

static void advise_on_sl_name(Text *notes, const char *path, const char *name, bool is_called)
{
    Text source = {0};
    if (!recode_read(path, &source))
        return;
    TokenList list;
    tokens_read(&list, text_string(&source), source.length);
    bool is_parameter = false, is_argument = false, is_thread = false;
    for (uint32_t at = 0; at < list.tokens.count; at++) {
        if (token_is(&list, at, name)) {
            is_parameter |= !is_called && names_channel(&list, at, "parm");
            is_argument |= !is_called && names_channel(&list, at, "arg");
            is_thread |= is_called && names_thread_function(&list, at);
        }
    }
    if (is_thread)
        text_printf(notes, "%s: note: '%s' is a thread function, which sl_create starts\n", path,
                    name);
    if (is_parameter)
        text_printf(notes, "%s: note: a thread reads its parameter '%s' with sl_getp(%s)\n", path,
                    name, name);
    if (is_argument)
        text_printf(
            notes, "%s: note: the parent reads the argument '%s' with sl_geta(%s), after sl_sync\n",
            path, name, name);
    tokens_free(&list);
    text_free(&source);
}

/* The known header that a line marker names, or NULL. */
static const char *header_of_marker(const char *line, size_t length)
{
    static const char *const directories[] = {"include", "runtime", "overlay"};
    const char *header = NULL;
    for (size_t i = 0; !header && i < COUNT_OF(known_headers) * COUNT_OF(directories); i++) {
        const char *candidate = known_headers[i / COUNT_OF(directories)];
        char *ending = string_format("/%s/%s\"", directories[i % COUNT_OF(directories)], candidate);
        if (memmem(line, length, ending, strlen(ending)))
            header = candidate;
        free(ending);
    }
    return header;
}

/* Whether the line defines NAME as a macro, or is no directive and has NAME before a '('. */
static bool line_declares(const char *line, size_t length, const char *name)
{
    const char *end = line + length;
    for (const char *at = line; (at = memmem(at, (size_t)(end - at), name, strlen(name))); at++) {
        const char *after = at + strlen(name);
        bool starts_word = at == line || (!isalnum((unsigned char)at[-1]) && at[-1] != '_');
        if (*line == '#' ? at == line + strlen("#define ") &&
                               string_starts_with(line, "#define ") && strchr("( ", *after)
                         : starts_word && after[strspn(after, " ")] == '(')
            return true;
    }
    return false;
}

/* TEXT has all known headers. A declaration in an inner one, such as bits/mathcalls.h, counts for
 * the known header that the text was last in. */
static const char *find_declaring_header(const char *text, const char *name)
{
    const char *header = NULL;
    while (*text) {
        size_t length = strcspn(text, "\n");
        const char *entered =
            string_starts_with(text, "# ") ? header_of_marker(text, length) : NULL;
        if (entered)
            header = entered;
        else if (line_declares(text, length, name))
            return header;
        text += length + (text[length] == '\n');
    }
    return NULL;
}

typedef struct {
    Workspace *workspace;
    Text notes;
    Text declarations[2]; /* of the known headers, without and with _GNU_SOURCE; read on demand */
} Adviser;

static const char *declarations(Adviser *adviser, bool with_gnu)
{
    Text *text = &adviser->declarations[with_gnu];
    if (text->length)
        return text_string(text);
    Workspace *workspace = adviser->workspace;
    size_t earlier_messages = workspace->messages.length;
    Text probe = {0};
    Words flags = {0};
    Error ignored;
    text_add(&probe, with_gnu ? "#define _GNU_SOURCE\n" : "");
    for (size_t i = 0; i < COUNT_OF(known_headers); i++)
        text_printf(&probe, "#if __has_include(<%s>)\n#include <%s>\n#endif\n", known_headers[i],
                    known_headers[i]);
    words_add(&flags, "-dD");
    const char *path = stage_save(workspace, "headers", &probe, &ignored);
    if (path)
        stage_preprocess(workspace, path, LANGUAGE_C, &flags, false, text, &ignored);
    text_truncate(&workspace->messages, earlier_messages);
    VECTOR_FREE(&flags);
    text_free(&probe);
    return text_string(text);
}

/* Each of these takes the file that a message is about, and the name that it quotes. */
typedef void Advice(Adviser *adviser, const char *path, const char *name);

static void on_undeclared_function(Adviser *adviser, const char *path, const char *name)
{
    const char *header = find_declaring_header(declarations(adviser, false), name);
    bool needs_gnu = !header;
    if (needs_gnu)
        header = find_declaring_header(declarations(adviser, true), name);
    if (header)
        text_printf(&adviser->notes, "%s: note: '%s' needs %s#include <%s>\n", path, name,
                    needs_gnu ? "#define _GNU_SOURCE before any header, and " : "", header);
    else
        text_printf(&adviser->notes, "%s: note: declare '%s' before its first call\n", path, name);
}

static void on_undeclared_variable(Adviser *adviser, const char *path, const char *name)
{
    advise_on_sl_name(&adviser->notes, path, name, false);
}

static void on_wrong_call(Adviser *adviser, const char *path, const char *name)
{
    advise_on_sl_name(&adviser->notes, path, name, true);
}

static void on_missing_header(Adviser *adviser, const char *path, const char *name)
{
    for (size_t i = 0; i < COUNT_OF(left_out_headers); i++)
        if (strcmp(name, left_out_headers[i].header) == 0)
            text_printf(&adviser->notes, "%s: note: <%s> %s\n", path, name,
                        left_out_headers[i].advice);
}

/* The first group of a pattern is the file, and the third the name. Quotes depend on the locale. */
#define IN_FILE "^([^:\n]+):[0-9:]+ "
#define QUOTED_NAME "(\u2018|')([A-Za-z0-9_]+)"

static const struct {
    const char *pattern;
    Advice *advise;
} patterns[] = {
    {IN_FILE "error: implicit declaration of function " QUOTED_NAME, on_undeclared_function},
    {IN_FILE "error: " QUOTED_NAME "[^ \n]* undeclared", on_undeclared_variable},
    {IN_FILE "error: too [a-z]+ arguments to function " QUOTED_NAME, on_wrong_call},
    {IN_FILE "(fatal error): ([^:\n]+): ", on_missing_header},
};

static char *matched(const char *text, regmatch_t part)
{
    return string_format("%.*s", (int)(part.rm_eo - part.rm_so), text + part.rm_so);
}

static void advise_on_matches(Adviser *adviser, const char *messages, const char *pattern,
                              Advice *advise)
{
    enum { PATH = 1, NAME = 3, PARTS };
    regex_t expression;
    regmatch_t parts[PARTS];
    if (regcomp(&expression, pattern, REG_EXTENDED | REG_NEWLINE) != 0)
        return;
    for (int count = 0; count < MOST_NOTES && regexec(&expression, messages, PARTS, parts, 0) == 0;
         count++) {
        char *path = matched(messages, parts[PATH]), *name = matched(messages, parts[NAME]);
        advise(adviser, path, name);
        free(path);
        free(name);
        messages = strchrnul(messages + parts[0].rm_eo, '\n');
    }
    regfree(&expression);
}

void advice_add(Workspace *workspace, size_t start)
{
    Adviser adviser = {.workspace = workspace};
    char *messages = string_copy(text_string(&workspace->messages) + start);
    for (size_t i = 0; i < COUNT_OF(patterns); i++)
        advise_on_matches(&adviser, messages, patterns[i].pattern, patterns[i].advise);
    text_add(&workspace->messages, text_string(&adviser.notes));
    free(messages);
    text_free(&adviser.notes);
    text_free(&adviser.declarations[0]);
    text_free(&adviser.declarations[1]);
}
