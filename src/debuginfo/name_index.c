/* An index of what DWARF names, with the C++ scope that each name is in. */
#include "debuginfo/dwarf_info.h"

#include <dwarf.h>

#include "base/text.h"
#include "guest/loader/cxx_names.h"

enum { MAX_DECLARATION_STEPS = 4, MAX_PREFIX_BYTES = 8192 };

typedef struct {
    DebugInfo *info;
    size_t unit;
    bool is_cxx;
    /* The furthest entry seen so far. Never going back before it keeps a damaged tree from being
     * walked many times over. */
    Dwarf_Off reached;
} Indexer;

/* Where in the tree the indexer is. */
typedef struct {
    unsigned depth;
    size_t scope; /* an index into `name_scopes`, or SIZE_MAX */
    bool in_function;
} Nesting;

bool die_is_cxx(Dwarf_Die *die)
{
    Dwarf_Die unit;
    int language = dwarf_diecu(die, &unit, NULL, NULL) ? dwarf_srclang(&unit) : 0;
    return language == DW_LANG_C_plus_plus || language == DW_LANG_C_plus_plus_03 ||
           language == DW_LANG_C_plus_plus_11 || language == DW_LANG_C_plus_plus_14;
}

bool die_is_static_member(Dwarf_Die *die)
{
    return dwarf_tag(die) == DW_TAG_variable ||
           (dwarf_tag(die) == DW_TAG_member && dwarf_hasattr(die, DW_AT_declaration));
}

const char *die_linkage_name(Dwarf_Die *die)
{
    Dwarf_Attribute attribute;
    return dwarf_formstring(dwarf_attr_integrate(die, DW_AT_linkage_name, &attribute));
}

/* The tag under which DIE goes into the index, or 0. */
static int index_tag(Dwarf_Die *die, bool in_function)
{
    static const int tags[] = {
        DW_TAG_subprogram,     DW_TAG_inlined_subroutine, DW_TAG_enumerator,       DW_TAG_typedef,
        DW_TAG_structure_type, DW_TAG_union_type,         DW_TAG_enumeration_type,
    };
    int tag = dwarf_tag(die);
    for (size_t i = 0; i < COUNT_OF(tags); i++)
        if (tags[i] == tag)
            return tag;
    if (tag == DW_TAG_class_type)
        return DW_TAG_structure_type;
    return !in_function && die_is_static_member(die) ? DW_TAG_variable : 0;
}

static void add_ranges(DebugInfo *info, Dwarf_Die *function)
{
    Dwarf_Addr base, start, end;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(function, at, &base, &start, &end)) > 0;)
        if (start)
            VECTOR_PUSH(&info->ranges, ((FunctionRange){start, end, info->entries.count}));
}

static const char *prefix_of(const DebugInfo *info, size_t scope)
{
    return scope == SIZE_MAX ? "" : info->name_scopes.items[scope].prefix;
}

