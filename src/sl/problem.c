/* Goes back to the user's file to explain a problem: its line, its word, and what a name is. */
#include "sl/problem.h"

#include <regex.h>
#include <string.h>
#include <sys/stat.h>

#include "base/file.h"
#include "sl/lexer.h"

enum { SHOWN_BYTES = 400, MOST_NOTES = 10 };

/* The name may come from a #line directive, and a pipe by that name would block. */
static bool read_source(const char *path, Text *contents)
{
    struct stat status;
    Error ignored;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode) &&
           file_read(path, LEXER_LIMIT_BYTES, contents, &ignored);
}

/* NULL if the file has no such line, as after a #line directive. The caller frees it. */
static char *read_source_line(const char *path, uint32_t number)
{
    Text contents = {0};
    if (!read_source(path, &contents))
        return NULL;
    const char *start = text_string(&contents);
    for (uint32_t line = 1; start && line < number; line++) {
        start = strchr(start, '\n');
        start = start ? start + 1 : NULL;
    }
    char *line = start ? string_format("%.*s", (int)strcspn(start, "\r\n"), start) : NULL;
    text_free(&contents);
    return line;
}

/* A word that came out of a macro is not in the line. The line's first word then stands for it. */
static size_t find_word(const char *line, const SlProblem *problem)
{
    TokenList list;
    tokens_read(&list, line, strlen(line));
    size_t offset = strspn(line, " \t");
    uint32_t seen = 0;
    for (uint32_t at = 0; at < list.tokens.count && seen <= problem->earlier_words; at++) {
        if (token_is(&list, at, problem->word)) {
            offset = token_at(&list, at)->span.offset;
            seen++;
        }
    }
    tokens_free(&list);
    return offset;
}

static void add_excerpt(Text *description, uint32_t number, const char *line, size_t offset)
{
    size_t start = offset > SHOWN_BYTES / 2 ? offset - SHOWN_BYTES / 2 : 0;
    text_printf(description, "%5u | %.*s\n      | ", number, SHOWN_BYTES, line + start);
    for (size_t i = start; i < offset; i++)
        if ((line[i] & 0xc0) != 0x80) /* a UTF-8 character takes one column */
            text_add(description, line[i] == '\t' ? "\t" : " ");
    text_add(description, "^\n");
}

void problem_describe(const SlProblem *problem, Text *description)
{
    char *source_line = read_source_line(problem->file, problem->line);
    const char *line = source_line ? source_line : problem->preprocessed_line;
    size_t offset = find_word(line, problem);
    text_printf(description, "%s:%u:%zu: error: %s\n", problem->file, problem->line, offset + 1,
                problem->message);
    add_excerpt(description, problem->line, line, offset);
    free(source_line);
}

/* Whether the token at NAME stands second in something like sl_glparm(...) or sl_sharg(...). */
static bool names_channel(const TokenList *list, uint32_t name, const char *role)
{
    uint32_t bracket = token_at(list, name)->parent;
    if (!token_is(list, bracket, "("))
        return false;
    uint32_t comma = bracket + 1;
    while (comma < name && !token_is(list, comma, ","))
        comma = token_skip(list, comma);
    Span span = token_at(list, bracket - 1)->span;
    const char *keyword = list->source + span.offset;
    return comma + 1 == name && string_starts_with(keyword, "sl_") &&
           memmem(keyword, span.length, role, strlen(role));
}

static bool names_thread_function(const TokenList *list, uint32_t name)
{
    return token_is(list, name - 1, "(") &&
           (token_is(list, name - 2, "sl_def") || token_is(list, name - 2, "sl_decl"));
}

static void add_note(Text *notes, const char *path, const char *name, bool is_called)
{
    Text source = {0};
    if (!read_source(path, &source))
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

static char *matched(const char *text, regmatch_t part)
{
    return string_format("%.*s", (int)(part.rm_eo - part.rm_so), text + part.rm_so);
}

void problem_add_notes(Text *messages)
{
    /* The quotes around the name depend on the locale. */
    static const char pattern[] = "^([^:\n]+):[0-9:]+ error: (too [a-z]+ arguments to function )?"
                                  "(\u2018|')([A-Za-z0-9_]+)[^ \n]*( undeclared|$)";
    enum { PATH = 1, CALL = 2, NAME = 4, PARTS };
    regex_t misuse;
    if (regcomp(&misuse, pattern, REG_EXTENDED | REG_NEWLINE) != 0)
        return;
    Text notes = {0};
    regmatch_t parts[PARTS];
    const char *rest = text_string(messages);
    for (int count = 0; count < MOST_NOTES && regexec(&misuse, rest, PARTS, parts, 0) == 0;
         count++) {
        char *path = matched(rest, parts[PATH]), *name = matched(rest, parts[NAME]);
        add_note(&notes, path, name, parts[CALL].rm_so >= 0);
        free(path);
        free(name);
        rest += parts[0].rm_eo;
    }
    text_add(messages, text_string(&notes));
    text_free(&notes);
    regfree(&misuse);
}
