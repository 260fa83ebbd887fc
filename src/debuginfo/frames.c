/* A thread's frames, real and inlined, and the choice of one to look from. */
#include "debuginfo/inspector.h"

#include <dwarf.h>
#include <string.h>

bool inspector_peek(const Inspector *inspector, uint64_t address, void *bytes, size_t size_bytes)
{
    const DebugView *view = inspector->view;
    if (view->read_memory)
        return view->read_memory(view->context, address, bytes, size_bytes);
    return view->process && process_read(view->process, address, bytes, size_bytes);
}

static const char *function_name(Inspector *inspector)
{
    Scopes *scopes = &inspector->scopes;
    if (scopes->count)
        return die_full_name(inspector->info,
                             &scopes->dies[scopes_function(scopes, scopes->count)]);
    return debug_function_at(inspector->view->program, registers_place(&inspector->registers));
}

/* Moves the inspector one frame outwards. */
static bool move_out(Inspector *inspector)
{
    size_t function = scopes_function(&inspector->scopes, inspector->scopes.count);
    if (function) {
        inspector->scopes.count = function;
        return true;
    }
    const char *name = function_name(inspector);
    FrameRegisters caller;
    if ((name && strcmp(name, "main") == 0) ||
        !unwind_caller(inspector, &inspector->registers, &caller))
        return false;
    inspector->registers = caller;
    scopes_find(inspector->info, registers_place(&caller), &inspector->scopes);
    return true;
}

bool inspector_begin(Inspector *inspector, const DebugView *view, Error *error)
{
    inspector->view = view;
    inspector->info = debug_lock_indexed(view->program);
    inspector->error = error ? error : &inspector->unwanted_error;
    inspector->has_frame = view->hart;
    inspector->only_types = false;
    inspector->registers = (FrameRegisters){.pc = view->pc};
    inspector->scopes.count = 0;
    inspector->scopes.unit = SIZE_MAX;
    memset(&inspector->types, 0, sizeof inspector->types);
    if (!view->hart)
        return true;
    memcpy(inspector->registers.values, view->hart->reg, sizeof inspector->registers.values);
    inspector->registers.known = UINT64_MAX;
    scopes_find(inspector->info, view->pc, &inspector->scopes);
    for (uint32_t i = 0; i < view->frame; i++)
        if (!move_out(inspector))
            return error_set(inspector->error, "there is no frame %u; the outermost is %u",
                             view->frame, i);
    return true;
}

void inspector_end(Inspector *inspector)
{
    for (size_t i = 0; i < inspector->types.count; i++)
        free(inspector->types.items[i]);
    VECTOR_FREE(&inspector->types);
    debug_unlock(inspector->view->program);
}

static SourceLine call_site(const Inspector *inspector, Dwarf_Die *inlined)
{
    uint64_t file, line;
    Dwarf_Files *files;
    size_t count;
    if (!die_number(inlined, DW_AT_call_file, &file) ||
        !die_number(inlined, DW_AT_call_line, &line) ||
        dwarf_getsrcfiles(&inspector->info->units.items[inspector->scopes.unit], &files, &count))
        return (SourceLine){0};
    const char *path = dwarf_filesrc(files, file, NULL, NULL);
    return (SourceLine){path ? debug_file_name(inspector->info, path) : NULL, (uint32_t)line};
}

static bool is_system_header(const char *file)
{
    return file && string_starts_with(file, "/usr/") && strstr(file, "/include/");
}

/* An inlined call that left no instruction still leaves its rows, in the midst of its caller's. */
static SourceLine last_own_line(const DebugInfo *info, uint64_t pc, SourceLine otherwise)
{
    for (size_t i = debug_rows_beyond(info, pc); i-- > 0 && info->rows.items[i].line;) {
        const char *file = info->files.items[info->rows.items[i].file].name;
        if (!is_system_header(file))
            return (SourceLine){file, info->rows.items[i].line};
    }
    return otherwise;
}

SourceLine debug_own_line_at(const Program *program, uint64_t pc, const char **function)
{
    SourceLine line;
    debug_line_at(program, pc, &line);
    if (function)
        *function = debug_function_at(program, pc);
    if (!is_system_header(line.file))
        return line;
    DebugView view = {.program = program};
    Inspector inspector;
    inspector_begin(&inspector, &view, NULL);
    Scopes *scopes = &inspector.scopes;
    scopes_find(inspector.info, pc, scopes);
    for (size_t at; is_system_header(line.file) && (at = scopes_function(scopes, scopes->count));) {
        line = call_site(&inspector, &scopes->dies[at]);
        scopes->count = at;
        if (function)
            *function = function_name(&inspector);
    }
    if (is_system_header(line.file) && scopes->count &&
        !is_system_header(dwarf_decl_file(scopes->dies)))
        line = last_own_line(inspector.info, pc, line);
    inspector_end(&inspector);
    return line;
}

bool debug_frame_is_users(const DebugFrame *frame)
{
    const char *file = frame->source.file;
    return file && !string_starts_with(file, "isa/runtime/") && !is_system_header(file);
}

size_t debug_backtrace(const DebugView *view, DebugFrame *frames, size_t capacity)
{
    DebugView innermost = *view;
    innermost.frame = 0;
    Inspector inspector;
    inspector_begin(&inspector, &innermost, NULL);
    Scopes *scopes = &inspector.scopes;
    size_t count = 0;
    while (view->hart && count < capacity && (!count || move_out(&inspector))) {
        DebugFrame *frame = &frames[count];
        *frame = (DebugFrame){
            .pc = inspector.registers.pc,
            .stack_pointer = inspector.registers.values[REG_SP],
            .function = function_name(&inspector),
            .is_inlined = scopes_function(scopes, scopes->count) > 0,
        };
        if (count++ && frame[-1].is_inlined)
            frame->source = call_site(&inspector, &scopes->dies[scopes->count]);
        else
            debug_line_at(view->program, registers_place(&inspector.registers), &frame->source);
    }
    inspector_end(&inspector);
    return count;
}
