/* The table of SL's constructs, and the walk over a program's tokens. */
#include "sl/translate.h"

#include <string.h>

#include "sl/translator/translator.h"

enum { NESTING_LIMIT = 100, MOST_SLIPS = 2 };
#define ANY SIZE_MAX

typedef enum {
    BARE = 1 << 0,     /* needs no parentheses */
    TELLTALE = 1 << 1, /* no plain C program is likely to have this name */
    ENDED = 1 << 2,    /* a semicolon must follow, and gcc would misplace the lack of one */
} KeywordFlag;

typedef struct {
    const char *word;
    Translation *translate;
    size_t most_parts;
    unsigned flags;
} Keyword;

static bool misplaced_parameter(Translator *t, const Construct *construct)
{
    return fail(t, construct->keyword, "%.*s belongs in the list of an sl_def or sl_decl",
                SPELLING(t, construct->keyword));
}

static bool misplaced_argument(Translator *t, const Construct *construct)
{
    return fail(t, construct->keyword,
                "%.*s belongs after the thread function, which is argument 8 of sl_create",
                SPELLING(t, construct->keyword));
}

/* sl_funcall(PLACE, TYPE, FUNCTION, ARGUMENTS...) is an ordinary call. */
static bool translate_funcall(Translator *t, const Construct *construct)
{
    enum { FUNCTION = 2, FIRST_ARGUMENT };
    TokenRange function = construct_part(construct, FUNCTION);
    if (range_is_empty(function))
        return fail(t, construct->keyword, "sl_funcall needs a function as its argument 3");
    if (!translate_range(t, function))
        return false;
    emit(t, "(");
    if (!translate_range(
            t, (TokenRange){construct_part(construct, FIRST_ARGUMENT).first, construct->last}))
        return false;
    emit(t, ")");
    return true;
}

/* sl_farg(TYPE, VALUE), an argument of such a call, is its value. */
static bool translate_farg(Translator *t, const Construct *construct)
{
    TokenRange value = construct_part(construct, 1);
    return range_is_empty(value) ? fail(t, construct->keyword, "sl_farg takes TYPE, VALUE")
                                 : translate_range(t, value);
}

static const Keyword keywords[] = {
    {"sl_def", translate_def, ANY, TELLTALE},
    {"sl_enddef", translate_enddef, 0, BARE | TELLTALE},
    {"sl_decl", translate_decl, ANY, TELLTALE},
    {"sl_decl_fptr", translate_decl_fptr, ANY, TELLTALE},
    {"sl_typedef_fptr", translate_typedef_fptr, ANY, TELLTALE},
    {"sl_index", translate_index, 1, ENDED},
    {"sl_extra_parameter", translate_extra_parameter, 1, TELLTALE | ENDED},
    {"sl_getp", translate_getp, 1, TELLTALE},
    {"sl_setp", translate_setp, 2, TELLTALE | ENDED},
    {"sl_break", translate_break, 0, BARE},
    {"sl_end_thread", translate_end_thread, 0, BARE | TELLTALE},
    {"sl_create", translate_create, ANY, 0},
    {"sl_sync", translate_sync, 1, TELLTALE},
    {"sl_detach", translate_detach, 0, TELLTALE},
    {"sl_seta", translate_seta, 2, TELLTALE},
    {"sl_geta", translate_geta, 1, TELLTALE},
    {"sl_proccall", translate_proccall, ANY, TELLTALE},
    {"sl_spawndecl", translate_spawndecl, 1, TELLTALE},
    {"sl_spawn", translate_spawn, ANY, TELLTALE},
    {"sl_spawnsync", translate_spawnsync, 1, TELLTALE},
    {"sl_funcall", translate_funcall, ANY, TELLTALE},
    {"sl_farg", translate_farg, 2, 0},
    {"sl_glparm", misplaced_parameter, ANY, TELLTALE},
    {"sl_glfparm", misplaced_parameter, ANY, TELLTALE},
    {"sl_glparm_mutable", misplaced_parameter, ANY, TELLTALE},
    {"sl_glfparm_mutable", misplaced_parameter, ANY, TELLTALE},
    {"sl_shparm", misplaced_parameter, ANY, TELLTALE},
    {"sl_shfparm", misplaced_parameter, ANY, TELLTALE},
    {"sl_glarg", misplaced_argument, ANY, TELLTALE},
    {"sl_glfarg", misplaced_argument, ANY, TELLTALE},
    {"sl_sharg", misplaced_argument, ANY, TELLTALE},
    {"sl_shfarg", misplaced_argument, ANY, TELLTALE},
    {"sl_xarg", misplaced_argument, ANY, 0},
};

