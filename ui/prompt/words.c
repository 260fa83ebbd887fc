/* Words, quotes and comments of the command language. */
#include "ui/prompt/words.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/value.h"

static const char spaces[] = " \t\r\n";

void strings_add(Strings *strings, const char *string)
{
    VECTOR_PUSH(strings, string_copy(string));
}

void strings_free(Strings *strings)
{
    for (size_t i = 0; i < strings->count; i++)
        free(strings->items[i]);
    VECTOR_FREE(strings);
}

const char *skip_spaces(const char *text)
{
    return text + strspn(text, spaces);
}

/* Returns where the word ends, or NULL if a quote is not closed. */
static const char *read_word(const char *at, Text *word)
{
    const char *home = getenv("HOME");
    if (home && string_starts_with(at, "~/")) {
        text_add(word, home);
        at++;
    }
    char quote = 0;
    for (; *at && (quote || !strchr(spaces, *at)); at++) {
        if (*at == quote)
            quote = 0;
        else if (!quote && (*at == '"' || *at == '\''))
            quote = *at;
        else if (*at == '\\' && quote != '\'' && at[1] && strchr(" \"'\\#", at[1]))
            text_add_bytes(word, ++at, 1);
        else
            text_add_bytes(word, at, 1);
    }
    return quote ? NULL : at;
}

bool words_split(const char *line, Strings *words, Error *error)
{
    for (const char *at = skip_spaces(line); *at; at = skip_spaces(at)) {
        Text word = {0};
        const char *end = read_word(at, &word);
        if (!end) {
            text_free(&word);
            return error_set(error, "a quote is not closed in `%s`", at);
        }
        VECTOR_PUSH(words, text_take(&word));
        at = end;
    }
    return true;
}

char *words_path(const char *line)
{
    Text word = {0};
    const char *end = read_word(skip_spaces(line), &word);
    if (end && !*skip_spaces(end))
        return text_take(&word);
    text_free(&word);
    return value_trim(line, strlen(line));
}

char *words_take(const char **line)
{
    const char *start = skip_spaces(*line);
    size_t length = strcspn(start, spaces);
    *line = skip_spaces(start + length);
    return value_trim(start, length);
}

const char *words_find(const char *line, const char *word)
{
    size_t length = strlen(word);
    for (const char *at = skip_spaces(line); *at; at = skip_spaces(at + strcspn(at, spaces))) {
        if (strncasecmp(at, word, length) == 0 && (!at[length] || strchr(" \t(", at[length])))
            return at;
    }
    return NULL;
}

char *words_without_comment(const char *line)
{
    char quote = 0;
    const char *at = line;
    for (; *at; at++) {
        bool after_space = at == line || strchr(spaces, at[-1]);
        if (*at == quote)
            quote = 0;
        else if (!quote && (*at == '"' || *at == '\''))
            quote = *at;
        else if (!quote && after_space && (*at == '#' || string_starts_with(at, "//")))
            break;
    }
    return value_trim(line, (size_t)(at - line));
}

char *words_with_plain_spaces(const char *line)
{
    Text plain = {0};
    for (const char *at = line; *at; at++) {
        bool no_break = string_starts_with(at, "\u00a0");
        text_add_bytes(&plain, no_break ? " " : at, 1);
        at += no_break;
    }
    return text_take(&plain);
}

void string_lower(char *string)
{
    for (; *string; string++) {
        if (*string >= 'A' && *string <= 'Z')
            *string = (char)(*string - 'A' + 'a');
    }
}

void text_add_wrapped(Text *text, const char *paragraphs, const char *indent, size_t columns)
{
    size_t column = 0;
    for (const char *at = paragraphs; *at;) {
        size_t length = strcspn(at, " \n");
        if (column && column + 1 + length > columns) {
            text_add(text, "\n");
            column = 0;
        }
        if (length) {
            const char *gap = column ? " " : indent;
            text_add(text, gap);
            text_add_bytes(text, at, length);
            column += strlen(gap) + length;
        }
        at += length;
        if (*at != ' ') {
            text_add(text, "\n");
            column = 0;
        }
        at += *at != 0;
    }
    if (column)
        text_add(text, "\n");
}
