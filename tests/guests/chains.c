/* Prints the cycles of a chain of 256 instructions, which its argument names. With
 * "fetch", 16 threads go 10 times through 4 KiB of code instead. */
#include <stdio.h>
#include <string.h>
#include <time.h>

static void *self = &self;

/* The first pass warms the caches. */
#define CHAIN(name, link)                                                                       \
    for (int pass = 0; pass < 2 && !strcmp(argv[1], name); pass++) {                            \
        void *pointer = self;                                                                   \
        clock_t start = clock();                                                                \
        __asm__ volatile(".rept 256\n" link "\n.endr\n9:" : "+r"(pointer) : : "ft0", "memory"); \
        cycles = clock() - start;                                                               \
    }

sl_def(long_loop, void)
{
    for (int i = 0; i < 10; i++)
        __asm__ volatile(".rept 1024\nfadd.d ft0,ft0,ft0\n.endr" ::: "ft0");
}
sl_enddef

int main(int argc, char **argv)
{
    long cycles = 0;
    if (argc < 2)
        return 2;
    CHAIN("add-nop", "fadd.d ft0,ft0,ft0\nnop")
    CHAIN("add-branch", "fadd.d ft0,ft0,ft0\nbne zero,zero,9f")
    CHAIN("load-nop", "ld %0,0(%0)\nnop")
    CHAIN("load-branch", "ld %0,0(%0)\nbne zero,zero,9f")
    if (!strcmp(argv[1], "miss")) {
        static volatile long lines[256][8];
        clock_t start = clock();
        for (int i = 0; i < 256; i++)
            (void)lines[i][0];
        cycles = clock() - start;
    }
    if (!strcmp(argv[1], "fetch")) {
        sl_create(, , 0, 16, 1, , , long_loop);
        sl_sync();
    }
    printf("cycles %ld\n", cycles);
}
