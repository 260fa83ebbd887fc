/* The cycles that a store or a load that misses takes, together with what follows it. */
#include <stdio.h>

static _Alignas(64) long cold[8][64];
static _Alignas(64) long warm;

#define TIME(name, row, code)                                                     \
    do {                                                                          \
        long start, end, scratch;                                                 \
        __asm__ volatile("sd zero, (%4)\nfence\nrdcycle %0\n" code "\nrdcycle %1" \
                         : "=&r"(start), "=&r"(end), "=&r"(scratch)               \
                         : "r"(cold[row]), "r"(&warm)                             \
                         : "memory");                                             \
        printf(name " %ld\n", end - start);                                       \
    } while (0)

int main(void)
{
    TIME("store", 0, "sd zero, (%3)");
    TIME("full", 1, "sd zero, (%3)\nfence rw,rw");
    TIME("reads", 2, "sd zero, (%3)\nfence r,rw");
    TIME("load", 3, "ld %2, (%3)\nfence r,rw");
    TIME("relaxed", 4, "sd zero, (%3)\namoswap.d %2, zero, (%4)");
    TIME("release", 5, "sd zero, (%3)\namoswap.d.rl %2, zero, (%4)");
    return 0;
}
