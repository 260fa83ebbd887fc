/* Checks that a file is an executable that weft can run, and finds its segments. */
#include "guest/loader/program_internal.h"

#include <gelf.h>
#include <inttypes.h>
#include <string.h>

#include "base/random.h"
#include "base/text.h"
#include "isa/hart.h"

#define HOW_TO_BUILD \
    "Build it with `weft cc FILE.c -o FILE` or `riscv64-linux-gnu-gcc -static FILE.c -o FILE`."

static bool refuse(const Program *program, const char *what, Error *error)
{
    return error_set(error, "%s is %s; weft runs static 64-bit RISC-V executables.\n" HOW_TO_BUILD,
                     program->name, what);
}

static bool damaged(const Program *program, const char *why, Error *error)
{
    return error_set(error, "%s is a damaged executable: %s", program->name, why);
}

static const char *foreign_kind(unsigned machine)
{
    static const struct {
        unsigned machine;
        const char *kind;
    } kinds[] = {
        {EM_X86_64, "an x86-64 program"}, {EM_386, "an x86 program"},
        {EM_AARCH64, "an ARM program"},   {EM_ARM, "an ARM program"},
        {EM_ALPHA, "an Alpha program"},   {EM_MIPS, "a MIPS program"},
    };
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (kinds[i].machine == machine)
            return kinds[i].kind;
    return "a program for another processor";
}

static bool read_header(Program *program, GElf_Ehdr *header, Error *error)
{
    if (program->size_bytes < SELFMAG || memcmp(program->bytes, ELFMAG, SELFMAG) != 0)
        return refuse(program, program->size_bytes ? "not an ELF file" : "empty", error);
    elf_version(EV_CURRENT);
    program->elf = elf_memory((char *)program->bytes, program->size_bytes);
    if (!program->elf || !gelf_getehdr(program->elf, header))
        return damaged(program, "its header is cut short or makes no sense", error);
    if (header->e_machine != EM_RISCV)
        return refuse(program, foreign_kind(header->e_machine), error);
    if (header->e_ident[EI_CLASS] != ELFCLASS64)
        return refuse(program, "a 32-bit program", error);
    if (header->e_ident[EI_DATA] != ELFDATA2LSB)
        return refuse(program, "a big-endian program", error);
    if (header->e_type == ET_REL)
        return refuse(program, "an object file that has not been linked", error);
    if (header->e_type != ET_EXEC && header->e_type != ET_DYN)
        return refuse(program, "not an executable", error);
    return true;
}

static bool add_segment(Program *program, const GElf_Phdr *header, Error *error)
{
    if (header->p_filesz > header->p_memsz)
        return damaged(program, "a segment is smaller than its contents", error);
    if (header->p_filesz && (header->p_offset > program->size_bytes ||
                             header->p_filesz > program->size_bytes - header->p_offset))
        return damaged(program, "it is cut short", error);
    if (header->p_vaddr < GUEST_PAGE_BYTES || header->p_vaddr > PROGRAM_ADDRESS_LIMIT ||
        header->p_memsz > PROGRAM_ADDRESS_LIMIT - header->p_vaddr)
        return error_set(error,
                         "%s has a segment of %" PRIu64 " bytes at 0x%" PRIx64
                         ", but code and static data must lie between 0x1000 and 0x%" PRIx64
                         ". Take large arrays from malloc.",
                         program->name, header->p_memsz, header->p_vaddr, PROGRAM_ADDRESS_LIMIT);
    if (program->segment_count == PROGRAM_MAX_SEGMENTS)
        return damaged(program, "it has too many segments", error);
    if (program->segment_count) {
        const ProgramSegment *last = &program->segments[program->segment_count - 1];
        if (header->p_vaddr < last->address + last->size_bytes)
            return damaged(program, "its segments overlap or are out of order", error);
    }
    program->segments[program->segment_count++] = (ProgramSegment){
        .address = header->p_vaddr,
        .size_bytes = header->p_memsz,
        .bytes = program->bytes + (header->p_filesz ? header->p_offset : 0),
        .file_bytes = header->p_filesz,
        .writable = header->p_flags & PF_W,
        .executable = header->p_flags & PF_X,
    };
    return true;
}

static bool check_static(Program *program, const GElf_Ehdr *file, Error *error)
{
    for (int i = 0; i < file->e_phnum; i++) {
        GElf_Phdr header;
        if (gelf_getphdr(program->elf, i, &header) && header.p_type == PT_INTERP)
            return refuse(program, "dynamically linked", error);
    }
    if (file->e_type == ET_DYN)
        return refuse(program, "position-independent or a shared library", error);
    return true;
}

