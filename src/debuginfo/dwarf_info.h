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
    bool is_statement, is_assembly;
} LineRow;

typedef struct {
    char *name;
    const char *directory; /* where the compiler ran */
} SourceFile;

/* A function, an inlined copy of one, a global variable, an enumerator or a type. */
typedef struct {
    const char *name;
    int tag; /* a class counts as a struct, and a static member as a variable */
    Dwarf_Die die;
    size_t unit;       /* an index into `units` */
    const char *scope; /* such as "geo::Box::"; "" in C */
    bool is_member;    /* of a class, and not just of namespaces */
    char *full_name;   /* NULL until entry_full_name has had to make it */
} NamedEntry;

/* A C++ namespace, class or scoped enumeration. Anonymous and inline namespaces are left out, as
 * they are in the source. */
typedef struct {
    Dwarf_Off first, last; /* of the entries inside it */
    size_t outer;          /* an index into `name_scopes`, or SIZE_MAX */
    char *prefix;          /* such as "geo::Box::" */
    bool is_class;
} NameScope;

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
    VECTOR(NamedEntry) entries;    /* in the order of the file */
    VECTOR(NameScope) name_scopes; /* likewise */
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

/* name_index.c */

/* Like debug_lock, and also fills in `entries`, `name_scopes` and `ranges`. */
DebugInfo *debug_lock_indexed(const Program *program);
void debug_free_index(DebugInfo *info);

/* The name with its scope, as in "geo::Box::get". The second is NULL if DIE has no name. */
const char *entry_full_name(NamedEntry *entry);
const char *die_full_name(DebugInfo *info, Dwarf_Die *die);

/* The scope in which DIE was declared, as NamedEntry has it. */
const char *die_scope(const DebugInfo *info, Dwarf_Die *die);

/* The mangled name, or NULL. */
const char *die_linkage_name(Dwarf_Die *die);
bool die_is_cxx(Dwarf_Die *die);

/* DWARF 4 describes one as a member that is only declared, and DWARF 5 as a variable. */
bool die_is_static_member(Dwarf_Die *die);

/* scopes.c */

enum { MAX_SCOPE_DEPTH = 64 };

/* What surrounds an address, from a real function inwards: blocks and inlined functions. */
typedef struct {
    Dwarf_Die dies[MAX_SCOPE_DEPTH];
    size_t count; /* 0 where there is no DWARF */
    size_t unit;
} Scopes;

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
