/* Carries out a guest's requests on the host's files, or on a silent guest's copies of them. */
#include "guest/hostfs/host_internal.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"

/* A request on its way to an answer. */
typedef struct {
    Host *host;
    const FileRequest *request;
    uint64_t allowance_bytes;
    HostPath target;    /* of a request with a path */
    HostHandle *handle; /* of one without; it is open */
    FileAnswer answer;
} FileWork;

static int64_t or_errno(int64_t result)
{
    return result < 0 ? -errno : result;
}

static const char *as_typed(const char *guest_path)
{
    return string_starts_with(guest_path, GUEST_WORKING_DIRECTORY "/")
               ? guest_path + sizeof GUEST_WORKING_DIRECTORY
               : guest_path;
}

static int refuse_write(Host *host, const char *guest_path)
{
    host_warn(host, "the program may not write %s; --write-dir DIR allows a directory",
              as_typed(guest_path));
    return -EACCES;
}

static void warn_of_read(Host *host, const char *guest_path)
{
    /* The C library looks for time zones, locales and kernel settings, and does without them if
     * they are refused. */
    static const char *const probed[] = {"/etc/", "/usr/", "/sys/", "/proc/"};
    const char *path = as_typed(guest_path);
    for (size_t i = 0; i < COUNT_OF(probed); i++)
        if (string_starts_with(path, probed[i]))
            return;
    host_warn(host, "the program may not read %s; --dir DIR allows a directory", path);
}

void host_close_handle(HostHandle *handle)
{
    if (handle->descriptor >= 0)
        close(handle->descriptor);
    handle->descriptor = -1;
}

static int open_file(Host *host, const char *path, int flags)
{
    if (host->setup.silent && (flags != O_RDONLY || host_find_shadow(host, path)))
        return host_open_shadow(host, path);
    return host_open_path(host, path, flags);
}

static int64_t add_handle(Host *host, const char *path, int descriptor, bool is_writable)
{
    HostHandle handle = {string_copy(path), descriptor, is_writable, host->journal.count};
    if (host->setup.rewindable)
        host->handle_bytes += sizeof handle + strlen(path);
    for (size_t i = 0; !host->setup.rewindable && i < host->handles.count; i++) {
        if (!host->handles.items[i].path) {
            host->handles.items[i] = handle;
            return (int64_t)i;
        }
    }
    VECTOR_PUSH(&host->handles, handle);
    return (int64_t)host->handles.count - 1;
}

static int check_open(FileWork *work)
{
    unsigned flags = work->request->flags;
    FileKind kind = work->target.status.kind;
    if (kind == KIND_MISSING && !(flags & FILE_CREATE))
        return -ENOENT;
    if (kind != KIND_MISSING && flags & FILE_CREATE && flags & FILE_EXCLUSIVE)
        return -EEXIST;
    if (kind == KIND_LINK)
        return -ELOOP;
    if (kind == KIND_DEVICE)
        return -EACCES;
    if (kind == KIND_DIRECTORY)
        return flags & (FILE_WRITABLE | FILE_CREATE) ? -EISDIR : 0;
    if (flags & FILE_DIRECTORY)
        return -ENOTDIR;
    if (string_ends_with(work->request->path, "/"))
        return -EISDIR;
    if ((flags & FILE_WRITABLE || kind == KIND_MISSING) && !work->target.status.is_writable)
        return refuse_write(work->host, work->request->path);
    return 0;
}

static int64_t give_status(FileWork *work)
{
    if (work->target.status.kind == KIND_MISSING)
        return -ENOENT;
    text_add_bytes(&work->host->reply, &work->target.status, sizeof work->target.status);
    return 0;
}

