/* Opens a program's DWARF, and maps addresses to source lines. */
#include "debuginfo/dwarf_info.h"

#include <dwarf.h>
#include <string.h>

#include "base/text.h"
#include "debuginfo/debug.h"

static void debug_info_free(ProgramAttachment *attachment)
{
    DebugInfo *info = (DebugInfo *)attachment;
    for (size_t i = 0; i < info->files.count; i++)
        free(info->files.items[i].name);
    VECTOR_FREE(&info->files);
    VECTOR_FREE(&info->file_names);
    VECTOR_FREE(&info->rows);
    VECTOR_FREE(&info->units);
    debug_free_index(info);
    if (info->unwind_tables)
        dwarf_cfi_end(info->unwind_tables);
    dwarf_end(info->dwarf);
    pthread_mutex_destroy(&info->lock);
    free(info);
}

/* The program's DebugInfo, which is attached on first use. If host threads race, one wins. */
static DebugInfo *info_of(const Program *program)
{
    ProgramAttachment *attached = program->debug;
    if (attached)
        return (DebugInfo *)attached;
    DebugInfo *info = allocate(1, sizeof *info);
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
    pthread_mutex_init(&info->lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
    info->attachment.destroy = debug_info_free;
    if (atomic_compare_exchange_strong(&((Program *)program)->debug, &attached, &info->attachment))
        return info;
    debug_info_free(&info->attachment);
    return (DebugInfo *)attached;
}

/* libdw puts the compiler's directory before a name that had none; this takes it off again. */
static const char *short_name(const char *path, const char *directory)
{
    size_t length = strlen(directory);
    if (length && string_starts_with(path, directory) && path[length] == '/')
        path += length + 1;
    while (string_starts_with(path, "./"))
        path += 2;
    return path;
}

const char *debug_file_name(const DebugInfo *info, const char *path)
{
    for (size_t i = 0; i < info->files.count; i++) {
        const SourceFile *file = &info->files.items[i];
        if (strcmp(file->name, short_name(path, file->directory)) == 0)
            return file->name;
    }
    return path;
}

static uint32_t intern_file(DebugInfo *info, const char *path, const char *directory)
{
    path = short_name(path, directory);
    for (uint32_t i = 0; i < info->files.count; i++)
        if (strcmp(info->files.items[i].name, path) == 0)
            return i;
    VECTOR_PUSH(&info->files, ((SourceFile){string_copy(path), directory}));
    return (uint32_t)info->files.count - 1;
}

static void read_rows(const Program *program, DebugInfo *info, Dwarf_Die *unit)
{
    Dwarf_Lines *lines;
    size_t count;
    if (dwarf_getsrclines(unit, &lines, &count) != 0)
        return;
    Dwarf_Attribute attribute;
    const char *directory = dwarf_formstring(dwarf_attr(unit, DW_AT_comp_dir, &attribute));
    bool is_assembly = dwarf_srclang(unit) == DW_LANG_Mips_Assembler; /* of any machine */
    const char *last_path = NULL;
    uint32_t file = 0;
    for (size_t i = 0; i < count; i++) {
        Dwarf_Line *line = dwarf_onesrcline(lines, i);
        const char *path = dwarf_linesrc(line, NULL, NULL);
        Dwarf_Addr address;
        int number, column = 0;
        bool is_statement, is_end;
        if (!path || dwarf_lineaddr(line, &address) || dwarf_lineno(line, &number) ||
            dwarf_linebeginstatement(line, &is_statement) || dwarf_lineendsequence(line, &is_end))
            continue;
        /* The linker leaves the rows of code that it dropped near address 0. */
        if (address < program->code_low || address > program->code_high)
            continue;
        if (path != last_path)
            file = intern_file(info, path, directory ? directory : "");
        last_path = path;
        dwarf_linecol(line, &column);
        bool has_line = !is_end && number > 0;
        LineRow row = {address,
                       has_line ? (uint32_t)info->rows.count + 1 : 0,
                       file,
                       has_line ? (uint32_t)number : 0,
                       (uint16_t)column,
                       has_line && is_statement,
                       is_assembly};
        VECTOR_PUSH(&info->rows, row);
    }
    /* libdw sorts an end before the rows of its own address, which then describe no code. */
    if (!info->rows.count)
        return;
    uint64_t end = info->rows.items[info->rows.count - 1].address;
    for (size_t i = info->rows.count; i-- > 0 && info->rows.items[i].address == end;)
        info->rows.items[i] = (LineRow){.address = end};
}

static int compare_rows(const void *left, const void *right)
{
    const LineRow *a = left, *b = right;
    if (a->address != b->address)
        return a->address < b->address ? -1 : 1;
    return compare_u64(a->order, b->order);
}

size_t debug_rows_beyond(const DebugInfo *info, uint64_t pc)
{
    size_t low = 0, high = info->rows.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (info->rows.items[middle].address <= pc)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Of the rows that share an address, the last statement says most about it. */
static const LineRow *row_at(const DebugInfo *info, uint64_t pc)
{
    size_t beyond = debug_rows_beyond(info, pc);
    if (!beyond)
        return NULL;
    const LineRow *last = &info->rows.items[beyond - 1];
    for (size_t i = beyond; i-- > 0 && info->rows.items[i].address == last->address;)
        if (info->rows.items[i].is_statement)
            return &info->rows.items[i];
    return last->line ? last : NULL;
}

/* The file that the compiler was given for the code at PC, which may itself be in a header. */
static bool find_compiled_file(const DebugInfo *info, uint64_t pc, uint32_t *file)
{
    for (size_t i = 0; i < info->units.count; i++) {
        Dwarf_Die *unit = &info->units.items[i];
        const char *path = dwarf_haspc(unit, pc) > 0 ? dwarf_diename(unit) : NULL;
        const char *name = path ? debug_file_name(info, path) : NULL;
        for (*file = 0; *file < info->files.count; ++*file)
            if (info->files.items[*file].name == name)
                return true;
    }
    return false;
}

static uint32_t main_file(const Program *program, const DebugInfo *info)
{
    /* An SL program that starts at t_main gets its main from the translator. */
    static const char *const starts[] = {"t_main", "main"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        const Symbol *symbol = program_find_symbol(program, starts[i]);
        const LineRow *row = symbol ? row_at(info, symbol->address) : NULL;
        if (!row)
            continue;
        uint32_t file;
        if (find_compiled_file(info, symbol->address, &file))
            return file;
        /* The first row of a function is its own; later ones may be of inlined code. */
        while (row > info->rows.items && row[-1].address == row->address && row[-1].line)
            row--;
        return row->file;
    }
    return 0;
}

static void read_dwarf(const Program *program, DebugInfo *info)
{
    info->unwind_tables = dwarf_getcfi_elf(program->elf);
    info->dwarf = dwarf_begin_elf(program->elf, DWARF_C_READ, NULL);
    if (!info->dwarf)
        return;
    Dwarf_Off next;
    size_t header_bytes;
    for (Dwarf_Off offset = 0;
         dwarf_nextcu(info->dwarf, offset, &next, &header_bytes, NULL, NULL, NULL) == 0 &&
         next > offset;
         offset = next) {
        Dwarf_Die unit;
        if (!dwarf_offdie(info->dwarf, offset + header_bytes, &unit))
            break;
        VECTOR_PUSH(&info->units, unit);
        read_rows(program, info, &unit);
    }
    if (!info->rows.count)
        return;
    qsort(info->rows.items, info->rows.count, sizeof *info->rows.items, compare_rows);
    uint32_t first = main_file(program, info);
    VECTOR_PUSH(&info->file_names, info->files.items[first].name);
    for (size_t i = 0; i < info->files.count; i++)
        if (i != first)
            VECTOR_PUSH(&info->file_names, info->files.items[i].name);
}

DebugInfo *debug_lock(const Program *program)
{
    DebugInfo *info = info_of(program);
    pthread_mutex_lock(&info->lock);
    if (!info->is_open) {
        read_dwarf(program, info);
        info->is_open = true;
    }
    return info;
}

void debug_unlock(const Program *program)
{
    pthread_mutex_unlock(&info_of(program)->lock);
}

const DebugInfo *debug_open(const Program *program)
{
    const DebugInfo *info = info_of(program);
    if (!info->is_open) {
        debug_lock(program);
        debug_unlock(program);
    }
    return info;
}

bool debug_line_at(const Program *program, uint64_t pc, SourceLine *line)
{
    const DebugInfo *info = debug_open(program);
    const LineRow *row = row_at(info, pc);
    *line = row ? (SourceLine){info->files.items[row->file].name, row->line} : (SourceLine){0};
    return row;
}

bool debug_is_statement(const Program *program, uint64_t pc)
{
    const LineRow *row = row_at(debug_open(program), pc);
    return row && row->address == pc && row->is_statement;
}

bool debug_is_assembly(const Program *program, uint64_t pc)
{
    const LineRow *row = row_at(debug_open(program), pc);
    return row && row->is_assembly;
}

const char *const *debug_source_files(const Program *program, size_t *count)
{
    const DebugInfo *info = debug_open(program);
    *count = info->file_names.count;
    return info->file_names.items;
}
