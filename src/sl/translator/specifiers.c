/* The words that qualify a thread function or a create. */
#include <string.h>

#include "sl/translator/translator.h"

typedef struct {
    const char *word;
    uint32_t flags;
} Specifier;

static const Specifier plain_specifiers[] = {
    {"void", 0},       {"sl__forceseq", WEFT_FORCE_SEQUENTIAL}, {"sl__forcewait", WEFT_FORCE_WAIT},
    {"sl__nowait", 0}, {"sl__exclusive", WEFT_EXCLUSIVE},       {"sl__extra", 0},
};

static const Specifier strategies[] = {
    {"fill", WEFT_STRATEGY_FILL},         {"default", WEFT_STRATEGY_FILL},
    {"exact", WEFT_STRATEGY_EXACT},       {"single", WEFT_STRATEGY_SINGLE},
    {"balanced", WEFT_STRATEGY_BALANCED},
};

static const Specifier *find(const Translator *t, uint32_t at, const Specifier *table, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (token_is(&t->list, at, table[i].word))
            return &table[i];
    return NULL;
}

static bool is_call_of(const Translator *t, uint32_t at, const char *word)
{
    return token_is(&t->list, at, word) && token_is(&t->list, at + 1, "(");
}

bool specifiers_read(Translator *t, TokenRange specifiers, uint32_t *flags)
{
    uint32_t strategy = WEFT_STRATEGY_FILL;
    for (uint32_t at = specifiers.first; at < specifiers.end; at++) {
        /* A list may have parentheses and commas, or only spaces. */
        if (token_among(&t->list, at, "(,)"))
            continue;
        const Specifier *found = find(t, at, plain_specifiers, COUNT_OF(plain_specifiers));
        if (found) {
            *flags |= found->flags;
        } else if (is_call_of(t, at, "sl__strategy")) {
            at++;
            found = find(t, at + 1, strategies, COUNT_OF(strategies));
            if (!found || !token_is(&t->list, at + 2, ")"))
                return fail(t, at + 1, "the strategies are fill, exact, single and balanced");
            strategy = found->flags;
            at += 2;
        } else if (is_call_of(t, at, "sl__naked")) {
            /* With this, slc leaves out its sequential version. There is only one version here. */
            at = token_at(&t->list, at + 1)->partner;
        } else {
            return fail(t, at,
                        "'%.*s' is no specifier: there are sl__forceseq, sl__forcewait, "
                        "sl__nowait, sl__exclusive and sl__strategy(NAME)",
                        SPELLING(t, at));
        }
    }
    *flags |= strategy << WEFT_STRATEGY_SHIFT;
    return true;
}

bool attributes_read(Translator *t, TokenRange written, ThreadAttributes *attributes)
{
    *attributes = (ThreadAttributes){0};
    for (uint32_t at = written.first; at < written.end; at++) {
        TextSpan span = token_at(&t->list, at)->span;
        const char *word = t->list.source + span.offset;
        bool is_sl_word = span.length > 3 && memcmp(word, "sl_", 3) == 0;
        /* Within parentheses, a word that means nothing here is passed over. */
        bool is_in_list =
            token_at(&t->list, at)->parent != token_at(&t->list, written.first)->parent;
        if (token_is(&t->list, at, "sl__static"))
            attributes->is_static = true;
        else if (token_is(&t->list, at, "sl__extra"))
            attributes->has_extra = true;
        else if (is_sl_word && !is_in_list && (word[3] == '_' || token_is(&t->list, at + 1, "(")) &&
                 !is_call_of(t, at, "sl__naked"))
            return fail(t, at,
                        "expected void, sl__static or nothing between the name and the "
                        "parameters");
    }
    return true;
}
