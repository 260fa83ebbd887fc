/* Two rules of slc that are about text and not about syntax. Applying them first leaves the rest
 * of the translator with whole names, and with braces around every body. */
#include <string.h>

#include "sl/translator/translator.h"

static const char paste_mark[] = "[[]]";
enum { PASTE_MARK_LENGTH = sizeof paste_mark - 1 }; /* in characters, and so in tokens */

static bool is_paste_mark(const TokenList *list, uint32_t at)
{
    uint32_t offset = token_at(list, at)->span.offset;
    return token_is(list, at, "[") &&
           token_at(list, NO_TOKEN)->span.offset - offset >= PASTE_MARK_LENGTH &&
           memcmp(list->source + offset, paste_mark, PASTE_MARK_LENGTH) == 0;
}

bool paste_mark_joins_words(const TokenList *list, uint32_t at)
{
    if (!is_paste_mark(list, at))
        return false;
    const SourceToken *before = token_at(list, at - 1),
                      *after = token_at(list, at + PASTE_MARK_LENGTH);
    return before->kind == TOKEN_WORD &&
           (after->kind == TOKEN_WORD || after->kind == TOKEN_LITERAL) &&
           before->span.offset + before->span.length + PASTE_MARK_LENGTH == after->span.offset;
}

/* Copies the source from the offset COPIED up to END, which becomes the new COPIED. */
static void copy_up_to(const TokenList *list, uint32_t end, uint32_t *copied, Text *out)
{
    text_add_bytes(out, list->source + *copied, end - *copied);
    *copied = end;
}

static void delete_paste_marks(const TokenList *list, Text *out)
{
    uint32_t copied = 0;
    for (uint32_t at = 0; at < list->tokens.count; at++) {
        if (is_paste_mark(list, at)) {
            copy_up_to(list, token_at(list, at)->span.offset, &copied, out);
            copied += PASTE_MARK_LENGTH;
        }
    }
    copy_up_to(list, token_at(list, NO_TOKEN)->span.offset, &copied, out);
}

/* The sl_enddef of the body that starts at BODY, or NO_TOKEN if it has none. */
static uint32_t find_enddef(const TokenList *list, uint32_t body)
{
    for (uint32_t at = body; at < list->tokens.count && !token_is(list, at, "sl_def");
         at = token_skip(list, at))
        if (token_is(list, at, "sl_enddef"))
            return at;
    return NO_TOKEN;
}

/* A body is all that stands between sl_def(...) and sl_enddef. */
static void brace_bodies(const TokenList *list, Text *out)
{
    uint32_t copied = 0;
    for (uint32_t at = 0; at < list->tokens.count; at = token_skip(list, at)) {
        if (!token_is(list, at, "sl_def") || !token_is(list, at + 1, "("))
            continue;
        uint32_t body = token_skip(list, at + 1), end = find_enddef(list, body);
        if (end == NO_TOKEN || (token_is(list, body, "{") && token_skip(list, body) == end))
            continue;
        copy_up_to(list, token_at(list, body - 1)->span.offset + 1, &copied, out);
        text_add(out, "{");
        copy_up_to(list, token_at(list, end)->span.offset, &copied, out);
        text_add(out, "}");
    }
    copy_up_to(list, token_at(list, NO_TOKEN)->span.offset, &copied, out);
}

void normalize(const char *source, size_t length, Text *normal)
{
    TokenList list;
    Text joined = {0};
    tokens_read(&list, source, length);
    delete_paste_marks(&list, &joined);
    tokens_free(&list);
    tokens_read(&list, text_string(&joined), joined.length);
    brace_bodies(&list, normal);
    tokens_free(&list);
    text_free(&joined);
}
