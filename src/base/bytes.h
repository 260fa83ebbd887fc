/* Values as strings of bytes, for messages between processes of one build of weft. */
#ifndef BASE_BYTES_H
#define BASE_BYTES_H

#include <string.h>

#include "base/text.h"

/* What is left to read. Reading past the end breaks an invariant, since the bytes never come from a
 * user. */
typedef struct {
    const char *next;
    size_t left_bytes;
} Bytes;

#define BYTES_PUT(text, variable) text_add_bytes(text, &(variable), sizeof(variable))
#define BYTES_TAKE(bytes, variable) bytes_take(bytes, &(variable), sizeof(variable))

static inline Bytes bytes_of(const Text *text)
{
    return (Bytes){text_string(text), text->length};
}

/* Returns the place of what it passed, which need not be aligned. */
static inline const char *bytes_skip(Bytes *bytes, size_t size_bytes)
{
    INVARIANT(size_bytes <= bytes->left_bytes);
    const char *start = bytes->next;
    bytes->next += size_bytes;
    bytes->left_bytes -= size_bytes;
    return start;
}

static inline void bytes_take(Bytes *bytes, void *value, size_t size_bytes)
{
    memcpy(value, bytes_skip(bytes, size_bytes), size_bytes);
}

static inline void bytes_put_number(Text *text, uint64_t number)
{
    BYTES_PUT(text, number);
}

static inline uint64_t bytes_take_number(Bytes *bytes)
{
    uint64_t number = 0;
    BYTES_TAKE(bytes, number);
    return number;
}

static inline void bytes_put_string(Text *text, const char *string)
{
    text_add_bytes(text, string, strlen(string) + 1);
}

/* The string lives as long as the bytes do. */
static inline const char *bytes_take_string(Bytes *bytes)
{
    return bytes_skip(bytes, strnlen(bytes->next, bytes->left_bytes) + 1);
}

#endif
