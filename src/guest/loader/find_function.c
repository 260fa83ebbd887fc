/* Finds the one function that a user's name for it means. */
#include <string.h>

#include "base/text.h"
#include "guest/loader/cxx_names.h"
#include "guest/loader/program_internal.h"

enum { LISTED_FUNCTIONS = 12 };

typedef struct {
    const Symbol *symbol;
    char *signature;
} Meaning;

typedef struct {
    VECTOR(Meaning) list; /* with different signatures */
    NameMatch match;      /* that they all have */
} Meanings;

static void forget(Meanings *meanings)
{
    while (meanings->list.count)
        free(meanings->list.items[--meanings->list.count].signature);
}

/* Every call enters the original, or a copy that was specialised, as NAME.constprop.0 is. A piece
 * that was split off sees only some of them. */
static int preference(const Symbol *symbol)
{
    const char *suffix = strchr(symbol->linkage_name, '.');
    return !suffix ? 2 : !strstr(suffix, ".part") && !strstr(suffix, ".cold");
}

static void add_meaning(Meanings *meanings, const Symbol *symbol, char *signature)
{
    for (size_t i = 0; i < meanings->list.count; i++) {
        Meaning *known = &meanings->list.items[i];
        if (strcmp(known->signature, signature) != 0 && known->symbol->address != symbol->address)
            continue;
        if (preference(symbol) > preference(known->symbol))
            known->symbol = symbol;
        free(signature);
        return;
    }
    VECTOR_PUSH(&meanings->list, ((Meaning){symbol, signature}));
}

static void consider(Meanings *meanings, const Symbol *symbol, const char *typed)
{
    const char *suffix = strchr(symbol->linkage_name, '.');
    size_t length = strlen(symbol->name) - (suffix ? strlen(suffix) : 0);
    char *name = string_format("%.*s", (int)length, symbol->name);
    /* A C function's parameters are not known, so NAME(...) sets it apart from its overloads. */
    char *c_signature = string_format("%s(...)", name);
    NameMatch match = strcmp(c_signature, typed) == 0 && symbol->name == symbol->linkage_name
                          ? MATCH_WHOLE
                          : cxx_match_function(name, symbol->linkage_name, typed);
    if (match > meanings->match) {
        forget(meanings);
        meanings->match = match;
    }
    if (match && match == meanings->match) {
        char *signature = cxx_signature(symbol->linkage_name);
        add_meaning(meanings, symbol, signature ? signature : string_copy(c_signature));
    }
    free(c_signature);
    free(name);
}

static void report_several(const Program *program, const char *name, const Meanings *meanings,
                           Error *error)
{
    Text list = {0};
    for (size_t i = 0; i < min_u64(meanings->list.count, LISTED_FUNCTIONS); i++)
        text_printf(&list, "\n    %s", meanings->list.items[i].signature);
    error_format(error, "%s has %zu functions named %s; give one of them in quotes:%s%s",
                 program->name, meanings->list.count, name, text_string(&list),
                 meanings->list.count > LISTED_FUNCTIONS ? "\n    ..." : "");
    text_free(&list);
}

static void report_none(const Program *program, const char *name, Error *error)
{
    Suggestion suggestion = {.word = name};
    for (size_t i = 0; i < program->symbol_count; i++)
        if (program->symbols[i].is_function)
            suggestion_offer(&suggestion, program->symbols[i].name);
    error_format(error,
                 "%s has no function %s%s%s%s\nIf the compiler has inlined it, declare it with "
                 "__attribute__((noinline)).",
                 program->name, name, suggestion.best ? "; did you mean " : ".",
                 suggestion.best ? suggestion.best : "", suggestion.best ? "?" : "");
}

const Symbol *program_find_function(const Program *program, const char *name, Error *error)
{
    Meanings meanings = {0};
    for (size_t i = 0; i < program->symbol_count; i++)
        if (program->symbols[i].is_function)
            consider(&meanings, &program->symbols[i], name);
    const Symbol *found = meanings.list.count == 1 ? meanings.list.items[0].symbol : NULL;
    /* A global wins over a static of its name. */
    const Symbol *exact = program_find_symbol(program, name);
    if (exact && exact->is_function && strcmp(exact->linkage_name, name) == 0 && found)
        found = exact;
    if (!found && meanings.list.count)
        report_several(program, name, &meanings, error);
    else if (!found)
        report_none(program, name, error);
    forget(&meanings);
    VECTOR_FREE(&meanings.list);
    return found;
}
