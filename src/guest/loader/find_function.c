/* Finds the code that a user's name for a function means. */
#include <string.h>

#include "base/text.h"
#include "guest/loader/cxx_names.h"
#include "guest/loader/program_internal.h"

/* The compiler names its copies of a function NAME.constprop.0, NAME.isra.0, NAME.part.0 and the
 * like. NAME.cold is no copy but a piece, which is reached by a jump. */
static NameMatch match_symbol(const Symbol *symbol, const char *typed)
{
    const char *suffix = strchr(symbol->linkage_name, '.');
    if (!suffix || strstr(suffix, ".cold") || strcmp(symbol->name, typed) == 0)
        return cxx_match_function(symbol->name, symbol->linkage_name, typed);
    char *name = string_format("%.*s", (int)(strlen(symbol->name) - strlen(suffix)), symbol->name);
    NameMatch match = cxx_match_function(name, symbol->linkage_name, typed);
    free(name);
    return match;
}

static bool report_none(const Program *program, const char *name, Error *error)
{
    Text overloads = {0};
    program_add_overloads(program, name, &overloads);
    Suggestion suggestion = {.word = name};
    for (size_t i = 0; i < program->symbol_count; i++)
        if (program->symbols[i].is_function)
            suggestion_offer(&suggestion, program->symbols[i].name);
    if (overloads.length)
        error_format(error, "%s has no function %s; these have other parameters:%s", program->name,
                     name, overloads.data);
    else
        error_format(error,
                     "%s has no function %s%s%s%s\nIf the compiler has inlined it, declare it with "
                     "__attribute__((noinline)).",
                     program->name, name, suggestion.best ? "; did you mean " : ".",
                     suggestion.best ? suggestion.best : "", suggestion.best ? "?" : "");
    text_free(&overloads);
    return false;
}

bool program_find_entries(const Program *program, const char *name, CodeAddresses *entries,
                          Error *error)
{
    /* The C library has many static functions with common names, which a global one hides. */
    const Symbol *exact = program_find_symbol(program, name);
    bool hides_statics =
        exact && exact->is_function && program->symbol_is_global[exact - program->symbols];
    NameMatch best = MATCH_PARTIAL;
    *entries = (CodeAddresses){0};
    for (size_t i = 0; i < program->symbol_count; i++) {
        const Symbol *symbol = &program->symbols[i];
        bool is_hidden = hides_statics && symbol != exact && !strcmp(symbol->linkage_name, name);
        NameMatch match =
            symbol->is_function && !is_hidden ? match_symbol(symbol, name) : MATCH_NONE;
        if (match > best) {
            entries->count = 0;
            best = match;
        }
        if (match == best)
            VECTOR_PUSH(entries, symbol->address);
    }
    return entries->count || report_none(program, name, error);
}

void program_add_overloads(const Program *program, const char *name, Text *list)
{
    enum { MAX_LIST_BYTES = 2000 };
    for (size_t i = 0; i < program->symbol_count && list->length < MAX_LIST_BYTES; i++) {
        const Symbol *symbol = &program->symbols[i];
        const char *parameters;
        char *signature = symbol->is_function && cxx_match_name(symbol->name, name, &parameters)
                              ? cxx_signature(symbol->linkage_name)
                              : NULL;
        if (signature)
            text_printf(list, "\n    %s", signature);
        free(signature);
    }
}
