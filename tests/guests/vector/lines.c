/* Runs one kind of vector access on memory that nothing else touches. */
#include <stdlib.h>

#include "vector.h"

long data[1024] __attribute__((aligned(4096)));

__attribute__((noinline)) void touch(long stride)
{
    __asm__ volatile(V("vsetivli t0, 16, e64, m8, ta, ma; vid.v v8; vadd.vi v8, v8, 1\n"
                       "vsse64.v v8, (%0), %1")::"r"(&data[512]),
                     "r"(stride)
                     : "t0", "memory");
}

int main(int argc, char **argv)
{
    touch(atol(argv[argc - 1]));
    return 0;
}
