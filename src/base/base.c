/* Invariants, allocation and the host's clock. */
#include "base/base.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

void invariant_broken(const char *condition, const char *file, int line)
{
    fprintf(stderr, "weft: internal error at %s:%d: expected %s\n", file, line, condition);
    abort();
}

/* Weak, so that a program can end in its own way. */
__attribute__((weak)) void out_of_memory(void)
{
    fputs("weft: the host is out of memory\n", stderr);
    abort();
}

void *allocate(size_t count, size_t size_bytes)
{
    void *memory = calloc(max_u64(count, 1), max_u64(size_bytes, 1));
    if (!memory)
        out_of_memory();
    return memory;
}

void *reallocate(void *memory, size_t count, size_t size_bytes)
{
    memory = reallocarray(memory, max_u64(count, 1), max_u64(size_bytes, 1));
    if (!memory)
        out_of_memory();
    return memory;
}

double host_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static int compare_items(const void *left, const void *right)
{
    return compare_u64(*(const uint64_t *)left, *(const uint64_t *)right);
}

void sort_u64(uint64_t *items, size_t count)
{
    if (count)
        qsort(items, count, sizeof *items, compare_items);
}
