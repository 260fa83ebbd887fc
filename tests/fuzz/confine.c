/* Keeps fuzzed input from naming a file outside the working directory, and from reaching the
 * compiler. The linker sends weft's calls of these functions here; mk/fuzz.mk lists them. */
#include <string.h>

#include "base/file.h"
#include "sl/compile.h"
#include "tests/fuzz/fuzz.h"

#define WRAPPED(name) __typeof__(name) __real_##name, __wrap_##name

WRAPPED(file_read);
WRAPPED(file_begin);
WRAPPED(file_write);
WRAPPED(file_check_writable);
WRAPPED(host_create);
WRAPPED(compile_cached);

static bool is_inside(const char *path, Error *error)
{
    return (path[0] != '/' && !strstr(path, "..")) ||
           error_set(error, "a fuzz target stays in its directory");
}

bool __wrap_file_read(const char *path, size_t limit_bytes, Text *contents, Error *error)
{
    return is_inside(path, error) && __real_file_read(path, limit_bytes, contents, error);
}

bool __wrap_file_begin(FileDraft *draft, const char *path, Error *error)
{
    *draft = (FileDraft){0};
    return is_inside(path, error) && __real_file_begin(draft, path, error);
}

bool __wrap_file_write(const char *path, const void *bytes, size_t length, Error *error)
{
    return is_inside(path, error) && __real_file_write(path, bytes, length, error);
}

bool __wrap_file_check_writable(const char *path, Error *error)
{
    return is_inside(path, error) && __real_file_check_writable(path, error);
}

Host *__wrap_host_create(const HostSetup *setup, Error *error)
{
    if (setup->input_path && !is_inside(setup->input_path, error))
        return NULL;
    return __real_host_create(setup, error);
}

bool __wrap_compile_cached(const char *const *paths, size_t count, Compilation *compilation,
                           Error *error)
{
    (void)count, (void)compilation;
    return error_set(error, "a fuzz target does not compile %s", paths[0]);
}
