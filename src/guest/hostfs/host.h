/* hostfs/ is all that a guest can reach of the host: three standard streams and some directories.
 * Start here; host_calls.h has the requests that a process makes. A Host lives outside the arena
 * and serves one Process at a time, from one host thread at a time. Creating a new Process on it
 * starts the output afresh and the input from its beginning. */
#ifndef GUEST_HOSTFS_HOST_H
#define GUEST_HOSTFS_HOST_H

#include "base/error.h"
#include "base/text.h"

typedef struct Host Host;
typedef struct Process Process;

enum {
    HOST_OUTPUT_TAIL_BYTES = 4 << 20,   /* the output that a rewindable host remembers, at least */
    HOST_MAX_INPUT_BYTES = 256 << 20,   /* the input that a rewindable host can keep */
    HOST_MAX_JOURNAL_BYTES = 256 << 20, /* its record of what file calls answered */
};

typedef enum {
    HOST_INPUT_NONE,       /* the end of the file at once */
    HOST_INPUT_DESCRIPTOR, /* read when the guest asks, which may block; never closed */
    HOST_INPUT_FILE,
    HOST_INPUT_BYTES,
    HOST_INPUT_FED, /* `input_bytes`, if any, and then whatever host_feed_input brings */
} HostInputKind;

/* Strings and bytes are copied. {0} is a host with no input that drops all output. */
typedef struct {
    HostInputKind input;
    int input_descriptor;
    const char *input_path;
    const void *input_bytes;
    size_t input_size_bytes;

    /* STREAM is 1 or 2. Returns 0, or an errno such as EPIPE or ENOSPC, which ends the run with
     * CALL_LIMIT. host_write_standard is such a function. Either callback may be NULL. */
    int (*output)(void *context, int stream, const void *bytes, size_t length);
    void (*warning)(void *context, const char *message); /* each message comes once */
    void *context;

    /* Lists ended by NULL, or NULL. The working directory, and those that may be written, can
     * always be read. */
    const char *const *read_directories;
    const char *const *write_directories;
    uint64_t output_limit_bytes; /* of both streams and all files together; 0 for no limit */

    /* The machine may be restored to any snapshot and run again. Output is then delivered once
     * only, input is read again, files give what they gave, and writes are not repeated. */
    bool rewindable;

    /* Nothing leaves: no output, no warnings, and the guest's changes to files stay in memory,
     * where it alone sees them. */
    bool silent;
} HostSetup;

/* NULL if a directory or the input file cannot be opened. */
Host *host_create(const HostSetup *setup, Error *error);
void host_destroy(Host *host);

/* An `output` that writes to weft's own descriptors 1 and 2. SIGPIPE should be ignored. */
int host_write_standard(void *context, int stream, const void *bytes, size_t length);

/* Makes the host `silent` from now on, as in a worker that was forked in the middle of a run. */
void host_silence(Host *host);

/* For HOST_INPUT_FED. A guest's read waits for a whole line or for the close. Feeding returns
 * false, and adds nothing, after the close or beyond HOST_MAX_INPUT_BYTES. */
bool host_feed_input(Host *host, const void *bytes, size_t length);
void host_close_input(Host *host);

/* All the input that a rewindable host has taken in so far. */
const char *host_input(const Host *host, size_t *length);
bool host_input_is_closed(const Host *host);

/* The bytes that PROCESS has written to both streams, in its present state. */
uint64_t host_output_bytes(const Process *process);

/* Adds the last LIMIT_BYTES of those, or as many as a rewindable host still has, to OUTPUT. They
 * are raw: show them through text_add_printable. Returns how many earlier bytes are left out. */
uint64_t host_output_tail(const Host *host, const Process *process, size_t limit_bytes,
                          Text *output);

/* For a rewound run that is about to go differently: what happened after PROCESS's present state is
 * forgotten, and later snapshots must not be restored. Input is kept, and files stay as they
 * are. */
void host_forget_future(Host *host, const Process *process);

#endif
