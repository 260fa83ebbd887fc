/* The inside of a Program, for the loader and for the readers of DWARF. */
#ifndef GUEST_LOADER_PROGRAM_INTERNAL_H
#define GUEST_LOADER_PROGRAM_INTERNAL_H

#include <libelf.h>

#include "base/vector.h"
#include "guest/loader/program.h"

enum { PROGRAM_MAX_SEGMENTS = 32 };

typedef struct {
    uint64_t address, size_bytes;
    const uint8_t *bytes; /* the rest of the segment is zero */
    uint64_t file_bytes;
    bool writable, executable;
} ProgramSegment;

/* The first member of something that a higher layer keeps with a Program, and that ends with it. */
typedef struct ProgramAttachment {
    void (*destroy)(struct ProgramAttachment *attachment);
} ProgramAttachment;

struct Program {
    char *name;
    uint8_t *bytes;
    size_t size_bytes;
    Elf *elf;
    uint64_t entry;
    ProgramSegment segments[PROGRAM_MAX_SEGMENTS]; /* ascending, and apart */
    size_t segment_count;
    uint64_t code_low, code_high;
    uint64_t headers_address, header_count; /* the C library finds its TLS through these */
    uint64_t tls_alignment;
    uint64_t handler_return; /* the code that a signal handler returns to, or 0 */
    Symbol *symbols;
    bool *symbol_is_global;
    size_t symbol_count;
    VECTOR(char *) demangled_names;
    VECTOR(Symbol) thread_variables;    /* each `address` counts from the thread pointer */
    _Atomic(ProgramAttachment *) debug; /* NULL until debuginfo/ first needs it */
};

/* A broken symbol table leaves the program without symbols. */
void program_read_symbols(Program *program);
void program_free_symbols(Program *program);

#endif
