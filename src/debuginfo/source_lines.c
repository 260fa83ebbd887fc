/* Finds the code of a line or a function, and the text of a source file. */
#include "debuginfo/inspector.h"

#include <dwarf.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "base/bundle.h"
#include "base/encoding.h"
#include "base/file.h"
#include "base/units.h"
#include "guest/loader/cxx_names.h"

enum { MAX_SOURCE_BYTES = 64 << 20 };

/* Without optimization, GCC makes every row a statement with an address of its own. */
static bool is_optimized(const DebugInfo *info, const Symbol *function)
{
    for (size_t i = debug_rows_beyond(info, function->address - 1);
         i < info->rows.count &&
         info->rows.items[i].address - function->address < function->size_bytes;
         i++) {
        const LineRow *row = &info->rows.items[i];
        if (row->line &&
            (!row->is_statement || (i && row[-1].line && row[-1].address == row->address)))
            return true;
    }
    return false;
}

/* Unoptimized code has its parameters in their places only after the function's first row. */
static uint64_t skip_prologue(const Program *program, const DebugInfo *info, uint64_t address)
{
    const Symbol *function = program_symbol_at(program, address);
    size_t next = debug_rows_beyond(info, address);
    if (!function || function->address != address || next == info->rows.count ||
        info->rows.items[next].address - address >= function->size_bytes ||
        is_optimized(info, function) || debug_is_assembly(program, address))
        return address;
    return info->rows.items[next].address;
}

static void finish_place(const Program *program, CodePlace *place)
{
    uint64_t *addresses = place->addresses.items;
    for (size_t i = 0; i < place->addresses.count; i++)
        addresses[i] = skip_prologue(program, debug_open(program), addresses[i]);
    sort_u64(addresses, place->addresses.count);
    size_t kept = 1;
    for (size_t i = 1; i < place->addresses.count; i++)
        if (addresses[i] != addresses[kept - 1])
            addresses[kept++] = addresses[i];
    place->addresses.count = kept;
}

static bool ends_with_path(const char *path, const char *tail)
{
    size_t length = strlen(path), tail_length = strlen(tail);
    return string_ends_with(path, tail) &&
           (length == tail_length || path[length - tail_length - 1] == '/');
}

/* An exact name wins, then the main source. */
static bool find_file(const Program *program, const char *name, const char **file, Error *error)
{
    const DebugInfo *info = debug_open(program);
    if (!info->file_names.count)
        return error_set(error, "%s has no source lines; build it with -g", program->name);
    *file = name ? NULL : info->file_names.items[0];
    while (name && string_starts_with(name, "./"))
        name += 2;
    Suggestion suggestion = {.word = name ? path_base(name) : ""};
    for (size_t i = 0; name && i < info->file_names.count; i++) {
        const char *known = info->file_names.items[i];
        if (strcmp(known, name) == 0 ||
            (!*file && (ends_with_path(known, name) || ends_with_path(name, known))))
            *file = known;
        suggestion_offer(&suggestion, path_base(known));
    }
    if (*file)
        return true;
    if (suggestion.best)
        return error_set(error, "no source file is named %s; did you mean %s?", name,
                         suggestion.best);
    return error_set(error, "no source file is named %s; the main one is %s", name,
                     info->file_names.items[0]);
}

static bool is_statement_of(const DebugInfo *info, const LineRow *row, const char *file)
{
    return row->is_statement && info->files.items[row->file].name == file;
}

/* In each function, takes the line's first statement, and the copies of it that the optimizer made
 * by inlining or by peeling a loop. Those have its column and follow another line. */
static void gather_line(const Program *program, const DebugInfo *info, CodePlace *place)
{
    const Symbol *function = NULL;
    uint16_t column = 0;
    bool follows_itself = false;
    for (size_t i = 0; i < info->rows.count; i++) {
        const LineRow *row = &info->rows.items[i];
        if (!row->is_statement)
            continue;
        bool is_wanted =
            row->line == place->source.line && is_statement_of(info, row, place->source.file);
        const Symbol *holder = is_wanted ? program_symbol_at(program, row->address) : NULL;
        if (is_wanted && (holder != function || !place->addresses.count)) {
            function = holder;
            column = row->column;
            VECTOR_PUSH(&place->addresses, row->address);
        } else if (holder && row->column == column && !follows_itself &&
                   is_optimized(info, holder)) {
            VECTOR_PUSH(&place->addresses, row->address);
        }
        follows_itself = is_wanted;
    }
}

