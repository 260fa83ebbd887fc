/* A silent guest's changes to files, which are kept in memory in front of the host's files. */
#include "guest/hostfs/host_internal.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

HostShadow *host_find_shadow(const Host *host, const char *path)
{
    for (size_t i = 0; i < host->shadows.count; i++)
        if (strcmp(host->shadows.items[i].path, path) == 0)
            return &host->shadows.items[i];
    return NULL;
}

void host_set_shadow(Host *host, const char *path, FileKind kind, int descriptor)
{
    HostShadow *shadow = host_find_shadow(host, path);
    if (!shadow) {
        VECTOR_PUSH(&host->shadows, ((HostShadow){string_copy(path), kind, descriptor}));
        return;
    }
    if (shadow->descriptor >= 0)
        close(shadow->descriptor);
    shadow->kind = kind;
    shadow->descriptor = descriptor;
}

void host_drop_shadows(Host *host)
{
    for (size_t i = 0; i < host->shadows.count; i++) {
        if (host->shadows.items[i].descriptor >= 0)
            close(host->shadows.items[i].descriptor);
        free(host->shadows.items[i].path);
    }
    VECTOR_FREE(&host->shadows);
}

/* Without an ORIGINAL, which is then negative, the copy is empty. */
static int copy_to_memory(int original)
{
    int copy = memfd_create("weft", MFD_CLOEXEC);
    if (copy < 0)
        return -errno;
    off_t offset = 0;
    for (ssize_t count = original >= 0; count;) {
        count = sendfile(copy, original, &offset, HOST_TRANSFER_BYTES);
        if (count < 0 && errno != EINTR) {
            close(copy);
            return -EIO;
        }
    }
    return copy;
}

static int make_shadow(Host *host, const char *path, bool is_new)
{
    int original = is_new ? -ENOENT : host_open_path(host, path, O_RDONLY);
    if (original < 0 && original != -ENOENT)
        return original;
    int copy = copy_to_memory(original);
    if (original >= 0)
        close(original);
    if (copy < 0)
        return copy;
    host_set_shadow(host, path, KIND_FILE, copy);
    /* Whoever has the original open goes on with the copy. */
    for (size_t i = 0; original >= 0 && i < host->handles.count; i++) {
        HostHandle *handle = &host->handles.items[i];
        if (handle->path && handle->descriptor >= 0 && strcmp(handle->path, path) == 0) {
            host_close_handle(handle);
            handle->descriptor = fcntl(copy, F_DUPFD_CLOEXEC, 0);
        }
    }
    return copy;
}

int host_open_shadow(Host *host, const char *path)
{
    const HostShadow *shadow = host_find_shadow(host, path);
    int copy = shadow && shadow->kind == KIND_FILE ? shadow->descriptor
                                                   : make_shadow(host, path, shadow != NULL);
    if (copy < 0)
        return copy;
    int descriptor = fcntl(copy, F_DUPFD_CLOEXEC, 0);
    return descriptor < 0 ? -errno : descriptor;
}

void host_silence(Host *host)
{
    if (host->setup.silent)
        return;
    host->setup.silent = true;
    for (size_t i = 0; i < host->handles.count; i++) {
        HostHandle *handle = &host->handles.items[i];
        if (!handle->is_writable || handle->descriptor < 0)
            continue;
        /* A file that still has its name is copied when it is next used. */
        FileStatus status;
        bool is_named = host_look(host, handle->path, &status) == 0 && status.kind == KIND_FILE;
        int copy = is_named ? -1 : copy_to_memory(handle->descriptor);
        host_close_handle(handle);
        handle->descriptor = copy < 0 ? -1 : copy;
    }
}
