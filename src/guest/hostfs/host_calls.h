/* What a process asks of its Host. Answers depend on the cursor, which lives in the arena, so a
 * rewound process gets the same ones again. */
#ifndef GUEST_HOSTFS_HOST_CALLS_H
#define GUEST_HOSTFS_HOST_CALLS_H

#include "guest/process.h"

/* The guest's name for the directory that weft runs in. The real one would differ by host. */
#define GUEST_WORKING_DIRECTORY "/proc/self/cwd"

enum {
    GUEST_PATH_BYTES = 4096,
    HOST_MAX_CREATED_FILES = 1 << 16,
    HOST_TRANSFER_BYTES = 1 << 20, /* the most that moves in one request */
};

/* A process's position in its input, its output and its file calls. */
typedef struct {
    uint64_t input_bytes, output_bytes;
    uint64_t file_calls, file_bytes, created_files;
} HostCursor;

const HostCursor *process_host_cursor(const Process *process);

/* Forgets the previous process, and returns the cursor of a new one. */
HostCursor host_begin(Host *host);

void host_warn(Host *host, const char *format, ...) PRINTF_LIKE(2, 3);

/* Finds what a read of at most LIMIT_BYTES gives: up to and with the next newline. The caller
 * moves the cursor. BYTES is valid until the next call. */
CallOutcome host_next_input(Host *host, const HostCursor *cursor, size_t limit_bytes,
                            const char **bytes, size_t *length, Error *error);

/* False when the run must end. */
bool host_put_output(Host *host, HostCursor *cursor, int stream, const void *bytes, size_t length,
                     Error *error);

typedef enum {
    FILE_OPEN,           /* path, flags: a handle, a FileStatus and a directory's path */
    FILE_CLOSE,          /* handle */
    FILE_READ,           /* handle, offset, length: the count, and the data */
    FILE_WRITE,          /* handle, offset, bytes, length, flags: the count */
    FILE_TRUNCATE,       /* handle, length */
    FILE_STATUS,         /* path, flags: a FileStatus */
    FILE_HANDLE_STATUS,  /* handle: a FileStatus */
    FILE_LIST,           /* path: for each entry by name, a FileStatus and a string */
    FILE_READ_LINK,      /* path: the target */
    FILE_MAKE_DIRECTORY, /* path */
    FILE_REMOVE,         /* path, flags */
    FILE_RENAME,         /* path, new_path, flags */
} FileOperation;

enum {
    FILE_WRITABLE = 1 << 0,
    FILE_CREATE = 1 << 1,
    FILE_EXCLUSIVE = 1 << 2,
    FILE_EMPTIED = 1 << 3,
    FILE_APPEND = 1 << 4,
    FILE_DIRECTORY = 1 << 5,
    FILE_NO_FOLLOW = 1 << 6,
};

/* Paths are absolute, as the guest sees them. */
typedef struct {
    FileOperation operation;
    unsigned flags;
    const char *path, *new_path;
    uint64_t handle, offset, length;
    const void *bytes;
} FileRequest;

typedef enum {
    KIND_MISSING,
    KIND_FILE,
    KIND_DIRECTORY,
    KIND_LINK,
    KIND_DEVICE,
    KIND_PIPE
} FileKind;

/* All that a guest learns of a file. The rest would differ from host to host. */
typedef struct {
    uint64_t inode, size_bytes;
    FileKind kind;
    uint32_t is_writable;
} FileStatus;

typedef struct {
    int64_t result;         /* a negative errno on failure */
    uint64_t end_offset;    /* after a write */
    uint64_t charged_bytes; /* against the output limit */
    bool created, over_limit;
    const char *data; /* valid until the next call */
    size_t length;
} FileAnswer;

/* False when the run must end. */
bool host_file_call(Host *host, HostCursor *cursor, const FileRequest *request, FileAnswer *answer,
                    Error *error);

#endif
