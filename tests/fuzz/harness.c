/* The table of targets, and the scratch directory in which they run. */
#include <dirent.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "tests/fuzz/fuzz.h"

static const struct {
    const char *name;
    FuzzTarget *run;
} targets[] = {
    {"chip", fuzz_chip},     {"workload", fuzz_workload}, {"sl", fuzz_sl},
    {"elf", fuzz_elf},       {"commands", fuzz_commands}, {"session", fuzz_session},
    {"lesson", fuzz_lesson}, {"trace", fuzz_trace},       {"epochs", fuzz_epochs},
    {"guest", fuzz_guest},   {"screen", fuzz_screen},     {"fibre", fuzz_fibre},
};

FuzzTarget *fuzz_find(const char *name)
{
    for (size_t i = 0; name && i < COUNT_OF(targets); i++)
        if (strcmp(targets[i].name, name) == 0)
            return targets[i].run;
    fputs("The targets are:", stderr);
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        fprintf(stderr, " %s", targets[i].name);
    fputc('\n', stderr);
    exit(2);
}

/* No target can make a directory. */
static void remove_scratch(const char *path)
{
    DIR *listing = opendir(path);
    INVARIANT(listing);
    for (const struct dirent *entry = NULL; (entry = readdir(listing)) != NULL;)
        unlinkat(dirfd(listing), entry->d_name, 0);
    closedir(listing);
    rmdir(path);
}

void fuzz_run(FuzzTarget *target, const void *bytes, size_t size_bytes)
{
    const char *parent = getenv("TMPDIR");
    char *scratch = string_format("%s/weft-fuzz-XXXXXX", parent ? parent : "/tmp");
    char *input = allocate(size_bytes + 1, 1);
    if (size_bytes)
        memcpy(input, bytes, size_bytes);
    Error error;
    int home = open(".", O_PATH | O_CLOEXEC);
    bool ready = mkdtemp(scratch) && chdir(scratch) == 0 &&
                 file_write(FUZZ_INPUT_PATH, input, size_bytes, &error);
    INVARIANT(ready);
    target(input, size_bytes);
    bool returned = fchdir(home) == 0;
    INVARIANT(returned);
    close(home);
    remove_scratch(scratch);
    free(scratch);
    free(input);
}
