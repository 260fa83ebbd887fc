/* An index of what DWARF names, and the functions and blocks that surround an address. */
#include "debuginfo/dwarf_info.h"

#include <dwarf.h>

#include "debuginfo/debug.h"

bool die_advance(Dwarf_Die *die)
{
    Dwarf_Off before = dwarf_dieoffset(die);
    return dwarf_siblingof(die, die) == 0 && dwarf_dieoffset(die) > before;
}

bool die_reference(Dwarf_Die *die, unsigned name, Dwarf_Die *target)
{
    Dwarf_Attribute attribute;
    return dwarf_formref_die(dwarf_attr_integrate(die, name, &attribute), target);
}

bool die_number(Dwarf_Die *die, unsigned name, uint64_t *number)
{
    Dwarf_Attribute attribute;
    return dwarf_formudata(dwarf_attr_integrate(die, name, &attribute), number) == 0;
}

static bool is_indexed(int tag, bool in_function)
{
    static const int tags[] = {
        DW_TAG_subprogram,     DW_TAG_inlined_subroutine, DW_TAG_enumerator,       DW_TAG_typedef,
        DW_TAG_structure_type, DW_TAG_union_type,         DW_TAG_enumeration_type,
    };
    for (size_t i = 0; i < COUNT_OF(tags); i++)
        if (tags[i] == tag)
            return true;
    return tag == DW_TAG_variable && !in_function;
}

static void add_ranges(DebugInfo *info, Dwarf_Die *function)
{
    Dwarf_Addr base, start, end;
    for (ptrdiff_t at = 0; (at = dwarf_ranges(function, at, &base, &start, &end)) > 0;)
        if (start)
            VECTOR_PUSH(&info->ranges, ((FunctionRange){start, end, info->entries.count}));
}

/* REACHED is the furthest entry seen so far. Never going back before it keeps a damaged tree from
 * being walked many times over. */
static void index_children(DebugInfo *info, Dwarf_Die *parent, size_t unit, unsigned depth,
                           Dwarf_Off *reached)
{
    Dwarf_Die child;
    FOR_EACH_CHILD (child, parent) {
        if (dwarf_dieoffset(&child) <= *reached)
            return;
        *reached = dwarf_dieoffset(&child);
        int tag = dwarf_tag(&child);
        const char *name = is_indexed(tag, depth > 0) ? dwarf_diename(&child) : NULL;
        if (name && tag == DW_TAG_subprogram)
            add_ranges(info, &child);
        if (name)
            VECTOR_PUSH(&info->entries, ((NamedEntry){name, tag, child, unit}));
        if (depth < MAX_SCOPE_DEPTH)
            index_children(info, &child, unit, depth + 1, reached);
    }
}

DebugInfo *debug_lock_indexed(const Program *program)
{
    DebugInfo *info = debug_lock(program);
    Dwarf_Off reached = 0;
    for (size_t i = 0; !info->is_indexed && i < info->units.count; i++)
        index_children(info, &info->units.items[i], i, 0, &reached);
    info->is_indexed = true;
    return info;
}

/* The entry of an inlined function may be an instruction that it shares with its caller. */
static bool holds(Dwarf_Die *scope, uint64_t pc)
{
    Dwarf_Addr entry;
    return dwarf_haspc(scope, pc) > 0 || (dwarf_entrypc(scope, &entry) == 0 && entry == pc);
}

static bool find_inner_scope(Dwarf_Die *outer, uint64_t pc, Dwarf_Die *inner)
{
    Dwarf_Die child;
    FOR_EACH_CHILD (child, outer) {
        int tag = dwarf_tag(&child);
        if ((tag == DW_TAG_lexical_block || tag == DW_TAG_inlined_subroutine) &&
            holds(&child, pc)) {
            *inner = child;
            return true;
        }
    }
    return false;
}

void scopes_find(const DebugInfo *info, uint64_t pc, Scopes *scopes)
{
    scopes->count = 0;
    scopes->unit = SIZE_MAX;
    for (size_t i = 0; !scopes->count && i < info->ranges.count; i++) {
        const FunctionRange *range = &info->ranges.items[i];
        if (pc < range->start || pc >= range->end)
            continue;
        scopes->dies[scopes->count++] = info->entries.items[range->entry].die;
        scopes->unit = info->entries.items[range->entry].unit;
    }
    while (scopes->count && scopes->count < MAX_SCOPE_DEPTH &&
           find_inner_scope(&scopes->dies[scopes->count - 1], pc, &scopes->dies[scopes->count]))
        scopes->count++;
}

size_t scopes_function(Scopes *scopes, size_t count)
{
    size_t at = count ? count - 1 : 0;
    while (at && dwarf_tag(&scopes->dies[at]) == DW_TAG_lexical_block)
        at--;
    return at;
}

const char *debug_function_at(const Program *program, uint64_t pc)
{
    Scopes scopes;
    scopes_find(debug_lock_indexed(program), pc, &scopes);
    const char *name =
        scopes.count ? dwarf_diename(&scopes.dies[scopes_function(&scopes, scopes.count)]) : NULL;
    debug_unlock(program);
    const Symbol *symbol = name ? NULL : program_symbol_at(program, pc);
    return symbol && symbol->is_function ? symbol->name : name;
}

void debug_visit_functions(const Program *program, DebugVisitor *visit, void *context)
{
    const DebugInfo *info = debug_lock_indexed(program);
    for (size_t i = 0; i < info->entries.count; i++)
        if (info->entries.items[i].tag == DW_TAG_inlined_subroutine)
            visit(context, info->entries.items[i].name);
    debug_unlock(program);
    for (size_t i = 0; i < program->symbol_count; i++)
        if (program->symbols[i].is_function)
            visit(context, program->symbols[i].name);
}
