/* Goes over one small array again and again, with vector instructions alone. */
#include "vector.h"

enum { WORDS = 1024, SWEEPS = 32 };

static long data[WORDS] __attribute__((aligned(64)));

int main(void)
{
    for (int sweep = 0; sweep < SWEEPS; sweep++)
        for (long *at = data; at < data + WORDS; at += 16)
            __asm__ volatile(V("vsetivli zero, 16, e64, m8, ta, ma; vle64.v v8, (%0)\n"
                               "vadd.vi v8, v8, 1; vse64.v v8, (%0)")::"r"(at)
                             : "memory");
    return data[WORDS - 1] != SWEEPS;
}
