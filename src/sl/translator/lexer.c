/* The tokens of preprocessed C, its line markers, and the pairing of its brackets. */
#include "sl/translator/lexer.h"

#include <string.h>

typedef struct {
    TokenList *list;
    const char *source;
    uint32_t at, length;
    SourceToken next; /* has the position that the next token gets */
    bool line_is_blank;
} Lexer;

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool is_word_character(char character)
{
    unsigned char lower = (unsigned char)character | 0x20;
    return (lower >= 'a' && lower <= 'z') || is_digit(character) || character == '_' ||
           character == '$' || (unsigned char)character >= 0x80;
}

static char peek(const Lexer *lexer, uint32_t ahead)
{
    return (char)(lexer->at + ahead < lexer->length ? lexer->source[lexer->at + ahead] : '\n');
}

static bool accept(Lexer *lexer, const char *word)
{
    size_t length = strlen(word);
    if (lexer->length - lexer->at < length || memcmp(lexer->source + lexer->at, word, length) != 0)
        return false;
    lexer->at += (uint32_t)length;
    return true;
}

static void skip_blanks(Lexer *lexer)
{
    while (peek(lexer, 0) == ' ' || peek(lexer, 0) == '\t')
        lexer->at++;
}

static void skip_line(Lexer *lexer)
{
    while (peek(lexer, 0) != '\n')
        lexer->at++;
}

/* One that is not closed ends with its line. */
static void skip_quoted(Lexer *lexer)
{
    char quote = lexer->source[lexer->at++];
    while (peek(lexer, 0) != '\n') {
        char character = lexer->source[lexer->at++];
        if (character == quote)
            return;
        if (character == '\\' && peek(lexer, 0) != '\n')
            lexer->at++;
    }
}

/* A number as the preprocessor reads it, which may have C23's digit separators: 0x1.f'f. */
static void skip_number(Lexer *lexer)
{
    while (is_word_character(peek(lexer, 0)) || peek(lexer, 0) == '.' ||
           (peek(lexer, 0) == '\'' && is_word_character(peek(lexer, 1))))
        lexer->at++;
}

/* The preprocessor writes a letter beyond ASCII in an identifier as \U000000e9. */
static bool continues_word(const Lexer *lexer)
{
    return is_word_character(peek(lexer, 0)) ||
           (peek(lexer, 0) == '\\' && (peek(lexer, 1) | 0x20) == 'u');
}

static void pass_newline(Lexer *lexer)
{
    lexer->next.line++;
    lexer->next.line_offset = ++lexer->at;
    lexer->line_is_blank = true;
}

static void skip_past(Lexer *lexer, const char *ending)
{
    while (lexer->at < lexer->length && !accept(lexer, ending)) {
        if (peek(lexer, 0) == '\n')
            pass_newline(lexer);
        else
            lexer->at++;
    }
}

/* GNU C has the raw strings of C++: R"tag(any text)tag". Returns whether one starts here. */
static bool skip_raw_string(Lexer *lexer)
{
    enum { LONGEST_TAG = 16 };
    if (!accept(lexer, "R\"") && !accept(lexer, "LR\"") && !accept(lexer, "uR\"") &&
        !accept(lexer, "UR\"") && !accept(lexer, "u8R\""))
        return false;
    char ending[LONGEST_TAG + 3] = ")";
    uint32_t length = 0;
    for (; length < LONGEST_TAG && !strchr("(\n", peek(lexer, length)); length++)
        ending[length + 1] = peek(lexer, length);
    ending[length + 1] = '"';
    skip_past(lexer, ending);
    return true;
}

/* `# LINE "FILE" FLAGS` gives the position of the line after it. Flag 3 marks a system header. */
static void read_line_marker(Lexer *lexer)
{
    uint32_t line = 0;
    while (is_digit(peek(lexer, 0)))
        line = line * 10 + (uint32_t)(lexer->source[lexer->at++] - '0');
    lexer->next.line = line - 1;
    skip_blanks(lexer);
    if (peek(lexer, 0) != '"')
        return;
    uint32_t start = lexer->at + 1;
    skip_quoted(lexer);
    lexer->next.file = (TextSpan){start, lexer->at > start ? lexer->at - start - 1 : 0};
    const char header[] = "/omp.h\"";
    if (memmem(lexer->source + start, lexer->at - start, header, strlen(header)))
        lexer->list->uses_openmp = true;
    lexer->next.in_system_header = false;
    for (; peek(lexer, 0) != '\n'; lexer->at++)
        if (peek(lexer, 0) == '3')
            lexer->next.in_system_header = true;
}