bool debug_find_line(const Program *program, const char *file, uint32_t line, CodePlace *place,
                     Error *error)
{
    *place = (CodePlace){0};
    const DebugInfo *info = debug_open(program);
    if (!find_file(program, file, &file, error))
        return false;
    uint32_t best = UINT32_MAX;
    for (size_t i = 0; i < info->rows.count; i++)
        if (info->rows.items[i].line >= line && is_statement_of(info, &info->rows.items[i], file))
            best = min_u32(best, info->rows.items[i].line);
    place->source = (SourceLine){file, best};
    gather_line(program, info, place);
    if (!place->addresses.count)
        return error_set(error, "%s has no code at or after line %" PRIu32, file, line);
    finish_place(program, place);
    return true;
}

static bool find_entry(Dwarf_Die *function, uint64_t *entry)
{
    Dwarf_Addr base, end;
    return dwarf_entrypc(function, entry) == 0 || dwarf_ranges(function, 0, &base, entry, &end) > 0;
}

static void offer_name(void *suggestion, const char *name)
{
    suggestion_offer(suggestion, name);
}

/* Lists the functions that have NAME but for its parameters. False if there are none. */
static bool report_overloads(const Program *program, const char *name, Error *error)
{
    Text list = {0};
    program_add_overloads(program, name, &list);
    bool has_any = list.length;
    if (has_any)
        error_format(error, "no function is named %s; these have other parameters:%s", name,
                     list.data);
    text_free(&list);
    return has_any;
}

static bool report_unknown_function(const Program *program, const char *name, Error *error)
{
    const Symbol *symbol = program_find_symbol(program, name);
    if (symbol && !symbol->is_function)
        return error_set(error, "%s is a variable and not a function", name);
    if (report_overloads(program, name, error))
        return false;
    Suggestion suggestion = {.word = name};
    debug_visit_functions(program, offer_name, &suggestion);
    if (suggestion.best)
        return error_set(error, "no function is named %s; did you mean %s?", name, suggestion.best);
    return error_set(error, "no function is named %s", name);
}

/* Parameters may be typed as the linker has them, or with the source's typedefs. */
static bool is_meant(Inspector *inspector, NamedEntry *function, const char *typed)
{
    const char *parameters, *linkage_name = die_linkage_name(&function->die);
    const char *name = entry_full_name(function);
    if (cxx_match_function(name, linkage_name ? linkage_name : name, typed))
        return true;
    if (!cxx_match_name(name, typed, &parameters))
        return false;
    Dwarf_Die original;
    if (!die_reference(&function->die, DW_AT_abstract_origin, &original))
        original = function->die;
    Text signature = {0};
    type_add_parameters(inspector, type_from_die(inspector, &original), &signature);
    bool matches = cxx_match_parameters(text_string(&signature), parameters);
    text_free(&signature);
    return matches;
}

/* The entry of each copy of a function, inlined ones included. */
static bool find_function(const Program *program, const char *name, CodePlace *place, Error *error)
{
    *place = (CodePlace){0};
    DebugView view = {.program = program};
    Inspector inspector;
    inspector_begin(&inspector, &view, NULL);
    for (size_t i = 0; i < inspector.info->entries.count; i++) {
        NamedEntry *entry = &inspector.info->entries.items[i];
        uint64_t address;
        size_t available_bytes;
        if ((entry->tag == DW_TAG_subprogram || entry->tag == DW_TAG_inlined_subroutine) &&
            find_entry(&entry->die, &address) && program_code(program, address, &available_bytes) &&
            is_meant(&inspector, entry, name))
            VECTOR_PUSH(&place->addresses, address);
    }
    inspector_end(&inspector);
    /* A name that the program's own code has does not also mean a namesake in a library. */
    bool has_own = place->addresses.count;
    const Symbol *exact = program_find_symbol(program, name);
    for (size_t i = 0; i < program->symbol_count; i++) {
        const Symbol *symbol = &program->symbols[i];
        if (symbol->is_function &&
            (symbol == exact || (symbol->name != symbol->linkage_name &&
                                 cxx_match_function(symbol->name, symbol->linkage_name, name) >
                                     (has_own ? MATCH_PARTIAL : MATCH_NONE))))
            VECTOR_PUSH(&place->addresses, symbol->address);
    }
    if (!place->addresses.count)
        return report_unknown_function(program, name, error);
    finish_place(program, place);
    place->source = debug_own_line_at(program, place->addresses.items[0], NULL);
    return true;
}

