/* The cache of compiled files on disk. It never fails: at worst it does not have an entry. */
#ifndef SL_DRIVER_CACHE_H
#define SL_DRIVER_CACHE_H

#include "base/text.h"

/* Beyond this, the entries that were used longest ago are deleted. */
#define COMPILE_CACHE_LIMIT_BYTES ((uint64_t)128 << 20)

/* A digest of all that an entry was made from. It starts as {0}. */
typedef struct {
    uint64_t words[2];
} CompileKey;

void compile_key_add(CompileKey *key, const void *bytes, size_t length);
void compile_key_add_string(CompileKey *key, const char *string);

/* Adds the entry's bytes to CONTENTS. A damaged entry counts as missing. */
bool compile_cache_get(CompileKey key, Text *contents);
void compile_cache_put(CompileKey key, const void *bytes, size_t length);

#endif