static void read_directive(Lexer *lexer)
{
    skip_blanks(lexer);
    if (is_digit(peek(lexer, 0))) {
        read_line_marker(lexer);
    } else if (accept(lexer, "pragma")) {
        skip_blanks(lexer);
        if (accept(lexer, "omp") && !is_word_character(peek(lexer, 0)))
            lexer->list->uses_openmp = true;
    }
    /* What is left of an #embed goes on over several lines. */
    for (skip_line(lexer); lexer->at < lexer->length && lexer->source[lexer->at - 1] == '\\';
         skip_line(lexer))
        pass_newline(lexer);
}

static void note_unmatched(TokenList *list, uint32_t bracket)
{
    if (list->unmatched == NO_TOKEN)
        list->unmatched = bracket;
}

static void pair_bracket(Lexer *lexer, uint32_t at)
{
    TokenList *list = lexer->list;
    if (token_among(list, at, "([{"))
        lexer->next.parent = at;
    if (!token_among(list, at, ")]}"))
        return;
    uint32_t opener = lexer->next.parent;
    const char *wanted = token_is(list, at, ")") ? "(" : token_is(list, at, "]") ? "[" : "{";
    if (!token_is(list, opener, wanted)) {
        /* Inside braces a stray closer is the likelier mistake, elsewhere a forgotten one. */
        note_unmatched(list, token_among(list, opener, "([") ? opener : at);
        return;
    }
    SourceToken *tokens = list->tokens.items;
    tokens[opener].partner = at;
    tokens[at].partner = opener;
    tokens[at].parent = lexer->next.parent = tokens[opener].parent;
}

static void read_token(Lexer *lexer)
{
    SourceToken token = lexer->next;
    token.span.offset = lexer->at;
    char first = peek(lexer, 0);
    if (first == '"' || first == '\'') {
        token.kind = TOKEN_LITERAL;
        skip_quoted(lexer);
    } else if (is_digit(first)) {
        token.kind = TOKEN_LITERAL;
        skip_number(lexer);
    } else if (skip_raw_string(lexer)) {
        token.kind = TOKEN_LITERAL;
    } else if (continues_word(lexer)) {
        token.kind = TOKEN_WORD;
        while (continues_word(lexer))
            lexer->at++;
    } else {
        token.kind = TOKEN_PUNCTUATION;
        lexer->at++;
    }
    token.span.length = lexer->at - token.span.offset;
    lexer->line_is_blank = false;
    VECTOR_PUSH(&lexer->list->tokens, token);
    pair_bracket(lexer, (uint32_t)lexer->list->tokens.count - 1);
}

void tokens_read(TokenList *list, const char *source, size_t length)
{
    INVARIANT(length <= LEXER_LIMIT_BYTES);
    *list = (TokenList){.source = source, .unmatched = NO_TOKEN};
    Lexer lexer = {
        .list = list,
        .source = source,
        .length = (uint32_t)length,
        .next = {.line = 1, .parent = NO_TOKEN, .partner = NO_TOKEN},
        .line_is_blank = true,
    };
    while (lexer.at < lexer.length) {
        char character = peek(&lexer, 0);
        if (character == '\n')
            pass_newline(&lexer);
        else if ((unsigned char)character <= ' ')
            lexer.at++;
        else if (lexer.line_is_blank && accept(&lexer, "#"))
            read_directive(&lexer);
        else if (accept(&lexer, "/*"))
            skip_past(&lexer, "*/"); /* the option -C keeps comments */
        else if (accept(&lexer, "//"))
            skip_line(&lexer);
        else
            read_token(&lexer);
    }
    note_unmatched(list, lexer.next.parent);
    lexer.next.kind = TOKEN_END;
    lexer.next.span = (TextSpan){lexer.length, 0};
    VECTOR_PUSH(&list->tokens, lexer.next);
}

void tokens_free(TokenList *list)
{
    VECTOR_FREE(&list->tokens);
}

const SourceToken *token_at(const TokenList *list, uint32_t at)
{
    return &list->tokens.items[min_u64(at, list->tokens.count - 1)];
}

bool token_is(const TokenList *list, uint32_t at, const char *spelling)
{
    if (at >= list->tokens.count)
        return false;
    TextSpan span = list->tokens.items[at].span;
    return span.length == strlen(spelling) &&
           memcmp(list->source + span.offset, spelling, span.length) == 0;
}

bool token_among(const TokenList *list, uint32_t at, const char *characters)
{
    return at < list->tokens.count && list->tokens.items[at].kind == TOKEN_PUNCTUATION &&
           strchr(characters, list->source[list->tokens.items[at].span.offset]);
}

bool tokens_equal(const TokenList *list, uint32_t a, uint32_t b)
{
    TextSpan first = token_at(list, a)->span, second = token_at(list, b)->span;
    return first.length && first.length == second.length &&
           memcmp(list->source + first.offset, list->source + second.offset, first.length) == 0;
}

uint32_t token_skip(const TokenList *list, uint32_t at)
{
    uint32_t partner = token_at(list, at)->partner;
    return (partner != NO_TOKEN && partner > at ? partner : at) + 1;
}