static bool has_prefix(const TokenList *list, uint32_t at)
{
    TextSpan span = token_at(list, at)->span;
    return span.length >= 3 && memcmp(list->source + span.offset, "sl_", 3) == 0;
}

static const Keyword *find_spelling(const TokenList *list, uint32_t at)
{
    for (size_t i = 0; has_prefix(list, at) && i < COUNT_OF(keywords); i++)
        if (token_is(list, at, keywords[i].word))
            return &keywords[i];
    return NULL;
}

static const Keyword *find_keyword(const TokenList *list, uint32_t at)
{
    const Keyword *keyword = find_spelling(list, at);
    return keyword && (keyword->flags & BARE || token_is(list, at + 1, "(")) ? keyword : NULL;
}

/* A skip list's `sl_create(size)` is plain C, but no C call begins with a comma. */
static bool marks_sl(const TokenList *list, uint32_t at)
{
    const Keyword *keyword = find_keyword(list, at);
    if (keyword)
        return keyword->flags & TELLTALE ||
               (!(keyword->flags & BARE) && token_is(list, at + 2, ","));
    return token_is(list, at, SL_START_UP_SYMBOL) || paste_mark_joins_words(list, at);
}

SourceTraits sl_survey(const char *source, size_t length)
{
    TokenList list;
    tokens_read(&list, source, min_u64(length, LEXER_LIMIT_BYTES));
    SourceTraits traits = {.uses_openmp = list.uses_openmp};
    for (uint32_t at = 0; at < list.tokens.count && !traits.is_sl; at++)
        traits.is_sl = marks_sl(&list, at);
    tokens_free(&list);
    return traits;
}

static bool check_semicolon(Translator *t, const Construct *construct)
{
    uint32_t next = construct->last + 1;
    return (token_at(&t->list, next)->kind != TOKEN_WORD && !token_among(&t->list, next, "({}")) ||
           fail(t, construct->keyword, "expected ';' after this %.*s(...)",
                SPELLING(t, construct->keyword));
}

/* Leaves AT on the construct's last token. */
static bool translate_construct(Translator *t, const Keyword *keyword, uint32_t *at)
{
    if (t->nesting == NESTING_LIMIT)
        return fail(t, *at, "constructs are nested more than %d deep", NESTING_LIMIT);
    if (t->out.length > LEXER_LIMIT_BYTES)
        return fail(t, *at, "the translated program is too large");
    Construct construct = {.keyword = *at, .last = *at};
    emit_gap_before(t, *at);
    t->nesting++;
    bool good = (!token_is(&t->list, *at + 1, "(") ||
                 construct_read(t, *at, keyword->most_parts, &construct)) &&
                keyword->translate(t, &construct) &&
                (!(keyword->flags & ENDED) || check_semicolon(t, &construct));
    t->nesting--;
    VECTOR_FREE(&construct.parts);
    if (good)
        emit_resume_after(t, construct.last);
    *at = construct.last;
    return good;
}

/* Errs towards yes: the name stands somewhere as a declarator might, or is not being called. */
static bool may_be_declared(const TokenList *list, uint32_t name)
{
    for (uint32_t at = 0; at < list->tokens.count; at++)
        if (tokens_equal(list, at, name) &&
            (token_at(list, at - 1)->kind == TOKEN_WORD ||
             token_among(list, at - 1, token_at(list, at)->parent == NO_TOKEN ? "*,)" : "*") ||
             !token_is(list, at + 1, "(")))
            return true;
    return false;
}

/* A construct that is misspelt, or lacks its parentheses, would pass for C. The error would then
 * come from another line, or from the linker. */
