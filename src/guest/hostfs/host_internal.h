/* The inside of a Host, for the files that make it up. */
#ifndef GUEST_HOSTFS_HOST_INTERNAL_H
#define GUEST_HOSTFS_HOST_INTERNAL_H

#include <limits.h>

#include "base/vector.h"
#include "guest/hostfs/host_calls.h"

/* A stretch of a stream, from position `start`. */
typedef struct {
    uint64_t start;
    Text bytes;
} StreamWindow;

/* A directory that the guest may use. */
typedef struct {
    char *path; /* absolute, without links */
    int descriptor;
    bool is_writable;
} HostRoot;

/* A file that the guest has opened. A rewound guest may use one that was closed since. */
typedef struct {
    char *path;     /* NULL when the entry is free */
    int descriptor; /* -1 until it is next needed */
    bool is_writable;
    uint64_t opened_at; /* the number of the call */
} HostHandle;

/* A silent guest's change to a path, kept in memory: it hides the host's file. */
typedef struct {
    char *path;
    FileKind kind;
    int descriptor; /* of a file in memory, or -1 */
} HostShadow;

typedef struct {
    uint64_t request_hash;
    FileAnswer answer;
    size_t data_offset;
} JournalEntry;

struct Host {
    HostSetup setup; /* without its strings and bytes */

    StreamWindow input;
    int input_descriptor; /* -1 if there is none */
    bool input_is_closed;

    uint64_t delivered_bytes;
    StreamWindow tail;        /* ends at `delivered_bytes` */
    StreamWindow replay_tail; /* what a run rewound to before `tail` has written again */
    int output_failure;
    VECTOR(uint64_t) warnings; /* hashes of those given */

    VECTOR(HostRoot) roots; /* the first is the working directory */
    VECTOR(HostHandle) handles;
    VECTOR(HostShadow) shadows;
    Text reply;

    VECTOR(JournalEntry) journal;
    Text journal_data;
    uint64_t handle_bytes; /* what the handles of the journal take */
};

/* host_streams.c */

/* What the output limit still allows. */
uint64_t host_allowance_bytes(const Host *host, const HostCursor *cursor);
bool host_report_output_limit(const Host *host, Error *error);
void host_forget_output(Host *host, uint64_t position);

/* host_journal.c */

void host_forget_file_calls(Host *host, uint64_t kept_calls);

/* host_paths.c. These and the functions below return a negative errno on failure. */

typedef struct {
    char path[PATH_MAX]; /* on the host: absolute, without links, `.` or `..` */
    FileStatus status;   /* only the last component may be missing */
} HostPath;

/* Fails with EACCES for whatever is outside the roots, whether it exists or not. */
int host_resolve(Host *host, const char *guest_path, bool follow_last, HostPath *resolved);

/* What is at a path as HostPath has them, without following a link. */
int host_look(const Host *host, const char *path, FileStatus *status);

/* Adds the guest's name for such a path. */
void host_add_guest_path(const Host *host, const char *path, Text *text);

/* Whether an entry may be made or removed at PATH. */
bool host_may_change(const Host *host, const char *path);

/* Opens the directory that holds PATH, and points NAME at the rest. It goes down from a root
 * without following links, so a link that appears after host_resolve cannot lead outside. */
int host_open_parent(const Host *host, const char *path, bool write, const char **name);

/* Opens a plain file or a directory in that way, with the host's O_ flags. */
int host_open_path(const Host *host, const char *path, int flags);

/* host_files.c */

/* Carries a request out. Data goes to the host's `reply`. */
FileAnswer host_perform(Host *host, const FileRequest *request, uint64_t allowance_bytes);
void host_close_handle(HostHandle *handle);

/* host_shadows.c */

HostShadow *host_find_shadow(const Host *host, const char *path);
void host_set_shadow(Host *host, const char *path, FileKind kind, int descriptor);
void host_drop_shadows(Host *host);

/* A descriptor of the file's copy in memory, which is made if need be. */
int host_open_shadow(Host *host, const char *path);

#endif
