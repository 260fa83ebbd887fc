/* Cuts preprocessed C into tokens that know their place in the user's files. */
#ifndef SL_TRANSLATOR_LEXER_H
#define SL_TRANSLATOR_LEXER_H

#include "base/text.h"
#include "base/vector.h"

/* Stands for "no token" wherever tokens are named by number. */
#define NO_TOKEN UINT32_MAX

/* Positions are 32-bit, and nobody writes a larger program. */
#define LEXER_LIMIT_BYTES ((size_t)256 << 20)

typedef enum { TOKEN_WORD, TOKEN_LITERAL, TOKEN_PUNCTUATION, TOKEN_END } TokenKind;

typedef struct {
    uint32_t offset, length;
} TextSpan;

/* Punctuation comes one character at a time: the translator has no need to know operators. */
typedef struct {
    TextSpan span;
    TextSpan file; /* as the last line marker spelt it, without the quotes */
    uint32_t line, line_offset;
    uint32_t parent;  /* the innermost bracket that is open around this token */
    uint32_t partner; /* of a bracket, the matching one */
    TokenKind kind;
    bool in_system_header;
} SourceToken;

typedef struct {
    const char *source;
    VECTOR(SourceToken) tokens; /* the last is TOKEN_END */
    uint32_t unmatched;         /* a bracket without a partner, or NO_TOKEN */
    bool uses_openmp;
} TokenList;

/* Accepts any bytes, up to the limit. The list points into SOURCE. Directives make no tokens. */
void tokens_read(TokenList *list, const char *source, size_t length);
void tokens_free(TokenList *list);

/* A number past the end, NO_TOKEN too, gives the TOKEN_END. */
const SourceToken *token_at(const TokenList *list, uint32_t at);

bool token_is(const TokenList *list, uint32_t at, const char *spelling);

/* Whether the token is one of these punctuation characters. */
bool token_among(const TokenList *list, uint32_t at, const char *characters);

bool tokens_equal(const TokenList *list, uint32_t a, uint32_t b);

/* The next token, or after an opening bracket the one that follows its partner. */
uint32_t token_skip(const TokenList *list, uint32_t at);

#endif
