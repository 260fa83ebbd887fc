/* Says why an access to guest memory was refused. */
#include "guest/process_internal.h"

#include <string.h>

#include "base/units.h"
#include "guest/loader/program_internal.h"

void process_explain_memory_limit(const Process *process, Text *reason)
{
    const AddressSpace *space = &process->space;
    if (arena_is_starved(space->arena))
        text_printf(reason, "the host has no more memory, after the program touched %s",
                    format_size(space->used_bytes).text);
    else
        text_printf(reason, "the program reached its memory limit of %s (--max-memory)",
                    format_size(space->limit_bytes).text);
}

/* Either the stack pointer has left its stack and the access is in the new frame, or the access
 * is just below a stack pointer that is about to. */
static bool is_stack_overflow(const AddressSpace *space, uint64_t address, uint64_t stack_pointer)
{
    if (stack_pointer < GUEST_PAGE_BYTES)
        return false;
    if (address < stack_pointer)
        return stack_pointer - address <= GUEST_PAGE_BYTES;
    return !(space_rights(space, stack_pointer) & RIGHT_WRITE) &&
           address - stack_pointer < SPACE_STACK_END - SPACE_MAPPINGS_END;
}

static void explain_overflow(const Process *process, uint64_t address, Text *reason)
{
    if (address >= SPACE_MAPPINGS_END)
        text_printf(reason, "a stack overflow (core.stack is %s)",
                    format_size(process->stack_bytes).text);
    else
        text_add(reason, "a stack overflow (pthread_attr_setstacksize gives a larger stack)");
}

static void explain_read_only(const Program *program, uint64_t address, Text *reason)
{
    const Symbol *symbol = program_symbol_at(program, address);
    text_add(reason, "read-only memory");
    if (!symbol)
        return;
    text_add(reason, symbol->is_function ? ", the code of " : ", the constant ");
    text_add_printable(reason, symbol->name, strnlen(symbol->name, GUEST_PATH_BYTES));
}

static const char *describe_unmapped(const Process *process, uint64_t address)
{
    const AddressSpace *space = &process->space;
    if (address == 0)
        return "a null pointer";
    if (address < min_u64(space->program->segments[0].address, 16 * (uint64_t)GUEST_PAGE_BYTES))
        return "a null pointer with an offset";
    if (regions_find(&space->regions, address))
        return "protected memory";
    if (address >= SLOTS_START && address < slots_base(&space->slots, space->slots.count))
        return "unmapped memory between the stacks of two threads";
    if (address >= process->heap_end && address - process->heap_end < 1 << 20)
        return "unmapped memory, just past the end of the heap";
    return "unmapped memory";
}

bool process_is_mapped(const Process *process, uint64_t address)
{
    return space_rights(&process->space, address) || regions_find(&process->space.regions, address);
}

Refusal process_classify_access(const Process *process, uint64_t *address, bool write)
{
    const AddressSpace *space = &process->space;
    if (space_rights(space, *address) & (write ? RIGHT_WRITE : RIGHT_READ)) {
        if (space->was_refused_memory)
            return REFUSED_BY_LIMIT;
        /* An access that is not aligned may end in the next page. */
        *address = page_floor(*address) + GUEST_PAGE_BYTES;
    }
    return process_is_mapped(process, *address) ? REFUSED_PROTECTED : REFUSED_UNMAPPED;
}

bool process_explain_access(const Process *process, uint64_t address, bool write,
                            uint64_t stack_pointer, Text *reason)
{
    const AddressSpace *space = &process->space;
    if (process_classify_access(process, &address, write) == REFUSED_BY_LIMIT) {
        process_explain_memory_limit(process, reason);
        return true;
    }
    if (space_rights(space, address) == RIGHT_READ)
        explain_read_only(space->program, address, reason);
    else if (is_stack_overflow(space, address, stack_pointer))
        explain_overflow(process, address, reason);
    else
        text_add(reason, describe_unmapped(process, address));
    return false;
}
