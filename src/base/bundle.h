/* The files that are linked into weft, under their paths in the source tree, such as
 * "configs/classroom.json" and "programs/fft.c". A program's executable is "programs/fft.elf". */
#ifndef BASE_BUNDLE_H
#define BASE_BUNDLE_H

#include "base/base.h"

typedef struct {
    const char *name;
    const char *data; /* a zero byte follows it */
    size_t size_bytes;
} BundledFile;

/* NULL if there is no such file. */
const BundledFile *bundle_find(const char *name);

/* The file after PREVIOUS, or the first, whose name has this prefix and suffix; NULL at the end. */
const BundledFile *bundle_next(const BundledFile *previous, const char *prefix, const char *suffix);

/* The executable of the bundled program NAME, or NULL. */
const BundledFile *bundled_program(const char *name);

#endif
