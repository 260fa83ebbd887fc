/* One file an entry, named by its key. A file appears by renaming and ends in a digest of itself,
 * so processes need no locks. */
#include "sl/driver/cache.h"

#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "base/random.h"
#include "base/vector.h"

/* The number is the version of the format. */
#define ENTRY_SUFFIX ".1.compiled"

static void absorb(CompileKey *key, uint64_t word)
{
    key->words[0] = random_mix(key->words[0] ^ word) + key->words[1];
    key->words[1] = random_mix(key->words[1] + word + 1) ^ key->words[0];
}

void compile_key_add(CompileKey *key, const void *bytes, size_t length)
{
    absorb(key, length);
    for (size_t done = 0; done < length; done += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, (const char *)bytes + done, min_u64(sizeof word, length - done));
        absorb(key, word);
    }
}

void compile_key_add_string(CompileKey *key, const char *string)
{
    compile_key_add(key, string, strlen(string));
}

/* NULL if the user has no place for a cache. Relative paths do not count, as XDG says. */
static char *entry_path(CompileKey key)
{
    const char *base = getenv("XDG_CACHE_HOME"), *below = "weft";
    if (!base || base[0] != '/') {
        base = getenv("HOME");
        below = ".cache/weft";
        if (!base || base[0] != '/' || access(base, F_OK) != 0)
            return NULL;
    }
    return string_format("%s/%s/%016" PRIx64 "%016" PRIx64 ENTRY_SUFFIX, base, below, key.words[0],
                         key.words[1]);
}

bool compile_cache_get(CompileKey key, Text *contents)
{
    char *path = entry_path(key);
    Text entry = {0};
    Error ignored;
    bool found = path && file_read(path, COMPILE_CACHE_LIMIT_BYTES, &entry, &ignored) &&
                 entry.length >= sizeof key;
    if (found) {
        size_t length = entry.length - sizeof key;
        compile_key_add(&key, entry.data, length);
        found = memcmp(&key, entry.data + length, sizeof key) == 0;
    }
    if (found) {
        text_add_bytes(contents, entry.data, entry.length - sizeof key);
        utimensat(AT_FDCWD, path, NULL, 0);
    }
    text_free(&entry);
    free(path);
    return found;
}

typedef struct {
    char *name;
    uint64_t size_bytes;
    time_t used;
} CacheFile;

static int newest_first(const void *a, const void *b)
{
    time_t first = ((const CacheFile *)a)->used, second = ((const CacheFile *)b)->used;
    return (first < second) - (first > second);
}

/* A draft that a killed process left behind ages like an entry. */
static bool is_ours(const char *name)
{
    return string_ends_with(name, ".compiled") ||
           (string_starts_with(name, ".weft-") && string_ends_with(name, ".tmp"));
}

static void make_room(const char *directory, uint64_t needed_bytes)
{
    DIR *listing = opendir(directory);
    if (!listing)
        return;
    VECTOR(CacheFile) entries = {0};
    for (const struct dirent *item = NULL; (item = readdir(listing));) {
        struct stat status;
        if (is_ours(item->d_name) && fstatat(dirfd(listing), item->d_name, &status, 0) == 0)
            VECTOR_PUSH(&entries, ((CacheFile){string_copy(item->d_name), (uint64_t)status.st_size,
                                               status.st_mtime}));
    }
    if (entries.count)
        qsort(entries.items, entries.count, sizeof *entries.items, newest_first);
    for (size_t i = 0; i < entries.count; i++) {
        needed_bytes += entries.items[i].size_bytes;
        if (needed_bytes > COMPILE_CACHE_LIMIT_BYTES)
            unlinkat(dirfd(listing), entries.items[i].name, 0);
        free(entries.items[i].name);
    }
    VECTOR_FREE(&entries);
    closedir(listing);
}

void compile_cache_put(CompileKey key, const void *bytes, size_t length)
{
    char *path = length < COMPILE_CACHE_LIMIT_BYTES / 2 ? entry_path(key) : NULL;
    if (!path)
        return;
    char *directory = path_beside(path, ".");
    FileDraft draft;
    Error ignored;
    make_room(directory, length + sizeof key);
    if (file_make_directories(directory, &ignored) && file_begin(&draft, path, &ignored)) {
        compile_key_add(&key, bytes, length);
        fwrite(bytes, 1, length, draft.stream);
        fwrite(&key, 1, sizeof key, draft.stream);
        file_commit(&draft, &ignored);
    }
    free(directory);
    free(path);
}
