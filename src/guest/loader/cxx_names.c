/* Demangles with libiberty, and compares C++ names. */
#include "guest/loader/cxx_names.h"

#include <ctype.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#define HAVE_DECL_BASENAME 1
#include <libiberty/demangle.h>

#include "base/text.h"

enum { MAX_NAME_BYTES = 8192, MAX_BRACKET_DEPTH = 63 };

typedef struct {
    Text *text;
    jmp_buf too_long;
} Demangling;

/* A mangled name can refer back to its own parts, so a short one can stand for gigabytes. The
 * demangler holds nothing but stack while it calls this. */
static void add_piece(const char *piece, size_t length, void *context)
{
    Demangling *demangling = context;
    if (demangling->text->length + length > MAX_NAME_BYTES)
        longjmp(demangling->too_long, 1);
    text_add_bytes(demangling->text, piece, length);
}

static bool run_demangler(const char *linkage_name, int options, Text *text)
{
    Demangling demangling = {.text = text};
    if (setjmp(demangling.too_long))
        return false;
    return cplus_demangle_v3_callback(linkage_name, options, add_piece, &demangling);
}

/* Leaves out tags such as [abi:cxx11], which no source has. */
static char *demangle(const char *linkage_name, int options, bool keeps_suffix)
{
    if (!linkage_name || !string_starts_with(linkage_name, "_Z"))
        return NULL;
    size_t length = strcspn(linkage_name, ".");
    char *stem = string_format("%.*s", (int)length, linkage_name);
    Text whole = {0}, name = {0};
    bool is_good = run_demangler(stem, options, &whole);
    const char *at = text_string(&whole);
    for (const char *tag, *end; (tag = strstr(at, "[abi:")) && (end = strchr(tag, ']'));
         at = end + 1)
        text_add_bytes(&name, at, (size_t)(tag - at));
    text_add(&name, at);
    text_add(&name, keeps_suffix ? linkage_name + length : "");
    text_free(&whole);
    free(stem);
    if (is_good)
        return text_take(&name);
    text_free(&name);
    return NULL;
}

char *cxx_demangle(const char *linkage_name)
{
    return demangle(linkage_name, DMGL_ANSI, true);
}

char *cxx_signature(const char *linkage_name)
{
    return demangle(linkage_name, DMGL_ANSI | DMGL_PARAMS | DMGL_RET_DROP, false);
}

static bool is_word_character(char character)
{
    return isalnum((unsigned char)character) || character == '_';
}

/* The length of the word `operator` and its symbol at AT, or 0. Their brackets do not nest. */
static size_t operator_length(const char *at)
{
    size_t length = strlen("operator");
    if (!string_starts_with(at, "operator") || is_word_character(at[length]))
        return 0;
    return length + (string_starts_with(at + length, "()") ? 2 : strspn(at + length, "<>=-"));
}

/* Steps over one character, or a whole group in brackets. */
static const char *skip_item(const char *at)
{
    size_t depth = 0;
    do {
        depth += *at == '<' || *at == '(';
        depth -= depth && (*at == '>' || *at == ')');
    } while (*++at && depth);
    return at;
}

/* The part after the one at AT, or NULL. */
static const char *next_part(const char *at)
{
    for (at += operator_length(at); *at; at = skip_item(at))
        if (at[0] == ':' && at[1] == ':')
            return at + 2;
    return NULL;
}

const char *cxx_last_part(const char *name)
{
    for (const char *next; (next = next_part(name));)
        name = next;
    return name;
}

bool cxx_scope_ends_with(const char *scope, const char *typed, size_t length, size_t *head_length)
{
    size_t left = strlen(scope);
    for (; length; length--) {
        while (left && scope[left - 1] == ' ')
            left--;
        if (typed[length - 1] != ' ' && (!left || scope[--left] != typed[length - 1]))
            return false;
    }
    *head_length = left;
    return !left || scope[left - 1] == ':';
}

/* Returns what is left of TYPED after all of NAME, or NULL. */
static const char *match_from(const char *name, const char *typed)
{
    const char *symbol_end = name;
    for (char before = ':';;) {
        name += strspn(name, " ");
        typed += strspn(typed, " ");
        if (!*name)
            return !*typed || *typed == '(' ? typed : NULL;
        if (before == ':')
            symbol_end = name + operator_length(name);
        before = *name;
        if (*name == *typed)
            name++, typed++;
        else if (*name == '<' && name >= symbol_end)
            name = skip_item(name);
        else
            return NULL;
    }
}

NameMatch cxx_match_name(const char *name, const char *typed, const char **parameters)
{
    bool is_global = string_starts_with(typed, "::");
    typed += is_global ? 2 : 0;
    for (const char *part = name; part; part = is_global ? NULL : next_part(part))
        if ((*parameters = match_from(part, typed)))
            return part == name ? MATCH_WHOLE : MATCH_PARTIAL;
    return MATCH_NONE;
}

/* Drops spaces, and moves each `const` behind its type, where the demangler has it. */
static char *normalize_parameters(const char *at)
{
    Text text = {0};
    uint64_t pending = 0; /* a bit for each depth of brackets */
    unsigned depth = 0;
    for (char before = 0; *at; at++) {
        if (strchr("(,<", before) && string_starts_with(at, "const ")) {
            pending |= UINT64_C(1) << depth;
            at += strlen("const");
        }
        if (*at == ' ')
            continue;
        if (strchr("*&,)>", *at) && pending >> depth & 1) {
            text_add(&text, "const");
            pending &= ~(UINT64_C(1) << depth);
        }
        depth += (*at == '(' || *at == '<') && depth < MAX_BRACKET_DEPTH;
        depth -= (*at == ')' || *at == '>') && depth;
        before = *at;
        text_add_bytes(&text, at, 1);
        if (string_ends_with(text.data, "(void)")) {
            text_truncate(&text, text.length - strlen("void)"));
            text_add(&text, ")");
        }
    }
    return text_take(&text);
}

static const char *last_list(const char *signature)
{
    const char *at = strrchr(signature, ')');
    for (size_t depth = 0; at && at > signature; at--) {
        depth += *at == ')';
        if (*at == '(' && --depth == 0)
            return at;
    }
    return signature;
}

NameMatch cxx_match_parameters(const char *signature, const char *typed)
{
    if (!*typed || !signature)
        return *typed ? MATCH_NONE : MATCH_WHOLE;
    char *actual = normalize_parameters(last_list(signature));
    char *wanted = normalize_parameters(typed);
    NameMatch match = strcmp(actual, wanted) == 0 ? MATCH_WHOLE : MATCH_NONE;
    if (!match && string_ends_with(wanted, ")") && string_starts_with(actual, wanted))
        match = MATCH_PARTIAL;
    free(actual);
    free(wanted);
    return match;
}

NameMatch cxx_match_function(const char *name, const char *linkage_name, const char *typed)
{
    const char *parameters;
    if (strcmp(linkage_name, typed) == 0)
        return MATCH_WHOLE;
    NameMatch match = cxx_match_name(name, typed, &parameters);
    if (!match || !*parameters)
        return match;
    char *signature = cxx_signature(linkage_name);
    NameMatch rest = cxx_match_parameters(signature, parameters);
    free(signature);
    return rest < match ? rest : match;
}
