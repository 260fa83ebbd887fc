/* The system calls that name a file. */
#include "guest/process_internal.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    FROM_WORKING_DIRECTORY = -100,
    PATH_NO_FOLLOW = 0x100,
    PATH_REMOVE_DIRECTORY = 0x200,
    PATH_EMPTY = 0x1000,
};
enum { ACCESS_EXECUTE = 1, ACCESS_WRITE = 2, RENAME_NO_REPLACE = 1 };
enum { BLOCK_BYTES = 512, STATX_BASIC = 0x7ff };

typedef struct {
    char text[GUEST_PATH_BYTES];
} GuestPath;

static int fetch_string(const Syscall *call, uint64_t address, GuestPath *string)
{
    for (size_t done = 0, part; done < sizeof string->text; done += part) {
        part = min_u64(sizeof string->text - done,
                       GUEST_PAGE_BYTES - (address + done) % GUEST_PAGE_BYTES);
        if (call_fetch(call, address + done, string->text + done, part) < 0)
            return -EFAULT;
        if (memchr(string->text + done, '\0', part))
            return 0;
    }
    return -ENAMETOOLONG;
}

/* Makes an absolute path of the string at ADDRESS, which may be relative to DIRECTORY. */
static int fetch_path(const Syscall *call, uint64_t directory, uint64_t address, GuestPath *path)
{
    GuestPath given;
    int result = fetch_string(call, address, &given);
    if (result < 0 || !given.text[0])
        return result < 0 ? result : -ENOENT;
    if (given.text[0] == '/') {
        *path = given;
        return 0;
    }
    const char *base = call->process->working_directory;
    if ((int)directory != FROM_WORKING_DIRECTORY) {
        const OpenFile *file = descriptors_find(call->process, directory);
        if (!file || !file->path)
            return file ? -ENOTDIR : -EBADF;
        base = file->path;
    }
    int length = snprintf(path->text, sizeof path->text, "%s/%s", base, given.text);
    return length < GUEST_PATH_BYTES ? 0 : -ENAMETOOLONG;
}

static int fetch_first_path(const Syscall *call, GuestPath *path)
{
    return fetch_path(call, call->arguments[0], call->arguments[1], path);
}

static unsigned host_flags(uint32_t flags)
{
    static const struct {
        uint32_t guest;
        unsigned host;
    } pairs[] = {
        {GUEST_ACCESS_MODE, FILE_WRITABLE}, {GUEST_CREATE, FILE_CREATE},
        {GUEST_EXCLUSIVE, FILE_EXCLUSIVE},  {GUEST_TRUNCATE, FILE_EMPTIED},
        {GUEST_DIRECTORY, FILE_DIRECTORY},  {GUEST_NO_FOLLOW, FILE_NO_FOLLOW},
    };
    unsigned result = 0;
    for (size_t i = 0; i < COUNT_OF(pairs); i++)
        if (flags & pairs[i].guest)
            result |= pairs[i].host;
    return result;
}

/* The plain path of the directory that FILE_OPEN found, or NULL if it found a file. */
static const char *opened_directory(const FileAnswer *answer, size_t *length)
{
    *length = answer->length - sizeof(FileStatus);
    return *length ? answer->data + sizeof(FileStatus) : NULL;
}

int64_t call_openat(Syscall *call)
{
    Process *process = call->process;
    uint32_t flags = (uint32_t)call->arguments[2];
    GuestPath path;
    int result = fetch_first_path(call, &path);
    int number = result < 0 ? result : descriptors_next_free(process, 0);
    if (number < 0)
        return number;
    const VirtualFile *virtual = virtual_file_at(path.text);
    if (virtual) {
        if (flags & GUEST_DIRECTORY)
            return -ENOTDIR;
        virtual_file_open(process, virtual, number, flags);
        return number;
    }
    FileAnswer answer;
    int64_t handle =
        call_host(call, (FileRequest){FILE_OPEN, host_flags(flags), .path = path.text}, &answer);
    if (handle < 0)
        return handle;
    size_t length;
    const char *directory = opened_directory(&answer, &length);
    OpenFile *file =
        descriptors_open(process, number, directory ? OPEN_DIRECTORY : OPEN_HOST_FILE, flags);
    file->handle = (uint64_t)handle;
    if (directory)
        file->path = memcpy(arena_allocate(process->space.arena, length + 1), directory, length);
    return number;
}

