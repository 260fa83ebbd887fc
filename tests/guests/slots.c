/* Kernels whose issue slots can be counted by hand. Prints the cycles that one more turn of a
 * loop takes, or for `ends` one more thread. */
#include <stdio.h>
#include <string.h>
#include <time.h>

sl_def(compare, void, sl_glparm(long, count))
{
    long left = sl_getp(count);
    __asm__ volatile("1: addi %0, %0, -1\n beqz %0, 2f\n bne %0, sp, 1b\n 2:" : "+r"(left));
}
sl_enddef

sl_def(distant, void, sl_glparm(long, count))
{
    long left = sl_getp(count);
    __asm__ volatile("1: fadd.d ft0, ft1, ft1\n nop\n nop\n nop\n fmv.d ft2, ft0\n"
                     "addi %0, %0, -1\n bnez %0, 1b"
                     : "+r"(left)
                     :
                     : "ft0", "ft2");
}
sl_enddef

sl_def(ends, void)
{
    __asm__ volatile("nop\n nop\n nop");
}
sl_enddef

static long measure(const char *kernel, long count)
{
    clock_t start = clock();
    if (strcmp(kernel, "ends") == 0) {
        sl_create(, , 0, count, 1, 16, , ends);
        sl_sync();
    } else if (strcmp(kernel, "compare") == 0) {
        sl_create(, , , , , , , compare, sl_glarg(long, , count));
        sl_sync();
    } else {
        sl_create(, , , , , , , distant, sl_glarg(long, , count));
        sl_sync();
    }
    return clock() - start;
}

int main(int argc, char **argv)
{
    measure(argv[argc - 1], 100);
    long shorter = measure(argv[argc - 1], 100), longer = measure(argv[argc - 1], 1100);
    printf("cycles %ld\n", (longer - shorter + 500) / 1000);
    return 0;
}