/* A definition stands outside its class or namespace, and refers to its declaration inside. */
static size_t find_scope(const DebugInfo *info, Dwarf_Die *die)
{
    Dwarf_Die declaration = *die;
    Dwarf_Attribute attribute;
    for (int step = 0; step < MAX_DECLARATION_STEPS; step++)
        if (dwarf_attr(&declaration, DW_AT_abstract_origin, &attribute) ||
            dwarf_attr(&declaration, DW_AT_specification, &attribute))
            dwarf_formref_die(&attribute, &declaration);
    Dwarf_Off offset = dwarf_dieoffset(&declaration);
    const NameScope *scopes = info->name_scopes.items;
    size_t low = 0, high = info->name_scopes.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (scopes[middle].first <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    size_t scope = low ? low - 1 : SIZE_MAX;
    while (scope != SIZE_MAX && scopes[scope].last < offset)
        scope = scopes[scope].outer;
    return scope;
}

const char *die_scope(const DebugInfo *info, Dwarf_Die *die)
{
    return prefix_of(info, find_scope(info, die));
}

static bool opens_scope(Dwarf_Die *die)
{
    int tag = dwarf_tag(die);
    if (tag == DW_TAG_namespace)
        return !dwarf_hasattr(die, DW_AT_export_symbols);
    return tag == DW_TAG_structure_type || tag == DW_TAG_class_type || tag == DW_TAG_union_type ||
           (tag == DW_TAG_enumeration_type && dwarf_hasattr(die, DW_AT_enum_class));
}

/* Returns the scope of DIE's children. */
static size_t enter_scope(Indexer *indexer, Dwarf_Die *die, size_t outer)
{
    DebugInfo *info = indexer->info;
    const char *name = indexer->is_cxx && opens_scope(die) ? dwarf_diename(die) : NULL;
    if (!name)
        return outer;
    NameScope scope = {
        .first = indexer->reached + 1,
        .last = UINT64_MAX,
        .outer = outer,
        .prefix = string_format("%.*s%.*s::", MAX_PREFIX_BYTES, die_scope(info, die),
                                MAX_PREFIX_BYTES, name),
        .is_class = dwarf_tag(die) != DW_TAG_namespace,
    };
    VECTOR_PUSH(&info->name_scopes, scope);
    return info->name_scopes.count - 1;
}

static void index_children(Indexer *indexer, Dwarf_Die *parent, Nesting nesting)
{
    DebugInfo *info = indexer->info;
    Dwarf_Die child;
    FOR_EACH_CHILD (child, parent) {
        if (dwarf_dieoffset(&child) <= indexer->reached)
            return;
        indexer->reached = dwarf_dieoffset(&child);
        int tag = index_tag(&child, nesting.in_function);
        const char *name = tag ? dwarf_diename(&child) : NULL;
        if (name && tag == DW_TAG_subprogram)
            add_ranges(info, &child);
        if (name)
            VECTOR_PUSH(&info->entries,
                        ((NamedEntry){name, tag, child, indexer->unit, .scope = ""}));
        if (nesting.depth == MAX_SCOPE_DEPTH || dwarf_haschildren(&child) <= 0)
            continue;
        Nesting inner = {nesting.depth + 1, enter_scope(indexer, &child, nesting.scope),
                         nesting.in_function || tag == DW_TAG_subprogram};
        index_children(indexer, &child, inner);
        if (inner.scope != nesting.scope)
            info->name_scopes.items[inner.scope].last = indexer->reached;
    }
}

static void build_index(DebugInfo *info)
{
    Indexer indexer = {.info = info};
    for (; indexer.unit < info->units.count; indexer.unit++) {
        indexer.is_cxx = die_is_cxx(&info->units.items[indexer.unit]);
        index_children(&indexer, &info->units.items[indexer.unit], (Nesting){.scope = SIZE_MAX});
    }
    for (size_t i = 0; info->name_scopes.count && i < info->entries.count; i++) {
        NamedEntry *entry = &info->entries.items[i];
        size_t scope = find_scope(info, &entry->die);
        entry->scope = prefix_of(info, scope);
        entry->is_member = scope != SIZE_MAX && info->name_scopes.items[scope].is_class;
    }
    info->is_indexed = true;
}

DebugInfo *debug_lock_indexed(const Program *program)
{
    DebugInfo *info = debug_lock(program);
    if (!info->is_indexed)
        build_index(info);
    return info;
}

void debug_free_index(DebugInfo *info)
{
    for (size_t i = 0; i < info->entries.count; i++)
        free(info->entries.items[i].full_name);
    for (size_t i = 0; i < info->name_scopes.count; i++)
        free(info->name_scopes.items[i].prefix);
    VECTOR_FREE(&info->entries);
    VECTOR_FREE(&info->name_scopes);
    VECTOR_FREE(&info->ranges);
}

/* A function is spelt as its symbol is, where it has one: DWARF's `long int` is the demangler's
 * `long`. */
const char *entry_full_name(NamedEntry *entry)
{
    bool is_function = entry->tag == DW_TAG_subprogram || entry->tag == DW_TAG_inlined_subroutine;
    if (!entry->full_name && is_function)
        entry->full_name = cxx_demangle(die_linkage_name(&entry->die));
    if (!entry->full_name && *entry->scope)
        entry->full_name = string_format("%s%s", entry->scope, entry->name);
    return entry->full_name ? entry->full_name : entry->name;
}

static int compare_with_entry(const void *offset, const void *entry)
{
    return compare_u64(*(const Dwarf_Off *)offset, dwarf_dieoffset(&((NamedEntry *)entry)->die));
}

const char *die_full_name(DebugInfo *info, Dwarf_Die *die)
{
    Dwarf_Off offset = dwarf_dieoffset(die);
    NamedEntry *entry = info->entries.count
                            ? bsearch(&offset, info->entries.items, info->entries.count,
                                      sizeof *entry, compare_with_entry)
                            : NULL;
    return entry ? entry_full_name(entry) : dwarf_diename(die);
}
