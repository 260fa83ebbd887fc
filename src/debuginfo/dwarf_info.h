/* A program's DWARF, opened on first use. libdw fills caches as it reads, so every use of it lies
 * between debug_lock and debug_unlock. The table of lines needs no lock once it is built. */
#ifndef DEBUGINFO_DWARF_INFO_H
#define DEBUGINFO_DWARF_INFO_H

#include <elfutils/libdw.h>
#include <pthread.h>
#include <stdatomic.h>

#include "guest/loader/program_internal.h"

typedef struct {
    uint64_t address;
    uint32_t order; /* in the file, which matters among rows of one address */
    uint32_t file;
    uint32_t line; /* 0 where a stretch of code ends */
    uint16_t column;
    bool is_statement;
} LineRow;

typedef struct {
    char *name;
    const char *directory; /* where the compiler ran */
} SourceFile;

/* A function, an inlined copy of one, a global variable, an enumerator or a type. */
typedef struct {
    const char *name;
    int tag;
    Dwarf_Die die;
    size_t unit; /* an index into `units` */
} NamedEntry;

typedef struct {
    uint64_t start, end;
    size_t entry; /* an index into `entries` */
} FunctionRange;

typedef struct {
    ProgramAttachment attachment;
    pthread_mutex_t lock; /* recursive, since a debugger's callbacks may come back in */
    atomic_bool is_open;
    Dwarf *dwarf;             /* NULL if the program has none */
    Dwarf_CFI *unwind_tables; /* .eh_frame, or NULL */
    VECTOR(Dwarf_Die) units;
    VECTOR(LineRow) rows; /* by address, then by order */
    VECTOR(SourceFile) files;
    VECTOR(const char *) file_names; /* the main source first */

    bool is_indexed;
    VECTOR(NamedEntry) entries;
    VECTOR(FunctionRange) ranges;
} DebugInfo;

/* For the tables of lines and files alone, which need no lock. */
const DebugInfo *debug_open(const Program *program);

DebugInfo *debug_lock(const Program *program);
void debug_unlock(const Program *program);

/* The index of the first row beyond PC. */
size_t debug_rows_beyond(const DebugInfo *info, uint64_t pc);

/* The name that SourceLine has for a path that libdw gave. */
const char *debug_file_name(const DebugInfo *info, const char *path);

/* scopes.c */

enum { MAX_SCOPE_DEPTH = 64 };

/* What surrounds an address, from a real function inwards: blocks and inlined functions. */
typedef struct {
    Dwarf_Die dies[MAX_SCOPE_DEPTH];
    size_t count; /* 0 where there is no DWARF */
    size_t unit;
} Scopes;

/* Like debug_lock, and also fills in `entries` and `ranges`. */
DebugInfo *debug_lock_indexed(const Program *program);

void scopes_find(const DebugInfo *info, uint64_t pc, Scopes *scopes);

/* The index of the innermost function among the first COUNT scopes. */
size_t scopes_function(Scopes *scopes, size_t count);

/* Moves DIE to its next sibling. Unlike libdw alone, it cannot be led in a circle. */
bool die_advance(Dwarf_Die *die);

#define FOR_EACH_CHILD(child, parent)                                          \
    for (bool more_##child = dwarf_child(parent, &(child)) == 0; more_##child; \
         more_##child = die_advance(&(child)))

/* These also find an attribute that DIE inherits from its declaration or its abstract copy. */
bool die_reference(Dwarf_Die *die, unsigned name, Dwarf_Die *target);
bool die_number(Dwarf_Die *die, unsigned name, uint64_t *number);

#endif