/* The status of the file that the first two arguments name. */
static int find_status(Syscall *call, uint64_t flags, FileStatus *status)
{
    GuestPath path;
    int result = fetch_first_path(call, &path);
    if (result == -ENOENT && flags & PATH_EMPTY) {
        const OpenFile *file = descriptors_find(call->process, call->arguments[0]);
        if (file || (int)call->arguments[0] != FROM_WORKING_DIRECTORY)
            return file ? descriptors_status(call, file, status) : -EBADF;
        memcpy(path.text, call->process->working_directory, sizeof path.text);
    } else if (result < 0) {
        return result;
    }
    const VirtualFile *virtual = virtual_file_at(path.text);
    if (virtual) {
        *status = descriptors_virtual_status(virtual->type);
        return 0;
    }
    FileAnswer answer;
    FileRequest request = {FILE_STATUS, flags & PATH_NO_FOLLOW ? FILE_NO_FOLLOW : 0,
                           .path = path.text};
    result = (int)call_host(call, request, &answer);
    if (result == 0)
        memcpy(status, answer.data, sizeof *status);
    return result;
}

static uint16_t mode_of(const FileStatus *status)
{
    static const uint16_t modes[] = {[KIND_FILE] = S_IFREG | 0444,
                                     [KIND_DIRECTORY] = S_IFDIR | 0555,
                                     [KIND_LINK] = S_IFLNK | 0777,
                                     [KIND_DEVICE] = S_IFCHR | 0444,
                                     [KIND_PIPE] = S_IFIFO | 0400};
    return modes[status->kind] | (status->is_writable ? S_IWUSR : 0);
}

static int store_stat(const Syscall *call, uint64_t address, const FileStatus *status)
{
    const struct {
        uint64_t device, inode;
        uint32_t mode, links, user, group;
        uint64_t special_device, padding, size_bytes, block_bytes, blocks;
        uint64_t times[3][2], unused;
    } layout = {
        .device = 1,
        .inode = status->inode,
        .mode = mode_of(status),
        .links = 1,
        .user = GUEST_USER_ID,
        .group = GUEST_USER_ID,
        .size_bytes = status->size_bytes,
        .block_bytes = GUEST_PAGE_BYTES,
        .blocks = divide_up(status->size_bytes, BLOCK_BYTES),
        .times = {{GUEST_EPOCH_SECONDS}, {GUEST_EPOCH_SECONDS}, {GUEST_EPOCH_SECONDS}},
    };
    _Static_assert(sizeof layout == 128, "struct stat on RISC-V");
    return call_store(call, address, &layout, sizeof layout);
}

int64_t call_fstat(Syscall *call)
{
    const OpenFile *file = descriptors_find(call->process, call->arguments[0]);
    FileStatus status;
    int result = file ? descriptors_status(call, file, &status) : -EBADF;
    return result ? result : store_stat(call, call->arguments[1], &status);
}

int64_t call_fstatat(Syscall *call)
{
    FileStatus status;
    int result = find_status(call, call->arguments[3], &status);
    return result ? result : store_stat(call, call->arguments[2], &status);
}

int64_t call_statx(Syscall *call)
{
    FileStatus status;
    int result = find_status(call, call->arguments[2], &status);
    if (result)
        return result;
    const struct {
        uint32_t mask, block_bytes;
        uint64_t attributes;
        uint32_t links, user, group, mode;
        uint64_t inode, size_bytes, blocks, attributes_mask;
        uint64_t accessed[2], born[2], changed[2], modified[2];
        uint32_t special_device[2], device[2];
        uint64_t unused[14];
    } layout = {
        .mask = STATX_BASIC,
        .block_bytes = GUEST_PAGE_BYTES,
        .links = 1,
        .user = GUEST_USER_ID,
        .group = GUEST_USER_ID,
        .mode = mode_of(&status),
        .inode = status.inode,
        .size_bytes = status.size_bytes,
        .blocks = divide_up(status.size_bytes, BLOCK_BYTES),
        .accessed = {GUEST_EPOCH_SECONDS},
        .changed = {GUEST_EPOCH_SECONDS},
        .modified = {GUEST_EPOCH_SECONDS},
        .device = {0, 1},
    };
    _Static_assert(sizeof layout == 256, "struct statx");
    return call_store(call, call->arguments[4], &layout, sizeof layout);
}

int64_t call_faccessat(Syscall *call)
{
    FileStatus status;
    int result = find_status(call, 0, &status);
    if (result)
        return result;
    if (call->arguments[2] & ACCESS_WRITE && !status.is_writable)
        return -EACCES;
    return call->arguments[2] & ACCESS_EXECUTE && status.kind != KIND_DIRECTORY ? -EACCES : 0;
}

/* Modes, owners and times are fixed, so setting them only needs a file that may be written. Without
 * a path, utimensat means the descriptor itself. */
int64_t call_set_attributes(Syscall *call)
{
    FileStatus status;
    if (!call->arguments[1])
        return call_check_descriptor(call);
    int result = find_status(call, 0, &status);
    return result || status.is_writable ? result : -EPERM;
}

