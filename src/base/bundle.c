/* Looks up the table that tools/bundle.sh makes. */
#include "base/bundle.h"

#include <stdlib.h>
#include <string.h>

#include "base/text.h"

extern const BundledFile bundle_table[];

const BundledFile *bundle_find(const char *name)
{
    for (const BundledFile *file = bundle_table; file->name; file++)
        if (strcmp(file->name, name) == 0)
            return file;
    return NULL;
}

const BundledFile *bundle_next(const BundledFile *previous, const char *prefix, const char *suffix)
{
    for (const BundledFile *file = previous ? previous + 1 : bundle_table; file->name; file++)
        if (string_starts_with(file->name, prefix) && string_ends_with(file->name, suffix))
            return file;
    return NULL;
}

const BundledFile *bundled_program(const char *name)
{
    char *path = string_format("programs/%s.elf", name);
    const BundledFile *file = bundle_find(path);
    free(path);
    return file;
}
