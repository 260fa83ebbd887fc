/* The form that all constructs share, and the problems found in them. */
#include <stdio.h>
#include <string.h>

#include "sl/translator/translator.h"

static void copy_bounded(char *to, size_t size_bytes, const char *from, size_t length)
{
    length = min_u64(length, size_bytes - 1);
    memcpy(to, from, length);
    to[length] = '\0';
}

/* A line marker spells a file's name as a C string. */
static void copy_file_name(const Translator *t, TextSpan name, SlProblem *problem)
{
    const char *from = t->list.source + name.offset, *end = from + name.length;
    size_t length = 0;
    while (from < end && length + 1 < sizeof problem->file) {
        char character = *from++;
        if (character == '\\' && from < end) {
            character = (char)(*from == 'n' ? '\n' : *from);
            from++;
        }
        problem->file[length++] = character;
    }
    problem->file[length] = '\0';
}

void problem_set(Translator *t, uint32_t at, const char *format, ...)
{
    SlProblem *problem = t->problem;
    const SourceToken *token = token_at(&t->list, at);
    *problem = (SlProblem){.line = token->line};
    copy_file_name(t, token->file, problem);
    copy_bounded(problem->word, sizeof problem->word, t->list.source + token->span.offset,
                 token->span.length);
    for (uint32_t before = at; before-- && token_at(&t->list, before)->line == token->line;)
        problem->earlier_words += tokens_equal(&t->list, before, at);

    const char *line = t->list.source + token->line_offset;
    size_t rest = token_at(&t->list, NO_TOKEN)->span.offset - token->line_offset;
    const char *newline = memchr(line, '\n', rest);
    copy_bounded(problem->preprocessed_line, sizeof problem->preprocessed_line, line,
                 newline ? (size_t)(newline - line) : rest);

    va_list arguments;
    va_start(arguments, format);
    vsnprintf(problem->message, sizeof problem->message, format, arguments);
    va_end(arguments);
}

bool construct_read(Translator *t, uint32_t keyword, size_t most_parts, Construct *construct)
{
    *construct = (Construct){.keyword = keyword};
    if (!token_is(&t->list, keyword + 1, "("))
        return fail(t, keyword, "expected '(' after %.*s", SPELLING(t, keyword));
    construct->last = token_at(&t->list, keyword + 1)->partner;
    uint32_t first = keyword + 2;
    for (uint32_t at = first; at <= construct->last; at = token_skip(&t->list, at)) {
        if (at < construct->last && !token_is(&t->list, at, ","))
            continue;
        if (first < at && construct->parts.count >= most_parts)
            return fail(t, first, "too many arguments: %.*s takes %zu", SPELLING(t, keyword),
                        most_parts);
        VECTOR_PUSH(&construct->parts, ((TokenRange){first, at}));
        first = at + 1;
    }
    return true;
}

TokenRange construct_part(const Construct *construct, size_t index)
{
    if (index < construct->parts.count)
        return construct->parts.items[index];
    return (TokenRange){construct->last, construct->last};
}

bool construct_name(Translator *t, const Construct *construct, size_t index, uint32_t *name)
{
    TokenRange part = construct_part(construct, index);
    *name = part.first;
    if (part.end == part.first + 1 && token_at(&t->list, part.first)->kind == TOKEN_WORD)
        return true;
    return fail(t, part.first, "%.*s needs a name here", SPELLING(t, construct->keyword));
}

/* A colon ends a label, unless it belongs to a conditional expression. */
static bool ends_label(const Translator *t, uint32_t colon)
{
    if (!token_is(&t->list, colon, ":"))
        return false;
    for (uint32_t at = colon; at-- && !token_among(&t->list, at, ";:{}");)
        if (token_is(&t->list, at, "?"))
            return false;
    return true;
}

bool construct_is_statement(const Translator *t, const Construct *construct)
{
    uint32_t before = construct->keyword - 1, after = construct->last + 1;
    return token_is(&t->list, token_at(&t->list, construct->keyword)->parent, "{") &&
           (token_among(&t->list, before, ";{}") || ends_label(t, before)) &&
           (token_among(&t->list, after, ";{}") || token_at(&t->list, after)->kind == TOKEN_WORD);
}

uint32_t enclosing_block(const Translator *t, uint32_t at)
{
    do
        at = token_at(&t->list, at)->parent;
    while (at != NO_TOKEN && !token_is(&t->list, at, "{"));
    return at;
}