static bool check_lookalike(Translator *t, uint32_t at)
{
    const TokenList *list = &t->list;
    if (find_spelling(list, at))
        return !token_among(list, at - 1, ";{") || !token_is(list, at + 1, ";") ||
               fail(t, at, "expected '(' after %.*s", SPELLING(t, at));
    if (!has_prefix(list, at) || !token_is(list, at + 1, "("))
        return true;
    char *word = string_format("%.*s", SPELLING(t, at));
    Suggestion suggestion = {.word = word};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        suggestion_offer(&suggestion, keywords[i].word);
    bool good = !suggestion.best || suggestion.distance > MOST_SLIPS || may_be_declared(list, at) ||
                fail(t, at, "SL has no %s; did you mean %s?", word, suggestion.best);
    free(word);
    return good;
}

bool translate_range(Translator *t, TokenRange range)
{
    for (uint32_t at = range.first; at < range.end; at++) {
        const Keyword *keyword = find_keyword(&t->list, at);
        if (keyword) {
            if (!translate_construct(t, keyword, &at))
                return false;
            continue;
        }
        if (!check_lookalike(t, at))
            return false;
        if (token_is(&t->list, at, "}")) {
            uint32_t brace = token_at(&t->list, at)->partner;
            threads_leave_block(t, brace);
            if (!families_leave_block(t, brace))
                return false;
        }
        emit_token(t, at);
    }
    return true;
}

static bool defines_main(const TokenList *list)
{
    for (uint32_t at = 0; at < list->tokens.count; at = token_skip(list, at))
        if (token_is(list, at, "main") && token_is(list, at + 1, "(") &&
            !token_among(list, token_skip(list, at + 1), ";,"))
            return true;
    return false;
}

/* The types go before the first token but after the first line markers, which must stay first
 * since they name the program and its directory. */
static void assemble(Translator *t, Text *c_text)
{
    Text body = t->out;
    size_t preamble_bytes = token_at(&t->list, 0)->span.offset;
    t->out = (Text){0};
    if (t->kind_types.length) {
        emit_at(t, 0, "%s", text_string(&t->kind_types));
        emit_move_to(t, 0);
    }
    text_add_bytes(c_text, text_string(&body), preamble_bytes);
    text_add_bytes(c_text, text_string(&t->out), t->out.length);
    text_add_bytes(c_text, text_string(&body) + preamble_bytes, body.length - preamble_bytes);
    text_free(&body);
}

static bool translate_program(Translator *t, Text *c_text)
{
    uint32_t end = (uint32_t)t->list.tokens.count - 1, bracket = t->list.unmatched;
    if (bracket != NO_TOKEN)
        return fail(t, bracket, "this '%.*s' %s", SPELLING(t, bracket),
                    token_among(&t->list, bracket, "([{") ? "is never closed" : "closes nothing");
    if (!translate_range(t, (TokenRange){0, end}))
        return false;
    emit_gap_before(t, end);
    if (t->t_main != NO_TOKEN && !defines_main(&t->list))
        family_emit_main(t);
    assemble(t, c_text);
    return true;
}

bool sl_translate(const char *source, size_t length, Text *c_text, SlProblem *problem)
{
    Text normal = {0};
    if (length <= LEXER_LIMIT_BYTES)
        normalize(source, length, &normal);
    if (max_u64(length, normal.length) > LEXER_LIMIT_BYTES) {
        text_free(&normal);
        *problem = (SlProblem){.message = "the preprocessed program is too large"};
        return false;
    }
    Translator t = {
        .problem = problem, .copied = NO_TOKEN, .definition = NO_TOKEN, .t_main = NO_TOKEN};
    tokens_read(&t.list, text_string(&normal), normal.length);
    bool good = translate_program(&t, c_text);
    for (size_t i = 0; i < t.threads.count; i++)
        channels_free(&t.threads.items[i].parameters);
    VECTOR_FREE(&t.threads);
    VECTOR_FREE(&t.arguments);
    VECTOR_FREE(&t.open_families);
    channels_free(&t.parameters);
    text_free(&t.kind_types);
    text_free(&t.out);
    tokens_free(&t.list);
    text_free(&normal);
    return good;
}
