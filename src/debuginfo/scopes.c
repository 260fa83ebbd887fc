/* Walking DWARF's tree, and the functions and blocks that surround an address. */
#include "debuginfo/dwarf_info.h"

#include <dwarf.h>

#include "debuginfo/debug.h"
#include "guest/linux/signal_frame.h"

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
    if (signal_frame_is_at(program, pc))
        return "<signal handler called>";
    Scopes scopes;
    DebugInfo *info = debug_lock_indexed(program);
    scopes_find(info, pc, &scopes);
    const char *name =
        scopes.count ? die_full_name(info, &scopes.dies[scopes_function(&scopes, scopes.count)])
                     : NULL;
    debug_unlock(program);
    const Symbol *symbol = name ? NULL : program_symbol_at(program, pc);
    return symbol && symbol->is_function ? symbol->name : name;
}

void debug_visit_functions(const Program *program, DebugVisitor *visit, void *context)
{
    DebugInfo *info = debug_lock_indexed(program);
    for (size_t i = 0; i < info->entries.count; i++)
        if (info->entries.items[i].tag == DW_TAG_inlined_subroutine)
            visit(context, entry_full_name(&info->entries.items[i]));
    debug_unlock(program);
    for (size_t i = 0; i < program->symbol_count; i++)
        if (program->symbols[i].is_function)
            visit(context, program->symbols[i].name);
}
