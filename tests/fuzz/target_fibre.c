/* The target for Fibre input. */
#include <string.h>

#include "tests/fuzz/fuzz.h"

/* A short generator stands for a large image, which takes too long to fill. */
static bool has_long_count(const char *input)
{
    for (const char *at = input; (at = strchr(at, '(')) != NULL; at++) {
        size_t digits = strspn(at + 1, "0123456789");
        if (digits > 4 && digits < 10)
            return true;
    }
    return false;
}

static void check_item(const Fibre *fibre, const FibreItem *item)
{
    uint64_t shape_offset = item->shape_address - FIBRE_ADDRESS, bytes = sizeof(uint64_t);
    INVARIANT(item->tag <= FIBRE_REAL && item->rank <= FIBRE_MAX_RANK);
    INVARIANT(shape_offset + (item->rank + 1) * sizeof(uint64_t) <= fibre->image_bytes);
    const uint64_t *shape = (const uint64_t *)(fibre->image + shape_offset);
    for (uint64_t depth = 0; depth < item->rank; depth++)
        bytes *= shape[depth];
    INVARIANT(shape[item->rank] == 0 && item->data_address % 64 == 0);
    INVARIANT(item->data_address - FIBRE_ADDRESS + bytes <= fibre->image_bytes);
}

/* Every item lies within the image, and the text that a session keeps gives the same image. */
void fuzz_fibre(const char *input, size_t size_bytes)
{
    Error error;
    if (has_long_count(input))
        return;
    Fibre *fibre = fibre_from_bytes(input, size_bytes, "input", &error);
    if (!fibre) {
        check_printable(error.message);
        return;
    }
    const uint64_t *count = (const uint64_t *)fibre->image;
    for (uint64_t i = 0; i < *count; i++)
        check_item(fibre, (const FibreItem *)(count + 1) + i);
    Fibre *again = fibre_from_bytes(fibre->text.data, fibre->text.length, "again", &error);
    INVARIANT(again && again->hash == fibre->hash);
    fibre_release(again);
    fibre_release(fibre);
}