/* A directory is known by its path alone, and gets no handle. */
static int64_t open_path(FileWork *work)
{
    int result = check_open(work);
    FileStatus *status = &work->target.status;
    if (result < 0)
        return result;
    if (status->kind == KIND_DIRECTORY) {
        give_status(work);
        host_add_guest_path(work->host, work->target.path, &work->host->reply);
        return 0;
    }
    unsigned flags = work->request->flags;
    bool is_new = status->kind == KIND_MISSING, is_writable = flags & FILE_WRITABLE;
    int descriptor = open_file(work->host, work->target.path,
                               (is_writable ? O_RDWR : O_RDONLY) | (is_new ? O_CREAT : 0) |
                                   (is_new && flags & FILE_EXCLUSIVE ? O_EXCL : 0));
    if (descriptor < 0)
        return descriptor;
    if (is_writable && flags & FILE_EMPTIED && ftruncate(descriptor, 0) != 0) {
        close(descriptor);
        return -EIO;
    }
    work->answer.created = is_new;
    status->kind = KIND_FILE;
    give_status(work);
    return add_handle(work->host, work->target.path, descriptor, is_writable);
}

static int64_t close_file(FileWork *work)
{
    host_close_handle(work->handle);
    if (!work->host->setup.rewindable) {
        free(work->handle->path);
        work->handle->path = NULL;
    }
    return 0;
}

static int64_t read_file(FileWork *work)
{
    const FileRequest *request = work->request;
    Text *reply = &work->host->reply;
    while (reply->length < request->length) {
        char chunk[64 << 10];
        ssize_t count = pread(work->handle->descriptor, chunk,
                              min_u64(sizeof chunk, request->length - reply->length),
                              (off_t)(request->offset + reply->length));
        if (count < 0 && errno != EINTR)
            return -errno;
        if (count == 0)
            break;
        if (count > 0)
            text_add_bytes(reply, chunk, (size_t)count);
    }
    return (int64_t)reply->length;
}

static uint64_t file_size(const HostHandle *handle)
{
    struct stat status;
    return fstat(handle->descriptor, &status) == 0 ? (uint64_t)status.st_size : 0;
}

/* A hole counts as output too, or one seek could fill the disk of whoever copies the file. */
static bool charge(FileWork *work, uint64_t written_bytes, uint64_t end)
{
    uint64_t cost = max_u64(written_bytes, end - min_u64(end, file_size(work->handle)));
    work->answer.over_limit = cost > work->allowance_bytes;
    work->answer.charged_bytes = work->answer.over_limit ? 0 : cost;
    return !work->answer.over_limit;
}

static int64_t write_file(FileWork *work)
{
    const FileRequest *request = work->request;
    uint64_t offset = request->flags & FILE_APPEND ? file_size(work->handle) : request->offset;
    if (!charge(work, request->length, offset + request->length))
        return -EFBIG;
    int64_t count =
        or_errno(pwrite(work->handle->descriptor, request->bytes, request->length, (off_t)offset));
    work->answer.end_offset = offset + (count > 0 ? (uint64_t)count : 0);
    return count;
}

static int64_t truncate_file(FileWork *work)
{
    if (!charge(work, 0, work->request->length))
        return -EFBIG;
    return or_errno(ftruncate(work->handle->descriptor, (off_t)work->request->length));
}

static int64_t give_handle_status(FileWork *work)
{
    host_look(work->host, work->handle->path, &work->target.status);
    work->target.status.kind = KIND_FILE;
    work->target.status.size_bytes = file_size(work->handle);
    return give_status(work);
}

typedef VECTOR(char *) Names;

static int compare_names(const void *left, const void *right)
{
    return strcmp(*(char *const *)left, *(char *const *)right);
}

