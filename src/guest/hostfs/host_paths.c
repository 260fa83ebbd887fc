/* Keeps a guest inside its directories. A path is first turned into one without links, which is
 * checked against the roots; that is then opened from its root in a way that follows no link. */
#include "guest/hostfs/host_internal.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>

#include "base/random.h"

enum { MAX_LINKS = 40 };

/* What follows DIRECTORY in PATH, without a slash before it; NULL if PATH is not below it. */
static const char *path_below(const char *directory, const char *path)
{
    size_t length = strcmp(directory, "/") == 0 ? 0 : strlen(directory);
    if (strncmp(path, directory, length) != 0 || (path[length] && path[length] != '/'))
        return NULL;
    return path + length + (path[length] == '/');
}

static const HostRoot *find_root(const Host *host, const char *path, bool write)
{
    for (size_t i = 0; i < host->roots.count; i++) {
        const HostRoot *root = &host->roots.items[i];
        if (root->descriptor >= 0 && (root->is_writable || !write) && path_below(root->path, path))
            return root;
    }
    return NULL;
}

static void drop_last_component(char *path)
{
    char *slash = strrchr(path, '/');
    slash[slash == path] = '\0';
}

bool host_may_change(const Host *host, const char *path)
{
    for (size_t i = 0; i < host->roots.count; i++)
        if (strcmp(host->roots.items[i].path, path) == 0)
            return false;
    return find_root(host, path, true);
}

static uint64_t host_inode(const Host *host, const char *path)
{
    const HostRoot *root = find_root(host, path, false);
    if (!root)
        return 1;
    const char *rest = path_below(root->path, path);
    return hash_bytes((uint64_t)(root - host->roots.items), rest, strlen(rest)) >> 1 | 1;
}

void host_add_guest_path(const Host *host, const char *path, Text *text)
{
    const char *rest = path_below(host->roots.items[0].path, path);
    if (rest)
        text_printf(text, GUEST_WORKING_DIRECTORY "%s%s", *rest ? "/" : "", rest);
    else
        text_add(text, path);
}

static FileKind kind_of_mode(mode_t mode)
{
    if (S_ISREG(mode))
        return KIND_FILE;
    if (S_ISDIR(mode))
        return KIND_DIRECTORY;
    return S_ISLNK(mode) ? KIND_LINK : KIND_DEVICE;
}

int host_look(const Host *host, const char *path, FileStatus *status)
{
    *status = (FileStatus){.inode = host_inode(host, path),
                           .is_writable = find_root(host, path, true) != NULL};
    const HostShadow *shadow = host_find_shadow(host, path);
    if (shadow && shadow->kind != KIND_FILE) {
        status->kind = shadow->kind;
        return 0;
    }
    struct stat found;
    if ((shadow ? fstat(shadow->descriptor, &found) : lstat(path, &found)) != 0)
        return errno == ENOENT || errno == ENOTDIR ? 0 : -errno;
    status->kind = kind_of_mode(found.st_mode);
    if (status->kind == KIND_FILE || status->kind == KIND_LINK)
        status->size_bytes = (uint64_t)found.st_size;
    return 0;
}

typedef struct {
    HostPath *done;
    char pending[2 * PATH_MAX];
    const char *rest; /* in `pending` */
    unsigned links;
} PathWalk;

/* Replaces the link that the walk has just reached by its target. */
static int follow_link(PathWalk *walk)
{
    char target[sizeof walk->pending];
    if (++walk->links > MAX_LINKS)
        return -ELOOP;
    ssize_t length = readlink(walk->done->path, target, PATH_MAX);
    if (length <= 0)
        return -ENOENT;
    size_t size = (size_t)length + strlen(walk->rest) + 1;
    if (size > sizeof target)
        return -ENAMETOOLONG;
    memcpy(target + length, walk->rest, size - (size_t)length);
    walk->rest = memcpy(walk->pending, target, size);
    if (target[0] == '/')
        walk->done->path[1] = '\0';
    else
        drop_last_component(walk->done->path);
    return 0;
}

