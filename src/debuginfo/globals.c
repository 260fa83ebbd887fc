/* Finds what is declared outside functions: variables, enumerators, types and bare symbols. */
#include "debuginfo/inspector.h"

#include <dwarf.h>
#include <string.h>

#include "guest/loader/cxx_names.h"

static bool equal_but_for_spaces(const char *a, const char *b)
{
    for (;; a++, b++) {
        a += strspn(a, " ");
        b += strspn(b, " ");
        if (*a != *b || !*a)
            return *a == *b;
    }
}

/* A name, and the length of the qualifier before its last part. */
typedef struct {
    const char *text;
    size_t qualifier_length;
} QualifiedName;

static QualifiedName split(const char *name)
{
    return (QualifiedName){name, (size_t)(cxx_last_part(name) - name)};
}

/* HEAD_LENGTH becomes that of the outer scopes which NAME leaves out. */
static bool is_named(const NamedEntry *entry, int tag, QualifiedName name, size_t *head_length)
{
    const char *last = name.text + name.qualifier_length;
    return entry->tag == tag && *entry->name == *last && equal_but_for_spaces(entry->name, last) &&
           cxx_scope_ends_with(entry->scope, name.text, name.qualifier_length, head_length);
}

/* The innermost scope wins, then a definition, then the frame's own file. */
static NamedEntry *find_from(Inspector *inspector, const char *scope, int tag, QualifiedName name)
{
    NamedEntry *best = NULL;
    size_t best_rank = 0, head_length;
    for (size_t i = 0; i < inspector->info->entries.count; i++) {
        NamedEntry *entry = &inspector->info->entries.items[i];
        if (!is_named(entry, tag, name, &head_length) ||
            strncmp(entry->scope, scope, head_length) != 0)
            continue;
        size_t rank = 4 * head_length + (dwarf_hasattr(&entry->die, DW_AT_declaration) ? 0U : 2U) +
                      (entry->unit == inspector->scopes.unit);
        if (!best || rank > best_rank) {
            best = entry;
            best_rank = rank;
        }
    }
    return best;
}

NamedEntry *globals_find_entry(Inspector *inspector, int tag, const char *name)
{
    Scopes *scopes = &inspector->scopes;
    if (string_starts_with(name, "::"))
        return find_from(inspector, "", tag, split(name + 2));
    Dwarf_Die *function = &scopes->dies[scopes_function(scopes, scopes->count)];
    return find_from(inspector, scopes->count ? die_scope(inspector->info, function) : "", tag,
                     split(name));
}

NamedEntry *globals_find_definition(Inspector *inspector, int tag, Dwarf_Die *declaration)
{
    const char *name = dwarf_diename(declaration), *scope = die_scope(inspector->info, declaration);
    if (!name)
        return NULL;
    char *whole = string_format("%s%s", scope, name);
    NamedEntry *entry = find_from(inspector, "", tag, (QualifiedName){whole, strlen(scope)});
    free(whole);
    return entry;
}

NamedEntry *globals_find_in_namespaces(Inspector *inspector, int tag, const char *name)
{
    NamedEntry *found = NULL;
    QualifiedName parts = split(name);
    size_t head_length;
    for (size_t i = 0; i < inspector->info->entries.count; i++) {
        NamedEntry *entry = &inspector->info->entries.items[i];
        if (!is_named(entry, tag, parts, &head_length) ||
            (entry->is_member && !parts.qualifier_length))
            continue;
        if (found && strcmp(found->scope, entry->scope) != 0)
            return NULL;
        found = entry;
    }
    return found;
}

/* Without DWARF, a variable's size is all that there is to go by. */
static const Type *guess_type(Inspector *inspector, const Symbol *symbol)
{
    if (symbol->is_function) {
        Scopes scopes;
        scopes_find(inspector->info, symbol->address, &scopes);
        if (scopes.count)
            return type_from_die(inspector, scopes.dies);
        NamedEntry *entry = globals_find_entry(inspector, DW_TAG_subprogram, symbol->linkage_name);
        return entry ? type_from_die(inspector, &entry->die) : &type_code;
    }
    if (symbol->size_bytes <= sizeof(uint64_t) && is_power_of_two(symbol->size_bytes))
        return type_integer(symbol->size_bytes, true);
    return type_array_of(inspector, type_integer(1, false), symbol->size_bytes);
}

/* GCC gives a thread-local variable no location on RISC-V, and the C library has no DWARF. TYPE
 * may be NULL. */