static int gather_names(const Host *host, const char *path, Names *names)
{
    size_t length = strlen(path);
    for (size_t i = 0; i < host->shadows.count; i++) {
        const char *shadow = host->shadows.items[i].path;
        if (string_starts_with(shadow, path) && path_base(shadow) == shadow + length + 1)
            VECTOR_PUSH(names, string_copy(path_base(shadow)));
    }
    int descriptor = host_open_path(host, path, O_RDONLY | O_DIRECTORY);
    if (descriptor < 0)
        return host_find_shadow(host, path) ? 0 : descriptor;
    DIR *directory = fdopendir(descriptor);
    if (!directory) {
        close(descriptor);
        return -EIO;
    }
    for (const struct dirent *entry; (entry = readdir(directory));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            VECTOR_PUSH(names, string_copy(entry->d_name));
    closedir(directory);
    return 0;
}

static void add_entry(Text *listing, const FileStatus *status, const char *name)
{
    text_add_bytes(listing, status, sizeof *status);
    text_add_bytes(listing, name, strlen(name) + 1);
}

/* Returns the number of entries besides `.` and `..`. */
static int64_t list_directory(FileWork *work)
{
    const HostPath *target = &work->target;
    if (target->status.kind != KIND_DIRECTORY)
        return target->status.kind == KIND_MISSING ? -ENOENT : -ENOTDIR;
    Names names = {0};
    int64_t result = gather_names(work->host, target->path, &names);
    if (names.count)
        qsort(names.items, names.count, sizeof *names.items, compare_names);
    add_entry(&work->host->reply, &target->status, ".");
    add_entry(&work->host->reply, &target->status, "..");
    for (size_t i = 0; result >= 0 && i < names.count; i++) {
        if (i && strcmp(names.items[i], names.items[i - 1]) == 0)
            continue;
        char *path = string_format("%s/%s", target->path[1] ? target->path : "", names.items[i]);
        FileStatus status;
        if (host_look(work->host, path, &status) == 0 && status.kind != KIND_MISSING) {
            add_entry(&work->host->reply, &status, names.items[i]);
            result++;
        }
        free(path);
    }
    for (size_t i = 0; i < names.count; i++)
        free(names.items[i]);
    VECTOR_FREE(&names);
    return result;
}

static int64_t read_link(FileWork *work)
{
    if (work->target.status.kind != KIND_LINK)
        return work->target.status.kind == KIND_MISSING ? -ENOENT : -EINVAL;
    const char *name = NULL;
    int parent = host_open_parent(work->host, work->target.path, false, &name);
    if (parent < 0)
        return parent;
    char target[PATH_MAX];
    int64_t length = or_errno(readlinkat(parent, name, target, sizeof target));
    close(parent);
    if (length > 0)
        text_add_bytes(&work->host->reply, target, (size_t)length);
    return length;
}

/* Makes the target a directory, or removes it. */
static int64_t change_entry(FileWork *work, FileKind kind)
{
    if (work->host->setup.silent) {
        host_set_shadow(work->host, work->target.path, kind, -1);
        return 0;
    }
    const char *name = NULL;
    int parent = host_open_parent(work->host, work->target.path, true, &name);
    if (parent < 0)
        return parent;
    int flags = work->target.status.kind == KIND_DIRECTORY ? AT_REMOVEDIR : 0;
    int64_t result = or_errno(kind == KIND_DIRECTORY ? mkdirat(parent, name, 0777)
                                                     : unlinkat(parent, name, flags));
    close(parent);
    return result;
}

static int64_t make_directory(FileWork *work)
{
    if (work->target.status.kind != KIND_MISSING)
        return -EEXIST;
    if (!host_may_change(work->host, work->target.path))
        return refuse_write(work->host, work->request->path);
    int64_t result = change_entry(work, KIND_DIRECTORY);
    work->answer.created = result == 0;
    return result;
}

static int64_t remove_entry(FileWork *work)
{
    FileKind kind = work->target.status.kind;
    if (kind == KIND_MISSING)
        return -ENOENT;
    if (!host_may_change(work->host, work->target.path))
        return refuse_write(work->host, work->request->path);
    if ((kind == KIND_DIRECTORY) != !!(work->request->flags & FILE_DIRECTORY))
        return kind == KIND_DIRECTORY ? -EISDIR : -ENOTDIR;
    if (kind == KIND_DIRECTORY && work->host->setup.silent && list_directory(work) > 0)
        return -ENOTEMPTY;
    return change_entry(work, KIND_MISSING);
}

static int64_t rename_shadow(Host *host, const HostPath *from, const HostPath *to)
{
    if (from->status.kind != KIND_FILE)
        return -EXDEV;
    if (to->status.kind == KIND_DIRECTORY)
        return -EISDIR;
    int copy = host_open_shadow(host, from->path);
    if (copy < 0)
        return copy;
    host_set_shadow(host, from->path, KIND_MISSING, -1);
    host_set_shadow(host, to->path, KIND_FILE, copy);
    return 0;
}

static int64_t rename_on_host(const Host *host, const HostPath *from, const HostPath *to)
{
    const char *old_name = NULL, *new_name = NULL;
    int old_parent = host_open_parent(host, from->path, true, &old_name);
    if (old_parent < 0)
        return old_parent;
    int new_parent = host_open_parent(host, to->path, true, &new_name);
    int64_t result = new_parent;
    if (new_parent >= 0) {
        result = or_errno(renameat(old_parent, old_name, new_parent, new_name));
        close(new_parent);
    }
    close(old_parent);
    return result;
}

static int64_t rename_entry(FileWork *work)
{
    Host *host = work->host;
    const FileRequest *request = work->request;
    if (work->target.status.kind == KIND_MISSING)
        return -ENOENT;
    if (!host_may_change(host, work->target.path))
        return refuse_write(host, request->path);
    HostPath to;
    int result = host_resolve(host, request->new_path, false, &to);
    if (result == -EACCES || (result == 0 && !host_may_change(host, to.path)))
        return refuse_write(host, request->new_path);
    if (result < 0)
        return result;
    if (request->flags & FILE_EXCLUSIVE && to.status.kind != KIND_MISSING)
        return -EEXIST;
    return host->setup.silent ? rename_shadow(host, &work->target, &to)
                              : rename_on_host(host, &work->target, &to);
}

static int find_target(FileWork *work, bool changes)
{
    const FileRequest *request = work->request;
    int result =
        host_resolve(work->host, request->path, !(request->flags & FILE_NO_FOLLOW), &work->target);
    if (result == -EACCES && (changes || request->flags & (FILE_WRITABLE | FILE_CREATE)))
        return refuse_write(work->host, request->path);
    if (result == -EACCES && request->operation == FILE_OPEN)
        warn_of_read(work->host, request->path);
    return result;
}

static int find_handle(FileWork *work)
{
    Host *host = work->host;
    if (work->request->handle >= host->handles.count)
        return -EBADF;
    HostHandle *handle = work->handle = &host->handles.items[work->request->handle];
    if (!handle->path)
        return -EBADF;
    if (handle->descriptor >= 0 || work->request->operation == FILE_CLOSE)
        return 0;
    int descriptor = open_file(host, handle->path, handle->is_writable ? O_RDWR : O_RDONLY);
    if (descriptor < 0)
        return -EIO;
    handle->descriptor = descriptor;
    return 0;
}

FileAnswer host_perform(Host *host, const FileRequest *request, uint64_t allowance_bytes)
{
    static const struct {
        int64_t (*perform)(FileWork *work);
        bool changes_directory;
    } operations[] = {
        [FILE_OPEN] = {open_path, false},
        [FILE_CLOSE] = {close_file, false},
        [FILE_READ] = {read_file, false},
        [FILE_WRITE] = {write_file, false},
        [FILE_TRUNCATE] = {truncate_file, false},
        [FILE_STATUS] = {give_status, false},
        [FILE_HANDLE_STATUS] = {give_handle_status, false},
        [FILE_LIST] = {list_directory, false},
        [FILE_READ_LINK] = {read_link, false},
        [FILE_MAKE_DIRECTORY] = {make_directory, true},
        [FILE_REMOVE] = {remove_entry, true},
        [FILE_RENAME] = {rename_entry, true},
    };
    FileWork work = {.host = host, .request = request, .allowance_bytes = allowance_bytes};
    text_truncate(&host->reply, 0);
    int64_t result = request->path
                         ? find_target(&work, operations[request->operation].changes_directory)
                         : find_handle(&work);
    if (result == 0)
        result = operations[request->operation].perform(&work);
    work.answer.result = result;
    work.answer.data = text_string(&host->reply);
    work.answer.length = result < 0 ? 0 : host->reply.length;
    return work.answer;
}