static bool read_segments(Program *program, const GElf_Ehdr *file, Error *error)
{
    program->header_count = file->e_phnum;
    for (int i = 0; i < file->e_phnum; i++) {
        GElf_Phdr header;
        if (!gelf_getphdr(program->elf, i, &header))
            return damaged(program, "its table of segments is cut short", error);
        if (header.p_type == PT_TLS)
            program->tls_alignment = header.p_align;
        if (header.p_type != PT_LOAD || !header.p_memsz)
            continue;
        if (!add_segment(program, &header, error))
            return false;
        if (file->e_phoff >= header.p_offset && file->e_phoff - header.p_offset < header.p_filesz)
            program->headers_address = header.p_vaddr + (file->e_phoff - header.p_offset);
    }
    return true;
}

/* Under Linux a signal handler returns to code in the vDSO, which unwinders know by its bytes. Here
 * that code follows the program's own, in the gap that linkers leave before the data. It keeps
 * apart, so that no program runs into it. */
static void add_handler_return(Program *program)
{
    static const uint32_t code[] = {0x08b00893 /* li a7, 139 */, 0x00000073 /* ecall */,
                                    0x00100073 /* ebreak */};
    enum { ALIGNMENT = 16 };
    if (program->segment_count == PROGRAM_MAX_SEGMENTS)
        return;
    for (size_t i = 1; i < program->segment_count; i++) {
        ProgramSegment *next = &program->segments[i], *before = next - 1;
        uint64_t address = ((before->address + before->size_bytes) / ALIGNMENT + 1) * ALIGNMENT;
        if (!before->executable || address + sizeof code > next->address)
            continue;
        memmove(next + 1, next, (program->segment_count++ - i) * sizeof *next);
        *next = (ProgramSegment){address, sizeof code, (const uint8_t *)code, sizeof code,
                                 .executable = true};
        program->handler_return = address;
        return;
    }
}

static bool find_code(Program *program, Error *error)
{
    size_t available_bytes;
    if (program->entry % 2 || !program_code(program, program->entry, &available_bytes))
        return damaged(program, "its entry point is not in its code", error);
    program->code_low = UINT64_MAX;
    for (size_t i = 0; i < program->segment_count; i++) {
        const ProgramSegment *segment = &program->segments[i];
        if (!segment->executable)
            continue;
        program->code_low = min_u64(program->code_low, segment->address);
        program->code_high = segment->address + segment->file_bytes;
    }
    if (program->code_high - program->code_low > PROGRAM_MAX_CODE_BYTES)
        return error_set(error, "the code of %s spans more than the limit of %d MiB", program->name,
                         PROGRAM_MAX_CODE_BYTES >> 20);
    return true;
}

static bool load(Program *program, Error *error)
{
    GElf_Ehdr header;
    if (!read_header(program, &header, error))
        return false;
    program->entry = header.e_entry;
    if (!check_static(program, &header, error) || !read_segments(program, &header, error))
        return false;
    add_handler_return(program);
    return find_code(program, error);
}

Program *program_from_bytes(const void *bytes, size_t size_bytes, const char *name, Error *error)
{
    Program *program = allocate(1, sizeof *program);
    program->name = string_copy(name);
    program->bytes = allocate(size_bytes + 1, 1);
    program->size_bytes = size_bytes;
    if (size_bytes)
        memcpy(program->bytes, bytes, size_bytes);
    if (!load(program, error)) {
        program_free(program);
        return NULL;
    }
    program_read_symbols(program);
    return program;
}

void program_free(Program *program)
{
    if (!program)
        return;
    ProgramAttachment *debug = program->debug;
    if (debug)
        debug->destroy(debug);
    elf_end(program->elf);
    program_free_symbols(program);
    free(program->bytes);
    free(program->name);
    free(program);
}

const char *program_name(const Program *program)
{
    return program->name;
}

uint64_t program_entry(const Program *program)
{
    return program->entry;
}

const uint8_t *program_bytes(const Program *program, size_t *size_bytes)
{
    *size_bytes = program->size_bytes;
    return program->bytes;
}

uint64_t program_hash(const Program *program)
{
    return hash_bytes(0, program->bytes, program->size_bytes);
}

const uint8_t *program_code(const Program *program, uint64_t pc, size_t *available_bytes)
{
    for (size_t i = 0; i < program->segment_count; i++) {
        const ProgramSegment *segment = &program->segments[i];
        uint64_t offset = pc - segment->address;
        if (segment->executable && offset < segment->file_bytes) {
            *available_bytes = segment->file_bytes - offset;
            return segment->bytes + offset;
        }
    }
    *available_bytes = 0;
    return NULL;
}

void program_code_range(const Program *program, uint64_t *low, uint64_t *high)
{
    *low = program->code_low;
    *high = program->code_high;
}
