/* A program's symbol table, by name and by address. */
#include "guest/loader/program_internal.h"

#include <gelf.h>
#include <string.h>

#include "base/text.h"
#include "guest/loader/cxx_names.h"

/* How many labels inside a function, or other names for it, a look-up steps back over. */
enum { MAX_INNER_SYMBOLS = 32 };

typedef struct {
    Symbol symbol;
    bool is_global;
} Candidate;

typedef VECTOR(Candidate) Candidates;

/* Of several names for one address, the one that a programmer would use comes last. */
static int compare_candidates(const void *left, const void *right)
{
    const Symbol *a = &((const Candidate *)left)->symbol;
    const Symbol *b = &((const Candidate *)right)->symbol;
    if (a->address != b->address)
        return a->address < b->address ? -1 : 1;
    if (!a->size_bytes != !b->size_bytes)
        return a->size_bytes ? 1 : -1;
    size_t a_marks = strspn(a->name, "_"), b_marks = strspn(b->name, "_");
    if (a_marks != b_marks)
        return a_marks > b_marks ? -1 : 1;
    size_t a_length = strlen(a->name), b_length = strlen(b->name);
    if (a_length != b_length)
        return a_length > b_length ? -1 : 1;
    return strcmp(b->name, a->name);
}

static bool is_code_section(Elf *elf, size_t index)
{
    GElf_Shdr header;
    return gelf_getshdr(elf_getscn(elf, index), &header) && header.sh_flags & SHF_EXECINSTR;
}

/* The most that a symbol at ADDRESS can span. Callers walk through a symbol, so a damaged size must
 * not take them beyond its code or its segment. */
static uint64_t room_at(const Program *program, uint64_t address)
{
    size_t available_bytes;
    if (program_code(program, address, &available_bytes))
        return available_bytes;
    for (size_t i = 0; i < program->segment_count; i++) {
        const ProgramSegment *segment = &program->segments[i];
        if (address - segment->address < segment->size_bytes)
            return segment->size_bytes - (address - segment->address);
    }
    return 0;
}

static void read_table(Program *program, Elf_Data *table, size_t names, Candidates *found)
{
    Elf *elf = program->elf;
    GElf_Sym entry;
    for (int i = 0; gelf_getsym(table, i, &entry); i++) {
        int type = GELF_ST_TYPE(entry.st_info);
        if (entry.st_shndx == SHN_UNDEF ||
            (type != STT_FUNC && type != STT_OBJECT && type != STT_NOTYPE && type != STT_TLS))
            continue;
        const char *name = elf_strptr(elf, names, entry.st_name);
        /* The assembler's own labels and marks name nothing in the source. */
        if (!name || !*name || *name == '$' || string_starts_with(name, ".L"))
            continue;
        bool is_function =
            type == STT_FUNC || (type == STT_NOTYPE && is_code_section(elf, entry.st_shndx));
        if (type != STT_TLS)
            entry.st_size = min_u64(entry.st_size, room_at(program, entry.st_value));
        char *demangled = cxx_demangle(name);
        if (demangled)
            VECTOR_PUSH(&program->demangled_names, demangled);
        Candidate candidate = {
            {demangled ? demangled : name, entry.st_value, entry.st_size, is_function, name},
            GELF_ST_BIND(entry.st_info) != STB_LOCAL};
        if (type == STT_TLS)
            VECTOR_PUSH(&program->thread_variables, candidate.symbol);
        else
            VECTOR_PUSH(found, candidate);
    }
}

void program_read_symbols(Program *program)
{
    Candidates found = {0};
    for (Elf_Scn *section = NULL; (section = elf_nextscn(program->elf, section));) {
        GElf_Shdr header;
        if (gelf_getshdr(section, &header) && header.sh_type == SHT_SYMTAB) {
            read_table(program, elf_getdata(section, NULL), header.sh_link, &found);
            break;
        }
    }
    if (!found.count)
        return;
    qsort(found.items, found.count, sizeof *found.items, compare_candidates);
    program->symbols = allocate(found.count, sizeof *program->symbols);
    program->symbol_is_global = allocate(found.count, sizeof *program->symbol_is_global);
    program->symbol_count = found.count;
    for (size_t i = 0; i < found.count; i++) {
        program->symbols[i] = found.items[i].symbol;
        program->symbol_is_global[i] = found.items[i].is_global;
    }
    VECTOR_FREE(&found);
}

void program_free_symbols(Program *program)
{
    for (size_t i = 0; i < program->demangled_names.count; i++)
        free(program->demangled_names.items[i]);
    VECTOR_FREE(&program->demangled_names);
    VECTOR_FREE(&program->thread_variables);
    free(program->symbols);
    free(program->symbol_is_global);
}

const Symbol *program_find_symbol(const Program *program, const char *name)
{
    const Symbol *best = NULL;
    int best_rank = -1;
    for (size_t i = 0; i < program->symbol_count; i++) {
        const Symbol *symbol = &program->symbols[i];
        bool is_exact = strcmp(symbol->linkage_name, name) == 0;
        int rank = 2 * is_exact + program->symbol_is_global[i];
        if (rank > best_rank &&
            (is_exact || (symbol->name != symbol->linkage_name && !strcmp(symbol->name, name)))) {
            best = symbol;
            best_rank = rank;
        }
    }
    return best;
}

const Symbol *program_symbol_at(const Program *program, uint64_t address)
{
    size_t low = 0, high = program->symbol_count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (program->symbols[middle].address <= address)
            low = middle + 1;
        else
            high = middle;
    }
    for (size_t back = 1; back <= min_u64(low, MAX_INNER_SYMBOLS); back++) {
        const Symbol *symbol = &program->symbols[low - back];
        if (address - symbol->address < symbol->size_bytes)
            return symbol;
    }
    /* A label in assembly code has no size, and reaches to the next one. */
    size_t available_bytes;
    const Symbol *label = low ? &program->symbols[low - 1] : NULL;
    if (label && label->is_function && !label->size_bytes &&
        program_code(program, address, &available_bytes))
        return label;
    return NULL;
}

const Symbol *program_symbols(const Program *program, size_t *count)
{
    *count = program->symbol_count;
    return program->symbols;
}
