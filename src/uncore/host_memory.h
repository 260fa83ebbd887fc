/* How much of the host's memory an uncore takes. */
#ifndef UNCORE_HOST_MEMORY_H
#define UNCORE_HOST_MEMORY_H

#include "uncore/uncore.h"

/* The tags of the caches that are in use, touched or not. */
uint64_t uncore_tag_bytes(const Uncore *uncore);

#endif