static bool find_thread_variable(Inspector *inspector, const char *name, const Type *type,
                                 TypedValue *value)
{
    const Program *program = inspector->view->program;
    for (size_t i = 0; i < program->thread_variables.count; i++) {
        const Symbol *symbol = &program->thread_variables.items[i];
        const char *parameters;
        bool is_hidden = string_starts_with(symbol->name, "(anonymous namespace)");
        if (cxx_match_name(symbol->name, name, &parameters) <
                (is_hidden ? MATCH_PARTIAL : MATCH_WHOLE) ||
            !(inspector->has_frame || inspector->only_types))
            continue;
        *value = typed_value_at(type ? type : guess_type(inspector, symbol),
                                inspector->registers.values[REG_TP] + symbol->address);
        return true;
    }
    return false;
}

static TypedValue entry_value(Inspector *inspector, NamedEntry *entry)
{
    TypedValue value = {.type = type_of(inspector, &entry->die)};
    if (find_thread_variable(inspector, entry_full_name(entry), value.type, &value))
        return value;
    location_of_variable(inspector, &entry->die, &value);
    /* A variable of a library has its type here and its place in the symbol table. */
    const char *linkage_name = die_linkage_name(&entry->die);
    const Symbol *symbol =
        dwarf_hasattr(&entry->die, DW_AT_declaration)
            ? program_find_symbol(inspector->view->program,
                                  linkage_name ? linkage_name : entry_full_name(entry))
            : NULL;
    return symbol ? typed_value_at(value.type, symbol->address) : value;
}

TypedValue globals_value(Inspector *inspector, Dwarf_Die *die)
{
    NamedEntry *entry = globals_find_definition(inspector, DW_TAG_variable, die);
    return entry ? entry_value(inspector, entry) : (TypedValue){.type = type_of(inspector, die)};
}

bool globals_find_variable(Inspector *inspector, const char *name, TypedValue *value)
{
    NamedEntry *entry = globals_find_entry(inspector, DW_TAG_variable, name);
    if (entry)
        *value = entry_value(inspector, entry);
    return entry || find_thread_variable(inspector, name, NULL, value);
}

static bool enumerator_value(NamedEntry *entry, TypedValue *value)
{
    uint64_t number;
    if (!entry || !die_number(&entry->die, DW_AT_const_value, &number))
        return false;
    *value = typed_value_of_bits((int64_t)number == (int)number ? &type_int : &type_long, number);
    return true;
}

/* C++ lets any enumeration's name qualify its enumerators. */
static bool find_in_enumeration(Inspector *inspector, QualifiedName name, TypedValue *value)
{
    char *qualifier = string_format("%.*s", (int)name.qualifier_length - 2, name.text);
    NamedEntry *entry = globals_find_entry(inspector, DW_TAG_enumeration_type, qualifier);
    entry =
        entry ? entry : globals_find_in_namespaces(inspector, DW_TAG_enumeration_type, qualifier);
    free(qualifier);
    Dwarf_Die child;
    uint64_t number;
    FOR_EACH_CHILD (child, entry ? &entry->die : NULL) {
        const char *own = dwarf_diename(&child);
        if (entry && own && strcmp(own, name.text + name.qualifier_length) == 0 &&
            die_number(&child, DW_AT_const_value, &number)) {
            *value = typed_value_of_bits(type_from_die(inspector, &entry->die), number);
            return true;
        }
    }
    return false;
}

bool globals_find_enumerator(Inspector *inspector, const char *name, TypedValue *value)
{
    QualifiedName parts = split(name);
    return (parts.qualifier_length > 2 && find_in_enumeration(inspector, parts, value)) ||
           enumerator_value(globals_find_entry(inspector, DW_TAG_enumerator, name), value);
}

bool globals_find_used(Inspector *inspector, const char *name, TypedValue *value)
{
    NamedEntry *entry = globals_find_in_namespaces(inspector, DW_TAG_variable, name);
    if (entry)
        *value = globals_value(inspector, &entry->die);
    return entry ||
           enumerator_value(globals_find_in_namespaces(inspector, DW_TAG_enumerator, name), value);
}

bool globals_find_symbol(Inspector *inspector, const char *name, TypedValue *value)
{
    const Symbol *symbol = program_find_symbol(inspector->view->program, name);
    if (symbol)
        *value = typed_value_at(guess_type(inspector, symbol), symbol->address);
    return symbol;
}