static bool find_address(const Program *program, const char *text, CodePlace *place, Error *error)
{
    uint64_t address;
    size_t available_bytes;
    const Symbol *symbol = program_find_symbol(program, text);
    if (symbol)
        address = symbol->address;
    else if (!parse_count(text, &address))
        return error_set(error, "%s is not an address", text);
    if (address % 2 || !program_code(program, address, &available_bytes))
        return error_set(error, "there is no instruction at 0x%" PRIx64, address);
    VECTOR_PUSH(&place->addresses, address);
    debug_line_at(program, address, &place->source);
    return true;
}

/* The last colon that is no part of a ::, or NULL. */
static const char *find_lone_colon(const char *where)
{
    const char *colon = NULL;
    for (const char *at = where; (at = strchr(at, ':')); at += strspn(at, ":"))
        colon = strspn(at, ":") % 2 ? at : colon;
    return colon;
}

bool debug_find_place(const Program *program, const char *where, CodePlace *place, Error *error)
{
    *place = (CodePlace){0};
    if (*where == '*')
        return find_address(program, where + 1, place, error);
    const char *colon = find_lone_colon(where), *last = colon ? colon + 1 : where;
    if (!*last)
        return error_set(error, "a place is FILE:LINE, a line, a function or *ADDRESS");
    char *name = colon && colon > where ? string_format("%.*s", (int)(colon - where), where) : NULL;
    const char *file;
    uint64_t line;
    bool found;
    if (*last < '0' || *last > '9')
        found = (!name || find_file(program, name, &file, error)) &&
                find_function(program, last, place, error);
    else if (!parse_count(last, &line) || line == 0 || line > INT32_MAX)
        found = error_set(error, "%s is not a line number", last);
    else
        found = debug_find_line(program, name, (uint32_t)line, place, error);
    free(name);
    return found;
}

static bool is_bundled(const Program *program)
{
    for (const BundledFile *file = NULL; (file = bundle_next(file, "programs/", ".elf"));)
        if (file->size_bytes == program->size_bytes &&
            memcmp(file->data, program->bytes, file->size_bytes) == 0)
            return true;
    return false;
}

/* The name comes from the guest's file, and a pipe by that name would block. */
static bool is_plain_file(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static const BundledFile *find_in_bundle(const char *path)
{
    for (const BundledFile *file = NULL; (file = bundle_next(file, "", ""));)
        if (ends_with_path(path, file->name))
            return file;
    return NULL;
}

/* Where the compiler found the file, or else its name from here; NULL if it is at neither. */
static char *find_on_disk(const DebugInfo *info, const char *file)
{
    for (size_t i = 0; *file != '/' && i < info->files.count; i++) {
        if (strcmp(info->files.items[i].name, file) != 0)
            continue;
        char *path = string_format("%s/%s", info->files.items[i].directory, file);
        if (is_plain_file(path))
            return path;
        free(path);
    }
    return is_plain_file(file) ? string_copy(file) : NULL;
}

bool debug_source_text(const Program *program, const char *file, Text *text, Error *error)
{
    const BundledFile *bundled = find_in_bundle(file);
    char *path = bundled && is_bundled(program) ? NULL : find_on_disk(debug_open(program), file);
    if (path) {
        /* The compiler takes bytes that are valid in no encoding, so they are shown as they are. */
        bool was_read = encoding_read_file(path, MAX_SOURCE_BYTES, text, error) ||
                        file_read(path, MAX_SOURCE_BYTES, text, error);
        free(path);
        return was_read;
    }
    if (!bundled)
        return error_set(error, "the source file %s is not there", file);
    text_add_bytes(text, bundled->data, bundled->size_bytes);
    return true;
}
