/* The programs of a run, loaded and ready: one, or several from a workload file. A workload does
 * not change once loaded, so many machines can share it. */
#ifndef SIM_WORKLOAD_H
#define SIM_WORKLOAD_H

#include "base/error.h"
#include "base/text.h"
#include "base/vector.h"
#include "guest/fibre/fibre.h"
#include "guest/loader/program.h"

enum { WORKLOAD_FORMAT = 1, WORKLOAD_MAX_PROGRAMS = 1024 };

typedef struct {
    char *name;
    Program *program;
    char **arguments;  /* argv, ended by NULL */
    char *input_path;  /* NULL: a lone program reads the run's input, one of several nothing */
    char *output_path; /* NULL: the run's own output */
    Fibre *fibre;      /* or NULL */
    uint32_t cores;    /* 0: an equal part of those that are left */
    bool placed;       /* otherwise it follows the program before it */
    uint32_t first_core;
} WorkloadEntry;

/* Starts as {0}. */
typedef struct {
    VECTOR(WorkloadEntry) entries;
    char *path; /* of the workload file, if it came from one */
} Workload;

/* Loads a .c file, an executable, or a bundled program by its name. NULL on an error. */
Program *program_open(const char *name, Error *error);

/* Adds the first sentence of a bundled program's source. */
void program_describe_bundled(const char *name, Text *description);

/* Each leaves WORKLOAD empty on an error. A PROGRAM that ends in .json is a workload file. */
bool workload_load(Workload *workload, const char *program, const char *const *arguments,
                   size_t argument_count, Error *error);
bool workload_load_file(Workload *workload, const char *path, Error *error);

/* An entry for PROGRAM, which was found at PATH, with all else at its default. */
WorkloadEntry workload_entry(Program *program, const char *path, const char *const *arguments,
                             size_t argument_count);

/* Gives FIBRE, and the caller's hold on it, to every program that has none of its own. A FIBRE of
 * NULL is one that could not be read: the workload is then emptied, and the result is false. */
bool workload_give_fibre(Workload *workload, Fibre *fibre);

void workload_free(Workload *workload);

#endif
