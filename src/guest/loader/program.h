/* loader/ reads a guest's executable and its symbols; start at `program_from_bytes`. A Program
 * never changes, so machines on several host threads may share one. Whatever it returns lives as
 * long as it does. */
#ifndef GUEST_LOADER_PROGRAM_H
#define GUEST_LOADER_PROGRAM_H

#include "base/error.h"
#include "base/text.h"
#include "base/vector.h"

typedef struct Program Program;

/* Every loaded byte lies below this address, and all code within this span. */
#define PROGRAM_ADDRESS_LIMIT UINT64_C(0xfffff000)
enum { PROGRAM_MAX_CODE_BYTES = 256 << 20 };

/* Copies BYTES, which may be anything. NULL unless they are a static RV64 executable. */
Program *program_from_bytes(const void *bytes, size_t size_bytes, const char *name, Error *error);
void program_free(Program *program);

const char *program_name(const Program *program);
uint64_t program_entry(const Program *program);

/* The file as it was given, and a hash of it. */
const uint8_t *program_bytes(const Program *program, size_t *size_bytes);
uint64_t program_hash(const Program *program);

/* The instructions at PC, and how many bytes of them follow. NULL outside executable segments. */
const uint8_t *program_code(const Program *program, uint64_t pc, size_t *available_bytes);

/* All code is at or above LOW, and below HIGH. */
void program_code_range(const Program *program, uint64_t *low, uint64_t *high);

typedef struct {
    const char *name; /* demangled, without parameters: "Box::get" */
    uint64_t address, size_bytes;
    bool is_function;
    const char *linkage_name; /* as in the file; in C, the same pointer as `name` */
} Symbol;

/* Each gives NULL if there is none. NAME is either of a symbol's. A global symbol wins over a
 * static one, and a C name over a demangled one. */
const Symbol *program_find_symbol(const Program *program, const char *name);
const Symbol *program_symbol_at(const Program *program, uint64_t address);

typedef VECTOR(uint64_t) CodeAddresses;

/* Where the functions begin that NAME means, as cxx_match_function reads it: every overload, every
 * instance of a template, and every copy that the compiler made. Partial matches count only if
 * there is no whole one. The caller frees ENTRIES. */
bool program_find_entries(const Program *program, const char *name, CodeAddresses *entries,
                          Error *error);

/* Adds an indented line for each C++ function that has NAME but for its parameters. */
void program_add_overloads(const Program *program, const char *name, Text *list);

/* The functions and variables, in order of address. */
const Symbol *program_symbols(const Program *program, size_t *count);

#endif