static int enter_component(char *path, const char *name, size_t length)
{
    if (length == 2 && name[0] == '.' && name[1] == '.') {
        drop_last_component(path);
    } else if (length > 1 || name[0] != '.') {
        size_t end = path[1] ? strlen(path) : 0;
        if (length > NAME_MAX || end + length + 2 > PATH_MAX)
            return -ENAMETOOLONG;
        snprintf(path + end, PATH_MAX - end, "/%.*s", (int)length, name);
    }
    return 0;
}

static int walk_path(const Host *host, PathWalk *walk, bool follow_last)
{
    HostPath *done = walk->done;
    for (;;) {
        const char *name = walk->rest + strspn(walk->rest, "/");
        if (!*name)
            return host_look(host, done->path, &done->status);
        size_t length = strcspn(name, "/");
        walk->rest = name + length;
        int result = enter_component(done->path, name, length);
        if (result == 0)
            result = host_look(host, done->path, &done->status);
        if (result < 0)
            return result;
        FileKind kind = done->status.kind;
        bool is_last = !walk->rest[strspn(walk->rest, "/")];
        if (kind == KIND_LINK && (follow_last || *walk->rest))
            result = follow_link(walk);
        else if (kind == KIND_MISSING && !is_last)
            result = -ENOENT;
        else if (kind != KIND_MISSING && kind != KIND_DIRECTORY && *walk->rest)
            result = -ENOTDIR;
        if (result < 0)
            return result;
    }
}

int host_resolve(Host *host, const char *guest_path, bool follow_last, HostPath *resolved)
{
    PathWalk walk = {.done = resolved};
    const char *relative = path_below(GUEST_WORKING_DIRECTORY, guest_path);
    if (relative && host->roots.items[0].descriptor < 0)
        return -ENOENT;
    snprintf(resolved->path, sizeof resolved->path, "%s",
             relative ? host->roots.items[0].path : "/");
    snprintf(walk.pending, sizeof walk.pending, "%s", relative ? relative : guest_path);
    walk.rest = walk.pending;
    int result = walk_path(host, &walk, follow_last);
    return find_root(host, resolved->path, false) ? result : -EACCES;
}

int host_open_parent(const Host *host, const char *path, bool write, const char **name)
{
    const HostRoot *root = find_root(host, path, write);
    if (!root)
        return -EACCES;
    const char *rest = path_below(root->path, path);
    int directory = fcntl(root->descriptor, F_DUPFD_CLOEXEC, 0);
    if (directory < 0)
        return -errno;
    for (const char *slash; directory >= 0 && (slash = strchr(rest, '/')); rest = slash + 1) {
        char component[NAME_MAX + 1];
        snprintf(component, sizeof component, "%.*s", (int)(slash - rest), rest);
        int next = openat(directory, component, O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
        next = next < 0 ? -errno : next;
        close(directory);
        directory = next;
    }
    *name = *rest ? rest : ".";
    return directory;
}

/* Devices and pipes could block or act, and the kernel's own files describe the host. */
static bool is_ordinary(int descriptor)
{
    struct stat status;
    struct statfs system;
    return fstat(descriptor, &status) == 0 &&
           (S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)) &&
           fstatfs(descriptor, &system) == 0 && system.f_type != PROC_SUPER_MAGIC &&
           system.f_type != SYSFS_MAGIC;
}

int host_open_path(const Host *host, const char *path, int flags)
{
    const char *name = "";
    int parent = host_open_parent(host, path, (flags & (O_ACCMODE | O_CREAT)) != O_RDONLY, &name);
    if (parent < 0)
        return parent;
    int descriptor =
        openat(parent, name, flags | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC, 0666);
    if (descriptor < 0) {
        descriptor = -errno;
    } else if (!is_ordinary(descriptor)) {
        close(descriptor);
        descriptor = -EACCES;
    }
    close(parent);
    return descriptor;
}
