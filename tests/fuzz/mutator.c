/* Changes to an input that keep its form. Most of libFuzzer's own break the syntax of a text or the
 * offsets of an executable, and such an input is refused before it has come far. */
#include <ctype.h>
#include <elf.h>
#include <string.h>

#include "base/random.h"
#include "base/text.h"

size_t LLVMFuzzerMutate(uint8_t *bytes, size_t size_bytes, size_t limit_bytes);

typedef struct {
    size_t start, end;
} Part;

static int is_in_word(int byte)
{
    return isalnum(byte) || byte == '_' || byte == '.';
}

static int is_in_line(int byte)
{
    return byte != '\n';
}

/* The run of bytes that BELONG at or after a random place. It is empty if there is none. */
static Part pick(const uint8_t *bytes, size_t size_bytes, int (*belongs)(int), Random *random)
{
    size_t start = random_below(random, (uint32_t)size_bytes);
    while (start < size_bytes && !belongs(bytes[start]))
        start++;
    size_t end = start;
    while (start > 0 && belongs(bytes[start - 1]))
        start--;
    while (end < size_bytes && belongs(bytes[end]))
        end++;
    return (Part){start, end};
}

/* Small, or next to a power of two. */
static void add_number(Text *text, Random *random)
{
    uint64_t number = random_below(random, 3);
    if (random_below(random, 4))
        number += (UINT64_C(2) << random_below(random, 4U << random_below(random, 5))) - 1;
    text_printf(text, "%s%llu", random_below(random, 16) ? "" : "-", (unsigned long long)number);
}

/* Replaces a number with another, or a word or a line with nothing or with another of the text. */
static size_t change_text(uint8_t *bytes, size_t size_bytes, size_t limit_bytes, Random *random)
{
    static int (*const kinds[])(int) = {isdigit, isdigit, is_in_word, is_in_line};
    int (*kind)(int) = kinds[random_below(random, COUNT_OF(kinds))];
    Part old = pick(bytes, size_bytes, kind, random), other = pick(bytes, size_bytes, kind, random);
    Text text = {0};
    text_add_bytes(&text, bytes, old.start);
    if (kind == isdigit)
        add_number(&text, random);
    else if (random_below(random, 4))
        text_add_bytes(&text, bytes + other.start, other.end - other.start);
    if (kind == is_in_line && random_below(random, 2)) {
        text_add(&text, "\n");
        old.end = old.start;
    }
    text_add_bytes(&text, bytes + old.end, size_bytes - old.end);
    size_t length = min_u64(text.length, limit_bytes);
    memcpy(bytes, text_string(&text), length);
    text_free(&text);
    return length;
}

static void change_in_place(uint8_t *bytes, size_t size_bytes, Random *random)
{
    size_t start = random_below(random, (uint32_t)size_bytes);
    size_t length = min_u64(size_bytes - start, 8);
    LLVMFuzzerMutate(bytes + start, length, length);
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t size_bytes, size_t limit_bytes, unsigned seed)
{
    Random random = {seed};
    if (size_bytes > SELFMAG && memcmp(bytes, ELFMAG, SELFMAG) == 0 && random_below(&random, 16)) {
        /* Running one takes so long that a single change would be a waste. */
        for (uint32_t left = 1 + random_below(&random, 8); left > 0; left--)
            change_in_place(bytes, size_bytes, &random);
        return size_bytes;
    }
    if (size_bytes && memchr(bytes, '\n', size_bytes) && random_below(&random, 2))
        return change_text(bytes, size_bytes, limit_bytes, &random);
    return LLVMFuzzerMutate(bytes, size_bytes, limit_bytes);
}
