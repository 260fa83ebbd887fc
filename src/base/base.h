/* base/ holds what knows nothing of chips: errors, text, files, JSON, containers, and the arena
 * (arena.h), which is what makes a machine rewindable. This header has what every module uses:
 * hints to the compiler, invariants and allocation. */
#ifndef BASE_BASE_H
#define BASE_BASE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
/* Without the asm, GCC drops the calls of a function that does nothing but prefetch. */
#define HOST_PREFETCH(address)          \
    do {                                \
        __builtin_prefetch(address, 1); \
        __asm__ volatile("");           \
    } while (0)
#define LIKELY(condition) __builtin_expect(!!(condition), 1)
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define ALWAYS_INLINE static inline __attribute__((always_inline))
#define SLOW_PATH __attribute__((noinline, cold))
#define PRINTF_LIKE(format_at, first_at) __attribute__((format(printf, format_at, first_at)))

/* Data that two host threads write is kept this far apart. */
enum { HOST_LINE_BYTES = 64 };

/* A cycle that never comes. */
#define NEVER UINT64_MAX

/* States what must hold whatever the input. A user's mistake is an Error instead. */
#define INVARIANT(condition) \
    (LIKELY(condition) ? (void)0 : invariant_broken(#condition, __FILE__, __LINE__))
_Noreturn void invariant_broken(const char *condition, const char *file, int line);

/* Zeroed heap memory, released with free. These never return NULL: sizes that input controls are
 * checked against a limit first. */
void *allocate(size_t count, size_t size_bytes) __attribute__((returns_nonnull));
void *reallocate(void *memory, size_t count, size_t size_bytes) __attribute__((returns_nonnull));
_Noreturn void out_of_memory(void);

static inline uint64_t min_u64(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static inline uint64_t max_u64(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

static inline uint32_t min_u32(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline uint32_t max_u32(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

/* -1, 0 or 1, as qsort wants. */
static inline int compare_u64(uint64_t a, uint64_t b)
{
    return (a > b) - (a < b);
}

/* Into rising order. ITEMS may be NULL if there are none. */
void sort_u64(uint64_t *items, size_t count);

static inline uint64_t divide_up(uint64_t amount, uint64_t unit)
{
    return amount / unit + (amount % unit != 0);
}

/* PART / WHOLE, or 0 when there is no whole. */
static inline double ratio(uint64_t part, uint64_t whole)
{
    return whole ? (double)part / (double)whole : 0;
}

static inline bool is_power_of_two(uint64_t value)
{
    return value && !(value & (value - 1));
}

/* Seconds on the host's monotonic clock. No simulated result may depend on it. */
double host_seconds(void);

#endif
