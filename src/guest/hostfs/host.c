/* The life of a Host, and its warnings. */
#include "guest/hostfs/host_internal.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/random.h"

enum { MAX_WARNINGS = 32 };

static bool add_root(Host *host, const char *directory, bool is_writable, Error *error)
{
    char *path = realpath(directory, NULL);
    int descriptor = path ? open(path, O_PATH | O_DIRECTORY | O_CLOEXEC) : -1;
    if (descriptor < 0) {
        error_format(error, "cannot use the directory %s: %s", directory, strerror(errno));
        free(path);
        return false;
    }
    VECTOR_PUSH(&host->roots, ((HostRoot){path, descriptor, is_writable}));
    return true;
}

static bool add_roots(Host *host, const char *const *directories, bool is_writable, Error *error)
{
    for (; directories && *directories; directories++)
        if (!add_root(host, *directories, is_writable, error))
            return false;
    return true;
}

/* A working directory that is gone or closed to us must not stop a guest that opens no file. */
static void add_working_directory(Host *host)
{
    Error ignored;
    if (!add_root(host, ".", false, &ignored))
        VECTOR_PUSH(&host->roots, ((HostRoot){string_copy(GUEST_WORKING_DIRECTORY), -1, false}));
}

static bool open_input_file(Host *host, const char *path, Error *error)
{
    struct stat status;
    host->input_descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    if (host->input_descriptor < 0 || fstat(host->input_descriptor, &status) != 0)
        return error_set(error, "cannot read the input %s: %s", path, strerror(errno));
    if (S_ISDIR(status.st_mode))
        return error_set(error, "cannot read the input %s: %s", path, strerror(EISDIR));
    return true;
}

static bool open_input(Host *host, const HostSetup *setup, Error *error)
{
    if (setup->input == HOST_INPUT_FILE)
        return open_input_file(host, setup->input_path, error);
    if (setup->input == HOST_INPUT_DESCRIPTOR) {
        host->input_descriptor = setup->input_descriptor;
        return true;
    }
    if (setup->input != HOST_INPUT_NONE && setup->input_size_bytes)
        text_add_bytes(&host->input.bytes, setup->input_bytes, setup->input_size_bytes);
    host->input_is_closed = setup->input != HOST_INPUT_FED;
    return true;
}

Host *host_create(const HostSetup *setup, Error *error)
{
    Host *host = allocate(1, sizeof *host);
    host->setup = *setup;
    host->setup.input_path = NULL;
    host->setup.input_bytes = NULL;
    host->setup.read_directories = host->setup.write_directories = NULL;
    host->input_descriptor = -1;
    add_working_directory(host);
    if (add_roots(host, setup->read_directories, false, error) &&
        add_roots(host, setup->write_directories, true, error) && open_input(host, setup, error))
        return host;
    host_destroy(host);
    return NULL;
}

void host_destroy(Host *host)
{
    if (!host)
        return;
    host_forget_file_calls(host, 0);
    host_drop_shadows(host);
    for (size_t i = 0; i < host->roots.count; i++) {
        if (host->roots.items[i].descriptor >= 0)
            close(host->roots.items[i].descriptor);
        free(host->roots.items[i].path);
    }
    if (host->setup.input == HOST_INPUT_FILE && host->input_descriptor >= 0)
        close(host->input_descriptor);
    VECTOR_FREE(&host->roots);
    VECTOR_FREE(&host->handles);
    VECTOR_FREE(&host->journal);
    VECTOR_FREE(&host->warnings);
    text_free(&host->input.bytes);
    text_free(&host->tail.bytes);
    text_free(&host->replay_tail.bytes);
    text_free(&host->reply);
    text_free(&host->journal_data);
    free(host);
}

HostCursor host_begin(Host *host)
{
    host_forget_file_calls(host, 0);
    host_forget_output(host, 0);
    host_drop_shadows(host);
    host->output_failure = 0;
    if (host->input.start && host->setup.input == HOST_INPUT_FILE &&
        lseek(host->input_descriptor, 0, SEEK_SET) == 0) {
        text_free(&host->input.bytes);
        host->input.start = 0;
        host->input_is_closed = false;
    }
    return (HostCursor){.input_bytes = host->input.start};
}

void host_forget_future(Host *host, const Process *process)
{
    const HostCursor *cursor = process_host_cursor(process);
    host_forget_file_calls(host, cursor->file_calls);
    host_forget_output(host, cursor->output_bytes);
}

static bool is_new_warning(Host *host, const Text *message)
{
    uint64_t hash = hash_bytes(0, message->data, message->length);
    for (size_t i = 0; i < host->warnings.count; i++)
        if (host->warnings.items[i] == hash)
            return false;
    VECTOR_PUSH(&host->warnings, hash);
    return true;
}

void host_warn(Host *host, const char *format, ...)
{
    if (host->setup.silent || !host->setup.warning || host->warnings.count == MAX_WARNINGS)
        return;
    Text raw = {0}, message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&raw, format, arguments);
    va_end(arguments);
    text_add_printable(&message, raw.data, raw.length);
    if (is_new_warning(host, &message)) {
        if (host->warnings.count == MAX_WARNINGS)
            text_add(&message, " (further warnings are left out)");
        host->setup.warning(host->setup.context, text_string(&message));
    }
    text_free(&raw);
    text_free(&message);
}
