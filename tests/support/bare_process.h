/* A process without a machine, whose system calls the test makes itself. */
#ifndef TESTS_SUPPORT_BARE_PROCESS_H
#define TESTS_SUPPORT_BARE_PROCESS_H

#include <elf.h>

#include "guest/process.h"

enum { BARE_CODE = 0x10000, BARE_DATA = 0x20000, BARE_DATA_BYTES = 0x400000 };
enum { BARE_STACK_BYTES = 64 << 10, BARE_SLOTS = 1000, BARE_MHZ = 3000 };

/* A whole executable: code at BARE_CODE, and "data" followed by zeros at BARE_DATA. */
typedef struct {
    Elf64_Ehdr header;
    Elf64_Phdr code, data;
    uint32_t instructions[2];
    char contents[8];
} BareImage;

BareImage bare_image(void);

typedef struct {
    Arena *arena;
    Program *program;
    Host *host;
    Process *process;
    Hart hart;
    SoftTlb port;
    uint64_t cycle, next_string;
    CallOutcome outcome; /* of the last call */
    Error error;
    Text output, warnings;
} Bare;

/* Takes the callbacks of SETUP for itself, unless it has an `output`. */
Bare *bare_start(HostSetup setup, uint64_t memory_limit_bytes);

/* A new process on the same host. */
void bare_restart(Bare *bare);
void bare_free(Bare *bare);

/* bare_call(bare, NUMBER, arguments...) returns a0. */
#define bare_call(bare, ...) bare_call_with(bare, (const uint64_t[7]){__VA_ARGS__})
int64_t bare_call_with(Bare *bare, const uint64_t words[7]);

/* The guest's address of a copy of STRING. */
uint64_t bare_string(Bare *bare, const char *string);

int64_t bare_open(Bare *bare, const char *path, uint64_t flags);
int64_t bare_write(Bare *bare, int64_t descriptor, const char *string);

/* What one read gives; valid until the next. */
const char *bare_read(Bare *bare, int64_t descriptor, uint64_t limit_bytes);

/* Linux's numbers on RISC-V. */
enum {
    LINUX_MKDIRAT = 34,
    LINUX_UNLINKAT = 35,
    LINUX_FTRUNCATE = 46,
    LINUX_OPENAT = 56,
    LINUX_CLOSE = 57,
    LINUX_GETDENTS = 61,
    LINUX_READ = 63,
    LINUX_WRITE = 64,
    LINUX_SET_TID_ADDRESS = 96,
    LINUX_CLOCK_GETTIME = 113,
    LINUX_SOCKET = 198,
    LINUX_MUNMAP = 215,
    LINUX_MREMAP = 216,
    LINUX_MMAP = 222,
    LINUX_MPROTECT = 226,
    LINUX_MADVISE = 233,
    LINUX_RENAMEAT2 = 276,
};
enum { LINUX_READ_WRITE = 02, LINUX_CREATE = 0100, LINUX_APPEND = 02000 };
#define LINUX_HERE ((uint64_t)-100)

#endif