int64_t call_readlinkat(Syscall *call)
{
    GuestPath path;
    int64_t result = fetch_first_path(call, &path);
    int room_bytes = (int)call->arguments[3];
    if (result < 0 || room_bytes <= 0)
        return result < 0 ? result : -EINVAL;
    /* realpath asks this of each directory on the way to the working directory. */
    size_t length = strlen(path.text);
    if (string_starts_with(GUEST_WORKING_DIRECTORY, path.text) &&
        GUEST_WORKING_DIRECTORY[length] == '/')
        return -EINVAL;
    FileAnswer answer = {.data = "/program", .length = strlen("/program")};
    if (strcmp(path.text, "/proc/self/exe") != 0)
        result = call_host(call, (FileRequest){FILE_READ_LINK, FILE_NO_FOLLOW, .path = path.text},
                           &answer);
    if (result < 0)
        return result;
    length = min_u64(answer.length, (uint64_t)room_bytes);
    return call_store(call, call->arguments[2], answer.data, length) ? -EFAULT : (int64_t)length;
}

static int64_t change_entry(Syscall *call, FileOperation operation, unsigned flags)
{
    GuestPath path;
    int result = fetch_first_path(call, &path);
    if (result < 0)
        return result;
    return call_host(call, (FileRequest){operation, flags | FILE_NO_FOLLOW, .path = path.text},
                     NULL);
}

int64_t call_mkdirat(Syscall *call)
{
    return change_entry(call, FILE_MAKE_DIRECTORY, 0);
}

int64_t call_unlinkat(Syscall *call)
{
    return change_entry(call, FILE_REMOVE,
                        call->arguments[2] & PATH_REMOVE_DIRECTORY ? FILE_DIRECTORY : 0);
}

int64_t call_renameat2(Syscall *call)
{
    GuestPath from, to;
    uint32_t flags = (uint32_t)call->arguments[4];
    int result = flags > RENAME_NO_REPLACE ? -EINVAL : fetch_first_path(call, &from);
    if (result == 0)
        result = fetch_path(call, call->arguments[2], call->arguments[3], &to);
    if (result < 0)
        return result;
    return call_host(call,
                     (FileRequest){FILE_RENAME, FILE_NO_FOLLOW | (flags ? FILE_EXCLUSIVE : 0),
                                   .path = from.text, .new_path = to.text},
                     NULL);
}

/* For the older calls, whose first argument is a path. */
static int64_t open_on_host(Syscall *call, unsigned flags, FileAnswer *answer)
{
    GuestPath path;
    int result = fetch_path(call, (uint64_t)FROM_WORKING_DIRECTORY, call->arguments[0], &path);
    if (result < 0)
        return result;
    return call_host(call, (FileRequest){FILE_OPEN, flags, .path = path.text}, answer);
}

int64_t call_truncate(Syscall *call)
{
    int64_t handle =
        call->arguments[1] > INT64_MAX ? -EINVAL : open_on_host(call, FILE_WRITABLE, NULL);
    if (handle < 0)
        return handle;
    FileRequest request = {FILE_TRUNCATE, .handle = (uint64_t)handle, .length = call->arguments[1]};
    int64_t result = call_host(call, request, NULL);
    call_host(call, (FileRequest){FILE_CLOSE, .handle = (uint64_t)handle}, NULL);
    return result;
}

static int64_t move_to(Process *process, const char *directory, size_t length)
{
    if (length >= sizeof process->working_directory)
        return -ENAMETOOLONG;
    memcpy(process->working_directory, directory, length);
    process->working_directory[length] = '\0';
    return 0;
}

int64_t call_chdir(Syscall *call)
{
    FileAnswer answer;
    int64_t result = open_on_host(call, FILE_DIRECTORY, &answer);
    if (result < 0)
        return result;
    size_t length;
    const char *directory = opened_directory(&answer, &length);
    return directory ? move_to(call->process, directory, length) : -ENOTDIR;
}

int64_t call_fchdir(Syscall *call)
{
    const OpenFile *file = descriptors_find(call->process, call->arguments[0]);
    if (!file || !file->path)
        return file ? -ENOTDIR : -EBADF;
    return move_to(call->process, file->path, strlen(file->path));
}

int64_t call_getcwd(Syscall *call)
{
    const char *path = call->process->working_directory;
    size_t size_bytes = strlen(path) + 1;
    if (size_bytes > call->arguments[1])
        return -ERANGE;
    return call_store(call, call->arguments[0], path, size_bytes) ? -EFAULT : (int64_t)size_bytes;
}

int64_t call_umask(Syscall *call)
{
    uint32_t old = call->process->creation_mask;
    call->process->creation_mask = call->arguments[0] & 0777;
    return old;
}
