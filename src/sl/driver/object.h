/* What a compiled file tells about how to link it. */
#ifndef SL_DRIVER_OBJECT_H
#define SL_DRIVER_OBJECT_H

#include "base/base.h"

/* Whether it defines `_start`, where execution begins, in place of the C library's. */
typedef enum { START_NONE, START_LOCAL, START_GLOBAL } StartSymbol;

typedef struct {
    bool is_sl, is_cxx;
    StartSymbol start; /* START_NONE for an archive */
} ObjectTraits;

/* PATH is an object or an archive. Anything else has no traits, and is the linker's to refuse. */
ObjectTraits object_examine(const char *path);

#endif
