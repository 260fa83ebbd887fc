/* A process's open files, and the numbers by which it knows them. */
#ifndef GUEST_LINUX_DESCRIPTORS_H
#define GUEST_LINUX_DESCRIPTORS_H

#include "guest/hostfs/host_calls.h"

typedef struct Syscall Syscall;

enum { GUEST_DESCRIPTORS = 256 };

/* The flags of open, as on RISC-V. */
enum {
    GUEST_WRITE_ONLY = 01,
    GUEST_READ_WRITE = 02,
    GUEST_ACCESS_MODE = 03,
    GUEST_CREATE = 0100,
    GUEST_EXCLUSIVE = 0200,
    GUEST_TRUNCATE = 01000,
    GUEST_APPEND = 02000,
    GUEST_NO_BLOCK = 04000,
    GUEST_DIRECTORY = 0200000,
    GUEST_NO_FOLLOW = 0400000,
    GUEST_CLOSE_ON_EXEC = 02000000,
};

typedef enum {
    OPEN_INPUT,
    OPEN_OUTPUT,
    OPEN_ERRORS,
    OPEN_NULL,
    OPEN_ZEROS,
    OPEN_RANDOM,
    OPEN_TEXT, /* of /proc or /sys, as it was when it was opened */
    OPEN_PIPE,
    OPEN_COUNTER,
    OPEN_POLL,
    OPEN_HOST_FILE,
    OPEN_DIRECTORY,
} OpenType;

/* What duplicates of a descriptor share. */
typedef struct {
    OpenType type;
    bool can_read, can_write;
    uint32_t status_flags; /* GUEST_APPEND and GUEST_NO_BLOCK */
    uint32_t references;
    uint64_t offset;
    uint64_t handle; /* the host's */
    char *path;      /* of a directory */
    char *listing;   /* of a directory that is being read, as FILE_LIST gives it; or a text */
    size_t listing_bytes;
    struct Channel *channel; /* of a pipe or a counter */
    struct Watch *watches;   /* of an epoll */
} OpenFile;

typedef struct {
    OpenFile *file; /* NULL when the number is free */
    bool close_on_exec;
} Descriptor;

static inline bool open_is_terminal(OpenType type)
{
    return type <= OPEN_ERRORS;
}

static inline bool open_is_seekable(OpenType type)
{
    return !open_is_terminal(type) && type != OPEN_PIPE;
}

void descriptors_open_standard(Process *process);

/* NULL if NUMBER is not open. Like Linux, this reads only its low 32 bits. */
OpenFile *descriptors_find(const Process *process, uint64_t number);

/* The lowest free number from LOWEST on, or -EMFILE. */
int descriptors_next_free(const Process *process, uint32_t lowest);

/* Opens a file with the FLAGS of open, at a free NUMBER. */
OpenFile *descriptors_open(Process *process, int number, OpenType type, uint32_t flags);

void descriptors_close(Syscall *call, uint32_t number);
void descriptors_drop_listing(Process *process, OpenFile *file);

/* Each moves at most LENGTH bytes between guest memory and the file at OFFSET, which it advances.
 * Returns their count or a negative errno. */
int64_t descriptors_read(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length,
                         uint64_t *offset);
int64_t descriptors_write(Syscall *call, const OpenFile *file, uint64_t address, uint64_t length,
                          uint64_t *offset);

/* What the guest may know of a file that is no file of the host's, and of any open file. */
FileStatus descriptors_virtual_status(OpenType type);
int descriptors_status(Syscall *call, const OpenFile *file, FileStatus *status);

/* virtual_files.c */

typedef struct {
    const char *path;
    OpenType type;
    void (*compose)(const Process *process, Text *text); /* for OPEN_TEXT */
} VirtualFile;

/* NULL if PATH names none. */
const VirtualFile *virtual_file_at(const char *path);
void virtual_file_open(Process *process, const VirtualFile *virtual, int number, uint32_t flags);

#endif
