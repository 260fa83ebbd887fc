/* Goes back to the user's file to explain a problem: its line, and the word in that line. */
#include "sl/driver/problem.h"

#include <string.h>

#include "sl/driver/recode.h"
#include "sl/translator/lexer.h"

enum { SHOWN_BYTES = 400 };

/* NULL if the file has no such line, as after a #line directive. The caller frees it. */
static char *read_source_line(const char *path, uint32_t number)
{
    Text contents = {0};
    if (!recode_read(path, &contents))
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
